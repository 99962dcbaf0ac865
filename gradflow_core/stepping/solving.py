"""`solve` and `stream` plan fixed or adaptive steps. They refuse bad arguments before any step is taken."""

import math
from collections.abc import Callable, Iterator
from numbers import Real
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import as_floats
from ..errors import InputError, quoted
from ..limits import MAX_STEPS, positive_number
from ..problems.base import Problem
from ..schemes.estimate import error_estimate
from ..schemes.presets import as_scheme
from ..schemes.scheme import Scheme
from ..solvers.base import EPS, never
from ..threads import one_blas_thread
from .adaptive import adapt
from .audit import audited
from .clock import clock_for
from .recording import record
from .run import Run
from .stepper import Step, march
from .tolerance import Tolerance


def solve(
    problem: Problem,
    scheme: Scheme | str,
    steps: int | None = None,
    t_end: float | None = None,
    *,
    k: float | None = None,
    tol: float | None = None,
    max_frames: int = 200,
    cancelled: Callable[[], bool] = never,
    progress: Callable[[Callable[[], Run]], None] | None = None,
    rtol: ArrayLike | None = None,
    atol: ArrayLike | None = None,
    t_eval: ArrayLike | None = None,
    max_step: float | None = None,
) -> Run:
    """Run a scheme on a problem to exactly the end time, in fixed steps or to a tolerance.

    Any of `rtol`, `atol`, `t_eval` and `max_step` makes the steps adaptive. That needs a scheme of order 2 or more,
    and excludes `steps`, `k` and `tol`.

    Parameters
    ----------
    problem
        The flow and its initial state, from `gradflow_core.problems`.
    scheme
        A scheme, or the name of a preset.
    steps
        The number of equal steps. By default it is the problem's own.
    t_end
        The end time. By default it is the problem's own.
    k
        The step size, in place of `steps`. The last step may be shorter.
    tol
        The error that each stage of a fixed step may have, in the problem's norm. By default the solver chooses.
    max_frames
        The most states to keep, if there is no `t_eval`.
    cancelled
        A function that is called often, and stops the run by returning True.
    progress
        A function that is called after each step. Its argument is a function that returns the run so far, so
        that this Run is built only when it is wanted.
    rtol, atol
        As in SciPy's solve_ivp: each step's error is held to atol + rtol · |u|. Each is a number, or an array of the
        state's shape. The defaults are 1e-3 and 1e-6.
    t_eval
        Increasing times on which steps land, and whose states are the frames.
    max_step
        The longest step allowed.

    Returns
    -------
    Run
        A run that stopped early keeps its steps, and says why in `failure`.

    Raises
    ------
    InputError
        For an argument that cannot be used.

    Examples
    --------
    >>> from gradflow_core import problems
    >>> cosh = problems.get("cosh")
    >>> f"{cosh.norm(solve(cosh, 'order2', steps=16).final - cosh.exact(2)):.1e}"
    '5.2e-04'
    >>> solve(cosh, "order3", rtol=1e-6, t_eval=[0.5, 1]).frame_times.tolist()
    [0.5, 1.0]
    """
    scheme = as_scheme(scheme)
    with one_blas_thread():
        plan = _plan(problem, scheme, t_end, _Fixed(steps, k, tol), _Adaptive(rtol, atol, t_eval, max_step), cancelled)
        return record(problem, plan.taken, plan.steps, scheme.stages, max_frames, progress, t_eval=plan.t_eval)


def stream(
    problem: Problem,
    scheme: Scheme | str,
    *,
    steps: int | None = None,
    k: float | None = None,
    t_end: float | None = None,
    tol: float | None = None,
    cancelled: Callable[[], bool] = never,
    rtol: ArrayLike | None = None,
    atol: ArrayLike | None = None,
    t_eval: ArrayLike | None = None,
    max_step: float | None = None,
) -> Iterator[Step]:
    """Yield the steps that `solve` would take, one at a time and in constant memory.

    Parameters
    ----------
    problem, scheme, steps, k, t_end, tol, cancelled, rtol, atol, t_eval, max_step
        As in `solve`.

    Returns
    -------
    iterator of Step
        It raises StageError where the run stops early.

    Examples
    --------
    >>> from gradflow_core import problems
    >>> [taken.time for taken in stream(problems.get("cosh"), "order2", k=0.75)]
    [0.75, 1.5, 2.0]
    """
    adaptive = _Adaptive(rtol, atol, t_eval, max_step)
    return _plan(problem, as_scheme(scheme), t_end, _Fixed(steps, k, tol), adaptive, cancelled).taken


class _Fixed(NamedTuple):
    steps: int | None
    k: float | None
    tol: float | None


class _Adaptive(NamedTuple):
    rtol: ArrayLike | None
    atol: ArrayLike | None
    t_eval: ArrayLike | None
    max_step: float | None


class _Plan(NamedTuple):
    taken: Iterator[Step]
    steps: int | None = None  # the number of steps, if they are fixed
    t_eval: list[float] | None = None


def _plan(
    problem: Problem,
    scheme: Scheme,
    t_end: float | None,
    fixed: _Fixed,
    adaptive: _Adaptive,
    cancelled: Callable[[], bool],
) -> _Plan:
    if not isinstance(problem, Problem):
        raise InputError(f"The problem is {quoted(problem)}. Make one with problems.get or problems.from_energy.")
    if _first_given(fixed) and _first_given(adaptive):
        raise InputError(
            f"{_first_given(fixed)} is for fixed steps, and {_first_given(adaptive)} for steps that choose "
            "themselves. Give one kind."
        )
    if _first_given(adaptive):
        return _adaptive_plan(problem, scheme, t_end, adaptive, cancelled)
    clock = clock_for(problem, fixed.steps, fixed.k, t_end)
    tol = None if fixed.tol is None else positive_number(fixed.tol, "tol")
    taken = march(problem.solver(tol, cancelled), scheme, clock, problem.initial)
    return _Plan(audited(taken, problem, clock.t_end, scheme, fixed=True), clock.steps)


def _first_given(arguments: _Fixed | _Adaptive) -> str | None:
    for name, value in arguments._asdict().items():
        if value is not None:
            return name
    return None


def _adaptive_plan(
    problem: Problem, scheme: Scheme, t_end: float | None, given: _Adaptive, cancelled: Callable[[], bool]
) -> _Plan:
    t_end = positive_number(problem.t_end if t_end is None else t_end, "The end time")
    max_step = math.inf
    is_infinite = isinstance(given.max_step, Real) and given.max_step == math.inf
    if given.max_step is not None and not is_infinite:
        max_step = positive_number(given.max_step, "max_step")
    if t_end / max_step > MAX_STEPS:
        raise InputError(f"max_step = {max_step:g} needs over {MAX_STEPS:,} steps to reach t = {t_end:g}. Raise it.")
    times = None if given.t_eval is None else _checked_times(given.t_eval, t_end)
    if not scheme.obstacle:
        error_estimate(scheme)  # This refuses a low order now, and not at the first step.
    tolerance = Tolerance.of(problem, given.rtol, given.atol)
    stops = [*(times or ()), t_end]
    taken = adapt(problem, scheme, stops, tolerance, max_step, cancelled)
    return _Plan(audited(taken, problem, t_end, scheme), t_eval=times)


def _checked_times(t_eval: ArrayLike, t_end: float) -> list[float]:
    times = as_floats(t_eval)
    if times is None or times.ndim != 1 or not times.size or np.isnan(times).any():
        raise InputError(f"t_eval is {quoted(t_eval)}. Give a list of times, such as [1, 10, 100].")
    backward = np.flatnonzero(np.diff(times) <= 0)
    if backward.size:
        first = backward[0]
        raise InputError(f"t_eval goes from {times[first]:g} to {times[first + 1]:g}. Give increasing times.")
    if times[0] < 0 or times[-1] > t_end * (1 + 4 * EPS):  # linspace may overshoot its end by a rounding.
        outside = times[0] if times[0] < 0 else times[-1]
        raise InputError(f"t_eval holds {outside:g}, and the run goes from 0 to t_end = {t_end:g}. Keep it within.")
    return list(np.minimum(times, t_end).tolist())
