"""This panel draws the stability map over two entries of γ. A click or a drag sets those entries."""

import math
from collections.abc import Hashable
from functools import partial
from typing import NamedTuple

import contourpy
import ipywidgets as widgets
import numpy as np

from gradflow_core import Experiment, InputError, Scheme
from gradflow_core.notation import cell_name
from gradflow_core.safety.chart import Safety, refined_maps
from gradflow_core.studies.stability_map import Cell, StabilityMap, stability_map

from ...kit.background.jobs import Task
from ...kit.panel import Panel
from ...kit.widgets import LIVE, assign, box, button, control, html
from ...plots.axes import Span
from ...plots.colours import INK, WHITE
from ...plots.plot import Plot
from ...plots.safety_colours import SAFETY_KEYS, SAFETY_PALETTE
from ...state.session import Session

_SIZE = 161  # points along each side; it is 1 more than a multiple of every spacing below
# Each point of an uncertified region costs a semidefinite programme, whose price grows fast with the stages.
_FINEST_SPACINGS = {3: 1, 6: 2, 12: 4}  # for schemes of up to so many stages
_COARSEST_SPACING = 16

# The reach is how far the map extends on each side of γ.
_FIRST_REACH = 8.0
_LEAST_REACH = 1 / 64
_MOST_REACH = 1024
_LARGE_ENTRY = 16  # around an entry beyond this, the reach grows in proportion to the entry
_CLICKS_PER_REACH = 100  # a click is rounded to about this share of the reach


class _Window(NamedTuple):
    """A window names the two entries of γ on the axes, and the values that they run through."""

    cells: tuple[Cell, Cell]
    x: Span
    y: Span

    def holds(self, x: float, y: float) -> bool:
        left, right = self.x
        bottom, top = self.y
        return left <= x <= right and bottom <= y <= top


class _Picture(NamedTuple):
    samples: StabilityMap
    classes: np.ndarray  # the Safety of each point


class Map(Panel):
    uses = ("scheme",)
    remembered = ("_reach", "_window")

    def __init__(self, session: Session) -> None:
        super().__init__(session, "gf-map", lane="map")
        self._plot = Plot("Safe for:", "", "")
        self._regions = self._plot.image(SAFETY_PALETTE, -0.5, len(Safety) - 0.5)
        self._keys = {kind: self._plot.key(key.colour, key.label) for kind, key in SAFETY_KEYS.items()}
        self._first_order = self._plot.line(INK, "right speed", width=2, dashed=True)
        self._halo = self._plot.points(WHITE, size=19)
        self._here = self._plot.points(INK, "your γ", size=13)
        self._plot.on_point(self._move_to)
        self._x = control(widgets.Dropdown, "Across", self.update, "gf-map-x")
        self._y = control(widgets.Dropdown, "Up", self.update, "gf-map-y")
        self._window: _Window | None = None
        self._reach = _FIRST_REACH
        self._pictured = False
        how = f"<span class='{LIVE}'>Click or drag to set γ.</span>"
        note = html("gf-note gf-wide", f"{how} The colours are sampled, and the verdict is exact.")
        zoom_in = button("Zoom in", lambda: self._zoom(0.5))
        zoom_out = button("Zoom out", lambda: self._zoom(2))
        self.results.children = [box("gf-plots gf-large", self._plot)]
        self.children = [box("gf-row", self._x, self._y, zoom_in, zoom_out, note), self.job, self.results]

    def update(self) -> None:
        if not self._awake:
            return
        scheme = self.session.experiment.scheme
        self._offer_cells(scheme)
        cells = (self._x.value, self._y.value)
        x, y = (float(scheme.gamma[m - 1][i]) for m, i in cells)
        if self._window is None or self._window.cells != cells or not self._window.holds(x, y):
            self._window = _Window(cells, self._span_around(x), self._span_around(y))
        self._here.set(x, y)
        self._halo.set(x, y)
        super().update()
        if self._pictured:
            self._plot.flush()

    def _offer_cells(self, scheme: Scheme) -> None:
        options = [(cell_name(*cell), cell) for cell in _cells_of(scheme)]
        if len(options) != len(self._x.options):
            row = min(2, scheme.stages)
            assign(self._x, options=options, value=(row, 0))
            assign(self._y, options=options, value=(row, row - 1))

    def _span_around(self, entry: float) -> Span:
        reach = self._reach * max(1, abs(entry) / _LARGE_ENTRY)
        return entry - reach, entry + reach

    def depends_on(self, experiment: Experiment) -> Hashable:
        """Return what the map depends on. That leaves out the two entries on its axes, so a drag only moves the dot."""
        assert self._window
        scheme = experiment.scheme
        others = tuple(scheme.gamma[m - 1][i] for m, i in _cells_of(scheme) if (m, i) not in self._window.cells)
        return others, self._window

    def refresh(self, experiment: Experiment) -> None:
        window = self._window
        assert window
        self.job.start(partial(_survey, experiment.scheme, window), lambda picture, _: self._draw(window, picture))

    def _draw(self, window: _Window, picture: _Picture) -> None:
        self._pictured = True
        self._regions.set_image(picture.classes, window.x, window.y)
        for kind, key in self._keys.items():
            key.set_if(kind in picture.classes, math.nan, math.nan)
        self._first_order.set_pairs(_first_order_line(picture.samples))
        self._plot.label_axes(*(cell_name(*cell) for cell in window.cells))
        self._plot.frame(x=window.x, y=window.y, pad=0)
        self._plot.flush()

    def _zoom(self, factor: float) -> None:
        self._reach = min(max(self._reach * factor, _LEAST_REACH), _MOST_REACH)
        self._window = None
        self.update()

    def _move_to(self, x: float, y: float, gesture: int) -> None:
        window = self._window
        if window is None or self._x.value == self._y.value:
            return
        across, up = window.cells
        entries = {across: self._entry_text(x, window.x), up: self._entry_text(y, window.y)}
        experiment = self.session.experiment
        with self.job.notice.catching():
            self.session.edit(experiment.but(scheme=experiment.scheme.with_entries(entries)), ("map", gesture))

    def _entry_text(self, value: float, span: Span) -> str:
        """Write `value` as a short decimal inside `span`. Outside it, the map would move under the pointer."""
        decimals = max(0, math.ceil(-math.log10(self._reach / _CLICKS_PER_REACH)))
        last_digit = 10**-decimals
        low, high = span
        inside = min(max(value, low + last_digit), high - last_digit)
        return f"{inside:.{decimals}f}"


def _cells_of(scheme: Scheme) -> list[Cell]:
    return [(m, i) for m in range(1, scheme.stages + 1) for i in range(m)]


def _finest_spacing(stages: int) -> int:
    for most_stages, spacing in _FINEST_SPACINGS.items():
        if stages <= most_stages:
            return spacing
    return _COARSEST_SPACING


def _survey(scheme: Scheme, window: _Window, task: Task[_Picture]) -> _Picture:
    """Compute the finest map, and show each coarser one on the way."""
    if scheme.stages == 1:
        raise InputError("A map needs two entries of γ. Add a stage.")
    samples = stability_map(scheme, *window.cells, window.x, window.y, _SIZE)
    for classes in refined_maps(scheme, window.cells, samples, _finest_spacing(scheme.stages), task.checkpoint):
        task.post(partial(_Picture, samples, classes), always=True)
    return _Picture(samples, classes)


def _first_order_line(samples: StabilityMap) -> np.ndarray:
    """Return the (x, y) pairs along which β₁ = 1, with nan between the pieces."""
    contours = contourpy.contour_generator(samples.x, samples.y, samples.beta1, line_type="ChunkCombinedNan")
    chunks = contours.lines(1.0)[0]  # the whole grid is one chunk, which is None if the line misses it
    return np.empty((0, 2)) if chunks[0] is None else np.asarray(chunks[0])
