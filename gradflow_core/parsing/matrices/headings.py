"""Decide which lines and columns of a table are titles, headers and labels. When in doubt they are data.

A title that is taken for data gets an error that names it. Data that is taken for a title gives another matrix.
"""

import re

from ...errors import InputError, quoted
from ...limits import MAX_FORMULA_LENGTH
from ..numbers import NUMBER
from ..spelling import CONSTANTS, FUNCTIONS, NAME, NUMERAL, tokens
from ..variable import is_symbol

_MONTH = (
    r"(?:jan|f[eé][bv]|m[aä]r|mrz|a[pbv]r|ma[iyg]|ju[nli]|a[uo][gû]|ago|se[pt]|o[ck]t|nov|d[eéi][cz]|ene)[^\W\d]*\.?"
)
# This matches 2026-03-14 with any time, 14.3., 14-Mar, Mar-14 and 3月14日.
DATE = re.compile(
    rf"\d{{1,4}}([-/.])\d{{1,2}}\1\d{{1,4}}(?:[ T][\d:.]+(?: ?[AP]M)?)?|\d{{1,2}}\.\d{{1,2}}\."
    rf"|\d{{1,2}}[-/. ]{{1,2}}{_MONTH}(?:[-/ ]\d{{2,4}})?|{_MONTH}[-/ ]\d{{1,4}}(?:, \d{{4}})?|\d{{1,2}}月\d{{1,2}}日",
    re.IGNORECASE,
)
_LONGEST_TITLE = 500  # Only so much of a line is searched for words, as the search is slow on a long one.
ZERO = re.compile(r"[-+]?0(?:[.,]0*)?(?:[eE][-+]?0+)?")
# This matches b, \hat b, b^T, b_hat, p = 2 and an empty cell.
WEIGHTS_LABEL = re.compile(
    r"(?:\\(?:hat|tilde|bar|widehat) ?)?\{?[bB]\}?(?:_?hat|_(?:sol|star|tilde|embedded|error)|\u0302)?"
    r"(?:_\{?\w\}?)?(?:\^\{?[T*]\}?|\*)?|p ?= ?\d|"
)
_NUMERIC_START = re.compile(r"[-+.,\d(#√]|(?:nan|inf|infinity)$", re.IGNORECASE)
_ARITHMETIC_ON_A_CALL = re.compile(r"\) ?[*/^]")  # This marks an entry even if its function is misspelt.
_ARITHMETIC = r"scal|factor|times|multipl|divi[ds]|denominator|units?\b|shift|offset|add\b|subtract|plus|minus|over\b"
# This matches a word of arithmetic before a number, a factor such as ×10, and a word such as "transposed".
_CHANGE = re.compile(
    rf"\b(?:{_ARITHMETIC}).*(?:\d|\b(?:two|three|ten|half|hundred|pi)\b)"
    r"|\d\s*(?:times|×)|(?:×|\*|\bx) ?\(?\d\S|\d ?\*\s*$"
    r"|\b(?:transpos|negated|inverse|inverted|reciprocal|per ?cent|thousand|million|reversed|flipped|halved|doubled)",
    re.IGNORECASE,
)


def check_changes_nothing(line: str) -> None:
    """Refuse a line that is about to be passed over as a title or a remark, if it speaks of changing the entries."""
    if _CHANGE.search(line[:_LONGEST_TITLE]):
        raise InputError(
            f"The line {quoted(line.strip(), 60)} stands beside the matrix, and seems to change its values. "
            "Apply it to the entries, and remove it."
        )


def is_numeric(cell: str) -> bool:
    """Tell whether `cell` is meant as a number, readable or not."""
    if _NUMERIC_START.match(cell) or DATE.fullmatch(cell):
        return True
    if not cell or "=" in cell:  # An equals sign marks a label, such as i=0.
        return False
    if _ARITHMETIC_ON_A_CALL.search(cell):
        return True
    words = tokens(cell[:MAX_FORMULA_LENGTH])
    if len(words) > 1 and words[0] in FUNCTIONS and words[1] in ("(", "["):
        return True
    return not _unknown_names(cell) and any(word == "pi" or re.fullmatch(NUMERAL, word) for word in words)


def data_rows(rows: list[list[str]], square: bool) -> list[list[str]]:
    """Return the rows without title, header and labels. With `square`, the last row's length counts the rows."""
    if not any(map(is_numeric, rows[-1])):
        raise InputError(f"The last line, {quoted(' '.join(rows[-1]))}, holds no numbers. Remove it.")
    labelled = _is_labelled(rows, square)
    while len(rows) > 1 and _is_heading(rows, labelled, square):
        check_changes_nothing(" ".join(rows[0]))
        rows = rows[1:]
    labelled = labelled and _is_labelled(rows, square)
    if labelled:
        for m, row in enumerate(rows, 1):
            if is_numeric(row[0]):
                raise InputError(
                    f"Row {m} has no label, and later rows start with text, like {quoted(rows[-1][0])}. "
                    "Label all rows or none."
                )
    if labelled or (square and _is_numbered(rows)):
        return [row[1:] for row in rows]
    return rows


def _is_labelled(rows: list[list[str]], square: bool) -> bool:
    firsts = [row[0] for row in rows]
    if not square:
        while firsts and WEIGHTS_LABEL.fullmatch(firsts[-1]):  # Weights may have labels where stages have c.
            firsts.pop()
        if len(firsts) < 2:  # Nothing tells a lone label from an entry with no value.
            return False
    return bool(firsts[-1]) and not any(map(is_numeric, firsts[-2:]))


def _is_numbered(rows: list[list[str]]) -> bool:
    """Tell whether the first column numbers the rows. That is assumed only if the matrix does not fit otherwise."""
    if len(rows) == 1 or len(rows[-1]) != len(rows) + 1:
        return False
    first_entry = "".join(rows[0][1:2])
    return _counts([row[0] for row in rows], len(rows)) and bool(re.search(r"[1-9]", first_entry))


def _is_heading(rows: list[list[str]], labelled: bool, square: bool) -> bool:
    """Tell whether the first of the rows is a title or a header."""
    row, *below = rows
    width = len(rows[-1]) - 1 if labelled else len(rows[-1])
    numbers = [cell for cell in row if is_numeric(cell)]
    if len(numbers) > 1 and _counts(numbers, width, width - 1):  # It may number the columns.
        return not is_numeric(row[0]) or (square and len(below) == width)
    if labelled and numbers and _stem(row[0]) == _stem(rows[-1][0]):
        return False
    if is_numeric(row[0]) and not any(map(_has_a_long_word, row)):
        return False
    # A label and then only numbers is a row, even if a short last line, such as a total, leaves no room for it.
    entries = _filled(row[1:])
    if len(entries) > 1 and all(is_numeric(cell) and not _has_a_long_word(cell) for cell in entries):
        return False
    if not square:
        return not _could_be_a_stage(row, below)
    if not numbers and len(_filled(row)) > 1:
        return True
    # Otherwise only a row too many can be a title: a bad first entry must be named, not skipped.
    stages = width - 1 if _counts([other[0] for other in below], width - 1) else width
    return len(below) >= stages


def _could_be_a_stage(row: list[str], below: list[list[str]]) -> bool:
    """Tell whether a line with unknown names may be the first row of a tableau, whose height is not known."""
    cells = _filled(row)
    # A remark may follow its entries. A title such as "3 stages" starts with one whole number at most.
    if NUMBER.fullmatch(cells[0]) and (not cells[0].isdigit() or any(map(NUMBER.fullmatch, cells[1:2]))):
        return True
    if len(cells) > 1 and ZERO.fullmatch(cells[-1]):  # Only a row is padded with zeros.
        return True
    only_symbols = all(is_symbol(name) for cell in cells for name in _unknown_names(cell))
    if only_symbols and (any(map(is_numeric, cells)) or len(set(cells)) < len(cells)):
        return True
    # Each stage has one entry more than the one above it.
    fits = len(cells) + 1 == len([cell for cell in _filled(below[0]) if not ZERO.fullmatch(cell)])
    has_arithmetic = any(re.search(r"[*/^+]|\w\(\d+\)$", cell) for cell in cells)
    if fits and (only_symbols or has_arithmetic):
        return True
    # A single row below may be b, and then nothing would show that its stage is missing.
    return len(below) == 1 and all(re.fullmatch(r"[a-z]\w*", cell) or is_symbol(cell) for cell in cells)


def _filled(row: list[str]) -> list[str]:
    return [cell for cell in row if cell]


def _unknown_names(cell: str) -> list[str]:
    names = [word for word in tokens(cell[:MAX_FORMULA_LENGTH]) if re.fullmatch(NAME, word)]
    return [name for name in names if name not in (*FUNCTIONS, *CONSTANTS, "E")]


def _has_a_long_word(cell: str) -> bool:
    """Tell whether `cell` has a word of four letters or more. Functions and Greek letters do not count."""
    if _ARITHMETIC_ON_A_CALL.search(cell):
        return False
    return any(re.search(r"[^\W\d]{4}", name) and not is_symbol(name) for name in _unknown_names(cell))


def _stem(label: str) -> str:
    return re.sub(r"\d", "", label)


def _counts(cells: list[str], *lengths: int) -> bool:
    """Tell whether the cells are 0, 1, 2, … or 1, 2, 3, …, and their number is one of the `lengths`."""
    numbers = [str(number) for number in range(len(cells) + 1)]
    return len(cells) in lengths and cells in (numbers[:-1], numbers[1:])
