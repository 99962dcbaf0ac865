"""Newton's method finds a local minimiser of E(p) + |p − v|²/2τ for a point p with a few coordinates.

It only ever goes downhill. A negative eigenvalue of the Hessian counts by its size, and a line search cuts each step.
"""

import math

import numpy as np

from ...solvers.base import EPS, Work
from ...solvers.line_search import Trial, first_sufficient, halvings
from ...solvers.runaway import check_no_runaway
from .solver import PointEnergy

_MOST_STEPS = 1000
_LEAST_BEND = 1e-3  # No eigenvalue counts as less than this over τ, so that a flat direction gets a finite step.

# Newton's step squares the error, so one this short against the point's size leaves only rounding.
_SOLVED = 1e-9
_SOLVED_IF_LEVEL = 1e-7  # This is short enough where the objective can show no more gain.

# Along a kink every step overshoots and is cut. One that is cut this short against the point's size is said to creep.
_CREEP = 1e-4
_MOST_CREEPS = 30


class NewtonDescent:
    """This goes downhill from `start`, in the stage with the centre `v` and the size `tau`."""

    def __init__(self, landscape: PointEnergy, v: np.ndarray, tau: float, start: np.ndarray) -> None:
        self._landscape = landscape
        self._v = v
        self._tau = tau
        self._start = start
        self._size = max(math.hypot(*v), math.hypot(*start))
        self._reach = max(self._size, *(high - low for low, high in landscape.window))

    def run(self, work: Work) -> tuple[np.ndarray, bool]:
        """Return the last point that is reached, and whether that is a minimiser."""
        point = self._start
        value = self._objective(point)
        creeps = 0
        for _ in range(_MOST_STEPS):
            work.iterations += 1
            slope = np.array(self._landscape.slope(*point), dtype=float) + (point - self._v) / self._tau
            if not np.isfinite(slope).all():
                break
            bends, axes = self._principal_bends(point)
            move = -axes @ (axes.T @ slope / np.maximum(np.abs(bends), _LEAST_BEND / self._tau))
            size = max(self._size, math.hypot(*point))
            if bends[0] > 0 and math.hypot(*move) <= _SOLVED * size:
                return self._polished(point, move), True

            rounding = self._rounding(point)
            is_level = -(slope @ move) <= rounding  # The gain is too small for the objective to show.
            if is_level and bends[0] < 0:  # This is a saddle or a summit, so leave along the way down.
                move = math.copysign(self._reach / 4, -(slope @ axes[:, 0])) * axes[:, 0]
            elif is_level and math.hypot(*move) <= _SOLVED_IF_LEVEL * size:
                return self._polished(point, move), True
            elif is_level and self._objective(point + move) <= value + rounding:
                point = point + move
                continue

            found = self._line_search(point, value, slope, move)
            if found is None:
                return point, is_level
            share, value = found.point
            point = point + share * move
            check_no_runaway(math.hypot(*point), self._reach, value)
            if share < 1 and share * math.hypot(*move) < _CREEP * size:
                creeps += 1
            if creeps > _MOST_CREEPS:
                break
        return point, False

    def _polished(self, point: np.ndarray, move: np.ndarray) -> np.ndarray:
        """Return the point after a last Newton `move`, unless that climbs the far side of a kink."""
        if self._landscape.kinked and self._objective(point + move) > self._objective(point) + self._rounding(point):
            return point
        return point + move

    def _objective(self, point: np.ndarray) -> float:
        away = point - self._v
        return float(self._landscape.height(*point) + away @ away / (2 * self._tau))

    def _rounding(self, point: np.ndarray) -> float:
        """Return how far rounding may move the objective at `point`."""
        away = math.hypot(*(point - self._v))
        return 16 * EPS * float(self._landscape.magnitude(*point) + away * (away + self._size) / self._tau)

    def _principal_bends(self, point: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the eigenvalues of the objective's Hessian, least first, and their eigenvectors as columns."""
        hessian = np.array(self._landscape.curvature(*point), dtype=float)
        bends, axes = np.linalg.eigh(np.where(np.isfinite(hessian), hessian, 0.0))
        return bends + 1 / self._tau, axes

    def _line_search(
        self, point: np.ndarray, value: float, slope: np.ndarray, move: np.ndarray
    ) -> Trial[tuple[float, float]] | None:
        """Find a share of `move` that lowers the objective enough from its `value`, and the objective there."""

        def attempt(share: float) -> Trial[tuple[float, float]]:
            there = self._objective(point + share * move)
            # On a saddle the slope predicts no fall, and a step that gains nothing must still fail.
            return Trial((share, there), there - value if there < value else math.inf, share * (slope @ move))

        return first_sufficient(map(attempt, halvings()))
