"""These are the bounds on input, set well above real use, and the checks that enforce them."""

import math
from collections.abc import Collection
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Any

import numpy as np

from .errors import InputError, quoted

MAX_STAGES = 32
MAX_DIGITS = 20_000  # One numerator or denominator may have this many digits.
MAX_EXPONENT = 100  # a non-zero entry of γ lies between 1e-100 and 1e100 in size
MAX_EXACT_WORK = 1e11  # This bounds stages³ × digits², where digits are those of all rows over common denominators.
MAX_POINTS = {1: 2**20, 2: 2048}  # A grid may have this many points along each side, by dimension.
FEWEST_MASSES = 4  # A density has at least this many point masses,
MAX_MASSES = 100_000  # and at most this many.
MAX_DENSITY_EXPONENT = 10
MAX_STEPS = 10_000_000
MAX_T_EVAL_BYTES = 10**9  # The states that `solve` keeps for t_eval may take this much memory.
LEAST_TOLERANCE = 1e-13  # An experiment may not ask for a smaller tolerance.
MAX_INPUT_BYTES = 1_000_000  # A pasted or uploaded matrix or experiment may be this large.
# An initial array of this many values, at up to 26 bytes each, stays within MAX_INPUT_BYTES.
MAX_STORED_VALUES = 32_768
MAX_FORMULA_LENGTH = 400
MAX_FORMULA_DEPTH = 20
MAX_DRAWS = 62  # A formula may call rand and randn this often. With x and y, that is all that NumPy broadcasts at once.
MAX_PERIODS = 32  # A staircase may repeat its step this often.
MAX_PARAMETERS = 20
MAX_STROKES = 2000
MAX_TITLE_LENGTH = 200
NUDGE = 1e-10  # An argument is moved by this fraction of itself, to see what its rounding does.
LARGEST = 1e40  # A coordinate, a painted value or a coefficient of a flow may be this large.


def positive_number(value: object, name: str) -> float:
    """Return `value` as a positive float of a size that double precision can work with, or raise InputError."""
    if isinstance(value, bool) or not isinstance(value, Real):
        raise InputError(f"{name} is {quoted(value)}, which is not a number. Give a positive number.")
    try:
        number = float(value)
    except OverflowError:
        number = math.inf
    if not 10.0**-MAX_EXPONENT <= number <= 10.0**MAX_EXPONENT:
        raise InputError(f"{name} is {number:g}. Give a positive number from 1e-{MAX_EXPONENT} to 1e{MAX_EXPONENT}.")
    return number


def whole_number(value: object, name: str, low: int, high: int) -> int:
    """Return `value` as an int from `low` to `high`, or raise InputError."""
    cure = f"Give a whole number from {low:,} to {high:,}."
    if isinstance(value, bool) or not isinstance(value, Integral):
        raise InputError(f"{name} is {quoted(value)}. {cure}")
    number = int(value)
    if not low <= number <= high:
        shown = f"{number:,}" if abs(number) < 10**18 else "far out of range"
        raise InputError(f"{name} is {shown}. {cure}")
    return number


@dataclass(frozen=True)
class Budget:
    """A budget says how much work one experiment may ask for. `Experiment.checked` takes one.

    Parameters
    ----------
    where
        Words for a message, such as "on the page".
    steps
        The most steps.
    points
        The most grid points along each side, by dimension.
    updates
        The most steps × stages × grid values.
    coordinates
        The most coordinates that a point on a landscape may have.

    Examples
    --------
    >>> from gradflow_core import Experiment
    >>> Experiment.of().checked(Budget("in class", 100, {1: 256, 2: 64}, 1e7)).steps
    16
    """

    where: str
    steps: int
    points: dict[int, int]
    updates: float
    coordinates: int = MAX_STAGES


API_BUDGET = Budget("in Python", MAX_STEPS, MAX_POINTS, math.inf)
PAGE_BUDGET = Budget("on the page", 20_000, {1: 8192, 2: 512}, 1e9, coordinates=2)


def finite_numbers(values: Any, name: str, counts: Collection[int]) -> tuple[float, ...]:
    """Return `values` as floats, or raise InputError. Their number must be one of `counts`."""
    is_sequence = isinstance(values, list | tuple | np.ndarray) and np.iterable(values)
    listed: list[Any] = list(values) if is_sequence else [values]
    listed = [value.item() if isinstance(value, np.generic) else value for value in listed]  # LARGEST is no float32.
    numeric = all(isinstance(value, Real) and not isinstance(value, bool) for value in listed)
    if len(listed) in counts and numeric and all(abs(value) <= LARGEST for value in listed):
        return tuple(float(value) for value in listed)
    wanted = f"{min(counts)} to {max(counts)}" if len(counts) > 2 else " or ".join(map(str, counts))
    raise InputError(f"{name} is {quoted(values)}. Give {wanted} number(s) of at most {LARGEST:g} in size.")
