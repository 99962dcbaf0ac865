"""This module says what γ becomes as one entry varies. With Keep order on, the last row is solved for again."""

from dataclasses import dataclass
from typing import NamedTuple

from gradflow_core import InputError, Scheme
from gradflow_core.adjust import solve_last_row
from gradflow_core.schemes.stability import Row, Rows

Cell = tuple[int, int]


class Edited(NamedTuple):
    scheme: Scheme
    trouble: str = ""  # why the order could not be kept


@dataclass(frozen=True)
class Variation:
    """A variation is γ as a function of one entry. It does not depend on the value that the entry has now."""

    rest: Scheme  # the scheme with 0 in the cell
    cell: Cell
    order: int  # the order to keep, or 0 for none

    @property
    def held_rows(self) -> Rows:
        """Return the rows that are not solved for, with 0 in the cell."""
        return self.rest.gamma[:-1] if self.order else self.rest.gamma

    def at(self, value: object) -> Edited:
        """Return the scheme with `value` in the cell, and the reason if its order could not be kept."""
        scheme = self.rest.with_entries({self.cell: value})
        if not self.order:
            return Edited(scheme)
        m, i = self.cell
        held_columns = [i] if m == scheme.stages else []
        try:
            return Edited(solve_last_row(scheme, self.order, hold=held_columns))
        except InputError as error:
            return Edited(scheme, str(error))


class _LastEdit(NamedTuple):
    made: Scheme
    cell: Cell
    solved_from: Row  # the last row before it was solved for


class OrderKeeper:
    """A keeper solves each edit from the same last row, not the latest, so that an entry's old value restores γ."""

    def __init__(self) -> None:
        self._last_edit: _LastEdit | None = None

    def variation(self, scheme: Scheme, cell: Cell, order: int) -> Variation:
        row = self._row_to_solve_from(scheme, cell) if order else scheme.gamma[-1]
        last_row: dict[Cell, object] = {(scheme.stages, i): entry for i, entry in enumerate(row)}
        return Variation(scheme.with_entries(last_row | {cell: 0}), cell, order)

    def edit(self, scheme: Scheme, cell: Cell, value: str, order: int) -> Edited:
        if not order:
            self._last_edit = None
            return Edited(scheme.with_entries({cell: value}))
        variation = self.variation(scheme, cell, order)
        edited = variation.at(value)
        self._last_edit = _LastEdit(edited.scheme, cell, variation.rest.gamma[-1])
        return edited

    def _row_to_solve_from(self, scheme: Scheme, cell: Cell) -> Row:
        """Return the last row from which to solve for the order conditions.

        It is the one that the previous edit used, unless the user has since moved into, out of or along the last row.
        """
        last = self._last_edit
        if last is None or last.made != scheme:
            return scheme.gamma[-1]
        touches_last_row = any(m == scheme.stages for m, _ in (last.cell, cell))
        if touches_last_row and cell != last.cell:
            return scheme.gamma[-1]
        return last.solved_from
