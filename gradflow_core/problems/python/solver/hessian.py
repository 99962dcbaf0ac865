"""This module keeps an approximation H to the Hessian, for which (I + τH)⁻¹ is cheap at every τ."""

import math

import numpy as np
from scipy.linalg import LinAlgError, eigh

from .energy import VectorEnergy

MOST_DENSE = 500  # With more unknowns a dense matrix costs more than it saves. Without one, memory stays linear.
_CUBES_AN_ITERATION = 1e5  # An eigendecomposition of size n takes as long as n³ / this many iterations.
_FADING = 0.9  # The largest curvature seen fades by this factor each time that another is seen.
_LEAST_BEND = 0.25  # Along an axis where the energy is concave, 1 + τH is taken to be at least this.


class Hessian:
    """H starts as a multiple of the identity. With few unknowns it becomes dense, once that would have paid.

    The dense matrix is held as its eigendecomposition. It is renewed when the iterations that were wasted since the
    last renewal have cost as much as the next one will.
    """

    def __init__(self, energy: VectorEnergy, size: int) -> None:
        self._energy = energy
        self._price = size + size**3 / _CUBES_AN_ITERATION if size <= MOST_DENSE else math.inf
        self._axes: np.ndarray | None = None
        self._rates = np.zeros(size)
        self._shift = 0.0
        self.wasted = 0.0  # This counts the iterations that a fresh Hessian would have saved.

    @property
    def is_due(self) -> bool:
        return self.wasted > self._price

    def note_rate(self, rate: float) -> None:
        """Note that the energy has the curvature `rate` in some direction. Half the largest is the best single H."""
        self._shift = max(_FADING * self._shift, rate / 2)

    def renew(self, u: np.ndarray, size: float) -> None:
        """Recompute the Hessian at u, by differences unless the user gave its products. `size` scales their step."""
        self.wasted = 0.0
        energy = self._energy
        slope = energy.gradient(u)
        # The differences lead away from zero, which is where a domain most often ends.
        reaches = math.sqrt(energy.gradient_precision) * np.maximum(np.abs(u), size / math.sqrt(u.size))
        directions = np.diag(np.where(u < 0, -1.0, 1.0))
        rows = [energy.bend(u, slope, *pair) for pair in zip(directions, reaches.tolist(), strict=True)]
        matrix = np.diag(directions)[:, None] * np.array(rows)
        if not np.isfinite(matrix).all():
            return
        try:
            self._rates, self._axes = eigh((matrix + matrix.T) / 2, driver="evd", check_finite=False)
        except LinAlgError:
            return

    def gains(self, tau: float) -> float | np.ndarray:
        """Return the eigenvalues of (I + τH)⁻¹."""
        if self._axes is None:
            return 1 / (1 + tau * self._shift)
        return 1 / np.maximum(1 + tau * self._rates, _LEAST_BEND)

    def correction(self, residual: np.ndarray, gains: float | np.ndarray) -> np.ndarray:
        """Return (I + τH)⁻¹ times the residual, given the eigenvalues `gains` of that matrix."""
        if self._axes is None:
            return gains * residual
        return self._axes.dot(gains * residual.dot(self._axes))
