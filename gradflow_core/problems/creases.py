"""Where a potential on a line has a kink that a mass can rest on, or a jump or a cusp that no flow can follow."""

from typing import NamedTuple

import numpy as np

from ..errors import InputError
from ..solvers.creases import Creases, Function
from ..solvers.density import MassEnergy

_CELLS = 2**14  # across the domain; of two kinks in one cell only one is found
_OUTWARD = np.geomspace(1e-4, 1e4, 4000)  # The domain is no wall, so the search goes on at these multiples of it.
_SHIFT = 0.381966  # of a cell; the cells are moved by this, so that no edge falls on a round number and its kink
_BISECTIONS = 50  # bring a cell down to rounding
_BESIDE = 1e-12  # of the domain's size; the two sides of a break are read this far from it
_FURTHER = 100  # times as far from it they are read again. A steep slope goes on rising meanwhile, and a jump does not.
_ROUNDING = 1e-9  # A smaller relative jump is none.
_UNBOUNDED = 1.01  # A function that grows by this factor between the two readings has no limit at the break.


class _Break(NamedTuple):
    place: float
    before: float
    after: float
    is_unbounded: bool


def creases_of(energy: MassEnergy, low: float, high: float) -> Creases | None:
    """Those of its potential, in and around the domain from `low` to `high`. A jump or a cusp raises InputError."""
    outward = (high - low) * _OUTWARD
    edges = np.concatenate([low - outward[::-1], np.linspace(low, high, _CELLS + 1), high + outward])
    edges += _SHIFT * (high - low) / _CELLS
    edges = edges[(energy.ends[0] < edges) & (edges < energy.ends[1])]
    with np.errstate(all="ignore"):
        jumps = _breaks(energy.potential, energy.slope, edges, high - low)
        kinks = _breaks(energy.slope, energy.curvature, edges, high - low)
    if jumps:
        nearest = min(jumps, key=lambda jump: abs(jump.place - (low + high) / 2))
        raise _infinite_force("jumps", nearest, "Make the step a steep slope, as with tanh(10x).")
    for kink in kinks:
        if kink.is_unbounded:
            raise _infinite_force("has a cusp", kink, "Round it off, as with sqrt(x^2 + 0.01) for |x|.")
    rows = [(kink.place, kink.before, kink.after) for kink in kinks if kink.before < kink.after]
    return Creases(*np.transpose(rows)) if rows else None


def _infinite_force(fault: str, at: _Break, cure: str) -> InputError:
    place = round(at.place, 9) + 0  # The sum turns −0 into 0.
    return InputError(f"The potential {fault} at x = {place:.4g}, where its force would be infinite. {cure}")


def _breaks(function: Function, derivative: Function, edges: np.ndarray, width: float) -> list[_Break]:
    """Where `function` jumps, from left to right, in the cells between `edges`. `width` is that of the domain."""
    places = _suspects(function, derivative, edges)
    beside = _BESIDE * (np.abs(places) + width)
    far_before, before, after, far_after = function(places + np.outer([-_FURTHER, -1, 1, _FURTHER], beside))
    drift = np.abs(before - far_before) + np.abs(after - far_after)
    size = np.abs(before) + np.abs(after)
    rounding = _ROUNDING * (size + np.nanmedian(np.abs(function(edges))))
    is_unbounded = size > _UNBOUNDED * (np.abs(far_before) + np.abs(far_after))
    found = np.flatnonzero(np.abs(after - before) > drift + rounding)
    return [_Break(places[j], before[j], after[j], is_unbounded[j]) for j in found]


def _suspects(function: Function, derivative: Function, edges: np.ndarray) -> np.ndarray:
    """In each cell where `function` changes in a way that its `derivative` does not explain, the worst place."""

    def surprise(left: np.ndarray, right: np.ndarray) -> np.ndarray:
        at_left = derivative(left)
        at_right = derivative(right)
        milder = np.where(np.abs(at_left) < np.abs(at_right), at_left, at_right)  # The other may be beside a cusp.
        return np.abs(function(right) - function(left) - (right - left) * milder)

    surprises = surprise(edges[:-1], edges[1:])
    nearby = np.fmin(np.roll(surprises, 1), np.roll(surprises, -1))
    cells = np.flatnonzero(surprises > 2 * nearby)  # A break stands out from a cell beside it.
    left = edges[cells]
    right = edges[cells + 1]
    for _ in range(_BISECTIONS):
        middle = (left + right) / 2
        is_on_the_left = surprise(left, middle) > surprise(middle, right)
        left = np.where(is_on_the_left, left, middle)
        right = np.where(is_on_the_left, middle, right)
    return left
