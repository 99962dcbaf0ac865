"""Cutting text where it is outside all brackets."""

import re

from ...errors import InputError

CLOSERS = {"[": "]", "{": "}", "(": ")"}
_BRACKET = re.compile(r"[\[\]{}()]")
# As in MATLAB, blanks part the entries of [1 -2], and not those of [1 - 2] or [1 / 2].
BETWEEN_ENTRIES = r"\s*,\s*|(?<=[^-+*/^\s])\s+(?![*/^\s]|\.[*/^]|[-+]\s)"


def masked(text: str) -> str:
    """The text with whatever is inside brackets, nested ones too, replaced by as many ?."""
    pieces, depth, position = [], 0, 0
    for bracket in _BRACKET.finditer(text):
        before, depth = depth, depth + 1 if bracket[0] in CLOSERS else max(0, depth - 1)
        between = text[position : bracket.start()]
        pieces += ["?" * len(between) if before else between, "?" if min(before, depth) else bracket[0]]
        position = bracket.end()
    return "".join([*pieces, "?" * (len(text) - position) if depth else text[position:]])


def split(text: str, separator: str) -> list[str]:
    """`separator` is a pattern."""
    cuts = [0, *(end for match in re.finditer(separator, masked(text)) for end in match.span()), len(text)]
    return [text[start:end] for start, end in zip(cuts[::2], cuts[1::2], strict=True)]


def is_group(text: str) -> bool:
    return bool(re.fullmatch(r"[\[{(]\?*[\]})]", masked(text)))


def end_of_group(text: str, start: int) -> int:
    """Just past the bracket that closes the one at `start`."""
    opened, rows = [], 0
    for bracket in _BRACKET.finditer(text, start):
        if bracket[0] in CLOSERS:
            opened.append(bracket[0])
        elif bracket[0] != CLOSERS[opened.pop()]:
            raise InputError(f"Row {rows + 1} closes with the wrong bracket, {bracket[0]}. Match them up.")
        elif not opened:
            return bracket.end()
        else:
            rows += len(opened) == 1
    raise InputError(f"A bracket is still open after row {rows}. Paste the whole matrix.")
