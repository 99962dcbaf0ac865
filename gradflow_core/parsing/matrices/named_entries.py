"""A matrix as books list it, with the indices in the names: a21 = 3/4, b1 = 3/4, or gamma_21 = 6."""

import re

from ...errors import InputError, quoted
from ..numbers import read_constant
from .butcher import joined, not_gamma
from .script import Entries, Script, rows_of_entries

# The indices are plain if they are two digits, or have an underscore between them: a21, a_21 and a10_3.
_ENTRY = re.compile(r"(?P<matrix>[^\W\d_]+)_?(?:(\d)(\d)|(\d{1,2})_(\d{1,2}))")
_VECTOR_ENTRY = re.compile(r"(?P<vector>b|c|bhat|b_hat)_?(?P<index>\d{1,2})")
_ASSIGNED = r"(?:[^\W\d_]{1,9}_?\d{1,2}_?\d{1,2}|[bc]_?\d) ?="  # the start of a statement that sets either kind


def as_statements(text: str) -> str:
    """The text with LaTeX's a_{21} = … as a_21 = …, and a printed list of such entries as one on each line."""
    if re.search(r"_\{\d+\} ?:?=", text):
        text = re.sub(r"(?<!log)_\{(\d+)\}", r"_\1", text)
    lines = text.strip().split("\n")
    if all(re.match(rf" ?{_ASSIGNED}[^\[]*$", line) for line in lines):
        text = re.sub(rf"(?:, ?|(?<=[\w)}}]) )(?={_ASSIGNED})", "\n", text)
        text = re.sub(r"[,.] ?$", "", text, flags=re.MULTILINE)
    return text


def check_entries_were_read(script: Script) -> None:
    """If nothing but entries is left over, say what is wrong with the first of them."""
    statements = re.split(r"[;\n]", script.rest)
    if not all(re.fullmatch(rf" ?{_ASSIGNED} ?\S.*", statement) for statement in statements):
        return
    name, _, value = statements[0].strip().partition("=")
    read_constant(value, name.strip(), script.constants)
    raise InputError(f"{name.strip()} uses a name that is set only further on. Put that line first.")


def named_rows(script: Script, text: str, tableau: bool) -> list[list[str]]:
    """The rows of a `text` that does nothing but define the constants of its `script`. Entries not given are 0."""
    matrices = _matrices(script)
    if not matrices:
        example = "a11 = 1/4, a21 = 3/4 and a22 = 1/4" if tableau else "g10 = 3, g20 = -1 and g21 = 3"
        raise InputError(
            f"The input sets {quoted(', '.join(script.constants))} and holds no matrix. Add the matrix, or give its "
            f"entries one on each line, like {example}."
        )
    if len(matrices) > 1:
        raise InputError(f"The input has entries of {quoted(' and '.join(matrices))}. Give one matrix.")
    ((matrix, entries),) = matrices.items()
    _check_no_stray_name(script, text, entries)
    cells = {place: f"({name})" for place, name in entries.items()}
    is_explicit = all(column < row for row, column in cells)
    if tableau and is_explicit and min(cells) == (2, 1):  # Books start there, as the first row is zero.
        cells[1, 1] = "0"
    rows = rows_of_entries(cells)

    b = _vector(script, "b")
    if not tableau:
        if b and matrix.lower() == "a":
            raise not_gamma()
        return rows
    c = _vector(script, "c")
    if b:
        b = dict.fromkeys(range(1, len(rows) + 1), "0") | b
    is_c_complete = len(c) >= len(rows)  # A part of c is passed over, as γ does not depend on it.
    table = joined(rows, _in_order(b) if b else None, _in_order(c) if is_c_complete else None)
    table.has_c = is_c_complete
    return table


def with_named_weights(rows: list[list[str]], script: Script) -> list[list[str]]:
    """Butcher's matrix with b under it, if the script defines all of b1, b2, …."""
    b = _vector(script, "b")
    if sorted(b) != list(range(1, len(rows) + 1)):
        return rows
    return joined(rows, _in_order(b), None)


def _matrices(script: Script) -> dict[str, Entries]:
    """For each matrix, the names of the constants that are its entries."""
    matrices: dict[str, Entries] = {}
    for name in script.constants:
        entry = _ENTRY.fullmatch(name)
        if entry and not _VECTOR_ENTRY.fullmatch(name):
            matrix, *indices = entry.groups()
            row, column = (int(index) for index in indices if index)
            matrices.setdefault(matrix, {})[row, column] = name
    return matrices


def _vector(script: Script, vector: str) -> dict[int, str]:
    """The cells of b or c, by their indices."""
    cells = {}
    for name in script.constants:
        entry = _VECTOR_ENTRY.fullmatch(name)
        if entry and entry["vector"] == vector:
            cells[int(entry["index"])] = f"({name})"
    return cells


def _in_order(cells: dict[int, str]) -> list[str]:
    return [cells[index] for index in sorted(cells)]


def _check_no_stray_name(script: Script, text: str, entries: Entries) -> None:
    """A misspelt entry must not leave a zero in its place without a word."""
    for name in script.unused_constants(text):
        if name not in entries.values() and not _VECTOR_ENTRY.fullmatch(name):
            raise InputError(
                f"The input sets {quoted(name)}, which is no entry and which no entry uses. Name entries like a21, "
                "or like a10_3 from the tenth row on, and remove anything else."
            )
