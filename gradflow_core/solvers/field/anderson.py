"""Anderson mixing: of the latest iterates, the combination whose residuals combine to the least."""

import numpy as np
from scipy.linalg.lapack import dposv

_MEMORY = 6
_DAMPING = 1 + 1e-10 * np.eye(_MEMORY)  # residuals are often nearly dependent
_ONES = np.ones(_MEMORY)


class Anderson:
    def __init__(self) -> None:
        self._count = 0

    def mixed(self, iterate: np.ndarray, residual: np.ndarray) -> tuple[np.ndarray, float] | None:
        """With the squared length of its residual, or None if there is nothing to mix."""
        self._count += 1
        if self._count == 1:  # most solves end before there is anything to mix
            self._first = iterate, residual
            return None
        if self._count == 2:
            self._iterates, self._residuals = np.empty((2, _MEMORY, iterate.size))
            self._iterates[0], self._residuals[0] = self._first
            self._gram = np.full((_MEMORY, _MEMORY), self._first[1] @ self._first[1])
        slot, known = (self._count - 1) % _MEMORY, min(self._count, _MEMORY)
        self._iterates[slot], self._residuals[slot] = iterate, residual
        self._gram[slot, :known] = self._gram[:known, slot] = self._residuals[:known] @ residual
        _, shares, failed = dposv(self._gram[:known, :known] * _DAMPING[:known, :known], _ONES[:known])
        if failed:
            return None
        total = float(shares @ _ONES[:known])
        return (shares / total) @ self._iterates[:known], abs(1 / total)
