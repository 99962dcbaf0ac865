"""Plot a convergence study on logarithmic axes, where the order of a scheme is the slope of its line."""

from collections.abc import Callable, Iterable, Mapping
from typing import NamedTuple

import numpy as np

from gradflow_core import Experiment, Flow, Scheme, schemes
from gradflow_core.studies.convergence import Point
from gradflow_core.studies.paper import MISPRINTS, table_for

from ...plots.colours import BLUE, FAINT, INK, ORANGE
from ...plots.plot import Plot

YOURS = "Your scheme"
PINNED = "Pinned"


class Style(NamedTuple):
    label: str
    colour: str
    marker: str


STYLES = {  # The presets are all rivals of the user's scheme, and their markers tell them apart.
    PINNED: Style(PINNED, FAINT, "square"),  # first, so that it lies under the user's
    YOURS: Style(YOURS, BLUE, "circle"),
    "backward-euler": Style("Backward Euler", ORANGE, "square"),
    "order2": Style("Order 2", ORANGE, "diamond"),
    "order3": Style("Order 3", ORANGE, "triangle"),
    "order4": Style("Order 4", ORANGE, "circle"),
    "order5": Style("Order 5", ORANGE, "x"),
}

Pair = tuple[float, float]  # a place on the x axis, and an error
Points = Mapping[str, list[Point]]  # by a name in STYLES


class _ErrorPlot(Plot):
    def __init__(self, title: str, x_label: str) -> None:
        super().__init__(title, x_label, "error", log="xy")
        self._guides = self.line(INK, "predicted slope", width=1, dashed=True)
        self._lines = {}
        self._dots = {}
        for name, style in STYLES.items():
            self._lines[name] = self.line(style.colour, width=2)
            self._dots[name] = self.points(style.colour, style.label, size=9, marker=style.marker)
        self._floored = self.points(INK, "at the floor", size=9, hollow=True)
        self._paper = self.points(INK, "the paper's", size=13, marker="x")

    def _show_curves(self, points: Points, x_of: Callable[[Point], float]) -> list[Pair]:
        """Draw each scheme's errors, and return all the points that were drawn."""
        self.clear()
        drawn: list[Pair] = []
        floored: list[Pair] = []
        for name, own in points.items():
            clear = [(x_of(point), point.error) for point in _clear_of_the_floor(own)]
            self._lines[name].set_pairs(clear)
            self._dots[name].set_pairs(clear)
            drawn += clear
            floored += [(x_of(point), point.error) for point in own if point.error > 0 and point.floor]
        self._floored.set_pairs(floored)
        return drawn + floored


class ErrorByStepPlot(_ErrorPlot):
    def __init__(self) -> None:
        super().__init__("Error against step size", "step size k")

    def show(self, points: Points, orders: Mapping[str, int], printed: list[Pair], step_sizes: list[float]) -> None:
        """Draw the `points` so far, the slopes that `orders` predict, and the errors `printed` in the paper."""
        drawn = self._show_curves(points, lambda point: point.k)
        guides = [pair for name, own in points.items() for pair in _guide(own, orders[name])]
        self._guides.set_pairs(guides)
        self._paper.set_pairs(printed)
        self.frame(x=step_sizes, y=[error for _, error in drawn + printed + guides])
        self.flush()


class ErrorByWorkPlot(_ErrorPlot):
    def __init__(self) -> None:
        super().__init__("Error against work", "backward Euler solves")

    def show(self, points: Points) -> None:
        drawn = self._show_curves(points, lambda point: point.work.solves)
        self.frame(x=[solves for solves, _ in drawn], y=[error for _, error in drawn])
        self.flush()


def paper_points(experiment: Experiment, compared: Iterable[Scheme], counts: list[int]) -> list[Pair]:
    """Return the errors that the paper prints, if the flow, its start and its end time are the paper's.

    Misprints are left out.
    """
    flow = experiment.flow
    if flow != Flow(flow.name, flow.options) or experiment.t_end != experiment.problem.t_end:
        return []
    pairs = []
    for found in {table_for(flow.name, schemes.name_of(scheme)) for scheme in compared}:
        if found is None:
            continue
        for steps, error in zip(found.steps, found.printed, strict=True):
            if counts[0] <= steps <= counts[-1] and (found.number, steps) not in MISPRINTS:
                pairs.append((experiment.t_end / steps, error))
    return pairs


def _clear_of_the_floor(points: list[Point]) -> list[Point]:
    return [point for point in points if point.error > 0 and not point.floor]


def _guide(points: list[Point], order: int) -> list[Pair]:
    """Return a line of slope `order` a little under the points. It ends in nan, so that several can be joined."""
    clear = _clear_of_the_floor(points)
    if len(clear) < 2:
        return []
    coarsest, finest = clear[0], clear[-1]
    lowest = finest.error / 2
    highest = lowest * (coarsest.k / finest.k) ** order
    return [(finest.k, lowest), (coarsest.k, highest), (np.nan, np.nan)]
