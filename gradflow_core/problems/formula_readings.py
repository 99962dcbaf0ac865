"""These helpers serve every kind of problem that is read from formulas."""

import math
import unicodedata
from collections.abc import Sequence
from typing import TYPE_CHECKING

from ..errors import quoted
from ..parsing.numbers import NUMBER
from ..parsing.variable import is_symbol

if TYPE_CHECKING:
    from ..formulas import Formula

Box = Sequence[Sequence[float]]


def as_symbol(name: str) -> str:
    """Return the Greek letter for a name such as phi, and any other name as it is."""
    case = "CAPITAL" if name[0].isupper() else "SMALL"
    spelt = name.upper().replace("LAMBDA", "LAMDA")  # as Unicode spells it
    try:
        return unicodedata.lookup(f"GREEK {case} LETTER {spelt}")
    except KeyError:
        return name


def remarks_on_variables(formula: "Formula", text: str, variables: Sequence[str]) -> list[str]:
    """Return remarks on a formula that uses none of its variables, or has a whole word as a variable."""
    # A plain number is constant on purpose, like the potential 0 of the heat equation.
    if not formula.used and not NUMBER.fullmatch(text.strip()):
        return [
            f"{formula.place} does not depend on {' or '.join(variables)}, so it exerts no force. "
            "If one of its parameters is meant as the variable, remove that from the parameters."
        ]
    return [
        f"{formula.place} has the word {quoted(name)} as its variable. If that is a product, put * between the names."
        for name in variables
        if not is_symbol(name)
    ]


def least_curvature(value: "Formula", curvature: "Formula") -> float:
    """Return a lower bound on `curvature`, the second derivative of `value`, or −∞ if none is known.

    Only a polynomial gets a bound, since the second derivative of any other formula may have left out a concave kink.
    """
    return curvature.least_value() if value.degree < math.inf else -math.inf
