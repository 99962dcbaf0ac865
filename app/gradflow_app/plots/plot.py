"""Every plot is a `Plot`: a caption with the legend in HTML, above a Bokeh figure whose structure never changes."""

import math
from collections.abc import Callable, Sequence
from html import escape
from typing import Any, ClassVar, NamedTuple
from weakref import WeakSet

import ipywidgets as widgets
from bokeh import events, models
from bokeh.models.annotations import ColorBar
from numpy.typing import ArrayLike

from ..kit.canvas import Canvas
from ..kit.loop import on_home_loop
from ..kit.widgets import html, shared_layout
from .axes import linear_span, log_span, log_ticks
from .colours import BLUE, FAINT, GREEN, GREY, INK, ORANGE, PURPLE, RED, SKY, WHITE
from .figure import new_figure, new_hover_tool
from .series import Series

# A plot of your own can take its colours from this module too.
__all__ = ["BLUE", "FAINT", "GREEN", "GREY", "INK", "ORANGE", "PURPLE", "RED", "SKY", "WHITE", "Plot"]

_SIGNS = {"circle": "●", "triangle": "▲", "x": "✕", "diamond": "◆", "square": "■"}
_LABEL_PLACES = {
    "lower left": {"text_align": "right", "text_baseline": "top", "x_offset": -7, "y_offset": 3},
    "above": {"text_align": "center", "text_baseline": "bottom", "y_offset": -6},
    "right": {"text_align": "left", "text_baseline": "middle", "x_offset": 10},
}
_FONT_PIXELS = 13
_FONT_GROWTH = 0.75  # type grows as this power of the scale, so that it leaves room for the data


class _Size(NamedTuple):
    """This names a property of a glyph that grows on a projector, with its usual value."""

    glyph: Any
    name: str
    usual: float


class Plot(widgets.Box):
    """A plot is a Bokeh figure under a caption.

    Add every series before the first `flush`. Then, for each update, set their data, `frame` the axes and `flush`.
    Asking `line` or `points` again for the same label gives the series that it gave before.

    Parameters
    ----------
    title, x_label, y_label
        The words in the caption and on the axes.
    log
        The logarithmic axes: "x", "y" or "xy".
    square
        Whether both axes have the same unit. They then fit themselves to the image, or to all the data if there is
        no image.
    classes
        CSS classes, separated by spaces.

    Examples
    --------
    >>> plot = Plot("Squares", "x", "x²")
    >>> plot.line(BLUE, "x²").set([0, 1, 2], [0, 1, 4])
    >>> plot.frame(x=[0, 2], y=[0, 4], pad=0)
    >>> plot.flush()
    >>> plot.figure.y_range.end
    4.0
    """

    most_log_ticks = 6
    _scale = 1.0
    _everyone: ClassVar["WeakSet[Plot]"] = WeakSet()

    def __init__(
        self, title: str, x_label: str, y_label: str, *, log: str = "", square: bool = False, classes: str = ""
    ) -> None:
        self.title = title
        self._log = log
        self._series: list[Series] = []
        self._lines_by_label: dict[str, Series] = {}
        self._points_by_label: dict[str, Series] = {}
        self._sizes: list[_Size] = []
        self._fonts: list[tuple[Any, str]] = []  # each model, with the name of its font size
        self._drawn_scale: float | None = None  # It is None until the first flush.
        self._hover = new_hover_tool()
        self.figure = new_figure(log, square, self._hover)
        for axis in self.figure.axis:
            self._fonts += [(axis, "axis_label_text_font_size"), (axis, "major_label_text_font_size")]
        self.label_axes(x_label, y_label)
        self._caption = html("gf-caption")
        self._canvas = Canvas(self.figure)
        super().__init__(
            [self._caption, self._canvas], layout=shared_layout(), _dom_classes=("gf-card", "gf-plot", *classes.split())
        )
        self._everyone.add(self)

    def line(self, colour: str, label: str = "", width: float = 2.5, dashed: bool = False) -> Series:
        """Return a series drawn as a line of `colour`, `width` pixels wide, with `label` in the legend."""
        if label and label in self._lines_by_label:
            return self._lines_by_label[label]
        glyph = models.Line(x="x", y="y", line_color=colour, line_dash=[6, 5] if dashed else [], line_join="round")
        series = self._add(glyph, label, "╍" if dashed else "━", colour)
        self._sizes.append(_Size(glyph, "line_width", width))
        self._lines_by_label[label] = series
        return series

    def points(
        self, colour: str, label: str = "", size: float = 8, marker: str = "circle", hollow: bool = False
    ) -> Series:
        """Return a series of markers `size` pixels across. A `marker` is a circle, triangle, x, diamond or square."""
        if label and label in self._points_by_label:
            return self._points_by_label[label]
        fill = None if hollow else colour
        glyph = models.Scatter(x="x", y="y", marker=marker, line_color=colour, fill_color=fill)
        series = self._add(glyph, label, "○" if hollow else _SIGNS[marker], colour)
        is_all_outline = hollow or marker == "x"
        self._sizes += [_Size(glyph, "size", size), _Size(glyph, "line_width", 2 if is_all_outline else 0.5)]
        self._points_by_label[label] = series
        return series

    def labels(self, colour: str = INK, place: str = "lower left") -> Series:
        """Return a series of words in `colour`, whose `set` takes `text`. `place` is lower left, above or right."""
        glyph = models.Text(x="x", y="y", text="text", text_color=colour)
        # Lines that pass behind the words are faded.
        glyph.update(**_LABEL_PLACES[place], background_fill_color=WHITE, background_fill_alpha=0.8)
        self._fonts.append((glyph, "text_font_size"))
        return self._add(glyph, columns=["text"])

    def arrowheads(self, colour: str) -> Series:
        """Return a series of arrowheads in `colour`. Its `set` takes `angle`, in radians anticlockwise from upward."""
        glyph = models.Scatter(x="x", y="y", angle="angle", marker="triangle", line_color=None, fill_color=colour)
        self._sizes.append(_Size(glyph, "size", 13))
        return self._add(glyph, columns=["angle"])

    def image(self, palette: Sequence[str], low: float = 0, high: float = 1, bar: bool = False) -> Series:
        """Return a series for an image whose values from `low` to `high` run through `palette`.

        With `bar`, the plot gets a colour bar, and shows the value under the pointer.
        """
        self.colours = models.LinearColorMapper(palette=list(palette), low=low, high=high, nan_color=WHITE)
        glyph = models.Image(image="image", x="x", y="y", dw="dw", dh="dh", color_mapper=self.colours)
        series = self._add(glyph, columns=["image", "dw", "dh"])
        if self.figure.match_aspect:
            self.figure.x_range.renderers = self.figure.y_range.renderers = [series.renderer]
        if bar:
            self._hover.update(renderers=[series.renderer], tooltips="@image{%.4g} at $x{0.00}, $y{0.00}")
            self._hover.formatters = {"@image": "printf"}
            scale = ColorBar(color_mapper=self.colours, width=10, padding=4, major_tick_line_color=None)
            self.figure.add_layout(scale, "right")
            self._fonts.append((scale, "major_label_text_font_size"))
        return series

    def key(self, colour: str, label: str) -> Series:
        """Return a series that draws nothing, and puts `label` in the legend to explain a `colour` of an image."""
        swatch = self.points(colour, label, marker="square")
        swatch.set(math.nan, math.nan)
        return swatch

    def _add(
        self, glyph: Any, label: str = "", sign: str = "", colour: str = "", columns: Sequence[str] = ()
    ) -> Series:
        if self._drawn_scale is not None:
            raise RuntimeError(
                f"{type(self).__name__} adds a series after its first flush, and the browser would never see it. "
                "Add it in __init__, or give it a label and ask for it in every call of show."
            )
        source = models.ColumnDataSource({name: [] for name in ("x", "y", *columns)})
        series = Series(source, self.figure.add_glyph(source, glyph), label, sign, colour)
        self._series.append(series)
        if label:
            self.read_out(series, label)
        return series

    def read_out(self, series: Series, name: str) -> None:
        """Show the values of `series` under the pointer, after `name`. A series with a label does so already."""
        series.renderer.name = name
        self._hover.renderers = [*self._hover.renderers, series.renderer]

    def on_point(self, handler: Callable[[float, float, int], None]) -> None:
        """Call `handler(x, y, gesture)` for a click and all along a drag. `gesture` counts clicks and drags."""
        gesture = 0

        def heard(event: Any) -> None:
            nonlocal gesture
            if isinstance(event, events.Tap | events.PanStart):
                gesture += 1
            if all(at is not None and math.isfinite(at) for at in (event.x, event.y)):
                handler(event.x, event.y, gesture)

        for kind in (events.Tap, events.PanStart, events.Pan):
            self.figure.on_event(kind, on_home_loop(heard))
        self.figure.toolbar.active_drag = None
        self.add_class("gf-clickable")

    def count_along_x(self, counts: bool = True) -> None:
        """Put the ticks of the x axis at whole numbers only. With `counts` false, allow any ticks again."""
        self.figure.xaxis[0].ticker.min_interval = 1 if counts else 0

    def label_axes(self, x_label: str, y_label: str) -> None:
        """Write `x_label` and `y_label` on the axes."""
        self.figure.xaxis.axis_label = x_label
        self.figure.yaxis.axis_label = y_label

    def frame(self, x: ArrayLike | None = None, y: ArrayLike | None = None, pad: float = 0.06) -> None:
        """Fit the axes around the values `x` and `y`.

        The share `pad` of the range is left free at each end of y, and half as much at each end of x.
        """
        if x is not None:
            self._fit(self.figure.x_range, self.figure.xaxis[0], x, pad / 2, log="x" in self._log)
        if y is not None:
            self._fit(self.figure.y_range, self.figure.yaxis[0], y, pad, log="y" in self._log)

    def _fit(self, extent: Any, axis: Any, values: ArrayLike, pad: float, log: bool) -> None:
        low, high = log_span(values, pad) if log else linear_span(values, pad)
        extent.update(start=low, end=high)
        if isinstance(extent, models.Range1d):  # A DataRange1d has no ends for the Reset button to return to.
            extent.update(reset_start=low, reset_end=high)
        if log:
            axis.ticker.ticks = log_ticks(low, high, self.most_log_ticks)

    def clear(self) -> None:
        """Hide every series but the images."""
        for series in self._series:
            if "image" not in series.source.data:
                series.hide()

    def flush(self) -> None:
        """Send all changes since the last flush to the browser, in one message."""
        if self._drawn_scale != Plot._scale:
            self._apply_scale(Plot._scale)
        keys = "".join(series.legend_key() for series in self._series if series.label and series.filled)
        self._caption.value = f"<b data-figure='{self.figure.id}'>{escape(self.title)}</b>{keys}"
        self._canvas.flush()

    def _apply_scale(self, scale: float) -> None:
        self._drawn_scale = scale
        for size in self._sizes:
            setattr(size.glyph, size.name, size.usual * scale)
        for model, name in self._fonts:
            setattr(model, name, f"{_FONT_PIXELS * scale**_FONT_GROWTH:.0f}px")

    @classmethod
    def set_scale(cls, scale: float) -> None:
        """Make type and lines `scale` times as large in every plot, for a projector."""
        cls._scale = scale
        for plot in list(cls._everyone):
            if plot._drawn_scale is not None:
                plot.flush()
