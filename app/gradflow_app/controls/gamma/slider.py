"""The slider under γ: its range, and its bands, which say what each value would be safe for."""

import math
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from functools import partial
from itertools import pairwise
from typing import Any, NamedTuple

from gradflow_core import InputError, Scheme
from gradflow_core.notation import cell_name, to_float
from gradflow_core.safety.chart import Band, Safety, bands, classify
from gradflow_core.schemes.stability import Rows

from ...kit.background.jobs import Job, Task
from ...plots.legend import SAFETY_KEYS
from ...words.wording import figure_text
from .keep_order import Cell, Variation

_USUAL_REACH = 6  # to either side of the value, which spans all the bands of the paper's schemes
_WIDEST_VIEW = 4  # times the distance to the far end of the certified interval; the thumb would hide a smaller part
_ROOM_PAST_END = 1.25  # times the distance to the certified interval, so that there is some green to drag back to
_LEAST_RELATIVE_REACH = 1e-9  # The browser's floats must still tell the notches apart.
_LEAST_REACH = 1e-90  # A notch must still be large enough to be an entry of γ.
_NOTCHES_A_UNIT = 20
_MOST_UNITS_IN_HALVES = 15
_COARSEST_KEPT = 10  # A scale holds still unless a fresh one would be this many times closer in.
_LEAST_SEEN = 0.01  # The legend names a colour only if it covers this share of the slider, about two pixels.
_MOST_STAGES_IN_DETAIL = 12  # Beyond this, classifying one value takes most of a second.


class Interval(NamedTuple):
    low: float
    high: float


class _Stripe(NamedTuple):
    """A band as it is drawn, between two shares of the slider's length."""

    start: float
    end: float
    colour: str


@dataclass(frozen=True)
class Scale:
    """The values that the slider can take: `low`, and then `notches` more, each `step` higher."""

    low: Fraction
    step: Fraction
    notches: int

    @classmethod
    def around(cls, value: float, certified: Interval | None) -> "Scale":
        """A scale with round ends. It reaches the `certified` interval, and is closer in where that is narrow."""
        reach = max(_USUAL_REACH, abs(value))
        if certified:
            far_end = max(abs(certified.low - value), abs(certified.high - value))
            close_reach = max(_WIDEST_VIEW * far_end, _LEAST_RELATIVE_REACH * abs(value), _LEAST_REACH)
            near_end = max(certified.low - value, value - certified.high)  # It is negative inside the interval.
            reach = max(min(reach, close_reach), _ROOM_PAST_END * near_end)
        unit = Fraction(10) ** math.floor(math.log10(reach / 3))  # Then 3 to 30 units lie on either side.
        low = math.floor((value - reach) / unit)
        high = math.ceil((value + reach) / unit)
        return cls(low * unit, unit / _NOTCHES_A_UNIT, _NOTCHES_A_UNIT * (high - low))

    @property
    def length(self) -> Fraction:
        return self.notches * self.step

    @property
    def round_stride(self) -> int:
        """The notches from one round value to the next: half a unit, or on a long scale a whole one."""
        if self.notches <= _MOST_UNITS_IN_HALVES * _NOTCHES_A_UNIT:
            return _NOTCHES_A_UNIT // 2
        return _NOTCHES_A_UNIT

    def notch(self, value: Fraction | float) -> float:
        return float((value - self.low) / self.step)

    def value(self, notch: int) -> Fraction:
        return self.low + notch * self.step

    def holds(self, value: Fraction) -> bool:
        return 0 <= self.notch(value) <= self.notches


def _find_bands(
    variation: Variation, scale: Scale, certified: Interval | None, here: int, task: Task[list[Band]]
) -> list[Band]:
    """Classify a few notches, `here` among them, and then ever more where the class changes."""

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


class Slider:
    """`view` is what editor.js draws. `changed` is called when more of the bands are known."""

    def __init__(self, changed: Callable[[], None]) -> None:
        self._changed = changed
        self._job = Job(lane="slider", patient=True)
        self._scale = Scale.around(0, None)
        self._scale_is_for: Cell | None = None
        self._held_rows: Rows = ()
        self._epoch = 0
        self._variation: Variation | None = None
        self._certified: Interval | None = None
        self._bands: list[Band] = []
        self.view: dict[str, Any] = {}

    def follow(self, scheme: Scheme, variation: Variation, epoch: int) -> None:
        """Show the entry that `variation` varies.

        The scale holds still while it holds the value of the same cell. Only when the editor's `epoch` changes is it
        also given up if other entries have changed, or if it has become far too coarse.
        """
        m, i = variation.cell
        self._name = cell_name(m, i)
        self._value = scheme.gamma[m - 1][i]
        self._order = variation.order
        charted = (self._variation, self._scale)
        if variation != self._variation:
            self._variation = variation
            self._certified = _certified_interval(scheme, variation)
        self._fit_scale(variation, epoch)
        if charted != (variation, self._scale):
            self._bands = []
            here = round(self._scale.notch(self._value))
            self._job.start(partial(_find_bands, variation, self._scale, self._certified, here), self._show_bands)
        self._describe()

    @property
    def scale(self) -> Scale:
        return self._scale

    def take_scale(self, scale: Scale) -> None:
        """Keep to `scale` from the next `follow` on, as if the user's drags had left it."""
        self._scale = scale
        self._variation = None

    def notches_beside_edges(self) -> list[int]:
        """The notches on both sides of each change of colour."""
        edges = [start for start, _, _ in self._bands[1:]]
        return [notch for edge in edges for notch in (math.ceil(edge) - 1, math.floor(edge) + 1)]

    def _fit_scale(self, variation: Variation, epoch: int) -> None:
        fresh = Scale.around(float(self._value), self._certified)
        is_kept = self._scale_is_for == variation.cell and self._scale.holds(self._value)
        if is_kept and epoch != self._epoch:
            is_kept = self._held_rows == variation.held_rows and self._scale.length <= _COARSEST_KEPT * fresh.length
        if not is_kept:
            self._scale = fresh
        self._scale_is_for = variation.cell
        self._held_rows = variation.held_rows
        self._epoch = epoch

    def _show_bands(self, latest: list[Band], ended: bool) -> None:
        self._bands = latest
        self._describe()
        self._changed()

    def _describe(self) -> None:
        scale = self._scale
        known = list(self._bands)
        if self._certified:  # This band is known exactly and at once, so it is drawn over the sampled ones.
            known.append((scale.notch(self._certified.low), scale.notch(self._certified.high), Safety.CERTIFIED))
        stripes = []
        for start, end, safety in known:
            if end > 0 and start < scale.notches:
                _, colour = SAFETY_KEYS[safety]
                stripes.append(_Stripe(max(start / scale.notches, 0), min(end / scale.notches, 1), colour))
        seen = _colours_seen(stripes)
        self.view = {
            "name": self._name,
            "value": float(self._value),
            "min": float(scale.low),
            "max": float(scale.value(scale.notches)),
            "step": float(scale.step),
            "bands": stripes,
            "keys": [key for key in SAFETY_KEYS.values() if key.colour in seen],
            "caption": self._caption(),
        }

    def _caption(self) -> str:
        if self._order:
            return f"On this slider, {self._certified_spans()}."
        if not self._certified:
            return f"No value of {self._name} alone is certified."
        low = figure_text(self._certified.low, 5)
        if self._certified.high == math.inf:
            return f"Certified for {self._name} > {low}."
        return f"Certified for {low} < {self._name} < {figure_text(self._certified.high, 5)}."

    def _certified_spans(self) -> str:
        if not self._bands:
            return "…"
        spans = []
        for start, end, safety in self._bands:
            if safety == Safety.CERTIFIED:
                first = float(self._scale.value(math.ceil(start)))
                last = float(self._scale.value(math.floor(end)))
                spans.append(f"{figure_text(first, 4)} to {figure_text(last, 4)}")
        if not spans:
            return "no value tried is certified"
        return f"certified from {' and '.join(spans)}"


def _colours_seen(stripes: list[_Stripe]) -> set[str]:
    """Those that cover enough of the slider to be seen, where a later stripe hides an earlier one."""
    edges = sorted({edge for stripe in stripes for edge in (stripe.start, stripe.end)})
    covered: dict[str, float] = defaultdict(float)
    for left, right in pairwise(edges):
        layers = [stripe.colour for stripe in stripes if stripe.start <= left and right <= stripe.end]
        if layers:
            covered[layers[-1]] += right - left
    return {colour for colour, share in covered.items() if share >= _LEAST_SEEN}


def _certified_interval(scheme: Scheme, variation: Variation) -> Interval | None:
    """The certified values of the entry. They have a formula only while nothing else in γ moves with it."""
    if variation.order:
        return None
    exact = scheme.stability.interval(*variation.cell)
    if exact is None:
        return None
    return Interval(to_float(exact.low), to_float(exact.high))
