"""The slider under γ moves the chosen entry. Its colours say what the scheme would be safe for at each value."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

from gradflow_core import Scheme
from gradflow_core.notation import cell_name
from gradflow_core.safety.chart import Band, Safety
from gradflow_core.schemes.stability import Rows

from ...kit.background.jobs import Job
from ...plots.safety_colours import SAFETY_KEYS
from ...words.wording import figure_text
from .bands import certified_interval, colours_seen, find_bands, stripes_of
from .keep_order import Cell, Variation
from .scale import Interval, Scale

_COARSEST_KEPT = 10  # A scale is given up once it is this many times as long as a fresh one would be.


class Slider:
    """The slider keeps in `view` what editor.js draws. It calls `changed` when more of the bands are known."""

    def __init__(self, changed: Callable[[], None]) -> None:
        self._changed = changed
        self._job = Job(lane="slider", patient=True)
        self.scale = Scale.around(0, None)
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
        charted = (self._variation, self.scale)
        if variation != self._variation:
            self._variation = variation
            self._certified = certified_interval(scheme, variation)
        self._fit_scale(variation, epoch)
        if charted != (variation, self.scale):
            self._bands = []
            here = round(self.scale.notch(self._value))
            self._job.start(partial(find_bands, variation, self.scale, self._certified, here), self._show_bands)
        self._describe()

    def take_scale(self, scale: Scale) -> None:
        """Keep to `scale` from the next `follow` on, as if the user's drags had left it."""
        self.scale = scale
        self._variation = None

    def notches_beside_edges(self) -> list[int]:
        """Return the notches on both sides of each change of colour."""
        edges = [start for start, _, _ in self._bands[1:]]
        return [notch for edge in edges for notch in (math.ceil(edge) - 1, math.floor(edge) + 1)]

    def _fit_scale(self, variation: Variation, epoch: int) -> None:
        fresh = Scale.around(float(self._value), self._certified)
        is_kept = self._scale_is_for == variation.cell and self.scale.holds(self._value)
        if is_kept and epoch != self._epoch:
            is_kept = self._held_rows == variation.held_rows and self.scale.length <= _COARSEST_KEPT * fresh.length
        if not is_kept:
            self.scale = fresh
        self._scale_is_for = variation.cell
        self._held_rows = variation.held_rows
        self._epoch = epoch

    def _show_bands(self, latest: list[Band], ended: bool) -> None:
        self._bands = latest
        self._describe()
        self._changed()

    def _describe(self) -> None:
        scale = self.scale
        stripes = stripes_of(self._bands, self._certified, scale)
        seen = colours_seen(stripes)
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
                first = float(self.scale.value(math.ceil(start)))
                last = float(self.scale.value(math.floor(end)))
                spans.append(f"{figure_text(first, 4)} to {figure_text(last, 4)}")
        if not spans:
            return "no value tried is certified"
        return f"certified from {' and '.join(spans)}"
