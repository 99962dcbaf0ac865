"""Define questions, and build the checks of their answers.

A check returns whether the reader's text is right, and a remark.
"""

import math
import re
import unicodedata
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

from gradflow_core import Scheme
from gradflow_core.notation import cell_name, to_float

from .answers import Answer, Relation, read_answer

_NEAR_A_MISTAKE = 0.01  # An answer within this share of a known mistake gets its remark, as it may be rounded.


class Judgement(NamedTuple):
    right: bool
    remark: str = ""


class Demand(NamedTuple):
    """A Demand is one condition that the scheme in an answer must meet."""

    words: str  # what follows “It must”
    is_met: Callable[[Scheme], object]
    instead: Callable[[Scheme], str] | None = None  # a sentence on a scheme that does not meet it


Check = Callable[[str], Judgement]


@dataclass(frozen=True)
class Question:
    text: str
    choices: tuple[str, ...]
    answer: str
    because: str


@dataclass(frozen=True)
class Exercise:
    text: str
    check: Check
    model_answer: str
    solution: str
    hint: str = ""  # This is shown after a wrong answer.
    how_to_type: str = ""  # This sentence follows the text, but only on pages where an answer can be typed.


def number(
    expected: Callable[[], Fraction | float],
    within: float = 1e-3,
    mistakes: Mapping[float, str] | None = None,
    bounds: Collection[Relation] = (),
) -> Check:
    """Return a check that accepts any number whose relative distance from the `expected` one is at most `within`.

    The number may be given as a value, or as one of the kinds of `bounds`.
    `mistakes` has a remark for each likely wrong value.
    """

    def check(text: str) -> Judgement:
        given = read_answer(text)
        if given.relation not in (Relation.VALUE, *bounds):
            return _wrong_relation(given, next(iter(bounds), Relation.VALUE))
        answer = to_float(given.value)
        if math.isclose(answer, float(expected()), rel_tol=within):
            return Judgement(right=True)
        for value, remark in (mistakes or {}).items():
            if math.isclose(answer, value, rel_tol=_NEAR_A_MISTAKE):
                return Judgement(right=False, remark=remark)
        return Judgement(right=False)

    return check


def matrix(*demands: Demand) -> Check:
    """Return a check that accepts any γ that meets the demands."""
    return lambda text: _judge(Scheme.parse(text), demands)


def entry(cell: tuple[int, int], base: Scheme, *demands: Demand) -> Check:
    """Return a check that accepts any value for the entry `cell` with which the scheme `base` meets the demands."""

    def check(text: str) -> Judgement:
        given = read_answer(text)
        if given.relation is not Relation.VALUE:
            return _wrong_relation(given, Relation.VALUE)
        if _indices(given.name) not in ("", _indices(cell_name(*cell))):
            return Judgement(right=False, remark=f"The question asks for {cell_name(*cell)}, and not {given.name}.")
        return _judge(base.with_entries({cell: given.value}), demands)

    return check


def _indices(name: str) -> str:
    """Return the digits in a name, whether or not they are subscripts."""
    return re.sub(r"\D", "", unicodedata.normalize("NFKC", name))


def _wrong_relation(given: Answer, wanted: Relation) -> Judgement:
    return Judgement(right=False, remark=f"The question asks for {wanted.value}, and this is {given.relation.value}.")


def _judge(scheme: Scheme, demands: tuple[Demand, ...]) -> Judgement:
    """Judge a scheme by the demands.

    The remark names only the first demand that is missed, so it needs no symbol that the question does not have.
    """
    for demand in demands:
        if not demand.is_met(scheme):
            instead = demand.instead(scheme) if demand.instead else ""
            return Judgement(right=False, remark=f"It must {demand.words}. {instead}".strip())
    return Judgement(right=True)
