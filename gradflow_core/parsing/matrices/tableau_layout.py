"""Which numbers of a printed tableau are c, which the matrix, and which b. An embedded row is passed over."""

from contextlib import suppress
from fractions import Fraction
from typing import NamedTuple

from ...errors import InputError
from ...notation import short_text, subscript, to_float

PRINTED = Fraction(1, 1000)  # Books print rounded numbers, so a sum need only be this close to what it should be.

Table = list[list[Fraction]]


class Parts(NamedTuple):
    a: Table
    b: list[Fraction]  # empty if none is given

    @property
    def weights(self) -> list[Fraction]:
        """Without b, the method ends on its last stage."""
        return self.b or self.a[-1]

    @property
    def is_consistent(self) -> bool:
        return abs(_total(self.weights) - 1) <= PRINTED

    @property
    def is_second_order(self) -> bool:
        mean_time = sum(to_float(weight) * _total(row) for weight, row in zip(self.weights, self.a, strict=False))
        return self.is_consistent and abs(mean_time - 1 / 2) <= PRINTED


def _total(row: list[Fraction]) -> float:
    return sum(map(to_float, row))


def parts_of(rows: Table, has_c: bool | None) -> Parts:
    """`has_c` says whether the first column is c. With None, the numbers have to show it."""
    if not rows or not all(rows):
        raise InputError("The tableau has an empty row. Give Butcher's matrix, like [[1/4], [3/4, 1/4]].")
    width = max(map(len, rows))
    if has_c is None and not any(rows[0]):
        return _with_explicit_start(rows, width)
    if has_c is None:
        # Without c, the rest of the first row is above the diagonal, and so zero. With c, it adds up to c₁.
        first, *rest = rows[0]
        has_c = any(rest) and abs(first - sum(rest)) <= PRINTED
    return _cut(rows, width - 1 if has_c else width, has_c)


def _with_explicit_start(rows: Table, width: int) -> Parts:
    """A first row of zeros looks the same with c and without, and books leave out an explicit method's diagonal.

    A wrong reading is hardly ever of second order, so that decides. Next comes a column of row sums with weights
    that add up to 1, and last the lengths of the rows.
    """
    for stages, has_c in ((width, False), (width - 1, True), (width, True)):
        with suppress(InputError):
            parts = _cut(rows, stages, has_c)
            if parts.is_second_order:
                return parts
    with suppress(InputError):
        parts = _cut(rows, width - 1, has_c=True)
        if parts.is_consistent:
            return parts
    if len(rows) < width or len(rows[-1]) < width:
        return _cut(rows, width - 1, has_c=True)
    is_triangle = all(len(row) == m for m, row in enumerate(rows[1:width], 2)) and len(rows[0]) < max(width, 2)
    if not is_triangle or len(rows) == width:
        return _cut(rows, width, has_c=False)
    try:
        return _cut(rows, width, has_c=True)
    except InputError as error:
        raise InputError(f"{error} If the first column is not c, write the zeros above the diagonal too.") from None


def _cut(rows: Table, stages: int, has_c: bool) -> Parts:
    a = rows[:stages]
    if not a:
        raise InputError("The tableau has only its column c. Give Butcher's matrix beside it.")
    b = _weights(rows[stages:], stages)
    return Parts(_without_c(a) if has_c else a, b)


def _weights(rows_below: Table, stages: int) -> list[Fraction]:
    """The row b among those under the matrix. It is empty if there are none."""
    for row in rows_below:
        if any(entry.denominator != 1 for entry in row[:-stages]):  # Only an order may stand under c.
            raise InputError(
                "The tableau has c₁ = a₁,₁ and a row too many, or an entry above the diagonal. Give a diagonally "
                "implicit method, with nothing to the left of b."
            )
    if len(rows_below) > 2:
        raise InputError(
            f"The tableau has {len(rows_below)} rows under its matrix. Give b, and at most one embedded row."
        )
    return rows_below[0][-stages:] if rows_below else []


def _without_c(rows: Table) -> Table:
    for m, (c, *entries) in enumerate(rows, 1):
        if abs(c - sum(entries)) > PRINTED:
            raise InputError(f"c{subscript(m)} is {short_text(c)}, not the sum of its row. Correct one of them.")
    return [row[1:] for row in rows]
