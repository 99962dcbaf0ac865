"""This check asks why a state moves far less than its gradient says that it should.

On a stiff flow the answer is usually rounding, which the stiffness magnifies. But a solver that allows for rounding
can also mistake a singularity for a solved stage, and then a blow-up looks like a steady state.
"""

import math

import numpy as np

from ...errors import Cause, StageError
from ...problems.base import Problem
from ..stepper import Step

_FAR_MORE = 100  # A solved stage has a gradient of about move/k. One that is so many times larger is suspect.
_VISIBLE = 1e-5  # A move that is due counts if it is at least this share of the largest value.
_ROUNDINGS = 1000  # A state is at rest if it moves by no more than so many roundings of its largest value.
_SINGULAR = 1e5  # At a singularity a tiny nudge bends the gradient by so many times the run's usual speed.


def unexplained_gradient(problem: Problem, taken: Step) -> str | None:
    """Return a warning if the step `taken` stood still against its gradient. Raise StageError at a singularity."""
    u = taken.state
    slope = problem.gradient(u)
    move = _largest(u - taken.start)
    due = taken.k * _largest(slope)
    if not due > _FAR_MORE * move:
        return None
    size = max(_largest(u), _largest(problem.initial))
    if not due > _VISIBLE * size:
        return None

    usual_speed = max(_largest(problem.gradient(problem.initial)), _largest(u - problem.initial) / taken.time)
    if _sharpest_bend(problem, u, slope, size) > _SINGULAR * usual_speed:
        raise StageError(
            Cause.BLOW_UP,
            f"By t = {taken.time:.6g} the solution seems to have blown up. It has run into a singularity of the "
            "energy, as when points collapse onto each other, and floats cannot follow it there. End the run earlier.",
        )

    rounding = _ROUNDINGS * problem.precision * size
    if move > rounding:
        return None
    unexplained = np.abs(slope) - _FAR_MORE * _response(problem, u, slope, rounding)
    visible = max(_VISIBLE * size, _FAR_MORE * taken.allowance)  # A tolerance may excuse a stage from a small move.
    if not (taken.k * unexplained > visible).any():
        return None
    speed = np.nanmax(unexplained)
    return problem.blame(taken.number, f"it stood still where the gradient gives a speed of {speed:.2g}")


def _largest(values: np.ndarray) -> float:
    return float(np.abs(values).max())


def _sharpest_bend(problem: Problem, u: np.ndarray, slope: np.ndarray, size: float) -> float:
    """Return the largest second difference of the gradient over nudges that are tiny against `size`.

    For a smooth energy that is about 0, however stiff the energy is. Where a nudge leaves the energy's domain, the
    gradient `slope` itself stands in.
    """
    way = np.random.default_rng(0).normal(size=u.shape)
    bends = []
    for length in size * np.geomspace(problem.precision * 50, math.sqrt(problem.precision), 4):
        bend = _largest(problem.gradient(u + length * way) + problem.gradient(u - length * way) - 2 * slope)
        bends.append(bend if math.isfinite(bend) else _largest(slope))
    return max(bends)


def _response(problem: Problem, u: np.ndarray, slope: np.ndarray, length: float) -> np.ndarray:
    """Return how far each entry of the gradient `slope` moves when the values of u are nudged by about `length`."""
    ways = np.random.default_rng(0).normal(size=(2, *u.shape))
    return np.max([np.abs(problem.gradient(u + length * way) - slope) for way in (*ways, *-ways)], axis=0)
