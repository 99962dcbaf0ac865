"""The cheap way to solve a field's stage is a fixed-point iteration, with a constant shift in place of W″.

It repeats û = (proximal · v̂ − F) / (proximal + stiffness + shift). F, the force, holds the modes of W′(u) − shift · u,
and proximal is 1/(τ · mobility). One round of the iteration is called a sweep, and takes one pair of FFTs.
"""

import math
from typing import NamedTuple

import numpy as np

from ....solvers.anderson import MOST_GAIN, Anderson
from ....solvers.base import StageSolver
from .spectral import SpectralFlow
from .tolerance import StageTolerance

# These are rates of contraction: the factors by which a sweep without mixing shrinks the error.
_FASTEST_CONTRACTION = 0.02  # No faster rate is believed, as W″ is surveyed only where a step begins.
_EASY = 0.2
_HARD = 0.6
_SLOWEST_CONTRACTION = 0.9

# These are shares of the range of W″.
_HIGH_SHIFT = 0.7
_LEAST_MOVE = 0.1  # A smaller change of the shift is not worth a pass through the predictor's memory.

_TINY = 1e-300  # This keeps a divisor from 0, where a shift just cancels a negative stiffness.
_MOST_SWEEPS = 60
_FREE_SWEEPS = 3  # The residual may grow in this many sweeps, before mixing has anything to work with.
# Adaptive steps divide the bound on the error by this, as it puts the whole residual into the slowest mode.
_PESSIMISM = 10


class Swept(NamedTuple):
    state: np.ndarray
    force: np.ndarray  # The iteration's formula gives the state from this force.


class Splitting:
    """A splitting treats shift · u implicitly, and the rest of W′(u) explicitly.

    `low` to `high` is the range of W″ over the state that it was fitted to.

    Sweeps that are not sure to contract may end far from the nearest minimiser. They are tried only where the
    run is `adaptive`, since its error estimate would notice.
    """

    def __init__(self, flow: SpectralFlow, shift: float, low: float, high: float, adaptive: bool) -> None:
        self._flow = flow
        self._adaptive = adaptive
        self._bending = flow.held_stiffness + shift
        self.shift = shift
        self.least_curvature = low
        self.spread = max(high - shift, shift - low)  # This is the largest |W″ − shift|.

    @classmethod
    def fitted(
        cls,
        flow: SpectralFlow,
        u: np.ndarray,
        tau: float,
        move: np.ndarray | None = None,
        before: "Splitting | None" = None,
        adaptive: bool = False,
    ) -> "Splitting":
        """Return a splitting for stages of size up to `tau` near the values u, which have just made this `move`.

        A shift in the middle of W″ contracts fastest in the worst case. With room to spare, the mean of W″ over what is
        moving is better: errors along the motion are the ones that add up, and it removes those. With none,
        a shift near the top keeps the sweeps from overshooting.
        """
        curvature = flow.potential.curvature(u)
        low, high = float(curvature.min()), float(curvature.max())
        shift = max(flow.deficit, (low + high) / 2)
        rate = (high - low) / 2 / max(flow.least_diagonal(tau) + shift, _TINY)
        if adaptive and rate > _HARD:
            shift = max(flow.deficit, low + _HIGH_SHIFT * (high - low))
        elif move is not None and rate < _EASY:
            weight = float(np.vdot(move, move))
            if weight > 0:
                shift = float(np.vdot(curvature * move, move)) / weight
        if before and abs(shift - before.shift) <= _LEAST_MOVE * (high - low):
            shift = before.shift
        return cls(flow, shift, low, high, adaptive)

    def rate(self, tau: float) -> float:
        """Return the worst rate at which a sweep without mixing contracts, in a stage of size `tau`."""
        least = self._flow.least_diagonal(tau) + self.shift
        rate = self.spread / least if least > 0 else math.inf
        return rate if self._flow.potential.quadratic else max(rate, _FASTEST_CONTRACTION)

    def error_for_change(self, tau: float, rate: float) -> float:
        """Return how far a stage can still be from its minimiser, for each unit by which the last sweep changed it.

        That sweep leaves a residual of at most spread × change. Along a mode that barely decays, such as the drift
        of a front, the error is the residual over 1/(τ · mobility) alone, and so 10⁵ times the change on long runs.
        """
        bound = self.spread / self._flow.least_stage_curvature(tau, self.least_curvature)
        rate = min(rate, _SLOWEST_CONTRACTION)
        if self._adaptive:
            return max(bound / _PESSIMISM, min(1.0, rate / (1 - rate)))
        return max(bound, rate / (1 - rate))

    def force(self, state: np.ndarray, values: np.ndarray, solver: StageSolver) -> np.ndarray:
        solver.work.transforms += 1
        force = self._flow.forward(self._flow.potential.slope(values))
        force -= self.shift * state
        return force

    def sweep(
        self,
        v: np.ndarray,
        tau: float,
        previous: np.ndarray,
        force: np.ndarray,
        tolerance: StageTolerance,
        solver: StageSolver,
    ) -> Swept | None:
        """Sweep from a guess of the `force` until the error is within `tolerance`. Return None if that fails."""
        flow = self._flow
        rate = self.rate(tau)
        if not rate < (math.inf if self._adaptive else _SLOWEST_CONTRACTION):
            return None
        # Arrays are changed in place here, since one that is still in the cache is quicker than a new one.
        proximal = flow.inverse_mobility * (1 / tau)
        state = proximal * v
        diagonal = np.add(proximal, self._bending, out=proximal)
        state -= force
        state /= diagonal
        if flow.conserves_mass:
            state[0] = previous[0]  # v has the same mass only up to rounding.

        mixer = Anderson()
        last_length = math.inf
        error_for_change = 0.0
        for sweep in range(_MOST_SWEEPS):
            solver.work.iterations += 1
            solver.work.transforms += 1
            values = flow.to_values(state)
            found = self.force(state, values, solver)
            change = force - found
            change /= diagonal
            length = flow.length(change)
            if not length < (math.inf if sweep < _FREE_SWEEPS else 2 * last_length):
                return None
            rate = max(rate, length / last_length)
            error_for_change = max(error_for_change, self.error_for_change(tau, rate))

            mix = None if tolerance.is_met(length, error_for_change) else mixer.mixed(found, change)
            if mix is None:
                force = found
                left = length
            else:
                change = (force - mix.iterate) / diagonal
                force = mix.iterate
                left = max(math.sqrt(flow.norm_scale * mix.squared_residual), MOST_GAIN * length)
                # A mix that leaps far beyond the plain change shows a mode that is slower still.
                if not self._adaptive:
                    error_for_change = max(error_for_change, flow.length(change) / length - 1)
            state += change
            if tolerance.is_met(left, error_for_change):
                return Swept(state, force)
            if solver.cancelled():
                return None
            last_length = length
        return None

    def rough_step(self, state: np.ndarray, force: np.ndarray, k: float) -> np.ndarray:
        """Return the state after one semi-implicit step of size `k`, which gives a rough look at the motion."""
        mobility = k * self._flow.mobility
        return (state - mobility * force) / (1 + mobility * (self._flow.stiffness + self.shift))
