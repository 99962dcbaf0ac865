"""The certificate: E(uₙ₊₁) − E(uₙ) ≤ −(1/2k) Σ Q_mj ⟨d_m, d_j⟩, so the energy falls if Q is positive definite.

Q is symmetric with Q_mj = Σ_{i<j} γ_mi for j ≤ m. Eliminating it from the last row up gives the paper's S̃.
"""

import math
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from itertools import accumulate, pairwise

import numpy as np

from ..notation import to_float
from .elimination import eliminate, pivots

Row = tuple[Fraction, ...]
Rows = tuple[Row, ...]


@dataclass(frozen=True)
class Interval:
    """An open interval. An end is a Fraction where it is known exactly, else a float."""

    low: Fraction | float
    high: Fraction | float

    def __contains__(self, value: Fraction | float) -> bool:
        return self.low < value < self.high


class Stability:
    """What the theorem says about one γ. Everything but `matrix` and `margin` is exact."""

    def __init__(self, gamma: Rows) -> None:
        self._gamma = gamma
        self._lower = tuple(tuple(accumulate(row)) for row in gamma)

    def eliminated(self, down_to: int) -> Rows:
        """Q's lower triangle once the rows below row `down_to` have cleared their columns."""
        rows = [list(row) for row in self._lower]
        eliminate(rows, keep=down_to)
        return tuple(map(tuple, rows))

    @cached_property
    def s_tilde(self) -> tuple[Row | None, ...]:
        """Row m is S̃_m1 … S̃_mm. Rows above the first non-positive pivot mean nothing and are None."""
        rows = [list(row) for row in self._lower]
        first = eliminate(rows, keep=0)
        return tuple(tuple(row) if m >= first else None for m, row in enumerate(rows))

    @property
    def gamma_tilde(self) -> tuple[Row | None, ...]:
        """Row m is γ̃_m0 … γ̃_m,m−1, or None as in `s_tilde`."""
        return tuple(
            row and tuple(after - before for before, after in pairwise((Fraction(0), *row))) for row in self.s_tilde
        )

    @cached_property
    def pivots(self) -> tuple[Fraction | None, ...]:
        """S̃_11 … S̃_MM, or None as in `s_tilde`."""
        found = list(pivots(self._lower))
        return (*[None] * (len(self._lower) - len(found)), *reversed(found))

    @cached_property
    def failed_stage(self) -> int | None:
        """The stage (from 1) whose pivot is not positive."""
        return next((m for m, p in enumerate(self.pivots, 1) if p is not None and p <= 0), None)

    @property
    def certified(self) -> bool:
        return self.failed_stage is None

    @cached_property
    def semidefinite(self) -> bool:
        """Whether Q has no negative eigenvalue, which is all that the theorem needs. True on the certified boundary."""
        if (stage := self.failed_stage) is None or self.pivots[stage - 1]:
            return stage is None
        rows = [list(row) for row in self._lower]
        while rows:
            del rows[eliminate(rows, keep=0) + 1 :]
            if (last := rows.pop())[-1] <= 0 and any(last):
                return False
        return True

    @cached_property
    def matrix(self) -> np.ndarray:
        """Q in floats."""
        q = np.zeros((len(self._lower),) * 2)
        for m, row in enumerate(self._lower):
            q[m, : m + 1] = q[: m + 1, m] = [float(entry) for entry in row]
        q.flags.writeable = False
        return q

    @cached_property
    def margin(self) -> float:
        """The least eigenvalue of Q. Rounding never gives it a sign that contradicts `certified`."""
        least = float(np.linalg.eigvalsh(self.matrix)[0])
        return max(least, 0.0) if self.certified else min(least, 0.0)

    def interval(self, m: int, i: int) -> Interval | None:
        """The values of γ_mi that are certified with all other entries held, or None if there are none.

        Adding t to γ_mi changes only row and column m of Q. So the rest of Q must be positive definite,
        and its Schur complement, c + bt + at², must be positive.
        """
        zero = Fraction(0)
        others = [j for j in range(len(self._lower)) if j != m - 1]
        rows = [[zero], [zero, self._lower[m - 1][-1]]]
        for count, j in enumerate(others, 1):
            moves = Fraction(int(i <= j < m - 1))
            beside = self._lower[max(j, m - 1)][min(j, m - 1)]
            rows.append([moves, beside, *(self._lower[j][n] for n in others[:count])])
        eliminate(rows, keep=2)
        if any(row[-1] <= 0 for row in rows[2:]):
            return None
        a, b, c = rows[0][0], 1 + 2 * rows[1][0], rows[1][1]
        value = self._gamma[m - 1][i]
        if a == 0:
            return Interval(value - c, math.inf)
        centre = -b / (2 * a)
        squared_radius = centre**2 - c / a
        if squared_radius <= 0:
            return None
        middle, radius = value + centre, _square_root(squared_radius)
        return Interval(to_float(middle - radius), to_float(middle + radius))


def _square_root(number: Fraction) -> Fraction:
    """To 60 digits, so that an interval's near end survives the cancellation against its far one."""
    scale = 10**60
    return Fraction(math.isqrt(number.numerator * number.denominator * scale**2), number.denominator * scale)
