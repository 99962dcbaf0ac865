"""These functions put numbers and orders into words, for the page and on the command line alike."""

import math
import re
import unicodedata
from collections.abc import Iterable
from fractions import Fraction
from typing import NamedTuple

from gradflow_core import Scheme, problems, schemes
from gradflow_core.notation import subscript, to_float
from gradflow_core.safety.guarantee import Guarantee, rounded_down
from gradflow_core.schemes.accuracy import MAX_ORDER, Condition
from gradflow_core.studies.paper import Table
from gradflow_core.studies.reference import Reference

_LONGEST_SLUG = 60
ROUNDED = "Irrational entries were rounded to about 16 digits, so the order holds only to within that."
LANDSCAPES = {  # by the kind of worst case
    "quadratic": "the plain parabola E = u²/2",
    "convex": "a convex bowl built against this γ",
    "staircase": "a staircase built against this γ",
    "hills": "hills built against this γ",
}
_FLOAT_ROUNDING = 1e-14  # entries given as floats miss the order conditions by less than this
# The paper's matrices, printed with two decimals, miss their order conditions by less than this share of each target.
_ROUNDING_SHARE = Fraction(1, 200)
_ROUNDING_SPREAD = 5  # Rounding misses a higher order's conditions by less than this many times the low orders' miss.
_SLIGHT_MISS = 0.1  # a wrong speed within this share of the right one is given in per cent, and not as a factor


def figure_text(value: float, digits: int = 3) -> str:
    """Return a number as text for reading, with a true minus sign. A dash stands for nan."""
    if math.isnan(value):
        return "–"
    return f"{value + 0.0:.{digits}g}".replace("-", "−")  # adding zero turns −0 into 0


def number_text(number: float, digits: int = 5) -> str:
    """Return a number as text, with its exponent as one would type it: 1e-6, and not 1e-06."""
    return re.sub(r"e\+?(-?)0?", r"e\1", f"{number:.{digits}g}")


def counted(count: int, noun: str) -> str:
    """Return a count with its noun, as in "1 step" and "1,000 steps"."""
    ending = "" if count == 1 else "s"
    return f"{count:,} {noun}{ending}"


def is_off_by_rounding(scheme: Scheme) -> bool:
    """Return whether the scheme misses an order by so little that no run in floats could tell."""
    accuracy = scheme.accuracy
    return accuracy.approximate_order > accuracy.order and accuracy.within < _FLOAT_ROUNDING


class NearMiss(NamedTuple):
    order: int
    miss: float  # the largest miss among the conditions up to that order


def near_miss(scheme: Scheme) -> NearMiss | None:
    """Return the order, from 2 up, that the scheme misses only as narrowly as rounded entries would, or else None.

    Rounding spoils the low orders about as much as the high ones. So a scheme of exact order 2 is not rounded, and a
    miss that is far larger than those of the first two orders is the scheme's own.
    """
    accuracy = scheme.accuracy
    if accuracy.approximate_order > max(accuracy.order, 1):
        return NearMiss(accuracy.approximate_order, accuracy.within)
    if accuracy.order > 1 or not accuracy.betas:
        return None
    conditions = [*accuracy.conditions(1), *accuracy.conditions(2)]
    low_orders_miss = _largest_share(conditions)
    if low_orders_miss > _ROUNDING_SHARE:
        return None
    order = 2
    while order < MAX_ORDER and _largest_share(accuracy.conditions(order + 1)) < _ROUNDING_SPREAD * low_orders_miss:
        order += 1
        conditions += accuracy.conditions(order)
    return NearMiss(order, max(to_float(abs(condition.miss)) for condition in conditions))


def _largest_share(conditions: Iterable[Condition]) -> Fraction:
    return max(abs(condition.miss / condition.target) for condition in conditions)


def order_text(scheme: Scheme) -> str:
    accuracy = scheme.accuracy
    if is_off_by_rounding(scheme):
        return f"Order {accuracy.approximate_order} to within {accuracy.within:.1e}, the rounding of its entries"
    if accuracy.approximate_order > accuracy.order:
        return (
            f"Order {accuracy.approximate_order} to within {accuracy.within:.1e}, as if its entries were rounded: "
            "only errors that small will show it"
        )
    near = near_miss(scheme)
    if near:
        return (
            f"Order {accuracy.order}: it misses order {near.order} by {near.miss:.1e}, as if its entries were rounded"
        )
    if accuracy.order == 0 and accuracy.betas:
        return f"Order 0: β₁ − 1 = {figure_text(to_float(accuracy.betas[0].miss))}"
    if accuracy.order == MAX_ORDER:
        return f"Order {MAX_ORDER} or more"
    return f"Order {accuracy.order}"


def accuracy_text(scheme: Scheme) -> str:
    """Return a sentence on the scheme's order. At order 0 it says how far the speed is wrong."""
    accuracy = scheme.accuracy
    near = near_miss(scheme)
    if accuracy.order and not near and scheme.stability.certified:
        return f"{order_text(scheme)}: on a smooth energy, halving a small k divides the error by {2**accuracy.order}."
    if accuracy.approximate_order or near:
        return f"{order_text(scheme)}."
    return _wrong_speed_text(accuracy.conditions(1)[0].value)


def _wrong_speed_text(beta: Fraction) -> str:
    """Return a sentence on a scheme of order 0, whose step covers the time β₁·k and not k."""
    if beta < 0:
        return "Runs backward in time."
    if beta == 0:
        return "Hardly moves."
    miss = to_float(beta - 1)
    if abs(miss) < _SLIGHT_MISS:
        how_much = f"{figure_text(100 * abs(miss), 2)}%"
    else:
        how_much = f"{figure_text(to_float(max(beta, 1 / beta)))} times"
    way = "fast" if beta > 1 else "slow"
    return f"Runs {how_much} too {way}."


def table_heading(table: Table) -> str:
    flow = problems.get(table.problem).title.removesuffix(" (paper)")
    return f"Table {table.number}: {flow}; {schemes.preset(table.scheme).title.lower()}"


def against(reference: Reference | None) -> str:
    """Return a sentence on what errors are measured against."""
    if reference is None:
        return "No true solution could be computed that can be trusted here, so no error is shown."
    return f"Errors are measured from {reference.description}."


def certificate_text(scheme: Scheme) -> str:
    stage = scheme.stability.failed_stage
    if stage is None:
        return "The scheme is certified."
    pivot = figure_text(to_float(scheme.stability.pivots[stage - 1] or 0))
    return f"At stage {stage}, S̃{subscript(stage, stage)} = {pivot} is not positive."


def bound_text(bound: float) -> str:
    """Return an upper limit as text, rounded down to three digits so that it still holds."""
    return figure_text(rounded_down(bound, 3))


def guarantee_text(found: Guarantee) -> str:
    """Return a sentence on what is known of an uncertified scheme that can run, on any flow."""
    if found.holds_for == "all":
        proviso = "" if found.scheme.stability.semidefinite else ", if each stage is a global minimiser"
        return f"It is safe all the same: no energy rises at any step size{proviso}."
    return {
        "convex": "Every convex energy is safe, but some others rise.",
        "quadratic": "Quadratic energies are safe, but even a convex one can rise.",
        "none": "Even a quadratic energy can rise.",
        None: "Neither a proof nor a rise was found: γ is on a boundary between the two, or its entries are extreme.",
    }[found.holds_for]


def listed(words: list[str]) -> str:
    """Join words into a list, as in "a, b and c"."""
    if len(words) < 2:
        return "".join(words)
    return f"{', '.join(words[:-1])} and {words[-1]}"


def slug(title: str) -> str:
    """Return the title's Latin letters and digits, as a name that any disk and any address can hold. It may be empty.

    >>> slug("Richardson's Übung: γ = 2")
    'richardsons-ubung-2'
    """
    letters = unicodedata.normalize("NFKD", title.replace("'", "")).encode("ascii", "ignore").decode()
    return "-".join(re.findall("[a-z0-9]+", letters.lower()))[:_LONGEST_SLUG].rstrip("-")
