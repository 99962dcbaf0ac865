"""This panel runs a convergence study of several schemes, and shows their errors against step size and work."""

from collections.abc import Callable, Hashable, Iterable, Sequence
from functools import partial
from html import escape
from typing import NamedTuple

import ipywidgets as widgets

from gradflow_core import Experiment, InputError, Scheme, schemes
from gradflow_core.studies.convergence import Point, Study, checkpoint_count, converge

from ...kit.background.jobs import Task
from ...kit.panel import Panel
from ...kit.widgets import assign, box, button, control, html, set_visible
from ...state.session import Session, run_key
from ...words.wording import counted, number_text
from .advice import Advice, advise, misses_order
from .orders_table import orders_table
from .plots import PINNED, STYLES, YOURS, ErrorByStepPlot, ErrorByWorkPlot, paper_points
from .step_counts import affordable_counts, step_counts

_PRESETS = [name for name in STYLES if name not in (YOURS, PINNED)]
_MOST_LEVELS = 10


def _own_points(
    compared: Iterable[Scheme], along_path: bool, cancelled: Callable[[], bool], experiment: Experiment
) -> list[Point]:
    """Return the user's scheme's points in the study that `experiment` would open with, or none if it is stopped."""
    counts = affordable_counts(experiment, compared)
    own = {YOURS: experiment.scheme}
    studies = list(converge(experiment.problem, own, counts, experiment.t_end, cancelled, along_path=along_path))
    return studies[-1].points[YOURS] if len(studies) == len(counts) else []


def _measures(experiment: Experiment, counts: list[int]) -> tuple[tuple[str, bool], ...]:
    """Return the menu of errors. A field is compared only at the few times that all its runs share."""
    largest = "largest of all steps"
    if not experiment.problem.suits_radau:
        largest = f"largest at {counted(checkpoint_count(counts), 'time')}"
    return (largest, True), ("at the end time", False)


class _Findings(NamedTuple):
    study: Study
    advice: Advice | None = None  # where the slopes miss the order


class Converge(Panel):
    remembered = ("_halvings",)

    def __init__(self, session: Session, beside: Sequence[str] = (), along_path: bool = True) -> None:
        super().__init__(session, "gf-converge")
        for name in beside:
            if name not in _PRESETS:
                raise InputError(f"{name} cannot be shown beside a scheme. Choose from: {', '.join(_PRESETS)}.")
        self._by_step = ErrorByStepPlot()
        self._by_work = ErrorByWorkPlot()
        self._others = {}
        for name in _PRESETS:
            self._others[name] = control(
                widgets.Checkbox, STYLES[name].label, self.update, f"gf-with-{name}", value=name in beside, indent=False
            )
        measures = _measures(session.experiment, step_counts(session.experiment))
        self._measure = control(
            widgets.Dropdown, "Error", self.update, "gf-measure", options=measures, value=along_path
        )
        self._halvings = 0
        self._finer = button("Halve k again", self._refine)
        self._table = html("gf-card gf-scroll gf-orders")
        self._offer: Experiment | None = None
        self._why = html("gf-grow")
        self._take = button("", self._take_offer, "gf-primary")
        self._advice = box("gf-row gf-info gf-advice gf-hidden", self._why, self._take)
        plots = box("gf-plots gf-medium", self._by_step, self._by_work)
        self.results.children = [self._advice, box("gf-column gf-fills gf-study", plots, self._table)]
        self.children = [
            box("gf-row gf-spaced", self._measure, self._finer),
            box("gf-row gf-spaced", html(value="Beside yours:"), *self._others.values()),
            self.job,
            self.results,
        ]

    def depends_on(self, experiment: Experiment) -> Hashable:
        choices = tuple(choice.value for choice in (self._measure, *self._others.values()))
        return run_key(experiment), self._halvings, choices, self.session.pinned

    def _refine(self) -> None:
        self._halvings += 1
        self.update()

    def _take_offer(self) -> None:
        offer = self._offer
        if offer:
            self._halvings = 0
            with self.job.notice.catching():
                self.session.edit(self.session.experiment.but(k=offer.k, t_end=offer.t_end))

    def _compared_schemes(self, experiment: Experiment) -> dict[str, Scheme]:
        named = {YOURS: experiment.scheme}
        for name, choice in self._others.items():
            if choice.value:
                named[name] = schemes.get(name)
        if self.session.pinned:
            named[PINNED] = self.session.pinned
        return named

    def refresh(self, experiment: Experiment) -> None:
        named = self._compared_schemes(experiment)
        along_path = self._measure.value
        wanted = step_counts(experiment, self._halvings)
        counts = affordable_counts(experiment, named.values(), self._halvings)
        self._finer.disabled = len(wanted) == _MOST_LEVELS or len(counts) < len(wanted)
        measures = _measures(experiment, counts)
        if measures != self._measure.options:
            assign(self._measure, options=measures, value=along_path)

        self._offer = None

        def work(task: Task[_Findings]) -> _Findings:
            if experiment.scheme.obstacle:
                raise InputError(experiment.scheme.obstacle)
            latest = Study(points={}, reference=None, done=0, total=1)  # in case it is stopped in its first run
            studies = converge(
                experiment.problem, named, counts, experiment.t_end, task.checkpoint, along_path=along_path
            )
            for latest in studies:
                task.post(partial(_Findings, latest), latest.done / latest.total)
            if task.cancelled() or not misses_order(experiment, latest.points.get(YOURS, [])):
                return _Findings(latest)
            looking = Advice("The order does not show here. Trying smaller k…")
            task.post(partial(_Findings, latest, looking), always=True)
            advice = advise(experiment, partial(_own_points, named.values(), along_path, task.checkpoint))
            return _Findings(latest, None if task.cancelled() else advice)

        self.job.start(work, lambda findings, _: self._draw(experiment, named, counts, findings))

    def _show_advice(self, experiment: Experiment, advice: Advice | None) -> None:
        set_visible(self._advice, advice is not None)
        if advice is None:
            return
        self._why.value = f"<div role='status'>{escape(advice.text)}</div>"
        self._offer = advice.offer
        set_visible(self._take, advice.offer is not None)
        if advice.offer:
            label = f"Use k = {number_text(advice.offer.k)}"
            if advice.offer.t_end != experiment.t_end:
                label += f", T = {number_text(advice.offer.t_end)}"
            self._take.description = label

    def _draw(self, experiment: Experiment, named: dict[str, Scheme], counts: list[int], findings: _Findings) -> None:
        study = findings.study
        self._show_advice(experiment, findings.advice)
        risen = [point for point in study.points.get(YOURS, []) if point.rises]
        if risen:
            self.session.report_rise(f"On this flow with k = {risen[0].k:.3g}, under Converge.")
        orders = {name: scheme.accuracy.approximate_order for name, scheme in named.items()}
        along_path = self._measure.value  # the paper's errors are those at the end time
        printed = [] if along_path else paper_points(experiment, named.values(), counts)
        self._by_step.show(study.points, orders, printed, [experiment.t_end / steps for steps in counts])
        self._by_work.show(study.points)
        self._table.value = orders_table(study, orders, counts)
