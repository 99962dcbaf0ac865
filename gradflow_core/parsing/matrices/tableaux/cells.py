"""Collect the cells of a tableau, with what its labels, bars and rules show about which are c and which are b."""

import re
from collections.abc import Collection, Iterable

from ....errors import InputError, quoted
from ..headings import WEIGHTS_LABEL

ROWS_OF_WEIGHTS = 2  # A tableau may have b and an embedded row under its stages.
_EMBEDDED_LABEL = re.compile(r"hat|tilde|bar|star|emb|err|[*\u0302]")


class Cells(list[list[str]]):
    """These are rows of cell texts, with what is known of their layout. The rest must be told from the numbers."""

    has_c: bool | None = None  # whether the first column is c
    weight_rows: int | None = None  # how many of the last rows are weights
    indented: Collection[int] = ()  # the indices of the rows whose first cell stands under c, if there is a c
    blank_top: bool = False  # whether an empty row stood on top, which may be a first stage of zeros
    placed: bool = True  # whether the entries of a short row are known to be in the right columns


def printed_tableau(
    rows: list[list[str]], ruled: Iterable[int], barred: bool, constants: Collection[str] = ()
) -> Cells:
    """Return the cells of a tableau as it is printed, with zeros for its blanks and no labels on its weights.

    `ruled` has the indices of the rows that have a rule above them. `barred` says that a bar follows the first column.
    """
    labels = [row[0] if row[0] not in constants and WEIGHTS_LABEL.fullmatch(row[0]) else None for row in rows]
    count = _count_weight_rows(labels, ruled, barred)
    stages = len(rows) - count
    below = list(zip(labels[stages:], rows[stages:], strict=True))
    below.sort(key=lambda pair: _is_embedded(pair[0]))  # b comes first.
    if below and _is_embedded(below[0][0]):
        raise InputError(f"The tableau has the embedded weights {quoted(below[0][0])}, and no b. Add b above them.")

    cells = Cells()
    indented = []
    for m, (label, row) in enumerate([*((None, row) for row in rows[:stages]), *below]):
        if not row[0]:
            indented.append(m)
        entries = without_trailing_blanks(row[1:] if label else row)
        cells.append([entry or "0" for entry in entries])
    cells.has_c = barred or None
    cells.weight_rows = count or None
    cells.indented = indented
    return cells


def without_trailing_blanks(row: list[str]) -> list[str]:
    """Return the row up to its last cell that is filled."""
    end = len(row)
    while end and not row[end - 1]:
        end -= 1
    return row[:end]


def _count_weight_rows(labels: list[str | None], ruled: Iterable[int], barred: bool) -> int:
    """Return how many of the last rows are marked as weights. A row's label is "" if its first cell is blank."""
    first_rule = min((m for m in ruled if 0 < m < len(labels)), default=0)
    # A rule under the first row may be that of a header, or one of a grid.
    if first_rule > 1 and len(labels) - first_rule <= ROWS_OF_WEIGHTS:
        return len(labels) - first_rule
    count = 0
    for label in reversed(labels[1:][-ROWS_OF_WEIGHTS:]):
        # With no bar, a blank may be a zero of the matrix. Beside a labelled row, it is one of weights too.
        is_blank_under_c = label == "" and (barred or _is_embedded(labels[-1]) or bool(labels[-2]))
        if not (label or is_blank_under_c):
            break
        count += 1
    return count


def _is_embedded(label: str | None) -> bool:
    return bool(label and _EMBEDDED_LABEL.search(label))
