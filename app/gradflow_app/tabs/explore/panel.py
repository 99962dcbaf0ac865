"""Explore: the run of the current experiment, streamed in behind the verdict."""

from collections.abc import Callable, Hashable
from dataclasses import replace
from fractions import Fraction
from itertools import count

import ipywidgets as widgets
import numpy as np

from gradflow_core import Experiment, Run, Scheme
from gradflow_core.limits import finite_numbers
from gradflow_core.notation import short_text, subscript, to_float
from gradflow_core.problems import Field
from gradflow_core.schemes.accuracy import MAX_ORDER

from ...kit.jobs import Task
from ...kit.panel import Panel
from ...kit.player import Player
from ...kit.widgets import box, button, control, html, mark, number_in, set_visible, table, text_field
from ...plots.energy import DropPlot, EnergyPlot
from ...plots.solution import SolutionPlot, plot_kind
from ...session import Session, run_key
from ...wording import figure_text
from .worst_case import WorstCaseCard

Runs = tuple[Run, Run | None]  # the experiment's, and that of the scheme it was edited from
_BETA_ORDERS = (1, 2, 3, 3)
_MOST_FRAMES = 100


def conditions_table(scheme: Scheme) -> str:
    accuracy = scheme.accuracy
    if not accuracy.betas:
        return "<b>Order conditions</b><p>A row sums to zero, so there are none.</p>"
    rows = [
        (f"β{subscript(j)}", str(order), short_text(beta.value, 8), short_text(beta.target), _miss(beta.miss))
        for j, (beta, order) in enumerate(zip(accuracy.betas, _BETA_ORDERS, strict=True), 1)
    ]
    for order in range(4, min(accuracy.approximate_order + 1, MAX_ORDER) + 1):
        misses = [condition.miss for condition in accuracy.conditions(order)]
        rows.append((f"{len(misses)} more", str(order), "", "", _miss(max(misses, key=abs))))
    return "<b>Order conditions</b>" + table(("", "order", "value", "target", "miss"), rows)


def _miss(miss: Fraction) -> str:
    return f"{figure_text(to_float(miss), 2)} {mark(miss == 0)}"


class Explore(Panel):
    def __init__(self, session: Session, details: bool = True, explain: Callable[[], object] | None = None) -> None:
        """`details` adds the drop per step and the order conditions, or else the worst case, which `explain` opens."""
        super().__init__(session, "gf-explore")
        self._energy = EnergyPlot()
        self._drop = DropPlot() if details else None
        self._conditions = html("gf-card gf-conditions")
        self._plots: dict[Callable[[], SolutionPlot], SolutionPlot] = {}
        self._top = box("gf-plots gf-tall", self._energy)
        self._player = Player(self._show_frame)
        self._hint = html("gf-note")
        self._paint = control(
            widgets.ToggleButton,
            "Paint",
            self._start_painting,
            tooltip="Drag on the solution to change its initial state",
        )
        self._ink = text_field("with u =", classes="gf-number", value="1")
        self._wipe = button("Clear paint", self._clear_paint)
        controls = box("gf-row gf-timeline", self._player, self._hint, self._paint, self._ink, self._wipe)
        self._lower = box("gf-plots gf-short", *((self._drop, self._conditions) if self._drop else ()))
        self.results.children = [self._top, controls, *[self._lower] * details]
        self._card: WorstCaseCard | None = None
        self._explain = explain
        if details:
            session.watch(self._show_worst_case, findings=True)
        self.children = [self.job, self.results]
        self._last_origin_run: tuple[Hashable, Run] | None = None
        self._shown: tuple[Experiment, Run, SolutionPlot] | None = None

    def depends_on(self, experiment: Experiment) -> Hashable:
        return run_key(experiment), self.session.origin

    def wake(self) -> None:
        super().wake()
        self._show_worst_case()
        if self._shown and not self.job.running and run_key(self._shown[0]) == run_key(self.session.experiment):
            self.session.report_run(self._shown[1])  # after edits elsewhere that led back to it

    def _show_worst_case(self) -> None:
        """The card comes as soon as the certificate fails, and goes if it turns out that nothing rises."""
        if not (self._awake and self._drop):
            return
        scheme, assessment = self.session.experiment.scheme, self.session.assessment
        wanted = (
            bool(assessment.guarantee.witness) if assessment else not (scheme.stability.certified or scheme.obstacle)
        )
        if wanted and self._card is None:
            self._card = WorstCaseCard(self.session, self._explain)
            self.children = [*self.children, self._card]
        if self._card:
            set_visible(self._lower, not wanted)
            set_visible(self._card, wanted)
            if wanted:
                self._card.update()

    def refresh(self, experiment: Experiment) -> None:
        player, origin = self._player, experiment.but(scheme=self.session.origin)
        if self._shown and self._shown[0].flow.name != experiment.flow.name:
            player.held = None
        known = self._last_origin_run
        ghost = known[1] if known and known[0] == run_key(origin) and origin != experiment else None

        def work(task: Task[Runs]) -> Runs:
            def progress(so_far: Callable[[], Run]) -> None:
                task.post(lambda: (so_far(), ghost), next(done) / steps)

            done, steps = count(1), experiment.steps
            run = experiment.run(max_frames=_MOST_FRAMES, cancelled=task.cancelled, progress=progress)
            if ghost or origin == experiment or task.cancelled():
                return run, ghost
            task.post(lambda: (run, None))
            return run, origin.run(max_frames=2, cancelled=task.cancelled)

        def show(runs: Runs, ended: bool) -> None:
            run, ghost = runs
            self._draw(experiment, run, ghost)
            if ended:
                if (unedited := run if origin == experiment else ghost) and not unedited.failure:
                    self._last_origin_run = run_key(origin), replace(unedited, frames=(), frame_steps=())
                self.session.report_run(run)

        size = experiment.problem.initial.size
        # The first view of a small run is drawn at once, so that the page opens already solved.
        wait = self._shown is None and size < 100 and experiment.steps <= 200
        self.job.start(work, show, first_after=0.02 if experiment.problem.initial.ndim == 2 else 0.25, wait=wait)

    def _draw(self, experiment: Experiment, run: Run, ghost: Run | None) -> None:
        problem = experiment.problem
        kind = plot_kind(problem)
        if is_new := kind not in self._plots:
            self._plots[kind] = kind()
            self._plots[kind].on_point(self._touch)
        solution = self._plots[kind]
        first_look = self._shown is None or self._shown[0] is not experiment
        self._shown = experiment, run, solution
        solution.load(problem, run)
        self._energy.show(experiment, run, ghost)
        self._player.load(len(run.frames), self._opening_frame(run))
        if self._drop:
            self._drop.show(experiment, run)
        if first_look:
            if is_new:
                self._top.children = (*self._top.children, solution)
            for plot in self._plots.values():
                set_visible(plot, plot is solution)
            self._conditions.value = conditions_table(experiment.scheme)
            self._show_tools()

    def _opening_frame(self, run: Run) -> int:
        if self._painting:
            return 0
        if self._player.held is not None:
            return round(self._player.held * (len(run.frames) - 1))
        if run.energies[-1] > run.energies[0] and run.rises.size:  # the end of a blow-up is off the chart
            return int(np.searchsorted(run.frame_steps, run.rises[0]))
        return len(run.frames) - 1

    def _show_frame(self, index: int) -> str:
        assert self._shown
        _, run, solution = self._shown
        step = run.frame_steps[index]
        solution.show(index)
        self._energy.point_at(run.times[step], run.energies[step])
        return f"t = {figure_text(run.times[step], 4)}"

    @property
    def _painting(self) -> bool:
        return bool(self._paint.value) and isinstance(self.session.experiment.problem, Field)

    def _show_tools(self) -> None:
        assert self._shown
        experiment, _, solution = self._shown
        self._hint.value = "Drag on the solution." if self._painting else solution.hint
        set_visible(self._paint, isinstance(experiment.problem, Field))
        set_visible(self._ink, self._painting and experiment.problem.initial.ndim == 2)
        set_visible(self._wipe, bool(experiment.flow.strokes))

    def _start_painting(self) -> None:
        self._show_tools()
        self._player.held = None
        self._player.load(self._player.count, 0 if self._painting else None)

    def _touch(self, x: float, y: float, gesture: int) -> None:
        experiment = self.session.experiment
        if isinstance(experiment.problem, Field) and not self._painting:
            return
        with self.job.notice.catching():
            ink = (
                finite_numbers(number_in(self._ink.value, "The paint's value"), "The paint's value", [1])[0]
                if self._painting
                else 0.0
            )
            plot = self._plots[plot_kind(experiment.problem)]
            self.session.edit(
                experiment.but(flow=plot.touched(experiment.flow, x, y, ink)), ("touch", id(plot), gesture)
            )

    def _clear_paint(self) -> None:
        experiment = self.session.experiment
        self.session.edit(experiment.but(flow=replace(experiment.flow, strokes=())))
