"""Find derivatives and the coefficients of polynomials, at a cost in proportion to the size of the formula.

sympy's own `diff` and `Poly` work out a repeated part each time that it occurs, and multiply out constants exactly.
"""

import math
from collections.abc import Callable
from functools import cache, reduce

import numpy as np
import sympy

from .sealing import Sealed, unsealed

_MOST_FACTORS = 6  # The product rule squares the size of a product, so a longer one is cut in halves first.
# A coefficient below this fraction of the size of its terms is only their rounding.
_CANCELLED = 64 * np.finfo(float).eps


def derivative(expression: sympy.Expr, variable: sympy.Symbol) -> sympy.Expr:
    """Return the derivative of `expression` in `variable`."""

    @cache
    def slope(part: sympy.Expr) -> sympy.Expr:
        part = unsealed(part)
        if part.is_Atom:
            return sympy.S.One if part == variable else sympy.S.Zero
        moving = {j: slope(argument) for j, argument in enumerate(part.args) if slope(argument) != 0}
        if part.is_Add or not moving:
            return sympy.Add(*moving.values())
        if part.is_Mul and len(moving) > _MOST_FACTORS:
            half = len(part.args) // 2
            left, right = sympy.Mul(*part.args[:half]), sympy.Mul(*part.args[half:])
            return slope(left) * Sealed(right) + Sealed(left) * slope(right)
        if part.is_Mul:
            return sympy.Add(*(sympy.Mul(*part.args[:j], inner, *part.args[j + 1 :]) for j, inner in moving.items()))
        if part.is_Pow:
            through_base = slope(part.base) * part.exp / part.base
            return part * (through_base + moving[1] * sympy.log(part.base) if 1 in moving else through_base)
        return sympy.Add(*(part.fdiff(j + 1) * inner for j, inner in moving.items()))

    return slope(expression)


def degree(part: sympy.Expr) -> float:
    """Return the degree of `part` as a polynomial before any terms cancel, or inf if it is no polynomial."""
    part = unsealed(part)
    if part.is_number:
        return 0
    if part.is_Symbol:
        return 1
    if part.is_Add:
        return max(map(degree, part.args))
    if part.is_Mul:
        return sum(map(degree, part.args))
    if part.is_Pow and part.exp.is_Integer and part.exp > 0:
        return int(part.exp) * degree(part.base)
    return math.inf


@np.errstate(all="ignore")
def coefficients(polynomial: sympy.Expr) -> list[float]:
    """Return the coefficients of a `polynomial` in one variable, from the highest that does not cancel."""
    terms = _multiplied_out(polynomial, float)
    sizes = _multiplied_out(polynomial, lambda number: abs(float(number)))
    terms[np.abs(terms) < _CANCELLED * sizes] = 0
    return [float(term) for term in np.trim_zeros(terms, "f")] or [0.0]


def _multiplied_out(part: sympy.Expr, value_of: Callable[[sympy.Expr], float]) -> np.ndarray:
    """Return the coefficients of `part`, the highest first, with each of its constants replaced by `value_of` it."""
    part = unsealed(part)
    if part.is_number:
        return np.array([value_of(part)])
    if part.is_Symbol:
        return np.array([1.0, 0.0])
    if part.is_Pow:
        return reduce(np.convolve, [_multiplied_out(part.base, value_of)] * int(part.exp))
    arguments = [_multiplied_out(argument, value_of) for argument in part.args]
    return reduce(np.polyadd if part.is_Add else np.convolve, arguments)
