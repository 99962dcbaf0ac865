"""Stop an adaptive run that no longer gets anywhere, and name the cause.

Failed steps are counted in batches that we call rounds, and accepted steps that hardly move in batches called laps.
"""

import math

import numpy as np

from ..errors import Cause, StageError
from ..limits import MAX_STEPS

_FAILURES_A_ROUND = 16  # Each failure quarters the step, so one round can shorten it 4 × 10⁹-fold.
_LEAST_ADVANCE = 0.01  # A round must cover this share of the remaining time, or else double the time reached.
_STEPS_A_LAP = 20
_CRAWL = 10_000  # A run is crawling if it would need more laps than this to reach the end.
_SHORT_MOVE = 100  # A move is short up to this many tolerances. A smooth flow with so many steps moves much further.
_LEAST_ULPS = 16  # A step must span this many units in the last place of the time.
# A solution runs off to infinity if it grows by the second factor while the steps shrink by the first. At a pole it
# hardly moves any more.
_LAST_DECADES = 1e5
_STILL_GROWING = 1.05


class Progress:
    """This class counts failures in rounds. Tiny steps that succeed in between do not restart the count."""

    def __init__(self, initial: np.ndarray, t_end: float) -> None:
        self._t_end = t_end
        self._first_size = float(np.abs(initial).max())
        self._earlier = initial  # the last state from which the steps were not yet near their shortest
        self._failures = 0
        self._round_began = 0.0
        self._lap_began = 0.0
        self._short_moves = 0  # in a row

    def note_failure(self, error: StageError, time: float, k: float) -> None:
        """Count a failed step, and raise `error` again unless a shorter step is worth trying."""
        if error.cause is Cause.CANCELLED:
            raise error
        last_word = StageError(error.cause, f"{error} Shorter steps got no further than t = {time:.6g}.")
        if k < 4 * _LEAST_ULPS * math.ulp(time):
            raise last_word from None
        if not self._failures:
            self._round_began = time
        self._failures += 1
        if self._failures < _FAILURES_A_ROUND:
            return
        advance = time - self._round_began
        if advance <= min(self._round_began, _LEAST_ADVANCE * (self._t_end - time)):
            raise last_word from None
        self._failures = 0

    def is_chattering(self, time: float, moved: float) -> bool:
        """Count an accepted step that `moved` by so many tolerances, and tell whether to try a far longer one.

        Short steps can hop to and fro across a narrow valley for ever, each with an error that keeps the next one
        short. A long step settles into the valley or, if that is a kink, fails and says so.
        """
        if moved > _SHORT_MOVE or self._short_moves == _STEPS_A_LAP:
            self._lap_began = time
            self._short_moves = 0
            return False
        self._short_moves += 1
        lap = time - self._lap_began
        return self._short_moves == _STEPS_A_LAP and lap < min(self._lap_began, (self._t_end - time) / _CRAWL)

    def check(self, time: float, u: np.ndarray, k: float, steps: int) -> None:
        """Raise StageError if the next step, of size k from the state u, cannot be taken."""
        if steps >= MAX_STEPS:
            message = f"{MAX_STEPS:,} steps reached only t = {time:.6g}. Loosen the tolerance."
            raise StageError(Cause.NOT_CONVERGED, message)
        if k >= _LAST_DECADES * _LEAST_ULPS * math.ulp(time):
            self._earlier = u
        if k >= max(_LEAST_ULPS * math.ulp(time), 1e-200 * self._t_end):
            return
        size = float(np.abs(u).max())
        if size > max(2 * self._first_size, _STILL_GROWING * np.abs(self._earlier).max()):
            raise StageError(
                Cause.BLOW_UP,
                f"At t = {time:.6g} the solution has reached {size:.3g}, and moves too fast for any step that floats "
                "can count. It seems to run off to infinity. End the run earlier.",
            )
        raise StageError(
            Cause.NOT_CONVERGED,
            f"At t = {time:.6g} the solution moves too fast for any step that floats can count. The energy may have a "
            "pole or an edge there. End the run earlier, or start a new one from its last state.",
        )
