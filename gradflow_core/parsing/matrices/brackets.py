"""Read rows in brackets: Python and NumPy literals and printed arrays, JSON lists, MATLAB and Mathematica."""

import re
from collections.abc import Collection

from ...errors import InputError, quoted
from ...limits import MAX_STAGES
from .nesting import BETWEEN_ENTRIES, end_of_group, is_group, masked, split

_COMMENT = re.compile(r"(?:#|(?<![\d.])%|// ?MatrixForm).*|\(\*.{0,200}?\*\)")
_IMPORT = re.compile(r"^ ?(?:import|from) \w.*", re.MULTILINE)
_RATIO = re.compile(r"\b(?:\w{1,20}\.)?(?:Fraction|Rational|F|Fr)[(\[] ?([+-]?\d+) ?, ?([+-]?\d+) ?[)\]]")
_WRAPPED = re.compile(r"\b(?:\w{1,20}\.)?(?:Fraction|Rational|float\d*|int\d*|sym|S)\([\"']?([^()\[\],\"']*)[\"']?\)")
# These calls only hold the matrix. Any other, such as inv or flipud, would change it.
_HOLDER = (
    r"(?:\w+\.){0,3}(?i:\w{0,20}(?:array|matrix|tensor|frame|scheme)|mat|list|tuple|tril|lowertriangular"
    r"|sym|vpa|double|single|float\d*|big|constant)\.?"
)
# An assignment and such calls may stand before the matrix, and their closing brackets and arguments after it.
_BEFORE = re.compile(rf"\s*(?:[\w.]+ ?(?:\[\] ?|: ?[\w.]+ ?)?(?::?=|<-)\s*)?(?:{_HOLDER}\(\s*)*")
_AFTER = re.compile(r"(?:[\s),;]|dtype ?= ?[\w.'\"<]+|shape ?= ?\([\d, ]*\))*")
_LONGEST_BESIDE = 300  # Longer text is refused unread, as those patterns would be slow on it.
_MOST_SEPARATORS = 40 * MAX_STAGES**2  # This allows each entry to be an expression with many brackets.


def is_bracketed(text: str, names: Collection[str] = ()) -> bool:
    """Tell whether a bracket opens a list of numbers or lists, as opposed to standing in a table's heading."""
    entry = "|".join([r"[-+.\d√]", r"[\w.]+[(\[]", r"pi\b", *(rf"{re.escape(name)}\b" for name in names)])
    opening = rf"(?:^|[=(] ?|<- ?|[*-] ?)(?:[\[{{(]\s*[\[{{(]|[\[{{]\s*[\"']?(?:{entry}))"
    return bool(re.search(opening, _COMMENT.sub("", text).replace("\n ", "\n").strip(), re.MULTILINE))


def without_asides(code: str) -> str:
    """Return the code without its comments and imports."""
    return _IMPORT.sub("", _COMMENT.sub("", code))


def bracketed_rows(text: str) -> list[list[str]]:
    text = without_asides(text)
    text = re.sub(r"\.\.\. ?\n", " ", text)  # MATLAB's continuation
    text = _WRAPPED.sub(r"(\1)", _RATIO.sub(r"(\1/\2)", text))
    text = re.sub(r"(?<=[\d.])`[\d.]*", "", text).replace("*^", "e")  # Mathematica's reals
    text = re.sub(r"\b(?:np\.)?array\((\[[^\[\]]{0,2000}\])\)", r"\1", text)  # NumPy's ragged rows

    start = re.search(r"[\[{]|(?<!\w)\(", text)
    if not start:
        raise InputError("No matrix was found in the input. Write it like [[5], [-2, 6]].")
    end = end_of_group(text, start.start())
    for stray, allowed in ((text[: start.start()], _BEFORE), (text[end:], _AFTER)):
        if len(stray) > _LONGEST_BESIDE or not allowed.fullmatch(stray):
            raise InputError(
                f"The matrix has {quoted(stray.strip())} beside it. Give only the matrix, with any factor or "
                "transpose applied."
            )
    return _rows(text[start.start() + 1 : end - 1].strip())


def _rows(body: str) -> list[list[str]]:
    if len(re.findall(r"[,;\[{(]", body)) > _MOST_SEPARATORS:
        raise InputError(f"The input has too many entries. Give one row for each stage, and at most {MAX_STAGES}.")
    pieces = [piece for piece in split(body, r"[\s,;]+") if piece]
    if not any(map(_is_row, pieces)):
        return [_cells(row, BETWEEN_ENTRIES) for row in split(body, r"[;\n]") if row.strip()]
    loose = [piece for piece in pieces if not is_group(piece)]
    if loose:
        raise InputError(f"{quoted(loose[0])} stands between the rows. Put every entry inside its row's brackets.")
    rows = [piece[1:-1] for piece in pieces]
    by_commas = ";" not in masked(body) and any("," in masked(row) for row in rows)
    separator = "," if by_commas else BETWEEN_ENTRIES
    return [_cells(row, separator) for row in rows]


def _is_row(piece: str) -> bool:
    """Tell whether `piece` is a row in brackets. Round ones count only around a list, or else belong to an entry."""
    if not is_group(piece):
        return False
    return not piece.startswith("(") or len(split(piece[1:-1], ",")) > 1


def _cells(row: str, separator: str) -> list[str]:
    cells = [cell.strip().strip("\"'").strip() for cell in split(row.strip(), separator)]
    return ["" if cell in ("null", "None") else cell for cell in cells]
