"""A band is a stretch of the slider under γ whose values are all safe for the same energies. Each has a colour."""

from collections import defaultdict
from itertools import pairwise
from typing import NamedTuple

from gradflow_core import InputError, Scheme
from gradflow_core.notation import to_float
from gradflow_core.safety.chart import Band, Safety, bands, classify

from ...kit.background.jobs import Task
from ...plots.safety_colours import SAFETY_KEYS
from .keep_order import Variation
from .scale import Interval, Scale

_LEAST_SEEN = 0.01  # The legend names a colour only if it covers this share of the slider, about two pixels.
_MOST_STAGES_IN_DETAIL = 12  # Beyond this, classifying one value takes most of a second.


class Stripe(NamedTuple):
    """A stripe is a band as it is drawn, between two shares of the slider's length."""

    start: float
    end: float
    colour: str


def certified_interval(scheme: Scheme, variation: Variation) -> Interval | None:
    """Return the certified values of the entry, or None. They have a formula only while no other entry moves too."""
    if variation.order:
        return None
    exact = scheme.stability.interval(*variation.cell)
    if exact is None:
        return None
    return Interval(to_float(exact.low), to_float(exact.high))


def find_bands(
    variation: Variation, scale: Scale, certified: Interval | None, here: int, task: Task[list[Band]]
) -> list[Band]:
    """Return the bands, by classifying a few notches, `here` among them, and then more where the class changes."""

    def safety_at(notch: int) -> Safety:
        value = scale.value(notch)
        if certified and certified.low < value < certified.high:
            return Safety.CERTIFIED
        try:
            return classify(variation.at(value).scheme, task.checkpoint)
        except InputError:
            return Safety.CANNOT_RUN

    if variation.rest.stages <= _MOST_STAGES_IN_DETAIL:
        parts = 16
        finest = 1
    else:
        parts = 6
        finest = scale.notches // 20
    evenly_spread = {scale.notches * j // parts for j in range(parts + 1)}
    latest: list[Band] = []
    for latest in bands(safety_at, sorted(evenly_spread | {here}), finest):
        task.post(latest.copy)
    return latest


def stripes_of(sampled: list[Band], certified: Interval | None, scale: Scale) -> list[Stripe]:
    """Return the stripes to draw on `scale`, for the `sampled` bands and the `certified` interval."""
    known = list(sampled)
    if certified:  # This band is known exactly and at once, so it is drawn over the sampled ones.
        known.append((scale.notch(certified.low), scale.notch(certified.high), Safety.CERTIFIED))
    stripes = []
    for start, end, safety in known:
        if end > 0 and start < scale.notches:
            _, colour = SAFETY_KEYS[safety]
            stripes.append(Stripe(max(start / scale.notches, 0), min(end / scale.notches, 1), colour))
    return stripes


def colours_seen(stripes: list[Stripe]) -> set[str]:
    """Return the colours that cover enough of the slider to be seen, where a later stripe hides an earlier one."""
    edges = sorted({edge for stripe in stripes for edge in (stripe.start, stripe.end)})
    covered: dict[str, float] = defaultdict(float)
    for left, right in pairwise(edges):
        layers = [stripe.colour for stripe in stripes if stripe.start <= left and right <= stripe.end]
        if layers:
            covered[layers[-1]] += right - left
    return {colour for colour, share in covered.items() if share >= _LEAST_SEEN}
