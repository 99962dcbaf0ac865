"""E(x) = −T log Σ_j exp(−(floor_j + L_j|x − centre_j|²/2) / T): a smooth minimum of round wells."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from ..problems.base import Problem, Stage, StageSolver, never


class Wells(Problem):
    name = "wells"
    title = "Counterexample"

    def __init__(
        self, centres: np.ndarray, floors: np.ndarray, curvatures: np.ndarray, softness: float, start: np.ndarray
    ) -> None:
        self.centres, self.floors, self.curvatures, self.softness = centres, floors, curvatures, softness
        self.initial = start

    def blend(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """At points of shape (..., dim): the energy, and each well's curvature times its share in it."""
        heights = self.floors + self.curvatures / 2 * np.square(points[..., None, :] - self.centres).sum(axis=-1)
        lowest = heights.min(axis=-1)
        shares = np.exp((lowest[..., None] - heights) / self.softness)
        total = shares.sum(axis=-1)
        return lowest - self.softness * np.log(total), shares * self.curvatures / total[..., None]

    def heights(self, points: np.ndarray) -> np.ndarray:
        return self.blend(points)[0]

    def energy(self, u: ArrayLike) -> float:
        return float(self.heights(np.ravel(u)))

    def gradient(self, u: ArrayLike) -> np.ndarray:
        return self.blend(np.ravel(u))[1] @ (np.ravel(u) - self.centres)

    def norm(self, u: ArrayLike) -> float:
        return float(np.linalg.norm(np.ravel(u)))

    def solver(self, tol: float | None = None, cancelled: Callable[[], bool] = never) -> StageSolver:
        return _WellSolver(self, cancelled)


class _WellSolver(StageSolver):
    """The objective is again a smooth minimum of round wells. Descend into each, and take the lowest."""

    def __init__(self, wells: Wells, cancelled: Callable[[], bool]) -> None:
        super().__init__(cancelled)
        self._wells = wells

    def energy(self, state: np.ndarray) -> float:
        return self._wells.energy(state)

    def minimise(self, v: np.ndarray, tau: float, previous: np.ndarray) -> Stage:
        wells = self._wells

        def settled(pulls: np.ndarray) -> np.ndarray:
            return (v + tau * pulls @ wells.centres) / (1 + tau * pulls.sum(axis=1, keepdims=True))

        points = np.vstack([settled(np.diag(wells.curvatures)), previous])
        for _ in range(500):  # each round minimises a parabola that lies above the objective
            self.work.iterations += 1
            points, before = settled(wells.blend(points)[1]), points
            if np.abs(points - before).max() <= 1e-15 * np.abs(points).max():
                break
        energies, limiters = wells.heights(points), np.square(points - v).sum(axis=1) / (2 * tau)
        best = int(np.argmin(energies + limiters))
        toll = limiters[best] - np.square(previous - v).sum() / (2 * tau)
        return Stage(points[best], float(energies[best]), float(toll))
