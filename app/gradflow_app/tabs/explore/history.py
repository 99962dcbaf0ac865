"""Show a run against time: its energy, and under that its step sizes if they were adaptive."""

import ipywidgets as widgets

from ...kit.panel import View
from ...kit.widgets import assign, control, set_visible
from ...plots.energy import EnergyPlot, StepSizePlot
from ...plots.plot import Plot
from .runs import Results

_LONG_RUN = 2000  # A run this many times as long as its first step hides its start on a plain time axis.
_LEAST_ENERGY_ON_LOG_AXIS = 1e-6  # of the largest; an energy that falls further would flatten the rest of its curve


class History(View):
    """This view stacks the plots of energy and step size. Its owner places `log_time`, the button for the time axis.

    A plot's axes cannot change their kind, so there is one plot for each kind that has been needed. The plots are
    kept by the names of their logarithmic axes: "", "x", "y" or "xy".
    """

    def __init__(self) -> None:
        super().__init__("gf-stack")
        self.log_time = control(
            widgets.ToggleButton, "Log time", self._choose_time_axis, tooltip="Give each power of ten the same room"
        )
        self._wants_log_time: bool | None = None  # None until the user has chosen
        self._energy_plots: dict[str, EnergyPlot] = {}
        self._size_plots: dict[str, StepSizePlot] = {}
        self._energies: EnergyPlot | None = None
        self._sizes: StepSizePlot | None = None
        self._results: Results | None = None
        self._limit: float | None = None
        self._step = 0
        self.children: list[Plot] = []

    def forget_chosen_axis(self) -> None:
        self._wants_log_time = None

    def show(self, results: Results, limit: float | None) -> None:
        """Draw `results`, where `limit` is the longest step that is proved safe.

        The plot of the energy reaches the page only with the next `point_at`.
        """
        self._results = results
        self._set_time_axis(results)
        self._show_energies(results)
        self.show_limit(limit)

    def show_limit(self, limit: float | None) -> None:
        """Draw the step sizes with a line at `limit`, if the run was adaptive."""
        self._limit = limit
        self._sizes = None
        if self._results and self._results.experiment.adaptive:
            axes = "xy" if self.log_time.value else "y"
            if axes not in self._size_plots:
                self._size_plots[axes] = StepSizePlot(axes)
                self.children = [*self.children, self._size_plots[axes]]
            self._sizes = self._size_plots[axes]
            self._sizes.show(self._results.experiment, self._results.run, limit)
        for plot in self._size_plots.values():
            set_visible(plot, plot is self._sizes)

    def point_at(self, step: int) -> None:
        assert self._results and self._energies
        self._step = step
        run = self._results.run
        self._energies.point_at(run.times[step], run.energies[step])
        if self._sizes:
            self._sizes.point_at(run, step)

    def _choose_time_axis(self) -> None:
        self._wants_log_time = self.log_time.value
        if self._results:
            self.show(self._results, self._limit)
            self.point_at(self._step)

    def _set_time_axis(self, results: Results) -> None:
        adaptive = results.experiment.adaptive
        is_long = _is_long(results)
        is_log = self._wants_log_time
        if is_log is None:
            is_log = adaptive and is_long
        assign(self.log_time, value=is_log)
        set_visible(self.log_time, is_log or adaptive or is_long)

    def _show_energies(self, results: Results) -> None:
        axes = ""
        if self.log_time.value:
            axes = "xy" if _suits_log_energy(results) else "x"
        if axes not in self._energy_plots:
            self._energy_plots[axes] = EnergyPlot(axes)
            self.children = [*self.children, self._energy_plots[axes]]
        self._energies = self._energy_plots[axes]
        true_curve = results.truth.curve if results.truth else None
        self._energies.show(results.experiment, results.run, results.pinned_run, true_curve)
        for plot in self._energy_plots.values():
            set_visible(plot, plot is self._energies)


def _is_long(results: Results) -> bool:
    if not results.run.steps:
        return False
    first_step = float(results.run.times[1])
    return bool(results.experiment.t_end / first_step >= _LONG_RUN)


def _suits_log_energy(results: Results) -> bool:
    """Tell whether the energy should get a logarithmic axis as well as the time.

    On a grid the energy may fall as a power of t, which two logarithmic axes show as a line.
    """
    if not results.experiment.problem.coordinates():
        return False
    energies = results.run.energies
    return bool(energies.min() > _LEAST_ENERGY_ON_LOG_AXIS * energies.max() > 0)
