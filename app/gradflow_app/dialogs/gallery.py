"""One-click demonstrations for a lecture."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from html import escape

from gradflow_core import Experiment, Flow, schemes

from ..kit.panel import View
from ..kit.widgets import box, button, html
from ..tabs.break_it.cases import Case, rising_case


@dataclass(frozen=True)
class Demo:
    title: str
    watch: str
    preset: str = "order2"
    flow: str = "double-well"
    changes: dict[tuple[int, int], str] = field(default_factory=dict)
    k: float | None = None
    t_end: float | None = None
    place: tuple[str, ...] = ("Explore",)  # the tab, and its section
    case: Case | None = None

    @property
    def experiment(self) -> Experiment:
        if self.case:
            return self.case.experiment
        start = Experiment.of(self.preset, Flow(self.flow), k=self.k, t_end=self.t_end)
        return start.but(scheme=schemes.get(self.preset).with_entries(self.changes))


DEMOS = (
    Demo("A ball finds its well", "The energy falls at every step, by more than the dashed promise.", flow="plane"),
    Demo(
        "Giant steps",
        "Four steps of k = 100 take noise to separated phases, and the energy still only falls.",
        flow="spinodal-2d",
        k=100,
        t_end=400,
    ),
    Demo(
        "The ball climbs",
        "One entry is changed. The run on top looks healthy; under it, the same γ walks up a staircase.",
        changes={(1, 0): "3"},
    ),
    Demo(
        "L-stable is not enough",
        "This textbook method damps every quadratic energy. Under the run is a convex one that it raises.",
        "sdirk4",
        "cosh",
    ),
    Demo(
        "The heat equation blows up",
        "The curve follows the exact one, then rounding noise takes over.",
        "blow-up",
        "heat-1d",
    ),
    Demo(
        "The two-stage map",
        "Drag the point: a negative weight is fine until it leaves the green.",
        "two-stage",
        place=("Break it", "Map"),
    ),
    Demo(
        "Richardson's leap",
        "Classical extrapolation climbs the wall where the paper's scheme settles.",
        place=("Break it", "Rivals"),
        case=rising_case("richardson"),
    ),
    Demo(
        "Two decimals lose the order",
        "The paper's rounded matrix is certified, and its error stops falling.",
        "order2-rounded",
        "cosh",
        place=("Converge",),
    ),
    Demo(
        "Order four",
        "The observed order settles at 4 with the certificate intact.",
        "order4",
        "cosh",
        place=("Converge",),
    ),
    Demo("A travelling wave", "Press Play: the front keeps pace with the exact one.", flow="allen-cahn-1d"),
    Demo("A shrinking disc", "In L², the disc loses area to shorten its edge.", flow="allen-cahn-2d"),
    Demo(
        "Spinodal decomposition",
        "In H⁻¹ the same energy must keep its mass, so noise coarsens into a maze.",
        flow="spinodal-2d",
    ),
)


class Gallery(View):
    def __init__(self, show: Callable[[Demo], None]) -> None:
        super().__init__("gf-demos")
        self.children = [
            box("gf-column", button(demo.title, partial(show, demo)), html("gf-note", escape(demo.watch)))
            for demo in DEMOS
        ]
