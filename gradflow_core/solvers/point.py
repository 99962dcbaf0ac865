"""The stages of a point on a line or in the plane, each solved to rounding."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from .base import Stage, StageSolver, Work


class PointEnergy(NamedTuple):
    """The arguments of the same names to `problems.Landscape`."""

    height: Callable[..., Any]
    slope: Callable[..., Any]
    curvature: Callable[..., Any]
    least_curvature: float
    window: Sequence[tuple[float, float]]


Minimiser = Callable[[PointEnergy, np.ndarray, float, np.ndarray, Work], np.ndarray]


class PointSolver(StageSolver):
    def __init__(self, landscape: PointEnergy, minimiser: Minimiser, cancelled: Callable[[], bool]) -> None:
        super().__init__(cancelled)
        self._landscape, self._minimiser = landscape, minimiser

    def energy(self, state: np.ndarray) -> float:
        return float(self._landscape.height(*state))

    def minimise(self, v: np.ndarray, tau: float, previous: np.ndarray) -> Stage:
        with np.errstate(all="ignore"):
            point = self._minimiser(self._landscape, v, tau, previous, self.work)
            return Stage(
                point, self.energy(point), float((point - previous) @ (point - v + (previous - v))) / (2 * tau)
            )
