"""Exact elimination of a symmetric matrix, given by its lower triangle, from the last row up.

It is free of fractions: a row is whole numbers over one denominator, so it takes one gcd and not two an entry.
"""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache


@dataclass(frozen=True, eq=False)
class _Row:
    numerators: tuple[int, ...]
    denominator: int


def pivots(lower: Sequence[Sequence[Fraction]]) -> Iterator[Fraction]:
    """From the last, up to and including the first that is not positive."""
    below: tuple[_Row, ...] = ()
    for entries in reversed(lower):
        row = _cleared(*_whole(entries), below)
        yield Fraction(row.numerators[-1], row.denominator)
        if row.numerators[-1] <= 0:
            return
        below = (*below, row)


def is_positive_definite(lower: Iterable[Iterable[Fraction | int]]) -> bool:
    return all(pivot > 0 for pivot in pivots([list(map(Fraction, row)) for row in lower]))


def eliminate(rows: list[list[Fraction]], keep: int) -> int:
    """In place. Stops at the first non-positive pivot or with `keep` rows left, and returns the last row looked at."""
    below: tuple[_Row, ...] = ()
    for m in reversed(range(len(rows))):
        row = _cleared(*_whole(rows[m]), below)
        rows[m] = [Fraction(numerator, row.denominator) for numerator in row.numerators]
        if m >= keep and len(below) == len(rows) - 1 - m and row.numerators[-1] > 0:
            below = (*below, row)
    return max(keep, len(rows) - 1 - len(below))


def _whole(entries: Sequence[Fraction]) -> tuple[tuple[int, ...], int]:
    denominator = math.lcm(*(entry.denominator for entry in entries))
    return tuple(entry.numerator * (denominator // entry.denominator) for entry in entries), denominator


@lru_cache(maxsize=128)
def _cleared(numerators: tuple[int, ...], denominator: int, below: tuple[_Row, ...]) -> _Row:
    """Remembered, since an edit leaves all the rows below it as they were."""
    entries, m = list(numerators), len(numerators) - 1
    for other in below:
        if over := other.numerators[m] * denominator:
            shared = math.gcd(over, under := other.numerators[-1] * other.denominator)
            a, b = under // shared, over // shared
            entries = [a * own - b * theirs for own, theirs in zip(entries, other.numerators, strict=False)]
            common = math.gcd(denominator := a * denominator, *entries)
            entries, denominator = [entry // common for entry in entries], denominator // common
    return _Row(tuple(entries), denominator)
