"""This module holds the energy that the general solver is given, and measures its rounding."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from ....solvers.base import EPS, euclidean

# The state is nudged by these multiples of its rounding, which are in no simple ratios.
_JITTERS = np.array([-14, -3.1, 5.9, 10.3])
_LONGEST_JITTER = 1e-5  # The unit of those nudges grows up to this share of the state.
_NEAR_ZERO = 0.01  # If the domain ends at zero, a finite difference may move a value by this share of it.
_PROBE = 1000  # A move of this many roundings is enough for the gradient to show a change.


@dataclass(frozen=True)
class VectorEnergy:
    """This holds an energy of a flat array, with its derivatives.

    Outside the energy's domain `value` is infinite and `gradient` is not finite. Neither raises.
    """

    value: Callable[[np.ndarray], float]
    gradient: Callable[[np.ndarray], np.ndarray]
    hessian_product: Callable[[np.ndarray, np.ndarray], np.ndarray] | None = None
    value_precision: float = EPS  # The value and the gradient are computed with these relative roundings.
    gradient_precision: float = EPS
    # If the run starts where the energy's terms cancel, these are a typical value and its rounding further out.
    least_size: float = 0.0
    least_rounding: float = 0.0
    ends_at_zero: bool = False  # It is True if the domain ends at zero, as that of u ln u does.

    def rounding(self, u: np.ndarray, slope: np.ndarray) -> float:
        """Return how far rounding may move the value near u, where the gradient is `slope`.

        Terms of the energy may cancel unseen, so its jitter under a few tiny nudges counts too.
        """
        level = self.value(u)
        scale = max(self.value_precision, 1000 * EPS)
        while True:
            points = [u + nudge * u for nudge in scale * _JITTERS]
            changes = [self.value(point) - level for point in points]
            scale *= 10
            if any(changes) or scale > _LONGEST_JITTER:  # The value must change for its coarseness to show.
                break
        misses = [abs(change - slope @ (point - u)) for change, point in zip(changes, points, strict=True)]
        jitter = max((miss for miss in misses if miss < math.inf), default=0.0)
        return 16 * self.plain_rounding(u, level, slope) + 8 * jitter

    def plain_rounding(self, u: np.ndarray, level: float, slope: np.ndarray) -> float:
        """Return how far the value `level` at u moves if only the state and the result are rounded."""
        return self.value_precision * (abs(level) + float(np.abs(slope) @ np.abs(u))) + self.least_rounding

    def gradient_rounding(self, u: np.ndarray, slope: np.ndarray, size: float) -> float:
        """Return the length by which rounding may move the gradient near u. The run's states have length `size`."""
        nudge = _PROBE * self.gradient_precision * size * _random_direction(u.size)
        beside, beyond = self.gradient(u + nudge), self.gradient(u + 2 * nudge)
        # A kink can lie in only one of the two stretches, and must not pass for rounding.
        response = euclidean(np.minimum(np.abs(beside - slope), np.abs(beyond - beside))) / _PROBE
        return self.gradient_precision * euclidean(slope) + (response if response < math.inf else 0.0)

    def bend(self, u: np.ndarray, slope: np.ndarray, direction: np.ndarray, reach: float) -> np.ndarray:
        """Return the Hessian at u times `direction`.

        If the user gave no such product, it is a difference of gradients over the length `reach`.
        """
        if self.hessian_product:
            return self.hessian_product(u, direction)
        nudge = reach / euclidean(direction)
        if self.ends_at_zero:  # Near zero, the curvature changes over a distance of the value's own size.
            safe = _NEAR_ZERO / np.nanmax(np.abs(direction / u))
            shortest = 100 * self.gradient_precision * euclidean(u) / euclidean(direction)
            nudge = math.copysign(min(abs(nudge), max(safe, shortest)), nudge)
        return (self.gradient(u + nudge * direction) - slope) / nudge


@lru_cache(maxsize=1)
def _random_direction(size: int) -> np.ndarray:
    return np.random.default_rng(0).choice([-1.0, 1.0], size) / math.sqrt(size)
