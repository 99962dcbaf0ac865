"""This view shows one step of the worst case up close: each stage with its parabola, beside a certified scheme."""

import ipywidgets as widgets
import numpy as np

from gradflow_core import Scheme, schemes
from gradflow_core.notation import subscript
from gradflow_core.safety.counterexample import Witness, replay

from ...kit.panel import View
from ...kit.player import Player
from ...kit.widgets import box, control, html, set_class, set_visible
from ...plots.landscape.pulls import pulls_on_centre
from ...plots.landscape.stages import StagePlot, stage_centre
from ...plots.landscape.terrain import TERRAIN, terrain_bands
from ...plots.plot import BLUE, PURPLE, SKY, Plot
from ...state.exhibit import Exhibit
from ...state.session import Session
from ...words.wording import LANDSCAPES, figure_text, guarantee_text

_CERTIFIED = ("order2", "order3", "order4", "backward-euler")
_STAGES_TOLD = 3  # the story tells only of the latest stages, or it would push the plots off the page
_SAME_POINT = 1e-12  # a distance below this is rounding, as a worst case is built with moves of about 1


class _Overview(Plot):
    """This plot shows the stages from above. Beyond two dimensions, it projects them on the plane that fits best."""

    def __init__(self) -> None:
        super().__init__("", "x", "y", square=True, classes="gf-overview")
        self._terrain = self.image(TERRAIN)
        self._path = self.line(SKY, width=2)
        self._section = self.line(PURPLE, "the section", width=3)
        self._dots = self.points(BLUE)
        self._names = self.labels()

    def load(self, witness: Witness) -> None:
        # The plane that fits best in least squares is spanned by the first two right singular vectors.
        middle = witness.stages.mean(axis=0)
        _, _, directions = np.linalg.svd(witness.stages - middle)
        plane = directions[:2]
        self._projected = (witness.stages - middle) @ plane.T

        def height(x: np.ndarray, y: np.ndarray) -> np.ndarray:
            return witness.problem.heights(middle + np.stack([x, y], axis=-1) @ plane)

        reaches = np.abs(self._projected).max(axis=0)
        window = [(-side, side) for side in reaches + 0.3 * reaches.max()]
        self._terrain.set_image(terrain_bands(height, window), *window)
        if witness.dimension == 2:
            self.title = "From above (darker is lower)"
        else:
            self.title = f"A plane through the {witness.dimension} dimensions"

    def show(self, m: int) -> None:
        x, y = self._projected[: m + 1].T
        self._path.set(x, y)
        self._dots.set(x, y)
        arrival = max(m, 1)  # the start is drawn along the first move
        self._section.set_pairs(self._projected[arrival - 1 : arrival + 1])
        self._names.set(x, y, text=[f"U{subscript(j)}" for j in range(m + 1)])
        self.flush()


class Counterexample(View):
    def __init__(self, session: Session) -> None:
        super().__init__("gf-column gf-fills gf-counterexample")
        self.session = session
        self._summary = html("gf-summary")
        self._story = html("gf-summary gf-story")
        self._main = StagePlot("Your scheme", "gf-witness")
        self._beside = StagePlot("", "gf-beside")
        self._overview = _Overview()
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
        told = range(1, m + 1)[-_STAGES_TOLD:]
        self._story.value = "".join(_stage_story(self._scheme, witness, j) for j in told)
        return f"stage {m} of {last}" if m else "start"


def _fall_text(step: Witness) -> str:
    fall = -step.rise
    if fall > step.problem.rounding(step.stages[0]):
        return f"falls by {figure_text(fall)}"
    return "does not change"


def _stage_story(scheme: Scheme, witness: Witness, m: int) -> str:
    change = witness.energies[m] - witness.energies[m - 1]
    so_far = witness.energies[m] - witness.energies[0]
    way = "<b class='gf-bad'>up</b>" if change > 0 else "down"
    side = "above" if so_far > 0 else "below"
    return (
        f"<p>Stage {m}: {_centre_text(scheme, witness.stages, m)}. E goes {way} by {figure_text(abs(change))}, "
        f"to {figure_text(abs(so_far))} {side} the start.</p>"
    )


def _centre_text(scheme: Scheme, stages: np.ndarray, m: int) -> str:
    """Say where the centre of stage `m` lies relative to the stage before, and which stages put it there."""
    last = f"U{subscript(m - 1)}"
    offset = stage_centre(scheme, stages, m) - stages[m - 1]
    distance = float(np.linalg.norm(offset))
    if distance <= _SAME_POINT:
        return f"v is {last}"
    causes = " and ".join(pull.words for pull in pulls_on_centre(scheme, stages, m))
    if len(offset) > 1:
        where = "away from"
    elif offset @ (stages[m - 1] - stages[0]) > 0:
        where = "beyond"
    else:
        where = "short of"
    return f"{causes}, which puts v {figure_text(distance, 2)} {where} {last}"
