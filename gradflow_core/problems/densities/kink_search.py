"""This module finds the kinks of a potential on a line, and any jump or cusp, which no flow can follow.

A break is a jump of V or of its slope. A mass can rest on a kink, where the slope jumps by a finite amount.
"""

from typing import NamedTuple

import numpy as np

from ...errors import InputError
from .energy import MassEnergy
from .kinks import Function, Kinks

_CELLS = 2**14  # The domain is cut into this many cells. Of two kinks in one cell, only one is found.
_OUTWARD = np.geomspace(1e-4, 1e4, 4000)  # The domain is no wall, so the search goes on at these multiples of it.
_SHIFT = 0.381966  # The cells are moved by this share of one, so that no edge falls on a round number and its kink.
_MOST_SUSPECTS = 1500  # This many cells are searched for a break, from the middle outward. Each takes a bisection.
_BISECTIONS = 50  # This many bisections bring a cell down to rounding.
_BESIDE = 1e-12  # The two sides of a break are read at this share of the domain's size from it.
# They are read again this many times as far away. A steep slope goes on rising meanwhile, and a jump does not.
_FURTHER = 100
_ROUNDING = 1e-9  # A smaller relative jump counts as rounding.
_UNBOUNDED = 1.01  # A function that grows by this factor between the two readings has no limit at the break.
# Rounding blurs a kink such as that of acos(cos x) over the root of a float's precision, and leaves no slope there.
_PAST_THE_BLUR = 1e-6  # Such a kink is read at this share of the domain's size from it.
_SHARP = 100  # Its jump in slope is this many times what the slope changes by at twice the distance.


class _Break(NamedTuple):
    place: float
    before: float
    after: float
    is_unbounded: bool


def kinks_of(energy: MassEnergy, low: float, high: float) -> Kinks | None:
    """Return the kinks of the potential in and around the domain from `low` to `high`, or None if there are none.

    A jump or a cusp raises InputError.
    """
    outward = (high - low) * _OUTWARD
    edges = np.concatenate([low - outward[::-1], np.linspace(low, high, _CELLS + 1), high + outward])
    edges += _SHIFT * (high - low) / _CELLS
    edges = edges[(energy.ends[0] < edges) & (edges < energy.ends[1])]
    width = high - low
    with np.errstate(all="ignore"):
        jumps = _breaks(energy.potential, _suspects(energy.potential, energy.slope, edges), edges, width)
        places = _suspects(energy.slope, energy.curvature, edges)
        kinks = _breaks(energy.slope, places, edges, width)
        sharp, blurred = _kinks_from_afar(energy, places, width)
    # Within the blur of a kink, what looks like a cusp or a jump is rounding.
    kinks = sorted(blurred + _outside(blurred, kinks, width))
    jumps = _outside(sharp, jumps, width)
    if jumps:
        nearest = min(jumps, key=lambda jump: abs(jump.place - (low + high) / 2))
        raise _infinite_force("jumps", nearest, "Make the step a steep slope, as with tanh(10x).")
    for kink in kinks:
        if kink.is_unbounded:
            raise _infinite_force("has a cusp", kink, "Round it off, as with sqrt(x^2 + 0.01) for |x|.")
    rows = [(kink.place, kink.before, kink.after) for kink in kinks if kink.before < kink.after]
    return Kinks(*np.transpose(rows)) if rows else None


def _infinite_force(fault: str, at: _Break, cure: str) -> InputError:
    place = round(at.place, 9) + 0  # The sum turns −0 into 0.
    return InputError(f"The potential {fault} at x = {place:.4g}, where its force would be infinite. {cure}")


def _breaks(function: Function, places: np.ndarray, edges: np.ndarray, width: float) -> list[_Break]:
    """Return the jumps of `function` among `places`. It has its usual size at `edges`, and the domain has `width`."""
    beside = _BESIDE * (np.abs(places) + width)
    far_before, before, after, far_after = function(places + np.outer([-_FURTHER, -1, 1, _FURTHER], beside))
    drift = np.abs(before - far_before) + np.abs(after - far_after)
    size = np.abs(before) + np.abs(after)
    rounding = _ROUNDING * (size + np.nanmedian(np.abs(function(edges))))
    is_unbounded = size > _UNBOUNDED * (np.abs(far_before) + np.abs(far_after))
    found = np.flatnonzero(np.abs(after - before) > drift + rounding)
    return [_Break(places[j], before[j], after[j], is_unbounded[j]) for j in found]


def _kinks_from_afar(energy: MassEnergy, places: np.ndarray, width: float) -> tuple[list[_Break], list[_Break]]:
    """Return the kinks among `places` as read from past any blur, and those of them whose slope is noise close by."""
    size = np.abs(places) + width
    stencil = places + np.outer([-2, -1, 1, 2], _PAST_THE_BLUR * size)
    far_before, before, after, far_after = energy.slope(stencil)
    jump = np.abs(after - before)
    is_sharp = jump > _SHARP * (np.abs(before - far_before) + np.abs(after - far_after)) + _ROUNDING * np.abs(before)
    close = energy.slope(places + np.outer([-1, 1], _BESIDE * size))
    is_clear = np.abs(close - [before, after]).sum(axis=0) < jump / _SHARP

    # The kink is where the tangents from either side meet.
    left, right = stencil[1:3]
    rise = energy.potential(right) - energy.potential(left)
    meeting = left + (after * (right - left) - rise) / (after - before)
    found = np.flatnonzero(is_sharp & (left < meeting) & (meeting < right))
    kinks = {j: _Break(meeting[j], 2 * before[j] - far_before[j], 2 * after[j] - far_after[j], False) for j in found}
    return list(kinks.values()), [kink for j, kink in kinks.items() if not is_clear[j]]


def _outside(kinks: list[_Break], breaks: list[_Break], width: float) -> list[_Break]:
    """Return the `breaks` that lie within the blur of none of the `kinks`."""
    centres = np.array([kink.place for kink in kinks])
    reaches = _PAST_THE_BLUR * (np.abs(centres) + width)
    return [found for found in breaks if (np.abs(centres - found.place) > reaches).all()]


def _suspects(function: Function, derivative: Function, edges: np.ndarray) -> np.ndarray:
    """Return the worst place in each cell where `function` changes in a way that its `derivative` does not explain."""

    def read(places: np.ndarray) -> np.ndarray:
        """Return the places, values and rates as rows. Right beside a break a formula may have no value."""
        rows = np.array([places, function(places), derivative(places)])
        return np.where(np.isfinite(rows), rows, 0.0)

    readings = read(edges)
    surprises = _surprise(readings[:, :-1], readings[:, 1:])
    nearby = np.fmin(np.roll(surprises, 1), np.roll(surprises, -1))
    rounding = _ROUNDING * (np.abs(readings[1, :-1]) + np.median(np.abs(readings[1])))
    cells = np.flatnonzero(surprises > np.maximum(2 * nearby, rounding))  # A break stands out from a cell beside it.
    cells = np.sort(cells[np.argsort(np.abs(cells - edges.size / 2))[:_MOST_SUSPECTS]])
    left = readings[:, cells]
    right = readings[:, cells + 1]
    for _ in range(_BISECTIONS):
        middle = read((left[0] + right[0]) / 2)
        is_on_the_left = _surprise(left, middle) > _surprise(middle, right)
        left = np.where(is_on_the_left, left, middle)
        right = np.where(is_on_the_left, middle, right)
    return left[0]


def _surprise(left: np.ndarray, right: np.ndarray) -> np.ndarray:
    """Return how much of the change from the readings `left` to `right` their rates leave unexplained."""
    step, change, _ = right - left
    milder = np.where(np.abs(left[2]) < np.abs(right[2]), left[2], right[2])  # The other may be beside a cusp.
    return np.abs(change - step * milder)
