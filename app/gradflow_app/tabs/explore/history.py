"""A run against time: its energy, and under that the step sizes where it chose them."""

from gradflow_core import Experiment, Run
from gradflow_core.problems import Field

from ...kit.panel import View
from ...kit.widgets import set_visible
from ...plots.energy import EnergyPlot, StepSizePlot
from ...plots.plot import Plot
from .truth import Truth


class History(View):
    """A plot's axes cannot change their kind, so there is one for each kind that has been needed."""

    def __init__(self) -> None:
        super().__init__("gf-stack")
        self._energies: dict[str, EnergyPlot] = {}
        self._sizes: dict[str, StepSizePlot] = {}
        self._shown_sizes: StepSizePlot | None = None
        self._axes = ""
        self.children: list[Plot] = []

    def show(self, experiment: Experiment, run: Run, ghost: Run | None, truth: Truth, log_time: bool) -> None:
        """The energy is drawn with the next `point_at`."""
        is_positive = isinstance(experiment.problem, Field) and run.energies.min() > 1e-6 * run.energies.max() > 0
        self._axes = "" if not log_time else "xy" if is_positive else "x"
        if self._axes not in self._energies:
            self._energies[self._axes] = EnergyPlot(self._axes)
            self.children = [*self.children, self._energies[self._axes]]
        self._energies[self._axes].show(experiment, run, ghost, truth.curve)
        for axes, plot in self._energies.items():
            set_visible(plot, axes == self._axes)

    def show_sizes(self, experiment: Experiment, run: Run, limit: float | None) -> None:
        wanted = f"{self._axes[:1]}y" if experiment.adaptive else None
        if wanted and wanted not in self._sizes:
            self._sizes[wanted] = StepSizePlot(wanted)
            self.children = [*self.children, self._sizes[wanted]]
        self._shown_sizes = self._sizes.get(wanted or "")
        for axes, plot in self._sizes.items():
            if axes == wanted:
                plot.show(experiment, run, limit)
            set_visible(plot, axes == wanted)

    def point_at(self, run: Run, step: int) -> None:
        self._energies[self._axes].point_at(run.times[step], run.energies[step])
        if self._shown_sizes:
            self._shown_sizes.point_at(run, step)
