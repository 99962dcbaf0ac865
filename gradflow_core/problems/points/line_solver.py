"""On a line, a stage is the global minimiser of E(x) + (x − v)²/2τ, kinks included.

If there is none, it is the nearest local one. The line is sampled to bracket the dips, which are the sample's local
minima. Each is then settled: Newton's method finds its bottom, with bisection as a safeguard.
"""

import math
from typing import NamedTuple

import numpy as np

from ...errors import Cause, StageError, not_converged
from ...solvers.base import EPS, StageSolver, Work
from ...solvers.runaway import FAR, check_no_runaway
from .solver import PointEnergy, at_a_pole, check_no_pole

# The sample lies finely across the window, and at every scale on both sides of a point. Its width is the unit here.
_ACROSS = np.linspace(0, 1, 1025)
_OUTWARD = np.geomspace(1e-9, 10 * FAR, 170)
_OFFSETS = np.concatenate([-_OUTWARD[::-1], [0.0], _OUTWARD])
_SMALL = 1e-2  # A state below this share of the width shows that the window is far too wide for the units in use.

_CANDIDATES = 6  # This many of the sample's lowest dips are settled.
_ROUNDING = 64 * EPS  # Rounding moves the objective by this share of the terms that make it up.
_MOST_ITERATIONS = 2200  # Bisection alone crosses the whole range of floats in fewer.
_NEGLIGIBLE = 1e-30  # A bracket beside 0 that has shrunk to this share of its first width is taken for 0.

# A minimiser is looked at from these two distances, against its size, to tell it from a pole.
_FAR_LOOK = 1e-7
_NEAR_LOOK = 1e-10

LOCAL_STAGES = (
    "The energy has a pole or falls without bound, so some stages are local minimisers: the bottom of the valley "
    "that the ball is in."
)


def minimise_on_line(
    landscape: PointEnergy, centre: np.ndarray, tau: float, previous: np.ndarray, solver: StageSolver
) -> np.ndarray:
    v, before = centre[0], previous[0]
    stiffness = 1 / tau + landscape.least_curvature
    if stiffness > 0:
        # The objective is strongly convex, so the slope at one point bounds the distance to its only minimiser.
        reach = -(landscape.slope(before) + (before - v) / tau) / stiffness
        if math.isfinite(reach):
            low, high = sorted((before, before + 1.01 * reach))  # The 1% more allows for rounding.
            return np.array([_settle(landscape, v, tau, low, high, before, solver.work)])
    sample = _Sample(landscape, v, tau, before)
    if solver.stays_near:
        return sample.minimiser(sample.valley(), solver.work)
    try:
        return sample.minimiser(slice(None), solver.work)
    except StageError:
        point = sample.minimiser(sample.valley(), solver.work)
    if LOCAL_STAGES not in solver.warnings:
        solver.warnings.append(LOCAL_STAGES)
    return point


class _Bracket(NamedTuple):
    """A bracket holds two indices of the sample, between which a dip lies."""

    depth: float  # This is the objective at the lowest sampled point of the dip.
    left: int
    right: int


class _Sample:
    """This samples the objective finely across the window, and at every scale along the rest of the line."""

    def __init__(self, landscape: PointEnergy, v: float, tau: float, before: float) -> None:
        self._landscape = landscape
        self._v = v
        self._tau = tau
        self._before = before
        left, right = landscape.window[0]
        size = max(abs(v), abs(before))
        self._width = max(right - left, size)
        parts = [left + (right - left) * _ACROSS, v + self._width * _OFFSETS, before + self._width * _OFFSETS]
        if 0 < size < _SMALL * self._width:
            parts.append(size * (8 * _ACROSS - 4))
            parts.append(before + size * _OFFSETS)
        self._x = np.unique(np.concatenate(parts))
        self._values = self._objective(self._x)
        self._slopes = landscape.slope(self._x) + (self._x - v) / tau

    def _objective(self, x: np.ndarray) -> np.ndarray:
        values = self._landscape.height(x) + (x - self._v) ** 2 / (2 * self._tau)
        return np.where(np.isnan(values), np.inf, values)

    def valley(self) -> slice:
        """Return the part of the sample from the stage before, downhill to the first point past the bottom."""
        here = int(np.searchsorted(self._x, self._before))
        way = -1 if self._slopes[here] > 0 else 1
        descends = way * self._slopes[here::way] < 0
        length = len(descends) - 1 if descends.all() else int(descends.argmin())
        end = here + way * length
        return slice(max(0, min(here, end) - 1), max(here, end) + 2)

    def minimiser(self, part: slice, work: Work) -> np.ndarray:
        """Settle the lowest dips of this part of the sample, and take the best."""
        x, values, slopes = self._x[part], self._values[part], self._slopes[part]
        lowest = int(np.argmin(values))
        if values[lowest] == np.inf:
            raise StageError(Cause.NOT_CONVERGED, f"the energy is undefined near u = {self._v:.4g}. Start elsewhere")
        check_no_runaway(abs(x[lowest] - self._v), self._width, values[lowest])

        settled = [
            _settle(self._landscape, self._v, self._tau, x[left], x[right], x[left + 1], work)
            for _, left, right in sorted(_brackets(values, slopes))[:_CANDIDATES]
        ]
        reached = self._objective(np.array(settled))
        # Settling must do as well as the sample did. If it does not, the sample's lowest point is no smooth dip.
        least = reached.min(initial=math.inf)
        if least <= values[lowest] or least <= values[lowest] + self._rounding(x[lowest]):
            best = settled[int(reached.argmin())]
        else:
            best = self._lowest_as_it_is(x, values, slopes, lowest)
        check_no_pole(self._landscape, np.array([self._before]), np.array([best]))
        self._check_bounded_near(float(best))
        return np.array([best])

    def _rounding(self, x: float) -> float:
        """Return how far rounding may move the objective at x."""
        moved = abs(x - self._v)
        return float(_ROUNDING * (self._landscape.magnitude(x) + moved * (moved + abs(self._v)) / self._tau))

    def _lowest_as_it_is(self, x: np.ndarray, values: np.ndarray, slopes: np.ndarray, lowest: int) -> float:
        """Return the sample's lowest point, if that is a cusp or level to rounding. Otherwise raise StageError."""
        is_cusp = np.isnan(slopes[lowest]) and lowest in _dips(values)
        is_level = abs(slopes[lowest]) <= math.sqrt(self._rounding(x[lowest]) / self._tau)
        if is_cusp or is_level:
            return float(x[lowest])
        check_no_pole(self._landscape, x[[max(lowest - 1, 0)]], x[[min(lowest + 1, len(x) - 1)]])
        raise not_converged(f" near u = {x[lowest]:.4g}, where the energy jumps, ends or wiggles too finely. Smooth it")

    def _check_bounded_near(self, x: float) -> None:
        """Raise StageError if x is a pole.

        The energy comes down to meet a true minimiser. At a pole the gap stays, however close one looks.
        """
        size = max(abs(x), abs(self._v), abs(self._before))
        looks = np.outer([0, _FAR_LOOK, _NEAR_LOOK], [-size, size])
        beside = self._landscape.height(x + looks)
        here, far, near = np.where(np.isnan(beside), np.inf, beside).min(axis=1)
        gap = near - here
        gap_stays = (far - here) / 2 < gap < math.inf
        # Rounding leaves a gap too, of a millionth of the value or a thousand roundings of its terms at the most.
        gap_is_plain = gap > 1e-6 * abs(near) and (far > here or near != 0)
        if gap_stays and gap_is_plain and gap > 1000 * EPS * self._landscape.magnitude(x + _FAR_LOOK * size):
            raise at_a_pole(f"u = {0 if abs(x) < _NEAR_LOOK * size else x:.4g}")


def _dips(values: np.ndarray) -> np.ndarray:
    """Return the indices of the finite values that are no higher than their neighbours."""
    inner = values[1:-1]
    return 1 + np.flatnonzero((inner <= values[:-2]) & (inner <= values[2:]) & np.isfinite(inner))


def _brackets(values: np.ndarray, slopes: np.ndarray) -> list[_Bracket]:
    """Return a bracket for each dip of a sample.

    Near a minimum rounding makes dips of its own, so the slopes tell the bracket. Beside an edge only values can.
    """
    turns = np.flatnonzero((slopes[:-1] < 0) & (slopes[1:] >= 0) & np.isfinite(values[:-1] + values[1:]))
    brackets = [_Bracket(min(values[j], values[j + 1]), j, j + 1) for j in turns.tolist()]
    for j in _dips(values).tolist():
        if not np.isfinite(values[j - 1] + values[j + 1]):
            brackets.append(_Bracket(values[j], j - 1, j + 1))
    return brackets


def _settle(landscape: PointEnergy, v: float, tau: float, low: float, high: float, x: float, work: Work) -> float:
    """Return where the objective's slope turns positive between `low` and `high`, from the first guess x."""
    may_end = landscape.least_curvature == -math.inf  # An energy with a bound on its curvature is defined everywhere.
    negligible = _NEGLIGIBLE * (high - low)
    last_defined = x
    last_move = math.inf
    x = np.float64(x)  # This overflows to inf where a Python float would raise.
    for _ in range(_MOST_ITERATIONS):
        work.iterations += 1
        slope = landscape.slope(x) + (x - v) / tau
        if math.isnan(slope) or (may_end and not np.isfinite(landscape.height(x))):
            slope = math.copysign(math.inf, x - last_defined)  # x is outside the energy's domain, so turn back.
        else:
            last_defined = x
        if slope == 0:
            break
        if slope < 0:
            low = x
        else:
            high = x

        bend = landscape.curvature(x) + 1 / tau
        guess = x - slope / bend if 0 < bend < math.inf else math.nan
        if abs(guess - x) <= 2 * EPS * abs(x):
            break
        newton_gains = low < guess < high and abs(guess - x) < last_move / 2
        if not newton_gains:
            # Kinks and edges are most often at 0, which halving would take a thousand rounds to reach.
            guess = 0.0 if low < 0 < high else (low + high) / 2
            ends_at_zero = low * high == 0
            is_spent = not low < guess < high or (ends_at_zero and high - low < negligible)
            if is_spent and ends_at_zero and np.isfinite(landscape.height(np.float64(0))):
                return 0.0
            if is_spent:
                break
        last_move = abs(guess - x)
        x = np.float64(guess)
    return last_defined
