"""Check the certificate, the paper's proof that a scheme never raises the energy. Read the_paper.py first.

Write d_m = U_m − U_{m−1}, and let Q be the symmetric matrix with Q_mj = Σ_{i<j} γ_mi for j ≤ m. Then

    E(uₙ₊₁) − E(uₙ) ≤ −(1/2k) Σ Q_mj ⟨d_m, d_j⟩,

so the energy falls if Q is positive definite. Eliminating Q from the last row up gives the paper's S̃, and Q is
positive definite exactly if all the pivots S̃_mm are positive.
"""

import math
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from itertools import accumulate, pairwise

import numpy as np

from ..notation import to_float
from .elimination import eliminate, pivots

_ROOT_DIGITS = 60  # With so many, the near end of an interval survives the cancellation against its far end.

Row = tuple[Fraction, ...]
Rows = tuple[Row, ...]


@dataclass(frozen=True)
class Interval:
    """An Interval is open at both ends, and answers `value in interval`.

    Attributes
    ----------
    low, high : Fraction or float
        The two ends. An end is a Fraction where it is known exactly, and `high` may be inf.

    Examples
    --------
    >>> 1 in Interval(Fraction(1), math.inf), 2 in Interval(Fraction(1), math.inf)
    (False, True)
    """

    low: Fraction | float
    high: Fraction | float

    def __contains__(self, value: Fraction | float) -> bool:
        return self.low < value < self.high


class Stability:
    """This class tells what the theorem says about one γ. Everything but `matrix` and `margin` is exact.

    Parameters
    ----------
    gamma
        The rows of γ, as in `Scheme.gamma`. A scheme has its own as `Scheme.stability`.

    Examples
    --------
    >>> from gradflow_core import Scheme
    >>> stability = Scheme([[3], [-1, 3]]).stability
    >>> stability.certified, stability.pivots
    (True, (Fraction(5, 2), Fraction(2, 1)))
    """

    def __init__(self, gamma: Rows) -> None:
        self._gamma = gamma
        self._lower = tuple(tuple(accumulate(row)) for row in gamma)  # Q's lower triangle

    def eliminated(self, down_to: int) -> Rows:
        """Return Q's lower triangle once the rows below row `down_to` have cleared their columns."""
        rows = [list(row) for row in self._lower]
        eliminate(rows, keep=down_to)
        return tuple(map(tuple, rows))

    @cached_property
    def s_tilde(self) -> tuple[Row | None, ...]:
        """Return the paper's S̃, whose row m is S̃_m1 … S̃_mm. Rows above a pivot that is not positive are None."""
        rows = [list(row) for row in self._lower]
        first = eliminate(rows, keep=0)
        return tuple(tuple(row) if m >= first else None for m, row in enumerate(rows))

    @property
    def gamma_tilde(self) -> tuple[Row | None, ...]:
        """Return the paper's γ̃, whose row m is γ̃_m0 … γ̃_m,m−1. Rows above a pivot that is not positive are None."""
        return tuple(None if row is None else _differences(row) for row in self.s_tilde)

    @cached_property
    def pivots(self) -> tuple[Fraction | None, ...]:
        """Return the pivots S̃_11 … S̃_MM. Those above one that is not positive mean nothing, and are None."""
        found = list(pivots(self._lower))
        not_reached = [None] * (len(self._lower) - len(found))
        return (*not_reached, *reversed(found))

    @cached_property
    def failed_stage(self) -> int | None:
        """Return the stage, counted from 1, whose pivot is not positive, or None if all pivots are positive."""
        for m, pivot in enumerate(self.pivots, 1):
            if pivot is not None and pivot <= 0:
                return m
        return None

    @property
    def certified(self) -> bool:
        """Tell whether every pivot is positive, so that the paper's theorem applies."""
        return self.failed_stage is None

    @cached_property
    def semidefinite(self) -> bool:
        """Tell whether Q has no negative eigenvalue, which is all that the theorem needs.

        This holds for every certified scheme, and also on the boundary of the certified ones.
        """
        if self.failed_stage is None:
            return True
        if self.pivots[self.failed_stage - 1] != 0:
            return False
        # A zero pivot is harmless only if its whole row is zero. That row is dropped, and the elimination goes on.
        rows = [list(row) for row in self._lower]
        while rows:
            stopped_at = eliminate(rows, keep=0)
            row = rows[stopped_at]
            if row[-1] <= 0 and any(row):
                return False
            rows = rows[:stopped_at]
        return True

    @cached_property
    def matrix(self) -> np.ndarray:
        """Return Q in floats."""
        q = np.zeros((len(self._lower), len(self._lower)))
        for m, row in enumerate(self._lower):
            q[m, : m + 1] = q[: m + 1, m] = [float(entry) for entry in row]
        q.flags.writeable = False
        return q

    @cached_property
    def margin(self) -> float:
        """Return the least eigenvalue of Q. Rounding never gives it a sign that contradicts `certified`."""
        least = float(np.linalg.eigvalsh(self.matrix)[0])
        return max(least, 0.0) if self.certified else min(least, 0.0)

    def interval(self, m: int, i: int) -> Interval | None:
        """Return the values of γ_mi that certify the scheme while all other entries stay, or None if no value does."""
        pivot = self._pivot_polynomial(m, i)
        if pivot is None:
            return None
        a, b, c = pivot
        value = self._gamma[m - 1][i]
        if a == 0:  # Then only the diagonal of Q moves, and b = 1.
            return Interval(value - c, math.inf)
        centre = -b / (2 * a)
        squared_radius = centre**2 - c / a
        if squared_radius <= 0:
            return None
        radius = _square_root(squared_radius)
        return Interval(to_float(value + centre - radius), to_float(value + centre + radius))

    def _pivot_polynomial(self, m: int, i: int) -> tuple[Fraction, Fraction, Fraction] | None:
        """Return a, b and c such that Q, with t added to γ_mi, is positive definite exactly if at² + bt + c > 0.

        Only row and column m of Q change with t. So the rest of Q must be positive definite, or else the result is
        None, and the polynomial is its Schur complement. One elimination gives all three coefficients, from the rest
        bordered by two columns: how column m moves with t, and column m as it is.
        """
        own = m - 1
        others = [j for j in range(len(self._lower)) if j != own]
        rows = [[Fraction(0)], [Fraction(0), self._lower[own][own]]]
        for count, j in enumerate(others, 1):
            moves_with_t = Fraction(1) if i <= j < own else Fraction(0)
            in_column_m = self._lower[max(j, own)][min(j, own)]
            rows.append([moves_with_t, in_column_m, *(self._lower[j][n] for n in others[:count])])
        eliminate(rows, keep=2)
        if any(row[-1] <= 0 for row in rows[2:]):
            return None
        (a,), (cross_term, c) = rows[:2]
        return a, 1 + 2 * cross_term, c


def _differences(running_sums: Row) -> Row:
    return tuple(after - before for before, after in pairwise((Fraction(0), *running_sums)))


def _square_root(number: Fraction) -> Fraction:
    scale = 10**_ROOT_DIGITS
    return Fraction(math.isqrt(number.numerator * number.denominator * scale**2), number.denominator * scale)
