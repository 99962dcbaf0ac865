"""Show the gradient flows of one energy from one start, in the L² and the H⁻¹ metric."""

from collections.abc import Callable
from typing import NamedTuple

import ipywidgets as widgets
import numpy as np

from gradflow_core import Experiment, InputError, Run, schemes, solve
from gradflow_core.errors import quoted
from gradflow_core.problems import Field
from gradflow_core.problems.fields.grid import Grid
from gradflow_core.problems.fields.ready import EQUAL_WELLS, seeded_noise

from ...kit.panel import Panel
from ...kit.player import Player
from ...kit.widgets import box, control
from ...plots.pictures.fields import ImagePlot
from ...plots.plot import BLUE, Plot
from ...state.session import Session
from ...words.wording import figure_text

_STEPS = 50
_OPENING_STEP = 2  # The figure opens at this step, by which the two flows have begun to differ.
_STAGE_TOLERANCE = 1e-4  # This is accurate enough for a picture.
_EDGE_STEEPNESS = 1.4  # An interface between the two wells settles at about this steepness.


class _Metric(NamedTuple):
    name: str
    title: str
    dashed: bool
    k: float


# Carrying mass takes time, so the second flow is shown on a faster clock.
_METRICS = (
    _Metric("L2", "L²: Allen–Cahn", dashed=False, k=1.0),
    _Metric("H-1", "H⁻¹: Cahn–Hilliard", dashed=True, k=20.0),
)


def _filled(distance: np.ndarray) -> np.ndarray:
    """Return about 1 inside a shape and 0 outside it, given the distance to its edge, which is negative inside."""
    return 1 / (1 + np.exp(_EDGE_STEEPNESS * distance))


def _two_discs(x: np.ndarray, y: np.ndarray) -> np.ndarray:
    return _filled(np.hypot(x + 7, y) - 8) + _filled(np.hypot(x - 10, y) - 4.5)


def _noise(x: np.ndarray, y: np.ndarray) -> np.ndarray:
    return 0.5 + 0.2 * seeded_noise(x.shape, 0)


def _cross(x: np.ndarray, y: np.ndarray) -> np.ndarray:
    lying_bar = np.maximum(abs(x) - 14, abs(y) - 3.5)
    upright_bar = np.maximum(abs(x) - 3.5, abs(y) - 14)
    return _filled(np.minimum(lying_bar, upright_bar))


STARTS = {"two discs": _two_discs, "noise": _noise, "a cross": _cross}

Results = list[tuple[Field, Run]]


def descend_both(start: str, cancelled: Callable[[], bool]) -> Results:
    """Return the field and its run in each metric, from the initial state that `start` names in STARTS."""
    results = []
    for metric in _METRICS:
        grid = Grid([(-20, 20), (-20, 20)], 64)
        field = Field(grid=grid, potential=EQUAL_WELLS, initial=STARTS[start], metric=metric.name)
        run = solve(field, schemes.get("order2"), _STEPS, _STEPS * metric.k, tol=_STAGE_TOLERANCE, cancelled=cancelled)
        results.append((field, run))
    return results


class _ComparisonPlot(Plot):
    """This plot shows one quantity step by step, with a line for each metric. Both use one scheme, so both are blue."""

    def __init__(self, title: str, y_label: str) -> None:
        super().__init__(title, "step", y_label)
        self._lines = [self.line(BLUE, metric.title, dashed=metric.dashed) for metric in _METRICS]
        self._now = self.points(BLUE, size=13)

    def load(self, rows: np.ndarray) -> None:
        self._rows = rows
        steps = np.arange(rows.shape[1])
        for line, row in zip(self._lines, rows, strict=True):
            line.set(steps, row)
        self.frame(x=steps, y=rows)

    def show(self, step: int) -> None:
        self._now.set_pairs([(step, row[step]) for row in self._rows])
        self.flush()


class TwoMetrics(Panel):
    def __init__(self, start: str = "a cross") -> None:
        super().__init__(Session(Experiment.of()), "gf-metrics")
        if start not in STARTS:
            raise InputError(f"There is no start {quoted(start)}. Choose one of: {', '.join(STARTS)}.")
        self._images = [ImagePlot() for _ in _METRICS]
        for image, metric in zip(self._images, _METRICS, strict=True):
            image.heading = metric.title
        self._energies = _ComparisonPlot("Energy", "E")
        self._masses = _ComparisonPlot("Mass", "∫ u")
        self._start = control(widgets.Dropdown, "Start from", self.update, options=list(STARTS), value=start)
        self._player = Player(self._show_frame)
        self.results.children = [
            box("gf-plots", *self._images),
            box("gf-row", self._player, self._start),
            box("gf-plots gf-short", self._energies, self._masses),
        ]
        self.children = [self.job, self.results]

    def depends_on(self, experiment: Experiment) -> str:
        return str(self._start.value)

    def refresh(self, experiment: Experiment) -> None:
        start = self._start.value
        self.job.start(lambda task: descend_both(start, task.checkpoint), self._load)

    def _load(self, results: Results, ended: bool) -> None:
        count = min(len(run.times) for _, run in results)  # The lengths differ if the runs were stopped.
        energies = []
        masses = []
        for image, (field, run) in zip(self._images, results, strict=True):
            image.load(field, run)
            energies.append(run.energies[:count])
            masses.append([field.mass(frame) for frame in run.frames[:count]])
        self._energies.load(np.array(energies))
        self._masses.load(np.array(masses))
        self._player.load(count, _OPENING_STEP)

    def _show_frame(self, index: int) -> str:
        for plot in (*self._images, self._energies, self._masses):
            plot.show(index)
        return "t = " + " and ".join(figure_text(index * metric.k, 4) for metric in _METRICS)
