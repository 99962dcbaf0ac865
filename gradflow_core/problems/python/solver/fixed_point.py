"""The cheap way to solve a stage is the fixed-point iteration u ← u + (I + τH)⁻¹ · residual.

One round of it is called a sweep. The sweeps begin at a predicted start, and Anderson mixing speeds them up.
"""

import math

import numpy as np

from ....solvers.anderson import MOST_GAIN, Anderson
from ....solvers.base import StageSolver, euclidean
from .equation import StageEquation
from .hessian import Hessian

_MOST_SWEEPS = 200
_PATIENCE = 10  # It gives up after this many sweeps that do not halve the least residual.
_EXPECTED_SWEEPS = 2  # A fresh Hessian needs this many sweeps, so any more count as wasted.


def sweep(
    equation: StageEquation, u: np.ndarray, slope: np.ndarray, hessian: Hessian, solver: StageSolver
) -> np.ndarray | None:
    """Return the solution from a guess u of it and of its gradient, or None if the sweeps find no minimiser."""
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
    """Return whether the objective curves upward along `move`. Mixing alone would settle on a saddle too."""
    rate = move.dot(slope_change) / move.dot(move)
    if 1 + equation.tau * rate <= 0:
        return False
    hessian.note_rate(rate)
    return True
