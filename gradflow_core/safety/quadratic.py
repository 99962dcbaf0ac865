"""Decide exactly whether some quadratic energy rises: is |R(−x)| > 1 for some x = k·curvature > 0?

R is the scheme's stability function, the factor by which one step multiplies a mode.
"""

import math
from fractions import Fraction
from itertools import pairwise, zip_longest

from ..schemes.scheme import Scheme

Polynomial = list[Fraction]  # The constant coefficient comes first.
_ZERO = Fraction(0)
_MOST_HALVINGS = 40  # What is still open after so many is a double root or one of extreme size, and goes to sympy.


def growing_mode(scheme: Scheme) -> Fraction | None:
    """Return an x at which a mode grows, or None if there is none. The row sums must be positive."""
    scale = Fraction(2) ** round(math.log2(max(scheme.row_sums)))  # It brings the roots near 1, where halving starts.
    top, bottom = _stability_function(scheme, scale)
    # The denominator is positive, so |R| ≤ 1 means that neither bottom + top nor bottom − top is negative.
    for sign in (1, -1):
        room = [b + sign * t for b, t in zip_longest(bottom, top, fillvalue=_ZERO)]
        x = negative_at(room)
        if x is not None:
            return x * scale
    return None


def _stability_function(scheme: Scheme, scale: Fraction) -> tuple[Polynomial, Polynomial]:
    """Return the numerator and denominator of R(−scale · x), from U_m = Σ_i γ_mi U_i / (S_m + scale · x).

    All stages so far are kept over one denominator. As U_0 = 1, its numerator is that denominator.
    """
    numerators: list[Polynomial] = [[Fraction(1)]]
    for row, total in zip(scheme.gamma, scheme.row_sums, strict=True):
        newest = _combination(row, numerators)
        numerators = [_times_linear(numerator, total, scale) for numerator in numerators]
        numerators.append(newest)
    return numerators[-1], numerators[0]


def _combination(factors: tuple[Fraction, ...], polynomials: list[Polynomial]) -> Polynomial:
    total = [_ZERO] * max(map(len, polynomials))
    for factor, polynomial in zip(factors, polynomials, strict=True):
        for power, coefficient in enumerate(polynomial):
            total[power] += factor * coefficient
    return total


def _times_linear(polynomial: Polynomial, constant: Fraction, slope: Fraction) -> Polynomial:
    """Multiply `polynomial` by constant + slope · x."""
    return [constant * own + slope * below for below, own in pairwise([_ZERO, *polynomial, _ZERO])]


def negative_at(polynomial: Polynomial) -> Fraction | None:
    """Return some x > 0 at which the polynomial is negative, or None if there is none.

    With x = t/(1 − t) its coefficients are Bernstein's on 0 ≤ t ≤ 1. They bound it, ever closer as t is halved.

    >>> negative_at([Fraction(c) for c in (6, -5, 1)]), negative_at([Fraction(c) for c in (4, 0, -4, 0, 1)])
    (Fraction(11, 5), None)
    """
    bernstein = [part / math.comb(len(polynomial) - 1, i) for i, part in enumerate(polynomial)]
    common = math.lcm(*(part.denominator for part in bernstein))
    # The pieces of the interval on which it may yet be negative, by their place among all pieces of their length.
    pieces = {0: [int(part * common) for part in bernstein]}
    for depth in range(1, _MOST_HALVINGS):
        halves = {}
        for place, coefficients in pieces.items():
            if min(coefficients) >= 0:
                continue
            left, right = _halve(coefficients)
            value_in_the_middle = left[-1]
            if value_in_the_middle < 0:
                t = Fraction(2 * place + 1, 2**depth)
                return t / (1 - t)
            halves[2 * place] = left
            halves[2 * place + 1] = right
        if not halves:
            return None
        pieces = halves
    return _negative_between_roots(polynomial)


def _halve(parts: list[int]) -> tuple[list[int], list[int]]:
    """Return Bernstein's coefficients on each half, by de Casteljau's algorithm. A power of two keeps them whole."""
    left, right = [], []
    while parts:
        left.append(parts[0] << len(parts))
        right.append(parts[-1] << len(parts))
        parts = [a + b for a, b in pairwise(parts)]
    return left, right[::-1]


def _negative_between_roots(polynomial: Polynomial) -> Fraction | None:
    """Do the work of `negative_at` by sympy's exact isolation of the roots at which the sign changes."""
    import sympy

    exact = sympy.Poly(polynomial[::-1], sympy.Dummy(), domain="QQ")
    _, exact = exact.terms_gcd()  # A power of x does not change the sign.
    _, factors = exact.sqf_list()
    odd = sympy.prod((factor for factor, power in factors if power % 2), start=exact.one)
    brackets = [bracket for bracket, _ in odd.intervals(inf=0)]
    if not brackets and exact.LC() > 0:
        return None
    ends = [end for bracket in brackets for end in bracket] or [sympy.S.One]
    shift = sympy.S.Half
    while True:  # It changes sign at each root, so it is negative at or beside an end of the root's bracket.
        for end in ends:
            for x in (end, end + shift, end - shift):
                if x > 0 and exact(x) < 0:
                    return Fraction(int(x.p), int(x.q))
        shift /= 2
