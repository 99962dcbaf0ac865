"""Anderson mixing speeds up a fixed-point iteration, by combining its latest iterates.

Their shares sum to 1 and minimise ‖Σ share · residual‖, so they are proportional to G⁻¹·1, where G is the residuals'
Gram matrix. This is the method of scipy.optimize.anderson, with the regularisation that it calls w0.
"""

from typing import NamedTuple

import numpy as np
from scipy.linalg.lapack import dposv

_MEMORY = 6  # This many iterates are remembered.
# The Gram matrix is multiplied by this, as residuals are often nearly dependent.
_DAMPING = 1 + 1e-10 * np.eye(_MEMORY)
_ONES = np.ones(_MEMORY)

# The mixed residual is exact only for a linear equation, so it counts as at least this share of the latest one.
MOST_GAIN = 0.2


class Mix(NamedTuple):
    iterate: np.ndarray
    squared_residual: float


class Anderson:
    """A mixer remembers the latest iterates of one fixed-point iteration."""

    def __init__(self) -> None:
        self._count = 0

    def mixed(self, iterate: np.ndarray, residual: np.ndarray) -> Mix | None:
        """Add an iterate with the residual that it came from, and return the best mix, or None if there is none."""
        self._count += 1
        if self._count == 1:  # Most solves end here, so nothing is allocated yet.
            self._first = iterate, residual
            return None
        if self._count == 2:
            self._allocate(*self._first)
        slot = (self._count - 1) % _MEMORY
        known = min(self._count, _MEMORY)
        self._iterates[slot] = iterate
        self._residuals[slot] = residual
        products = self._residuals[:known].dot(residual)
        self._gram[slot, :known] = products
        self._gram[:known, slot] = products
        _, shares, failed = dposv(self._gram[:known, :known] * _DAMPING[:known, :known], _ONES[:known])
        if failed:
            return None
        total = shares.dot(_ONES[:known])
        return Mix((shares / total).dot(self._iterates[:known]), abs(1 / total))

    def _allocate(self, iterate: np.ndarray, residual: np.ndarray) -> None:
        self._iterates = np.empty((_MEMORY, iterate.size))
        self._residuals = np.empty((_MEMORY, residual.size))
        self._gram = np.empty((_MEMORY, _MEMORY))
        self._iterates[0] = iterate
        self._residuals[0] = residual
        self._gram[0, 0] = residual.dot(residual)
