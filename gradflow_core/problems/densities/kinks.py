"""This module says how the masses of a density move where they meet the kinks of its potential."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

Function = Callable[[np.ndarray], np.ndarray]

_JUST_PAST = 1.001  # A mass goes this many times the way to a kink, so that rounding cannot leave it short.


class Kinks(NamedTuple):
    """These are the kinks at which the potential's slope jumps up, so that a mass can rest, from left to right."""

    places: np.ndarray
    left_slopes: np.ndarray
    right_slopes: np.ndarray

    def stop(self, start: np.ndarray, end: np.ndarray) -> np.ndarray:
        """Return where masses get to from `start` toward `end`, if each stops at the first kink on its way."""
        fences = np.concatenate([[-np.inf], self.places, [np.inf]])
        to_the_left = fences[np.searchsorted(fences, start, "left") - 1]
        to_the_right = fences[np.searchsorted(fences, start, "right")]
        return np.clip(end, to_the_left, to_the_right)

    def improved_step(self, start: np.ndarray, step: np.ndarray, step_with: Function) -> np.ndarray:
        """Improve on Newton's `step`, which knows nothing of kinks and throws a crowd of masses to and fro across them.

        `step_with(bend)` is Newton's step with `bend` added to V″.
        """
        stopped = self.stop(start, start + step)
        crosses = stopped != start + step
        if np.count_nonzero(crosses) < 2:
            return step
        met = self.index_at(stopped[crosses])
        ways = np.abs(stopped - start)[crosses]
        # The jump in slope at each kink is spread over the width of the crowd that meets that kink.
        widths = np.zeros(self.places.size)
        np.maximum.at(widths, met, ways)
        bend = np.zeros(start.size)
        bend[crosses] = (self.right_slopes[met] - self.left_slopes[met]) / widths[met]
        bent = step_with(bend)
        if (self.stop(start, start + bent) != start + bent).any():
            return bent
        # That step meets no kink, so the bend only held it back. Go just past the first one instead.
        return step * _JUST_PAST * np.min(ways / np.abs(step[crosses]))

    def index_at(self, places: np.ndarray) -> np.ndarray:
        """Return the index of the kink at each of `places`. Where there is none, the index is arbitrary."""
        return np.minimum(np.searchsorted(self.places, places), self.places.size - 1)
