"""Watch for growing motion, which an estimate of each step's own error cannot judge.

While such a motion is smaller than the tolerance the estimate does not see it, and a long implicit step would damp
it away. By the time that the motion is large, the errors that were made in it have grown large too.
"""

import math
from typing import NamedTuple

import numpy as np

from ..problems.base import Problem
from .tolerance import Tolerance, rms

UNSEEN = 2  # If a step moves by fewer tolerances than this, its error estimate says little about the motion.
MOST_E_FOLDS = 0.5  # Such a motion may grow by this many factors of e, or e-folds, in one step.
_LEAST_ROUNDINGS = 100  # A move has a meaningful direction only if it exceeds this many roundings of the state.
_AGREEMENT = 0.3  # Two measurements of a rate must agree to this share.
_WORTH_A_WARNING = 10  # An error that has grown past this many tolerances gets a warning.
_SEED = 0.01  # A motion grew "from almost nothing" if its first speed was below this share of its mean speed.


def growth_rate(problem: Problem, u: np.ndarray, move: np.ndarray, least: float) -> float:
    """Return the rate at which the velocity grows along `move` from u, or 0 if that is not surely above `least`."""
    size = rms(u)
    distance = rms(move)
    if distance <= _LEAST_ROUNDINGS * problem.precision * size or not distance:
        return 0.0
    gradient = problem.gradient(u)

    def rate_over(length: float) -> float:
        direction = move / distance
        return float(np.vdot(gradient - problem.gradient(u + length * direction), direction)) / (length * move.size)

    rate = rate_over(distance)
    if not rate > least:
        return 0.0
    # Rounding can feign a rate, but not the same one over two lengths.
    second_opinion = rate_over(max(4 * distance, math.sqrt(problem.precision) * size))
    return rate if math.isclose(rate, second_opinion, rel_tol=_AGREEMENT) else 0.0


class _Doubt(NamedTuple):
    """A doubt is an error that may have grown far past the tolerance."""

    error: float
    since: float  # the time at which the error began to grow
    until: float  # the time by which it has died down


class Amplification:
    """This class estimates how far errors grow after they are made.

    The velocity obeys the same linear equation as a small error. So an error made while the flow was slow amounts
    to a lag in time, error / speed, and it grows with the speed. Errors that grow in other directions go unseen.
    """

    def __init__(self, initial: np.ndarray, tolerance: Tolerance) -> None:
        self._tolerance = tolerance
        self._has_patterns = initial.size > 2
        self._size = float(np.abs(initial).max())
        self._largest_error = 0.0
        self._speed = math.inf
        self._lag = 0.0
        self._slow_time = 0.0  # the end of the step that last reset the lag
        self._slow_speed = 0.0
        self._distance_since = 0.0
        self._doubts: list[_Doubt] = []  # None of these is both smaller and shorter-lived than another.
        self._worst_warned = 0.0
        self.warning = ""

    def note_step(self, time: float, k: float, size: float, distance: float, error: float) -> None:
        """Take note of an accepted step of size k that ends at `time`.

        `size` is the state's largest value. The step's `distance` and its estimated `error` are root mean squares.
        """
        self._size = max(self._size, size)
        self._largest_error = max(self._largest_error, error)
        speed = distance / k
        if not speed:
            return
        # The estimate belongs to a lower order, so it is too large. The true errors of all the steps in one e-fold
        # add up to about one estimate.
        e_folds = math.log(max(1.0, speed / self._speed))
        self._lag += min(1.0, e_folds) * error / speed
        self._speed = speed
        if self._largest_error >= self._lag * speed:
            self._lag = self._largest_error / speed
            self._slow_time = time
            self._slow_speed = speed
            self._distance_since = 0.0
            return
        self._distance_since += distance
        grown = min(self._lag * speed, self._distance_since)
        if grown > _WORTH_A_WARNING * self._tolerance.at_size(self._size):
            self._add(_Doubt(grown, self._slow_time, self._end_of_doubt(time)), time)

    def _end_of_doubt(self, time: float) -> float:
        """Return the time by which an error that is large at `time` will have died down.

        The true solution passes through the same fast motion at most one lag later. But where the motion grew from
        almost nothing, its errors may have chosen another pattern, and then the doubt never ends.
        """
        grew_from_nothing = self._slow_speed * (time - self._slow_time) < _SEED * self._distance_since
        if grew_from_nothing and self._has_patterns:
            return math.inf
        return time + self._lag

    def _add(self, new: _Doubt, time: float) -> None:
        if any(old.error >= new.error and old.until >= new.until for old in self._doubts):
            return
        kept = [old for old in self._doubts if old.until >= time and (old.error > new.error or old.until > new.until)]
        self._doubts = [*kept, new]

    def note_stop(self, time: float) -> None:
        """Note that the user asked for the state at `time`. `warning` describes the least certain of such states."""
        for doubt in self._doubts:
            if time <= doubt.until and doubt.error > self._worst_warned:
                self._worst_warned = doubt.error
                self.warning = _warning(doubt, time)


def _warning(doubt: _Doubt, time: float) -> str:
    if doubt.until < math.inf:
        cause = f"The flow sped up after t = {doubt.since:.3g}, and errors grew with it."
    else:
        cause = (
            f"The motion grew from almost nothing after t = {doubt.since:.3g}, and so did its errors. They may have "
            "died down since, or have changed the pattern that formed."
        )
    return (
        f"At t = {time:.6g} the values may be off by about {doubt.error:.1g}, which is far more than the tolerance. "
        f"{cause} To find out, compare with a run at a tighter tolerance."
    )
