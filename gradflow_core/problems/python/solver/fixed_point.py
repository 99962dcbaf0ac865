"""The cheap way to a stage: u ← u + (I + τH)⁻¹ · residual, with Anderson mixing, from a predicted start."""

import math

import numpy as np

from ....solvers.anderson import MOST_GAIN, Anderson
from ....solvers.base import StageSolver, euclidean
from .equation import StageEquation
from .hessian import Hessian

_MOST_SWEEPS = 200
_PATIENCE = 10  # sweeps that do not halve the least residual
_EXPECTED_SWEEPS = 2  # with a fresh Hessian; any more count as wasted


def sweep(
    equation: StageEquation, u: np.ndarray, slope: np.ndarray, hessian: Hessian, solver: StageSolver
) -> np.ndarray | None:
    """The solution, from a guess of it and of its gradient. None if the sweeps do not settle on a minimiser."""
    gains = hessian.gains(equation.tau)
    u = u + hessian.correction(equation.residual(u, slope), gains)
    mixer = Anderson()
    least = math.inf
    idle = 0
    for count in range(1, _MOST_SWEEPS + 1):
        solver.work.iterations += 1
        slope_before, slope = slope, equation.energy.gradient(u)
        residual = equation.residual(u, slope)
        length = euclidean(residual)
        if not length < math.inf:
            return None
        corrected = u + hessian.correction(residual, gains)
        if length <= equation.error:
            return corrected

        if length < least / 2:
            least = length
            idle = 0
        elif equation.is_down_to_rounding(u, slope, length):
            return corrected
        else:
            idle += 1

        if count == 1:
            first = u
        elif count == 2 and not _curves_upward(equation, hessian, u - first, slope - slope_before):
            return None

        mix = mixer.mixed(corrected, residual)
        u = corrected if mix is None else mix.iterate
        if mix and max(math.sqrt(mix.squared_residual), MOST_GAIN * length) <= equation.error:
            return u
        if count >= _EXPECTED_SWEEPS:
            hessian.wasted += 1
            if idle >= _PATIENCE or (hessian.is_due and count > _PATIENCE):
                return None
            solver.check_cancelled()
    return None


def _curves_upward(equation: StageEquation, hessian: Hessian, move: np.ndarray, slope_change: np.ndarray) -> bool:
    """Whether the objective does along this move. Mixing would settle on a saddle as gladly as on a minimiser."""
    rate = move.dot(slope_change) / move.dot(move)
    if 1 + equation.tau * rate <= 0:
        return False
    hessian.note_rate(rate)
    return True
