"""Read the statements around a matrix: named constants, and γ given entry by entry."""

import re
from collections import Counter
from dataclasses import dataclass, field
from functools import cached_property

from ...errors import InputError, quoted
from ...limits import MAX_STAGES
from ..constants import Constant
from ..numbers import read_constant
from ..spelling import FUNCTIONS, NAME, plain_name
from .nesting import single_blanks, split

# This matches g(2,1) = …, g[1][0] = …, g[[2,1]] = … and \gamma_{2,0} = ….
_ENTRY = re.compile(
    rf"\\?({NAME}?)(?:_\{{|\(|\[\[?) ?(\d{{1,3}}) ?(?:,|\]\[) ?(\d{{1,3}}) ?(?:\}}|\)|\]\]?) ?:?=(.*)", re.DOTALL
)
_CONSTANT = re.compile(rf"(?:const )?\\?({NAME}) ?:?= ?([^\[{{ ].*)")
_ZEROS = re.compile(r"(\w+) ?= ?(?:\w+\.)?zeros\([(\[]? ?(\d{1,3})(?: ?, ?\d+)? ?[)\]]?\)")
_ROW_LABEL = re.compile(r"(?:m|row|stage) ?= ?\d+[\s,;:|]", re.IGNORECASE)
_ASIDE = re.compile(r"^ *(?:import|from) \w.*|(?:#|(?<![\d.\\])%).*|\\(?:begin|end)\{flushleft\}", re.MULTILINE)


_MOST_CONSTANTS = 200  # Each expression is read against all of them, which is slow with more.

Entries = dict[tuple[int, int], str]  # This maps an entry's indices, as they are written, to its text.


@dataclass
class Script:
    # This is the text without the statements that were understood. It keeps the blanks that line up a table.
    spaced: str
    constants: dict[str, Constant] = field(default_factory=dict)
    rows: list[list[str]] | None = None  # These are set if the entries were assigned one by one.

    @cached_property
    def rest(self) -> str:
        """Return the text that is left after the understood statements, with single blanks."""
        return single_blanks(self.spaced)

    def unused_constants(self, text: str) -> list[str]:
        """Return the constants that `text` defines and never uses. "order" and "stages" only describe a matrix."""
        if not self.constants:
            return []
        mentions = Counter(map(plain_name, re.findall(NAME, text)))
        return [name for name in self.constants if mentions[name] < 2 and name.lower() not in ("order", "stages")]


def read_script(text: str) -> Script:
    """Take the constants and the assignments of single entries out of a text."""
    if "=" not in text:
        return Script(text)
    reader = _Reader()
    for line in split(_ASIDE.sub("", text), r"\n"):
        reader.read_line(line)
    if reader.entries:
        return Script(text, reader.constants, reader.rows())
    if reader.constants:
        return Script("\n".join(reader.unread), reader.constants)
    return Script(text)


class _Reader:
    """This reads a script line by line, and keeps the constants and entries that it has met."""

    def __init__(self) -> None:
        self.constants: dict[str, Constant] = {}
        self.entries: Entries = {}
        self.unread: list[str] = []
        self._matrix_names: set[str] = set()
        self._declared_size = 0

    def read_line(self, line: str) -> None:
        statements = _statements(single_blanks(line))
        # The label of a row, such as m = 2, defines no constant.
        is_table_row = bool(_ROW_LABEL.match(single_blanks(line).strip()))
        unread = []
        for statement in statements:
            if self._read_assignment(statement):
                continue
            if is_table_row or not _define(statement, self.constants, in_use=bool(self.unread or self.entries)):
                unread.append(statement)
        if unread:
            self.unread.append(line if unread == statements else ";".join(unread))

    def _read_assignment(self, statement: str) -> bool:
        """Take the statement if it sets one entry, or the whole matrix to zeros. Return whether it does."""
        entry = _ENTRY.fullmatch(statement)
        if entry:
            name, row, column, value = entry.groups()
            self._matrix_names.add(name)
            self.entries[int(row), int(column)] = value.strip()
            return True
        zeros = _ZEROS.fullmatch(statement)
        if zeros:
            name, size = zeros.groups()
            self._matrix_names.add(name)
            self._declared_size = int(size)
            self.entries.clear()
            return True
        return False

    def rows(self) -> list[list[str]]:
        if self.unread:
            other = quoted(self.unread[0])
        elif len(self._matrix_names) > 1:
            other = f"entries of both {' and '.join(sorted(self._matrix_names))}"
        else:
            return rows_of_entries(self.entries, self._declared_size)
        raise InputError(f"The input assigns entries one by one, and also has {other}. Give one matrix in one way.")


def _statements(line: str) -> list[str]:
    statements = []
    for part in split(line, r";|\$, ?\$"):
        statement = part.strip(" \t$,.") if "$" in part else part.strip()
        if statement:
            statements.append(statement)
    return statements


def _define(statement: str, constants: dict[str, Constant], in_use: bool) -> bool:
    """Add the constant that the statement defines, if it defines one. Return whether it does."""
    match = _CONSTANT.fullmatch(statement)
    if not match:
        return False
    name = plain_name(match[1])
    if name in FUNCTIONS or name == "pi":
        return False
    try:
        constant = read_constant(match[2], name, constants)
    except InputError:
        return False
    if in_use and name in constants:
        raise InputError(f"{name} is given a second value after the matrix has begun. Give each constant once.")
    if len(constants) > _MOST_CONSTANTS:
        raise InputError(f"The input defines more than {_MOST_CONSTANTS} constants. Give only those of the matrix.")
    constants[name] = constant
    return True


def rows_of_entries(entries: Entries, size: int = 0) -> list[list[str]]:
    """Return the square matrix with these entries, and zeros elsewhere. `size` is its side, if that was declared.

    The first row has one entry, whose indices show how both are counted: (0, 0), (1, 1) or the paper's (1, 0).
    """
    top, left = min(entries)
    if (top, left) not in ((0, 0), (1, 1), (1, 0)) or min(column for _, column in entries) < left:
        raise InputError("The entry in the first row is missing, so the indices cannot be told. Assign it too.")
    count = max(row for row, _ in entries) - top + 1
    if count > MAX_STAGES or (size and size not in (count, count + top)):
        raise InputError(f"Entries are assigned in {count} rows. Fill every row, and give at most {MAX_STAGES}.")
    width = max(count, max(column for _, column in entries) - left + 1)
    return [[entries.get((top + m, left + i), "0") for i in range(width)] for m in range(count)]
