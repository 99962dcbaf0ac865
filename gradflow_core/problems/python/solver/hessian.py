"""An approximation H to the Hessian, from which (I + τH)⁻¹ is cheap for every τ."""

import math

import numpy as np
from scipy.linalg import LinAlgError, eigh

from .energy import VectorEnergy

MOST_DENSE = 500  # unknowns; past this a dense matrix costs more than it saves, and memory stays linear
_CUBES_AN_ITERATION = 1e5  # an eigendecomposition of size n takes as long as n³ / this many iterations
_FADING = 0.9  # of the largest curvature seen, each time that another is
_LEAST_BEND = 0.25  # of a stage's objective, that is believed along an axis where the energy is concave


class Hessian:
    """At first a multiple of the identity, and for few unknowns an eigendecomposition once that would have paid.

    It is renewed when the iterations that were wasted since have cost as much as the renewal will.
    """

    def __init__(self, energy: VectorEnergy, size: int) -> None:
        self._energy = energy
        self._price = size + size**3 / _CUBES_AN_ITERATION if size <= MOST_DENSE else math.inf
        self._axes: np.ndarray | None = None
        self._rates = np.zeros(size)
        self._shift = 0.0
        self.wasted = 0.0  # iterations

    @property
    def is_due(self) -> bool:
        return self.wasted > self._price

    def note_rate(self, rate: float) -> None:
        """The energy has shown this curvature in some direction. Half the largest is the best single number."""
        self._shift = max(_FADING * self._shift, rate / 2)

    def renew(self, u: np.ndarray, size: float) -> None:
        """At u, in a run whose states have length `size`."""
        self.wasted = 0.0
        energy = self._energy
        slope = energy.gradient(u)
        # Away from zero, which is where a domain most often ends.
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
        """The eigenvalues of (I + τH)⁻¹."""
        if self._axes is None:
            return 1 / (1 + tau * self._shift)
        return 1 / np.maximum(1 + tau * self._rates, _LEAST_BEND)

    def correction(self, residual: np.ndarray, gains: float | np.ndarray) -> np.ndarray:
        """(I + τH)⁻¹ times the residual."""
        if self._axes is None:
            return gains * residual
        return self._axes.dot(gains * residual.dot(self._axes))
