"""Classical methods on the same flow, overlaid on the current scheme."""

import math
from collections.abc import Hashable
from dataclasses import dataclass, field
from html import escape
from typing import Any

import ipywidgets as widgets
import numpy as np

from gradflow_core import Cause, Experiment, Run
from gradflow_core.limits import PAGE_BUDGET
from gradflow_core.problems import Field, Landscape
from gradflow_core.studies.convergence import CLEARANCE, MOST_CHECKPOINTS, Errors, References
from gradflow_core.studies.rivals import RIVALS, run_rival

from ...kit.jobs import Task
from ...kit.panel import Panel
from ...kit.widgets import assign, box, control, html, mark, set_visible, table
from ...plots.energy import thinned
from ...plots.hops import HopsPlot
from ...plots.plot import BLUE, GREEN, INK, ORANGE, PURPLE, RED, Plot, readable
from ...session import Session, run_key
from ...wording import against, counted
from .cases import CASES, Case

_OURS = "Your scheme"


@dataclass(frozen=True)
class Race:
    runs: dict[str, Run] = field(default_factory=dict)  # by title
    errors: dict[str, str] = field(default_factory=dict)  # likewise, as text
    against: str = ""


class Rivals(Panel):
    def __init__(self, session: Session) -> None:
        super().__init__(session, "gf-rivals")
        self._plot = Plot("Energy", "time t", "E")
        colours = dict(zip((rival.title for rival in RIVALS.values()), (ORANGE, GREEN, PURPLE, INK), strict=True))
        self._hops = HopsPlot({_OURS: BLUE, **colours})
        self._lines = {_OURS: self._plot.line(BLUE, _OURS, width=5)}
        self._lines |= {
            title: self._plot.line(colour, title, dashed=j % 2 == 1)
            for j, (title, colour) in enumerate(colours.items())
        }
        self._rises = self._plot.points(RED, "rise", 11, "triangle")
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
        self._watch, self._table = html("gf-note gf-watch"), html("gf-card gf-scroll")
        self.results.children = [box("gf-plots gf-medium", self._plot, self._hops), self._table]
        self.children = [
            box("gf-row gf-spaced", self._cases, self._substeps, *self._chosen.values()),
            self._watch,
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
            set_visible(choice, RIVALS[name].applies_to(problem))
        names = [name for name, choice in self._chosen.items() if choice.value and RIVALS[name].applies_to(problem)]

        def work(task: Task[Race]) -> Race:
            k = experiment.but(k=experiment.k / substeps).checked(PAGE_BUDGET).k
            # Every run keeps its frames at the same times, at which the reference is known too.
            frames = MOST_CHECKPOINTS + 1 if isinstance(problem, Field) else 200
            stride = -(-experiment.steps // (frames - 1))
            runs = {_OURS: experiment.run(max_frames=frames, cancelled=task.cancelled)}
            for name in names:
                task.post(lambda: Race(runs.copy()), len(runs) / (len(names) + 2))
                options: dict[str, Any] = {
                    "t_end": experiment.t_end,
                    "k": k,
                    "cancelled": task.cancelled,
                    "stride": stride * substeps,
                }
                runs[RIVALS[name].title] = run_rival(name, problem, **options)
            task.post(lambda: Race(runs.copy()), len(runs) / (len(names) + 2), always=True)
            times = [n * experiment.k for n in range(stride, experiment.steps, stride)]
            errors = Errors(problem, References(problem, experiment.t_end, task.cancelled, times), along_path=True)
            for run in runs.values():
                errors.make_room_for(run, 4 * experiment.steps)
            return Race(runs, {title: _error(errors, run) for title, run in runs.items()}, against(errors.reference))

        self.job.start(work, lambda race, _: self._draw(experiment, race))

    def _draw(self, experiment: Experiment, race: Race) -> None:
        self._plot.clear()
        if risen := race.runs[_OURS].rises.size:
            self.session.report_rise(f"In {counted(risen, 'step')} of this run, under Rivals.")
        calm = np.minimum.accumulate(race.runs[_OURS].energies)
        shown = readable(np.concatenate([run.energies for run in race.runs.values()]), calm)
        shown = np.append(shown, [run.energies[run.rises[0]] for run in race.runs.values() if run.rises.size])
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
        problem = experiment.problem
        set_visible(self._hops, problem.initial.size == 1)
        if isinstance(problem, Landscape) and problem.initial.size == 1:
            self._hops.show(problem, race.runs)
        columns = 5 if isinstance(problem, Field) else 4
        rows = [
            (title, _outcome(run), race.errors.get(title, "…"), f"{run.work.solves:,}", f"{run.work.transforms:,}")
            for title, run in race.runs.items()
        ]
        header = ("", "energy", "largest error", "solves", "FFTs")[:columns]
        self._table.value = table(header, rows, "gf-stacks") + f"<p class='gf-note'>{race.against}</p>"


def _outcome(run: Run) -> str:
    text = mark(False, f"rose in {counted(run.rises.size, 'step')}") if run.rises.size else mark(True, "no rise")
    if run.failure:
        ending = {Cause.BLOW_UP: "blew up", Cause.CANCELLED: "stopped", Cause.CANNOT_RUN: "cannot run"}.get(
            run.failure.cause, "solver failed"
        )
        text = f"{text + ', ' if run.rises.size else ''}{ending} at step {run.failure.step}"
    return text


def _error(errors: Errors, run: Run) -> str:
    if math.isnan(error := errors.of(run)):
        return "–"
    floor = errors.floor_under(run)[0]
    return f"{error:.1e}" if error > CLEARANCE * floor else f"under {(CLEARANCE + 1) * floor:.0e}"
