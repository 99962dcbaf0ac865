"""The statements around a matrix: named constants, and γ given entry by entry."""

import re
from dataclasses import dataclass, field

from ...errors import InputError, quoted
from ...limits import MAX_STAGES
from ..constants import Constant
from ..numbers import read_constant
from ..spelling import CONSTANTS, FUNCTIONS, NAME, plain_name
from .nesting import split

_ENTRY = re.compile(
    rf"\\?({NAME}?)(?:_\{{|\(|\[\[?) ?(\d{{1,3}}) ?(?:,|\]\[) ?(\d{{1,3}}) ?(?:\}}|\)|\]\]?) ?:?=(.*)", re.DOTALL
)
_CONSTANT = re.compile(rf"(?:const )?\\?({NAME}) ?:?= ?([^\[{{ ].*)")
_ZEROS = re.compile(r"(\w+) ?= ?(?:\w+\.)?zeros\([(\[]? ?(\d{1,3})(?: ?, ?\d+)? ?[)\]]?\)")
_ROW_LABEL = re.compile(r"(?:m|row|stage) ?= ?\d+[\s,;:|]", re.IGNORECASE)
_ASIDE = re.compile(r"^ ?(?:import|from) \w.*|(?:#|(?<![\d.\\])%).*|\\(?:begin|end)\{flushleft\}", re.MULTILINE)


@dataclass
class Script:
    rest: str  # the text less the statements that were understood
    constants: dict[str, Constant] = field(default_factory=dict)
    rows: list[list[str]] | None = None  # if the entries were assigned one by one


def read_script(text: str) -> Script:
    if "=" not in text:
        return Script(text)
    script, size = Script(text), 0
    rest: list[str] = []
    entries: dict[tuple[int, int], str] = {}
    matrices = set()
    code = _ASIDE.sub("", text)
    for line in split(code, r"\n"):
        statements = [part.strip(" \t$,.") if "$" in part else part.strip() for part in split(line, r";|\$, ?\$")]
        if not any(statements):
            continue
        understood = not _ROW_LABEL.match(line.strip())
        unread = []
        for statement in filter(None, statements):
            if entry := _ENTRY.fullmatch(statement):
                matrices.add(entry[1])
                entries[int(entry[2]), int(entry[3])] = entry[4].strip()
            elif zeros := _ZEROS.fullmatch(statement):
                matrices.add(zeros[1])
                size, entries = int(zeros[2]), {}
            elif not (understood and _define(statement, script.constants, in_use=bool(rest or entries))):
                unread.append(statement)
        if unread:
            rest.append(line if len(unread) == sum(map(bool, statements)) else ";".join(unread))
    if entries:
        if rest or len(matrices) > 1:
            other = quoted(rest[0]) if rest else f"entries of both {' and '.join(sorted(matrices))}"
            raise InputError(f"The input assigns entries one by one, and also has {other}. Give one matrix in one way.")
        script.rows = _rows(entries, size)
    elif script.constants:
        script.rest = "\n".join(rest)
    return script


def _define(statement: str, constants: dict[str, Constant], in_use: bool) -> bool:
    if not (match := _CONSTANT.fullmatch(statement)) or (name := plain_name(match[1])) in (*FUNCTIONS, CONSTANTS[0]):
        return False
    try:
        constant = read_constant(match[2], name, constants)
    except InputError:
        return False
    if in_use and name in constants:
        raise InputError(f"{name} is given a second value after the matrix has begun. Give each constant once.")
    if len(constants) > 200:
        raise InputError("The input defines more than 200 constants. Give only those of the matrix.")
    constants[name] = constant
    return True


def _rows(entries: dict[tuple[int, int], str], size: int) -> list[list[str]]:
    """The first row has one entry, whose indices show how both are counted: (0, 0), (1, 1) or the paper's (1, 0)."""
    top, left = min(entries)
    if (top, left) not in ((0, 0), (1, 1), (1, 0)) or min(column for _, column in entries) < left:
        raise InputError("The entry in the first row is missing, so the indices cannot be told. Assign it too.")
    count = max(row for row, _ in entries) - top + 1
    if count > MAX_STAGES or (size and size not in (count, count + top)):
        raise InputError(f"Entries are assigned in {count} rows. Fill every row, and give at most {MAX_STAGES}.")
    width = max(count, max(column for _, column in entries) - left + 1)
    return [[entries.get((top + m, left + i), "0") for i in range(width)] for m in range(count)]
