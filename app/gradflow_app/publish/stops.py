"""Choose the stops of a slider, which are the values at which its view is recorded.

The value on show is always a stop. So are the slider's landmarks, and both sides of each change of class, where the
verdict or the slider's colour changes. Round values are then added, each in the widest gap, while the page is small.
"""

import math
import time
from collections.abc import Callable, Hashable
from itertools import pairwise

from gradflow_core import InputError

from ..controls.verdict.judgement import judge
from ..kit.dial import Dial
from ..recording.cost import MOST_BYTES, advice
from ..state.session import Session

_MOST_STOPS = 32
_SMALL_BYTES = 550_000  # With BokehJS, a page of this weight is just under 1 MB.
_FEWEST_STOPS = 9  # With fewer stops the slider would jump, so for these a figure may grow to _LARGE_BYTES.
_LARGE_BYTES = 2_700_000  # As text and with BokehJS, a page of this weight is under 5 MB.
_SPARE_TIME = 0.25  # Round values are added only during this share of the time allowed.


class Stops:
    """This moves the `dial` of `session`, and at each stop calls `record` with its position.

    `weight()` is the size of all that is recorded, and `progress` hears of the share that is done. An InputError
    is raised as soon as the stops that must be there are foreseen to pass `seconds`, or the size of a usable page.
    """

    def __init__(
        self,
        dial: Dial,
        session: Session,
        record: Callable[[float], None],
        weight: Callable[[], int],
        progress: Callable[[float], None],
        seconds: float = math.inf,
    ) -> None:
        self._dial = dial
        self._session = session
        self._record = record
        self._weight = weight
        self._progress = progress
        self._seconds = seconds
        self._advice = advice(session.experiment, dial.key)
        self._started = time.monotonic()
        self._weight_before = weight()
        self._position = dial.here
        self._classes: dict[float, Hashable] = {dial.here: self._class_on_show()}  # by the positions visited
        self._refused: set[float] = set()
        self._recorded: list[float] = []

    def record_all(self) -> None:
        self._record_each([self._dial.here, *self._dial.landmarks])
        while True:
            self._record_each(self._sides_of_changes())
            position = self._in_widest_gap()
            if position is None or len(self._recorded) >= self._affordable_stops():
                return
            self._record_each([position])

    def _class_on_show(self) -> Hashable:
        return judge(self._session).word, self._dial.band()

    def _go_to(self, position: float) -> bool:
        """Move to `position`, and return whether the view accepted it. A view that refuses keeps its experiment."""
        if position in self._refused:
            return False
        if position != self._position:
            before = self._session.experiment
            self._dial.move(position)
            self._position = position
            if self._session.experiment == before and position not in self._classes:
                self._refused.add(position)
                return False
            self._classes[position] = self._class_on_show()
        return True

    def _record_each(self, positions: list[float]) -> None:
        waiting = [position for position in dict.fromkeys(positions) if position not in self._recorded]
        while waiting:
            position = waiting.pop(0)
            if self._go_to(position):
                self._record(position)
                self._recorded.append(position)
                self._look_ahead(len(self._recorded) + len(waiting))

    def _sides_of_changes(self) -> list[float]:
        """Return the positions on both sides of each change of class, found by bisection down to adjacent notches."""
        while True:
            visited = sorted(self._classes)
            changes = [pair for pair in pairwise(visited) if self._classes[pair[0]] != self._classes[pair[1]]]
            gaps = filter(None, (self._notches_between(left, right) for left, right in changes))
            gap = next(gaps, None)
            if gap is None:
                return [side for pair in changes for side in pair]
            self._go_to(gap[len(gap) // 2])

    def _notches_between(self, left: float, right: float) -> list[float]:
        return [notch for notch in self._dial.notches if left < notch < right and notch not in self._refused]

    def _in_widest_gap(self) -> float | None:
        taken = {*self._recorded, *self._refused}
        free = [notch for notch in self._dial.round_notches if notch not in taken]
        return max(free, key=lambda notch: min(abs(notch - stop) for stop in self._recorded), default=None)

    @property
    def _bytes_a_stop(self) -> float:
        return max(self._weight() - self._weight_before, 1) / len(self._recorded)

    @property
    def _seconds_a_stop(self) -> float:
        return (time.monotonic() - self._started) / len(self._recorded)

    def _affordable_stops(self) -> int:
        by_size = max(_SMALL_BYTES / self._bytes_a_stop, min(_FEWEST_STOPS, _LARGE_BYTES / self._bytes_a_stop))
        by_time = _SPARE_TIME * self._seconds / self._seconds_a_stop
        return int(min(_MOST_STOPS, by_size, by_time))

    def _look_ahead(self, needed: int) -> None:
        size = needed * self._bytes_a_stop
        seconds = needed * self._seconds_a_stop
        if size > MOST_BYTES:
            raise InputError(f"This page would take about {size / 1e6:.0f} MB. {self._advice}")
        if seconds > self._seconds:
            raise InputError(f"Recording this would take about {seconds:.0f} s. {self._advice}")
        self._progress(len(self._recorded) / max(needed, self._affordable_stops()))
