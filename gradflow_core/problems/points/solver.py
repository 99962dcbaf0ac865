"""This module holds what the solvers for a point share. Each of them solves its stages to rounding."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from ...errors import Cause, StageError
from ...solvers.base import Stage, StageSolver, proximal_change


class PointEnergy(NamedTuple):
    """This holds a point's energy. Each field is the argument of the same name to `problems.Landscape`."""

    height: Callable[..., Any]
    slope: Callable[..., Any]
    curvature: Callable[..., Any]
    least_curvature: float
    window: Sequence[tuple[float, float]]
    magnitude: Callable[..., Any]
    kinked: bool
    pole_between: Callable[[np.ndarray, np.ndarray], np.ndarray | None] | None


Minimiser = Callable[[PointEnergy, np.ndarray, float, np.ndarray, StageSolver], np.ndarray]


def check_no_pole(landscape: PointEnergy, start: np.ndarray, end: np.ndarray) -> None:
    pole = landscape.pole_between(start, end) if landscape.pole_between else None
    if pole is not None:
        where = ", ".join(f"{x:.4g}" for x in pole)
        raise at_a_pole(f"u = {where}" if pole.size == 1 else f"({where})")


def at_a_pole(where: str) -> StageError:
    return StageError(Cause.NO_MINIMUM, f"the stage has no minimum, as the energy has a pole near {where}. Bound it")


class PointSolver(StageSolver):
    def __init__(self, landscape: PointEnergy, minimiser: Minimiser, cancelled: Callable[[], bool]) -> None:
        super().__init__(cancelled)
        self._landscape = landscape
        self._minimiser = minimiser

    def energy(self, state: np.ndarray) -> float:
        return float(self._landscape.height(*state))

    def minimise(self, v: np.ndarray, tau: float, previous: np.ndarray) -> Stage:
        with np.errstate(all="ignore"):
            point = self._minimiser(self._landscape, v, tau, previous, self)
            return Stage(point, self.energy(point), proximal_change(point, previous, v, tau))
