"""A ball on a landscape: u' = −∇E(u) for a point u on a line or in the plane."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..solvers.base import StageSolver, never
from ..solvers.line import minimise_on_line
from ..solvers.plane import minimise_in_plane
from ..solvers.point import PointEnergy, PointSolver
from .base import Problem


class Landscape(Problem):
    """`height`, `slope` and `curvature` take one argument a coordinate, floats or arrays.

    On a line all three return numbers. In the plane `slope` returns a pair and `curvature` a 2×2 nest.
    `least_curvature` is a lower bound on E'' if one is known; it spares small steps the global search.
    `window` is the part worth drawing, a (low, high) pair for each coordinate.
    """

    def __init__(
        self,
        *,
        height: Callable[..., Any],
        slope: Callable[..., Any],
        curvature: Callable[..., Any],
        start: Sequence[float],
        window: Sequence[tuple[float, float]],
        least_curvature: float = -math.inf,
        name: str = Problem.name,
        title: str = Problem.title,
        equation: str = "",
        t_end: float = Problem.t_end,
        steps: int = Problem.steps,
        exact: Callable[[float], np.ndarray] | None = None,
    ) -> None:
        self.height, self.slope, self.curvature = height, slope, curvature
        self.least_curvature = least_curvature
        self.initial = np.array(start, dtype=float)
        self.window = tuple(window)
        self.name, self.title, self.equation = name, title, equation
        self.t_end, self.steps, self.exact = t_end, steps, exact

    def energy(self, u: ArrayLike) -> float:
        return float(self.height(*np.ravel(u)))

    def gradient(self, u: ArrayLike) -> np.ndarray:
        return np.array(self.slope(*np.ravel(u)), dtype=float, ndmin=1)

    def norm(self, u: ArrayLike) -> float:
        return math.hypot(*np.ravel(u))

    def solver(self, tol: float | None = None, cancelled: Callable[[], bool] = never) -> StageSolver:
        """Points are cheap, so every stage is solved to rounding whatever `tol` is."""
        energy = PointEnergy(self.height, self.slope, self.curvature, self.least_curvature, self.window)
        return PointSolver(energy, minimise_on_line if self.initial.size == 1 else minimise_in_plane, cancelled)
