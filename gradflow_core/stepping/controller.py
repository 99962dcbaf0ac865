"""Choose the size of the next step from the errors of the last two, as SciPy's Radau does."""

import math

import numpy as np

from ..problems.base import Problem
from ..schemes.estimate import Estimate
from ..solvers.base import euclidean

AIM = 0.6  # A step's error should be this share of the tolerance. That leaves room to grow before a step is rejected.
_INTEGRAL_GAIN = 0.8  # Both gains are divided by the power of k with which the error estimate shrinks.
_PROPORTIONAL_GAIN = 0.2

# These are factors by which k is multiplied from one attempt to the next.
MOST_GROWTH = 8.0
_MOST_SHRINKAGE = 0.1
_AFTER_FIRST_STEP = 2.5  # k may grow this much more, because the first step has smoothed any rough data.
_AFTER_FAILURE = 0.25
_LEAP = 100  # This is tried where short steps hop to and fro. See Progress.is_chattering.

_STRETCH = 1.05  # A step may be lengthened by this factor if that saves a step before a stop.
_BLIND_SHARE = 1e-4  # With no gradient as a guide, the first step is this share of the run. It soon grows.
_MOST_FIRST_GROWTH = 4  # In the first step, the fastest possible mode may grow by this many factors of e.
# The problem may know only its fast modes. So the first step lasts at most this many decay times of the slowest one.
_MOST_FIRST_DECAY = 3
_SHARES = np.geomspace(1e-16, 1, 200)  # These shares of the longest allowed first step are the candidates.


class Controller:
    """This proportional–integral controller chooses the step size `k`.

    A step's `miss` is its estimated error in tolerances, and is about proportional to k to some `power`. The next k
    goes most of the way to where the miss would be AIM, and is held back if the misses are growing.
    """

    def __init__(self, k: float, power: int) -> None:
        self.k = k
        self._power = power
        self._last_ratio: float | None = None  # the miss of the last accepted step, divided by AIM
        self._ceiling = MOST_GROWTH

    def accept(self, k: float, miss: float) -> None:
        """Choose the next size after a step of size k has been accepted."""
        ratio = max(miss / AIM, 1e-12)
        if self._last_ratio is None:
            factor = _AFTER_FIRST_STEP * ratio ** (-1 / self._power)
        elif min(ratio, self._last_ratio) < 0.5:  # Far below the aim, there is no trend to follow.
            factor = ratio ** (-1 / self._power)
        else:
            trend = self._last_ratio / ratio
            factor = (ratio**-_INTEGRAL_GAIN * trend**_PROPORTIONAL_GAIN) ** (1 / self._power)
        # k may have been cut short to land on a time, which is no reason to hold the next one back.
        self.k = min(k * factor, max(k, self.k) * self._ceiling)
        self._last_ratio = ratio
        self._ceiling = MOST_GROWTH

    def reject(self, k: float, miss: float) -> None:
        """Choose a smaller size after a step of size k has missed the tolerance."""
        # Rough initial data make the first step's error shrink only like k.
        power = 1 if self._last_ratio is None else self._power
        factor = (AIM / miss) ** (1 / power) if miss < math.inf else 0.0
        self.k = k * max(_MOST_SHRINKAGE, factor)
        self._ceiling = 1.0

    def leap(self) -> None:
        """Try a far longer step. If it is too long, it is rejected like any other."""
        self.k *= _LEAP

    def fail(self, k: float) -> None:
        """Choose a smaller size after the solver has failed on a stage of a step of size k."""
        self.k = k * _AFTER_FAILURE
        self._ceiling = 1.0


def toward(stop: float, time: float, k: float, max_step: float) -> tuple[float, float]:
    """Return a step size near k, and the time at which that step ends.

    The last few steps before `stop` share the remaining time equally, so that the last one is not tiny.
    """
    k = min(k, max_step)
    rest = stop - time
    if rest > 3 * k:
        return k, time + k
    count = math.ceil(rest / min(_STRETCH * k, max_step))
    if count <= 1:
        return rest, stop
    return rest / count, time + rest / count


def first_step(problem: Problem, estimate: Estimate, allowed: float, t_end: float) -> tuple[float, float]:
    """Return the size of the first step, and how far a typical value would move in it.

    At that size the error estimate would reach AIM, if each mode simply decayed at its own rate. `allowed` is the
    error that a typical value may have.
    """
    if not problem.has_gradient:
        return _BLIND_SHARE * t_end, math.inf
    with np.errstate(all="ignore"):
        rates, distances = problem.relaxation()
        longest = t_end
        if problem.concavity:  # A growing mode may still be too small to show.
            longest = min(longest, _MOST_FIRST_GROWTH / problem.concavity)
        if not rates.size:
            return longest, math.inf
        longest = min(longest, _MOST_FIRST_DECAY / rates.min())
        sizes = longest * _SHARES
        errors = np.sqrt(np.square(estimate.response(sizes[:, None] * rates)) @ np.square(distances / allowed))
        too_long = np.flatnonzero(~(errors <= AIM))
        k = float(sizes[max(0, too_long[0] - 1)]) if too_long.size else float(longest)
        return k, euclidean(distances * np.expm1(-k * rates))
