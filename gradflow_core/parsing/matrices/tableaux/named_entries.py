"""Read a matrix as books list it, with the indices in the names: a21 = 3/4, b1 = 3/4, or gamma_21 = 6."""

import re

from ....errors import InputError, quoted
from ...numbers import read_constant
from ..nesting import single_blanks
from ..script import Entries, Script, rows_of_entries
from .cells import Cells
from .parts import WEIGHTS_NAMES, joined, not_gamma, unknown_part

# The indices are plain if they are two digits, or have an underscore between them: a21, a_21 and a10_3.
_ENTRY = re.compile(r"(?P<matrix>[^\W\d_]+)_?(?:(\d)(\d)|(\d{1,2})_(\d{1,2}))")
_VECTOR_ENTRY = re.compile(r"(?P<vector>b|c|bhat|b_hat)_?(?P<index>\d{1,2})")
_ASSIGNED = r"(?:[^\W\d_]{1,9}_?\d{1,2}_?\d{1,2}|[bc]_?\d) ?="  # the start of a statement that sets either kind


def as_statements(text: str) -> str:
    """Return the text with LaTeX's a_{21} = … as a_21 = …, and a printed list of such entries one to a line."""
    if re.search(r"_\{\d+\} *:?=", text):
        text = re.sub(r"(?<!log)_\{(\d+)\}", r"_\1", text)
    lines = single_blanks(text).strip().split("\n")
    if all(re.match(rf" ?{_ASSIGNED}[^\[]*$", line) for line in lines):
        text = re.sub(rf"(?:, ?|(?<=[\w)}}]) )(?={_ASSIGNED})", "\n", single_blanks(text))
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
    """Return the rows of a `text` that only defines the constants of its `script`. Entries not given are 0."""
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
    is_c_complete = len(c) >= len(rows)  # A part of c is passed over, as γ does not depend on it.
    table = joined(rows, _weights(b, len(rows)) if b else None, _in_order(c) if is_c_complete else None)
    table.has_c = is_c_complete
    return table


def with_named_weights(rows: list[list[str]], script: Script, text: str, tableau: bool) -> list[list[str]]:
    """Return a matrix from code, with the weights that the constants of its `script` give: b1, b2, …, or a lone b."""
    if isinstance(rows, Cells) and rows.weight_rows:
        return rows
    unused = script.unused_constants(text)
    b = _vector(script, "b")
    # An entry may use b1 for a purpose of its own, so then only a whole set counts as the weights.
    if not any(f"({name})" in b.values() for name in unused) and sorted(b) != list(range(1, len(rows) + 1)):
        b = dict(enumerate((f"({name})" for name in unused if name in WEIGHTS_NAMES), 1))
        if b and len(rows) > 1 and tableau:
            raise InputError(f"b is one number, and A has {len(rows)} rows. Give a weight for each.")
    if not tableau:
        if b and re.search(r"\bA\b", text):
            raise not_gamma()
        return rows
    if not b:
        for name in unused:
            if not _VECTOR_ENTRY.fullmatch(name) and (name[-1].isdigit() or len(rows) == 1):
                raise unknown_part(name)
        return rows
    table = joined(rows, _weights(b, len(rows)), None)
    if isinstance(rows, Cells) and rows.has_c:
        table.has_c = True
    return table


def _weights(given: dict[int, str], stages: int) -> list[str]:
    """Return the weights in order, with 0 for those that are not given. They count from 0 if b0 is given."""
    first = 0 if 0 in given else 1
    return _in_order(dict.fromkeys(range(first, first + stages), "0") | given)


def _matrices(script: Script) -> dict[str, Entries]:
    """Return, for each matrix, the names of the constants that are its entries."""
    matrices: dict[str, Entries] = {}
    for name in script.constants:
        entry = _ENTRY.fullmatch(name)
        if entry and not _VECTOR_ENTRY.fullmatch(name):
            matrix, *indices = entry.groups()
            row, column = (int(index) for index in indices if index)
            matrices.setdefault(matrix, {})[row, column] = name
    return matrices


def _vector(script: Script, vector: str) -> dict[int, str]:
    """Return the cells of the `vector` b or c, by their indices."""
    cells = {}
    for name in script.constants:
        entry = _VECTOR_ENTRY.fullmatch(name)
        if entry and entry["vector"] == vector:
            cells[int(entry["index"])] = f"({name})"
    return cells


def _in_order(cells: dict[int, str]) -> list[str]:
    return [cells[index] for index in sorted(cells)]


def _check_no_stray_name(script: Script, text: str, entries: Entries) -> None:
    """Refuse an unused name that is no entry. A misspelt entry must not silently leave a zero in its place."""
    for name in script.unused_constants(text):
        if name not in entries.values() and not _VECTOR_ENTRY.fullmatch(name):
            raise InputError(
                f"The input sets {quoted(name)}, which is no entry and which no entry uses. Name entries like a21, "
                "or like a10_3 from the tenth row on, and remove anything else."
            )
