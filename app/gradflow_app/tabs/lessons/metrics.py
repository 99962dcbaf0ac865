"""One energy and one start, descended in L² and in H⁻¹."""

from collections.abc import Callable

import ipywidgets as widgets
import numpy as np

from gradflow_core import Experiment, InputError, Run, schemes, solve
from gradflow_core.errors import quoted
from gradflow_core.problems import Field
from gradflow_core.problems.grid import Grid
from gradflow_core.problems.ready_fields import EQUAL_WELLS, seeded_noise

from ...kit.panel import Panel
from ...kit.player import Player
from ...kit.widgets import box, control
from ...plots.plot import BLUE, INK, ORANGE, Plot
from ...plots.solution import ImagePlot
from ...session import Session
from ...wording import figure_text

# Title, colour and step size. Carrying mass takes time, so the second flow is shown on a faster clock.
_METRICS = {"L2": ("L²: Allen–Cahn", BLUE, 1.0), "H-1": ("H⁻¹: Cahn–Hilliard", ORANGE, 20.0)}
STARTS = {
    "two discs": lambda x, y: sum(1 / (1 + np.exp(1.4 * (np.hypot(x - at, y) - r))) for at, r in ((-7, 8), (10, 4.5))),
    "noise": lambda x, y: 0.5 + 0.2 * seeded_noise(x.shape, 0),
    "a cross": lambda x, y: (
        1 / (1 + np.exp(1.4 * np.minimum(np.maximum(abs(x) - 14, abs(y) - 3.5), np.maximum(abs(x) - 3.5, abs(y) - 14))))
    ),
}
_STEPS = 50

Results = list[tuple[Field, Run]]


def descend_both(start: str, cancelled: Callable[[], bool]) -> Results:
    results = []
    for metric, (*_, k) in _METRICS.items():
        field = Field(grid=Grid([(-20, 20)] * 2, 64), potential=EQUAL_WELLS, initial=STARTS[start], metric=metric)
        results.append((field, solve(field, schemes.get("order2"), _STEPS, _STEPS * k, tol=1e-4, cancelled=cancelled)))
    return results


class TwoMetrics(Panel):
    def __init__(self, start: str = "a cross") -> None:
        super().__init__(Session(Experiment.of()), "gf-metrics")
        if start not in STARTS:
            raise InputError(f"There is no start {quoted(start)}. Choose one of: {', '.join(STARTS)}.")
        self._images = [ImagePlot() for _ in _METRICS]
        self._curves = Plot("Energy", "step", "E"), Plot("Mass", "step", "∫ u")
        self._series = [
            (
                [plot.line(colour, title, dashed=metric != "L2") for metric, (title, colour, _) in _METRICS.items()],
                plot.points(INK, size=11, hollow=True),
            )
            for plot in self._curves
        ]
        self._start = control(widgets.Dropdown, "Start from", self.update, options=list(STARTS), value=start)
        self._player = Player(self._show_frame)
        self.results.children = [
            box("gf-plots", *self._images),
            box("gf-row", self._player, self._start),
            box("gf-plots gf-short", *self._curves),
        ]
        self.children = [self.job, self.results]

    def depends_on(self, experiment: Experiment) -> str:
        return str(self._start.value)

    def refresh(self, experiment: Experiment) -> None:
        start = self._start.value

        def show(results: Results, ended: bool) -> None:
            count = min(len(run.times) for _, run in results)
            self._steps = np.arange(count)
            self._values = (
                np.array([run.energies[:count] for _, run in results]),
                np.array([[field.mass(frame) for frame in run.frames[:count]] for field, run in results]),
            )
            for image, (title, *_), result in zip(self._images, _METRICS.values(), results, strict=True):
                image.name = title
                image.load(*result)
            for plot, (lines, _), values in zip(self._curves, self._series, self._values, strict=True):
                for line, own in zip(lines, values, strict=True):
                    line.set(self._steps, own)
                plot.frame(x=self._steps, y=values)
            self._player.load(count, 2)

        self.job.start(lambda task: descend_both(start, task.cancelled), show)

    def _show_frame(self, index: int) -> str:
        for image in self._images:
            image.show(index)
        for plot, (_, now), values in zip(self._curves, self._series, self._values, strict=True):
            now.set(self._steps[[index, index]], values[:, index])
            plot.flush()
        return "t = " + " and ".join(figure_text(index * k, 4) for *_, k in _METRICS.values())
