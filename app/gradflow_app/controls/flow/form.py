"""The flow's card chooses the flow, its step size and end time, and its start or grid."""

import re
import sys
from collections.abc import Callable
from dataclasses import replace

from gradflow_core import Experiment, Flow
from gradflow_core.limits import finite_numbers

from ...kit.panel import View
from ...kit.widgets import Notice, assign, box, button, math_html, numbers_in, set_visible, text_field
from ...plots.solution import plot_kind
from ...state.session import Session
from ...words.wording import number_text
from ..menu import GroupedMenu
from .equation import equation_html
from .groups import ready_flows
from .parameters import ParameterControls
from .steps import StepControls, Stretch

_TIMES_SIGN = r"(?<=[\d ])[×x](?=[ \d])"  # as in 64 × 32 or 64x32


class FlowControls(View):
    remembered = ("stretch",)

    def __init__(self, session: Session, open_own_flow: Callable[[], None]) -> None:
        super().__init__("gf-column gf-card gf-flow")
        self._session = session
        self._flows = GroupedMenu("Flow", ready_flows(), self._load_flow, "gf-grow gf-flows")
        self._equation = math_html("gf-equation gf-law gf-hidden")
        self._shows_equation = False
        self._start = text_field("Start", self._type_start, "gf-number gf-start")
        self._points = text_field("Grid", self._type_points, "gf-number gf-points")
        self._notice = Notice()
        self.steps = StepControls(session, self._notice)
        self.parameters = ParameterControls(session)
        self.children = [
            box("gf-row gf-nowrap", self._flows, button("Your own…", open_own_flow)),
            self._equation,
            self.parameters,
            *self.steps.rows,
            box("gf-row", self.steps.end, self._start, self._points),
            self._notice,  # Messages stand last, where they move no control.
            self.steps.why_fixed,
        ]
        self._shown: object = None
        session.watch(self._show)
        self._show()

    @property
    def stretch(self) -> Stretch | None:
        return self.steps.stretch

    @stretch.setter
    def stretch(self, stretch: Stretch | None) -> None:
        self.steps.set_stretch(stretch)

    def offer_equation(self, offered: bool) -> None:
        """Show or hide the flow's equation. It is hidden beside a view that shows it over its own plots."""
        self._shows_equation = offered
        set_visible(self._equation, offered)
        if offered:
            self._equation.value = equation_html(self._session.experiment.problem)

    def _show(self) -> None:
        experiment = self._session.experiment
        setting = (experiment.flow, experiment.k, experiment.t_end, experiment.tolerance)
        if setting == self._shown:
            return
        self._shown = setting
        problem = experiment.problem
        self._flows.show(experiment.flow.name, problem.title)
        self.offer_equation(self._shows_equation)
        on_grid = bool(problem.coordinates())
        is_point = plot_kind(problem).moves_start
        set_visible(self._start, is_point)
        set_visible(self._points, on_grid and not experiment.flow.given)
        if on_grid:
            self._points.description = "Masses" if problem.picture == "density" else "Grid"
            distinct_counts = dict.fromkeys(problem.initial.shape)  # A square grid shows one count.
            assign(self._points, value=", ".join(map(str, distinct_counts)))
        if is_point:
            assign(self._start, value=_start_text(experiment))
        self._notice.say("")

    def _load_flow(self, name: str) -> None:
        with self._notice.catching():
            self._session.edit(with_flow(self._session.experiment, Flow(name)))

    def _type_start(self) -> None:
        experiment = self._session.experiment
        with self._notice.catching():
            typed = numbers_in(self._start.value, "The start")
            start = finite_numbers(typed, "The start", [experiment.problem.initial.size])
            self._session.edit(experiment.but(flow=replace(experiment.flow, start=start)))

    def _type_points(self) -> None:
        experiment = self._session.experiment
        with self._notice.catching():
            options = {**experiment.flow.options, "points": points_in(self._points.value)}
            self._session.edit(experiment.but(flow=replace(experiment.flow, options=options)))


def _start_text(experiment: Experiment) -> str:
    """Return the start as text. The user's own has all its digits: 0.2500001 and 0.25 may end in different wells."""
    if experiment.flow.start is None:
        return ", ".join(number_text(x) for x in experiment.problem.initial)
    return ", ".join(number_text(x, sys.float_info.dig) for x in experiment.problem.initial)


def points_in(text: str) -> object:
    """Read a grid's size from `text`: one count for every side, as in 64, or one for each, as in 64 × 32."""
    numbers = numbers_in(re.sub(_TIMES_SIGN, ",", text), "The grid")
    counts = [int(n) if n.is_integer() else n for n in numbers]  # The flow refuses a fraction, and names it.
    return counts[0] if len(counts) == 1 else counts


def with_flow(experiment: Experiment, flow: Flow) -> Experiment:
    """Return the experiment on another flow, with that flow's own step size and end time."""
    fresh = Experiment.of(experiment.scheme, flow)
    return experiment.but(flow=flow, k=fresh.k, t_end=fresh.t_end)
