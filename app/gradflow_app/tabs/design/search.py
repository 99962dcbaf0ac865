"""This panel searches for a scheme, and compares numbers of stages. The Design tab shows it beside Repair."""

import math
from collections.abc import Callable
from functools import partial
from html import escape

import ipywidgets as widgets

from gradflow_core import Experiment, InputError, Scheme
from gradflow_core.design import USUAL_STAGES
from gradflow_core.limits import MAX_STAGES

from ...kit.panel import Panel, Switcher, View
from ...kit.widgets import assign, box, button, control, html, mark, set_visible, table, text_field
from ...state.session import Session
from ...words.glossary import term
from ...words.wording import counted
from .attempts import Outcome, Request, search
from .repair import Repair
from .scheme_card import scheme_card

_FEWER_STAGES = 3  # a comparison goes this far below the chosen number
_MOST_STAGES_UNASKED = 10  # a search with more takes too long to start by itself

_Question = tuple[Request, list[int]]  # a request, with the numbers of stages to try


class Design(Panel):
    uses = ()
    remembered = ("asked",)

    def __init__(
        self, session: Session, open_explore: Callable[[], object] | None = None, stages: int = USUAL_STAGES[3]
    ) -> None:
        super().__init__(session, "gf-design")
        self._open_explore = open_explore
        self._order = control(
            widgets.Dropdown, "Order", self._choose_order, "gf-design-order", options=[2, 3, 4, 5], value=3
        )
        self._stages = control(
            widgets.Dropdown, "Stages", None, "gf-design-stages", options=range(1, MAX_STAGES + 1), value=stages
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

        self._asked: _Question | None = None
        self._found: Scheme | None = None
        self._result = html("gf-scroll gf-found")
        self._send_button = button("Send to Explore →", self._send_to_explore, "gf-primary gf-hidden")
        start = button("Search", lambda: self._search([self._stages.value]), "gf-primary")
        compare = button(
            "Compare stage counts",
            self._scan_stages,
            tooltip="Search with this many stages and with up to three fewer. Each keeps the fixed entries of its rows",
        )
        self.results.children = [box("gf-card gf-column", self._result, box("gf-row", self._send_button))]
        self.children = [
            box(
                "gf-card gf-column",
                box("gf-row gf-spaced", self._order, self._stages, self._favour, self._margin, self._seed),
                box("gf-row", self._sparse, self._hold, start, compare),
            ),
            self.job,
            self.results,
        ]

    def depends_on(self, experiment: Experiment) -> str:
        return "nothing"

    def refresh(self, experiment: Experiment) -> None:
        if self._stages.value <= _MOST_STAGES_UNASKED:  # so that the tab opens on a result
            self._search([self._stages.value])

    def _choose_order(self) -> None:
        assign(self._stages, value=USUAL_STAGES[self._order.value])

    def _scan_stages(self) -> None:
        most = self._stages.value
        self._search(list(range(max(1, most - _FEWER_STAGES), most + 1)))

    def _search(self, stage_counts: list[int]) -> None:
        request = Request(
            order=self._order.value,
            favour=self._favour.value,
            seed=self._seed.value,
            sparse=self._sparse.value,
            margin_text=self._margin.value,
            fixed_text=self._hold.value,
        )
        self.asked = (request, stage_counts)

    @property
    def asked(self) -> _Question | None:
        """Return the last search, which the form may no longer show. Setting this starts another search."""
        return self._asked

    @asked.setter
    def asked(self, question: _Question) -> None:
        self._asked = question
        self._found = None
        set_visible(self._send_button, False)
        self.job.start(partial(search, *question), self._draw, first_after=0.05)

    def _draw(self, outcomes: list[Outcome], ended: bool) -> None:
        latest = outcomes[-1]
        self._found = latest.scheme
        set_visible(self._send_button, latest.scheme is not None)
        report = f"{_comparison(outcomes)}<p><b>{escape(latest.note)}</b></p>"
        if latest.scheme:
            report += scheme_card(latest.scheme)
        self._result.value = report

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


def _miss_text(outcome: Outcome) -> str:
    if outcome.scheme:
        return "0"
    return f"{outcome.least_miss:.1e}" if math.isfinite(outcome.least_miss) else "–"


def _comparison(outcomes: list[Outcome]) -> str:
    """Return a table of the outcome for each number of stages, or nothing if only one was tried."""
    ended = [outcome for outcome in outcomes if outcome.ended]
    if len(outcomes) < 2:
        return ""
    header = [f"order {outcomes[0].order}", *(counted(outcome.stages, "stage") for outcome in ended)]
    found = [mark(True, "found") if outcome.scheme else "none found" for outcome in ended]
    misses = [_miss_text(outcome) for outcome in ended]
    rows = [["certified scheme", *found], [f"least miss of the {term('order conditions')}", *misses]]
    return table(header, rows, "gf-stacks")
