"""Plots in the house style: a caption with the legend in HTML, above a Bokeh figure of fixed structure."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from html import escape
from typing import Any, ClassVar
from weakref import WeakSet

import ipywidgets as widgets
import numpy as np
from bokeh import events, models
from bokeh.models.annotations import ColorBar
from bokeh.models.renderers import GlyphRenderer
from bokeh.plotting import figure
from numpy.typing import ArrayLike

from ..glossary import term
from ..kit.canvas import Canvas
from ..kit.loop import on_home_loop
from ..kit.widgets import html, shared_layout

# Okabe and Ito's colours, which stay apart under the common kinds of colour blindness.
BLUE, ORANGE, GREEN, RED, PURPLE, SKY = "#0072b2", "#e69f00", "#009e73", "#d55e00", "#cc79a7", "#56b4e9"
INK, GREY, FAINT = "#1d2733", "#6b7785", "#b9c2cc"
_SIGNS = {"circle": "●", "triangle": "▲", "x": "✕", "diamond": "◆", "square": "■"}

Span = tuple[float, float]


@dataclass
class Series:
    source: models.ColumnDataSource
    renderer: GlyphRenderer
    label: str = ""
    sign: str = ""
    colour: str = ""
    filled: bool = False

    def set(self, x: ArrayLike = (), y: ArrayLike = (), *, label: str | None = None, **columns: Any) -> None:
        """Give new data, or none to hide the series."""
        self.label = self.label if label is None else label
        x, y = np.array(x, dtype=float, ndmin=1), np.array(y, dtype=float, ndmin=1)
        self._assign({"x": x, "y": y, **{name: columns.get(name, []) for name in self.source.data if name not in "xy"}})

    def set_image(self, values: np.ndarray, x: Span, y: Span) -> None:
        """`values[j, i]` lies at the i-th x and the j-th y."""
        image = np.ascontiguousarray(values)
        self._assign({"image": [image], "x": [x[0]], "y": [y[0]], "dw": [x[1] - x[0]], "dh": [y[1] - y[0]]})

    def _assign(self, data: dict[str, Any]) -> None:
        had_data, self.filled = self.filled, len(data["x"]) > 0
        before = self.source.data
        if (had_data or self.filled) and not all(_same(before[name], column) for name, column in data.items()):
            self.source.data = data


def _same(a: Any, b: Any) -> bool:
    return bool(a.tobytes() == b.tobytes()) if isinstance(a, np.ndarray) and isinstance(b, np.ndarray) else False


class Plot(widgets.Box):
    """Add series first. Then, for each update, set their data, `frame` the axes and `flush`."""

    _scale = 1.0
    _everyone: ClassVar["WeakSet[Plot]"] = WeakSet()

    def __init__(
        self, title: str, x_label: str, y_label: str, *, log: str = "", square: bool = False, classes: str = ""
    ) -> None:
        """`log` names the logarithmic axes. With `square`, the plot frames its image with equal units."""
        self.title = title
        self._log = log
        self._series: list[Series] = []
        self._sized: list[tuple[Any, str, float]] = []
        self._fonts: list[tuple[Any, str]] = []
        self.figure: Any = figure(  # Bokeh's stubs do not know which kind of range or ticker it holds
            x_range=models.DataRange1d(range_padding=0) if square else models.Range1d(start=1, end=2),
            y_range=models.DataRange1d(range_padding=0) if square else models.Range1d(start=1, end=2),
            x_axis_type="log" if "x" in log else "linear",
            y_axis_type="log" if "y" in log else "linear",
            match_aspect=square,
            tools="",
            toolbar_location="right",
            toolbar_inner=True,
            sizing_mode="stretch_both",
            outline_line_color=None,
            min_border_right=14,
        )
        self._add_tools()
        self.figure.grid.grid_line_color = None if square else "#edf0f3"
        axis: Any
        for axis in self.figure.axis:
            axis.update(axis_line_color=FAINT, major_tick_line_color=FAINT, minor_tick_line_color=None, major_tick_in=0)
            axis.update(axis_label_text_font_style="normal", axis_label_text_color=INK, major_label_text_color=INK)
            axis.axis_label_standoff = 2
            axis.ticker.desired_num_ticks = 5
            self._fonts += [(axis, "axis_label_text_font_size"), (axis, "major_label_text_font_size")]
        for name in log:  # Bokeh's own turn linear below two decades, and crowd above ten
            getattr(self.figure, f"{name}axis")[0].ticker = models.FixedTicker(ticks=[])
            getattr(self.figure, f"{name}grid")[0].ticker = getattr(self.figure, f"{name}axis")[0].ticker
        self.label_axes(x_label, y_label)
        self._caption, self._canvas = html("gf-caption"), Canvas(self.figure)
        self._drawn_scale = 0.0
        super().__init__(
            [self._caption, self._canvas], layout=shared_layout(), _dom_classes=("gf-card", "gf-plot", *classes.split())
        )
        self._everyone.add(self)

    def _add_tools(self) -> None:
        """The wheel zooms only with Ctrl, or a page of plots could not be scrolled."""
        self._hover = models.HoverTool(
            renderers=[], tooltips="$name: @x{%.5g}, @y{%.5g}", formatters={"@x": "printf", "@y": "printf"}, limit=1
        )
        self._hover.update(line_policy="nearest", visible=False)
        wheel = models.WheelZoomTool(modifiers={"ctrl": True}, visible=False)
        self._drag = models.BoxZoomTool(visible=False)
        self.figure.add_tools(self._hover, wheel, self._drag, models.ZoomInTool(factor=0.3), models.ResetTool())
        self.figure.toolbar.update(logo=None, autohide=True, active_scroll=wheel, active_drag=self._drag)
        self.figure.toolbar.stylesheets = [":host(.bk-inner) { background: none; }"]  # or it veils the data

    def line(self, colour: str, label: str = "", width: float = 2.5, dashed: bool = False) -> Series:
        glyph = models.Line(x="x", y="y", line_color=colour, line_dash=[6, 5] if dashed else [], line_join="round")
        self._sized.append((glyph, "line_width", width))
        return self._add(glyph, label, "╍" if dashed else "━", colour)

    def points(
        self, colour: str, label: str = "", size: float = 8, marker: str = "circle", hollow: bool = False
    ) -> Series:
        fill = None if hollow else colour
        glyph = models.Scatter(x="x", y="y", marker=marker, line_color=colour, fill_color=fill)
        self._sized += [(glyph, "size", size), (glyph, "line_width", 2 if hollow or marker == "x" else 0.5)]
        return self._add(glyph, label, "○" if hollow else _SIGNS[marker], colour)

    def labels(self, colour: str = INK) -> Series:
        glyph = models.Text(
            x="x",
            y="y",
            text="text",
            text_color=colour,
            text_align="right",
            text_baseline="top",
            x_offset=-7,
            y_offset=3,
        )
        self._fonts.append((glyph, "text_font_size"))
        return self._add(glyph, columns=["text"])

    def image(self, palette: Sequence[str], low: float = 0, high: float = 1, bar: bool = False) -> Series:
        self.colours = models.LinearColorMapper(palette=list(palette), low=low, high=high, nan_color="#ffffff")
        glyph = models.Image(image="image", x="x", y="y", dw="dw", dh="dh", color_mapper=self.colours)
        series = self._add(glyph, columns=["image", "dw", "dh"])
        if self.figure.match_aspect:
            self.figure.x_range.renderers = self.figure.y_range.renderers = [series.renderer]
        if bar:
            self._hover.update(renderers=[series.renderer], tooltips="u = @image{%.4g} at $x{0.00}, $y{0.00}")
            self._hover.formatters = {"@image": "printf"}
            scale = ColorBar(color_mapper=self.colours, width=10, padding=4, major_tick_line_color=None)
            self.figure.add_layout(scale, "right")
            self._fonts.append((scale, "major_label_text_font_size"))
        return series

    def key(self, colour: str, label: str) -> Series:
        """A legend entry for a colour of an image."""
        swatch = self.points(colour, label, marker="square")
        swatch.set(math.nan, math.nan)
        return swatch

    def _add(
        self, glyph: Any, label: str = "", sign: str = "", colour: str = "", columns: Sequence[str] = ()
    ) -> Series:
        source = models.ColumnDataSource({name: [] for name in ("x", "y", *columns)})
        self._series.append(Series(source, self.figure.add_glyph(source, glyph), label, sign, colour))
        if label:
            self.read_out(self._series[-1], label)
        return self._series[-1]

    def read_out(self, series: Series, name: str) -> None:
        """Show its values under the pointer. A series with a label does so already."""
        series.renderer.name = name
        self._hover.renderers = [*self._hover.renderers, series.renderer]

    def on_point(self, handler: Callable[[float, float, int], None]) -> None:
        """Call `handler(x, y, gesture)` for a click and all along a drag. `gesture` counts clicks and drags."""
        gesture = 0

        def heard(event: Any) -> None:
            nonlocal gesture
            gesture += isinstance(event, events.Tap | events.PanStart)
            if event.x is not None and event.y is not None and math.isfinite(event.x + event.y):
                handler(event.x, event.y, gesture)

        for kind in (events.Tap, events.PanStart, events.Pan):
            self.figure.on_event(kind, on_home_loop(heard))
        self.figure.toolbar.active_drag = None
        self.add_class("gf-clickable")

    def count_along_x(self) -> None:
        """Ticks at whole numbers only."""
        self.figure.xaxis[0].ticker.min_interval = 1

    def label_axes(self, x_label: str, y_label: str) -> None:
        self.figure.xaxis.axis_label, self.figure.yaxis.axis_label = x_label, y_label

    def frame(self, x: ArrayLike | None = None, y: ArrayLike | None = None, pad: float = 0.06) -> None:
        """Fit the axes around these values."""
        for name, values, extent in (("x", x, self.figure.x_range), ("y", y, self.figure.y_range)):
            if values is not None:
                extent.start, extent.end = span = _span(values, pad / 2 if name == "x" else pad, name in self._log)
                extent.reset_start, extent.reset_end = span
                if name in self._log:
                    getattr(self.figure, f"{name}axis")[0].ticker.ticks = _log_ticks(*span)

    def clear(self) -> None:
        for series in self._series:
            if "image" not in series.source.data:
                series.set()

    def flush(self) -> None:
        if self._drawn_scale != Plot._scale:
            self._drawn_scale = Plot._scale
            for model, name, size in self._sized:
                setattr(model, name, size * Plot._scale)
            for model, name in self._fonts:
                setattr(model, name, f"{13 * Plot._scale**0.75:.0f}px")
        keys = "".join(
            f"<span class='gf-key' data-renderer='{series.renderer.id}'><i style='color:{series.colour}' "
            f"aria-hidden='true'>{series.sign}</i><span>{_legend(series.label)}</span></span>"
            for series in self._series
            if series.label and series.filled
        )
        self._caption.value = f"<b data-figure='{self.figure.id}'>{escape(self.title)}</b>{keys}"
        self._canvas.flush()

    @classmethod
    def set_scale(cls, scale: float) -> None:
        """Larger type and thicker lines in every plot, for a projector."""
        cls._scale = scale
        for plot in list(cls._everyone):
            if plot._drawn_scale:
                plot.flush()


def _legend(label: str) -> str:
    key = label.partition(" ")[0]
    return term(key, escape(label)) if key in ("true", "law", "promised", "R(z)", "poles") else escape(label)


def _span(values: ArrayLike, pad: float, log: bool) -> Span:
    with np.errstate(all="ignore"):
        numbers = np.log10(np.asarray(values, dtype=float)) if log else np.asarray(values, dtype=float)
    numbers = numbers[np.abs(numbers) < (290 if log else 1e300)]
    low, high = (float(numbers.min()), float(numbers.max())) if numbers.size else (0.0, 1.0)
    if log and math.floor(high) - math.ceil(low) < 1:  # so that there are ticks at two powers of ten
        low, high = min(low, math.floor(low + 0.5) - (high - low < 1e-9)), max(high, math.floor(low + 0.5) + 1)
    room = pad * (high - low) if high - low > 1e-11 * abs(high) else 0.1 * (abs(high) or 1.0)
    return (10 ** (low - room), 10 ** (high + room)) if log else (low - room, high + room)


def _log_ticks(low: float, high: float) -> list[float]:
    powers = range(math.ceil(math.log10(low)), math.floor(math.log10(high)) + 1)
    stride = -(-len(powers) // 6)
    return [10.0**power for power in powers if power % stride == 0]


def readable(values: np.ndarray, trusted: np.ndarray) -> np.ndarray:
    """Values for `frame` that show `trusted` whole, and of a blow-up only as much as leaves it readable."""
    low, high = trusted.min(), trusted.max()
    reach = 1.5 * ((high - low) or max(1.0, abs(high)))
    return np.clip(np.append(values, [low, high]), low - reach, high + reach)
