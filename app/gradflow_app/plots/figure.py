"""Build the empty Bokeh figure that every plot starts from, with our axes, grid and tools."""

from typing import Any

from bokeh import models
from bokeh.plotting import figure

from .colours import FAINT, INK

_GRID = "#edf0f3"


def new_hover_tool() -> Any:
    """Return the tool that shows the name and the values of the series under the pointer. It has no series yet."""
    hover = models.HoverTool(
        renderers=[], tooltips="$name: @x{%.5g}, @y{%.5g}", formatters={"@x": "printf", "@y": "printf"}, limit=1
    )
    hover.update(line_policy="nearest", visible=False)
    return hover


def new_figure(log: str, square: bool, hover: Any) -> Any:
    """Return a figure with the tool `hover`. `log` and `square` are those of `Plot`.

    Its type is Any because Bokeh's stubs do not know which kind of range or ticker it holds.
    """
    made: Any = figure(
        x_range=_new_range(square),
        y_range=_new_range(square),
        x_axis_type="log" if "x" in log else "linear",
        y_axis_type="log" if "y" in log else "linear",
        match_aspect=square,
        tools="",
        toolbar_location="right",
        toolbar_inner=True,
        sizing_mode="stretch_both",
        outline_line_color=None,
        min_border_right=14,
        tags=["gradflow"],  # By this tag patches.js tells our figures from a notebook's own.
    )
    made.grid.grid_line_color = None if square else _GRID
    _add_tools(made, hover)
    _style_axes(made, log)
    return made


def _new_range(fits_itself: bool) -> Any:
    if fits_itself:
        return models.DataRange1d(range_padding=0)
    return models.Range1d(start=1, end=2)  # positive, as the axis may be logarithmic


def _add_tools(made: Any, hover: Any) -> None:
    # The wheel zooms only with Ctrl, or a page of plots could not be scrolled.
    wheel = models.WheelZoomTool(modifiers={"ctrl": True}, visible=False)
    drag = models.BoxZoomTool(visible=False)
    made.add_tools(hover, wheel, drag, models.ZoomInTool(factor=0.3), models.ResetTool())
    made.toolbar.update(logo=None, autohide=True, active_scroll=wheel, active_drag=drag)
    # The toolbar lies over the data, which its own background would veil.
    made.toolbar.stylesheets = [":host(.bk-inner) { background: none; }"]


def _style_axes(made: Any, log: str) -> None:
    for axis in made.axis:
        axis.update(axis_line_color=FAINT, major_tick_line_color=FAINT, minor_tick_line_color=None, major_tick_in=0)
        axis.update(axis_label_text_font_style="normal", axis_label_text_color=INK, major_label_text_color=INK)
        axis.axis_label_standoff = 2
        axis.ticker.desired_num_ticks = 5
    # Bokeh's logarithmic ticks turn linear below two decades and crowd above ten, so `Plot.frame` places its own.
    if "x" in log:
        made.xaxis.ticker = made.xgrid.ticker = models.FixedTicker(ticks=[])
    if "y" in log:
        made.yaxis.ticker = made.ygrid.ticker = models.FixedTicker(ticks=[])
