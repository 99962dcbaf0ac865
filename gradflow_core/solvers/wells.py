"""On a smooth minimum of round wells a stage's objective is one too. Descend into each well, and take the lowest."""

from collections.abc import Callable

import numpy as np

from .base import Stage, StageSolver

Blend = Callable[[np.ndarray], tuple[np.ndarray, np.ndarray]]  # see `Wells.blend`


class WellSolver(StageSolver):
    def __init__(
        self, blend: Blend, centres: np.ndarray, curvatures: np.ndarray, cancelled: Callable[[], bool]
    ) -> None:
        super().__init__(cancelled)
        self._blend, self._centres, self._curvatures = blend, centres, curvatures

    def energy(self, state: np.ndarray) -> float:
        return float(self._blend(state)[0])

    def minimise(self, v: np.ndarray, tau: float, previous: np.ndarray) -> Stage:
        def settled(pulls: np.ndarray) -> np.ndarray:
            return (v + tau * pulls @ self._centres) / (1 + tau * pulls.sum(axis=1, keepdims=True))

        points = np.vstack([settled(np.diag(self._curvatures)), previous])
        for _ in range(500):  # each round minimises a parabola that lies above the objective
            self.work.iterations += 1
            points, before = settled(self._blend(points)[1]), points
            if np.abs(points - before).max() <= 1e-15 * np.abs(points).max():
                break
        energies, proximal = self._blend(points)[0], np.square(points - v).sum(axis=1) / (2 * tau)
        best = int(np.argmin(energies + proximal))
        change = proximal[best] - np.square(previous - v).sum() / (2 * tau)
        return Stage(points[best], float(energies[best]), float(change))
