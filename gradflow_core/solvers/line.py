"""The global minimiser of E(x) + (x − v)²/2τ on a line, kinks included."""

import math

import numpy as np

from ..errors import Cause, StageError, no_minimum
from .base import Work
from .point import PointEnergy

_EPS = float(np.finfo(float).eps)
# Offsets from a point at every scale, in units of the search's width.
_OUTWARD = np.geomspace(1e-9, 1e12, 170)
_OFFSETS = np.concatenate([-_OUTWARD[::-1], [0.0], _OUTWARD])
_ACROSS = np.linspace(0, 1, 1025)
_CANDIDATES = 6


def minimise_on_line(
    landscape: PointEnergy, centre: np.ndarray, tau: float, previous: np.ndarray, work: Work
) -> np.ndarray:
    v, before = centre[0], previous[0]
    stiffness = 1 / tau + landscape.least_curvature
    if stiffness > 0:
        # Strongly convex: the slope at one point bounds the distance to the only minimiser.
        reach = -(landscape.slope(before) + (before - v) / tau) / stiffness
        if math.isfinite(reach):
            low, high = sorted((before, before + 1.01 * reach))
            return np.array([_settle(landscape, v, tau, low, high, before, work)])
    return np.array([_search(landscape, v, tau, before, work)])


def _search(landscape: PointEnergy, v: float, tau: float, before: float, work: Work) -> float:
    """Sample the window finely and the rest of the line at every scale, then settle the lowest dips."""

    def objective(x: np.ndarray) -> np.ndarray:
        values = landscape.height(x) + (x - v) ** 2 / (2 * tau)
        return np.where(np.isnan(values), np.inf, values)

    left, right = landscape.window[0]
    width = max(right - left, abs(v), abs(before))
    x = np.unique(np.concatenate([left + (right - left) * _ACROSS, v + width * _OFFSETS, before + width * _OFFSETS]))
    values = objective(x)
    lowest = int(np.argmin(values))
    if values[lowest] == np.inf:
        raise StageError(Cause.NOT_CONVERGED, f"the energy is undefined near u = {v:.4g}. Start elsewhere")
    if values[lowest] == -np.inf or abs(x[lowest] - v) > 1e11 * width:
        raise no_minimum()
    dips = 1 + np.flatnonzero((values[1:-1] <= values[:-2]) & (values[1:-1] <= values[2:]))
    dips = dips[np.isfinite(values[dips])]
    # Near a minimum, rounding makes dips of its own; slopes tell the true bracket.
    slopes = landscape.slope(x) + (x - v) / tau
    turns = np.flatnonzero((slopes[:-1] < 0) & (slopes[1:] >= 0) & np.isfinite(values[:-1] + values[1:]))
    brackets = [(min(values[j], values[j + 1]), j, j + 1) for j in turns]
    brackets += [(values[j], j - 1, j + 1) for j in dips if not np.isfinite(values[j - 1] + values[j + 1])]
    settled = np.array(
        [_settle(landscape, v, tau, x[a], x[b], x[a + 1], work) for _, a, b in sorted(brackets)[:_CANDIDATES]]
    )
    rounding = 64 * _EPS * max(1.0, abs(values[lowest]))
    if settled.size and (reached := objective(settled)).min() <= values[lowest] + rounding:
        return _unless_at_a_pole(landscape, float(settled[np.argmin(reached)]), width)
    if abs(slopes[lowest]) * max(1.0, abs(x[lowest])) <= math.sqrt(rounding / tau):
        return float(x[lowest])
    raise StageError(
        Cause.NOT_CONVERGED,
        f"the stage did not converge near u = {x[lowest]:.4g}, where the energy jumps, ends or wiggles too "
        "finely. Smooth it there, or take a smaller step",
    )


def _unless_at_a_pole(landscape: PointEnergy, x: float, width: float) -> float:
    """Near a true minimiser the energy comes down to meet it. Near a pole the gap stays, however close one looks."""
    beside = landscape.height(x + width * np.array([[0, 0], [-1e-7, 1e-7], [-1e-10, 1e-10]]))
    here, far, near = np.where(np.isnan(beside), np.inf, beside).min(axis=1)
    if math.inf > near - here > max((far - here) / 2, 1e-6 * abs(near)) > 0:
        where = f"near u = {0 if abs(x) < 1e-10 * width else x:.4g}"
        raise StageError(
            Cause.NO_MINIMUM, f"the stage has no minimum, as the energy has a pole {where}. Bound it below"
        )
    return x


def _settle(landscape: PointEnergy, v: float, tau: float, low: float, high: float, x: float, work: Work) -> float:
    """Where the objective's slope turns positive between `low` and `high`: Newton, kept inside by bisection."""
    defined, last_move = x, math.inf
    x = np.float64(x)  # overflows to inf where a Python float would raise
    for _ in range(2200):  # bisection alone crosses the whole range of floats in fewer
        work.iterations += 1
        slope = landscape.slope(x) + (x - v) / tau
        if slope != slope or (landscape.least_curvature == -math.inf and not np.isfinite(landscape.height(x))):
            slope = math.copysign(math.inf, x - defined)  # outside the energy's domain: turn back
        else:
            defined = x
        if slope == 0:
            break
        low, high = (x, high) if slope < 0 else (low, x)
        bend = landscape.curvature(x) + 1 / tau
        newton = x - slope / bend if 0 < bend < math.inf else math.nan
        if abs(newton - x) <= 2 * _EPS * abs(x):
            break
        if not (low < newton < high and abs(newton - x) < last_move / 2):
            # Kinks and edges are most often at 0, which halving would take a thousand rounds to reach.
            newton = 0.0 if low < 0 < high else (low + high) / 2
            if not low < newton < high or (low * high == 0 and high - low < 1e-30 * tau):
                return 0.0 if low * high == 0 and np.isfinite(landscape.height(np.float64(0))) else defined
        x, last_move = np.float64(newton), abs(newton - x)
    return defined
