"""A Scheme holds the matrix γ, checks it as input, and offers what follows from it. the_paper.py explains γ.

Its stages are U_m = argmin E(u) + Σ_{i<m} γ_mi ‖u − U_i‖² / 2k for m = 1 … M, from U_0 = uₙ to U_M = uₙ₊₁.
"""

import math
import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from itertools import islice
from typing import NamedTuple

import numpy as np

from .. import the_paper
from ..errors import InputError
from ..limits import MAX_DIGITS, MAX_EXACT_WORK, MAX_STAGES
from ..notation import cell_name, exact_text, short_text, subscript, to_float
from ..parsing.constants import Constant
from ..parsing.numbers import read_constant
from ..parsing.text import read_bytes
from .accuracy import Accuracy
from .stability import Row, Rows, Stability

Cell = tuple[int, int]

_SPARE_DIGITS = 200  # Beside one entry of the most digits allowed, this leaves room for the other rows.


class StageRule(NamedTuple):
    """A StageRule describes one stage as a backward Euler step, in floats."""

    weights: tuple[float, ...]  # The stage starts from the earlier stages' sum with these weights, its centre.
    share: float  # The stage's size τ is this share of the step size k.


@dataclass(frozen=True)
class Tableau:
    """A Tableau writes a scheme as a diagonally implicit Runge–Kutta (DIRK) method.

    The method is stiffly accurate, which means that its last stage is the result of the step.

    Attributes
    ----------
    a : tuple of tuple of Fraction
        Butcher's matrix. Row m has m entries.

    Examples
    --------
    >>> Scheme([[2], [0, 2]]).tableau.c
    (Fraction(1, 2), Fraction(1, 1))
    """

    a: Rows

    @property
    def b(self) -> Row:
        """Return Butcher's weights, which are the last row."""
        return self.a[-1]

    @property
    def c(self) -> Row:
        """Return the stages' times as shares of the step, which are the row sums."""
        return tuple(sum(row, Fraction(0)) for row in self.a)


@dataclass(frozen=True, init=False, repr=False)
class Scheme:
    """A Scheme is an immutable lower-triangular matrix γ of exact fractions.

    Parameters
    ----------
    gamma
        One row for each stage, ragged or padded with zeros, or a NumPy or SymPy matrix. An entry is a number, or text
        such as "3/14" or "1 - sqrt(2)/2". A float counts as the decimal that it prints as.

    Attributes
    ----------
    gamma : tuple of tuple of Fraction
        Row m has m entries, so that γ_mi is `gamma[m - 1][i]`.
    rounded_entries : frozenset of (int, int)
        The places (m, i) of the entries that were given as irrational numbers, and rounded.

    Examples
    --------
    >>> scheme = Scheme([[5], [-2, 6], [-2, "3/14", "44/7"]])
    >>> scheme.stability.certified, scheme.accuracy.order
    (True, 2)
    """

    gamma: Rows
    rounded_entries: frozenset[Cell] = field(compare=False)

    def __init__(self, gamma: Iterable[Iterable[object]]) -> None:
        rows = _listed(gamma, "γ", "a list of rows, like [[5], [-2, 6]]")
        if not 1 <= len(rows) <= MAX_STAGES:
            count = "no rows" if not rows else f"more than {MAX_STAGES} rows"
            raise InputError(f"γ has {count}. Give 1 to {MAX_STAGES} stages, one row each.")
        cells = [_read_row(row, m) for m, row in enumerate(rows, 1)]
        values = tuple(tuple(cell.value for cell in row) for row in cells)
        self._set_entries(values, rounded_places(cells))

    def _set_entries(self, gamma: Rows, rounded_entries: Iterable[Cell]) -> None:
        check_exact_work(gamma)
        object.__setattr__(self, "gamma", gamma)
        object.__setattr__(self, "rounded_entries", frozenset(rounded_entries))

    @classmethod
    def parse(cls, text: str | bytes, *, tableau: bool = False, variable: str | None = None) -> "Scheme":
        """Read a scheme from text, or from the bytes of a file.

        Parameters
        ----------
        text
            γ as Python, NumPy, MATLAB, Mathematica, LaTeX, JSON, CSV, spreadsheet cells, .npy or .mat.
        tableau
            Whether the text is instead the Butcher tableau of a stiffly accurate DIRK method.
        variable
            The name of the matrix to read, where a .mat file holds several matrices.

        Returns
        -------
        Scheme

        Examples
        --------
        >>> Scheme.parse("[3 0; -1 3]") == Scheme.parse("{{3}, {-1, 3}}") == Scheme([[3], [-1, 3]])
        True
        """
        from ..parsing.matrices.matrix import parse_scheme  # It imports this module, so it cannot be at the top.

        return parse_scheme(text, tableau, variable)

    @classmethod
    def read(cls, path: str | os.PathLike[str], *, tableau: bool = False, variable: str | None = None) -> "Scheme":
        """Read the scheme in the file at `path`. `tableau` and `variable` are those of `parse`."""
        return cls.parse(read_bytes(path), tableau=tableau, variable=variable)

    def __repr__(self) -> str:
        return f"Scheme({[[exact_text(entry) for entry in row] for row in self.gamma]})"

    @property
    def stages(self) -> int:
        """Return the number of stages, M."""
        return len(self.gamma)

    @property
    def rounded(self) -> bool:
        """Tell whether any entry was given as an irrational number, and rounded to double precision."""
        return bool(self.rounded_entries)

    @cached_property
    def row_sums(self) -> Row:
        """Return the row sums S_1 … S_M. Stage m is a backward Euler step of size k / S_m."""
        return tuple(sum(row, Fraction(0)) for row in self.gamma)

    @property
    def obstacle(self) -> str | None:
        """Return a message that says why the scheme cannot run, or None if it can."""
        for m, total in enumerate(self.row_sums, 1):
            if total <= 0:
                value = short_text(total)
                stated = f"≈ {value[1:]}" if value.startswith("≈") else f"= {value}"
                return (
                    f"Row {m} sums to S{subscript(m)} {stated}, so stage {m} is no backward Euler step. "
                    "Make the sum positive."
                )
        return None

    @cached_property
    def stage_rules(self) -> tuple[StageRule, ...]:
        """Return for each stage, in floats, the weights γ_mi/S_m of its centre and its share 1/S_m of the step."""
        if self.obstacle:
            raise InputError(self.obstacle)
        exact = the_paper.stage_rules(self.gamma)
        return tuple(StageRule(tuple(map(to_float, weights)), to_float(share)) for weights, share in exact)

    @cached_property
    def stability(self) -> Stability:
        """Return the certificate, with its pivots and its margin."""
        return Stability(self.gamma)

    @cached_property
    def accuracy(self) -> Accuracy:
        """Return the order, with its conditions and the leading error."""
        return Accuracy(self.gamma)

    @cached_property
    def tableau(self) -> Tableau | None:
        """Return the scheme as a Runge–Kutta method, or None if a row sums to zero."""
        if not all(self.row_sums):
            return None
        a: list[Row] = []
        for m, (row, total) in enumerate(zip(self.gamma, self.row_sums, strict=True)):
            # A stage starts from a weighted mean of the earlier ones, and so takes that mean of their rows.
            left_of_diagonal = []
            for j in range(m):
                carried = sum((row[i + 1] * a[i][j] for i in range(j, m)), Fraction(0))
                left_of_diagonal.append(carried / total)
            a.append((*left_of_diagonal, 1 / total))
        return Tableau(tuple(a))

    @cached_property
    def longest_share(self) -> float:
        """Return the largest share of the step that one stage takes."""
        return max(rule.share for rule in self.stage_rules)

    @cached_property
    def butcher_matrix(self) -> np.ndarray:
        """Return the tableau's square matrix in floats. The scheme must be able to run."""
        a = np.zeros((self.stages + 1, self.stages))
        with np.errstate(all="ignore"):
            for m, (weights, share) in enumerate(self.stage_rules, 1):
                a[m] = weights @ a[:m]
                a[m, m - 1] = share
        return a[1:]

    def marked_rounded(self, places: Iterable[Cell] | None = None) -> "Scheme":
        """Return a copy whose rounded entries are those at `places`, by default all. Places outside γ are ignored."""
        inside = {(m, i) for m in range(1, self.stages + 1) for i in range(m)}
        marked = object.__new__(Scheme)
        marked._set_entries(self.gamma, inside if places is None else inside.intersection(places))
        return marked

    def with_entries(self, entries: Mapping[Cell, object]) -> "Scheme":
        """Return a copy with γ_mi replaced for each key (m, i) of `entries`, where m counts from 1 and i from 0."""
        rows = [list(row) for row in self.gamma]
        rounded = set(self.rounded_entries)
        for (m, i), value in entries.items():
            if not 0 <= i < m <= self.stages:
                raise InputError(f"There is no entry ({m}, {i}). Choose 0 ≤ i < m ≤ {self.stages}.")
            cell = read_constant(value, cell_name(m, i))
            if cell.rounded:
                rounded.add((int(m), int(i)))
            elif cell.value != rows[m - 1][i]:
                rounded.discard((m, i))
            rows[m - 1][i] = cell.value
        edited = object.__new__(Scheme)  # This skips __init__, which would read all the other entries again.
        edited._set_entries(tuple(map(tuple, rows)), rounded)
        return edited


def rounded_places(cells: Iterable[Iterable[Constant]]) -> list[Cell]:
    return [(m, i) for m, row in enumerate(cells, 1) for i, cell in enumerate(row) if cell.rounded]


def gamma_row(above: Rows, row: Sequence[Fraction]) -> list[Fraction]:
    """Convert one row of Butcher's matrix to a row of γ, given the Butcher rows `above`. No diagonal may be zero."""
    rest = list(row[:-1])
    # Back substitution writes the row, less its diagonal, as a combination of those above.
    weights = [Fraction(0)] * len(above)
    for j in reversed(range(len(above))):
        weights[j] = rest[j] / above[j][j]
        rest = [entry - weights[j] * upper for entry, upper in zip(rest, above[j], strict=False)]
    return [weight / row[-1] for weight in (1 - sum(weights, Fraction(0)), *weights)]


def _listed(items: object, place: str, wanted: str) -> list[object]:
    if hasattr(items, "shape") and not isinstance(items, np.ndarray) and hasattr(items, "tolist"):
        items = items.tolist()  # A SymPy matrix runs through its entries, and not its rows.
    elif isinstance(items, np.matrix):
        items = np.asarray(items)
    if isinstance(items, Iterable) and not isinstance(items, str | bytes | Mapping):
        try:
            return list(islice(items, MAX_STAGES + 2))  # That is enough to tell that there are too many.
        except TypeError:  # A 0-d array claims to be iterable.
            pass
    raise InputError(f"{place} is a {type(items).__name__}. Give {wanted}; Scheme.parse reads text.")


def _read_row(row: object, m: int) -> list[Constant]:
    values = _listed(row, f"Row {m} of γ", "a list of numbers")
    if not m <= len(values) <= MAX_STAGES + 1:
        count = len(values) if len(values) < m else "too many"
        raise InputError(f"Row {m} of γ has {count} entries. Give {m}, one for each earlier stage.")
    entries = [read_constant(value, cell_name(m, i)) for i, value in enumerate(values)]
    for i in range(m, len(entries)):
        if entries[i].value:
            raise InputError(
                f"{cell_name(m, i)} is {short_text(entries[i].value)}, above the diagonal: stage {m} can use only "
                "earlier stages. Make it 0, or check that the matrix is not transposed."
            )
    return entries[:m]


def check_exact_work(gamma: Rows) -> None:
    """Refuse a matrix whose exact certificate would take more than a second or two."""
    allowed_digits = min(math.sqrt(MAX_EXACT_WORK / len(gamma) ** 3), MAX_DIGITS + _SPARE_DIGITS)
    allowed_bits = allowed_digits * math.log2(10)
    bits = 0
    for m, row in enumerate(gamma, 1):
        common = 1
        whole = max(int(abs(entry)).bit_length() for entry in row)
        for entry in row:
            common = math.lcm(common, entry.denominator)
            if bits + whole + common.bit_length() > allowed_bits:
                raise InputError(
                    f"By row {m}, the fractions of γ are too long to check exactly with {len(gamma)} stages. "
                    "Round them, or give each row one denominator."
                )
        bits += whole + common.bit_length()
