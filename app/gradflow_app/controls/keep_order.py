"""What γ becomes as one entry varies. With Keep order on, the last row follows."""

from dataclasses import dataclass

from gradflow_core import InputError, Scheme
from gradflow_core.adjust import solve_last_row
from gradflow_core.schemes.stability import Row

Cell = tuple[int, int]


@dataclass(frozen=True)
class Variation:
    """The matrix as a function of one entry. It is the same whatever value that entry has now."""

    rest: Scheme  # with 0 in the cell
    cell: Cell
    order: int  # to keep, or 0

    def at(self, value: object) -> tuple[Scheme, str]:
        """The scheme, and why it lacks the order if it does."""
        (m, i), scheme = self.cell, self.rest.with_entries({self.cell: value})
        try:
            return solve_last_row(scheme, self.order, hold=[i] * (m == scheme.stages)) if self.order else scheme, ""
        except InputError as error:
            return scheme, str(error)


class OrderKeeper:
    """Solves every edit from the same last row, and not from the latest, so that going back restores the matrix."""

    def __init__(self) -> None:
        self._last_edit: tuple[Scheme, Cell, Row] | None = None  # what it made, where, and from which last row

    def variation(self, scheme: Scheme, cell: Cell, order: int) -> Variation:
        row = scheme.gamma[-1]
        if order and self._last_edit:
            made, edited, earlier = self._last_edit
            if made == scheme and (edited == cell or scheme.stages not in (edited[0], cell[0])):
                row = earlier
        last_row: dict[Cell, object] = {(scheme.stages, i): entry for i, entry in enumerate(row)}
        return Variation(scheme.with_entries(last_row | {cell: 0}), cell, order)

    def edit(self, scheme: Scheme, cell: Cell, value: str, order: int) -> tuple[Scheme, str]:
        if not order:
            self._last_edit = None
            return scheme.with_entries({cell: value}), ""
        variation = self.variation(scheme, cell, order)
        made, trouble = variation.at(value)
        self._last_edit = made, cell, variation.rest.gamma[-1]
        return made, trouble
