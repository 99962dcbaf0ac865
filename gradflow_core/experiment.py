"""Everything the page shows follows from one immutable Experiment."""

import json
from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import Any

from . import problems, schemes
from .errors import InputError
from .limits import MAX_STROKES, MAX_TITLE_LENGTH, Budget, positive_number
from .problems import Field, Problem, Stroke
from .problems.grid import point_counts
from .schemes.scheme import Scheme
from .stepping.run import Run, solve
from .stepping.stepper import Clock


@dataclass(frozen=True)
class Flow:
    """The recipe for a problem: a name for `problems.get`, its options, and changes to its initial state."""

    name: str
    options: dict[str, Any] = field(default_factory=dict)  # plain JSON values; never changed in place
    start: tuple[float, ...] | None = None  # of a point on a landscape
    strokes: tuple[Stroke, ...] = ()  # painted on a field

    def __post_init__(self) -> None:
        if len(self.strokes) > MAX_STROKES:
            raise InputError(f"The painting has more than {MAX_STROKES:,} brush strokes. Clear it and paint again.")

    def __hash__(self) -> int:
        return hash((self.name, self.start, self.strokes))

    @property
    def problem(self) -> Problem:
        return _build(self)

    def check_size(self, budget: Budget) -> None:
        """Refuse too fine a grid before it is built."""
        if "points" in self.options:
            sides = self.options.get("domain", [[], []])
            pairs = sum(isinstance(side, list | tuple) for side in sides) if isinstance(sides, list | tuple) else 0
            dimensions = 1 if self.name.endswith("1d") or pairs < 2 else 2
            name = f"The number of grid points {budget.where}"
            point_counts(self.options["points"], dimensions, budget.points[dimensions], name)


@lru_cache(maxsize=4)
def _unpainted(name: str, options: str) -> Problem:
    return problems.get(name, **json.loads(options))


@lru_cache(maxsize=4)
def _build(flow: Flow) -> Problem:
    problem = _unpainted(flow.name, json.dumps(flow.options, sort_keys=True))
    if flow.start is not None:
        problem = problem.starting_from(flow.start)
    if flow.strokes:
        if not isinstance(problem, Field):
            raise InputError(f"{problem.title} has no field to paint on. Remove the brush strokes.")
        problem = problem.painted(flow.strokes)
    return problem


@dataclass(frozen=True)
class Experiment:
    """A scheme on a flow, in steps of size `k` up to `t_end`. `preset` is the scheme it was edited from."""

    scheme: Scheme
    flow: Flow
    k: float
    t_end: float
    preset: str | None = None
    title: str = ""

    def __post_init__(self) -> None:
        if len(self.title) > MAX_TITLE_LENGTH:
            raise InputError(f"The title has {len(self.title):,} characters. Shorten it to {MAX_TITLE_LENGTH}.")
        positive_number(self.k, "The step size k")
        positive_number(self.t_end, "The end time")

    @classmethod
    def of(
        cls,
        scheme: Scheme | str = "order2",
        flow: Flow | str = "double-well",
        *,
        k: float | None = None,
        t_end: float | None = None,
    ) -> "Experiment":
        """From names or objects, with the flow's own step size and end time unless others are given."""
        scheme = schemes.get(scheme) if isinstance(scheme, str) else scheme
        flow = Flow(flow) if isinstance(flow, str) else flow
        problem = flow.problem
        k = problem.t_end / problem.steps if k is None else k
        return cls(scheme, flow, k, problem.t_end if t_end is None else t_end, schemes.name_of(scheme))

    @property
    def problem(self) -> Problem:
        return self.flow.problem

    @property
    def steps(self) -> int:
        return Clock.of(self.t_end, k=self.k).steps

    def but(self, **changes: Any) -> "Experiment":
        return replace(self, **changes)

    def checked(self, budget: Budget) -> "Experiment":
        """This experiment, if its flow can be built and its run fits the budget."""
        self.flow.check_size(budget)
        if not isinstance(self.problem, Field) and (size := self.problem.initial.size) > budget.coordinates:
            raise InputError(f"The landscape has {size} dimensions, too many {budget.where}. Open it in Python.")
        most = int(min(budget.steps, budget.updates / (self.scheme.stages * self.problem.initial.size)))
        if self.t_end / self.k > most + 1 or self.steps > most:
            raise InputError(
                f"k = {self.k:g} needs {self.t_end / self.k:,.6g} steps to reach T = {self.t_end:g}, and the limit "
                f"{budget.where} is {most:,} for this scheme and flow. Raise k or lower T."
            )
        return self

    def run(self, **options: Any) -> Run:
        """`options` are those of `solve`."""
        return solve(self.problem, self.scheme, k=self.k, t_end=self.t_end, **options)
