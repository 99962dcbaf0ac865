"""Evaluate an expression without variables: exactly where it is rational, and to double precision elsewhere."""

import math
import operator
from collections.abc import Callable, Mapping
from fractions import Fraction
from typing import Any, NamedTuple

from ..errors import InputError
from .tree import Node

_MOST_BITS = 4000  # No number on the way may be longer, or a short text such as 9^9^9 would never be finished.
_LONGEST_EXPONENT = 3  # An exponent of more digits is refused before its power of ten is built.
_FROM_MATH = (
    "sin cos tan asin acos atan atan2 sinh cosh tanh asinh acosh atanh hypot sqrt exp expm1 log log2 log10 log1p"
)
_ROUNDED: dict[str, Callable[..., float]] = {
    **{name: getattr(math, name) for name in _FROM_MATH.split()},
    "ln": math.log,
    "sech": lambda x: 1 / math.cosh(x),
    "^": math.pow,
}


def _sign(x: Fraction) -> Fraction:
    return x / abs(x) if x else x


def _heaviside(x: Fraction, at_zero: Fraction = Fraction(1, 2)) -> Fraction:
    if x == 0:
        return at_zero
    return Fraction(1 if x > 0 else 0)


_EXACT: dict[str, Callable[..., Any]] = {
    "neg": lambda x: -x,
    "/": lambda x: 1 / x,
    "abs": abs,
    "min": min,
    "max": max,
    "sign": _sign,
    "heaviside": _heaviside,
    "<": lambda a, b: 1 if a < b else 0,
    "<=": lambda a, b: 1 if a <= b else 0,
}


class Constant(NamedTuple):
    value: Fraction
    rounded: bool = False


def evaluate(node: Node, names: Mapping[str, Constant], place: str) -> Constant:
    """Return the value of a tree that may use `names`. `place` is what an error message calls the expression."""
    try:
        return _evaluate(node, {"pi": _rounded(math.pi), "e": _rounded(math.e), **names})
    except OverflowError:
        raise InputError(f"{place} is out of range on the way to its value. Use smaller numbers and powers.") from None
    except ZeroDivisionError:
        raise InputError(f"{place} divides by zero. Change the denominator.") from None
    except (ValueError, KeyError):
        raise InputError(f"{place} has no fixed real value. Change it.") from None


def _evaluate(node: Node, names: Mapping[str, Constant]) -> Constant:
    if node.kind == "name":
        return names[node.text]
    if node.kind == "number":
        _, _, exponent = node.text.lower().partition("e")
        if len(exponent.lstrip("+-0")) > _LONGEST_EXPONENT:
            raise OverflowError
        return Constant(_bounded(Fraction(node.text)))
    parts = [_evaluate(child, names) for child in node.children]
    values = [part.value for part in parts]
    exact = _exact_value(node.kind, values)
    if exact is None:
        return _rounded(_ROUNDED[node.kind](*map(float, values)))
    return Constant(exact, rounded=any(part.rounded for part in parts))


def _exact_value(operation: str, values: list[Fraction]) -> Fraction | None:
    """Return the exact result of an operation, or None where that need not be rational."""
    if operation in ("+", "*"):
        combine = operator.add if operation == "+" else operator.mul
        total, *others = values
        for value in others:
            total = _bounded(combine(total, value))
        return total
    if operation in _EXACT:
        return Fraction(_EXACT[operation](*values))
    if operation == "^":
        base, exponent = values
        if exponent.denominator != 1:
            return None
        if (_bits(base) - 1) * abs(exponent) > _MOST_BITS:
            raise OverflowError
        return base ** int(exponent)
    if operation == "sqrt":
        (square,) = values
        root = Fraction(math.isqrt(square.numerator), math.isqrt(square.denominator))
        if root**2 == square:
            return root
    return None


def _rounded(value: float) -> Constant:
    return Constant(Fraction(repr(value)), rounded=True)


def _bits(value: Fraction) -> int:
    return max(value.numerator.bit_length(), value.denominator.bit_length())


def _bounded(value: Fraction) -> Fraction:
    if _bits(value) > _MOST_BITS:
        raise OverflowError
    return value
