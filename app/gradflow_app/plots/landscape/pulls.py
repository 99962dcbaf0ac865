"""Draw how the earlier stages move a stage's centre v, as arrows in a lane under the landscape.

The weights w of a row of γ add up to 1, so v = Σ w_j U_j = U_last + Σ w_j (U_j − U_last). Starting from the last
stage, each earlier one with a positive weight pulls v toward itself, and each with a negative weight pushes it away.
"""

import math
from typing import NamedTuple

import numpy as np

from gradflow_core import Scheme
from gradflow_core.notation import subscript

from ..axes import Span
from ..colours import INK, PURPLE
from ..plot import Plot

_MOST_NAMES = 2  # An arrow names at most this many stages, and otherwise gives their number.
_ROWS = (0.75, 0.38, 0.14)  # the heights of two arrows and of v, as shares of the lane; words stand over an arrow


class Pull(NamedTuple):
    words: str
    shift: np.ndarray  # how far this pull moves the centre


def pulls_on_centre(scheme: Scheme, stages: np.ndarray, m: int) -> list[Pull]:
    """Return what moves the centre of stage `m` from the stage before: the sum of the pulls, then of the pushes."""
    weights, _ = scheme.stage_rules[m - 1]
    pulling = [j for j in range(m - 1) if weights[j] > 0]
    pushing = [j for j in range(m - 1) if weights[j] < 0]
    pulls = []
    for earlier, one_does, many_do in ((pulling, "pulls", "pull"), (pushing, "pushes", "push")):
        if earlier:
            shift = np.sum([weights[j] * (stages[j] - stages[m - 1]) for j in earlier], axis=0)
            verb = one_does if len(earlier) == 1 else many_do
            pulls.append(Pull(f"{_names(earlier)} {verb}", shift))
    return pulls


def _names(numbers: list[int]) -> str:
    if len(numbers) > _MOST_NAMES:
        return f"{len(numbers)} stages"
    return " and ".join(f"U{subscript(j)}" for j in numbers)


class PullLane:
    """This adds the arrows' series to a plot. The arrows lie tip to tail, one to a row, and end at v."""

    def __init__(self, plot: Plot) -> None:
        self._guides = plot.line(PURPLE, width=1, dashed=True)
        self._shafts = plot.line(PURPLE, width=3)
        plot.read_out(self._shafts, "pulls")
        self._heads = plot.arrowheads(PURPLE)
        self._words = plot.labels(INK, "above")
        self._centre = plot.points(PURPLE, "centre v", size=15, marker="diamond")
        self._centre_name = plot.labels(INK, "right")

    def show(self, last: tuple[float, float], shifts: dict[str, float], top: float, lane: Span) -> None:
        """Draw the `shifts` as arrows between the heights `lane`, starting under the `last` stage.

        `last` is that stage's place and height. A guide rises from v to the height `top` of the parabola.
        """
        *rows, centre_row = np.interp(_ROWS[-len(shifts) - 1 :], [0, 1], lane)
        place, height = last
        guides = []
        shafts = []
        tips = []
        middles = []
        for shift, row in zip(shifts.values(), rows, strict=True):
            guides += [(place, height), (place, row), (math.nan, math.nan)]
            shafts += [(place, row), (place + shift, row), (math.nan, math.nan)]
            middles.append(place + shift / 2)
            place += shift
            height = row
            tips.append(place)
        self._guides.set_pairs([*guides, (place, centre_row), (place, top)])
        self._shafts.set_pairs(shafts)
        self._heads.set(tips, rows, angle=[math.copysign(math.pi / 2, -shift) for shift in shifts.values()])
        self._words.set(middles, rows, text=list(shifts))
        self._centre.set(place, centre_row)
        self._centre_name.set(place, centre_row, text=["v"])

    def hide(self) -> None:
        for series in (self._guides, self._shafts, self._heads, self._words, self._centre, self._centre_name):
            series.hide()
