"""Decide which numbers of a printed tableau are c, which the matrix, and which b. An embedded row is skipped."""

from collections.abc import Collection
from contextlib import suppress
from fractions import Fraction
from typing import NamedTuple

from ....errors import InputError
from ....notation import short_text, subscript, to_float
from .cells import ROWS_OF_WEIGHTS, Cells

PRINTED = Fraction(1, 1000)  # Books print rounded numbers, so a sum need only be this close to what it should be.
_DECIMALS = 1000  # An entry that is a whole number of thousandths may be off by half of one, and such errors add up.

Table = list[list[Fraction]]


class Parts(NamedTuple):
    a: Table
    b: list[Fraction]  # empty if none is given

    @property
    def weights(self) -> list[Fraction]:
        """Return b or, if none is given, the last row of the matrix: the method then ends on its last stage."""
        return self.b or self.a[-1]

    @property
    def is_consistent(self) -> bool:
        return _adds_up_to(1, self.weights)

    @property
    def is_second_order(self) -> bool:
        mean_time = sum(to_float(weight) * _total(row) for weight, row in zip(self.weights, self.a, strict=False))
        return self.is_consistent and abs(mean_time - 1 / 2) <= _slack(self.weights)


def _total(row: list[Fraction]) -> float:
    return sum(map(to_float, row))


def _slack(row: list[Fraction]) -> Fraction:
    rounded = sum(1 for entry in row if entry.denominator > 1 and _DECIMALS % entry.denominator == 0)
    return max(PRINTED, Fraction(rounded + 1, 2 * _DECIMALS))


def _adds_up_to(total: Fraction | int, row: list[Fraction]) -> bool:
    return abs(sum(row, Fraction(0)) - total) <= _slack(row)


def parts_of(rows: Table, cells: Cells) -> Parts:
    """Return the matrix and the weights among `rows`, which are the values of `cells`."""
    if not rows or not all(rows):
        raise InputError("The tableau has an empty row. Give Butcher's matrix, like [[1/4], [3/4, 1/4]].")
    table = _Table(rows, cells.has_c, cells.weight_rows, cells.indented)
    parts = _under_an_empty_row(table) if cells.blank_top else _read(table)
    if not cells.placed:
        _check_none_is_short(parts)
    return parts


class _Table(NamedTuple):
    """This holds the values of a tableau, with the attributes of their `Cells`."""

    rows: Table
    has_c: bool | None
    weight_rows: int | None
    indented: Collection[int]

    @property
    def width(self) -> int:
        return max(map(len, self.rows))


def _under_an_empty_row(table: _Table) -> Parts:
    """Take the empty row for a stage of zeros if only that makes a tableau, or only that makes one of second order."""
    with_zeros = table._replace(rows=[[Fraction(0)], *table.rows], indented=[m + 1 for m in table.indented])
    try:
        longer = _read(with_zeros)
    except InputError:
        return _read(table)
    try:
        shorter = _read(table)
    except InputError:
        if longer.is_consistent:
            return longer
        raise
    return longer if longer.is_second_order and not shorter.is_second_order else shorter


def _read(table: _Table) -> Parts:
    has_c = table.has_c
    is_all_marked = has_c is not None and table.weight_rows is not None
    if not any(table.rows[0]) and has_c is not False and not is_all_marked:
        return _with_explicit_start(table)
    if has_c is None:
        # Without c, the rest of the first row is above the diagonal, and so zero. With c, it adds up to c₁.
        first, *rest = table.rows[0]
        has_c = any(rest) and _adds_up_to(first, rest)
    return _cut(table, table.width - 1 if has_c else table.width, has_c)


def _with_explicit_start(table: _Table) -> Parts:
    """Read a tableau whose first row is all zeros.

    Such a row looks the same with c and without, and books leave out an explicit method's diagonal.

    A wrong reading is hardly ever of second order, so that decides. Next comes a column of row sums with weights
    that add up to 1, and last the lengths of the rows.
    """
    rows, width = table.rows, table.width
    for stages, has_c in ((width, bool(table.has_c)), (width - 1, True), (width, True)):
        with suppress(InputError):
            parts = _cut(table, stages, has_c)
            if parts.is_second_order:
                return parts
    with suppress(InputError):
        parts = _cut(table, width - 1, has_c=True)
        if parts.is_consistent:
            return parts
    ends_under_c = len(rows[-1]) < width or (len(rows) == width and len(rows) - 1 in table.indented)
    if len(rows) < width or ends_under_c:
        return _cut(table, width - 1, has_c=True)
    is_triangle = all(len(row) == m for m, row in enumerate(rows[1:width], 2)) and len(rows[0]) < max(width, 2)
    if not table.has_c and (not is_triangle or len(rows) == width):
        return _cut(table, width, has_c=False)
    try:
        return _cut(table, width, has_c=True)
    except InputError as error:
        raise InputError(f"{error} If the first column is not c, write the zeros above the diagonal too.") from None


def _cut(table: _Table, stages: int, has_c: bool) -> Parts:
    """Cut the table under so many `stages`, unless its rows of weights are marked."""
    if table.weight_rows is not None:
        stages = len(table.rows) - table.weight_rows
    a = table.rows[:stages]
    if not a:
        raise InputError("The tableau has only its column c. Give Butcher's matrix beside it.")
    rows_below = len(table.rows) - stages
    if rows_below > ROWS_OF_WEIGHTS:
        raise InputError(f"The tableau has {rows_below} rows under its matrix. Give b, and at most one embedded row.")
    below = [_weights(table, m, stages, has_c) for m in range(stages, len(table.rows))]
    parts = Parts(_without_c(a) if has_c else a, below[0] if below else [])
    if len(below) == ROWS_OF_WEIGHTS:
        _check_embedded(table, below[-1], has_c)
    return parts


def _check_embedded(table: _Table, weights: list[Fraction], has_c: bool) -> None:
    """Refuse the last row unless it looks like embedded weights, as which it is about to be skipped."""
    last = len(table.rows)
    if not (_adds_up_to(1, weights) or _adds_up_to(0, weights)):  # Those of an error estimate add up to 0.
        raise InputError(
            f"Row {last} stands under the weights b, and adds up to neither 1 nor 0 as embedded weights do. Put all of "
            "b on one row, with 0 for each zero, and remove anything under it."
        )
    if has_c and table.weight_rows is None and last - 1 in table.indented and last - 2 not in table.indented:
        raise InputError(f"Row {last} has fewer weights than there are stages above it. Write 0 for each zero.")


def _weights(table: _Table, m: int, stages: int, has_c: bool) -> list[Fraction]:
    """Return the weights in the row with index `m`. A blank or the method's order may stand before them, under c."""
    first, *rest = row = table.rows[m]
    is_order = first.denominator == 1 and (len(row) == stages + 1 or (first > 1 and _adds_up_to(1, rest)))
    if has_c and (m in table.indented or is_order):
        row = rest
    if len(row) <= stages:
        return row
    if table.weight_rows is None:
        raise InputError(
            "The tableau has c₁ = a₁,₁ and a row too many, or an entry above the diagonal. Give a diagonally "
            "implicit method, with nothing to the left of b."
        )
    raise InputError(
        f"Row {m + 1} has {len(row)} weights, and the matrix has {stages} rows. Give a row for each stage, with 0 for "
        "a first stage that is all zeros."
    )


def _without_c(rows: Table) -> Table:
    for m, (c, *entries) in enumerate(rows, 1):
        if not _adds_up_to(c, entries):
            raise InputError(f"c{subscript(m)} is {short_text(c)}, not the sum of its row. Correct one of them.")
    return [row[1:] for row in rows]


def _check_none_is_short(parts: Parts) -> None:
    """Refuse a row that leaves out zeros, in a table whose blanks do not show which."""
    is_explicit = not any(any(row[m:]) for m, row in enumerate(parts.a))
    needed = {m: m - 1 if is_explicit else m for m in range(2, len(parts.a) + 1)}
    rows = list(parts.a)
    if parts.b and parts.b != parts.a[-1]:
        rows.append(parts.b)
        needed[len(rows)] = len(parts.a)
    for m, count in needed.items():
        if any(rows[m - 1]) and len(rows[m - 1]) < count:
            raise InputError(
                f"Row {m} of the tableau has only {len(rows[m - 1])} of its {count} entries, and the columns are not "
                "lined up to show which are left out. Write 0 for each entry that is zero."
            )
