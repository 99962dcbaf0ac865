"""Cut text at the places that are outside all brackets."""

import re

from ...errors import InputError

CLOSERS = {"[": "]", "{": "}", "(": ")"}
_BRACKET = re.compile(r"[\[\]{}()]")
# As in MATLAB, blanks separate the entries of [1 -2], and not those of [1 - 2] or [1 / 2].
BETWEEN_ENTRIES = r"\s*,\s*|(?<=[^-+*/^\s])\s+(?![*/^\s]|\.[*/^]|[-+]\s)"


def single_blanks(text: str) -> str:
    """Return the text with each run of blanks as one. Long runs would make most patterns slow."""
    return re.sub(r"(?<= ) +", "", text)


def masked(text: str) -> str:
    """Return the text with each character inside brackets, nested brackets too, replaced by ?."""
    pieces = []
    depth = 0
    position = 0  # The text before it has been dealt with.
    for bracket in _BRACKET.finditer(text):
        if bracket[0] in CLOSERS:
            if depth == 0:
                pieces.append(text[position : bracket.end()])
                position = bracket.end()
            depth += 1
        elif depth > 0:
            depth -= 1
            if depth == 0:
                pieces.append("?" * (bracket.start() - position))
                position = bracket.start()
    rest = text[position:]
    pieces.append("?" * len(rest) if depth else rest)
    return "".join(pieces)


def split(text: str, separator: str) -> list[str]:
    """Cut the text wherever the pattern `separator` matches outside all brackets."""
    pieces = []
    start = 0
    for match in re.finditer(separator, masked(text)):
        pieces.append(text[start : match.start()])
        start = match.end()
    return [*pieces, text[start:]]


def is_group(text: str) -> bool:
    """Tell whether all of the text is in one pair of brackets."""
    return bool(re.fullmatch(r"[\[{(]\?*[\]})]", masked(text)))


def end_of_group(text: str, start: int) -> int:
    """Return the index just past the bracket that closes the one at `start`."""
    opened = []
    rows = 0
    for bracket in _BRACKET.finditer(text, start):
        if bracket[0] in CLOSERS:
            opened.append(bracket[0])
        elif bracket[0] != CLOSERS[opened.pop()]:
            raise InputError(f"Row {rows + 1} closes with the wrong bracket, {bracket[0]}. Match them up.")
        elif not opened:
            return bracket.end()
        elif len(opened) == 1:
            rows += 1
    raise InputError(f"A bracket is still open after row {rows}. Paste the whole matrix.")
