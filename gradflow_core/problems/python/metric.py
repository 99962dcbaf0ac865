"""An inner product aᵀMb is held as M = scale · RᵀR. In the coordinates y = Ru it is `scale` times the Euclidean one.

`scale` is about the least eigenvalue of M. So y is no smaller than u, and an error that is small in y is small in u.
"""

from typing import Any, Self

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

_POWER_STEPS = 12  # The inverse power method takes this many steps, as the least eigenvalue is needed only roughly.


class Metric:
    """This metric has a weight for each entry of a flat state, or one number for all."""

    is_diagonal = True

    def __init__(self, weights: float | np.ndarray) -> None:
        self.scale = float(np.min(weights))
        self._weights = weights
        self._root = np.sqrt(weights / self.scale)

    def __deepcopy__(self, _: dict[int, Any]) -> Self:
        return self  # It never changes, and SciPy's factors cannot be copied.

    def to_euclidean(self, u: np.ndarray) -> np.ndarray:
        """Return Ru, for a state or a change of one."""
        return self._root * u

    def from_euclidean(self, y: np.ndarray) -> np.ndarray:
        """Return R⁻¹y, which undoes `to_euclidean`."""
        return y / self._root

    def slope_to_euclidean(self, slope: np.ndarray) -> np.ndarray:
        """Return R⁻ᵀ times the derivative of a function of u, which is that function's derivative in y."""
        return slope / self._root

    def inner(self, a: np.ndarray, b: np.ndarray) -> float:
        return float(a @ (self._weights * b))

    def gradient_from(self, slope: np.ndarray) -> np.ndarray:
        """Return M⁻¹ times a derivative, which is the gradient in this inner product."""
        return self.from_euclidean(self.slope_to_euclidean(slope)) / self.scale


class NotPositiveDefinite(Exception):
    """A matrix has no Cholesky factor."""


class MatrixMetric(Metric):
    """This metric is given by a symmetric matrix, which may be dense or sparse.

    SciPy has no sparse Cholesky factorisation. But without pivoting, SuperLU factors PMPᵀ as LU with U = DLᵀ, and M is
    positive definite exactly if D is positive. Then R is D^(−1/2) U P, over the root of `scale`.
    """

    is_diagonal = False

    def __init__(self, matrix: sparse.csc_array) -> None:
        try:
            factors = splu(matrix, "MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True})
        except RuntimeError:  # It is singular.
            raise NotPositiveDefinite from None
        pivots = factors.U.diagonal()
        rounding = matrix.shape[0] * np.finfo(float).eps * matrix.diagonal()[np.argsort(factors.perm_c)]
        if not np.array_equal(factors.perm_r, factors.perm_c) or not (pivots > np.abs(rounding)).all():
            raise NotPositiveDefinite

        vector = np.random.default_rng(0).normal(size=len(pivots))
        for _ in range(_POWER_STEPS):
            vector = factors.solve(vector / np.linalg.norm(vector))
        self.scale = 1 / float(np.linalg.norm(vector))

        self._matrix = sparse.csr_array(matrix)
        self._place_of = factors.perm_c  # This is each entry's place in the reordered state.
        self._entry_at = np.argsort(factors.perm_c)
        self._triangle = sparse.csc_array(sparse.diags_array(1 / np.sqrt(self.scale * pivots)) @ factors.U)
        self._inverse = splu(self._triangle, "NATURAL", diag_pivot_thresh=0)

    def inner(self, a: np.ndarray, b: np.ndarray) -> float:
        return float(a @ (self._matrix @ b))

    def to_euclidean(self, u: np.ndarray) -> np.ndarray:
        return np.asarray(self._triangle @ u[self._entry_at])

    def from_euclidean(self, y: np.ndarray) -> np.ndarray:
        return np.asarray(self._inverse.solve(y)[self._place_of])

    def slope_to_euclidean(self, slope: np.ndarray) -> np.ndarray:
        return np.asarray(self._inverse.solve(slope[self._entry_at], "T"))
