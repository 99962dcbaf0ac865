"""This module writes a flow's equation as HTML for MathJax."""

import re
from html import escape

from gradflow_core.problems import Problem

_LINE_LENGTH = 24  # symbols of a formula that fit the side panel
_BEFORE_A_SIGN = r"(?= [-+] )"
_UNPRINTED = r"\\[a-z]+|[\s{}^_]"  # LaTeX's commands and grouping, which take little or no room
_OPENING = r"[({\[]|\\left\b"
_CLOSING = r"[)}\]]|\\right\b"


def equation_html(problem: Problem) -> str:
    """Return the problem's equation as HTML in pieces, between which the line can wrap."""
    spans = []
    for part in problem.equation.split(r",\quad"):
        for number, piece in enumerate(_lines(part)):
            looks = " class='gf-continued'" if number else ""
            spans.append(rf"<span{looks}>\({escape(piece, quote=False)}\)</span>")
    return " ".join(spans)


def _lines(latex: str) -> list[str]:
    """Break a long sum into lines, before signs that stand in no bracket."""
    lines = [""]
    depth = 0  # the number of open brackets
    printed = 0  # symbols in the last line
    for summand in re.split(_BEFORE_A_SIGN, latex):
        length = len(re.sub(_UNPRINTED, "", summand))
        if lines[-1] and depth == 0 and printed + length > _LINE_LENGTH:
            lines.append("{}")  # After an empty group, LaTeX spaces the sign as it does in a sum.
            printed = 0
        lines[-1] += summand
        printed += length
        depth += len(re.findall(_OPENING, summand)) - len(re.findall(_CLOSING, summand))
    return lines
