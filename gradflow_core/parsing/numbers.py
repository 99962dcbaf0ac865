"""Read exact numbers from text. They pass through Decimal, since `int` refuses more than 4300 digits."""

import re
from collections.abc import Mapping
from decimal import Decimal
from fractions import Fraction
from numbers import Rational, Real

from ..errors import InputError, quoted
from ..limits import MAX_DIGITS, MAX_EXPONENT
from .constants import Constant, evaluate
from .expression import parse
from .names import UnknownName, UnknownWord
from .text import SIGNS
from .tree import Node

_DECIMAL = r"[+-]?\s*(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][+-]?[0-9]+)?"
NUMBER = re.compile(rf"({_DECIMAL})(?:\s*/\s*({_DECIMAL}))?")
# Mathematica prints 1/6 (3 + Sqrt[3]), and the blank leaves no doubt.
_SPACED_FRACTION = re.compile(r"(?<![\w.^])(\d+/\d+) +(?=[(√\\]|[^\W\d])")
_LARGEST = 10**MAX_EXPONENT
_SMALLEST = Fraction(1, _LARGEST)
_LONGEST = 10**MAX_DIGITS
_LONGEST_TEXT = 2 * MAX_DIGITS + 20  # This holds a numerator and a denominator, with their signs and exponents.
_LONGEST_EXPONENT = 4  # An exponent of more digits is refused on the text, as building 10**999999999 would not end.


def to_fraction(value: object, place: str = "The number") -> Fraction:
    """Return the value of a number or its text, exact unless irrational. A float counts as its printed decimal.

    >>> to_fraction("−3/14"), to_fraction(0.1), to_fraction("2^-3 + 1//8")
    (Fraction(-3, 14), Fraction(1, 10), Fraction(1, 4))
    """
    return read_constant(value, place).value


def read_constant(value: object, place: str, names: Mapping[str, Constant] | None = None) -> Constant:
    """Return the value that `to_fraction` gives, and whether it was rounded. Text may use the constants `names`."""
    symbolic = type(value).__module__.startswith("sympy.") and getattr(value, "is_number", False)
    if isinstance(value, bool) or not (symbolic or isinstance(value, str | Real | Decimal)):
        raise InputError(f"{place} is a {type(value).__name__}, not a number. Write it like 5, -0.25 or 3/14.")
    if isinstance(value, Rational):
        constant = Constant(Fraction(int(value.numerator), int(value.denominator)))
    else:
        constant = _parse(str(value), place, names or {})
    if abs(constant.value.numerator) >= _LONGEST or constant.value.denominator >= _LONGEST:
        raise _too_long(place)
    if constant.value and not _SMALLEST <= abs(constant.value) <= _LARGEST:
        raise _out_of_range(place)
    return constant


def _parse(text: str, place: str, names: Mapping[str, Constant]) -> Constant:
    text = text.strip().translate(SIGNS)
    if len(text) > _LONGEST_TEXT:
        raise _too_long(place)
    if not text:
        raise InputError(f"{place} is empty. Write a number like 5, -0.25 or 3/14.")
    is_bracketed = text.startswith("(") and text.endswith(")")
    match = NUMBER.fullmatch(text[1:-1] if is_bracketed else text)
    if not match:
        return evaluate(_expression(text, place, names), names, place)
    top, bottom = (_parse_decimal(part or "1", place) for part in match.groups())
    if not bottom:
        raise InputError(f"{place} is {quoted(text)}, which divides by zero. Change the denominator.")
    return Constant(top / bottom)


def _expression(text: str, place: str, names: Mapping[str, Constant]) -> Node:
    def not_a_number(cure: str) -> InputError:
        return InputError(f"{place} is {quoted(text)}, which is not a number. {cure}")

    examples = "Write it like 5, -0.25, 3/14 or 1 - sqrt(2)/2."
    has_letters = re.search(r"[^\W\d]", text)
    if re.search(r"\d,\d", text) and not has_letters:
        raise not_a_number("Use a point for decimals, and no thousands marks.")
    if "=" in text or re.search(r"\d\.?[eE](?![+-]?\d)\b", text):  # 5e is more likely cut short than 5 times e.
        raise not_a_number(examples)
    try:
        node, remarks = parse(_SPACED_FRACTION.sub(r"\1*", text), (), "It", names)
    except UnknownName as error:
        raise not_a_number(f"{quoted(error.name)} has no value. {examples}") from None
    except UnknownWord as error:
        raise not_a_number(error.brief) from None
    except InputError as error:
        raise not_a_number(str(error)) from None
    if remarks:  # A number has no place to carry a remark, so it is refused instead.
        raise InputError(
            f"{place} is {quoted(text)}, which can be read in two ways. Put brackets around the whole divisor or "
            "exponent, or write * before a factor."
        )
    return node


def _parse_decimal(text: str, place: str) -> Fraction:
    text = "".join(text.split())
    digits, _, exponent = text.lower().partition("e")
    if len(exponent.lstrip("+-0")) > _LONGEST_EXPONENT:
        raise _out_of_range(place)
    if len(digits) > MAX_DIGITS + len("-."):
        raise _too_long(place)
    return Fraction(Decimal(text))


def _too_long(place: str) -> InputError:
    return InputError(f"{place} has more than {MAX_DIGITS:,} digits. Round it.")


def _out_of_range(place: str) -> InputError:
    return InputError(f"{place} is out of range. Use 0, or a size from 1e-{MAX_EXPONENT} to 1e{MAX_EXPONENT}.")
