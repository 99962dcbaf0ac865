"""Draw a whole worst case: every step on its landscape, or the energy stage by stage if there is only one step.

A walk is the stages of a scheme's steps on that landscape. The climb is the walk of the user's scheme, which goes up.
"""

import numpy as np

from gradflow_core.safety.worst_case import Walk, WorstCase

from ..colours import BLUE, GREEN, GREY, INK, RED, SKY
from ..plot import Plot

_POINTS_A_STEP = 100  # the points of the landscape's curve for each step


def in_sequence(by_step: np.ndarray) -> np.ndarray:
    """Return the first start and then every stage of every step. A later start only repeats the stage before it."""
    return np.append(by_step[0, 0], by_step[:, 1:])


def stage_count(walk: Walk) -> int:
    return int(walk.energies.shape[1]) - 1  # Each step's row begins with its start.


class ClimbPlot(Plot):
    def __init__(self) -> None:
        super().__init__("", "u", "E", classes="gf-climb")
        self._ground = self.line(GREY, width=2)
        self._level = self.line(INK, width=1, dashed=True)
        self._their_line = self.line(GREEN, width=1.5)
        self._our_line = self.line(SKY, width=1.5)
        self._stages = self.points(SKY, size=7)
        self._steps = self.points(BLUE, "yours", 9)
        self._ball = self.points(BLUE, size=16)
        self._rises = self.points(RED, "rise", 14, "triangle")
        self._theirs = self.points(GREEN, "certified", 16, "diamond")

    def load(self, case: WorstCase, certified: Walk, certified_title: str) -> None:
        """Take a new `case`, with the walk from the same start of the certified scheme called `certified_title`."""
        self.clear()
        self._case = case
        self._theirs.label = f"certified: {certified_title}"
        self._heights = in_sequence(case.climb.energies)
        self._their_heights = in_sequence(certified.energies)
        if case.steps == 1:
            self._load_stages()
        else:
            self._load_landscape(certified)

    def _load_stages(self) -> None:
        last = len(self._heights) - 1
        self._places = np.arange(last + 1.0)
        # The certified scheme may have another number of stages, which are spread over the same width.
        self._their_places = np.linspace(0, last, len(self._their_heights))
        self._level.set([0, last], [self._heights[0], self._heights[0]])
        self.title = "The energy"
        self.label_axes("stage", "E")
        self.count_along_x()
        self.frame(x=[0, last], y=np.append(self._heights, self._their_heights), pad=0.1)

    def _load_landscape(self, certified: Walk) -> None:
        """Draw the energy along the first coordinate, with a sample at each stage, since it has its kinks there."""
        case = self._case
        self._places = in_sequence(case.climb.stages[..., 0])
        self._their_places = in_sequence(certified.stages[..., 0])
        low, high = case.problem.window[0]
        along = np.union1d(np.linspace(low, high, _POINTS_A_STEP * case.steps), np.clip(self._places, low, high))
        points = np.zeros((along.size, case.problem.initial.size))
        points[:, 0] = along
        ground = case.problem.heights(points)
        self._ground.set(along, ground)
        self.title = "The landscape" if case.problem.initial.size == 1 else "A slice along the steps"
        self.label_axes("u", "E")
        self.count_along_x(False)
        self.frame(x=along, y=[*ground, self._heights.min(), *certified.step_energies], pad=0.08)

    def show(self, index: int) -> None:
        """Draw both walks up to the user's stage `index`, where the stages are counted through all the steps."""
        stages = stage_count(self._case.climb)
        x = self._places[: index + 1]
        y = self._heights[: index + 1]
        self._stages.set(x, y)
        self._steps.set(x[::stages], y[::stages])
        self._rises.set(x[stages::stages], y[stages::stages])
        self._ball.set_if(index == 0 or index % stages > 0, x[-1], y[-1])

        as_far = index * (len(self._their_heights) - 1) // (len(self._heights) - 1)
        self._theirs.set(self._their_places[as_far], self._their_heights[as_far])
        if self._case.steps == 1:
            self._our_line.set(x, y)
            self._their_line.set(self._their_places[: as_far + 1], self._their_heights[: as_far + 1])
        self.flush()
