"""These are the versions of the stored format, with what an earlier one needs to keep its meaning."""

import re
from typing import Any

from ..limits import MAX_FORMULA_LENGTH
from ..parsing.spelling import FUNCTIONS, NUMERAL, plain_name

# Version 2 adds parameters, a count of points for each side, envelopes, and names that are read whole.
# Version 3 adds the tolerance, and whether its steps are held to the proved limit.
# Version 4 adds which entries of γ are rounded, and refuses formulas that can be read in two ways.
# Version 5 adds the pinned scheme, and the order that is kept.
# Version 6 adds a field's symbol, and densities.
VERSION = 6
FIRST_STRICT_VERSION = 4

_FORMULAS = ("energy", "potential", "initial")
_NAMES_OF_VERSION_1 = "asin|acos|atan|sinh|cosh|tanh|sech|sqrt|sign|sin|cos|tan|exp|log|abs|min|max|ln|pi|e|u|x|y"


def options_from_version_1(options: dict[str, Any]) -> dict[str, Any]:
    """Return a flow's options with its formulas respelt, so that today's parser reads them as version 1 did."""
    return {name: _respaced(value) if name in _FORMULAS else value for name, value in options.items()}


def _respaced(formula: object) -> object:
    """Put blanks where format version 1 cut a word into names: it read sinx as sin x, and cos2pix as cos 2 pi x."""
    if not isinstance(formula, str) or len(formula) > MAX_FORMULA_LENGTH:
        return formula
    head, equals, body = formula.rpartition("=")
    # A number with an exponent is matched first, so that its e is not taken for the start of a word.
    body = re.sub(r"(?<![\d.])\d[\d.]*[eE][+-]?\d+|(?P<word>[a-z][a-z\d]*)", _cut_into_names, body)
    body = re.sub(r"\bu ?(?=[(\[] ?\d+ ?[)\]])", "u*", body)  # Version 1 read u(2) as a product, and not as an index.
    return head + equals + body


def _cut_into_names(match: re.Match[str]) -> str:
    word = match["word"]
    if not word or plain_name(word) in FUNCTIONS or set(word) <= set("uxy"):
        return match[0]
    shortened = word.replace("arc", "a")
    parts = re.findall(rf"{NUMERAL}|{_NAMES_OF_VERSION_1}", shortened)
    return " ".join(parts) if "".join(parts) == shortened else word
