"""Questions, and checks of an answer. A check returns whether the reader's text is right, and a remark."""

import math
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from fractions import Fraction

from gradflow_core import Scheme
from gradflow_core.notation import to_float
from gradflow_core.parsing.numbers import to_fraction

from ...wording import accuracy_text, certificate_text

Check = Callable[[str], tuple[bool, str]]
Demand = tuple[str, Callable[[Scheme], object]]  # what follows “It must”, and its test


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
    hint: str = ""  # on the likely mistake


def read_number(text: str) -> Fraction:
    """A number or an expression, with or without a name and = before it.

    >>> read_number("u = 3/14"), round(float(read_number("1/√2")), 3), float(read_number("1.86×10^-7"))
    (Fraction(3, 14), 0.707, 1.86e-07)
    """
    return to_fraction(re.split("[=≈≤]", text)[-1], "Your answer")


def number(
    expected: Callable[[], Fraction | float], within: float = 1e-3, mistakes: Mapping[float, str] | None = None
) -> Check:
    """`within` is relative, and `mistakes` has a remark for each likely wrong value."""

    def check(text: str) -> tuple[bool, str]:
        answer = to_float(read_number(text))
        if math.isclose(answer, float(expected()), rel_tol=within):
            return True, ""
        likely = (remark for value, remark in (mistakes or {}).items() if math.isclose(answer, value, rel_tol=0.01))
        return False, next(likely, "")

    return check


def matrix(*demands: Demand) -> Check:
    """Any γ that meets the demands."""
    return lambda text: _judge(Scheme.parse(text), demands)


def entry(cell: tuple[int, int], base: Callable[[], Scheme], *demands: Demand) -> Check:
    """Any value of one entry of `base` that meets the demands."""
    return lambda text: _judge(base().with_entries({cell: read_number(text)}), demands)


def _judge(scheme: Scheme, demands: tuple[Demand, ...]) -> tuple[bool, str]:
    unmet = next((description for description, test in demands if not test(scheme)), None)
    facts = f"{scheme.obstacle or certificate_text(scheme)} {'' if scheme.obstacle else accuracy_text(scheme)}"
    return not unmet, f"It must {unmet}. {facts}" if unmet else facts
