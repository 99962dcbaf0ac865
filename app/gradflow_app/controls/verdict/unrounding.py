"""This module restores the order that rounding took from a scheme. Unlike Design's repair, it asks no certificate."""

from fractions import Fraction

from gradflow_core import InputError, Scheme, schemes
from gradflow_core.adjust import solve_last_row

from ...words.wording import near_miss

_NEAR = Fraction(1, 100)  # Two decimals, the fewest that the paper prints, move no entry further than this.
_DECIMALS = 12  # The entries that the order leaves free keep this many decimals.


def unrounded(scheme: Scheme) -> Scheme:
    """Return the preset that `scheme` is a rounding of, or else `scheme` with the last row that restores its order."""
    near = near_miss(scheme)
    if near is None:
        return scheme
    for name in schemes.names():
        preset = schemes.get(name)
        if _is_near(scheme, preset) and preset.accuracy.order >= near.order:
            return preset
    try:
        return solve_last_row(scheme, near.order, decimals=_DECIMALS)
    except InputError:
        raise InputError(
            f"The last row alone cannot restore order {near.order}. Enter more digits, or the fractions. "
            "Design ▸ Repair yours changes every row, to find a certified scheme."
        ) from None


def _is_near(one: Scheme, other: Scheme) -> bool:
    if one.stages != other.stages:
        return False
    for row, other_row in zip(one.gamma, other.gamma, strict=True):
        if any(abs(a - b) > _NEAR * max(Fraction(1), abs(b)) for a, b in zip(row, other_row, strict=True)):
            return False
    return True
