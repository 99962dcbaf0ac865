"""The sure way to solve a stage is Newton's method in a trust region, downhill from the stage before.

Each step is found by conjugate gradients that stop at the region's edge, which is Steihaug's method and SciPy's
"trust-ncg". That one cannot serve here: it needs finite values everywhere, and stops once the objective no longer
shows a gain, which places a minimiser only to the square root of rounding.
"""

import math
from typing import NamedTuple

import numpy as np

from ....solvers.base import EPS, StageSolver, euclidean, proximal_change
from ....solvers.conjugate_gradients import Ray, conjugate_gradients
from ....solvers.runaway import check_no_runaway
from .equation import StageEquation

_MOST_STEPS = 5000
_MOST_SEARCHES = 5000  # This limits conjugate gradients, which in floats need several passes through the unknowns.
_PATIENCE = 100  # It gives up after this many steps that do not halve the residual, and creep or show no gain.
_CREEP = 1e-5  # A step creeps if it is this short against the state. Such steps zigzag along a kink for ever.
_FORCING = 0.01  # Conjugate gradients leave this share of the residual.
_POOR = 0.25  # A step that gains less than this share of what the model promised shrinks the region.
_GOOD = 0.75  # A step that gains more than this share widens the region.
_PLAIN = 1e4  # A gain of this many roundings of the energy is plain to see.
_SHRUNK = 100  # A state has shrunk once it is below this × √precision × the largest state of the run.
# The radius may fall to this share of the state, as a value near an edge may be far smaller than the rest.
_LEAST_RADIUS = EPS / 1000
_HIDDEN_ROUNDING = 100  # Once the iteration gets no further, a residual of this many measured roundings passes.


class Descent(NamedTuple):
    state: np.ndarray
    is_solved: bool


class _Point(NamedTuple):
    u: np.ndarray
    level: float
    slope: np.ndarray
    residual: np.ndarray
    length: float  # This is the length of the residual.


def _point(equation: StageEquation, u: np.ndarray) -> _Point:
    slope = equation.energy.gradient(u)
    residual = equation.residual(u, slope)
    return _Point(u, equation.energy.value(u), slope, residual, euclidean(residual))


def descend(equation: StageEquation, solver: StageSolver) -> Descent:
    """Go as far downhill as possible from the stage before. Raise StageError if the energy falls without bound."""
    here = _point(equation, equation.previous)
    if here.length <= equation.error or not here.length < math.inf:
        return Descent(here.u, here.length <= equation.error)
    bend = _bend(equation, here, here.residual, math.inf) @ here.residual / here.length**2
    radius = 2 * here.length / max(1.0, abs(bend))
    scale = equation.size + radius
    least = here.length
    idle = 0
    for _ in range(_MOST_STEPS):
        move, promised = _model_step(equation, here, radius, solver)
        there = _point(equation, here.u + move)
        gain, is_visible = _gain(equation, here, there, promised)
        distance = euclidean(move)
        if not gain > _POOR * promised:
            radius = distance / 4
        elif gain > _GOOD * promised:
            radius = max(radius, 2 * distance)
        idle += 1
        if gain > 0:
            here = there
            if here.length < least / 2 or (is_visible and distance > _CREEP * euclidean(here.u)):
                least = here.length
                idle = 0
        if here.length <= equation.error:
            return Descent(here.u, True)
        if idle and equation.is_down_to_rounding(here.u, here.slope, here.length):
            return Descent(here.u, True)
        check_no_runaway(euclidean(here.u), scale, there.level)
        if idle > _PATIENCE or not radius > _LEAST_RADIUS * equation.size:
            break
    return Descent(here.u, here.length <= _HIDDEN_ROUNDING * equation.rounding(here.u, here.slope))


def _gain(equation: StageEquation, here: _Point, there: _Point, promised: float) -> tuple[float, bool]:
    """Return how far τE + ‖u − v‖²/2 falls from `here` to `there`, and whether its values show that fall.

    If they do not, the fall is worked out from the slopes.
    """
    if not (abs(there.level) < math.inf and there.length < math.inf and promised > 0):
        return -math.inf, False
    tau = equation.tau
    gain = tau * (here.level - there.level - proximal_change(there.u, here.u, equation.v, tau))
    # Once the state has shrunk to where the energy's terms cancel, its values may mislead with no sign of rounding.
    has_shrunk = euclidean(here.u) < _SHRUNK * math.sqrt(equation.energy.value_precision) * equation.size
    if there.level != here.level and not has_shrunk:
        largest = max(abs(gain), promised) / tau
        # Measuring the rounding is dear, and needless where a plain gain is about what the model promised.
        is_plain = largest > _PLAIN * equation.energy.value_precision * abs(here.level)
        if (is_plain and _POOR < gain / promised < 1 / _POOR) or largest > equation.energy.rounding(here.u, here.slope):
            return gain, True
    return float((here.residual + there.residual) @ (there.u - here.u)) / 2, False


def _bend(equation: StageEquation, here: _Point, direction: np.ndarray, radius: float) -> np.ndarray:
    """Return (I + τH) times `direction`. Differences keep well inside the trust region, as an edge may be near."""
    precision = equation.energy.gradient_precision
    size = euclidean(here.u) or equation.size
    reach = max(min(math.sqrt(precision) * size, radius / 100), 100 * precision * size)
    for way in (1, -1):
        bend = equation.energy.bend(here.u, here.slope, direction, way * reach)
        if np.isfinite(bend).all():
            return direction + equation.tau * bend
    return direction


def _model_step(equation: StageEquation, here: _Point, radius: float, solver: StageSolver) -> tuple[np.ndarray, float]:
    """Return a move within `radius` toward the minimum of the quadratic model, and what the model gains by it."""
    # Lengths are in units of the residual's, so that no product overflows.
    unit = here.length
    step = conjugate_gradients(
        lambda direction: _bend(equation, here, direction, radius),
        here.residual / unit,
        lambda ray: _to_edge(ray, radius / unit),
        solver,
        rtol=max(_FORCING, equation.error / unit / 2),
        most_iterations=min(20 * here.u.size, _MOST_SEARCHES),
    )
    return unit * step.move, unit * step.gain * unit


def _to_edge(ray: Ray, radius: float) -> float:
    """Return the t ≥ 0 at which the ray's start + t · direction has the length `radius`."""
    start = ray.start / radius
    along, squared = float(start @ ray.direction), float(ray.direction @ ray.direction)
    room = max(0.0, 1 - float(start @ start))
    return radius * (math.sqrt(along * along + squared * room) - along) / squared
