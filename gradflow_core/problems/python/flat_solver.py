"""The solvers of a user's Python share these coordinates: the state's own values, in one row."""

from collections.abc import Callable

import numpy as np

from ...solvers.base import StageSolver


class FlatSolver(StageSolver):
    def __init__(self, shape: tuple[int, ...], cancelled: Callable[[], bool]) -> None:
        super().__init__(cancelled)
        self._shape = shape

    def encode(self, u: np.ndarray) -> np.ndarray:
        return np.array(u, dtype=float).ravel()

    def decode(self, state: np.ndarray) -> np.ndarray:
        return state.reshape(self._shape).copy()

    def decode_error(self, error: np.ndarray, state: np.ndarray, tau: float) -> np.ndarray:
        return self.decode(error)  # The coordinates are linear in u.
