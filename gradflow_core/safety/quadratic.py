"""Whether some quadratic energy rises, decided exactly: is |R(−x)| > 1 for some x = k·curvature > 0?"""

import math
from fractions import Fraction
from itertools import pairwise, zip_longest

from ..schemes.scheme import Scheme

Polynomial = list[Fraction]  # the constant first
_ZERO = Fraction(0)
_DEEPEST = 40


def growing_mode(scheme: Scheme) -> Fraction | None:
    """An x at which a mode grows, or None if there is none. Row sums must be positive."""
    scale = Fraction(2) ** round(math.log2(max(scheme.row_sums)))
    top, bottom = _stability_function(scheme, scale)
    for sign in (1, -1):
        room = [b + sign * t for b, t in zip_longest(bottom, top, fillvalue=_ZERO)]
        if (x := negative_at(room)) is not None:
            return x * scale
    return None


def _stability_function(scheme: Scheme, scale: Fraction) -> tuple[Polynomial, Polynomial]:
    """Numerator and denominator of R(−scale · x). All stages so far are kept over the latest one's denominator."""
    stages: list[Polynomial] = [[Fraction(1)]]
    for row, total in zip(scheme.gamma, scheme.row_sums, strict=True):
        terms = ([entry * part for part in stage] for entry, stage in zip(row, stages, strict=True))
        newest = [sum(parts, _ZERO) for parts in zip_longest(*terms, fillvalue=_ZERO)]
        stages = [[total * a + scale * b for b, a in pairwise([_ZERO, *stage, _ZERO])] for stage in stages] + [newest]
    return stages[-1], stages[0]


def negative_at(polynomial: Polynomial) -> Fraction | None:
    """Some x > 0 at which the polynomial is negative, or None if there is none.

    With x = t/(1 − t) its coefficients are Bernstein's on 0 ≤ t ≤ 1. They bound it, ever closer as t is halved.

    >>> negative_at([Fraction(c) for c in (6, -5, 1)]), negative_at([Fraction(c) for c in (4, 0, -4, 0, 1)])
    (Fraction(11, 5), None)
    """
    bernstein = [part / math.comb(len(polynomial) - 1, i) for i, part in enumerate(polynomial)]
    common = math.lcm(*(part.denominator for part in bernstein))
    pieces = [(0, [int(part * common) for part in bernstein])]
    for depth in range(1, _DEEPEST):
        halves = []
        for index, parts in pieces:
            if min(parts) < 0:
                left, right = _halve(parts)
                if left[-1] < 0:
                    return Fraction(2 * index + 1, 2**depth - 2 * index - 1)
                halves += [(2 * index, left), (2 * index + 1, right)]
        if not (pieces := halves):
            return None
    return _negative_between_roots(polynomial)


def _halve(parts: list[int]) -> tuple[list[int], list[int]]:
    """De Casteljau's algorithm, times a power of two."""
    left, right = [], []
    while parts:
        left.append(parts[0] << len(parts))
        right.append(parts[-1] << len(parts))
        parts = [a + b for a, b in pairwise(parts)]
    return left, right[::-1]


def _negative_between_roots(polynomial: Polynomial) -> Fraction | None:
    """Halving never settles a double root, and is slow to reach one of extreme size."""
    import sympy

    exact = sympy.Poly(polynomial[::-1], sympy.Dummy(), domain="QQ")
    exact = exact.terms_gcd()[1]
    odd = sympy.prod((factor for factor, power in exact.sqf_list()[1] if power % 2), start=exact.one)
    brackets = [bracket for bracket, _ in odd.intervals(inf=0)]
    if not brackets and exact.LC() > 0:
        return None
    ends = [end for bracket in brackets for end in bracket] or [sympy.S.One]
    shift = sympy.S.Half
    while True:  # it changes sign at each root, so it is negative beside or at an end of the root's bracket
        for x in (end + side * shift for end in ends for side in (0, 1, -1)):
            if x > 0 and exact(x) < 0:
                return Fraction(int(x.p), int(x.q))
        shift /= 2
