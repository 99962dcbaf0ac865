"""One step of the worst case up close: each stage with its parabola, beside a certified scheme."""

import ipywidgets as widgets
import numpy as np

from gradflow_core import Scheme, schemes
from gradflow_core.notation import subscript
from gradflow_core.safety.counterexample import Witness, replay

from ...kit.panel import View
from ...kit.player import Player
from ...kit.widgets import box, control, html, set_class, set_visible
from ...plots.plot import INK, RED, Plot
from ...plots.solution import TERRAIN, terrain_bands
from ...plots.stages import StagePlot, stage_centre
from ...session import Exhibit, Session
from ...wording import LANDSCAPES, figure_text, guarantee_text

_CERTIFIED = ("order2", "order3", "order4", "backward-euler")


class _Overview(Plot):
    """The stages from above. Beyond two dimensions, projected on the plane that fits them best."""

    def __init__(self) -> None:
        super().__init__("", "x", "y", square=True, classes="gf-overview")
        self._terrain = self.image(TERRAIN)
        self._path = self.line(INK, width=1.5)
        self._section = self.line(RED, "the section", width=3)
        self._dots = self.points(INK)
        self._names = self.labels()

    def load(self, witness: Witness) -> None:
        middle = witness.stages.mean(axis=0)
        axes = np.linalg.svd(witness.stages - middle)[2][:2]
        self._flat = (witness.stages - middle) @ axes.T
        reach = np.abs(self._flat).max(axis=0) + 0.3 * np.abs(self._flat).max()
        window = [(-side, side) for side in reach]
        bands = terrain_bands(lambda x, y: witness.problem.heights(middle + np.stack([x, y], axis=-1) @ axes), window)
        self._terrain.set_image(bands, *window)
        self.title = (
            "From above (darker is lower)"
            if witness.dimension == 2
            else f"A plane through the {witness.dimension} dimensions"
        )

    def show(self, m: int) -> None:
        x, y = self._flat[: m + 1].T
        self._path.set(x, y)
        self._dots.set(x, y)
        self._section.set(*self._flat[max(m, 1) - 1 : max(m, 1) + 1].T)
        self._names.set(x, y, text=[f"U{subscript(j)}" for j in range(m + 1)])
        self.flush()


class Counterexample(View):
    def __init__(self, session: Session) -> None:
        super().__init__("gf-column gf-fills gf-counterexample")
        self.session = session
        self._summary, self._story = html("gf-summary"), html("gf-summary gf-story")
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
        session = self.session
        if not self._awake:
            return
        scheme, found = session.experiment.scheme, session.assessment and session.assessment.guarantee
        set_class(self._pictures, "gf-stale", session.exhibit is None)
        if session.exhibit:
            if session.exhibit is not self._exhibit:
                self._exhibit, self._scheme = session.exhibit, scheme
                self._draw()
            return
        self._exhibit = None
        if scheme.obstacle or (found and not found.witness):
            reason = guarantee_text(found) if found else "This scheme cannot run."
            self._summary.value = f"<p><b>There is no rise to show.</b> {reason}</p>"
            set_visible(self._pictures, False)
        else:
            self._summary.value = "<p><b>Looking for the worst case for this γ…</b></p>"

    def _draw(self) -> None:
        if not self._exhibit:
            return
        case, name = self._exhibit.case, self._certified.value
        self._witness = witness = Witness(case.problem, case.k, case.climb.stages[0], case.climb.energies[0])
        self._other = replay(schemes.get(name), case.problem, case.k) if name else None
        fitted = " The hills are cut to fit these parabolas, with a tiny notch where each stage is to land."
        self._summary.value = (
            f"<p><b class='gf-bad'>▲ One step of k = {case.k:g} raises E by {figure_text(witness.rise)}</b> on "
            f"{LANDSCAPES[case.kind]}. <span class='gf-aside'>Each stage pushes a parabola up from below, and lands "
            f"where it first touches. γ says where its top is.{'' if case.problem.convex else fitted}</span></p>"
        )
        if witness.dimension > 1:
            self._overview.load(witness)
        set_visible(self._overview, witness.dimension > 1)
        set_visible(self._beside, self._other is not None)
        set_visible(self._pictures, True)
        self._player.load(len(witness.stages))

    def _show_stage(self, m: int) -> str:
        witness, other = self._witness, self._other
        last, height = len(witness.stages) - 1, witness.problem.heights
        around = np.vstack([witness.stages, other.stages]) if other else None
        self._main.show(height, self._scheme, witness.k, witness.stages, m, around)
        if other:
            scheme = schemes.get(self._certified.value)
            fall = (
                f"falls by {figure_text(-other.rise)}"
                if -other.rise > other.problem.rounding(other.stages[0])
                else "does not change"
            )
            self._beside.title = f"Certified: E {fall}"
            self._beside.show(height, scheme, witness.k, other.stages, round(m * scheme.stages / last), around)
        if witness.dimension > 1:
            self._overview.show(m)
        self._story.value = _story(self._scheme, witness, m)
        return f"stage {m} of {last}" if m else "start"


def _story(scheme: Scheme, witness: Witness, m: int) -> str:
    """A line for each stage up to m. With many stages, only for the latest three."""
    lines = []
    for j in range(max(1, m - 2), m + 1):
        aim = float(np.linalg.norm(stage_centre(scheme, witness.stages, j) - witness.stages[j - 1]))
        change, so_far = witness.energies[j] - witness.energies[[j - 1, 0]]
        where = f"{figure_text(aim, 2)} away from" if aim > 1e-12 else "at"
        way = "<b class='gf-bad'>up</b>" if change > 0 else "down"
        lines.append(
            f"<p>Stage {j}: γ puts the top {where} U{subscript(j - 1)}. E goes {way} by {figure_text(abs(change))}, "
            f"to {figure_text(abs(so_far))} {'above' if so_far > 0 else 'below'} the start.</p>"
        )
    return "".join(lines)
