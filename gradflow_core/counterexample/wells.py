"""E(x) = −T log Σ_j exp(−(floor_j + L|x − centre_j|²/2) / T): a smooth minimum of round wells, in any dimension."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from ..problems.base import Problem, Stage, StageSolver, never


class Wells(Problem):
    name = "wells"
    title = "Counterexample"

    def __init__(
        self, centres: np.ndarray, floors: np.ndarray, curvature: float, softness: float, start: np.ndarray
    ) -> None:
        self.centres, self.floors, self.curvature, self.softness = centres, floors, curvature, softness
        self.initial = start

    def blend(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """At points of shape (..., dim): the energy, and the mean of the centres by their share in it."""
        heights = self.floors + self.curvature / 2 * np.square(points[..., None, :] - self.centres).sum(axis=-1)
        lowest = heights.min(axis=-1)
        shares = np.exp((lowest[..., None] - heights) / self.softness)
        total = shares.sum(axis=-1)
        return lowest - self.softness * np.log(total), shares @ self.centres / total[..., None]

    def energy(self, u: ArrayLike) -> float:
        return float(self.blend(np.ravel(u))[0])

    def gradient(self, u: ArrayLike) -> np.ndarray:
        return self.curvature * (np.ravel(u) - self.blend(np.ravel(u))[1])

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
        pull = 1 / (1 + tau * wells.curvature)
        points = np.vstack([pull * v + (1 - pull) * wells.centres, previous])
        for _ in range(500):  # each round minimises a parabola that lies above the objective
            self.work.iterations += 1
            points, before = pull * v + (1 - pull) * wells.blend(points)[1], points
            if np.abs(points - before).max() <= 1e-15 * np.abs(points).max():
                break
        energies, limiters = wells.blend(points)[0], np.square(points - v).sum(axis=1) / (2 * tau)
        best = int(np.argmin(energies + limiters))
        toll = limiters[best] - np.square(previous - v).sum() / (2 * tau)
        return Stage(points[best], float(energies[best]), float(toll))
