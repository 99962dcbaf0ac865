"""Estimate the concavity of an energy by sampling: the least λ ≥ 0 for which E + λ‖u‖²/2 is convex."""

from collections.abc import Callable
from typing import Any

import numpy as np

_MOST_GROWTH = 1.1  # An estimate has settled if a finer sample raises it by at most this factor.
_ROUNDING = 1e-9  # Finite differences may show this much concavity where there is none.


def sampled_concavity(slope: Callable[[np.ndarray], Any], low: float, high: float) -> float | None:
    """Return the fastest rate at which `slope` falls from `low` to `high`, or None if that rate does not settle."""

    def fastest_fall(count: int) -> float:
        x = np.linspace(low, high, count)
        with np.errstate(all="ignore"):
            falls = -np.diff(slope(x)) / np.diff(x)
        return float(falls[np.isfinite(falls)].max(initial=0))

    return if_settled(fastest_fall(1000), fastest_fall(16000))


def if_settled(coarse: float, fine: float) -> float | None:
    """Return the estimate from the `fine` sample, or None if refining made it grow, as at a ridge or a pole."""
    return fine if fine <= _MOST_GROWTH * coarse + _ROUNDING else None
