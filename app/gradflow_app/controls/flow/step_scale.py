"""The notches of the k slider lie close together near the steps that matter for a flow, and far apart beyond."""

import math
from dataclasses import dataclass

import numpy as np

from gradflow_core.problems import Problem

_FINE = (1, 1.1, 1.25, 1.4, 1.6, 1.8, 2, 2.2, 2.5, 2.8, 3.2, 3.6, 4, 4.5, 5, 5.6, 6.3, 7, 8, 9)  # each about 12% more
_COARSE = (1, 2, 5)
_FINE_BELOW = 8  # The closely spaced, or fine, part reaches down to the flow's own step divided by this.
_FINE_ABOVE = 16  # It reaches up to this many times that step, which is about one step for the whole run.
# A scheme is proved safe while k ≤ c/λ, where λ is the flow's concavity. For most edits of γ, c lies between these two.
_LEAST_LIMIT = 0.25
_GREATEST_LIMIT = 16
_WIDEST_FINE = 300  # However far off the limits are, the fine part ends within this factor of the flow's own step.
_DECADES_BELOW = 1  # Smaller steps only take longer.
_DECADES_ABOVE = 5  # By then a step is a jump to the bottom.


@dataclass(frozen=True)
class StepScale:
    """A scale holds the rising `values` of k at the notches. They depend on the flow alone, and not on k, T or γ."""

    values: tuple[float, ...]

    @classmethod
    def of(cls, problem: Problem) -> "StepScale":
        own = problem.t_end / problem.steps
        low = own / _FINE_BELOW
        high = own * _FINE_ABOVE
        if problem.concavity:
            low = max(min(low, _LEAST_LIMIT / problem.concavity), own / _WIDEST_FINE)
            high = min(max(high, _GREATEST_LIMIT / problem.concavity), own * _WIDEST_FINE)
        fine = _round_values(_FINE, low, high)
        nearest = min(fine, key=lambda value: abs(value - own))
        fine[fine.index(nearest)] = own  # so that the slider can come back to it
        below = _round_values(_COARSE, low / 10**_DECADES_BELOW, low)
        above = _round_values(_COARSE, high, high * 10**_DECADES_ABOVE)
        return cls(tuple(sorted({*below, *fine, *above})))

    @property
    def last_notch(self) -> int:
        return len(self.values) - 1

    def share(self, k: float) -> float:
        """Return how far along the slider `k` lies, from 0 to 1. A value beyond an end lies at that end."""
        return float(np.interp(math.log(k), np.log(self.values), np.linspace(0, 1, len(self.values))))

    def notch(self, k: float) -> int:
        return round(self.share(k) * self.last_notch)

    @property
    def powers_of_ten(self) -> list[float]:
        return _round_values((1,), self.values[0], self.values[-1])


def _round_values(mantissas: tuple[float, ...], low: float, high: float) -> list[float]:
    """Return each of the `mantissas` times each power of ten, from `low` to `high`."""
    powers = range(math.floor(math.log10(low)), math.floor(math.log10(high)) + 1)
    values = [float(f"{mantissa}e{power}") for power in powers for mantissa in mantissas]
    return [value for value in values if low <= value <= high]
