"""Show the heat equation as the flow of Dirichlet's energy in L², and of the entropy in the Wasserstein metric."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from gradflow_core import Experiment, Run, schemes, solve
from gradflow_core.problems import Density, Field, Grid, Potential, Problem
from gradflow_core.problems.densities.quantiles import quantiles
from gradflow_core.problems.densities.ready import without_potential

from ...kit.panel import Panel
from ...kit.player import Player
from ...kit.widgets import box
from ...plots.pictures.density import DensityPlot
from ...plots.pictures.fields import CurvePlot
from ...plots.plot import BLUE, Plot
from ...state.session import Session
from ...words.wording import figure_text

_T_END = 0.5
_STEPS = 50
_OPENING_STEP = 5  # The figure opens at this step, by which both bumps have plainly spread.
_BOX = (-10.0, 10.0)  # The domain is so wide that no heat reaches its ends.
_GRID_POINTS = 400
_MASSES = 200
_WINDOW = (-4.0, 4.0), (-0.1, 1.1)  # Both pictures show these ranges of x and ρ.
_BUMPS = ((2 / 3, -1.0), (1 / 3, 1.25))  # the mass and the centre of each
_FIRST_VARIANCE = 1 / 16

Results = list[tuple[Problem, Run]]


def _heat(x: np.ndarray, time: float) -> np.ndarray:
    """Return the exact solution. Each bump stays a Gaussian, whose variance grows by 2t."""
    variance = _FIRST_VARIANCE + 2 * time
    bumps = [mass * np.exp(-((x - centre) ** 2) / (2 * variance)) for mass, centre in _BUMPS]
    return np.sum(bumps, axis=0) / math.sqrt(2 * math.pi * variance)


def _descend_both(cancelled: Callable[[], bool]) -> Results:
    start = partial(_heat, time=0)
    grid = Grid([_BOX], _GRID_POINTS)
    nothing = Potential(np.zeros_like, np.zeros_like, np.zeros_like, least_curvature=0, quadratic=True)
    field = Field(grid=grid, potential=nothing, initial=start, exact=partial(_heat, grid.axes[0]))
    field.variable = "ρ"
    density = Density(without_potential(exponent=1), quantiles(start, *_BOX, _MASSES))
    density.exact_density = _heat
    scheme = schemes.get("order3")
    return [(flow, solve(flow, scheme, _STEPS, _T_END, cancelled=cancelled)) for flow in (field, density)]


class _FallPlot(Plot):
    """This plot shows one energy against time."""

    def __init__(self, title: str, symbol: str) -> None:
        super().__init__(title, "time t", symbol)
        self._line = self.line(BLUE)
        self.read_out(self._line, symbol)
        self._now = self.points(BLUE, size=13)

    def load(self, run: Run) -> None:
        self._run = run
        self._line.set(run.times, run.energies)
        self.frame(x=run.times, y=run.energies)

    def show(self, step: int) -> None:
        self._now.set(self._run.times[step], self._run.energies[step])
        self.flush()


class TwoEnergies(Panel):
    def __init__(self) -> None:
        super().__init__(Session(Experiment.of()), "gf-energies")
        self._field = CurvePlot()
        self._field.title = "L²: values change"
        self._density = DensityPlot()
        self._density.title = "Wasserstein: masses move"
        self._falls = [_FallPlot("Dirichlet's energy", "D"), _FallPlot("Entropy", "H")]
        self._player = Player(self._show_frame)
        self.results.children = [
            box("gf-plots", self._field, self._density),
            box("gf-row", self._player),
            box("gf-plots gf-short", *self._falls),
        ]
        self.children = [self.job, self.results]

    def refresh(self, experiment: Experiment) -> None:
        self.job.start(lambda task: _descend_both(task.checkpoint), self._load)

    def _load(self, results: Results, ended: bool) -> None:
        for picture, fall, (flow, run) in zip((self._field, self._density), self._falls, results, strict=True):
            picture.true = flow.exact
            picture.load(flow, run)
            fall.load(run)
        self._field.label_axes(DensityPlot.x_label, DensityPlot.y_label)
        self._field.frame(*_WINDOW)
        self._density.set_window(*_WINDOW)
        count = min(len(run.times) for _, run in results)  # The lengths differ if the runs were stopped.
        self._player.load(count, min(_OPENING_STEP, count - 1))

    def _show_frame(self, index: int) -> str:
        for plot in (self._field, self._density, *self._falls):
            plot.show(index)
        return f"t = {figure_text(index * _T_END / _STEPS, 4)}"
