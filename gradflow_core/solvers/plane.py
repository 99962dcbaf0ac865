"""A minimiser of E(p) + |p − v|²/2τ in the plane, by Newton steps that only ever descend."""

import math

import numpy as np

from ..errors import Cause, StageError, no_minimum
from .base import EPS, StageSolver
from .point import PointEnergy, check_no_pole


def minimise_in_plane(
    landscape: PointEnergy, v: np.ndarray, tau: float, previous: np.ndarray, solver: StageSolver
) -> np.ndarray:
    """Starts at `previous`, so the result keeps the theorem's guarantee though it may be only local."""
    point = _descend(landscape, v, tau, previous, solver)
    check_no_pole(landscape, previous, point)
    return point


def _descend(
    landscape: PointEnergy, v: np.ndarray, tau: float, previous: np.ndarray, solver: StageSolver
) -> np.ndarray:
    def objective(point: np.ndarray) -> float:
        away = point - v
        return float(landscape.height(*point) + away @ away / (2 * tau))

    point, value = previous, objective(previous)
    size = max(math.hypot(*v), math.hypot(*previous))
    reach = max(size, *(high - low for low, high in landscape.window))
    for _ in range(300):
        solver.work.iterations += 1
        slope = np.array(landscape.slope(*point), dtype=float) + (point - v) / tau
        hessian = np.array(landscape.curvature(*point), dtype=float)
        if not np.isfinite(slope).all():
            break
        bends, axes = np.linalg.eigh(np.where(np.isfinite(hessian), hessian, 0.0))
        bends += 1 / tau
        move = -axes @ (axes.T @ slope / np.maximum(np.abs(bends), 1e-3 / tau))
        if bends[0] > 0 and math.hypot(*move) <= 1e-9 * max(size, math.hypot(*point)):
            return point + move
        away = math.hypot(*(point - v))
        rounding = 16 * EPS * float(landscape.magnitude(*point) + away * (away + size) / tau)
        if is_level := -(slope @ move) <= rounding:  # too small a gain for the objective to show
            if bends[0] >= 0:
                if math.hypot(*move) <= 1e-7 * max(size, math.hypot(*point)) or not slope.any():
                    return point + move
                if objective(point + move) <= value + rounding:
                    point = point + move
                    continue
            else:
                move = reach / 4 * axes[:, 0]  # a saddle or a summit: leave along the way down
        for _ in range(100):
            if (trial := objective(point + move)) < value + 1e-4 * (slope @ move):
                break
            move = move / 2
        else:
            if is_level:
                return point
            break
        point, value = point + move, trial
        if value == -math.inf or math.hypot(*point) > 1e10 * reach:
            raise no_minimum()
    check_no_pole(landscape, previous, point + 1e-6 * (point - previous))
    cause = (
        "has a kink or an edge. Smooth it there: sqrt(x^2 + 0.001) for |x|, say"
        if landscape.kinked
        else "ends, or bends too sharply for floats. Take a smaller step"
    )
    raise StageError(
        Cause.NOT_CONVERGED,
        f"the stage did not converge near ({point[0]:.4g}, {point[1]:.4g}), where the energy {cause}",
    )
