"""Find a reference, which stands for the true solution when errors are measured.

A reference does not use the runs that are being judged. A computed one is checked against a coarser version of itself.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import TYPE_CHECKING

import numpy as np

from .. import schemes
from ..errors import Cause, StageError
from ..problems import Problem
from ..solvers.base import never
from ..stepping.run import Run
from ..stepping.solving import solve

if TYPE_CHECKING:
    from scipy.integrate import OdeSolution

_AGREEMENT = 1e-3  # Two attempts must agree to this share of how far the state moves, or neither is trusted.

# A point's reference is SciPy's Radau.
_LOOSER = 100  # It is checked against a run with this many times its tolerance.
_CLOSER = 10  # Its own error is taken to be this many times less than their difference, which errs on the safe side.
_CHECKED_TIMES = 200  # The two are compared at so many even times, and at each step of the finer one.
_ATOL_DIVISOR = 100  # Values are held to the relative tolerance until they are this many times smaller than at first.
_MOST_SLOPES = 30_000  # Radau would chatter for ever at a kink.
_SLOPES_PER_VALUE = 200  # Each of its Jacobians takes one more slope for each value, and so many are allowed.

# A field's reference is a run of `order4`, whose steps are halved until two runs agree.
_FEWEST_STEPS = 8  # Fewer could agree by chance.
_LONGEST_FIRST_STEP = 2  # This bounds k·λ, as longer steps can leap to the same wrong well at every refinement.
_MOST_STEPS = 20_000  # With more steps, or more steps × grid values, a reference takes too long to wait for.
_MOST_UPDATES = 1e8
_ROUNDING = 1e-12  # Runs that differ by this share of the state agree, even if it hardly moves.
_SAME_TIME = 1e-9  # Times that differ by less than this share differ only by rounding.
_GRADING = (1 / 16, 1 / 4)  # The first stretch is cut at these shares of it, as rough data need short steps at first.

Path = Callable[[float], np.ndarray | None]  # It gives None at a time for which it has no state.


@dataclass(frozen=True)
class Reference:
    """A Reference is a solution from which errors are measured.

    Attributes
    ----------
    state : ndarray
        The state at the end time.
    description : str
        A phrase that names the reference, such as "the exact solution".
    floor : float
        The error below which it cannot be trusted.
    cause : {"reference", "space"}
        What sets that floor: its own error in time, or the grid.
    path : callable
        A function from a time to the state at that time. It returns None where the reference has no state.

    Examples
    --------
    >>> from gradflow_core import problems
    >>> reference = References(problems.get("cosh"), t_end=2).at(1)
    >>> reference.path(0.0).round(3), reference.floor
    (array([-2.]), 0.0)
    """

    state: np.ndarray
    description: str
    floor: float = 0.0
    cause: str = "reference"
    path: Path = lambda _: None

    def largest_error(self, problem: Problem, run: Run) -> float:
        """Return the largest error, in the norm of `problem`, of the frames of `run` for which `path` has a state."""
        errors = []
        for frame, time in zip(run.frames, run.frame_times, strict=True):
            true = self.path(time)
            if true is not None:
                errors.append(problem.norm(frame - true))
        return max(errors, default=math.nan)


def has_exact(problem: Problem, t_end: float) -> bool:
    """Tell whether a flow's exact solution is known.

    Parameters
    ----------
    problem
        The flow.
    t_end
        The time up to which it is needed.

    Returns
    -------
    bool

    Examples
    --------
    >>> from gradflow_core import problems
    >>> has_exact(problems.get("cosh"), 2), has_exact(problems.get("plane"), 2)
    (True, False)
    """
    return problem.exact is not None and t_end <= problem.exact_until


def point_reference(
    problem: Problem, t_end: float, rtol: float = 1e-11, cancelled: Callable[[], bool] = never
) -> Reference | None:
    """Return the exact solution, or else that of SciPy's Radau. Return None if two tolerances of Radau disagree."""
    if problem.exact and has_exact(problem, t_end):
        return Reference(problem.exact(t_end), "the exact solution", path=problem.exact)
    loose_rtol = _LOOSER * rtol
    coarse = _radau(problem, t_end, loose_rtol, cancelled)
    if coarse is None:
        return None
    fine = _radau(problem, t_end, rtol, cancelled)
    if fine is None:
        return None
    times = np.union1d(np.linspace(0, t_end, _CHECKED_TIMES), fine.ts)
    states = fine(times)
    difference = float(np.linalg.norm(states - coarse(times), axis=0).max())
    motion = np.ptp(states, axis=1).max()
    if not difference <= _AGREEMENT * motion + loose_rtol * np.abs(states).max():
        return None

    def path(time: float) -> np.ndarray:
        return fine(time).reshape(problem.initial.shape)

    return Reference(path(t_end), "SciPy's Radau solver, checked at two tolerances", difference / _CLOSER, path=path)


def _radau(problem: Problem, t_end: float, rtol: float, cancelled: Callable[[], bool]) -> "OdeSolution | None":
    from scipy.integrate import solve_ivp

    slopes_left = _MOST_SLOPES + _SLOPES_PER_VALUE * problem.initial.size

    def velocity(_: float, u: np.ndarray) -> np.ndarray:
        nonlocal slopes_left
        if cancelled() or slopes_left == 0:
            raise StageError(Cause.CANCELLED, "The reference was stopped.")
        slopes_left -= 1
        return -problem.gradient(u.reshape(problem.initial.shape)).ravel()

    start = problem.initial.ravel()
    atol = rtol * (float(np.abs(start).max()) or 1.0) / _ATOL_DIVISOR
    try:
        with np.errstate(all="ignore"):
            result = solve_ivp(velocity, (0, t_end), start, "Radau", dense_output=True, rtol=rtol, atol=atol)
    except (StageError, ValueError):  # SciPy raises ValueError where the slope is not finite.
        return None
    return result.sol if result.success and np.isfinite(result.y).all() else None


class References:
    """This class computes ever finer references for one flow, each only when it is asked for.

    Parameters
    ----------
    problem
        The flow.
    t_end
        The end time.
    cancelled
        Returns True once the work should end.
    times
        The times on the way at which a field's state is wanted too. A point's path is known at all times.

    Examples
    --------
    >>> from gradflow_core import problems
    >>> References(problems.get("cosh"), t_end=2).at(steps=1).description
    'the exact solution'
    """

    def __init__(
        self, problem: Problem, t_end: float, cancelled: Callable[[], bool] = never, times: Sequence[float] = ()
    ) -> None:
        self._problem = problem
        self._t_end = t_end
        self._cancelled = cancelled
        self._times = [time for time in times if 0 < time < t_end * (1 - _SAME_TIME)]
        self._times.append(t_end)
        self._best: Reference | None = None
        self._exhausted = False
        # These describe the finest run so far: its steps, its states at the times, and its estimated error.
        self._steps = 0
        self._states: list[np.ndarray] = []
        self._error = math.inf

        concavity = problem.estimate_concavity() if problem.concavity is None else problem.concavity
        short_steps = min(t_end * (concavity or 0) / _LONGEST_FIRST_STEP, _MOST_STEPS)
        self._first_steps = max(_FEWEST_STEPS, len(self._times), math.ceil(short_steps))

    def at(self, steps: int, enough: float = 0.0) -> Reference | None:
        """Return the best reference, or None where none can be trusted.

        A field's reference is refined until it has converged, and then on to `steps` steps or an error of `enough`.
        """
        if self._problem.suits_radau and not self._exhausted:
            self._best = point_reference(self._problem, self._t_end, cancelled=self._cancelled)
            self._exhausted = True
        while not self._exhausted and (self._best is None or (self._steps < steps and self._error > enough)):
            self._refine()
        return self._best

    def _refine(self) -> None:
        problem = self._problem
        # A first run is of no use without a second, so it is the second that must be affordable.
        finer_steps = 2 * (self._steps or self._first_steps)
        if finer_steps > min(_MOST_STEPS, _MOST_UPDATES / problem.initial.size):
            self._exhausted = True
            return
        steps = finer_steps if self._steps else self._first_steps
        states = self._march(steps)
        if not states:
            self._exhausted = True
            return
        change = _distance(problem, states, self._states) if self._states else math.inf
        self._states = states
        self._steps = steps
        motion = max(problem.norm(state - problem.initial) for state in states)
        if change <= _AGREEMENT * motion + _ROUNDING * problem.norm(problem.initial):
            self._error = change / 3  # This is Richardson's estimate, as if the run were only second order.
            self._best = self._settled_reference()
        else:
            self._best = None

    def _settled_reference(self) -> Reference:
        problem = self._problem
        if problem.exact and has_exact(problem, self._t_end):
            exact = [problem.exact(time) for time in self._times]
            # What remains when the error in time is taken away belongs to the grid.
            of_the_grid = max(0.0, _distance(problem, self._states, exact) - self._error)
            return Reference(exact[-1], "the exact solution", of_the_grid, "space", _path_through(self._times, exact))
        same = {"density": " of the same masses"}.get(problem.picture, " on the same grid")
        description = f"a fourth-order run{same if problem.coordinates() else ''}, refined until it settled"
        return Reference(self._states[-1], description, self._error, path=_path_through(self._times, self._states))

    def _march(self, steps: int) -> list[np.ndarray]:
        """Run `order4` in about so many steps, and return its states at the wanted times, or [] if it fails."""
        scheme = schemes.get("order4")
        refinement = steps // self._first_steps
        graded = [share * self._times[0] for share in _GRADING]
        state = self._problem.initial
        states = []
        for start, end in pairwise([0.0, *graded, *self._times]):
            first_count = math.ceil(self._first_steps * (end - start) / self._t_end - _SAME_TIME)
            problem = self._problem.starting_from(state)
            run = solve(problem, scheme, refinement * first_count, end - start, max_frames=2, cancelled=self._cancelled)
            if run.failure:
                return []
            state = run.final
            states.append(state)
        return states[len(graded) :]


def _path_through(times: list[float], states: list[np.ndarray]) -> Path:
    def path(time: float) -> np.ndarray | None:
        for known_time, state in zip(times, states, strict=True):
            if math.isclose(known_time, time, rel_tol=_SAME_TIME):
                return state
        return None

    return path


def _distance(problem: Problem, these: list[np.ndarray], those: list[np.ndarray]) -> float:
    return max(problem.norm(a - b) for a, b in zip(these, those, strict=True))
