"""E(x) = −T log Σ_j exp(−(floor_j + L_j|x − centre_j|²/2) / T): a smooth minimum of round wells."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from ..solvers.base import StageSolver, never
from ..solvers.wells import WellSolver
from .base import Problem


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
        return WellSolver(self.blend, self.centres, self.curvatures, cancelled)
