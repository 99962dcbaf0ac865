"""Show the worst case, which is the most ordinary energy that this γ raises: all its steps, and one up close."""

from collections.abc import Callable

from gradflow_core.limits import PAGE_BUDGET
from gradflow_core.safety.worst_case import WorstCase

from ...kit.panel import View
from ...kit.player import Player
from ...kit.widgets import Notice, box, button, set_class, set_visible
from ...plots.landscape.climb import ClimbPlot, stage_count
from ...plots.landscape.stages import StagePlot
from ...state.exhibit import Exhibit
from ...state.session import Session
from ...words.wording import LANDSCAPES, figure_text
from .heading import Heading, Miniature

# The first step is played slowly enough for its pulls to be read, and the others only to show that they go on.
_SECONDS_FOR_FIRST_STEP = 4.5
_SECONDS_A_LATER_STEP = 0.6


class WorstCaseView(View):
    """This view is the worst case's pair of plots.

    `run` is the miniature of the user's run, and `explain` opens the step beside a certified scheme's.
    """

    def __init__(self, session: Session, run: Miniature, explain: Callable[[], object] | None) -> None:
        super().__init__("gf-column gf-fills worst-case")
        self._session = session
        self._shown: Exhibit | None = None
        self._heading = Heading(run)
        self._notice = Notice()
        self._climb = ClimbPlot()
        self._close_up = StagePlot("", "gf-close-up")
        self._player = Player(self._show_stage)
        self._open = button("Open as the flow", self._open_as_flow, tooltip="To edit, share or export this run")
        tools = [self._player, self._open]
        if explain:
            tools.append(button("Stage by stage →", explain))
        plots = box("gf-plots gf-tall", self._climb, self._close_up)
        self._body = box("gf-column gf-fills gf-results", plots, box("gf-row gf-timeline", *tools))
        self.children = [self._heading, self._body, self._notice]

    def update(self) -> None:
        exhibit = self._session.exhibit
        set_class(self._body, "gf-stale", exhibit is None)
        set_class(self._heading, "gf-outdated", exhibit is None)
        if exhibit is None or exhibit is self._shown:
            return
        self._shown = exhibit
        case = exhibit.case
        set_visible(self._open, case.problem.initial.size <= PAGE_BUDGET.coordinates)
        title = f"<b class='gf-bad'>▲ Worst case:</b> <b>{_outcome_of(case)}.</b>"
        equation = rf"<span>\(u' = -\nabla E(u)\) on {LANDSCAPES[case.kind]}</span>"
        self._heading.show(title, f"Its own step is k = {case.k:g}.", equation)
        self._climb.load(case, exhibit.certified, exhibit.certified_title)
        self._player.load(1 + case.steps * stage_count(case.climb))

    def play(self) -> None:
        self._player.plays += 1

    def _show_stage(self, index: int) -> str:
        """Show the worst case after `index` stages, counted through all its steps."""
        assert self._shown
        case = self._shown.case
        stages = stage_count(case.climb)
        steps_done = max(index - 1, 0) // stages
        m = index - steps_done * stages
        self._climb.show(index)
        self._close_up.title = "Up close" if case.steps == 1 else f"Step {steps_done + 1} up close"
        self._close_up.show(case.problem.heights, self._shown.scheme, case.k, case.climb.stages[steps_done], m)

        is_slow = index < stages or index == case.steps * stages  # From the last frame, Play starts again.
        self._player.seconds_per_frame = (_SECONDS_FOR_FIRST_STEP if is_slow else _SECONDS_A_LATER_STEP) / stages
        if index == 0:
            return "start"
        if case.steps == 1:
            return f"stage {m} of {stages}"
        return f"step {steps_done + 1} of {case.steps}"

    def _open_as_flow(self) -> None:
        if self._session.exhibit:
            with self._notice.catching():
                self._session.edit(self._session.exhibit.as_run_of(self._session.experiment))


def _outcome_of(case: WorstCase) -> str:
    if case.steps > 1:
        return f"all {case.steps} steps go uphill"
    start, end = case.climb.step_energies
    return f"one step raises E by {figure_text(end - start)}"
