"""A stage among many sharp valleys, in any dimension: take the best of a fixed sample, and descend from there."""

from collections.abc import Callable

import numpy as np

from ...errors import Cause, StageError, not_converged
from ...solvers.base import EPS, Stage, StageSolver, proximal_change

_SHARES = 0.6 ** np.arange(48)[:, None]  # of a Newton step, all tried at once
_ROUNDING = 8 * EPS  # of the objective, relative
_LEAST_BEND = 1e-3  # against 1/τ, so that a flat direction gets a finite step
_MOST_STEPS = 300
_SOLVED = 1e-6  # Newton's step against the point's size, where hidden rounding stops the descent


class SampledSolver(StageSolver):
    def __init__(
        self,
        heights: Callable[[np.ndarray], np.ndarray],
        derivatives: Callable[[np.ndarray], tuple[np.ndarray, np.ndarray]],
        sample: np.ndarray,
        cancelled: Callable[[], bool],
    ) -> None:
        """`heights` takes points as rows, like `sample`. `derivatives` gives the gradient and Hessian at one."""
        super().__init__(cancelled)
        self._heights = heights
        self._derivatives = derivatives
        self._sample = np.vstack([sample, sample[[0, 0]]])  # the last two are each stage's own
        self._levels = heights(self._sample)

    def energy(self, state: np.ndarray) -> float:
        return float(self._heights(state))

    @np.errstate(all="ignore")
    def minimise(self, v: np.ndarray, tau: float, previous: np.ndarray) -> Stage:
        self._sample[-2:] = v, previous
        self._levels[-2:] = self._heights(self._sample[-2:])
        first = -1 if self.stays_near else 0
        point, value = _best(self._sample[first:], self._levels[first:], v, tau)
        if not np.isfinite(value):
            raise StageError(Cause.BLOW_UP, "the run blew up, with an energy too large to hold")
        point = self._descend(point, value, v, tau)
        return Stage(point, self.energy(point), proximal_change(point, previous, v, tau))

    def _descend(self, point: np.ndarray, value: float, v: np.ndarray, tau: float) -> np.ndarray:
        """Newton's method, from a point at which the objective has this value."""
        for _ in range(_MOST_STEPS):
            self.work.iterations += 1
            slope, hessian = self._derivatives(point)
            slope = slope + (point - v) / tau
            bends, axes = np.linalg.eigh(hessian)
            bends += 1 / tau
            move = -axes @ (slope @ axes / np.maximum(np.abs(bends), _LEAST_BEND / tau))
            is_a_bowl = bends[0] > _LEAST_BEND / tau
            if -(slope @ move) <= _ROUNDING * abs(value):  # too small a gain for the objective to show
                return point + move if is_a_bowl else point
            trials = point + _SHARES * move
            lower, lower_value = _best(trials, self._heights(trials), v, tau)
            if lower_value < value:
                point, value = lower, lower_value
            elif np.abs(move).max() <= _SOLVED * np.abs(self._sample).max():
                return point
            else:
                break
        raise not_converged("")


def _best(points: np.ndarray, levels: np.ndarray, v: np.ndarray, tau: float) -> tuple[np.ndarray, float]:
    """Of points with these energies, the one with the least objective, and that objective."""
    values = np.fmin(levels + np.square(points - v).sum(axis=1) / (2 * tau), np.inf)
    return points[values.argmin()].copy(), float(values.min())
