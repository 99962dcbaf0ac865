"""The flow's controls: which one, its step size and end time, and its start or grid."""

import math
import re
from collections.abc import Callable
from dataclasses import replace
from functools import cache
from html import escape

import ipywidgets as widgets

from gradflow_core import Experiment, Flow, problems
from gradflow_core.limits import finite_numbers, positive_number

from ..glossary import term
from ..kit.panel import View
from ..kit.widgets import (
    Notice,
    assign,
    box,
    button,
    choose,
    control,
    html,
    math_html,
    number_in,
    numbers_in,
    set_visible,
    text_field,
)
from ..session import Session
from ..wording import bound_text, counted
from .parameters import ParameterControls

_NOTCHES = 10  # of the slider, for each power of ten
_FEWEST_STEPS = 4  # when k outgrows T, T grows to hold this many


@cache
def _ready_made() -> list[tuple[str, str]]:
    return [(problems.get(name).title, name) for name in problems.names()]


_LINE_LENGTH = 26  # symbols of a formula that fit the side panel


class FlowControls(View):
    def __init__(self, session: Session, open_own_flow: Callable[[], None]) -> None:
        super().__init__("gf-column gf-card gf-flow")
        self._session = session
        self._stretched: tuple[float, float] | None = None  # T as the user chose it, and as a large k made it
        self._flows = control(widgets.Dropdown, "Flow", self._load_flow, "gf-grow gf-flows", options=_ready_made())
        self._equation = math_html("gf-equation")
        # Whole notches: a float slider echoes a rounded value, which would count as an edit.
        self._slider = control(
            widgets.IntSlider,
            "Step k",
            self._slide,
            "gf-grow gf-k-slider",
            min=-4 * _NOTCHES,
            max=4 * _NOTCHES,
            readout=False,
        )
        self._what = html("gf-what")
        self._limit = html("gf-k-limit")
        self._k = text_field("=", self._type_times, "gf-number gf-k")
        self._t_end = text_field("End T", self._type_times, "gf-number gf-t")
        self._start = text_field("Start", self._type_start, "gf-number gf-start")
        self._points = text_field("Grid", self._type_points, "gf-number gf-points")
        self._steps = html("gf-note gf-steps")
        self._notice = Notice()
        self.children = [
            box("gf-row gf-nowrap", self._flows, button("Your own…", open_own_flow)),
            box("gf-row gf-nowrap gf-law", self._equation, self._what),
            ParameterControls(session),
            box(
                "gf-row gf-nowrap",
                html(value=f"Step {term('k')}"),
                box("gf-grow gf-k-track", self._slider, self._limit),
                self._k,
            ),
            box("gf-row", self._t_end, self._start, self._points, self._steps),
            self._notice,
        ]
        self._shown: tuple[Flow, float, float] | None = None
        session.watch(self._show)
        session.watch(self._mark_limit, findings=True)
        self._show()
        self._mark_limit()

    def _mark_limit(self) -> None:
        found = self._session.assessment
        limit = found and (found.safe_step or found.estimated_step)
        if not (found and limit):
            self._limit.value = ""
        else:
            share = (_NOTCHES * math.log10(limit) - self._slider.min) / (self._slider.max - self._slider.min)
            kind, word = ("gf-proved", "Safe") if found.safe_step else ("gf-estimated", "Likely safe")
            reach = "at any k" if limit == math.inf else f"for k ≤ {bound_text(limit)}"
            looks = f"class='{kind}' style='width: {min(max(share, 0), 1):.1%}'"
            self._limit.value = f"<i {looks} role='img' aria-label='{word} {reach}'></i><small>{word.lower()}</small>"

    def _show(self) -> None:
        experiment = self._session.experiment
        if self._shown == (shown := (experiment.flow, experiment.k, experiment.t_end)):
            return
        self._shown, problem = shown, experiment.problem
        choose(self._flows, _ready_made(), experiment.flow.name, problem.title)
        self._equation.value = equation_html(problem)
        assign(self._slider, value=round(_NOTCHES * math.log10(experiment.k)))
        assign(self._k, value=_text(experiment.k))
        assign(self._t_end, value=_text(experiment.t_end))
        self._steps.value = counted(experiment.steps, "step")
        on_grid = isinstance(problem, problems.Field)
        self._what.value = term("W" if on_grid else "flow", "?")
        set_visible(self._start, not on_grid)
        set_visible(self._points, on_grid)
        if on_grid:
            assign(self._points, value=", ".join(map(str, dict.fromkeys(problem.initial.shape))))
        else:
            assign(self._start, value=", ".join(map(_text, problem.initial)))
        self._notice.say("")

    def _load_flow(self) -> None:
        with self._notice.catching():
            self._session.edit(with_flow(self._session.experiment, Flow(self._flows.value)))

    def _slide(self) -> None:
        with self._notice.catching():
            self._set_k(float(f"{10 ** (self._slider.value / _NOTCHES):.2g}"), gesture="k")

    def _type_times(self) -> None:
        experiment = self._session.experiment
        with self._notice.catching():
            k = _number(self._k.value, experiment.k, "The step size k")
            t_end = _number(self._t_end.value, experiment.t_end, "The end time T")
            if t_end == experiment.t_end:
                self._set_k(k)
            else:
                self._session.edit(experiment.but(k=k, t_end=t_end))

    def _set_k(self, k: float, gesture: str | None = None) -> None:
        """A step longer than T would be cut to T, so T gives way until k is small again."""
        experiment = self._session.experiment
        chosen = self._stretched[0] if self._stretched and self._stretched[1] == experiment.t_end else experiment.t_end
        t_end = chosen if k <= chosen else _FEWEST_STEPS * k
        self._session.edit(experiment.but(k=k, t_end=t_end), gesture)
        self._stretched = chosen, t_end
        if t_end != chosen:
            self._notice.say(f"T was raised from {chosen:g} to hold {_FEWEST_STEPS} steps.", error=False)

    def _type_start(self) -> None:
        experiment = self._session.experiment
        with self._notice.catching():
            start = finite_numbers(
                numbers_in(self._start.value, "The start"), "The start", [experiment.problem.initial.size]
            )
            self._session.edit(experiment.but(flow=replace(experiment.flow, start=start)))

    def _type_points(self) -> None:
        experiment = self._session.experiment
        with self._notice.catching():
            options = {**experiment.flow.options, "points": points_in(self._points.value)}
            self._session.edit(experiment.but(flow=replace(experiment.flow, options=options)))


def points_in(text: str) -> object:
    """One count for every side, or one for each: 64, or 64 × 32."""
    counts = [
        int(n) if n.is_integer() else n for n in numbers_in(re.sub(r"(?<=[\d ])[×x](?=[ \d])", ",", text), "The grid")
    ]
    return counts[0] if len(counts) == 1 else counts


def equation_html(problem: problems.Problem) -> str:
    """In pieces, between which the line can wrap."""
    pieces = [piece for part in problem.equation.split(r",\quad") for piece in _lines(part)]
    return " ".join(rf"<span>\({escape(piece, quote=False)}\)</span>" for piece in pieces)


def _lines(latex: str) -> list[str]:
    """A long sum, broken before signs that stand in no bracket."""
    lines, depth, printed = [""], 0, 0
    for summand in re.split(r"(?= [-+] )", latex):
        length = len(re.sub(r"\\[a-z]+|[\s{}^_]", "", summand))
        if lines[-1] and not depth and printed + length > _LINE_LENGTH:
            lines.append("{}")
            printed = 0
        lines[-1] += summand
        printed += length
        depth += len(re.findall(r"[({\[]|\\left\b", summand)) - len(re.findall(r"[)}\]]|\\right\b", summand))
    return lines


def with_flow(experiment: Experiment, flow: Flow) -> Experiment:
    """On another flow, with that flow's own step size and end time."""
    fresh = Experiment.of(experiment.scheme, flow)
    return experiment.but(flow=flow, k=fresh.k, t_end=fresh.t_end)


def _text(number: float) -> str:
    return f"{number:.5g}"


def _number(text: str, current: float, name: str) -> float:
    """An untouched field keeps its value, which its text may round."""
    return current if text == _text(current) else positive_number(number_in(text, name), name)
