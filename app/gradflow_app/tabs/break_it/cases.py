"""Ready cases for the rivals: one in which each raises the energy and ours does not, and one in which it is cheaper."""

from dataclasses import dataclass

from gradflow_core import Experiment, Flow, InputError
from gradflow_core.errors import quoted
from gradflow_core.studies.rivals import RIVALS


@dataclass(frozen=True)
class Case:
    rival: str
    rises: bool
    watch: str
    flow: Flow
    k: float
    t_end: float
    substeps: int = 1  # of the rival, for each step of ours

    @property
    def experiment(self) -> Experiment:
        return Experiment.of("order2", self.flow, k=self.k, t_end=self.t_end)


CASES = (
    Case("forward-euler", True, "An explicit step overshoots the valley, further each time.", Flow("cosh"), 1.25, 10),
    Case(
        "crank-nicolson",
        True,
        "Its explicit half throws the ball from well to well.",
        Flow("double-well", start=(1.5,)),
        1,
        8,
    ),
    Case(
        "richardson",
        True,
        "Its two solves land in different wells, and it extrapolates up the wall.",
        Flow("double-well", start=(0.7,)),
        0.2,
        1.6,
    ),
    Case(
        "bdf2",
        True,
        "W′ is treated explicitly, so a large step makes the wells ring.",
        Flow("allen-cahn-2d", {"points": 64}),
        1,
        10,
    ),
    Case(
        "forward-euler",
        False,
        "At a kink every method is first order, and this one solves nothing.",
        Flow("nonsmooth"),
        2.5 / 64,
        2.5,
        4,
    ),
    Case(
        "crank-nicolson",
        False,
        "On a smooth linear flow, two of its steps beat one of ours with a solve to spare.",
        Flow("heat-1d"),
        1 / 128,
        1 / 8,
        2,
    ),
    Case(
        "richardson",
        False,
        "At this step its errors happen to cancel: the same solves, less error. At k = 0.3 ours wins.",
        Flow("allen-cahn-2d", {"points": 64}),
        1.25,
        20,
    ),
    Case(
        "bdf2",
        False,
        "Small steps cost it one FFT pair each, and no iteration.",
        Flow("cahn-hilliard-2d", {"points": 64}),
        1.25,
        20,
        8,
    ),
)


def rising_case(rival: str) -> Case:
    for case in CASES:
        if case.rises and case.rival == rival:
            return case
    raise InputError(f"There is no rival {quoted(rival)}. Choose one of: {', '.join(RIVALS)}.")
