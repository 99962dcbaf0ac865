"""This view shows one step of the worst case up close: each stage with its parabola, beside a certified scheme."""

import ipywidgets as widgets
import numpy as np

from gradflow_core import schemes
from gradflow_core.safety.counterexample import Witness, replay

from ...kit.panel import View
from ...kit.player import Player
from ...kit.widgets import box, control, html, set_class, set_visible
from ...plots.landscape.stages import StagePlot
from ...state.exhibit import Exhibit
from ...state.session import Session
from ...words.wording import LANDSCAPES, figure_text, guarantee_text
from .overview import OverviewPlot
from .story import story_up_to

_CERTIFIED = ("order2", "order3", "order4", "backward-euler")


class Counterexample(View):
    def __init__(self, session: Session) -> None:
        super().__init__("gf-column gf-fills gf-counterexample")
        self.session = session
        self._summary = html("gf-summary")
        self._story = html("gf-summary gf-story")
        self._main = StagePlot("Your scheme", "gf-witness")
        self._beside = StagePlot("", "gf-beside")
        self._overview = OverviewPlot()
        self._player = Player(self._show_stage, seconds_per_frame=2.0)
        choices = [("nothing", ""), *((schemes.preset(name).title, name) for name in _CERTIFIED)]
        self._certified = control(
            widgets.Dropdown, "Beside it", self._draw, "gf-compare", options=choices, value="order2"
        )
        self._pictures = box(
            "gf-column gf-fills gf-results gf-hidden",
            box("gf-plots gf-medium", self._main, self._beside, self._overview),
            box("gf-row", self._player, self._certified),
            self._story,
        )
        self.children = [self._summary, self._pictures]
        self._exhibit: Exhibit | None = None
        session.watch(self.update, findings=True)

    def update(self) -> None:
        if not self._awake:
            return
        exhibit = self.session.exhibit
        is_new = exhibit is not self._exhibit
        self._exhibit = exhibit
        set_class(self._pictures, "gf-stale", exhibit is None)
        if exhibit is None:
            self._say_why_there_is_none()
        elif is_new:
            self._scheme = self.session.experiment.scheme
            self._draw()

    def _say_why_there_is_none(self) -> None:
        assessment = self.session.assessment
        if assessment and not assessment.guarantee.witness:
            reason = guarantee_text(assessment.guarantee)
        elif self.session.experiment.scheme.obstacle:
            reason = "This scheme cannot run."
        else:
            self._summary.value = "<p><b>Looking for the worst case for this γ…</b></p>"
            return
        self._summary.value = f"<p><b>There is no rise to show.</b> {reason}</p>"
        set_visible(self._pictures, False)

    def _draw(self) -> None:
        if not self._exhibit:
            return
        case = self._exhibit.case
        witness = Witness(case.problem, case.k, case.climb.stages[0], case.climb.energies[0])
        self._witness = witness
        name = self._certified.value
        self._replay = replay(schemes.get(name), case.problem, case.k) if name else None

        aside = "Each stage pushes a parabola, centred at v, up from below, and lands where it first touches."
        if not case.problem.convex:
            aside += " The hills are cut to fit, with a tiny notch at each stage."
        self._summary.value = (
            f"<p><b class='gf-bad'>▲ One step of k = {case.k:g} raises E by {figure_text(witness.rise)}</b> on "
            f"{LANDSCAPES[case.kind]}. <span class='gf-aside'>{aside}</span></p>"
        )
        if witness.dimension > 1:
            self._overview.load(witness)
        set_visible(self._overview, witness.dimension > 1)
        set_visible(self._beside, self._replay is not None)
        set_visible(self._pictures, True)
        self._player.load(len(witness.stages))

    def _show_stage(self, m: int) -> str:
        witness = self._witness
        last = self._scheme.stages
        around = np.vstack([witness.stages, self._replay.stages]) if self._replay else None
        self._main.show(witness.problem.heights, self._scheme, witness.k, witness.stages, m, around)
        if self._replay:
            certified = schemes.get(self._certified.value)
            as_far = round(m * certified.stages / last)
            self._beside.title = f"{schemes.preset(self._certified.value).title}: E {_fall_text(self._replay)}"
            self._beside.show(witness.problem.heights, certified, witness.k, self._replay.stages, as_far, around)
        if witness.dimension > 1:
            self._overview.show(m)
        self._story.value = story_up_to(self._scheme, witness, m)
        return f"stage {m} of {last}" if m else "start"


def _fall_text(step: Witness) -> str:
    fall = -step.rise
    if fall > step.problem.rounding(step.stages[0]):
        return f"falls by {figure_text(fall)}"
    return "does not change"
