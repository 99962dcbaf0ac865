"""Decide what each name in a formula stands for: a variable in some spelling, a parameter, or nothing known."""

import re
from collections.abc import Collection, Sequence

from ..errors import InputError, quoted
from .bars import OR
from .spelling import CONSTANTS, FUNCTIONS, NAME

# These Greek letters name no well-known function, so that a bracket after one is a product.
_COEFFICIENTS = ("alpha", "epsilon", "eps", "eta", "kappa", "lambda", "mu", "nu", "rho", "sigma", "tau", "chi", "omega")
_LONGEST_INDEX = 9  # Only so many digits of an index are read, which is enough to see that it is too large.
# These words have their usual meaning unless a parameter has the same name.
OTHER_WORDS = {"E": "e", "M_PI": "pi", "fmin": "min", "fmax": "max", "or": OR, "and": "&"}


class UnknownWord(InputError):
    """This error refuses a name that stands for nothing. `brief` is the message without the list of known names."""

    def __init__(self, brief: str, name: str, known: Sequence[str]) -> None:
        super().__init__(f"{brief} The known ones are: {', '.join(known)}.")
        self.brief = brief
        self.name = name


class UnknownName(UnknownWord):
    """This error refuses an unknown word that could be given a value as a parameter."""


class LaterLetter(str):
    """This token is a variable that was written in one word with the one before it, as the y of xy is."""


def resolved(
    tokens: list[str], variables: Sequence[str], parameters: Collection[str], coordinates: Sequence[str], place: str
) -> list[str]:
    """Return the tokens, with every name turned into one of the variables, parameters, constants and functions."""
    known = (*variables, *parameters, *CONSTANTS, *FUNCTIONS)
    tokens = _without_capitals(tokens, variables, parameters)
    tokens = _without_indices(tokens, variables, parameters, coordinates, place)
    result = []
    for token, following in zip(tokens, [*tokens[1:], ""], strict=False):
        if token in known or not re.fullmatch(NAME, token):
            result.append(token)
        elif result[-2:] in (["rand", "("], ["randn", "("]):  # The parser has a better message for rand(n).
            return [*result, token]
        elif token == "where":
            raise InputError(f"{place} uses where(). Multiply by comparisons instead, like (x < 0)*a + (x >= 0)*b.")
        elif token in OTHER_WORDS:
            result.append(OTHER_WORDS[token])
        elif set(token) <= set(variables):  # A word such as xy is nothing but variables, so there is nothing to guess.
            result += [token[0], *map(LaterLetter, token[1:])]
        else:
            problem = f"{place} uses the unknown name {quoted(token)}."
            looks_like_a_call = following in ("(", "[") and len(token) > 1 and token not in _COEFFICIENTS
            if looks_like_a_call or "__" in token:
                raise UnknownWord(f"{problem} If it is a parameter, put * after it.", token, known)
            raise UnknownName(f"{problem} Give it a value as a parameter, or put * between names.", token, known)
    return result


def _without_capitals(tokens: list[str], variables: Sequence[str], parameters: Collection[str]) -> list[str]:
    """Read X and Y, as meshgrid's results are called, as x and y. Beside a small x, as in (x − X)², they stay."""
    if any(set(token) <= set(variables) for token in tokens):
        return tokens
    capitals = {name.upper() for name in variables if name in ("x", "y")}
    return [token.lower() if set(token) <= capitals and token not in parameters else token for token in tokens]


def _without_indices(
    tokens: list[str], variables: Sequence[str], parameters: Collection[str], coordinates: Sequence[str], place: str
) -> list[str]:
    """Read x[0], x(1), x[[1]] and x1 as coordinates, where the indices that occur show how they are counted."""
    if not variables:
        return tokens
    text = f" {' '.join(tokens)} "
    names = "|".join(map(re.escape, variables))
    indexed = re.compile(rf"(?<= )({names}) (?:\[ \[ (\d+) \] \]|\[ (\d+) \]|\( (\d+) \))(?= )")
    found = list(indexed.finditer(text))
    if not found and coordinates and not set(tokens) & set(variables):
        indexed = re.compile(rf"(?<= )({names})_?(\d)(?= )")
        found = [match for match in indexed.finditer(text) if match[0] not in parameters]
    if not found:
        return tokens

    indices = {match[0]: int(match[match.lastindex or 0][:_LONGEST_INDEX]) for match in found}
    first = _first_index(indices, len(coordinates))
    is_also_bare = bool(set(indexed.sub("", text).split()) & set(variables))
    indexed_names = {match[1] for match in found}
    if first is None or is_also_bare or len(indexed_names) > 1:
        written = found[0].group().replace(" ", "")
        raise InputError(
            f"{place} has {quoted(written)}, which may be a product or an index, counted from 0 "
            f"or from 1. Write {' and '.join(coordinates or variables)} without an index, and * for a product."
        )
    meanings = {written: coordinates[index - first] for written, index in indices.items()}
    return indexed.sub(lambda match: meanings.get(match[0], match[0]), text).split()


def _first_index(indices: dict[str, int], count: int) -> int | None:
    """Return 0 or 1, whichever these indices count the coordinates from, or None if they do not show it."""
    used = set(indices.values())
    if any("(" in written or "[ [" in written for written in indices):
        # MATLAB and Mathematica count from 1. As x(1) may be a product, every coordinate must occur.
        return 1 if used == set(range(1, count + 1)) else None
    fitting = [first for first in (0, 1) if used <= set(range(first, first + count))]
    return fitting[0] if len(fitting) == 1 else None
