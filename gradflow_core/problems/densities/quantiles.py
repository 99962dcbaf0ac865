"""Equal masses stand for a density if they are put at its quantiles."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ...errors import InputError

_CELLS = 2**16  # The first sample has this many cells. A spike that is narrower than one may be missed.
_PARTS = 16  # A heavy cell is cut into this many parts.
_HEAVY = 1e-4  # A cell is heavy above this share of the whole mass. Within a lighter one the density counts as even.
_MOST_CUTS = 8  # Cells are then 1e-14 of the domain wide, and floats can cut them no finer.
_ROUNDING = 1e-12  # A negative density counts as 0 if it is within this share of the largest value.


def levels(count: int) -> np.ndarray:
    """Return the share of the mass to the left of each of `count` masses. Each sits in the middle of its own share."""
    return (np.arange(count) + 0.5) / count


class Distribution(NamedTuple):
    """A distribution says how the mass of a density is spread along a line."""

    edges: np.ndarray
    shares: np.ndarray  # These are the shares of the mass to the left of each edge.
    mass: float

    def quantiles(self, count: int) -> np.ndarray:
        """Return the places of `count` equal masses."""
        return np.interp(levels(count), self.shares, self.edges)


def quantiles(profile: Callable[[np.ndarray], np.ndarray], low: float, high: float, count: int) -> np.ndarray:
    """Return the places of `count` equal masses, for a density proportional to `profile` from `low` to `high`."""
    return distribution(profile, low, high).quantiles(count)


def distribution(profile: Callable[[np.ndarray], np.ndarray], low: float, high: float) -> Distribution:
    """Integrate `profile` from `low` to `high`, on cells that are cut finer where it is heavy."""
    edges = np.linspace(low, high, _CELLS + 1)
    for _ in range(_MOST_CUTS + 1):
        masses, total = _masses(profile, edges)
        # Their neighbours count too, as the middle of a cell on the flank of a spike understates its mass.
        heavy = np.flatnonzero(np.convolve(masses > _HEAVY, [1, 1, 1], "same"))
        if not heavy.size:
            return Distribution(edges, np.append(0, np.cumsum(masses)), total)
        peak = edges[masses.argmax()]
        cuts = np.linspace(edges[heavy], edges[heavy + 1], _PARTS, endpoint=False)
        edges = np.union1d(edges, cuts)
    raise InputError(
        f"The initial density piles up at one point, near x = {round(peak, 9) + 0:.4g}, where its mass may be "
        "infinite. Give the peak a width."
    )


def _masses(profile: Callable[[np.ndarray], np.ndarray], edges: np.ndarray) -> tuple[np.ndarray, float]:
    """Return the share of the mass in each cell, and the whole mass, by the midpoint rule."""
    middles = (edges[1:] + edges[:-1]) / 2
    values = profile(middles)
    if values.min() < -_ROUNDING * values.max():
        raise InputError(
            f"The initial density is {values.min():.3g} at x = {middles[values.argmin()]:.4g}, and a density cannot be "
            "negative. Cut that part off, as in max(1 - x^2, 0)."
        )
    if not values.max() > 0:
        raise InputError(
            f"The initial density is 0 wherever it was sampled from {edges[0]:g} to {edges[-1]:g}, so it has no mass. "
            "Put the domain closely around where it is positive."
        )
    masses = np.maximum(values / values.max(), 0) * np.diff(edges)
    return masses / masses.sum(), float(masses.sum() * values.max())
