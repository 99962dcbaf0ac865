"""A series is one line, set of points or image in a plot."""

from dataclasses import dataclass
from html import escape
from typing import Any

import numpy as np
from bokeh.models import ColumnDataSource
from bokeh.models.renderers import GlyphRenderer
from numpy.typing import ArrayLike

from ..words.glossary import term
from .axes import Span

_EXPLAINED_LABELS = ("true", "law", "promised", "R(z)", "poles", "parabola")  # these first words get a tooltip


@dataclass
class Series:
    """A series holds the data that one glyph of a plot draws.

    `Plot.line`, `points`, `labels` and `image` make one. It has a key in the legend while it has a label and data.
    """

    source: ColumnDataSource
    renderer: GlyphRenderer
    label: str = ""
    sign: str = ""  # the character that stands for the series in the legend
    colour: str = ""
    filled: bool = False

    def set(self, x: ArrayLike = (), y: ArrayLike = (), *, label: str | None = None, **columns: Any) -> None:
        """Draw the series through `x` and `y`, where a nan leaves a gap. `label` replaces its words in the legend."""
        if label is not None:
            self.label = label
        data: dict[str, Any] = {name: columns.get(name, []) for name in self.source.data}
        data["x"] = np.array(x, dtype=float, ndmin=1)
        data["y"] = np.array(y, dtype=float, ndmin=1)
        self._assign(data)

    def set_if(self, shown: bool, x: ArrayLike, y: ArrayLike, *, label: str | None = None) -> None:
        """Draw the series as `set` does if `shown` is true, and otherwise hide it."""
        if shown:
            self.set(x, y, label=label)
        else:
            self.hide()

    def set_pairs(self, pairs: ArrayLike) -> None:
        """Draw the series through a list of (x, y) `pairs`, which may be empty."""
        x, y = np.reshape(pairs, (-1, 2)).T
        self.set(x, y)

    def set_image(self, values: np.ndarray, x: Span, y: Span) -> None:
        """Draw an image over the spans `x` and `y`. `values[j, i]` lies at the i-th x and the j-th y."""
        left, right = x
        bottom, top = y
        image = np.ascontiguousarray(values)
        self._assign({"image": [image], "x": [left], "y": [bottom], "dw": [right - left], "dh": [top - bottom]})

    def hide(self) -> None:
        """Take the series off the plot and out of the legend."""
        self.set()

    def legend_key(self) -> str:
        """Return the HTML of the series' sign and label, for the legend in its plot's caption."""
        words = escape(self.label)
        first_word = self.label.partition(" ")[0]
        if first_word in _EXPLAINED_LABELS:
            words = term(first_word, words)
        return (
            f"<span class='gf-key' data-renderer='{self.renderer.id}'><i style='color:{self.colour}' "
            f"aria-hidden='true'>{self.sign}</i><span>{words}</span></span>"
        )

    def _assign(self, data: dict[str, Any]) -> None:
        """Give `data` to Bokeh, unless the browser has the same data already."""
        was_filled = self.filled
        self.filled = len(data["x"]) > 0
        if not (was_filled or self.filled):
            return
        if not all(_same_array(self.source.data[name], column) for name, column in data.items()):
            self.source.data = data


def _same_array(a: Any, b: Any) -> bool:
    return isinstance(a, np.ndarray) and isinstance(b, np.ndarray) and a.tobytes() == b.tobytes()
