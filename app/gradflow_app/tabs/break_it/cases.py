"""Each rival has two ready cases: one where it raises the energy and our scheme does not, and one that suits it."""

from dataclasses import dataclass

from gradflow_core import Experiment, Flow, InputError
from gradflow_core.errors import quoted
from gradflow_core.studies.rivals import RIVALS

_RISES = "rises"


@dataclass(frozen=True)
class Case:
    rival: str
    outcome: str  # what the rival does here, after its name in the menu
    watch: str  # a sentence on what to look for
    flow: Flow
    k: float
    t_end: float

    @property
    def rises(self) -> bool:
        return self.outcome == _RISES

    @property
    def label(self) -> str:
        return f"{RIVALS[self.rival].title} {self.outcome}"

    @property
    def experiment(self) -> Experiment:
        return Experiment.of("order2", self.flow, k=self.k, t_end=self.t_end)


CASES = (
    Case(
        "forward-euler",
        _RISES,
        watch="An explicit step overshoots the valley, further each time.",
        flow=Flow("cosh"),
        k=1.25,
        t_end=10,
    ),
    Case(
        "crank-nicolson",
        _RISES,
        watch="Its explicit half throws the ball from well to well.",
        flow=Flow("double-well", start=(1.5,)),
        k=1,
        t_end=8,
    ),
    Case(
        "richardson",
        _RISES,
        watch="The whole step and the half steps go to different wells. It leaps as far again, up the wall.",
        flow=Flow("double-well", start=(0.3,)),
        k=0.05,
        t_end=0.4,
    ),
    Case(
        "bdf2",
        _RISES,
        watch="W′ is treated explicitly, so a large step makes the wells ring.",
        flow=Flow("allen-cahn-2d", {"points": 64}),
        k=1,
        t_end=10,
    ),
    Case(
        "forward-euler",
        "is cheaper",
        watch="It solves nothing, and at this kink it errs only about twice as much as we do.",
        flow=Flow("nonsmooth"),
        k=2.5 / 64,
        t_end=2.5,
    ),
    Case(
        "crank-nicolson",
        "is cheaper",
        watch="A third of our solves. Halve k, and it beats the error that we have here, still with fewer solves.",
        flow=Flow("heat-1d"),
        k=1 / 128,
        t_end=1 / 8,
    ),
    Case(
        "richardson",
        "is more accurate",
        watch="The same solves and more FFTs, for under half our error. At k = 0.25 it has about three quarters.",
        flow=Flow("cahn-hilliard-2d", {"points": 64}),
        k=1.25,
        t_end=20,
    ),
    Case(
        "bdf2",
        "is cheaper",
        watch="One FFT pair a step. At k = 0.03 it beats the error that we have here, with under half the FFTs.",
        flow=Flow("cahn-hilliard-2d", {"points": 64}),
        k=0.25,
        t_end=20,
    ),
)


def rising_case(rival: str) -> Case:
    for case in CASES:
        if case.rises and case.rival == rival:
            return case
    raise InputError(f"There is no rival {quoted(rival)}. Choose one of: {', '.join(RIVALS)}.")
