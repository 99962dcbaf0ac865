"""Read LaTeX: one array or matrix environment, or its bare rows."""

import re
from collections.abc import Collection

from ...errors import InputError, quoted
from ..numbers import NUMBER
from .headings import check_changes_nothing
from .tableaux.cells import Cells, printed_tableau

_OPENING = re.compile(r"\\begin\{(array|tabular|[pbBvV]?(?:small)?matrix)\*?\}")
_SPACING = re.compile(r"\\(?:[,;:! ]|q?quad|hline|displaystyle|toprule|midrule|bottomrule|[hv]?phantom\{-\})|[$~]")
_FRACTION = re.compile(r"([+-]?)\\(?:[dtcs]?|nice)frac(?:\{([^{}]*)\}|(\d))(?:\{([^{}]*)\}|(\d))")
_POWER = re.compile(r"\\(?:times|cdot)10\^(?:\{([+-]?\d+)\}|(\d))")
_SETTINGS = re.compile(
    r"\\(?:(?:re)?newcommand\*?|setlength|def)\s*"
    r"\{?\\(?:arraystretch|\w{1,9}(?:sep|height))\}?\s*\{[^{}]{0,20}\}"
)
_WEIGHTS = re.compile(r"(?<![a-zA-Z])b\}?(?:[_^][\w{}\\]{1,16})?[\s&]*=")
_FENCE = r"(?:\\left|\\right|\\[bB]igg?[lr]?|\\[\[\]]|[\s$()\[\]])"
_PLACEMENT = r"^\s*(\[[a-z]\])?"  # as in \begin{array}[t]
_COLUMNS = r"\s*\{(?:[^{}]|\{[^{}]*\})*\}"  # as in \begin{array}{c|cc}
_BAR_AFTER_C = re.compile(r"\s*\{\s*[lcr]\s*\|[^|]*\}")  # columns with one bar, after the first
_RULE = re.compile(r"\\(?:hline|midrule)")
_FACTOR_REACH = 40  # A factor is looked for in so many characters before the matrix, which keeps the search fast.


def is_latex(text: str) -> bool:
    return bool(_OPENING.search(text)) or ("&" in text and "\\\\" in text)


def latex_rows(text: str, tableau: bool, constants: Collection[str] = ()) -> list[list[str]]:
    text = _SETTINGS.sub("", re.sub(r"(?<!\\)%.*", "", text))
    openings = list(_OPENING.finditer(text))
    if len(openings) > 1:
        raise InputError(f"The LaTeX holds {len(openings)} matrices. Paste only the one you mean.")
    columns = ""
    if openings:
        columns, text = _body(text, openings[0], tableau)
    lines = re.split(r"\\\\(?:\[[^\]]{0,20}\])?|\\cr\b", text)
    rows = [[_cell(cell) for cell in line.split("&")] for line in lines]
    if tableau:
        return _tableau(rows, lines, bool(_BAR_AFTER_C.fullmatch(columns)), constants)
    return [row for row in rows if any(row)]


def _tableau(rows: list[list[str]], lines: list[str], barred: bool, constants: Collection[str]) -> Cells:
    filled: list[list[str]] = []
    ruled = []
    for row, line in zip(rows, lines, strict=True):
        if _RULE.search(line):
            ruled.append(len(filled))
        if any(row):
            filled.append(row)
    # An empty first row is a stage of zeros if the matrix is a row short without it. Otherwise it may be a spacer.
    blank_top = len(rows[0]) > 1 and not any(rows[0])
    stages = max(map(len, rows)) - barred
    if blank_top and stages - 1 in ruled and barred:
        return printed_tableau([["0"], *filled], [m + 1 for m in ruled if m >= stages - 1], barred, constants)
    cells = printed_tableau(filled, ruled, barred, constants)
    cells.blank_top = blank_top
    return cells


def _body(text: str, opening: re.Match[str], tableau: bool) -> tuple[str, str]:
    """Return the environment's columns and its rows, once it is clear that nothing around it matters."""
    environment = opening[1]
    before = text[: opening.start()]
    body, found, after = text[opening.end() :].partition("\\end{" + environment)
    if not found:
        raise InputError(f"The LaTeX has no \\end{{{environment}}}. Paste the whole matrix.")
    _, _, after_the_end = after.partition("}")
    _check_unscaled(before, after_the_end)
    if tableau and _WEIGHTS.search(f"{before} {after}"):
        raise InputError("The LaTeX gives b outside the matrix. Put it in as the last row, under \\hline.")
    body = re.sub(_PLACEMENT, "", body)
    columns = re.match(_COLUMNS, body) if environment in ("array", "tabular") else None
    return (columns[0], body[columns.end() :]) if columns else ("", body)


def _check_unscaled(before: str, after: str) -> None:
    """Refuse a factor or a transpose `before` or `after` the matrix, which must not be dropped silently."""
    for line in re.sub(r"\\[a-zA-Z]+", " ", f"{before}\n{after}").split("\n"):
        check_changes_nothing(line)
    before = re.sub(_FENCE, "", re.split(r"=|\\approx|\\(?:begin|label|caption)\{[^{}]{0,99}\}", before)[-1])
    after = re.sub(_FENCE, "", after)
    factor = re.search(r"(?:[\d-]\}*|\\cdot|\\times)$", before[-_FACTOR_REACH:])
    stray = factor or re.match(r"[\^/']|\\cdot|\\times", after)
    if stray:
        raise InputError(f"The matrix has {quoted(stray[0])} beside it. Multiply or transpose it first.")


def _cell(cell: str) -> str:
    """Return the cell as a plain number if it is one, however long. The rest is left for the expression parser."""
    cell = _SPACING.sub(" ", cell).strip()
    packed = _POWER.sub(r"e\1\2", "".join(cell.split()))
    fraction = _plain_fraction(packed)
    if fraction:
        return fraction
    if NUMBER.fullmatch(packed) and "\\" in cell:
        return packed
    return cell.replace("{-}", "-")


def _plain_fraction(packed: str) -> str | None:
    """Return a signed \\frac of two plain numbers as top/bottom, and None for anything else."""
    fraction = _FRACTION.fullmatch(packed)
    _, _, arguments = packed.partition("frac")
    if not fraction or re.search(r"[^-+\d.{}]|\d[-+]", arguments):
        return None
    sign, braced_top, bare_top, braced_bottom, bare_bottom = fraction.groups(default="")
    top = braced_top or bare_top
    if sign == "-" and top.startswith("-"):
        top = top.removeprefix("-")
    elif sign == "-":
        top = "-" + top.removeprefix("+")
    return f"{top}/{braced_bottom or bare_bottom}"
