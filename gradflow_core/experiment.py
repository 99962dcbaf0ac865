"""Everything the page shows follows from one immutable Experiment."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from numbers import Real
from typing import Any

import numpy as np

from . import schemes
from .errors import InputError, quoted
from .flow import Flow
from .limits import LEAST_TOLERANCE, MAX_STEPS, MAX_TITLE_LENGTH, Budget, positive_number, whole_number
from .parsing.text import readable
from .problems import Problem
from .schemes.accuracy import MAX_ORDER
from .schemes.presets import as_scheme
from .schemes.scheme import Scheme
from .solvers.base import never
from .stepping.clock import Clock
from .stepping.run import Run
from .stepping.solving import solve


@dataclass(frozen=True)
class Experiment:
    """An experiment is a scheme on a flow, with its steps. `Experiment.of` is the short way to make one.

    Attributes
    ----------
    scheme : Scheme
    flow : Flow
    k : float
        The size of a step.
    t_end : float
        The end time.
    preset : str or None
        The preset that the scheme was edited from.
    title : str
        A heading for the page.
    tolerance : float or None
        If this is set, and the scheme has order 2 or more, the run chooses its own steps. `rtol` is the tolerance, and
        `atol` is the tolerance times the initial state's largest value.
    held : bool
        Whether those steps are kept within an uncertified scheme's proved limit.
    pinned : Scheme or None
        A scheme that the page runs beside this one, for comparison.
    kept_order : int
        The order that the page restores after each edit of γ, by solving for the last row. With 0 it restores none.

    Examples
    --------
    >>> experiment = Experiment.of("order2", "cosh", k=0.5)
    >>> experiment.run().steps, experiment.but(k=0.25).steps
    (4, 8)
    """

    scheme: Scheme
    flow: Flow
    k: float
    t_end: float
    preset: str | None = None
    title: str = ""
    tolerance: float | None = None
    held: bool = False
    pinned: Scheme | None = None
    kept_order: int = 0

    def __post_init__(self) -> None:
        if not isinstance(self.title, str):
            raise InputError(f"The title is {quoted(self.title)}. Give it as text.")
        object.__setattr__(self, "title", readable(self.title))
        if len(self.title) > MAX_TITLE_LENGTH:
            raise InputError(f"The title has {len(self.title):,} characters. Shorten it to {MAX_TITLE_LENGTH}.")
        positive_number(self.k, "The step size k")
        positive_number(self.t_end, "The end time")
        is_in_range = isinstance(self.tolerance, Real) and LEAST_TOLERANCE <= self.tolerance < 1
        if self.tolerance is not None and not is_in_range:
            raise InputError(
                f"The tolerance is {quoted(self.tolerance)}. Give one from {LEAST_TOLERANCE:g} to below 1."
            )
        object.__setattr__(self, "kept_order", whole_number(self.kept_order, "The order to keep", 0, MAX_ORDER))
        if self.pinned is not None:
            object.__setattr__(self, "pinned", as_scheme(self.pinned))
        if self.pinned and self.pinned.obstacle:
            raise InputError(f"A scheme that cannot run cannot be pinned. {self.pinned.obstacle}")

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
        """Make an experiment from names or objects.

        Parameters
        ----------
        scheme
            A scheme, or the name of a preset.
        flow
            A Flow, a problem, or the name of a ready one.
        k, t_end
            The step size and the end time, by default the flow's own.
        tolerance
            If this is given, the run chooses its own steps.

        Returns
        -------
        Experiment
        """
        scheme = as_scheme(scheme)
        flow = Flow.of(flow)
        problem = flow.problem
        if t_end is None:
            t_end = problem.t_end
        if k is None and tolerance is None:
            k = problem.t_end / problem.steps
        elif k is None:
            # An adaptive run may go far past the flow's own end, and k must not put it over the limit on steps.
            k = positive_number(t_end, "The end time") / problem.steps
        return cls(scheme, flow, k, t_end, schemes.name_of(scheme), tolerance=tolerance)

    @cached_property
    def problem(self) -> Problem:
        """Return this experiment's own copy of the problem. Changing it changes no other experiment, link or file."""
        return self.flow.problem

    def __getstate__(self) -> dict[str, Any]:
        """Leave out the problem, whose functions cannot be pickled. It is built again when needed."""
        return {name: value for name, value in vars(self).items() if name != "problem"}

    @property
    def steps(self) -> int:
        """Return the number of steps of size k that reach the end time."""
        return Clock.of(self.t_end, k=self.k).steps

    @property
    def adaptive(self) -> bool:
        """Tell whether the run chooses its own steps."""
        return self.tolerance is not None and not self.scheme.obstacle and self.scheme.accuracy.approximate_order >= 2

    def most_steps(self, budget: Budget) -> int:
        """Return how many steps of this scheme on this flow `budget` allows."""
        return self._most_steps_of(self.scheme, budget)

    def _most_steps_of(self, scheme: Scheme, budget: Budget) -> int:
        return int(min(budget.steps, budget.updates / (scheme.stages * self.problem.initial.size)))

    def but(self, **changes: Any) -> "Experiment":
        """Return a copy in which the attributes named in `changes` are replaced."""
        return replace(self, **changes)

    def checked(self, budget: Budget) -> "Experiment":
        """Return this experiment if its flow can be built and its runs fit `budget`. Otherwise raise InputError."""
        self.flow.check_size(budget)
        self.problem.check_budget(budget)
        most = self.most_steps(budget)
        if self.t_end / self.k > most + 1 or self.steps > most:
            raise InputError(
                f"k = {self.k:g} needs {self.t_end / self.k:,.6g} steps to reach T = {self.t_end:g}, and the limit "
                f"{budget.where} is {most:,} for this scheme and flow. Raise k or lower T."
            )
        if self.pinned and self.steps > self._most_steps_of(self.pinned, budget):
            raise InputError(
                f"The pinned scheme has {self.pinned.stages} stages, too many {budget.where} for {self.steps:,} steps "
                "of this flow. Unpin it, raise k or lower T."
            )
        return self

    def stepping(self, cancelled: Callable[[], bool] = never) -> dict[str, Any]:
        """Return the arguments of `solve` that set the steps and the end. `cancelled` stops the search for a limit."""
        if self.tolerance is None or not self.adaptive:
            return {"k": float(self.k), "t_end": float(self.t_end)}
        size = float(np.abs(self.problem.initial).max()) or 1.0
        arguments = {"t_end": float(self.t_end), "rtol": float(self.tolerance), "atol": self.tolerance * size}
        if self.held and not self.scheme.stability.certified:
            limit = self._proved_limit(cancelled)
            if limit and limit < self.t_end:
                arguments["max_step"] = limit
        return arguments

    def _proved_limit(self, cancelled: Callable[[], bool]) -> float | None:
        from .safety.guarantee import guarantee

        limit = guarantee(self.scheme, cancelled).safe_step(self.problem, cancelled=cancelled)
        if limit and self.t_end / limit > MAX_STEPS:
            raise InputError(
                f"Within the proved limit, k ≤ {limit:.3g}, T = {self.t_end:g} is too many steps away. Lower T."
            )
        return limit

    def run(self, **options: Any) -> Run:
        """Run this experiment, and return its Run. `options` are further arguments of `solve`."""
        stepping = self.stepping(options.get("cancelled", never))
        return solve(self.problem, self.scheme, **stepping, **options)
