"""This module holds one stage's equation, u = v − τ∇E(u), and says when it counts as solved."""

import math

import numpy as np

from ....solvers.base import EPS, Stage, euclidean, proximal_change
from .energy import VectorEnergy

_ROUNDINGS = 4  # A solved stage may be left with this many roundings of the state or of the gradient.
_DRIFT = 100  # The rounding may grow by this factor from one iterate to another.


class StageEquation:
    """The residual of a stage's equation is v − u − τ∇E(u). Its length bounds the error wherever E is convex.

    A preconditioned residual would not: it understates the error along any mode that is slower than it assumes.

    `previous` is the stage before, `error` the length by which the answer may be off, and `size` the length of the
    run's largest state.
    """

    def __init__(
        self, energy: VectorEnergy, v: np.ndarray, tau: float, previous: np.ndarray, error: float, size: float
    ) -> None:
        self.energy = energy
        self.v = v
        self.tau = tau
        self.previous = previous
        self.error = max(error, _ROUNDINGS * EPS * euclidean(previous))
        self.size = size
        self._latest_rounding = math.inf

    def residual(self, u: np.ndarray, slope: np.ndarray) -> np.ndarray:
        return self.v - u - self.tau * slope

    def stage_at(self, u: np.ndarray) -> Stage:
        return Stage(u, self.energy.value(u), proximal_change(u, self.previous, self.v, self.tau))

    def is_down_to_rounding(self, u: np.ndarray, slope: np.ndarray, length: float) -> bool:
        """Return whether rounding explains a residual of this `length`.

        The rounding is measured again only if its latest value comes near.
        """
        if length > _DRIFT * self._latest_rounding:
            return False
        self._latest_rounding = self.rounding(u, slope)
        return length <= self._latest_rounding

    def rounding(self, u: np.ndarray, slope: np.ndarray) -> float:
        """Return the length of the residual that rounding alone can leave near u."""
        return _ROUNDINGS * (self.tau * self.energy.gradient_rounding(u, slope, self.size) + EPS * self.size)
