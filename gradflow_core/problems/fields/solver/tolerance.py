"""A field's motion sets the tolerance of its stages, as a share of the error that fixed steps make anyway."""

import math
from typing import NamedTuple

import numpy as np

from ....schemes.accuracy import Accuracy
from ....solvers.base import EPS, euclidean

# The share is small, because the solver's errors add up over the stages, while many of the scheme's are damped away.
SHARE = 1e-3  # Each stage may have this share of a step's estimated error.
LOOSEST = 3e-6  # No stage may be off by more than this share of the step's length.
_FLOOR = 2 * EPS  # Rounding is this share of the state's size.


class StageTolerance(NamedTuple):
    """A stage's tolerance consists of two lengths in L²."""

    error: float  # A stage may be off by this much.
    rounding: float  # A change of the state below this means nothing.

    @classmethod
    def near(cls, u: np.ndarray, volume: float, error: float) -> "StageTolerance":
        rounding = _FLOOR * math.sqrt(volume) * max(u.max(), -u.min())
        return cls(max(error, rounding), rounding)

    def is_met(self, change: float, error_for_change: float) -> bool:
        return change * error_for_change <= self.error or change <= self.rounding


class Motion:
    """A motion holds the moves of a run's last two steps. Until there are any, `guesses` stand in."""

    def __init__(self, u: np.ndarray, guesses: list[np.ndarray]) -> None:
        self._u = u
        self.move = guesses[0]
        self._other = guesses[-1]
        self.length = euclidean(self.move.ravel())
        self._steps = 1
        self._relative_errors = 0.0

    def arrive(self, u: np.ndarray) -> None:
        if self._steps > 1:
            self._other = self.move
        self.move = u - self._u
        self._u = u
        self.length = euclidean(self.move.ravel())
        self._steps += 1

    def tolerance(self, accuracy: Accuracy) -> float:
        """Return the error that a stage may have, as a Euclidean length of grid values.

        With moves d that turn by θ = ‖Δd‖/‖d‖ a step, an order-p scheme errs by about C θᵖ ‖d‖ a step. C θᵖ is averaged
        over the run so far, as a calm stretch cannot undo the error made before it.
        """
        if not 0 < self.length < math.inf:
            return 0.0
        turn = min(1.0, euclidean((self.move - self._other).ravel()) / self.length)
        self._relative_errors += min(LOOSEST, SHARE * accuracy.leading_error * turn**accuracy.approximate_order)
        return self._relative_errors / self._steps * self.length
