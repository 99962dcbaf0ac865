"""The cheap way to a field's stage: û = (proximal · v̂ − F) / (proximal + stiffness + shift), swept to a fixed point.

F, the force, holds the modes of W′(u) − shift · u. A sweep takes one FFT pair.
"""

import math
from typing import NamedTuple

import numpy as np

from ..base import StageSolver
from .anderson import Anderson
from .spectral import SpectralFlow

_SLOWEST_CONTRACTION = 0.9
_FASTEST_CONTRACTION = 0.02
_MAX_SWEEPS = 60
_EASY, _HARD = 0.2, 0.6  # rates of contraction


class Swept(NamedTuple):
    state: np.ndarray
    force: np.ndarray  # that gives it
    change: np.ndarray  # since the last state whose values were computed
    values_before: np.ndarray
    force_before: np.ndarray


class Splitting:
    """For one shift, and the range of W″ over the state that it was fitted to.

    Only a `bold` one tries sweeps that need not contract. They may end far from the nearest minimiser, which a
    run with an error estimate would notice.
    """

    def __init__(self, flow: SpectralFlow, shift: float, low: float, high: float, bold: bool) -> None:
        self._flow, self._bold = flow, bold
        self.shift, self.least_curvature, self.spread = shift, low, max(high - shift, shift - low)
        self._bending = flow.held_stiffness + shift

    @classmethod
    def fitted(
        cls,
        flow: SpectralFlow,
        u: np.ndarray,
        tau: float,
        move: np.ndarray | None = None,
        before: "Splitting | None" = None,
        bold: bool = False,
    ) -> "Splitting":
        """To stages of size up to `tau` near the state u, which has just made this move.

        The middle of W″ contracts fastest in the worst case. With room to spare, the mean of W″ over what is
        moving is better: errors along the motion are the ones that add up, and it removes those. With none,
        a shift near the top keeps the sweeps from overshooting.
        """
        curvature = flow.potential.curvature(u)
        low, high = float(curvature.min()), float(curvature.max())
        shift = max(0.0, (low + high) / 2)
        rate = (high - low) / 2 / (flow.least_diagonal(tau) + shift)
        if bold and rate > _HARD:
            shift = max(0.0, low + 0.7 * (high - low))
        elif move is not None and rate < _EASY and (weight := float(np.vdot(move, move))) > 0:
            shift = float(np.vdot(curvature * move, move)) / weight
        if before and abs(shift - before.shift) <= (high - low) / 10:  # not worth moving
            shift = before.shift
        return cls(flow, shift, low, high, bold)

    def rate(self, tau: float) -> float:
        """At which a plain sweep contracts, at worst."""
        least = self._flow.least_diagonal(tau) + self.shift
        rate = self.spread / least if least > 0 else math.inf
        # W″ was surveyed where the step began, and may be even only there.
        return rate if self._flow.potential.quadratic else max(rate, _FASTEST_CONTRACTION)

    def force(self, state: np.ndarray, values: np.ndarray, solver: StageSolver) -> np.ndarray:
        solver.work.transforms += 1
        force = self._flow.forward(self._flow.potential.slope(values))
        force -= self.shift * state
        return force

    def sweep(
        self, v: np.ndarray, tau: float, previous: np.ndarray, force: np.ndarray, tol: float, solver: StageSolver
    ) -> Swept | None:
        """From a guess of the force, until the error is within `tol`. None if it does not settle."""
        flow, rate = self._flow, self.rate(tau)
        if not rate < (math.inf if self._bold else _SLOWEST_CONTRACTION):
            return None
        state = flow.inverse_mobility * (1 / tau)
        diagonal = state + self._bending
        state *= v
        state -= force
        state /= diagonal
        if not flow.mobility[0]:
            state[0] = previous[0]  # v has the same mass only up to rounding
        mixer, last, error_for_residual = Anderson(), math.inf, 0.0
        for sweep in range(_MAX_SWEEPS):
            solver.work.iterations += 1
            solver.work.transforms += 1
            values = flow.to_values(state)
            found = self.force(state, values, solver)
            change = force - found
            change /= diagonal
            length = left = math.sqrt(flow.norm_scale * (change @ change))
            if not length < (math.inf if sweep < 3 else 2 * last):
                break
            rate = min(max(rate, length / last), _SLOWEST_CONTRACTION)
            error_for_residual = 1.0 if self._bold and rate > 0.5 else max(error_for_residual, rate / (1 - rate))
            if error_for_residual * length <= tol or not (mix := mixer.mixed(found, change)):
                force = found
            else:
                change, force = (force - mix[0]) / diagonal, mix[0]
                left = max(math.sqrt(flow.norm_scale * mix[1]), length / 5)  # mixing sees only the linear part
                if not self._bold:  # a leap far beyond the residual shows a mode that is slower still
                    leap = math.sqrt(flow.norm_scale * (change @ change))
                    error_for_residual = max(error_for_residual, leap / length - 1)
            state += change
            if error_for_residual * left <= tol:
                return Swept(state, force, change, values, found)
            if solver.cancelled():
                break
            last = length
        return None

    def glance(self, state: np.ndarray, force: np.ndarray, k: float) -> np.ndarray:
        """One semi-implicit step: a rough look at the motion."""
        mobility = k * self._flow.mobility
        return (state - mobility * force) / (1 + mobility * (self._flow.stiffness + self.shift))
