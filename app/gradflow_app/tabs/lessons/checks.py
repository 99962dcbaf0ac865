"""Ways to check an answer. Each takes the reader's text, and returns whether it is right and a remark."""

from collections.abc import Callable
from fractions import Fraction

from gradflow_core import Scheme
from gradflow_core.notation import to_float
from gradflow_core.parsing.numbers import to_fraction

from ...wording import certificate_text, order_text

Check = Callable[[str], tuple[bool, str]]
Demand = tuple[str, Callable[[Scheme], object]]  # what follows “It must”, and its test


def number(expected: Callable[[], Fraction | float], within: float = 1e-3) -> Check:
    """`within` is relative. The expected value is computed when asked for."""

    def check(text: str) -> tuple[bool, str]:
        answer, wanted = to_float(to_fraction(text, "Your answer")), float(expected())
        right = abs(answer - wanted) <= within * abs(wanted)
        return right, "" if right else f"The answer is {'larger' if wanted > answer else 'smaller'}."

    return check


def matrix(*demands: Demand) -> Check:
    """Any γ that meets the demands."""
    return lambda text: _judge(Scheme.parse(text), demands)


def entry(cell: tuple[int, int], base: Callable[[], Scheme], *demands: Demand) -> Check:
    """Any value of one entry of `base` that meets the demands."""
    return lambda text: _judge(base().with_entries({cell: text}), demands)


def _judge(scheme: Scheme, demands: tuple[Demand, ...]) -> tuple[bool, str]:
    unmet = next((description for description, test in demands if not test(scheme)), None)
    facts = f"{scheme.obstacle or certificate_text(scheme)} {order_text(scheme)}."
    return not unmet, f"It must {unmet}. {facts}" if unmet else facts
