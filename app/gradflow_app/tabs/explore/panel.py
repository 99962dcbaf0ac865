"""Explore shows one large pair of plots, of the user's run or of the worst case, with the other in miniature."""

from collections.abc import Callable
from functools import partial

from gradflow_core import Run
from gradflow_core.stepping.audit import TOO_LONG

from ...kit.panel import View
from ...kit.widgets import set_visible
from ...state.session import Session
from .heading import Miniature
from .lead import Pair, has_worst_case, leader
from .run_view import RunView
from .worst_case import WorstCaseView


class Explore(View):
    uses = ("scheme", "flow", "auto", "own equation")
    remembered = ("_chosen",)

    def __init__(self, session: Session, details: bool = True, explain: Callable[[], object] | None = None) -> None:
        """Build the tab. `details` adds the worst case, and a button for the drops and order conditions.

        `explain` opens the worst case stage by stage.
        """
        super().__init__("gf-column gf-fills gf-explore")
        self.session = session
        self._explain = explain
        self._with_worst_case = details
        self._chosen: Pair | None = None
        self._leader = Pair.RUN
        self._plays_next = False
        self._small_run = Miniature("Your run", partial(self._choose, Pair.RUN))
        self._small_worst_case = Miniature("Worst case", partial(self._choose, Pair.WORST_CASE))
        set_visible(self._small_worst_case, False)
        self._run = RunView(session, self._small_worst_case, details)
        self._worst_case: WorstCaseView | None = None  # It is built when it first leads.
        self.children = [self._run]
        session.watch(self.update, findings=True)

    def wake(self) -> None:
        self._run.wake()
        super().wake()

    def sleep(self) -> None:
        super().sleep()
        self._run.sleep()

    def open_at(self, moment: float | None = None, lead: Pair | None = None) -> None:
        """Forget what the user chose. Show the run at the share `moment` of its frames, with the pair `lead` large."""
        self._run.open_at(moment)
        self._chosen = lead
        self._plays_next = False
        self.update()

    def play_worst_case(self) -> None:
        """Play the worst case now, or as soon as it leads."""
        self._plays_next = True
        self.update()

    def update(self) -> None:
        if not (self.is_awake and self._with_worst_case):
            return
        self._leader = leader(self.session, self._chosen, self._leader)
        # Only the miniature that can be seen is drawn, since every change of a widget is a message.
        if self._leader is Pair.WORST_CASE:
            self._show_small_run()
            self._show_worst_case()
        else:
            self._show_small_worst_case()
        if self._worst_case:
            set_visible(self._worst_case, self._leader is Pair.WORST_CASE)
        set_visible(self._run, self._leader is Pair.RUN)

    def _choose(self, pair: Pair) -> None:
        """Let `pair` lead. If it would lead anyway, withdraw the user's choice instead."""
        would_lead = leader(self.session, None, self._leader)
        self._chosen = None if pair is would_lead else pair
        self.update()

    def _show_worst_case(self) -> None:
        if self._worst_case is None:
            self._worst_case = WorstCaseView(self.session, self._small_run, self._explain)
            self.children = [self._run, self._worst_case]
        self._worst_case.update()
        if self._plays_next and self.session.exhibit:
            self._plays_next = False
            self._worst_case.play()

    def _show_small_run(self) -> None:
        run = self.session.run
        if run:
            self._small_run.show(run.energies, bool(run.rises.size), _outcome_of_run(run))
        else:
            self._small_run.mark_out_of_date()

    def _show_small_worst_case(self) -> None:
        exhibit = self.session.exhibit
        if exhibit:
            self._small_worst_case.show(exhibit.case.climb.step_energies, True, "E rises")
        else:
            self._small_worst_case.mark_out_of_date()
        if exhibit or not has_worst_case(self.session):  # During a search, the miniature stays as it was.
            set_visible(self._small_worst_case, has_worst_case(self.session))


def _outcome_of_run(run: Run) -> str:
    if run.rises.size:
        return "E rises"
    if run.failure:
        return "stopped early"
    return "k is too long" if TOO_LONG in run.warnings else "E never rises"
