"""A stage among many sharp valleys, in any dimension: take the best of a fixed sample, and descend from there."""

from collections.abc import Callable

import numpy as np

from ..errors import Cause, StageError
from .base import Stage, StageSolver

_SHARES = 0.6 ** np.arange(48)[:, None]  # of a Newton step, all tried at once
_ROUNDING = 8 * float(np.finfo(float).eps)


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
        self._heights, self._derivatives = heights, derivatives
        self._sample = np.vstack([sample, sample[[0, 0]]])  # the last two are each stage's own
        self._levels = heights(self._sample)

    def energy(self, state: np.ndarray) -> float:
        return float(self._heights(state))

    def minimise(self, v: np.ndarray, tau: float, previous: np.ndarray) -> Stage:
        def best_of(points: np.ndarray, levels: np.ndarray) -> tuple[np.ndarray, float]:
            values = np.fmin(levels + np.square(points - v).sum(axis=1) / (2 * tau), np.inf)
            return points[values.argmin()].copy(), float(values.min())

        with np.errstate(all="ignore"):
            self._sample[-2:], self._levels[-2:] = (previous, v), self._heights(np.array([previous, v]))
            point, value = best_of(self._sample, self._levels)
            if not np.isfinite(value):
                raise StageError(Cause.BLOW_UP, "the run blew up, with an energy too large to hold")
            for _ in range(300):
                self.work.iterations += 1
                slope, hessian = self._derivatives(point)
                slope = slope + (point - v) / tau
                bends, axes = np.linalg.eigh(hessian)
                bends += 1 / tau
                move = -axes @ (slope @ axes / np.maximum(np.abs(bends), 1e-3 / tau))
                if -(slope @ move) <= _ROUNDING * abs(value):  # too small a gain for the objective to show
                    point = point + move * (bends[0] > 1e-3 / tau)
                    break
                trials = point + _SHARES * move
                lower, lower_value = best_of(trials, self._heights(trials))
                if not lower_value < value:
                    break
                point, value = lower, lower_value
            else:
                raise StageError(Cause.NOT_CONVERGED, "the stage did not converge. Take a smaller step")
            return Stage(point, self.energy(point), float((point - previous) @ (point + previous - 2 * v)) / (2 * tau))
