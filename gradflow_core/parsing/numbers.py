"""Exact numbers from text. They pass through Decimal: `int` refuses more than 4300 digits."""

import re
from decimal import Decimal
from fractions import Fraction
from numbers import Rational, Real

from ..errors import InputError, quoted
from ..limits import MAX_DIGITS, MAX_EXPONENT

_DECIMAL = r"[+-]?\s*(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][+-]?[0-9]+)?"
NUMBER = re.compile(rf"({_DECIMAL})(?:\s*/\s*({_DECIMAL}))?")
SIGNS = str.maketrans(
    {
        **{chr(0xFF10 + digit): str(digit) for digit in range(10)},
        "．": ".",
        "／": "/",
        "−": "-",
        "–": "-",
        "—": "-",
        "‒": "-",
        "‐": "-",
        "‑": "-",
        "－": "-",
        "⁄": "/",
        "∕": "/",
    }
)
_LARGEST = 10**MAX_EXPONENT
_LONGEST = 10**MAX_DIGITS


def to_fraction(value: object, place: str = "The number") -> Fraction:
    """The exact value of a number or its text. A float counts as the decimal it prints as.

    >>> to_fraction("−3/14"), to_fraction(0.1)
    (Fraction(-3, 14), Fraction(1, 10))
    """
    if isinstance(value, bool) or not isinstance(value, str | Real | Decimal):
        raise InputError(f"{place} is a {type(value).__name__}, not a number. Write it like 5, -0.25 or 3/14.")
    if isinstance(value, Rational):
        number = Fraction(int(value.numerator), int(value.denominator))
    else:
        number = _parse(str(value), place)
    if abs(number.numerator) >= _LONGEST or number.denominator >= _LONGEST:
        raise _too_long(place)
    if number and not Fraction(1, _LARGEST) <= abs(number) <= _LARGEST:
        raise _out_of_range(place)
    return number


def _parse(text: str, place: str) -> Fraction:
    text = text.strip().translate(SIGNS)
    if len(text) > 2 * MAX_DIGITS + 20:
        raise _too_long(place)
    if not text:
        raise InputError(f"{place} is empty. Write a number like 5, -0.25 or 3/14.")
    match = NUMBER.fullmatch(text)
    if not match:
        cure = "Use a point for decimals, and no thousands marks" if "," in text else "Write it like 5, -0.25 or 3/14"
        raise InputError(f"{place} is {quoted(text)}, which is not a number. {cure}.")
    top, bottom = (_parse_decimal(part or "1", place) for part in match.groups())
    if not bottom:
        raise InputError(f"{place} is {quoted(text)}, which divides by zero. Change the denominator.")
    return top / bottom


def _parse_decimal(text: str, place: str) -> Fraction:
    text = "".join(text.split())
    # Checked on the text: building 10**999999999 would not end.
    digits, _, exponent = text.lower().partition("e")
    if len(exponent.lstrip("+-0")) > 4:
        raise _out_of_range(place)
    if len(digits) > MAX_DIGITS + 2:
        raise _too_long(place)
    return Fraction(Decimal(text))


def _too_long(place: str) -> InputError:
    return InputError(f"{place} has more than {MAX_DIGITS:,} digits. Round it.")


def _out_of_range(place: str) -> InputError:
    return InputError(f"{place} is out of range. Use 0, or a size from 1e-{MAX_EXPONENT} to 1e{MAX_EXPONENT}.")
