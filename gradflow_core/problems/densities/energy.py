"""This module holds the energy of a density on a line, as a function of the places of its equal masses."""

import math
from dataclasses import dataclass

import numpy as np

from .kinks import Function, Kinks


@dataclass(frozen=True)
class MassEnergy:
    """The energy of n masses at X₁ < … < Xₙ is E = (1/n) [Σ V(Xᵢ) + Σ f(gᵢ)], with gaps gᵢ = n (Xᵢ₊₁ − Xᵢ) = 1/ρ.

    f(g) is −ln g for the `exponent` m = 1, and g^(1−m)/(m − 1) beyond. `potential` is V without its constant `offset`,
    and is defined between its `ends`. `magnitude` is the size that its rounding is relative to.
    """

    potential: Function
    slope: Function
    curvature: Function
    magnitude: Function
    exponent: float
    offset: float = 0.0
    ends: tuple[float, float] = (-math.inf, math.inf)
    kinks: Kinks | None = None

    def __call__(self, places: np.ndarray) -> float:
        """Return E, which is infinite if the masses are out of order, or beyond the ends of V."""
        gaps = gaps_of(places)
        if not (gaps.min() > 0 and self.ends[0] < places[0] and places[-1] < self.ends[1]):
            return math.inf
        return float(self.potential(places).sum() + self._crowding(gaps).sum()) / places.size

    def _crowding(self, gaps: np.ndarray) -> np.ndarray:
        if self.exponent == 1:
            return -np.log(gaps)
        return gaps ** (1 - self.exponent) / (self.exponent - 1)

    def pressure_slope(self, places: np.ndarray) -> np.ndarray:
        """Return the gradient of the sum over the gaps. The pressure is ρᵐ in each, and 0 beyond the outer masses."""
        pressures = np.zeros(places.size + 1)
        pressures[1:-1] = gaps_of(places) ** -self.exponent
        return places.size * (pressures[1:] - pressures[:-1])

    def size(self, places: np.ndarray) -> float:
        """Return the size that the rounding of E is relative to. Terms that cancel count in full."""
        gaps = gaps_of(places)
        pressure_work = gaps ** (1 - self.exponent)  # f moves by this much for each unit of a gap's relative rounding.
        return float(self.magnitude(places).sum() + (np.abs(self._crowding(gaps)) + pressure_work).sum()) / places.size


def gaps_of(places: np.ndarray) -> np.ndarray:
    return places.size * (places[1:] - places[:-1])
