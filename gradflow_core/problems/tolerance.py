"""A stage tolerance tied to the error that the step makes anyway."""

from collections.abc import Callable

import numpy as np

from ..scheme import Scheme

SHARE = 0.02  # of the step's estimated error, for each stage
LOOSEST = 1e-4  # relative to the step's length


class StepTolerance:
    """With moves d that turn by θ = ‖Δd‖/‖d‖ a step, an order-p scheme errs by about C ‖d‖ θᵖ a step."""

    def start(
        self,
        scheme: Scheme,
        state: np.ndarray,
        moves: tuple[np.ndarray, np.ndarray],
        norm: Callable[[np.ndarray], float],
    ) -> None:
        self._order, self._constant = scheme.accuracy.approximate_order, scheme.accuracy.leading_error
        self._norm = norm
        self._state = state
        self._before, self._move = moves
        self._taken = 0

    def next(self, state: np.ndarray, ratio: float) -> float:
        if state is not self._state:
            self._taken += 1
            move = state - self._state
            self._before, self._move = (self._move, move) if self._taken > 1 else (move, self._move)
            self._state = state
        length = self._norm(self._move)
        if not 0 < length < np.inf:
            return 0.0
        turn = min(1.0, self._norm(self._move - self._before) / length)
        return length * min(LOOSEST, SHARE * self._constant * turn**self._order)
