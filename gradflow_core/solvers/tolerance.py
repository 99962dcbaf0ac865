"""How a field is moving, and from that a stage tolerance tied to the error that the steps make anyway."""

import math

import numpy as np

from ..schemes.accuracy import Accuracy

# Small, because the solver's errors add up over the stages while many of the scheme's own are damped away.
SHARE = 1e-3  # of a step's estimated error, for each stage
LOOSEST = 3e-6  # relative to the step's length


class StageTolerance:
    """The last two moves of a run. Until there are any, the two guesses stand in."""

    def __init__(self, u: np.ndarray, first_guess: np.ndarray, second_guess: np.ndarray) -> None:
        self._u = u
        self.move, self._other = first_guess, second_guess
        self._steps = 1
        self._relative_errors = 0.0

    def arrive(self, u: np.ndarray) -> None:
        if self._steps > 1:
            self._other = self.move
        self.move, self._u = u - self._u, u
        self._steps += 1

    def current(self, accuracy: Accuracy, cell: float) -> float:
        """With moves d that turn by θ = ‖Δd‖/‖d‖ a step, an order-p scheme errs by about C θᵖ ‖d‖ a step.

        C θᵖ is averaged over the run so far: a calm stretch cannot undo the error made before it.
        """
        length = float(np.linalg.norm(self.move))
        if not 0 < length < math.inf:
            return 0.0
        turn = min(1.0, float(np.linalg.norm(self.move - self._other)) / length)
        self._relative_errors += min(LOOSEST, SHARE * accuracy.leading_error * turn**accuracy.approximate_order)
        return self._relative_errors / self._steps * length * math.sqrt(cell)
