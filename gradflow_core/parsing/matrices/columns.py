"""Find the columns of numbers between blanks, where only an entry's position shows that it follows a blank cell."""

import re
from bisect import bisect_right

from .headings import ZERO
from .nesting import masked

# As in MATLAB, blanks separate the entries of 1 -√2, and not those of 1 - √2 or 1 / 2.
BETWEEN_CELLS = r"(?<=[^-+*/^\s])\s+(?![*/^\s]|[-+]\s)"

Span = tuple[int, int]  # where a cell starts in its line, and where it ends
_LEFT_OF_THE_BAR = (-2, -1)


def in_columns(rows: list[list[str]], lines: list[str], barred: bool) -> list[list[str]] | None:
    """Return the rows with an empty cell for each column that they skip, or None if they are not lined up.

    `lines` are the rows as they were written. With `barred`, the first cell of each is the one left of its bar.
    """
    # Copying often loses the indent of the first line. It skips nothing, and a second row of two starts where it does.
    first = 1 if len(rows) > 1 and len(rows[1]) > 1 else 0
    lines = [line.expandtabs() for line in lines[first:]]
    if not _keeps_its_blanks(lines) or (barred and len({line.index("|") for line in lines}) > 1):
        return None
    spans = [_spans(line, len(row), barred) for row, line in zip(rows[first:], lines, strict=True)]
    starts = _column_starts([span for row in spans for span in row])
    if len(starts) > len(rows) + 1:  # The rows are staggered, as in a centred triangle.
        return None

    filled = [not ZERO.fullmatch(cell) for cell in rows[0]]
    may_have_c = barred or not filled[0] or any(filled[1:])
    placed = rows[:first]
    for m, (row, row_spans) in enumerate(zip(rows[first:], spans, strict=True), first + 1):
        columns = [bisect_right(starts, start) - 1 for start, _ in row_spans]
        if len(set(columns)) < len(row):
            return None
        width = columns[-1] + 1
        if width > max(len(row), m + may_have_c):  # No blank cell pushes an entry past the diagonal.
            return None
        by_column = dict(zip(columns, row, strict=True))
        placed.append([by_column.get(column, "") for column in range(width)])
    return placed


def _keeps_its_blanks(lines: list[str]) -> bool:
    """Tell whether the lines have a run of blanks past their common indent. Text copied from a PDF has none."""
    indent = min(len(line) - len(line.lstrip()) for line in lines)
    return any("  " in line[indent:].rstrip() for line in lines)


def _spans(line: str, count: int, barred: bool) -> list[Span]:
    """Return the spans of the last `count` cells of the line, which leaves out any label."""
    if barred:
        bar = line.index("|")
        return [_LEFT_OF_THE_BAR, *_spans(" " * (bar + 1) + line[bar + 1 :], count - 1, barred=False)]
    line = masked(line.rstrip(" ;,|"))
    start = len(line) - len(line.lstrip())
    spans = []
    for gap in re.finditer(BETWEEN_CELLS, line):
        spans.append((start, gap.start()))
        start = gap.end()
    spans.append((start, len(line)))
    return spans[-count:] if count else []


def _column_starts(spans: list[Span]) -> list[int]:
    """Return where each column starts. Cells that overlap or touch are in one column."""
    starts: list[int] = []
    reach = 0
    for start, end in sorted(spans):
        if not starts or start > reach:
            starts.append(start)
            reach = end
        reach = max(reach, end)
    return starts
