"""Bounds on input, set well above real use, and the checks that enforce them."""

import math
from numbers import Integral, Real

from .errors import InputError, quoted

MAX_STAGES = 32
MAX_DIGITS = 20_000  # in one numerator or denominator
MAX_EXPONENT = 100  # a non-zero entry of γ lies between 1e-100 and 1e100 in size
MAX_EXACT_WORK = 4e11  # stages³ × digits², where digits are those of all rows over common denominators
MAX_POINTS = {1: 2**20, 2: 2048}  # along each side, by dimension
MAX_STEPS = 10_000_000


def positive_number(value: object, name: str) -> float:
    """`value` as a positive float of a size that double precision can work with."""
    if isinstance(value, bool) or not isinstance(value, Real):
        raise InputError(f"{name} is {quoted(value)}, which is not a number. Give a positive number.")
    try:
        number = float(value)
    except OverflowError:
        number = math.inf
    if not 10.0**-MAX_EXPONENT <= number <= 10.0**MAX_EXPONENT:
        raise InputError(
            f"{name} is {number:g}. Give a positive number from 1e-{MAX_EXPONENT} to 1e{MAX_EXPONENT}."
        )
    return number


def whole_number(value: object, name: str, low: int, high: int) -> int:
    """`value` as an int from `low` to `high`."""
    cure = f"Give a whole number from {low:,} to {high:,}."
    if isinstance(value, bool) or not isinstance(value, Integral):
        raise InputError(f"{name} is {quoted(value)}. {cure}")
    number = int(value)
    if not low <= number <= high:
        shown = f"{number:,}" if abs(number) < 10**18 else "far out of range"
        raise InputError(f"{name} is {shown}. {cure}")
    return number
