"""Read a typed answer: a number, alone or in a relation such as "u = 2", "γ > 1" or "up to 0.5"."""

import re
from enum import Enum
from fractions import Fraction
from typing import NamedTuple

from gradflow_core import InputError
from gradflow_core.errors import quoted
from gradflow_core.parsing.numbers import to_fraction

_PLACE = "Your answer"


class Relation(Enum):
    """A Relation says whether an answer's number is a value or a bound. Strict bounds are not told from others."""

    VALUE = "one value"
    LOWER_BOUND = "a lower bound"
    UPPER_BOUND = "an upper bound"


class Answer(NamedTuple):
    name: str  # empty if none was given
    relation: Relation
    value: Fraction


_SPELLINGS = {
    Relation.LOWER_BOUND: r">=|[>≥⩾]|\\geq?(?![a-z])|\b(?:above|at least|more than|greater than)\b",
    Relation.UPPER_BOUND: r"<=|[<≤⩽]|\\leq?(?![a-z])|\b(?:below|at most|less than|up to)\b",
    Relation.VALUE: r"==|[=≈~]|\\approx|\babout\b",
}
_SIGN = re.compile(f"({'|'.join(_SPELLINGS.values())})", re.IGNORECASE)
_UNEQUAL = re.compile(r"≠|!=|/=")
_ABOVE_ZERO = re.compile(r"^\s*0\s*(?:<=|[<≤])(?=.*[<≤])")  # the start of "0 < k ≤ 0.5"
_MIRRORED = {
    Relation.VALUE: Relation.VALUE,
    Relation.LOWER_BOUND: Relation.UPPER_BOUND,
    Relation.UPPER_BOUND: Relation.LOWER_BOUND,
}


def read_answer(text: str) -> Answer:
    """Return the number in `text`, with the name and the relation that come with it.

    >>> read_answer("u = 6/28 = 3/14").value
    Fraction(3, 14)
    >>> name, relation, value = read_answer("1 < γ")
    >>> name, relation.value, float(value)
    ('γ', 'a lower bound', 1.0)
    """
    pieces = _SIGN.split(_ABOVE_ZERO.sub("", text))
    terms = [term.strip() for term in pieces[::2]]
    bounds = [_relation_of(sign) for sign in pieces[1::2] if _relation_of(sign) is not Relation.VALUE]
    if len(bounds) > 1 or _UNEQUAL.search(text):
        raise InputError(f"{_PLACE} is {quoted(text)}, which is neither one value nor one bound. Write it like k = 2.")
    relation = bounds[0] if bounds else Relation.VALUE
    if len(terms) == 1:
        return Answer("", relation, to_fraction(text, _PLACE))

    first, last = terms[0], terms[-1]
    if not _is_number(first):
        return Answer(first, relation, to_fraction(last, _PLACE))
    if _is_name(last):
        return Answer(last, _MIRRORED[relation], to_fraction(first, _PLACE))
    value = to_fraction(last, _PLACE)
    if bounds:
        raise InputError(f"{_PLACE} is {quoted(text)}, which compares two numbers. Give only one of them.")
    return Answer("", relation, value)


def _relation_of(sign: str) -> Relation:
    return next(relation for relation, spelling in _SPELLINGS.items() if re.fullmatch(spelling, sign, re.IGNORECASE))


def _is_number(text: str) -> bool:
    try:
        to_fraction(text)
    except InputError:
        return False
    return True


def _is_name(text: str) -> bool:
    return text.lstrip("\\")[:1].isalpha() and not _is_number(text)
