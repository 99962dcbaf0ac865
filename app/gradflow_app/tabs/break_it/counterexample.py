"""Where the certificate fails: a landscape on which the energy really rises, stage by stage."""

from collections.abc import Hashable

import ipywidgets as widgets
import numpy as np

from gradflow_core import Experiment, schemes
from gradflow_core.notation import subscript
from gradflow_core.safety.counterexample import Witness, find_counterexample, replay

from ...kit.panel import Panel
from ...kit.player import Player
from ...kit.widgets import box, control, html, set_visible
from ...plots.plot import BLUE, GREEN, INK, RED, Plot
from ...plots.solution import TERRAIN, terrain_bands
from ...plots.stages import StagePlot
from ...session import Session
from ...wording import figure_text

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


class Counterexample(Panel):
    def __init__(self, session: Session) -> None:
        super().__init__(session, "gf-counterexample")
        self._summary = html("gf-summary")
        self._main = StagePlot("Your scheme", "gf-witness")
        self._beside = StagePlot("", "gf-beside")
        self._overview = _Overview()
        self._energies = Plot("Energy of each stage", "stage m", "E(Uₘ) − E(u₀)", classes="gf-stage-energies")
        self._zoom = Plot("The same, magnified", "stage m", "E(Uₘ) − E(u₀)")
        self._series = [
            (
                plot.line(INK, width=1, dashed=True),
                plot.line(GREEN, "certified", width=1.5),
                plot.line(BLUE, "yours"),
                plot.points(BLUE),
                plot.points(RED, "rise", 14, "triangle"),
            )
            for plot in (self._energies, self._zoom)
        ]
        for plot in (self._energies, self._zoom):
            plot.count_along_x()
        self._player = Player(self._show_stage, seconds_per_frame=1.0)
        choices = [("nothing", ""), *((schemes.preset(name).title, name) for name in _CERTIFIED)]
        self._certified = control(widgets.Dropdown, "Beside it", self._draw, "gf-compare", options=choices)
        self._pictures = box(
            "gf-column gf-hidden",
            box("gf-plots gf-medium", self._main, self._beside),
            box("gf-row", self._player, self._certified),
            box("gf-plots gf-short", self._overview, self._energies, self._zoom),
        )
        self.results.children = [self._summary, self._pictures]
        self.children = [self.job, self.results]
        self._witness: Witness | None = None
        self._other: Witness | None = None

    def depends_on(self, experiment: Experiment) -> Hashable:
        return experiment.scheme

    def refresh(self, experiment: Experiment) -> None:
        def show(witness: Witness | None, ended: bool) -> None:
            self._witness, self._scheme = witness, experiment.scheme
            if witness:
                self._draw()
            else:
                self._summary.value = (
                    "<p><b>Nothing to break:</b> this scheme cannot run.</p>"
                    if experiment.scheme.obstacle
                    else "<p><b>No counterexample was found.</b> That does not show that the scheme is stable.</p>"
                )
            set_visible(self._pictures, witness is not None)
            self.session.report_witness(witness)

        self.job.start(lambda task: find_counterexample(experiment.scheme, task.cancelled), show)

    def wake(self) -> None:
        super().wake()
        if self._witness and not self.job.running:  # after edits that led back to the same scheme
            self.session.report_witness(self._witness)

    def _draw(self) -> None:
        if not (witness := self._witness):
            return
        name = self._certified.value
        self._other = replay(schemes.get(name), witness.problem, witness.k) if name else None
        where = (
            "a line"
            if witness.dimension == 1
            else "the plane"
            if witness.dimension == 2
            else f"{witness.dimension} dimensions"
        )
        landscape = (
            "the quadratic E = u²/2"
            if witness.quadratic
            else f"a smooth landscape of {len(witness.stages)} wells in {where}".replace("in a line", "on a line")
        )
        before, after = (figure_text(energy, 5) for energy in witness.energies[[0, -1]].round(12))
        self._summary.value = (
            f"<p><b class='gf-bad'>▲ E(u₁) = {after} &gt; E(u₀) = {before}</b> after one step of k = "
            f"{figure_text(witness.k)} on "
            f"{landscape}. Every stage is a global minimiser: its parabola touches the landscape from below.</p>"
        )
        if witness.dimension > 1:
            self._overview.load(witness)
        set_visible(self._overview, witness.dimension > 1)
        set_visible(self._beside, self._other is not None)
        set_visible(self._zoom, witness.rise < 0.1 * np.ptp(witness.energies))
        self._player.load(len(witness.stages))

    def _show_stage(self, m: int) -> str:
        witness, other = self._witness, self._other
        if not witness:
            return ""
        last = len(witness.stages) - 1

        height = witness.problem.heights
        around = np.vstack([witness.stages, other.stages]) if other else None
        self._main.show(height, self._scheme, witness.k, witness.stages, m, around)
        if other:
            preset = schemes.preset(self._certified.value)
            self._beside.title = (
                f"Certified: E falls by {figure_text(-other.rise)}"
                if other.rise < -1e-12
                else "Certified: E does not change"
            )
            self._beside.show(
                height, preset.scheme, witness.k, other.stages, round(m * preset.scheme.stages / last), around
            )
        if witness.dimension > 1:
            self._overview.show(m)

        changes = witness.energies - witness.energies[0]
        theirs = other.energies - other.energies[0] if other else np.zeros(0)
        for level, certified, line, dots, rise in self._series:
            level.set([0, last], [0, 0])
            certified.set(np.linspace(0, last, len(theirs)), theirs)
            line.set(range(m + 1), changes[: m + 1])
            dots.set(range(m + 1), changes[: m + 1])
            rise.set(*((last, changes[-1]) if m == last else ()))
        self._energies.frame(x=[0, last], y=np.append(changes, theirs), pad=0.12)
        self._zoom.frame(x=[0, last], y=[-2 * witness.rise, 2 * witness.rise])
        self._energies.flush()
        self._zoom.flush()
        return f"stage {m} of {last}" if m else "start"
