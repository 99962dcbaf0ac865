"""Write out exact numbers and entries of γ. Integers pass through Decimal, as `str` refuses over 4300 digits."""

import math
from decimal import Context, Decimal
from fractions import Fraction

from .limits import MAX_EXPONENT

_SUBSCRIPTS = str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉")
_MOST_DECIMALS = 40  # A number that needs more is no easier to read as a decimal than as a fraction.
_DECIMAL_DIGITS = MAX_EXPONENT + _MOST_DECIMALS + 10  # So many hold the largest entry of γ with all its decimals.


def subscript(*indices: int) -> str:
    """Return the indices in small lowered digits.

    >>> "γ" + subscript(10, 3)
    'γ₁₀,₃'
    """
    return ",".join(str(index).translate(_SUBSCRIPTS) for index in indices)


def cell_name(m: int, i: int) -> str:
    return "γ" + subscript(m, i)


def to_float(number: Fraction | float) -> float:
    """Return the nearest float, or ±inf where there is none."""
    try:
        return float(number)
    except OverflowError:
        return math.inf if number > 0 else -math.inf


def integer_text(number: int) -> str:
    return format(Decimal(number), "f")


def exact_text(number: Fraction) -> str:
    """Return text that reads back as exactly `number`: a decimal where that is natural, else a fraction.

    >>> [exact_text(Fraction(text)) for text in ("3/14", "9/2", "0.22", "-2")]
    ['3/14', '9/2', '0.22', '-2']
    """
    top, bottom = number.numerator, number.denominator
    if bottom == 1:
        return integer_text(top)
    if bottom > 2 and 10**_MOST_DECIMALS % bottom == 0:
        digits = Context(prec=_DECIMAL_DIGITS)
        return format(digits.divide(Decimal(top), Decimal(bottom)), "f")
    return f"{integer_text(top)}/{integer_text(bottom)}"


def short_text(number: Fraction, width: int = 7) -> str:
    """Return the exact text if it fits in `width` characters, else a rounded decimal marked with ≈.

    >>> short_text(Fraction(44, 7)), short_text(Fraction(944163, 148306))
    ('44/7', '≈6.366')
    """
    if max(abs(number.numerator), number.denominator) < 10**width:  # This spares writing out a very long number.
        exact = exact_text(number)
        if len(exact) <= width:
            return exact
    digits = max(width - len("≈-."), 2)
    return f"≈{to_float(number):.{digits}g}"
