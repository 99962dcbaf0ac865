"""Measure the error against the step size.

Rounding, the grid and the reference solution all have errors of their own. We call their level the floor: an error
below it says nothing about the scheme.
"""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..errors import Cause, Failure
from ..problems import Problem, Work
from ..schemes.scheme import Scheme
from ..solvers.base import never
from ..stepping.run import Run
from ..stepping.solving import solve
from .reference import Reference, References, has_exact

__all__ = [
    "CLEARANCE",
    "Errors",
    "Point",
    "Reference",
    "References",
    "Study",
    "converge",
    "has_exact",
    "observed_order",
]

CLEARANCE = 10  # An error within this factor of a floor gets no slope, as the floor would bend it.
MOST_CHECKPOINTS = 8  # A field's reference stops at each, and keeps a whole state there.
MOST_STEPS_COMPARED = 20_000  # A point's reference is known at all times, so a run this long is compared at each step.
_REFERENCE_ROOM = 3  # A reference is refined until its floor is this many times lower than the clearance needs.
_STEPS_AHEAD = 4  # Where steps are cheap, a reference may take this many times those of the run on trial.


@dataclass(frozen=True)
class Point:
    """A Point holds the result of one run in a convergence study.

    Attributes
    ----------
    steps : int
        The number of steps.
    k : float
        The size of each step.
    error : float
        The run's error. It is nan if the run failed, or if there is no reference.
    work : Work
        What the run cost.
    floor : {"space", "reference", "rounding"} or None
        What limits the error, if it has come down to a floor.
    order : float or None
        The order observed since the point before, if both are clear of the floor.
    failure : Failure or None
        What stopped the run.
    rises : int
        How many steps raised the energy.

    Examples
    --------
    >>> from gradflow_core import problems, schemes
    >>> (study,) = converge(problems.get("cosh"), {"ours": schemes.get("order2")}, [16])
    >>> (point,) = study.points["ours"]
    >>> point.k, round(point.error, 5)
    (0.125, 0.00052)
    """

    steps: int
    k: float
    error: float
    work: Work
    floor: str | None
    order: float | None
    failure: Failure | None
    rises: int = 0


@dataclass(frozen=True)
class Study:
    """A Study holds the results of a convergence study so far.

    Attributes
    ----------
    points : dict of str to list of Point
        The runs of each scheme, by its name.
    reference : Reference or None
        What the errors are measured from. None if there is none that can be trusted.
    done, total : int
        How many runs are finished, and how many are planned.

    Examples
    --------
    >>> from gradflow_core import problems, schemes
    >>> study = next(converge(problems.get("cosh"), {"ours": schemes.get("order2")}, [8, 16]))
    >>> study.done, study.total, study.reference.description
    (1, 2, 'the exact solution')
    """

    points: dict[str, list[Point]]
    reference: Reference | None
    done: int
    total: int


class Floor(NamedTuple):
    """A Floor is the level below which an error says nothing about the scheme, with the cause of that level."""

    level: float
    cause: str


def observed_order(coarse: tuple[int, float], fine: tuple[int, float]) -> float:
    """Work out the slope of the error against the step size, on logarithmic axes.

    Parameters
    ----------
    coarse, fine
        The number of steps and the error, for each of two runs.

    Returns
    -------
    float

    Examples
    --------
    >>> observed_order((10, 0.4), (20, 0.1))
    2.0
    """
    coarse_steps, coarse_error = coarse
    fine_steps, fine_error = fine
    return math.log(coarse_error / fine_error) / math.log(fine_steps / coarse_steps)


def converge(
    problem: Problem,
    named_schemes: Mapping[str, Scheme],
    step_counts: Sequence[int],
    t_end: float | None = None,
    cancelled: Callable[[], bool] = never,
    *,
    along_path: bool = False,
) -> Iterator[Study]:
    """Measure the errors of some schemes at several step sizes.

    Parameters
    ----------
    problem
        The flow.
    named_schemes
        The schemes, each under the name that its points are to have.
    step_counts
        The numbers of steps, from the fewest up.
    t_end
        The end time, by default the problem's own.
    cancelled
        Returns True once the study should end.
    along_path
        Whether the error is the largest on the way, in place of that at the end. A point is compared at every step,
        up to 20,000. A field is compared only at up to 8 evenly spaced times that all runs share, and may err more
        between them.

    Yields
    ------
    Study
        The study so far, after each run. The reference is refined along the way, and all errors with it.

    Examples
    --------
    >>> from gradflow_core import problems, schemes
    >>> *_, study = converge(problems.get("cosh"), {"ours": schemes.get("order2")}, [16, 32])
    >>> round(study.points["ours"][-1].order, 1)
    2.0
    """
    if t_end is None:
        t_end = problem.t_end
    checkpoints = checkpoint_count(step_counts) if along_path else 1
    references = References(problem, t_end, cancelled, np.linspace(0, t_end, checkpoints + 1).tolist())
    frames = MOST_STEPS_COMPARED + 1 if along_path and problem.suits_radau else checkpoints + 1
    runs: dict[str, list[Run]] = {name: [] for name in named_schemes}
    ahead = 1 if problem.initial.ndim == 2 or problem.exact else _STEPS_AHEAD
    errors = Errors(problem, references, along_path)
    for steps in step_counts:
        for name, scheme in named_schemes.items():
            run = solve(problem, scheme, steps, t_end, max_frames=frames, cancelled=cancelled)
            errors.make_room_for(run, ahead * steps)
            if cancelled() or (run.failure and run.failure.cause is Cause.CANCELLED):
                return
            runs[name].append(run)
            points = {label: _points(own, errors, t_end) for label, own in runs.items()}
            done = sum(len(own) for own in runs.values())
            yield Study(points, errors.reference, done, total=len(step_counts) * len(runs))


def checkpoint_count(step_counts: Sequence[int]) -> int:
    """Return the number of evenly spaced times at which runs of a field with these step counts are all compared."""
    shared = math.gcd(*step_counts)
    return max(count for count in range(1, MOST_CHECKPOINTS + 1) if shared % count == 0)


class Errors:
    """This class measures the errors of runs, against a reference that it refines only as far as the best run needs.

    Parameters
    ----------
    problem
        The flow that was run.
    references
        The source of ever finer reference solutions for that flow.
    along_path
        Whether an error is the largest on the way, in place of that at the end.

    Examples
    --------
    >>> from gradflow_core import problems
    >>> cosh = problems.get("cosh")
    >>> errors = Errors(cosh, References(cosh, cosh.t_end), along_path=False)
    >>> run = solve(cosh, "order2", steps=16)
    >>> errors.make_room_for(run, most_steps=64)
    >>> round(errors.of(run), 5)
    0.00052
    """

    def __init__(self, problem: Problem, references: References, along_path: bool) -> None:
        self._problem = problem
        self._references = references
        self._along_path = along_path
        # Errors are remembered by the id of their run. Holding the run keeps that id from being used again.
        self._known: dict[int, tuple[Run, float]] = {}
        self.reference: Reference | None = None

    def make_room_for(self, run: Run, most_steps: int) -> None:
        """Refine the reference until its floor is well below the error of `run`, or it has `most_steps` steps."""
        self._use(self._references.at(1))
        error = self.of(run)
        if not math.isnan(error):
            self._use(self._references.at(most_steps, enough=error / (_REFERENCE_ROOM * CLEARANCE)))

    def _use(self, reference: Reference | None) -> None:
        if reference is not self.reference:
            self.reference = reference
            self._known.clear()

    def of(self, run: Run) -> float:
        """Return the error of `run`, or nan if the run failed or there is no reference."""
        if run.failure or not self.reference:
            return math.nan
        if not self._along_path:
            return self._problem.norm(run.final - self.reference.state)
        if id(run) not in self._known:
            self._known[id(run)] = run, self.reference.largest_error(self._problem, run)
        _, error = self._known[id(run)]
        return error

    def floor_under(self, run: Run) -> Floor:
        """Return the level below which the error of `run` says nothing, and what sets that level."""
        assert self.reference
        size = max(self._problem.norm(self._problem.initial), self._problem.norm(self.reference.state))
        # The solves' rounding errors add up like a random walk.
        rounding = 2 * float(np.finfo(float).eps) * size * math.sqrt(max(run.work.solves, run.steps))
        level = max(rounding, self.reference.floor)
        if level <= CLEARANCE * rounding:
            return Floor(level, "rounding")
        return Floor(level, self.reference.cause)


def _points(runs: list[Run], errors: Errors, t_end: float) -> list[Point]:
    points: list[Point] = []
    for run in runs:
        steps = run.planned_steps
        error = errors.of(run)
        limited_by = None
        order = None
        if not math.isnan(error):
            floor = errors.floor_under(run)
            before = points[-1] if points else None
            if error <= CLEARANCE * floor.level:
                limited_by = floor.cause
            elif before and before.floor is None and before.error > 0:
                order = observed_order((before.steps, before.error), (steps, error))
        points.append(Point(steps, t_end / steps, error, run.work, limited_by, order, run.failure, run.rises.size))
    return points
