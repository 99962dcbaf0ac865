"""This panel draws a rival, which is a classical method, over the user's scheme on the same flow."""

from collections.abc import Hashable
from functools import partial
from html import escape

import ipywidgets as widgets
import numpy as np

from gradflow_core import Cause, Experiment, Run
from gradflow_core.schemes.runge_kutta import RungeKutta
from gradflow_core.studies.rivals import RIVALS, Rival

from ...kit.panel import Panel
from ...kit.widgets import assign, box, control, html, mark, set_visible, table
from ...plots.axes import readable, thinned
from ...plots.colours import BLUE, ORANGE, RED
from ...plots.landscape.hops import HopsPlot
from ...plots.plot import Plot
from ...plots.solution import plot_kind
from ...state.session import Session, run_key
from ...words.wording import counted
from .cases import CASES, Case
from .race import OURS, Race, race

_ENDINGS = {Cause.BLOW_UP: "blew up", Cause.CANCELLED: "stopped", Cause.CANNOT_RUN: "cannot run"}
_NO_CASE = ""
_PASTED = "Your tableau"
_FARTHEST = 100  # heights of the plot; a blow-up is cut off there, so that its line can still be drawn


class _EnergiesPlot(Plot):
    def __init__(self) -> None:
        super().__init__("Energy", "time t", "E", classes="gf-energies")
        self._ours = self.line(BLUE, OURS, width=5)  # wide enough to show under a rival that agrees with it
        self._theirs = self.line(ORANGE, "rival")
        self._rises = self.points(RED, "rise", size=11, marker="triangle")

    def show(self, runs: dict[str, Run], t_end: float) -> None:
        """Draw the energies of both runs. The axes cover the fall of the user's run, and the first rise of each."""
        self.clear()
        all_energies = np.concatenate([run.energies for run in runs.values()])
        first_rises = [run.energies[run.rises[0]] for run in runs.values() if run.rises.size]
        in_view = np.append(readable(all_energies, np.minimum.accumulate(runs[OURS].energies)), first_rises)
        top = in_view.max()
        far = _FARTHEST * (np.ptp(in_view) or 1.0)
        rises: list[tuple[float, float]] = []
        for line, (title, run) in zip((self._ours, self._theirs), runs.items(), strict=True):
            kept = thinned(len(run.times))
            line.set(run.times[kept], np.clip(run.energies[kept], top - far, top + far), label=title)
            line.renderer.name = title  # The tooltip shows this name.
            risen = run.rises[thinned(run.rises.size)]
            rises += zip(run.times[risen], np.minimum(run.energies[risen], top), strict=True)
        self._rises.set_pairs(rises)
        self.frame(x=[0, t_end], y=in_view)
        self.flush()


class Rivals(Panel):
    remembered = ("pasted",)

    def __init__(self, session: Session) -> None:
        super().__init__(session, "gf-rivals")
        self._energies = _EnergiesPlot()
        self._hops = HopsPlot(OURS)
        self._pasted: RungeKutta | None = None
        # Crank–Nicolson has an explicit stage, which needs a gradient.
        first = RIVALS["crank-nicolson" if session.experiment.problem.has_gradient else "richardson"]
        self._rival = control(widgets.Dropdown, "Rival", self.update, "gf-rival", options=_menu(), value=first)
        cases = [("choose…", _NO_CASE), *((case.label, index) for index, case in enumerate(CASES))]
        self._cases = control(widgets.Dropdown, "Ready case", self._load_chosen_case, "gf-cases", options=cases)
        self._watch = html("gf-note gf-watch")
        self._table = html("gf-card gf-scroll")
        self.results.children = [box("gf-plots gf-medium", self._energies, self._hops), self._table]
        self.children = [box("gf-row gf-spaced", self._rival, self._cases), self._watch, self.job, self.results]

    def depends_on(self, experiment: Experiment) -> Hashable:
        return run_key(experiment), self._rival.value

    def race(self, tableau: RungeKutta) -> None:
        """Make `tableau` the rival. It stays in the menu until another takes its place."""
        pasted = Rival.of(_PASTED, tableau)
        self._pasted = tableau
        assign(self._rival, options=_menu(pasted), value=pasted)
        self.update()

    @property
    def pasted(self) -> RungeKutta | None:
        return self._pasted

    @pasted.setter
    def pasted(self, tableau: RungeKutta) -> None:
        self.race(tableau)

    def load_case(self, case: Case) -> None:
        """Set the experiment and the controls to those of `case`."""
        assign(self._rival, value=RIVALS[case.rival])
        assign(self._cases, value=CASES.index(case))
        self._watch.value = escape(case.watch)
        self.session.load(case.experiment)
        self.update()

    def _load_chosen_case(self) -> None:
        if self._cases.value != _NO_CASE:
            self.load_case(CASES[self._cases.value])

    def _forget_case_if_edited(self, experiment: Experiment) -> None:
        if self._cases.value == _NO_CASE:
            return
        case = CASES[self._cases.value]
        if (run_key(case.experiment), RIVALS[case.rival]) != self.depends_on(experiment):
            assign(self._cases, value=_NO_CASE)
            self._watch.value = ""

    def refresh(self, experiment: Experiment) -> None:
        self._forget_case_if_edited(experiment)
        self.job.start(partial(race, experiment, self._rival.value), lambda result, _: self._draw(experiment, result))

    def _draw(self, experiment: Experiment, result: Race) -> None:
        our_rises = result.ours.rises.size
        if our_rises:
            self.session.report_rise(f"In {counted(our_rises, 'step')} of this run, under Rivals.")
        self._energies.show(result.runs, experiment.t_end)
        profile = plot_kind(experiment.problem).profile(experiment.problem)
        set_visible(self._hops, profile is not None)
        if profile is not None:
            self._hops.show(profile, result.ours, result.theirs, result.leap)
        self._table.value = _results_table(result)


def _menu(*more: Rival) -> list[tuple[str, Rival]]:
    return [(rival.title, rival) for rival in (*RIVALS.values(), *more)]


def _results_table(result: Race) -> str:
    header = ["same steps and tolerance", "energy", result.error_name, "solves"]
    counts_transforms = any(run.work.transforms for run in result.runs.values())
    if counts_transforms:
        header.append("FFTs")
    rows = []
    for title, run in result.runs.items():
        row = [title, _outcome(run), result.errors.get(title, "…"), f"{run.work.solves:,}"]
        if counts_transforms:
            row.append(f"{run.work.transforms:,}")
        rows.append(row)
    return table(header, rows, "gf-stacks") + f"<p class='gf-note'>{result.footnote}</p>"


def _outcome(run: Run) -> str:
    events = []
    if run.rises.size:
        events.append(mark(False, f"rose in {counted(run.rises.size, 'step')}"))
    if run.failure:
        events.append(f"{_ENDINGS.get(run.failure.cause, 'solver failed')} at step {run.failure.step}")
    return ", ".join(events) or mark(True, "no rise")
