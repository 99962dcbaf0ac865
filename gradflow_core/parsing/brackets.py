"""Rows in brackets: Python and NumPy literals and printed arrays, JSON lists, MATLAB and Mathematica."""

import re

from ..errors import InputError, quoted
from ..limits import MAX_STAGES

_COMMENT = re.compile(r"(?:#|(?<![\d.])%|// ?MatrixForm).*|\(\*.{0,200}?\*\)")
_IMPORT = re.compile(r"^ ?(?:import|from) \w.*", re.MULTILINE)
_RATIO = re.compile(r"\b(?:\w{1,20}\.)?(?:Fraction|Rational|F|Fr)[(\[] ?([+-]?\d+) ?, ?([+-]?\d+) ?[)\]]")
_WRAPPED = re.compile(r"\b(?:\w{1,20}\.)?(?:Fraction|Rational|float\d*|int\d*|sym|S)\(([^()\[\],]*)\)")
_BEFORE = re.compile(r"\s*(?:[\w.]+ ?(?:\[\] ?|: ?[\w.]+ ?)?(?::?=|<-)\s*)?(?:(?!.*(?i:transpose))[^\W\d][\w.]*\(\s*)*")
_AFTER = re.compile(r"(?:[\s),;]|dtype ?= ?[\w.'\"<]+|shape ?= ?\([\d, ]*\))*")
_CLOSERS = {"[": "]", "{": "}", "(": ")"}


def is_bracketed(text: str) -> bool:
    """Whether a bracket opens a list of numbers or lists, as opposed to standing in a table's title or header."""
    opening = r"(?:^|[=(] ?|<- ?|[*-] ?)(?:[\[{(]\s*[\[{(]|[\[{]\s*[\"']?[-+.\d])"
    return bool(re.search(opening, _COMMENT.sub("", text).replace("\n ", "\n").strip(), re.MULTILINE))


def bracketed_rows(text: str) -> list[list[str]]:
    text = _IMPORT.sub("", _COMMENT.sub("", text))
    text = re.sub(r"\.\.\. ?\n", " ", text)  # MATLAB's continuation
    text = _WRAPPED.sub(r"\1", _RATIO.sub(r"\1/\2", text))
    text = re.sub(r"(?<=[\d.])`[\d.]*", "", text).replace("*^", "e")  # Mathematica's reals
    text = re.sub(r"\b(?:np\.)?array\((\[[^\[\]]{0,2000}\])\)", r"\1", text)

    start = re.search(r"[\[{]|(?<!\w)\(", text)
    if not start:
        raise InputError("No matrix was found in the input. Write it like [[5], [-2, 6]].")
    groups, outer, end = _split(text, start.start())
    before, after = text[: start.start()], text[end:]
    for stray, allowed in ((before, _BEFORE), (after, _AFTER)):
        if len(stray) > 300 or not allowed.fullmatch(stray):
            raise InputError(
                f"The matrix has {quoted(stray.strip())} beside it. Give only the matrix, with any factor or "
                "transpose applied."
            )
    if groups and (loose := outer.strip(" \t\n,;")):
        raise InputError(f"{quoted(loose)} stands between the rows. Put every entry inside its row's brackets.")
    return [_cells(row) for row in groups or [line for line in re.split(r"[;\n]", outer) if line.strip()]]


def _split(text: str, start: int) -> tuple[list[str], str, int]:
    """The contents of the inner brackets, the text between them, and where the outer bracket ends."""
    groups: list[str] = []
    outer: list[str] = []
    open_brackets, position = [text[start]], start + 1
    for bracket in re.compile(r"[\[\]{}()]").finditer(text, position):
        piece, position = text[position : bracket.start()], bracket.end()
        if bracket[0] in _CLOSERS:
            if len(open_brackets) == 2:
                entry = len(_cells(piece + "?"))
                raise InputError(
                    f"Entry {entry} of row {len(groups) + 1} holds a bracket. Give a plain number or fraction."
                )
            outer.append(piece)
            open_brackets.append(bracket[0])
        elif bracket[0] != _CLOSERS[open_brackets.pop()]:
            raise InputError(f"Row {len(groups) + 1} closes with the wrong bracket, {bracket[0]}. Match them up.")
        elif len(groups) > MAX_STAGES:
            raise InputError(f"The input has more than {MAX_STAGES} rows. Give one row for each stage.")
        elif open_brackets:
            groups.append(piece)
        else:
            return groups, "".join([*outer, piece]), position
    raise InputError(f"A bracket is still open after row {len(groups)}. Paste the whole matrix.")


def _cells(row: str) -> list[str]:
    row = re.sub(r" ?/ ?", "/", row.strip())
    cells = [cell.strip().strip("\"'").strip() for cell in (row.split(",") if "," in row else row.split())]
    return ["" if cell in ("null", "None") else cell for cell in cells]
