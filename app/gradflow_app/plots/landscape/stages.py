"""Draw one stage on a landscape: a parabola rises from below until it touches the energy at the minimiser."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from gradflow_core import Scheme
from gradflow_core.notation import subscript
from gradflow_core.stepping.run import ROUNDING, rises

from ...words.wording import figure_text
from ..axes import Span
from ..colours import BLUE, GREY, INK, PURPLE, RED, SKY
from ..plot import Plot
from .parabola import Making
from .pulls import PullLane, pulls_on_centre

Height = Callable[[np.ndarray], np.ndarray]  # gives the energy of points that are stacked along the first axis

_SECTION_SAMPLES = 400
_ROOM = 0.2  # on each side of the stages, as a share of their spread
_NAME_WIDTH = 0.06  # the width of a stage's name, as a share of the view
# These leave room above the highest stage, under the lowest ground, and below that for the pulls.
# Each is a share of the height from the lowest ground to the highest stage.
_HEADROOM = 0.3
_FOOTROOM = 0.2
_LANE = 0.7


class _Section(NamedTuple):
    """A section is the straight line along which a landscape is drawn."""

    origin: np.ndarray
    direction: np.ndarray
    stage_numbers: list[int]  # the numbers of the stages so far that lie on the line
    label: str

    def places_of(self, points: np.ndarray) -> np.ndarray:
        return (points - self.origin) @ self.direction

    def points_at(self, places: np.ndarray) -> np.ndarray:
        return self.origin + places[:, None] * self.direction


def _section_through(stages: np.ndarray, m: int) -> _Section:
    so_far = list(range(m + 1))
    if stages.shape[1] == 1:
        return _Section(np.zeros(1), np.ones(1), so_far, "u")
    arrival = max(m, 1)  # the start is drawn along the first move
    move = stages[arrival] - stages[arrival - 1]
    return _Section(stages[m], move / (np.linalg.norm(move) or 1), so_far[-2:], "distance along the section")


class StagePlot(Plot):
    """This plot draws one stage. In several dimensions it shows the section through that stage and the one before."""

    def __init__(self, title: str, classes: str = "") -> None:
        super().__init__(title, "u", "E", classes=classes)
        self.figure.xaxis[0].ticker.desired_num_ticks = 4  # Far up a staircase the numbers are long.
        self._level = self.line(INK, width=1, dashed=True)
        self._landscape = self.line(GREY, width=3.5)
        self.read_out(self._landscape, "E")
        # The parabola is thinner than the landscape, since in a worst case the two may lie right along each other.
        self._parabola = self.line(PURPLE, "parabola", width=2)
        self._lane = PullLane(self)
        self._earlier = self.points(SKY, size=10)
        self.read_out(self._earlier, "earlier stages")
        self._ball = self.points(BLUE, size=15)
        self.read_out(self._ball, "this stage")
        self._rise = self.points(RED, "rise", size=18, marker="triangle")
        self._names = self.labels()

    def show(
        self, height: Height, scheme: Scheme, k: float, stages: np.ndarray, m: int, around: np.ndarray | None = None
    ) -> None:
        """Draw stage `m`, or the start for m = 0. `around` holds the points that the view must cover."""
        if around is None:
            around = stages
        section = _section_through(stages, m)
        places = section.places_of(stages)
        along = _places_to_draw(section, scheme, stages, m, around)
        with np.errstate(all="ignore"):
            heights = height(section.points_at(along))
            energies = height(stages)
        ground = heights[np.isfinite(heights)]
        self._landscape.set(along, heights)
        self._level.set([along[0], along[-1]], [energies[0], energies[0]])

        # The view is framed on the stages and not on the walls between them, or a small rise would be lost.
        lane, ceiling = _lane_and_ceiling(np.append(height(around), ground.min(initial=np.inf)))
        if m == 0:
            self._parabola.hide()
            self._lane.hide()
        else:
            self._show_making(Making(scheme, k, stages, energies, m), section, along, lane)

        self._show_stages(places, energies, section.stage_numbers, _NAME_WIDTH * np.ptp(along))
        rose = m == scheme.stages and rises(energies[[0, m]], ROUNDING * np.ptp(ground)).size > 0
        self._ball.set_if(not rose, places[m], energies[m])
        self._rise.set_if(rose, places[m], energies[m], label=f"rise of {figure_text(energies[m] - energies[0])}")
        self.frame(x=along, y=[*lane, ceiling], pad=0)
        self.label_axes(section.label, "E")
        self.flush()

    def _show_making(self, making: Making, section: _Section, along: np.ndarray, lane: Span) -> None:
        """Draw the stage's parabola, and under it the pulls that put its centre there."""
        scheme, _, stages, energies, m = making
        arms = making.parabola_at(section.points_at(along))
        _, lane_top = lane
        self._parabola.set(along, np.where(arms > lane_top, arms, np.nan), label=f"parabola of stage {m}")
        shifts = {pull.words: float(pull.shift @ section.direction) for pull in pulls_on_centre(scheme, stages, m)}
        last = float(section.places_of(stages[m - 1])), energies[m - 1]
        self._lane.show(last, shifts, arms.max(), lane)

    def _show_stages(self, places: np.ndarray, energies: np.ndarray, numbers: list[int], name_width: float) -> None:
        earlier = numbers[:-1]
        self._earlier.set(places[earlier], energies[earlier])
        named = []  # of stages whose names would overprint each other, only the last gets one
        for position, j in enumerate(numbers):
            later = numbers[position + 1 :]
            if (np.abs(places[later] - places[j]) > name_width).all():
                named.append(j)
        self._names.set(places[named], energies[named], text=[f"U{subscript(j)}" for j in named])


def _places_to_draw(section: _Section, scheme: Scheme, stages: np.ndarray, m: int, around: np.ndarray) -> np.ndarray:
    """Return evenly spaced places that cover `around` and the pulls, and the stages' places, where kinks may lie."""
    covered = [*around]
    # On a line the view holds still through the whole step. Elsewhere each stage has a section of its own.
    for j in range(1, scheme.stages + 1):
        if j == m or stages.shape[1] == 1:
            shifts = [pull.shift for pull in pulls_on_centre(scheme, stages, j)]
            covered += list(np.cumsum([stages[j - 1], *shifts], axis=0))
    places = section.places_of(np.array(covered))
    room = _ROOM * (np.ptp(places) or 1.0)
    even = np.linspace(places.min() - room, places.max() + room, _SECTION_SAMPLES)
    return np.union1d(even, section.places_of(stages[section.stage_numbers]))


def _lane_and_ceiling(levels: np.ndarray) -> tuple[Span, float]:
    """Return the heights between which the pulls are drawn, under all the `levels`, and the top of the view."""
    levels = levels[np.isfinite(levels)]
    spread = np.ptp(levels) or 1.0
    lane_top = levels.min() - _FOOTROOM * spread
    return (lane_top - _LANE * spread, lane_top), levels.max() + _HEADROOM * spread
