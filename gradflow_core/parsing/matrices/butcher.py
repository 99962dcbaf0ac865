"""A tableau that comes in parts: the matrix A, and the vectors b and c, in code or in a file."""

import re
from collections.abc import Mapping
from itertools import chain

from ...errors import InputError, quoted
from ...limits import MAX_STAGES
from ..constants import Constant
from ..numbers import read_constant
from .brackets import bracketed_rows, without_asides
from .nesting import split

# In a file b is looked for under all these names, because a variable that is not read there goes unnoticed.
WEIGHTS_NAMES = ("b", "B", "bT", "bt", "weights")

# These patterns are for code whose blanks have been removed.
_NO_CHANGE = re.compile(r"(?:\.?'|\.T|\.copy\(\))$")  # Transposing or copying leaves a vector's entries as they are.
_ROW = re.compile(r"A\((?P<matlab>[^,]+),:\)|A\[\[(?P<mathematica>[^,]+)\]\]|A\[(?P<square>[^,]+)(?:,:)?\]|Last\[A\]")
_ROW_SUMS = re.compile(
    r"sum\(A,(?:2|dims=2)\)|vec\(sum\(A,dims=2\)\)|sum\(A\.?'\)|A\*ones\(\w+(?:,1)?\)|Total/@A|Total\[A,\{2\}\]"
    r"|(?:A\.sum\(|(?:np|numpy)\.sum\(A,)(?:axis=)?-?1\)|A@(?:np|numpy)\.ones\(\w+\)"
)


class Joined(list[list[str]]):
    """A table made from named parts. It knows whether its first column is c, which a printed one leaves to guess."""

    has_c: bool | None = None


def joined(rows: list[list[str]], b: list[str] | None, c: list[str] | None) -> Joined:
    """The parts as one table, with c at the left and b below."""
    for name, vector in (("b", b), ("c", c)):
        if vector is not None and len(vector) != len(rows):
            raise InputError(f"{name} has {len(vector)} real entries and A has {len(rows)} rows. Give as many of each.")
    table = Joined(rows)
    if not (b or c):
        return table
    if len(rows) > MAX_STAGES:
        raise InputError(f"A has {len(rows)} rows. Give at most {MAX_STAGES} stages, one row each.")
    # With its zeros filled in, the matrix of an explicit method shows how many stages it has.
    square = [[*row, *["0"] * (len(rows) - len(row))] for row in rows]
    if c:
        table = Joined([time, *row] for time, row in zip(c, square, strict=True))
        table.has_c = True
    elif all(len(row) <= len(rows) for row in rows):
        table = Joined(square)
        table.has_c = False
    if b:
        table.append(b)
    return table


def not_gamma() -> InputError:
    return InputError(
        "The input holds b beside A, as a Butcher tableau does. Read it as a tableau, or call the matrix gamma."
    )


def butcher_rows(code: str, constants: Mapping[str, Constant]) -> list[list[str]] | None:
    """The tableau of code that assigns A and b, c or both, and nothing else."""
    statements = [part.strip() for part in split(without_asides(code), r"[;\n]") if part.strip()]
    parts = {}
    for statement in statements:
        name, _, value = statement.partition("=")
        parts[name.strip()] = value
    assigns_each_once = len(parts) == len(statements)
    if not assigns_each_once or set(parts) not in ({"A", "b"}, {"A", "c"}, {"A", "b", "c"}):
        return None
    rows = bracketed_rows(parts["A"])
    b = c = None
    if "b" in parts:
        # Python nests the rows and counts them from 0. Julia, whose indices look the same, does neither.
        first = 0 if re.search(r"\[\s*\[|\]\s*,", parts["A"]) else 1
        b = _row_of(rows, parts["b"], first, constants) or _vector("b", parts["b"], "its last row, like A(end,:)")
    if "c" in parts and not _ROW_SUMS.fullmatch(_packed(parts["c"])):
        c = _vector("c", parts["c"], "its row sums, like sum(A,2)")
    return joined(rows, b, c)


def _packed(code: str) -> str:
    return _NO_CHANGE.sub("", "".join(code.split()))


def _row_of(rows: list[list[str]], code: str, first: int, constants: Mapping[str, Constant]) -> list[str] | None:
    """The row that the code picks, if it picks one. `first` is the first index in square brackets."""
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
    row = by_index[int(number)]
    padding = ["0"] * (len(rows) - len(row))
    return row[: len(rows)] + padding


def _vector(name: str, code: str, other_way: str) -> list[str]:
    if re.search(r"\bA\b", code):
        raise InputError(f"{name} is {quoted(code.strip())}, which is not read. Give its entries, or {other_way}.")
    rows = bracketed_rows(_NO_CHANGE.sub("", code.strip()))
    return list(chain.from_iterable(rows))
