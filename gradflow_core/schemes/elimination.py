"""Run exact Gaussian elimination on a symmetric matrix, given by its lower triangle, from the last row up.

On a scheme's matrix Q (see stability.py), this gives the same S̃ as `the_paper.auxiliary_quantities`, which is the
version to read. This one is several times faster, so that the verdict keeps up with a slider on a large scheme.

A row is kept as whole numbers over one denominator. That costs one gcd for each entry, where Fractions cost two.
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
    """Yield the pivots from the last row up, and stop after the first that is not positive."""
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
    """Eliminate `rows` in place, and return the index of the row at which the elimination stopped.

    It stops at the first pivot that is not positive, or where only the first `keep` rows are left.
    """
    below: tuple[_Row, ...] = ()
    for m in reversed(range(len(rows))):
        row = _cleared(*_whole(rows[m]), below)
        rows[m] = [Fraction(numerator, row.denominator) for numerator in row.numerators]
        has_stopped = len(below) < len(rows) - 1 - m
        if not has_stopped and m >= keep and row.numerators[-1] > 0:
            below = (*below, row)
    return max(keep, len(rows) - 1 - len(below))


def _whole(entries: Sequence[Fraction]) -> tuple[tuple[int, ...], int]:
    """Return the entries as whole numerators, and their common denominator."""
    denominator = math.lcm(*(entry.denominator for entry in entries))
    return tuple(entry.numerator * (denominator // entry.denominator) for entry in entries), denominator


@lru_cache(maxsize=128)
def _cleared(numerators: tuple[int, ...], denominator: int, below: tuple[_Row, ...]) -> _Row:
    """Return a row minus the multiples of the pivot rows `below` that clear their columns.

    The result is cached, since an edit of γ leaves all the rows below the edited one as they were.
    """
    entries = list(numerators)
    diagonal = len(numerators) - 1
    for other in below:
        # By symmetry, the entry to be cleared is the one that the pivot row has in this row's column.
        to_clear = other.numerators[diagonal] * denominator
        if not to_clear:
            continue
        pivot = other.numerators[-1] * other.denominator
        shared = math.gcd(to_clear, pivot)
        own_factor = pivot // shared
        other_factor = to_clear // shared
        pairs = zip(entries, other.numerators, strict=False)
        entries = [own_factor * own - other_factor * theirs for own, theirs in pairs]
        denominator *= own_factor
        common = math.gcd(denominator, *entries)
        entries = [entry // common for entry in entries]
        denominator //= common
    return _Row(tuple(entries), denominator)
