"""Read one row from each line: CSV, cells copied from a spreadsheet, Markdown, or numbers between blanks."""

import csv
import re
from collections.abc import Collection, Iterator
from typing import NamedTuple

from ...errors import InputError, quoted
from ...limits import MAX_STAGES
from ...notation import cell_name
from ..numbers import NUMBER
from ..spelling import NAME, plain_name
from .columns import BETWEEN_CELLS, in_columns
from .headings import ZERO, check_changes_nothing, data_rows, is_numeric
from .nesting import masked, single_blanks, split
from .tableaux.cells import Cells, printed_tableau, without_trailing_blanks

_NO_CONTENT = re.compile(r'[-=_+|:,;" \t]*$')
_RULE = re.compile(r"[+|:,; \t]*[-=_]{2}[-=_+|:,; \t]*")
_EMPTY_ROW = re.compile(r'[" ]*[|,;\t][|,;" \t]*')
_ANNOUNCEMENT = re.compile(r"\s*[^\W\d]\w* ?[=:]\s*$")  # as MATLAB prints "A =" above a matrix
_DETACHED_SIGN = re.compile(r" [-+] ")
_DECIMAL_COMMA = re.compile(r"[+-]?\d*,\d+(?:[eE][+-]?\d+)?")
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_MIXED_FRACTION = re.compile(r"(-?)(\d{1,9}) (\d{1,9})/(\d{1,9})")
_NOT_ARITHMETIC = re.compile(r"\([\d.,]+\)|\d+-\d+")  # an accountant's minus, and a date
# These leave room for titles, and for a matrix that starts far to the right.
_MOST_LINES = 4 * MAX_STAGES
_MOST_CELLS = 5 * MAX_STAGES**2
_LONGEST_ROW = 99  # A row is cut here. What is left is still long enough to be refused.
SPREADSHEET_DATES = range(40_000, 55_000)  # These are the day numbers of the years 2009 to 2050.


class _Line(NamedTuple):
    text: str  # with single blanks
    spaced: str  # as it was written
    above: str  # the last line before it that is not empty


def table_rows(text: str, square: bool = True, constants: Collection[str] = ()) -> list[list[str]]:
    """Return the cells of the data. With `square`, which a tableau is not, the last row's length counts the rows."""
    lines = _content_lines(text)
    texts = [_with_constants_in_brackets(line.text, constants) for line in lines]
    bars_part_all_cells = square or _bars_part_all_cells(texts)
    if not bars_part_all_cells:
        texts = _without_the_bar_after_c(texts)
    delimiter = _delimiter(texts, "\t;|,")
    has_markdown_border = all(line.lstrip().startswith("|") for line in texts if "|" in line)
    if has_markdown_border:
        texts = [line.lstrip(" ").removeprefix("|") for line in texts]
    rows = list(_split(texts, delimiter))
    if sum(map(len, rows)) > _MOST_CELLS:
        raise InputError(f"The table has far more cells than a matrix of {MAX_STAGES} stages. Give only the matrix.")
    if not any(is_numeric(cell) for row in rows for cell in row):
        raise InputError("No numbers were found in the input. Write the matrix like [[5], [-2, 6]].")
    rows = _unindented(rows)
    lines = [line for line, row in zip(lines, rows, strict=True) if row]
    rows = data_rows([row for row in rows if row], square)
    lines = lines[-len(rows) :]
    if not all(rows):
        raise InputError(f"Row {rows.index([]) + 1} has a label and no entries. Write them, with 0 for a zero.")

    barred = not bars_part_all_cells and _has_a_bar_after_c(lines, delimiter, constants)
    placed = True
    if delimiter == " ":
        _check_detached_signs(rows)
        if barred:
            rows = [["", *row] if _starts_with_a_bar(line) else row for row, line in zip(rows, lines, strict=True)]
        lined_up = _lined_up(rows, lines, barred)
        placed = lined_up is not None
        rows = lined_up or rows
    rows = _plain_numbers(rows, delimiter)
    return rows if square else _tableau(rows, lines, barred, placed)


def _tableau(rows: list[list[str]], lines: list[_Line], barred: bool, placed: bool) -> Cells:
    ruled = [m for m, line in enumerate(lines) if _RULE.fullmatch(line.above)]
    cells = printed_tableau(rows, ruled, barred)
    cells.blank_top = bool(_EMPTY_ROW.fullmatch(lines[0].above))
    cells.placed = placed
    return cells


def _lined_up(rows: list[list[str]], lines: list[_Line], barred: bool) -> list[list[str]] | None:
    spaced = [line.spaced for line in lines]
    lined_up = in_columns(rows, spaced, barred)
    has_embedded_row = len(rows) > 2 and barred and not rows[-1][0] and not rows[-2][0]
    if lined_up is None and has_embedded_row:  # That row is not used, and long entries may push it out of line.
        others = in_columns(rows[:-1], spaced[:-1], barred)
        return [*others, rows[-1]] if others else None
    return lined_up


def _content_lines(text: str) -> list[_Line]:
    """Return the lines that are neither comments nor rules."""
    lines = []
    above = ""
    for spaced in text.split("\n"):
        line = single_blanks(spaced)
        is_aside = _is_comment(line) or _ANNOUNCEMENT.match(line)
        if is_aside or line.rstrip().endswith("*"):  # MATLAB prints a common factor as "1.0e+03 *".
            check_changes_nothing(line)
        if not is_aside and not _NO_CONTENT.match(line):
            lines.append(_Line(line, spaced, above))
        if line.strip(" "):
            above = line
    if len(lines) == 1 and not re.fullmatch(r"[^;]*[;0 ]*", lines[0].text):
        lines = [_Line(row, row, "") for row in lines[0].text.split(";")]  # This is MATLAB without its brackets.
    if len(lines) > _MOST_LINES:
        raise InputError(f"The input has {len(lines):,} lines. Give at most {MAX_STAGES} stages, one row each.")
    return lines


def _with_constants_in_brackets(line: str, constants: Collection[str]) -> str:
    """Put each constant in brackets, so that it is not taken for the label of a row."""

    def bracketed(name: re.Match[str]) -> str:
        return f"({name[0]})" if plain_name(name[1]) in constants else name[0]

    return re.sub(rf"\\?({NAME})", bracketed, line)


def _unindented(rows: list[list[str]]) -> list[list[str]]:
    """Return the rows without the columns to the left of the matrix, which a spreadsheet's selection may include."""
    with_numbers = [row for row in rows if any(map(is_numeric, row))]
    last = next(row for row in reversed(rows) if row)
    indent = min(_leading_blanks(row) for row in [*with_numbers, last])
    for row in rows:
        check_changes_nothing(" ".join(row[:indent]))
    return [row[indent:] for row in rows]


def _leading_blanks(row: list[str]) -> int:
    return next(i for i, cell in enumerate(row) if cell)


def _is_comment(line: str) -> bool:
    return bool(re.match(r'\s*(?:#(?![A-Z/]{3})|%|//|"?sep=)', line))  # A spreadsheet's #DIV/0! is a cell.


def _delimiter(lines: list[str], marks: str) -> str:
    """Return the first of the `marks` that the last line of numbers has between its cells, or else a blank."""
    last = next((line for line in reversed(lines) if re.search(r"[\d(π]|\bpi\b", line)), "")
    inside = masked(last.lstrip(" \t").rstrip(" \t;,|"))
    if " " not in inside.rpartition("|")[2].strip() and not any(mark in inside for mark in marks):
        inside = masked(last)  # A lone entry has the marks only around it.
    return next((mark for mark in marks if mark in inside), " ")


def _bars_part_all_cells(lines: list[str]) -> bool:
    """Tell whether bars stand between all cells, as in Markdown."""
    barred = [line for line in lines if "|" in line]
    blanks_part_numbers = any(re.search(r"[\d)] +-?[\d.]", line) for line in barred)
    has_many_bars = any(line.count("|") > 1 for line in barred)
    return has_many_bars and _delimiter(lines, "\t;,") == " " and not blanks_part_numbers


def _without_the_bar_after_c(lines: list[str]) -> list[str]:
    """Return the lines with the bar after a tableau's column c turned into one more delimiter."""
    delimiter = _delimiter(lines, "\t;,")
    # A delimiter after the bar belongs to it only if all rows have one. Otherwise it ends a blank cell.
    rests = [line.partition("|")[2].strip(" ") for line in lines]
    after = f"{delimiter}?" if all(rest.startswith(delimiter) for rest in rests if rest.strip(delimiter)) else ""
    return [re.sub(rf" ?{delimiter}? ?\| ?{after}", delimiter, line) for line in lines]


def _has_a_bar_after_c(lines: list[_Line], delimiter: str, constants: Collection[str]) -> bool:
    """Tell whether each line has one bar with one cell at most before it, and the first line has a number there."""
    if any(line.text.count("|") != 1 for line in lines):
        return False
    lefts = [_with_constants_in_brackets(line.text.partition("|")[0], constants) for line in lines]
    cells = list(_split(lefts, delimiter))
    return all(len(left) <= 1 for left in cells) and any(map(is_numeric, cells[0]))


def _starts_with_a_bar(line: _Line) -> bool:
    return line.text.lstrip().startswith("|")


def _split(lines: list[str], delimiter: str) -> Iterator[list[str]]:
    for line in lines:
        if delimiter == " ":
            line = re.sub(r"^\s*(m|row|stage) ?=? ?(\d+):?", r"\1\2", line, flags=re.IGNORECASE)
            line = re.sub(r"^\s*b ?[=:]", "b ", line)
            cells = split(re.sub(r" ?/ ?", "/", line.strip(" \t;,|")), BETWEEN_CELLS)
        else:
            try:
                cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
            except csv.Error as error:
                raise InputError(f"The line {quoted(line)} cannot be split into cells: {error}.") from None
        # ="3/14" and '3/14 are how spreadsheets keep a fraction from becoming a date.
        cells = [cell.strip(" \t;").removeprefix("=").strip("\"' ") for cell in cells]
        yield without_trailing_blanks(cells)


def _check_detached_signs(rows: list[list[str]]) -> None:
    """Refuse a cell such as "1 − 2", which in text from a PDF is two entries.

    It counts as a difference only beside an expression, in a full row.
    """
    for m, row in enumerate(rows, 1):
        for cell in row:
            terms = _DETACHED_SIGN.split(cell)
            is_short = bool(ZERO.fullmatch(row[-1])) and len(row) != len(rows[0])
            if len(terms) > 1 and (is_short or all(map(NUMBER.fullmatch, terms))):
                raise InputError(
                    f"Row {m} has {quoted(cell)}, which may be one entry or two. Put commas between the entries."
                )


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
        if re.fullmatch(r"\d{5}", cell) and int(cell) in SPREADSHEET_DATES:
            raise InputError(
                f"{place} is {cell}, which looks like a fraction that a spreadsheet turned into a date. "
                f"Type the fraction again, or write {cell}/1 if the number is meant."
            )
        mixed = _MIXED_FRACTION.fullmatch(cell)
        if mixed and delimiter == "\t":
            sign, whole, top, bottom = mixed.groups()
            return f"{sign}{int(whole) * int(bottom) + int(top)}/{bottom}"
        return cell.replace(",", ".") if _DECIMAL_COMMA.fullmatch(cell) else cell

    plain_rows = []
    for m, row in enumerate(rows, 1):
        plain_rows.append([plain(cell, cell_name(m, i)) for i, cell in enumerate(row[:_LONGEST_ROW])])
    return plain_rows
