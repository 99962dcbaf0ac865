"""This panel runs a convergence study of several schemes, and shows their errors against step size and work."""

import math
from collections.abc import Callable, Hashable, Iterable, Sequence
from functools import partial
from html import escape
from typing import NamedTuple

import ipywidgets as widgets

from gradflow_core import Cause, Experiment, Flow, InputError, Scheme, schemes
from gradflow_core.limits import PAGE_BUDGET
from gradflow_core.studies.convergence import Point, Study, checkpoint_count, converge
from gradflow_core.studies.paper import MISPRINTS, table_for

from ...controls.flow.steps import number_text
from ...kit.background.jobs import Task
from ...kit.panel import Panel
from ...kit.widgets import assign, box, button, control, html, set_visible, table
from ...state.session import Session, run_key
from ...words.glossary import term
from ...words.wording import against, counted
from .advice import Advice, advise, misses_order
from .plots import PINNED, STYLES, YOURS, ErrorByStepPlot, ErrorByWorkPlot, Pair

_PRESETS = [name for name in STYLES if name not in (YOURS, PINNED)]
_MOST_LEVELS = 10
_REFERENCE_STAGES = 10  # those of the fourth-order scheme, with which a reference is computed
_FLOOR_CAUSES = {"space": "the grid in space", "reference": "the reference's own error", "rounding": "rounding"}


def step_counts(experiment: Experiment, halvings: int = 0) -> list[int]:
    """Return the steps of each run in a study of `experiment`, with `halvings` more runs than it opens with."""
    return experiment.problem.study_steps(experiment.steps, experiment.t_end, halvings)


def _most_steps(experiment: Experiment, compared: Iterable[Scheme]) -> float:
    stages = max(_REFERENCE_STAGES, *(scheme.stages for scheme in compared))
    return min(PAGE_BUDGET.steps, PAGE_BUDGET.updates / (stages * experiment.problem.initial.size))


def _affordable_counts(experiment: Experiment, compared: Iterable[Scheme], halvings: int = 0) -> list[int]:
    most = _most_steps(experiment, compared)
    return [steps for steps in step_counts(experiment, halvings) if steps <= most] or [experiment.steps]


def _own_points(
    compared: Iterable[Scheme], along_path: bool, cancelled: Callable[[], bool], experiment: Experiment
) -> list[Point]:
    """Return the user's scheme's points in the study that `experiment` would open with, or none if it is stopped."""
    counts = _affordable_counts(experiment, compared)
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
        counts = _affordable_counts(experiment, named.values(), self._halvings)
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
        printed = [] if along_path else _paper_points(experiment, named.values(), counts)
        self._by_step.show(study.points, orders, printed, [experiment.t_end / steps for steps in counts])
        self._by_work.show(study.points)
        self._table.value = _orders_table(study, orders, counts)


def _paper_points(experiment: Experiment, compared: Iterable[Scheme], counts: list[int]) -> list[Pair]:
    """Return the errors that the paper prints, if the flow, its start and its end time are the paper's.

    Misprints are left out.
    """
    flow = experiment.flow
    if flow != Flow(flow.name, flow.options) or experiment.t_end != experiment.problem.t_end:
        return []
    pairs = []
    for found in {table_for(flow.name, schemes.name_of(scheme)) for scheme in compared}:
        if found is None:
            continue
        for steps, error in zip(found.steps, found.printed, strict=True):
            if counts[0] <= steps <= counts[-1] and (found.number, steps) not in MISPRINTS:
                pairs.append((experiment.t_end / steps, error))
    return pairs


def _orders_table(study: Study, orders: dict[str, int], counts: list[int]) -> str:
    header = (f"error; <b>{term('order', 'observed order')}</b>", *(counted(steps, "step") for steps in counts))
    rows = []
    for name, points in study.points.items():
        heading = f"{STYLES[name].label}<br><span class='gf-muted'>order should be {orders[name]}</span>"
        waiting = ["…"] * (len(counts) - len(points))
        rows.append([heading, *map(_entry, points), *waiting])
    return table(header, rows, "gf-stacks") + f"<p class='gf-note'>{escape(_footnote(study))}</p>"


def _entry(point: Point) -> str:
    if point.failure:
        return "blew up" if point.failure.cause is Cause.BLOW_UP else "solver failed"
    if math.isnan(point.error):
        return "–"
    if point.floor:
        return f"<span class='gf-muted'>{point.error:.1e}<br>{term('floor')}</span>"
    if point.order is None:
        return f"{point.error:.2e}"
    order = f"{point.order:z.2f}".replace("-", "−")  # the z writes −0.00 as 0.00
    return f"{point.error:.2e}<br><b>{order}</b>"


def _footnote(study: Study) -> str:
    if not (study.reference or study.done):
        return ""
    footnote = against(study.reference)
    floors = {point.floor for points in study.points.values() for point in points if point.floor}
    if floors:
        causes = " or ".join(_FLOOR_CAUSES[floor] for floor in sorted(floors))
        footnote += f" “Floor”: the error has reached the level set by {causes}, so it gives no slope."
    return footnote
