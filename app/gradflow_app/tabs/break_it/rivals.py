"""Classical methods on the same flow, overlaid on the current scheme."""

import math
from collections.abc import Hashable
from dataclasses import dataclass, field, replace
from html import escape

import ipywidgets as widgets
import numpy as np

from gradflow_core import Cause, Experiment, Run
from gradflow_core.limits import PAGE_BUDGET
from gradflow_core.studies.convergence import CLEARANCE, Reference, References
from gradflow_core.studies.rivals import RIVALS, run_rival

from ...kit.jobs import Task
from ...kit.panel import Panel
from ...kit.widgets import assign, box, control, html, mark, table
from ...plots.energy import thinned
from ...plots.plot import BLUE, GREEN, INK, ORANGE, PURPLE, RED, Plot, readable
from ...session import Session, run_key
from ...wording import counted
from .cases import CASES, Case

_OURS = "Your scheme"


@dataclass(frozen=True)
class Race:
    runs: dict[str, Run] = field(default_factory=dict)  # by title
    reference: Reference | None = None


class Rivals(Panel):
    def __init__(self, session: Session) -> None:
        super().__init__(session, "gf-rivals")
        self._plot = Plot("Energy", "time t", "E")
        colours = dict(zip((rival.title for rival in RIVALS.values()), (ORANGE, GREEN, PURPLE, INK), strict=True))
        self._lines = {_OURS: self._plot.line(BLUE, _OURS, width=5)}
        self._lines |= {
            title: self._plot.line(colour, title, dashed=j % 2 == 1)
            for j, (title, colour) in enumerate(colours.items())
        }
        self._rises = self._plot.points(RED, "rise (at the top edge: off the chart)", 11, "triangle")
        self._chosen = {
            name: control(widgets.Checkbox, rival.title, self.update, value=True, indent=False)
            for name, rival in RIVALS.items()
        }
        labels = [
            (f"{RIVALS[case.rival].title} {'rises' if case.rises else 'is cheaper'}", j) for j, case in enumerate(CASES)
        ]
        self._cases = control(
            widgets.Dropdown, "Ready case", self._load_chosen_case, "gf-cases", options=[("choose…", ""), *labels]
        )
        steps = [("the same k", 1), *((f"k/{count}", count) for count in (2, 4, 8, 16))]
        self._substeps = control(widgets.Dropdown, "Rivals use", self.update, options=steps)
        self._watch, self._table = html("gf-note gf-wide"), html("gf-card gf-scroll")
        self.results.children = [box("gf-plots gf-medium", self._plot), self._table]
        self.children = [
            box("gf-row", self._cases, self._substeps, self._watch),
            box("gf-row gf-spaced", *self._chosen.values()),
            self.job,
            self.results,
        ]

    def depends_on(self, experiment: Experiment) -> Hashable:
        return run_key(experiment), self._substeps.value, tuple(choice.value for choice in self._chosen.values())

    def load_case(self, case: Case) -> None:
        for name, choice in self._chosen.items():
            assign(choice, value=name == case.rival)
        assign(self._substeps, value=case.substeps)
        assign(self._cases, value=CASES.index(case))
        self._watch.value = escape(case.watch)
        self.session.load(case.experiment)
        self.update()

    def _load_chosen_case(self) -> None:
        if self._cases.value != "":
            self.load_case(CASES[self._cases.value])

    def refresh(self, experiment: Experiment) -> None:
        problem, substeps = experiment.problem, self._substeps.value
        if self._cases.value != "":
            case = CASES[self._cases.value]
            if run_key(case.experiment) != run_key(experiment) or case.substeps != substeps:
                assign(self._cases, value="")
                self._watch.value = ""
        for name, choice in self._chosen.items():
            choice.disabled = not RIVALS[name].applies_to(problem)
        names = [name for name, choice in self._chosen.items() if choice.value and not choice.disabled]

        def work(task: Task[Race]) -> Race:
            k = experiment.but(k=experiment.k / substeps).checked(PAGE_BUDGET).k
            runs = {_OURS: experiment.run(max_frames=2, cancelled=task.cancelled)}
            for name in names:
                task.post(lambda: Race(runs.copy()), len(runs) / (len(names) + 2))
                run = run_rival(name, problem, t_end=experiment.t_end, k=k, cancelled=task.cancelled)
                runs[RIVALS[name].title] = replace(run, frames=run.frames[-1:], frame_steps=run.frame_steps[-1:])
            task.post(lambda: Race(runs.copy()), len(runs) / (len(names) + 2))
            fine = experiment.steps * (2 if problem.initial.size > 100 else 16)
            return Race(runs, References(problem, experiment.t_end, task.cancelled).at(min(fine, 1000)))

        self.job.start(work, lambda race, _: self._draw(experiment, race))

    def _draw(self, experiment: Experiment, race: Race) -> None:
        self._plot.clear()
        if risen := race.runs[_OURS].rises.size:
            self.session.report_rise(f"In {counted(risen, 'step')} of this run, under Rivals.")
        calm = np.minimum.accumulate(race.runs[_OURS].energies)
        shown = readable(np.concatenate([run.energies for run in race.runs.values()]), calm)
        top, far = shown.max(), 100 * (np.ptp(shown) or 1.0)
        rises = []
        for title, run in race.runs.items():
            kept = thinned(len(run.times))
            self._lines[title].set(run.times[kept], np.clip(run.energies[kept], -far + top, far + top))
            rose = run.rises[thinned(run.rises.size)]
            rises.append([run.times[rose], np.minimum(run.energies[rose], top)])
        self._rises.set(*np.hstack(rises))
        self._plot.frame(x=[0, experiment.t_end], y=shown)
        self._plot.flush()
        rows = [
            (
                title,
                _outcome(run),
                _error(experiment, run, race.reference),
                f"{run.steps:,}",
                f"{run.work.solves:,}",
                f"{run.work.transforms:,}",
            )
            for title, run in race.runs.items()
        ]
        against = f"<p class='gf-note'>Errors are against {race.reference.description}.</p>" if race.reference else ""
        self._table.value = table(("", "energy", "error at T", "steps", "implicit solves", "FFTs"), rows) + against


def _outcome(run: Run) -> str:
    text = mark(False, f"rose in {counted(run.rises.size, 'step')}") if run.rises.size else mark(True, "no rise")
    if run.failure:
        ending = {Cause.BLOW_UP: "blew up", Cause.CANCELLED: "stopped", Cause.CANNOT_RUN: "cannot run"}.get(
            run.failure.cause, "solver failed"
        )
        text = f"{text + ', ' if run.rises.size else ''}{ending} at step {run.failure.step}"
    return text


def _error(experiment: Experiment, run: Run, reference: Reference | None) -> str:
    if run.failure or not reference:
        return "–"
    error = experiment.problem.norm(run.final - reference.state)
    floor = max(reference.floor, math.ulp(experiment.problem.norm(reference.state)))
    return f"{error:.1e}" if error > CLEARANCE * floor else f"under {(CLEARANCE + 1) * floor:.0e}"
