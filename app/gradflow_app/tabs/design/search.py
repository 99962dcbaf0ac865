"""The Design tab: search for a scheme, compare numbers of stages, and repair the current one."""

from collections.abc import Callable
from dataclasses import dataclass
from html import escape
from typing import Any

import ipywidgets as widgets
import numpy as np

from gradflow_core import Experiment, InputError, Scheme
from gradflow_core.design import USUAL_STAGES, NotFound, Progress, design_scheme, parse_fixed, sparse_pattern
from gradflow_core.limits import MAX_STAGES
from gradflow_core.schemes.trees import trees_through

from ...kit.jobs import Task
from ...kit.panel import Panel, Switcher, View
from ...kit.widgets import assign, box, button, control, html, number_in, set_visible, text_field
from ...plots.energy import thinned
from ...plots.plot import BLUE, GREEN, GREY, RED, Plot
from ...session import Session
from .repair import Repair
from .scheme_card import scheme_card

_SMALLEST = 1e-16  # where an exact zero is drawn on the log scale


@dataclass(frozen=True)
class Outcome:
    order: int
    stages: int
    trace: np.ndarray  # the least residual of the current start, after each evaluation
    note: str
    scheme: Scheme | None = None
    ended: bool = False


class Design(Panel):
    uses = ()

    def __init__(self, session: Session, open_explore: Callable[[], object] | None = None) -> None:
        super().__init__(session, "gf-design")
        self._open_explore = open_explore
        self._order = control(
            widgets.Dropdown, "Order", self._choose_order, "gf-design-order", options=[2, 3, 4, 5], value=3
        )
        self._stages = control(
            widgets.Dropdown, "Stages", None, "gf-design-stages", options=range(1, MAX_STAGES + 1), value=6
        )
        self._favour = control(
            widgets.Dropdown, "Favour", options=[("a wide margin", "margin"), ("a small error", "error")]
        )
        self._margin = text_field("Least margin", classes="gf-number", value="0.01")
        self._seed = control(widgets.BoundedIntText, "Random seed", None, "gf-number", min=0, max=2**32 - 1)
        self._sparse = control(
            widgets.Checkbox, "Sparse", indent=False, tooltip="Each stage uses only uₙ and the stage before it"
        )
        self._hold = control(
            widgets.Text, "Fixed entries", None, "gf-wide gf-hold", placeholder="entries, like 1,0=5; 3,1=0"
        )

        self._trace = Plot("", "tries", "miss", log="y", classes="gf-residual")
        self._curve = self._trace.line(BLUE, "each jump is a fresh random start", width=2)
        self._scan = Plot("", "stages", "miss", log="y", classes="gf-scan")
        self._scan.count_along_x()
        self._joined = self._scan.line(GREY, width=1)
        self._missed, self._met = (
            self._scan.points(RED, "not found", 12, "x"),
            self._scan.points(GREEN, "exact scheme", 13),
        )
        self._least: dict[tuple[int, int], tuple[float, bool]] = {}  # by order and stages
        self._found: Scheme | None = None
        self._result = html("gf-scroll gf-found")
        self._send_button = button("Send to Explore →", self._send_to_explore, "gf-primary gf-hidden")
        search = button("Search", lambda: self._search([self._stages.value]), "gf-primary")
        compare = button(
            "Compare stage counts", self._scan_stages, tooltip="Search with this many stages and with up to three fewer"
        )
        card = box("gf-card gf-column gf-offer", self._result, box("gf-row", self._send_button))
        self.results.children = [box("gf-plots gf-short", box("gf-column gf-pair", self._trace, self._scan), card)]
        self.children = [
            box(
                "gf-card gf-column",
                box("gf-row gf-spaced", self._order, self._stages, self._favour, self._margin, self._seed),
                box("gf-row", self._sparse, self._hold, search, compare),
            ),
            self.job,
            self.results,
        ]

    def depends_on(self, experiment: Experiment) -> str:
        return "nothing"

    def refresh(self, experiment: Experiment) -> None:
        if self._stages.value <= 10:  # so that the tab opens on a result
            self._search([self._stages.value])

    def _choose_order(self) -> None:
        assign(self._stages, value=USUAL_STAGES[self._order.value])

    def _scan_stages(self) -> None:
        most = self._stages.value
        self._search(list(range(max(1, most - 3), most + 1)))

    def _search(self, stage_counts: list[int]) -> None:
        order, sparse, hold, margin = self._order.value, self._sparse.value, self._hold.value, self._margin.value
        options: dict[str, Any] = {"seed": self._seed.value, "favour": self._favour.value}

        def attempt(task: Task[list[Outcome]], stages: int, earlier: list[Outcome]) -> Outcome:
            trace: list[float] = []

            def progress(state: Progress) -> None:
                if state.phase == "search":
                    trace.append(state.residual)
                note = {
                    "search": f"Searching with {stages} stages, start {state.start}…",
                    "tune": "Conditions met. Tuning…",
                }.get(state.phase, "Rounding to short fractions…")
                task.post(lambda: [*earlier, Outcome(order, stages, np.array(trace), note)])

            fixed = {**(sparse_pattern(stages) if sparse else {}), **parse_fixed(hold)}
            try:
                scheme = design_scheme(
                    order,
                    stages,
                    min_margin=number_in(margin, "The least margin"),
                    fixed=fixed,
                    starts=6 if stages < stage_counts[-1] else 12,
                    progress=progress,
                    cancelled=task.cancelled,
                    **options,
                )
            except NotFound as error:
                return Outcome(order, stages, np.array(trace), str(error), ended=True)
            return Outcome(
                order, stages, np.array(trace), "Found, and checked in exact arithmetic.", scheme, ended=True
            )

        def work(task: Task[list[Outcome]]) -> list[Outcome]:
            outcomes: list[Outcome] = []
            for stages in stage_counts:
                outcomes.append(attempt(task, stages, outcomes))
            return outcomes

        self._found = None
        set_visible(self._send_button, False)
        self.job.start(work, lambda outcomes, _: self._draw(outcomes), first_after=0.05)

    def _draw(self, outcomes: list[Outcome]) -> None:
        latest = outcomes[-1]
        kept = thinned(len(latest.trace))
        residuals = np.maximum(latest.trace[kept], _SMALLEST)
        self._curve.set(kept, residuals)
        self._trace.title = f"Miss of the order conditions: order {latest.order}, {latest.stages} stages"
        self._trace.frame(x=[0, max(10, len(latest.trace))], y=[*residuals, 1])
        self._trace.flush()

        for outcome in outcomes:
            if outcome.ended:
                self._least[outcome.order, outcome.stages] = (
                    max(outcome.trace.min(), _SMALLEST),
                    outcome.scheme is not None,
                )
        known = sorted((stages, *result) for (order, stages), result in self._least.items() if order == latest.order)
        stages, least, solved = np.reshape(known, (-1, 3)).T
        self._joined.set(stages, least)
        self._met.set(stages[solved == 1], least[solved == 1])
        self._missed.set(stages[solved == 0], least[solved == 0])
        self._scan.title = f"Least miss at order {latest.order}"
        self._scan.frame(x=[*stages, latest.stages - 3.3, latest.stages + 0.5], y=[*least, 1, 1e-14])
        self._scan.flush()

        self._found = latest.scheme
        set_visible(self._send_button, latest.scheme is not None)
        self._result.value = f"<p><b>{escape(latest.note)}</b></p>" + (
            scheme_card(latest.scheme) if latest.scheme else _count_of_unknowns(latest) if latest.ended else ""
        )

    def _send_to_explore(self) -> None:
        with self.job.notice.catching():
            if not self._found:
                raise InputError("There is no scheme to send. Search first.")
            self.session.load_scheme(self._found)
            if self._open_explore:
                self._open_explore()


def design_sections(session: Session, open_explore: Callable[[], object] | None = None) -> Switcher:
    makers: dict[str, Callable[[], View]] = {
        "Find a scheme": lambda: Design(session, open_explore),
        "Repair yours": lambda: Repair(session),
    }
    return Switcher(makers, "gf-sections", with_bar=True)


def _count_of_unknowns(outcome: Outcome) -> str:
    unknowns, conditions = outcome.stages * (outcome.stages + 1) // 2, len(trees_through(outcome.order))
    if unknowns <= conditions:
        return ""
    return (
        f"<p>There are {unknowns} entries for {conditions} conditions, so solutions are likely to exist. "
        "But the search allows only certified matrices, and found none among those. More stages give it more room.</p>"
    )
