"""Everything the page shows follows from one immutable Experiment."""

import json
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import lru_cache
from numbers import Real
from typing import Any

import numpy as np

from . import problems, schemes
from .errors import InputError, quoted
from .limits import LEAST_TOLERANCE, MAX_STEPS, MAX_STROKES, MAX_TITLE_LENGTH, Budget, positive_number
from .problems import Field, Landscape, Problem, Stroke
from .problems.grid import point_counts
from .schemes.scheme import Scheme
from .solvers.base import never
from .stepping.run import Run, solve
from .stepping.stepper import Clock


@dataclass(frozen=True)
class Flow:
    """The recipe for a problem: a name for `problems.get`, its options, and changes to its initial state."""

    name: str
    options: dict[str, Any] = field(default_factory=dict)  # plain JSON values; never changed in place
    start: tuple[float, ...] | None = None  # of a point on a landscape
    strokes: tuple[Stroke, ...] = ()  # painted on a field
    given: Problem | None = None  # in place of a recipe; it lives in one Python process, and cannot be stored

    @classmethod
    def of(cls, flow: "Flow | Problem | str") -> "Flow":
        if isinstance(flow, Problem):
            return cls("python", given=flow)
        return flow if isinstance(flow, Flow) else cls(flow)

    def check_storable(self) -> None:
        if self.given:
            raise InputError(
                "This flow is made of Python functions, which no link or file can hold. Share the notebook."
            )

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
    problem = flow.given or _unpainted(flow.name, json.dumps(flow.options, sort_keys=True))
    if flow.start is not None:
        problem = problem.starting_from(flow.start)
    if flow.strokes:
        if not isinstance(problem, Field):
            raise InputError(f"{problem.title} has no field to paint on. Remove the brush strokes.")
        problem = problem.painted(flow.strokes)
    return problem


@dataclass(frozen=True)
class Experiment:
    """A scheme on a flow, in steps of size `k` up to `t_end`. `preset` is the scheme it was edited from.

    With a `tolerance` the run chooses its own steps, if its scheme has order 2 or more. That is `rtol`, and against
    the initial state's largest value also `atol`. `held` keeps those steps within an uncertified scheme's proved limit.
    """

    scheme: Scheme
    flow: Flow
    k: float
    t_end: float
    preset: str | None = None
    title: str = ""
    tolerance: float | None = None
    held: bool = False

    def __post_init__(self) -> None:
        if len(self.title) > MAX_TITLE_LENGTH:
            raise InputError(f"The title has {len(self.title):,} characters. Shorten it to {MAX_TITLE_LENGTH}.")
        positive_number(self.k, "The step size k")
        positive_number(self.t_end, "The end time")
        if self.tolerance is not None and not (
            isinstance(self.tolerance, Real) and LEAST_TOLERANCE <= self.tolerance < 1
        ):
            raise InputError(
                f"The tolerance is {quoted(self.tolerance)}. Give one from {LEAST_TOLERANCE:g} to below 1."
            )

    @classmethod
    def of(
        cls,
        scheme: Scheme | str = "order2",
        flow: Flow | Problem | str = "double-well",
        *,
        k: float | None = None,
        t_end: float | None = None,
        tolerance: float | None = None,
    ) -> "Experiment":
        """From names or objects, with the flow's own step size and end time unless others are given."""
        scheme = schemes.get(scheme) if isinstance(scheme, str) else scheme
        flow = Flow.of(flow)
        problem = flow.problem
        t_end = problem.t_end if t_end is None else t_end
        if k is None:
            k = (problem.t_end if tolerance is None else positive_number(t_end, "The end time")) / problem.steps
        return cls(scheme, flow, k, t_end, schemes.name_of(scheme), tolerance=tolerance)

    @property
    def problem(self) -> Problem:
        return self.flow.problem

    @property
    def steps(self) -> int:
        return Clock.of(self.t_end, k=self.k).steps

    @property
    def adaptive(self) -> bool:
        return self.tolerance is not None and not self.scheme.obstacle and self.scheme.accuracy.approximate_order >= 2

    def most_steps(self, budget: Budget) -> int:
        return int(min(budget.steps, budget.updates / (self.scheme.stages * self.problem.initial.size)))

    def but(self, **changes: Any) -> "Experiment":
        return replace(self, **changes)

    def checked(self, budget: Budget) -> "Experiment":
        """This experiment, if its flow can be built and its run fits the budget."""
        self.flow.check_size(budget)
        if isinstance(self.problem, Landscape) and (size := self.problem.initial.size) > budget.coordinates:
            raise InputError(f"The landscape has {size} dimensions, too many {budget.where}. Open it in Python.")
        most = self.most_steps(budget)
        if self.t_end / self.k > most + 1 or self.steps > most:
            raise InputError(
                f"k = {self.k:g} needs {self.t_end / self.k:,.6g} steps to reach T = {self.t_end:g}, and the limit "
                f"{budget.where} is {most:,} for this scheme and flow. Raise k or lower T."
            )
        return self

    def stepping(self, cancelled: Callable[[], bool] = never) -> dict[str, Any]:
        """The arguments of `solve` that set the steps and the end."""
        if self.tolerance is None or not self.adaptive:
            return {"k": float(self.k), "t_end": float(self.t_end)}
        size = float(np.abs(self.problem.initial).max()) or 1.0
        arguments = {"t_end": float(self.t_end), "rtol": float(self.tolerance), "atol": self.tolerance * size}
        if self.held and not self.scheme.stability.certified:
            from .safety.guarantee import guarantee

            limit = guarantee(self.scheme, cancelled).safe_step(self.problem, cancelled=cancelled)
            if limit and self.t_end / limit > MAX_STEPS:
                raise InputError(
                    f"Within the proved limit, k ≤ {limit:.3g}, T = {self.t_end:g} is too many steps away. Lower T."
                )
            arguments |= {"max_step": limit} if limit and limit < self.t_end else {}
        return arguments

    def run(self, **options: Any) -> Run:
        """`options` are those of `solve`."""
        return solve(self.problem, self.scheme, **self.stepping(options.get("cancelled", never)), **options)
