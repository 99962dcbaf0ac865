"""Error against step size, with the floor below which an error says nothing about the scheme."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from .. import schemes
from ..errors import Cause, Failure
from ..problems import Field, Problem, Work
from ..schemes.scheme import Scheme
from ..solvers.base import never
from ..stepping.run import Run, solve

CLEARANCE = 10  # an error within this factor of a floor gets no slope
_REFERENCE_SCHEME = "order4"


@dataclass(frozen=True)
class Point:
    steps: int
    k: float
    error: float  # nan if the run failed
    work: Work
    floor: str | None  # "space", "reference" or "rounding", if the error has reached one
    order: float | None  # observed since the point before, if both are clear of the floor
    failure: Failure | None
    rises: int = 0  # steps that raised the energy


@dataclass(frozen=True)
class Reference:
    """The state that errors are measured from, and how far it can be trusted."""

    state: np.ndarray
    description: str
    floor: float = 0.0
    cause: str = "reference"


@dataclass(frozen=True)
class Study:
    points: dict[str, list[Point]]
    reference: Reference | None  # None if it could not be computed
    done: int  # runs
    total: int


def has_exact(problem: Problem, t_end: float) -> bool:
    return problem.exact is not None and t_end <= problem.exact_until


def observed_order(coarse: tuple[int, float], fine: tuple[int, float]) -> float:
    """From two (steps, error) pairs."""
    return math.log(coarse[1] / fine[1]) / math.log(fine[0] / coarse[0])


class References:
    """References for one problem and end time, from fourth-order runs that are kept for the next request."""

    def __init__(self, problem: Problem, t_end: float, cancelled: Callable[[], bool] = never) -> None:
        self._problem, self._t_end, self._cancelled = problem, t_end, cancelled
        self._runs: dict[int, Run] = {}

    def at(self, steps: int) -> Reference | None:
        """The exact solution, or one of `steps` steps whose error is judged by one of half as many."""
        problem = self._problem
        exact = problem.exact(self._t_end) if problem.exact and has_exact(problem, self._t_end) else None
        if exact is not None and not isinstance(problem, Field):
            return Reference(exact, "the exact solution")
        coarse, fine = self._run(max(1, steps // 2)), self._run(max(2, steps))
        if coarse.failure or fine.failure:
            return None if exact is None else Reference(exact, "the exact solution")
        doubt = problem.norm(fine.final - coarse.final) / 3  # as if it were only second order
        if exact is None:
            grid = " on the same grid" if isinstance(problem, Field) else ""
            return Reference(fine.final, f"{fine.steps} steps of a fourth-order scheme{grid}", doubt)
        # What remains when the error in time is taken away belongs to the grid.
        return Reference(exact, "the exact solution", max(0.0, problem.norm(fine.final - exact) - doubt), "space")

    def _run(self, steps: int) -> Run:
        if steps not in self._runs:
            scheme = schemes.get(_REFERENCE_SCHEME)
            self._runs[steps] = solve(
                self._problem, scheme, steps, self._t_end, max_frames=2, cancelled=self._cancelled
            )
        return self._runs[steps]


def converge(
    problem: Problem,
    named_schemes: Mapping[str, Scheme],
    step_counts: Sequence[int],
    t_end: float | None = None,
    cancelled: Callable[[], bool] = never,
) -> Iterator[Study]:
    """The study so far, after each run. The reference is refined along the way, and all errors with it."""
    t_end = problem.t_end if t_end is None else t_end
    references = References(problem, t_end, cancelled)
    ahead = 1 if problem.initial.ndim == 2 or (isinstance(problem, Field) and problem.exact) else 4
    runs: dict[str, list[Run]] = {name: [] for name in named_schemes}
    for steps in step_counts:
        reference = references.at(ahead * steps)
        for name, scheme in named_schemes.items():
            run = solve(problem, scheme, steps, t_end, max_frames=2, cancelled=cancelled)
            if cancelled() or (run.failure and run.failure.cause is Cause.CANCELLED):
                return
            runs[name].append(run)
            points = {label: _points(problem, own, reference, t_end) for label, own in runs.items()}
            yield Study(points, reference, sum(map(len, runs.values())), len(step_counts) * len(runs))


def _points(problem: Problem, runs: list[Run], reference: Reference | None, t_end: float) -> list[Point]:
    points: list[Point] = []
    for run in runs:
        steps, error, floor, order = run.planned_steps, math.nan, None, None
        if reference and not run.failure:
            error = problem.norm(run.final - reference.state)
            size = max(problem.norm(problem.initial), problem.norm(reference.state))
            rounding = 2 * np.finfo(float).eps * size * math.sqrt(run.work.solves)
            level, cause = max((rounding, "rounding"), (reference.floor, reference.cause))
            if error <= CLEARANCE * level:
                floor = "rounding" if level <= CLEARANCE * rounding else cause
            elif points and points[-1].floor is None and points[-1].error > 0:
                order = observed_order((points[-1].steps, points[-1].error), (steps, error))
        points.append(Point(steps, t_end / steps, error, run.work, floor, order, run.failure, run.rises.size))
    return points
