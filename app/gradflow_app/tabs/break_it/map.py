"""The stability map over two entries of γ. Click or drag to set them."""

import math
from collections.abc import Hashable

import contourpy
import ipywidgets as widgets
import numpy as np

from gradflow_core import Experiment, InputError
from gradflow_core.notation import cell_name
from gradflow_core.safety.chart import Safety, refined_maps
from gradflow_core.studies.stability_map import Cell, StabilityMap, stability_map

from ...kit.jobs import Task
from ...kit.panel import Panel
from ...kit.widgets import assign, box, button, control, html
from ...plots.legend import SAFETY_KEYS
from ...plots.plot import INK, Plot, Span
from ...session import Session

Picture = tuple[StabilityMap, np.ndarray]  # and the Safety of each point
_SIZE = 161


class Map(Panel):
    uses = ("scheme",)

    def __init__(self, session: Session) -> None:
        super().__init__(session, "gf-map", lane="map")
        self._plot = Plot("Safe for:", "", "")
        self._regions = self._plot.image([SAFETY_KEYS[kind][1] for kind in Safety], -0.5, len(Safety) - 0.5)
        self._keys = {kind: self._plot.key(colour, label) for kind, (label, colour) in SAFETY_KEYS.items()}
        self._first_order = self._plot.line(INK, "right speed", width=2, dashed=True)
        self._halo = self._plot.points("#ffffff", size=19)
        self._here = self._plot.points(INK, "your γ", size=13)
        self._plot.on_point(self._move_to)
        self._x = control(widgets.Dropdown, "Across", self.update, "gf-map-x")
        self._y = control(widgets.Dropdown, "Up", self.update, "gf-map-y")
        self._window: tuple[tuple[Cell, Cell], Span, Span] | None = None
        self._reach = 8.0
        self._pictured = False
        note = html("gf-note gf-wide", "Click or drag to set γ. The colours are sampled, and the verdict is exact.")
        zoom = button("Zoom in", lambda: self._zoom(0.5)), button("Zoom out", lambda: self._zoom(2))
        self.results.children = [box("gf-plots gf-large", self._plot)]
        self.children = [box("gf-row", self._x, self._y, *zoom, note), self.job, self.results]

    def update(self) -> None:
        if not self._awake:
            return
        scheme = self.session.experiment.scheme
        cells = [(cell_name(m, i), (m, i)) for m in range(1, scheme.stages + 1) for i in range(m)]
        if len(cells) != len(self._x.options):
            row = min(2, scheme.stages)
            assign(self._x, options=cells, value=(row, 0))
            assign(self._y, options=cells, value=(row, row - 1))
        axes = self._x.value, self._y.value
        here = [float(scheme.gamma[m - 1][i]) for m, i in axes]
        window = self._window
        if (
            not window
            or window[0] != axes
            or not all(low <= at <= high for at, (low, high) in zip(here, window[1:], strict=True))
        ):
            x, y = ((at - reach, at + reach) for at in here for reach in [max(self._reach, abs(at) * self._reach / 16)])
            self._window = axes, x, y
        self._here.set(*here)
        self._halo.set(*here)
        super().update()
        if self._pictured:
            self._plot.flush()

    def depends_on(self, experiment: Experiment) -> Hashable:
        """Not on the two entries themselves, so that dragging only moves the point."""
        assert self._window
        rest = [
            entry
            for m, row in enumerate(experiment.scheme.gamma, 1)
            for i, entry in enumerate(row)
            if (m, i) not in self._window[0]
        ]
        return tuple(rest), self._window

    def refresh(self, experiment: Experiment) -> None:
        assert self._window
        cells, x_range, y_range = self._window

        def work(task: Task[Picture]) -> Picture:
            scheme = experiment.scheme
            if scheme.stages == 1:
                raise InputError("A map needs two entries of γ. Add a stage.")
            picture = stability_map(scheme, *cells, x_range, y_range, _SIZE)
            # Each point of an uncertified region costs a semidefinite programme, which grows fast with the stages.
            finest = 1 if scheme.stages <= 3 else 2 if scheme.stages <= 6 else 4 if scheme.stages <= 12 else 16
            for classes in refined_maps(scheme, cells, picture, finest, task.cancelled):
                task.post(lambda classes=classes: (picture, classes), always=True)  # type: ignore[misc]
            return picture, classes

        def show(result: Picture, ended: bool) -> None:
            picture, classes = result
            self._pictured = True
            self._regions.set_image(classes, x_range, y_range)
            for kind, key in self._keys.items():
                key.set(*((math.nan, math.nan) if kind in classes else ()))
            lines = contourpy.contour_generator(
                picture.x, picture.y, picture.beta1, line_type="ChunkCombinedNan"
            ).lines(1.0)
            self._first_order.set(*(() if lines[0][0] is None else np.transpose(lines[0][0])))
            self._plot.label_axes(*(cell_name(*cell) for cell in cells))
            self._plot.frame(x=x_range, y=y_range, pad=0)
            self._plot.flush()

        self.job.start(work, show)

    def _zoom(self, factor: float) -> None:
        self._reach, self._window = min(max(self._reach * factor, 1 / 64), 1024), None
        self.update()

    def _move_to(self, x: float, y: float, gesture: int) -> None:
        if not self._window or self._x.value == self._y.value:
            return
        cells, *sides = self._window
        decimals = max(0, math.ceil(-math.log10(self._reach / 100)))
        values = [
            f"{min(max(at, low + 10**-decimals), high - 10**-decimals):.{decimals}f}"
            for at, (low, high) in zip((x, y), sides, strict=True)
        ]
        experiment = self.session.experiment
        with self.job.notice.catching():
            scheme = experiment.scheme.with_entries(dict(zip(cells, values, strict=True)))
            self.session.edit(experiment.but(scheme=scheme), ("map", gesture))
