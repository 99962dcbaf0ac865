"""Where a potential on a line has a kink that a mass can rest on, or a jump that no flow can follow."""

import numpy as np

from ..errors import InputError
from ..solvers.density import Crease, Function

_CELLS = 2**14  # across the domain; of two kinks in one cell only one is found
_OUTWARD = np.geomspace(1e-4, 1e4, 4000)  # The domain is no wall, so the search goes on at these multiples of it.
_MOST_BREAKS = 256  # The most suspect cells are searched.
_BISECTIONS = 50  # bring a cell down to rounding
_BESIDE = 1e-12  # of the domain's size; the two sides of a break are read this far from it
_FURTHER = 100  # times as far from it, a true jump is still about as large, while a steep slope has gone on rising
_ROUNDING = 1e-9  # A smaller relative jump is none.


def creases_of(
    potential: Function, slope: Function, curvature: Function, low: float, high: float
) -> tuple[Crease, ...]:
    """Those in and around the domain from `low` to `high`. A jump in the `potential` raises InputError."""
    with np.errstate(all="ignore"):
        jumps, _, _ = _breaks(potential, slope, low, high)
        kinks = zip(*_breaks(slope, curvature, low, high), strict=True)
    if jumps.size:
        raise InputError(
            f"The potential jumps at x = {round(jumps[0], 9) + 0:.4g}, where its force would be infinite. "
            "Make the step a steep slope, as with tanh(10x)."
        )
    return tuple(Crease(place, left, right) for place, left, right in kinks if left < right)


def _breaks(function: Function, derivative: Function, low: float, high: float) -> tuple[np.ndarray, ...]:
    """The places where `function` jumps, with its values to the left and to the right of each."""

    def surprise(left: np.ndarray, right: np.ndarray) -> np.ndarray:
        """The part of the change across each cell that the derivative does not explain."""
        explained = (right - left) * (derivative(left) + derivative(right)) / 2
        return np.nan_to_num(np.abs(function(right) - function(left) - explained), posinf=0)

    outward = (high - low) * _OUTWARD
    edges = np.concatenate([low - outward[::-1], np.linspace(low, high, _CELLS + 1), high + outward])
    surprises = surprise(edges[:-1], edges[1:])
    # A break stands out from the cells near it. The very next one may share it, if it lies on their common edge.
    nearby = np.maximum(np.roll(surprises, 2), np.roll(surprises, -2))
    suspects = np.flatnonzero(surprises > 2 * nearby)
    suspects = np.sort(suspects[np.argsort(-surprises[suspects])[:_MOST_BREAKS]])
    left = edges[suspects]
    right = edges[suspects + 1]
    for _ in range(_BISECTIONS):
        middle = (left + right) / 2
        is_on_the_left = surprise(left, middle) > surprise(middle, right)
        left = np.where(is_on_the_left, left, middle)
        right = np.where(is_on_the_left, middle, right)

    beside = _BESIDE * (np.abs(left) + high - low)
    before = function(left - beside)
    after = function(left + beside)
    jump = np.abs(after - before)
    wider_jump = np.abs(function(left + _FURTHER * beside) - function(left - _FURTHER * beside))
    is_break = (jump > wider_jump / 2) & (jump > _ROUNDING * (np.abs(before) + np.abs(after)))
    is_repeat = np.diff(left, prepend=-np.inf) <= beside
    is_break[1:] &= ~(is_repeat[1:] & is_break[:-1])
    return left[is_break], before[is_break], after[is_break]
