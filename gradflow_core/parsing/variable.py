"""Decide which name is the variable, in a formula of one variable."""

import re
from collections.abc import Collection, Sequence

from ..errors import InputError, quoted
from .names import OTHER_WORDS, UnknownName
from .spelling import CONSTANTS, FUNCTIONS, NAME, plain_name, tokens

_ORDER_PARAMETERS = ("psi", "eta", "rho")  # These name a field as often as a coefficient.
_LONGEST_SUGGESTED = 20  # A message cuts a longer name short.
_NEVER_THE_VARIABLE = (*FUNCTIONS, *CONSTANTS, *OTHER_WORDS, "where")
_GREEK = {plain_name(letter) for letter in map(chr, range(ord("α"), ord("ω") + 1))}
_HEADING = re.compile(
    rf"[\s$]*(?:\\?{NAME}\s*[(\[]\s*\\?({NAME}?)_?\s*[)\]]\s*:?=|lambda ({NAME}) ?:|@\(({NAME})\)|({NAME}) ?->)"
)


def variable_of(formula: str, usual: Sequence[str], parameters: Collection[str], place: str) -> str:
    """Return the variable: the name in a heading such as W(q) =, the first `usual` one, or the one unknown name.

    >>> variable_of("a*(psi^2 - 1)^2", ["u", "c"], ["a"], "W"), variable_of("W(q) = c*q^2", ["u", "c"], [], "W")
    ('psi', 'q')
    """
    written = [token for token in tokens(formula) if re.fullmatch(NAME, token)]
    free = [name for name in written if name not in parameters and name not in _NEVER_THE_VARIABLE]
    without_index = [re.sub(r"(?<=^[uxy])_?\d$", "", name) for name in free]  # x1 is x with an index.
    names = list(dict.fromkeys(without_index))
    declared = _declared(formula)
    if declared in names:
        return declared

    likely = [name for name in names if name in _ORDER_PARAMETERS]
    for name in usual:
        if name not in names:
            continue
        if likely and name in ("c", "r"):
            raise UnknownName(
                f"{place} uses the unknown name {quoted(likely[0])} beside {name}. Give it a value as a parameter, or "
                f"if it is the variable, start with “f({likely[0]}) =”.",
                likely[0],
                (name, *parameters, *CONSTANTS, *FUNCTIONS),
            )
        return name

    # A word such as sinu or u2 is a slip in a formula of u, and must not become the variable.
    pieces = (*usual, *parameters, *_NEVER_THE_VARIABLE, *"xyXY_0123456789")
    unknown = likely or [name for name in names if not _is_made_of(name, pieces)]
    if len(unknown) > 1:
        raise InputError(
            f"{place} uses {quoted(unknown[0])} and {quoted(unknown[1])}, and either could be its variable. "
            f"Write it in {usual[0]}, or start with the variable, like “f({unknown[-1][:_LONGEST_SUGGESTED]}) =”."
        )
    return unknown[0] if unknown else usual[0]


def is_symbol(name: str) -> bool:
    """Tell whether `name` is one Latin or Greek letter, perhaps with an index, as opposed to a word."""
    letters = re.sub(r"_\w+$|\d+$", "", name)
    return len(letters) == 1 or letters.lower() in _GREEK


def _declared(formula: str) -> str:
    heading = _HEADING.match(formula)
    if not heading:
        return ""
    return plain_name(heading[heading.lastindex or 0])


def _is_made_of(name: str, pieces: Sequence[str]) -> bool:
    longest_first = "|".join(sorted(pieces, key=len, reverse=True))
    return not re.sub(longest_first, "", name)
