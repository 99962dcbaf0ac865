"""The size of the next step, from the errors of the last two, as in SciPy's Radau."""

import math

import numpy as np

from ..problems.base import Problem
from ..schemes.estimate import Estimate
from ..solvers.base import euclidean

AIM = 0.6  # for a step's error in tolerances, which leaves room for it to grow before a step is rejected
_INTEGRAL_GAIN = 0.8  # each is divided by the power of k with which the estimate shrinks
_PROPORTIONAL_GAIN = 0.2

# Factors on k.
MOST_GROWTH = 8.0
_MOST_SHRINKAGE = 0.1
_AFTER_FIRST_STEP = 2.5  # extra growth, as the first step has smoothed whatever was rough
_AFTER_FAILURE = 0.25
_LEAP = 100  # where short steps hop to and fro; see Progress.is_chattering

_STRETCH = 1.05  # of a step, where that saves one before a stop
_BLIND_SHARE = 1e-4  # of the whole time, for a first step that no gradient can guide; a few steps grow out of it
_MOST_FIRST_GROWTH = 4  # e-folds that the fastest possible mode may grow by in the first step
# The problem may know only the fast parts of its motion. So the first step is at most this many of their lifetimes.
_MOST_FIRST_DECAY = 3
_SHARES = np.geomspace(1e-16, 1, 200)  # of the longest first step, that are considered


class Controller:
    """A proportional–integral controller of the step size `k`.

    A step's `miss` is its estimated error in tolerances, and is about proportional to k to some `power`. The next k
    goes most of the way to where the miss would be AIM, and is held back if the misses are growing.
    """

    def __init__(self, k: float, power: int) -> None:
        self.k = k
        self._power = power
        self._last_ratio: float | None = None  # the miss of the step accepted before, over the aim
        self._ceiling = MOST_GROWTH

    def accept(self, k: float, miss: float) -> None:
        ratio = max(miss / AIM, 1e-12)
        if self._last_ratio is None:
            factor = _AFTER_FIRST_STEP * ratio ** (-1 / self._power)
        elif min(ratio, self._last_ratio) < 0.5:  # far below the aim, with no trend to follow
            factor = ratio ** (-1 / self._power)
        else:
            trend = self._last_ratio / ratio
            factor = (ratio**-_INTEGRAL_GAIN * trend**_PROPORTIONAL_GAIN) ** (1 / self._power)
        # k may have been cut short to land on a time, which is no reason to hold the next one back.
        self.k = min(k * factor, max(k, self.k) * self._ceiling)
        self._last_ratio = ratio
        self._ceiling = MOST_GROWTH

    def reject(self, k: float, miss: float) -> None:
        # Rough initial data make the first step's error shrink only like k.
        power = 1 if self._last_ratio is None else self._power
        factor = (AIM / miss) ** (1 / power) if miss < math.inf else 0.0
        self.k = k * max(_MOST_SHRINKAGE, factor)
        self._ceiling = 1.0

    def leap(self) -> None:
        """Try a far longer step. If it is too long, it is rejected like any other."""
        self.k *= _LEAP

    def fail(self, k: float) -> None:
        """A stage of this step had no answer."""
        self.k = k * _AFTER_FAILURE
        self._ceiling = 1.0


def toward(stop: float, time: float, k: float, max_step: float) -> tuple[float, float]:
    """A step size near k, and where it ends. The last few before a stop share the rest, to leave no sliver."""
    k = min(k, max_step)
    rest = stop - time
    if rest > 3 * k:
        return k, time + k
    count = math.ceil(rest / min(_STRETCH * k, max_step))
    if count <= 1:
        return rest, stop
    return rest / count, time + rest / count


def first_step(problem: Problem, estimate: Estimate, allowed: float, t_end: float) -> tuple[float, float]:
    """The k at which the estimate would reach its aim, if each part of the motion simply relaxed at its own rate.

    Also how far a typical value would move in that step. `allowed` is the error that it may have.
    """
    if not problem.has_gradient:
        return _BLIND_SHARE * t_end, math.inf
    with np.errstate(all="ignore"):
        rates, distances = problem.relaxation()
        longest = t_end
        if problem.concavity:  # a growing mode may be too small to show
            longest = min(longest, _MOST_FIRST_GROWTH / problem.concavity)
        if not rates.size:
            return longest, math.inf
        longest = min(longest, _MOST_FIRST_DECAY / rates.min())
        sizes = longest * _SHARES
        errors = np.sqrt(np.square(estimate.response(sizes[:, None] * rates)) @ np.square(distances / allowed))
        too_long = np.flatnonzero(~(errors <= AIM))
        k = float(sizes[max(0, too_long[0] - 1)]) if too_long.size else float(longest)
        return k, euclidean(distances * np.expm1(-k * rates))
