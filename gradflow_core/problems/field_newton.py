"""One phase-field stage at any step size: Newton–CG from the stage before, with a line search that only descends."""

import math
from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

from ..errors import Cause, StageError, no_minimum
from .base import StageSolver

if TYPE_CHECKING:
    from .field import Field

ROUNDING = 8 * float(np.finfo(float).eps)  # of an energy, relative to 1 + |E|
_MAX_NEWTON = 3000
_MAX_CG = 250
_MAX_STALLS = 8


def descend(
    field: "Field",
    v: np.ndarray,
    tau: float,
    state: np.ndarray,
    u: np.ndarray,
    tol: float,
    solver: StageSolver,
) -> np.ndarray:
    """The modes of a local minimiser of E + ‖· − v‖²/2τ, reached downhill from `state`, whose values are `u`."""
    grid, potential, work = field.grid, field.potential, solver.work
    weights, limiter = grid.weights, field.drag / tau
    diagonal = field.stiffness + limiter
    far = 1e8 * max(1.0, float(np.abs(u).max()))
    forcing, stalls = 0.1, 0

    def norm(modes: np.ndarray) -> float:
        return math.sqrt((weights * modes) @ modes)

    for _ in range(_MAX_NEWTON):
        solver.check_cancelled()
        curvature = np.nan_to_num(potential.curvature(u), posinf=0.0, neginf=0.0)
        linear = field.stiffness * state + limiter * (state - v)
        gradient = linear + grid.forward(potential.slope(u))
        work.transforms += 1
        inverse = (field.mobility > 0) / (diagonal + max(float(np.abs(curvature).mean()), 1e-300))
        residual = norm(inverse * gradient)
        if not residual < math.inf:
            break
        if residual <= ROUNDING * math.sqrt(grid.volume) * max(float(np.abs(u).max()), 1e-30):
            return state

        def hessian(modes: np.ndarray, curvature: np.ndarray = curvature) -> np.ndarray:
            work.iterations += 1
            work.transforms += 2
            product = grid.forward(curvature * grid.inverse(modes))
            product += diagonal * modes
            return product

        move, solved = _conjugate_gradients(hessian, gradient, inverse, weights, forcing)
        length = norm(move)
        shift = grid.inverse(move)
        work.transforms += 1
        weighted = weights * move
        step, gain = _line_search(field, u, shift, weighted @ linear, (weighted * diagonal) @ move)
        if step:
            state, u = state + step * move, u + step * shift
        if solved and length <= tol:
            return state
        if not np.abs(u).max() < far:
            raise no_minimum()
        # Solve accurately only once Newton's model has begun to hold.
        forcing = max(0.02, forcing / 3) if solved and step == 1 else 0.3
        stalls = stalls + 1 if step < 1e-3 and not gain > 0 else 0
        if not step or stalls > _MAX_STALLS:
            break
    cause = (
        "the potential has a kink, which this solver cannot cross. Smooth it: sqrt(u^2 + 0.001) for |u|, say"
        if potential.kinked
        else f"u spans {u.min():.3g} to {u.max():.3g}. Take a smaller step, or check that W is smooth there"
    )
    raise StageError(Cause.NOT_CONVERGED, f"the stage did not converge; {cause}")


def _conjugate_gradients(
    hessian: Callable[[np.ndarray], np.ndarray],
    gradient: np.ndarray,
    inverse: np.ndarray,
    weights: np.ndarray,
    forcing: float,
) -> tuple[np.ndarray, bool]:
    """A descent direction, and whether it solves Newton's equation to within `forcing`."""
    move, residual = np.zeros_like(gradient), -gradient
    direction = inverse * residual
    size = first_size = (weights * residual) @ direction
    for _ in range(_MAX_CG):
        product = hessian(direction)
        bend = (weights * direction) @ product
        if bend <= 0:  # downhill and curving down: follow it, and let the line search say how far
            reach = math.sqrt((move @ move) / (direction @ direction)) or 1.0
            return move + reach * direction, False
        move += size / bend * direction
        residual -= size / bend * product
        smoothed = inverse * residual
        last_size, size = size, (weights * residual) @ smoothed
        if size <= forcing**2 * first_size:
            return move, True
        direction *= size / last_size
        direction += smoothed
    return move, False


def _line_search(field: "Field", u: np.ndarray, shift: np.ndarray, slope: float, bend: float) -> tuple[float, float]:
    """A step along `shift` that lowers the objective, and the gain beyond rounding. No FFT is needed:
    apart from the potential, the objective changes by slope · step + bend · step²/2."""
    potential, cell = field.potential, field.grid.cell
    bulk = potential.value(u)
    rounding = ROUNDING * (1 + cell * float(np.abs(bulk).sum()))

    def change(step: float) -> float:
        return step * (slope + bend * step / 2) + cell * float((potential.value(u + step * shift) - bulk).sum())

    downhill = slope + cell * float(np.vdot(potential.slope(u), shift))
    step, reached = 1.0, change(1.0)
    if reached < 0.6 * downhill < -rounding:  # better than Newton's model: go on
        while step < 1e3 and (further := change(2 * step)) < reached:
            step, reached = 2 * step, further
    for _ in range(60):
        if reached <= 0.1 * step * downhill + rounding:
            return step, -reached - rounding
        step /= 2
        reached = change(step)
    return 0.0, 0.0
