"""Answer the pointer on the solution's plot: a click moves the start of a point, and a drag paints on a field."""

from collections.abc import Callable
from dataclasses import replace

import ipywidgets as widgets

from gradflow_core.limits import finite_numbers

from ...kit.widgets import LIVE, Notice, box, button, control, html, number_in, set_visible, text_field
from ...plots.solution import SolutionPlot, plot_kind
from ...state.session import Session


class PointerTools:
    """These tools turn clicks and drags into edits of the flow.

    The owner places the widgets `hint`, `paint` and `palette`. `toggled` is called when Paint goes on or off.
    """

    def __init__(self, session: Session, notice: Notice, toggled: Callable[[], None]) -> None:
        self._session = session
        self._notice = notice
        self.hint = html(f"gf-note gf-hint {LIVE}")
        self.paint = control(
            widgets.ToggleButton, "Paint", toggled, LIVE, tooltip="Drag on the solution to change its initial state"
        )
        self._ink = text_field("Value", classes="gf-number gf-ink")
        self._ink.placeholder = "opposite"
        self._contrast: tuple[int, float] | None = None  # the latest gesture, and the value that it paints
        self._wipe = button("Clear paint", self._clear_paint)
        self.palette = box(f"gf-row gf-palette gf-hidden {LIVE}", self._ink, self._wipe)

    @property
    def is_painting(self) -> bool:
        return bool(self.paint.value) and plot_kind(self._session.experiment.problem).paints

    def offer_for(self, plot: SolutionPlot) -> None:
        """Show the tools that work on this `plot`."""
        self.hint.value = plot.hint
        set_visible(self.paint, plot.paints)
        set_visible(self.palette, self.is_painting)
        set_visible(self._ink, plot.needs_ink)
        self._wipe.disabled = not self._session.experiment.flow.strokes

    def touch(self, plot: SolutionPlot, x: float, y: float, gesture: int) -> None:
        """Edit the flow for the pointer at (x, y) on `plot`. All the points of one drag have the same `gesture`."""
        experiment = self._session.experiment
        if type(plot) is not plot_kind(experiment.problem):  # The plot still shows the flow before this one.
            return
        if not (plot.moves_start or self.is_painting):
            return
        with self._notice.catching():
            ink = self._ink_value(plot, x, y, gesture) if plot.needs_ink else 0.0
            flow = plot.touched(experiment.flow, x, y, ink)
            self._session.edit(experiment.but(flow=flow), ("touch", id(plot), gesture))

    def _ink_value(self, plot: SolutionPlot, x: float, y: float, gesture: int) -> float:
        """Return the typed value to paint. If none is typed, return one that contrasts with where this drag began."""
        if not self._ink.value.strip():
            if self._contrast is None or self._contrast[0] != gesture:
                self._contrast = gesture, plot.contrast_at(x, y)
            return self._contrast[1]
        name = "The paint's value"
        (value,) = finite_numbers(number_in(self._ink.value, name), name, [1])
        return value

    def _clear_paint(self) -> None:
        experiment = self._session.experiment
        self._session.edit(experiment.but(flow=replace(experiment.flow, strokes=())))
