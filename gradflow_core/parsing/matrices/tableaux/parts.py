"""Read a tableau that comes in parts: the matrix A, and the vectors b and c, in code or in a file."""

import re
from collections.abc import Iterable, Mapping
from itertools import chain

from ....errors import InputError, quoted
from ....limits import MAX_STAGES
from ...constants import Constant
from ...numbers import read_constant
from ..brackets import bracketed_rows, without_asides
from ..nesting import split
from .cells import Cells, without_trailing_blanks

# These are the names that a tableau's parts have, in code and in files. Embedded weights are passed over.
MATRIX_NAMES = ("A", "a")
WEIGHTS_NAMES = ("b", "B", "bT", "bt", "b_sol", "weights")
NODES_NAMES = ("c", "C", "nodes")
_EMBEDDED = re.compile(r"b_?(?:hat|star|tilde|bar|embedded|err|error)", re.IGNORECASE)
_PARTS = {"A": MATRIX_NAMES, "b": WEIGHTS_NAMES, "c": NODES_NAMES}

_ASSIGNMENT = re.compile(r"(\w+) ?=(.+?),?", re.DOTALL)
# These patterns are for code whose blanks have been removed.
_NO_CHANGE = re.compile(r"(?:\.?'|\.T|\.copy\(\))$")  # Transposing or copying leaves a vector's entries as they are.
_ROW = re.compile(r"A\((?P<matlab>[^,]+),:\)|A\[\[(?P<mathematica>[^,]+)\]\]|A\[(?P<square>[^,]+)(?:,:)?\]|Last\[A\]")
_ROW_SUMS = re.compile(
    r"sum\(A,(?:2|dims=2)\)|vec\(sum\(A,dims=2\)\)|sum\(A\.?'\)|A\*ones\(\w+(?:,1)?\)|Total/@A|Total\[A,\{2\}\]"
    r"|(?:A\.sum\(|(?:np|numpy)\.sum\(A,)(?:axis=)?-?1\)|A@(?:np|numpy)\.ones\(\w+\)"
)


def names_of_parts(names: Iterable[str]) -> dict[str, str]:
    """Return the names under which A, b and c are given, among `names` of things that hold numbers.

    A name that is none of theirs is refused, since it might be the weights.
    """
    found: dict[str, str] = {}
    embedded = []
    for name in names:
        part = next((part for part, known in _PARTS.items() if name in known), None)
        if part in found:
            raise InputError(f"The input gives {part} twice, as {found[part]} and as {name}. Keep one of them.")
        if part:
            found[part] = name
        elif _EMBEDDED.fullmatch(name):
            embedded.append(name)
        else:
            raise unknown_part(name)
    if embedded and "b" not in found:
        raise InputError(f"The input has the embedded weights {embedded[0]}, and no b. Add the weights b.")
    return found


def unknown_part(name: str) -> InputError:
    return InputError(
        f"The input has numbers under {quoted(name)}, which is no part of a tableau that Gradflow knows. Call the "
        "matrix A, the weights b, any embedded weights b_hat and the nodes c, and remove the rest."
    )


def joined(rows: list[list[str]], b: list[str] | None, c: list[str] | None) -> Cells:
    """Return the parts as one table, with c at the left and b below."""
    for name, vector in (("b", b), ("c", c)):
        if vector is not None and len(vector) != len(rows):
            raise InputError(f"{name} has {len(vector)} real entries and A has {len(rows)} rows. Give as many of each.")
    if not (b or c):
        return Cells(rows)
    if len(rows) > MAX_STAGES:
        raise InputError(f"A has {len(rows)} rows. Give at most {MAX_STAGES} stages, one row each.")
    # With its zeros filled in, the matrix of an explicit method shows how many stages it has.
    square = [[*row, *["0"] * (len(rows) - len(row))] for row in map(without_trailing_blanks, rows)]
    table = Cells(square)
    if c:
        table = Cells([time, *row] for time, row in zip(c, square, strict=True))
        table.has_c = True
    elif all(len(row) == len(rows) for row in square):
        table.has_c = False
    table.weight_rows = 1 if b else 0
    if b:
        table.append(b)
    return table


def not_gamma() -> InputError:
    return InputError(
        "The input holds b beside A, as a Butcher tableau does. Read it as a tableau, or call the matrix gamma."
    )


def butcher_rows(code: str, constants: Mapping[str, Constant]) -> list[list[str]] | None:
    """Return the tableau of code that assigns its matrix and some other part. Return None for any other text."""
    assignments = [_ASSIGNMENT.fullmatch(part.strip()) for part in _statements(without_asides(code))]
    assigned = [(match[1], match[2]) for match in assignments if match]
    if len(assigned) < max(2, len(assignments)) or not any(name in MATRIX_NAMES for name, _ in assigned):
        return None
    names = names_of_parts(name for name, _ in assigned)
    parts = {part: dict(assigned)[name] for part, name in names.items()}
    rows = bracketed_rows(parts["A"])
    b = c = None
    if "b" in parts:
        # Python nests the rows and counts them from 0. Julia, whose indices look the same, does neither.
        first = 0 if re.search(r"\[\s*\[|\]\s*,\s*\[", parts["A"]) else 1
        b = _row_of(rows, parts["b"], first, constants) or _vector("b", parts["b"], "its last row, like A(end,:)")
    if "c" in parts and not _ROW_SUMS.fullmatch(_packed(parts["c"])):
        c = _vector("c", parts["c"], "its row sums, like sum(A,2)")
    return joined(rows, b, c)


def _statements(code: str) -> list[str]:
    return [part for part in split(code, r"[;\n]|,(?= ?\w{1,30} ?=)") if part.strip()]


def _packed(code: str) -> str:
    return _NO_CHANGE.sub("", "".join(code.split()))


def _row_of(rows: list[list[str]], code: str, first: int, constants: Mapping[str, Constant]) -> list[str] | None:
    """Return the row that code such as A(end,:) picks, or None. Indices in square brackets count from `first`."""
    picked = _ROW.fullmatch(_packed(code))
    if not picked:
        return None
    index = picked[picked.lastgroup] if picked.lastgroup else "end"
    number = -1 if index == "end" else read_constant(index, "The index in b", constants).value
    if not picked["square"]:
        first = 1
    # Negative indices count from the end.
    by_index = dict(enumerate(rows, first)) | dict(enumerate(rows, -len(rows)))
    if number != int(number) or int(number) not in by_index:
        raise InputError(f"b is {quoted(code.strip())}, and A has no such row. Give its last row.")
    row = without_trailing_blanks(by_index[int(number)])
    padding = ["0"] * (len(rows) - len(row))
    return row[: len(rows)] + padding


def _vector(name: str, code: str, other_way: str) -> list[str]:
    if re.search(r"\bA\b", code):
        raise InputError(f"{name} is {quoted(code.strip())}, which is not read. Give its entries, or {other_way}.")
    code = _NO_CHANGE.sub("", code.strip())
    is_bare = len(split(code, ",")) > 1  # Python needs no brackets around a tuple.
    rows = bracketed_rows(f"[{code}]" if is_bare else code)
    # A comma at the end of a line is followed by no entry.
    return list(chain.from_iterable(map(without_trailing_blanks, rows)))
