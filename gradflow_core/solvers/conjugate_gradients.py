"""Conjugate gradients solve Newton's equation H · move = residual, from products with the Hessian H alone.

They minimise the quadratic model move · H · move / 2 − residual · move, along one direction after another. H need not
be positive definite, so the caller says how far each direction may be followed.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .base import StageSolver

LinearMap = Callable[[np.ndarray], np.ndarray]


class Ray(NamedTuple):
    """At start + t · direction, the model has fallen by a further t · descent − t² · curvature / 2."""

    start: np.ndarray
    direction: np.ndarray
    descent: float
    curvature: float


class ModelStep(NamedTuple):
    """Conjugate gradients end with this move."""

    move: np.ndarray
    gain: float  # The model falls by this much.
    is_converged: bool  # It is False if the move was cut short, or the iterations ran out.


def _unchanged(vector: np.ndarray) -> np.ndarray:
    return vector


def conjugate_gradients(
    hessian_times: LinearMap,
    residual: np.ndarray,
    longest_step: Callable[[Ray], float],
    solver: StageSolver,
    *,
    rtol: float,
    most_iterations: int,
    precondition: LinearMap = _unchanged,
    project: LinearMap = _unchanged,
) -> ModelStep:
    """Return the move that leaves the share `rtol` of the residual, or the part of it that `longest_step` allows.

    `longest_step` returns the largest t that may be taken along a ray, which must be finite unless the model curves
    upward there. `precondition` applies a rough inverse of H, and the residual is measured in its norm. `project`
    removes the part of a residual that a constraint balances. `solver` counts the iterations, and may cancel them.
    """
    move = np.zeros_like(residual)
    gain = 0.0
    residual = project(residual)
    direction = precondition(residual)
    squared = float(np.vdot(residual, direction))
    enough = rtol**2 * squared
    for _ in range(most_iterations):
        solver.check_cancelled()
        if not squared > enough:
            return ModelStep(move, gain, is_converged=True)
        solver.work.iterations += 1
        image = hessian_times(direction)
        curvature = float(np.vdot(direction, image))
        longest = longest_step(Ray(move, direction, squared, curvature))
        is_cut_short = not curvature * longest > squared
        step = longest if is_cut_short else squared / curvature
        move = move + step * direction
        gain += step * (squared - step * curvature / 2)
        if is_cut_short:
            break
        residual = project(residual - step * image)
        preconditioned = precondition(residual)
        squared_before, squared = squared, float(np.vdot(residual, preconditioned))
        direction = preconditioned + squared / squared_before * direction
    return ModelStep(move, gain, is_converged=False)
