"""A minimiser of E(p) + |p − v|²/2τ in the plane, by Newton steps that only ever descend."""

import math

import numpy as np

from ..errors import Cause, StageError, no_minimum
from .base import Work
from .point import PointEnergy

_ROUNDING = 16 * float(np.finfo(float).eps)


def minimise_in_plane(
    landscape: PointEnergy, v: np.ndarray, tau: float, previous: np.ndarray, work: Work
) -> np.ndarray:
    """Starts at `previous`, so the result keeps the theorem's guarantee though it may be only local."""

    def objective(point: np.ndarray) -> float:
        away = point - v
        return float(landscape.height(*point) + away @ away / (2 * tau))

    point, value = previous, objective(previous)
    far = 1e10 * max(1.0, *np.abs(v), *np.abs(previous))
    for _ in range(300):
        work.iterations += 1
        slope = np.array(landscape.slope(*point), dtype=float) + (point - v) / tau
        hessian = np.array(landscape.curvature(*point), dtype=float)
        if not np.isfinite(slope).all():
            break
        bends, axes = np.linalg.eigh(np.where(np.isfinite(hessian), hessian, 0.0))
        bends += 1 / tau
        move = -axes @ (axes.T @ slope / np.maximum(np.abs(bends), 1e-3 / tau))
        rounding = _ROUNDING * max(1.0, abs(value))
        if -(slope @ move) <= rounding:  # too small a gain for the objective to show
            if bends[0] >= 0:
                if math.hypot(*move) <= 1e-7 * max(1.0, math.hypot(*point)) or not slope.any():
                    return point + move
                if objective(point + move) <= value + rounding:
                    point = point + move
                    continue
            else:
                move = axes[:, 0]  # a saddle or a summit: leave along the way down
        for _ in range(60):
            if (trial := objective(point + move)) < value + 1e-4 * (slope @ move):
                break
            move = move / 2
        else:
            if bends[0] < 0 and math.hypot(*slope) <= rounding:
                return point
            break
        point, value = point + move, trial
        if value == -math.inf or math.hypot(*point) > far:
            raise no_minimum()
    raise StageError(
        Cause.NOT_CONVERGED,
        f"the stage did not converge near ({point[0]:.4g}, {point[1]:.4g}), where the energy has a kink or "
        "an edge. Smooth it there: sqrt(x^2 + 0.001) for |x|, say",
    )
