"""The array picture suits any state, and so any energy written in Python."""

import numpy as np

from gradflow_core import Run
from gradflow_core.problems import Problem

from ..axes import readable
from ..colours import BLUE, FAINT, INK, SKY
from .base import SolutionPlot
from .entries import entry_dots, entry_labels

_MOST_TRAIL_VALUES = 20_000  # more would slow the player down, and hide the dots


class ArrayPlot(SolutionPlot):
    """This plot draws each entry of the state, or each pair of entries, as a dot with its trail."""

    x_label = "entry"

    def __init__(self) -> None:
        super().__init__()
        self._trails = self.line(SKY, "path", width=1.5)
        self._start = self.points(FAINT, "start", size=8)
        self._exact = self.points(INK, "true", size=19, hollow=True)
        self._now = self.points(BLUE, "u", size=12)

    def load(self, problem: Problem, run: Run) -> None:
        super().load(problem, run)
        # Each array has a row for each frame, and a column for each dot.
        self._x, self._y = np.stack([entry_dots(frame) for frame in run.frames], axis=1)
        self.label_axes(*entry_labels(problem.initial))
        self._start.set(self._x[0], self._y[0])
        trusted = 1 if run.rises.size else len(run.frames)
        self.frame(x=readable(self._x, self._x[:trusted]), y=readable(self._y, self._y[:trusted]), pad=0.12)

    def show(self, index: int) -> None:
        trail_x = _end_to_end(self._x[: index + 1])
        trail_y = _end_to_end(self._y[: index + 1])
        self._trails.set_if(trail_x.size + trail_y.size < _MOST_TRAIL_VALUES, trail_x, trail_y)
        self._now.set(self._x[index], self._y[index])
        self.draw_true_state(self._exact, index, entry_dots)
        self.flush()


def _end_to_end(columns: np.ndarray) -> np.ndarray:
    """Join the columns into one array, each followed by a nan, so that one line draws them as separate curves."""
    gaps = np.full(columns.shape[1], np.nan)
    return np.vstack([columns, gaps]).T.ravel()
