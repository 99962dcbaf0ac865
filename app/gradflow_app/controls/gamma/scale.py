"""The slider under γ moves in notches. This module chooses their range and their spacing."""

import math
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

_USUAL_REACH = 6  # A scale reaches this far to either side of the value, which spans the bands of the paper's schemes.
# It reaches at most this many times as far as the certified interval's far end, or the thumb would hide that interval.
_WIDEST_VIEW = 4
# It reaches at least this many times as far as the interval's near end, so that there is some green to drag back to.
_ROOM_PAST_END = 1.25
_LEAST_RELATIVE_REACH = 1e-9  # The browser's floats must still tell the notches apart.
_LEAST_REACH = 1e-90  # A notch must still be large enough to be an entry of γ.
_NOTCHES_A_UNIT = 20  # A scale's unit is a power of ten.
_MOST_UNITS_IN_HALVES = 15  # On a longer scale, only whole units count as round values.


class Interval(NamedTuple):
    low: float
    high: float


@dataclass(frozen=True)
class Scale:
    """A scale holds the values that the slider can take: `low`, and then `notches` more, each `step` higher."""

    low: Fraction
    step: Fraction
    notches: int

    @classmethod
    def around(cls, value: float, certified: Interval | None) -> "Scale":
        """Return a scale around `value`, with round ends. It reaches the `certified` interval, or zooms in on it."""
        reach = max(_USUAL_REACH, abs(value))
        if certified:
            far_end = max(abs(certified.low - value), abs(certified.high - value))
            close_reach = max(_WIDEST_VIEW * far_end, _LEAST_RELATIVE_REACH * abs(value), _LEAST_REACH)
            near_end = max(certified.low - value, value - certified.high)  # It is negative inside the interval.
            reach = max(min(reach, close_reach), _ROOM_PAST_END * near_end)
        unit = Fraction(10) ** math.floor(math.log10(reach / 3))  # Then 3 to 30 units lie on either side.
        low = math.floor((value - reach) / unit)
        high = math.ceil((value + reach) / unit)
        return cls(low * unit, unit / _NOTCHES_A_UNIT, _NOTCHES_A_UNIT * (high - low))

    @property
    def length(self) -> Fraction:
        return self.notches * self.step

    @property
    def round_stride(self) -> int:
        """Return the number of notches from one round value to the next: half a unit, or on a long scale one."""
        if self.notches <= _MOST_UNITS_IN_HALVES * _NOTCHES_A_UNIT:
            return _NOTCHES_A_UNIT // 2
        return _NOTCHES_A_UNIT

    def notch(self, value: Fraction | float) -> float:
        return float((value - self.low) / self.step)

    def value(self, notch: int) -> Fraction:
        return self.low + notch * self.step

    def holds(self, value: Fraction) -> bool:
        return 0 <= self.notch(value) <= self.notches
