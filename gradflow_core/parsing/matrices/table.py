"""Rows on lines: CSV, cells copied from a spreadsheet, Markdown, or numbers between blanks."""

import csv
import re
from collections.abc import Iterator

from ...errors import InputError, quoted
from ...limits import MAX_STAGES
from ...notation import cell_name

_MONTH = (
    r"(?:jan|f[eé][bv]|m[aä]r|mrz|a[pbv]r|ma[iyg]|ju[nli]|a[uo][gû]|ago|se[pt]|o[ck]t|nov|d[eéi][cz]|ene)[^\W\d]*\.?"
)
DATE = re.compile(
    rf"\d{{1,4}}([-/.])\d{{1,2}}\1\d{{1,4}}(?:[ T][\d:.]+(?: ?[AP]M)?)?|\d{{1,2}}\.\d{{1,2}}\."
    rf"|\d{{1,2}}[-/. ]{{1,2}}{_MONTH}(?:[-/ ]\d{{2,4}})?|{_MONTH}[-/ ]\d{{1,4}}(?:, \d{{4}})?|\d{{1,2}}月\d{{1,2}}日",
    re.IGNORECASE,
)
_NUMERIC = re.compile(r"[-+.,\d(#√]|sqrt\(|(?:nan|inf|infinity)$", re.IGNORECASE)  # meant as a number, readable or not
_RULE = re.compile(r"[-=_+|: \t]*$")
_DECIMAL_COMMA = re.compile(r"[+-]?\d*,\d+(?:[eE][+-]?\d+)?")
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_MIXED_FRACTION = re.compile(r"(-?)(\d{1,9}) (\d{1,9})/(\d{1,9})")
_ARITHMETIC = r"scal|factor|times|multipl|divi[ds]|denominator|units?\b|shift|offset|add\b|subtract|plus|minus|over\b"
_CHANGE = re.compile(
    rf"\b(?:{_ARITHMETIC}).*(?:\d|\b(?:two|three|ten|half|hundred|pi)\b)"
    r"|\d\s*(?:times|×)|(?:×|\*|\bx) ?\(?\d\S|\d ?\*\s*$"
    r"|\b(?:transpos|negated|inverse|inverted|reciprocal|per ?cent|thousand|million|reversed|flipped|halved|doubled)",
    re.IGNORECASE,
)
_NOT_ARITHMETIC = re.compile(r"\([\d.,]+\)|\d+-\d+")  # an accountant's minus, and a date
SPREADSHEET_DATES = range(40_000, 55_000)  # as day numbers: the years 2009 to 2050


def table_rows(text: str, square: bool = True) -> list[list[str]]:
    """With `square`, the last row's length says how many rows are data."""
    for line in text.split("\n"):
        if _is_comment(line) or line.rstrip().endswith("*"):  # as MATLAB prints a common factor
            check_changes_nothing(line)
    lines = [line for line in text.split("\n") if not _RULE.match(line) and not _is_comment(line)]
    if len(lines) == 1 and not re.fullmatch(r"[^;]*[;0 ]*", lines[0]):
        lines = lines[0].split(";")  # MATLAB without its brackets
    if len(lines) > 4 * MAX_STAGES:
        raise InputError(f"The input has {len(lines):,} lines. Give at most {MAX_STAGES} stages, one row each.")
    if not square:
        lines = [line.replace("|", " ") for line in lines]
    last = next((line.strip(" \t;,|") for line in reversed(lines) if re.search(r"\d", line)), "")
    delimiter = next((mark for mark in "\t;|," if mark in last), " ")
    rows = [row for row in _split(lines, delimiter) if row]
    if not rows or not last:
        raise InputError("No numbers were found in the input. Write the matrix like [[5], [-2, 6]].")
    indent = min(
        next(i for i, cell in enumerate(row) if cell) for row in rows if any(map(_is_numeric, row)) or row is rows[-1]
    )
    rows = _data_rows([row[indent:] for row in rows if row[indent:]], square)
    return _plain_numbers(rows, delimiter)


def check_changes_nothing(line: str) -> None:
    """Of a line that is about to be passed over as a title or a remark."""
    if _CHANGE.search(line[:500]):
        raise InputError(
            f"The line {quoted(line.strip(), 60)} stands beside the matrix, and seems to change its values. "
            "Apply it to the entries, and remove it."
        )


def _is_comment(line: str) -> bool:
    return bool(re.match(r'\s*(?:#(?![A-Z/]{3})|%|//|"?sep=)', line))  # but #DIV/0! is a cell


def _is_numeric(cell: str) -> bool:
    return bool(_NUMERIC.match(cell) or DATE.fullmatch(cell))


def _split(lines: list[str], delimiter: str) -> Iterator[list[str]]:
    for line in lines:
        if delimiter == " ":
            line = re.sub(r"^\s*(m|row|stage) ?=? ?(\d+):?", r"\1\2", line, flags=re.IGNORECASE)
            cells = re.sub(r" ?/ ?", "/", line.strip(" \t;,|")).split()
        else:
            try:
                cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
            except csv.Error as error:
                raise InputError(f"The line {quoted(line)} cannot be split into cells: {error}.") from None
        # ="3/14" and '3/14 are how spreadsheets keep a fraction from becoming a date.
        cells = [cell.strip(" \t;").removeprefix("=").strip("\"' ") for cell in cells]
        while cells and not cells[-1]:
            cells.pop()
        yield cells


def _data_rows(rows: list[list[str]], square: bool) -> list[list[str]]:
    """Without the title, the header and the row labels."""
    if not any(map(_is_numeric, rows[-1])):
        raise InputError(f"The last line, {quoted(' '.join(rows[-1]))}, holds no numbers. Remove it.")
    label = _stem(rows[-1][0])
    labelled = bool(rows[-1][0]) and not _is_numeric(rows[-1][0])
    labelled = labelled and (len(rows) == 1 or not _is_numeric(rows[-2][0]))
    width = len(rows[-1]) - labelled

    def is_heading(row: list[str]) -> bool:
        numbers = [cell for cell in row if _is_numeric(cell)]
        if len(numbers) > 1 and _counts(numbers, width, width - 1):  # the columns' numbers
            return not _is_numeric(row[0]) or (square and len(rows) == width + 1)
        if labelled and numbers and _stem(row[0]) == label:
            return False
        if not numbers and sum(map(bool, row)) > 1:
            return True
        # Otherwise only a row too many can be a title: a bad first entry must be named, not skipped.
        spare = not square or len(rows) > width - _counts([other[0] for other in rows[1:]], width - 1)
        return spare and (not _is_numeric(row[0]) or bool(re.search(r"[^\W\d]{4}", " ".join(row))))

    while len(rows) > 1 and is_heading(rows[0]):
        check_changes_nothing(" ".join(rows[0]))
        rows = rows[1:]
    # A column that counts the rows is a label only if the matrix would not fit otherwise.
    numbered = square and width == len(rows) + 1 and _counts([row[0] for row in rows], len(rows))
    numbered = numbered and len(rows) > 1 and bool(re.search(r"[1-9]", "".join(rows[0][1:2])))
    if labelled:
        for m, row in enumerate(rows, 1):
            if _is_numeric(row[0]):
                raise InputError(
                    f"Row {m} has no label, and later rows start with text, like {quoted(rows[-1][0])}. "
                    "Label all rows or none."
                )
    return [row[1:] for row in rows] if labelled or numbered else rows


def _stem(label: str) -> str:
    return re.sub(r"\d", "", label)


def _counts(cells: list[str], *lengths: int) -> bool:
    """Whether the cells are 0, 1, 2, … or 1, 2, 3, …, of one of these lengths."""
    return len(cells) in lengths and any(cells == [str(first + i) for i in range(len(cells))] for first in (0, 1))


def _plain_numbers(rows: list[list[str]], delimiter: str) -> list[list[str]]:
    """Undo a spreadsheet's ways of writing numbers, or name the cell that could mean two things."""
    cells = [cell for row in rows for cell in row]
    commas = [cell for cell in cells if _DECIMAL_COMMA.fullmatch(cell)]
    points = any("." in cell for cell in cells)
    commas_are_decimal = not points and (delimiter == ";" or not all(map(_GROUPED.fullmatch, commas)))

    def plain(cell: str, place: str) -> str:
        if _GROUPED.fullmatch(cell) and commas and not commas_are_decimal:
            raise InputError(
                f"{place} is {quoted(cell)}, which may mean {cell.replace(',', '.')} or "
                f"{re.sub('[.,]', '', cell)}. Use decimal points throughout, and no thousands marks."
            )
        if _NOT_ARITHMETIC.fullmatch(cell):
            raise InputError(f"{place} is {quoted(cell)}, which is not a number. Write it like -5 or 3/14.")
        if len(cell) == 5 and cell.isdecimal() and int(cell) in SPREADSHEET_DATES:
            raise InputError(
                f"{place} is {cell}, which looks like a fraction that a spreadsheet turned into a date. "
                f"Type the fraction again, or write {cell}/1 if the number is meant."
            )
        if delimiter == "\t" and (mixed := _MIXED_FRACTION.fullmatch(cell)):
            return f"{mixed[1]}{int(mixed[2]) * int(mixed[4]) + int(mixed[3])}/{mixed[4]}"
        return cell.replace(",", ".") if _DECIMAL_COMMA.fullmatch(cell) else cell

    return [[plain(cell, cell_name(m, i)) for i, cell in enumerate(row[:99])] for m, row in enumerate(rows, 1)]
