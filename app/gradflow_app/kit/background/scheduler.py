"""The scheduler decides where and when a computation runs. The whole policy is here, and there are no widgets.

The verdict comes first, then what the user is waiting for, and then the rest:

1. Work runs on a worker thread, so that the kernel's loop stays free for the next edit. Only work that is expected to
   take less than QUICK runs on the loop, since handing it over would cost about as much.
2. A lane is a named queue with one worker, which takes its tasks in order. So a task waits only for others in its lane.
3. A patient task is one that the user is not waiting for. It pauses while any other kind of task is computed or drawn,
   since threads share one interpreter.
4. When one server serves a class of students, the workers of all its kernels take turns at the cores. If all ran at
   once, each would hold its interpreter while it waited for a core, and its kernel's verdict would wait too.

Rules 3 and 4 act only in `Task.checkpoint`, and only on a worker: nothing ever sleeps on the kernel's loop.
docs/performance.md says what each rule gains.
"""

import math
import os
import queue
import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

from .turns import Turn

Result = TypeVar("Result")

# All times are in seconds.
QUICK = 0.015
TIME_LIMIT = 180.0  # A task stops after this long, so that a forgotten one cannot hold a shared machine.
_FRAME_GAP = 0.125  # Partial results come at least this far apart; more would queue up in the browser.
_LONGEST_PAUSE = 0.3  # A patient task pauses at most this long at a checkpoint, and so creeps on beside a long run.
_LOOK_AGAIN = 0.01  # A paused task looks this often whether it may go on.
_TIME_TO_DRAW = 0.1  # The loop and the browser need this long to draw a result.
_HANDOVER = 0.001  # A worker rests this long between two turns, so that a waiting worker can take the core.
_SWITCH_INTERVAL = 0.0005  # Each message that the loop sends gives up the interpreter, by default for 5 ms.
_WORKER_NICENESS = 5  # The system then gives a core to a kernel's loop before any worker.


@dataclass(frozen=True)
class Partial(Generic[Result]):
    result: Result
    fraction: float  # the share of the work that is done, or nan if that is not known


class Task(Generic[Result]):
    """A task is what a running computation sees of the page: it asks whether to stop, and posts partial results.

    `deliver` is called, on the computation's thread, whenever there is a new `partial` result. Whoever draws that sets
    it back to None. The first partial result is due after `first_after` seconds. With no `deliver`, none is made.
    """

    def __init__(
        self, deliver: Callable[[], None] | None = None, first_after: float = 0.0, patient: bool = False
    ) -> None:
        self.patient = patient
        self.stopped = False
        self.started = time.monotonic()
        self.partial: Partial[Result] | None = None
        self._deliver = deliver
        self._partial_due = self.started + first_after

    @property
    def overdue(self) -> bool:
        return time.monotonic() - self.started > TIME_LIMIT

    def cancelled(self) -> bool:
        """Return whether the work should stop. This only asks; running work calls `checkpoint` instead."""
        return self.stopped or self.overdue

    def checkpoint(self) -> bool:
        """Wait while other work should go first, and then return whether this work should stop.

        Work must call it often, which the core's functions do if they get it as their argument `cancelled`.
        """
        thread = threading.current_thread()
        if isinstance(thread, _Worker) and not self.cancelled():
            thread.give_way(self)
        return self.cancelled()

    def rest(self, seconds: float) -> None:
        """Sleep while another process does the work. Meanwhile the worker's turn at a core is free for others."""
        thread = threading.current_thread()
        if isinstance(thread, _Worker):
            thread.end_turn()
        time.sleep(seconds)

    def post(self, result: Callable[[], Result], fraction: float = math.nan, always: bool = False) -> None:
        """Offer a partial result. Unless `always`, `result()` is called only if the page is ready, so none queue up."""
        if self._deliver is None:
            return
        page_is_ready = self.partial is None and time.monotonic() >= self._partial_due
        if always or page_is_ready:
            self.partial = Partial(result(), fraction)
            self._partial_due = time.monotonic() + _FRAME_GAP
            self._deliver()


class _Foreground:
    """This counts the tasks that the user is waiting for, each from when it is queued until it should be drawn."""

    def __init__(self) -> None:
        self._count = 0
        self._drawn_by = 0.0
        self._lock = threading.Lock()

    @property
    def is_busy(self) -> bool:
        return self._count > 0 or time.monotonic() < self._drawn_by

    def add(self) -> None:
        with self._lock:
            self._count += 1

    def remove(self) -> None:
        with self._lock:
            self._drawn_by = time.monotonic() + _TIME_TO_DRAW
            self._count -= 1

    def wait(self) -> None:
        deadline = time.monotonic() + _LONGEST_PAUSE
        while self.is_busy and time.monotonic() < deadline:
            time.sleep(_LOOK_AGAIN)


class _Worker(threading.Thread):
    def __init__(self, lane: str) -> None:
        super().__init__(name=f"gradflow {lane}", daemon=True)
        self.waiting: queue.SimpleQueue[tuple[Task[Any], Callable[[], None]]] = queue.SimpleQueue()
        self._turn = Turn()

    def run(self) -> None:
        if sys.platform == "linux":  # Elsewhere a priority belongs to the whole process.
            with suppress(OSError):
                os.setpriority(os.PRIO_PROCESS, threading.get_native_id(), _WORKER_NICENESS)
        while True:
            self._perform(*self.waiting.get())

    def _perform(self, task: Task[Any], compute: Callable[[], None]) -> None:
        self._turn.take()
        task.started = time.monotonic()  # Its time in the queue does not count against its limit.
        try:
            compute()
        finally:
            self._turn.end()
            if not task.patient:
                _foreground.remove()

    def end_turn(self) -> None:
        self._turn.end()

    def give_way(self, task: Task[Any]) -> None:
        if task.patient and _foreground.is_busy:
            self._turn.end()
            _foreground.wait()
            self._turn.take()
        elif self._turn.is_up:
            self._turn.end()
            time.sleep(_HANDOVER)
            self._turn.take()


_foreground = _Foreground()
_workers: dict[str, _Worker] = {}


def run_inline(compute: Callable[[], None]) -> None:
    """Call `compute` here and now. Patient tasks give way to it as to any other."""
    _foreground.add()
    try:
        compute()
    finally:
        _foreground.remove()


def submit(task: Task[Any], lane: str, compute: Callable[[], None]) -> None:
    """Have the worker of `lane` call `compute`, which does the work of `task` and catches its own errors."""
    if lane not in _workers:
        sys.setswitchinterval(min(sys.getswitchinterval(), _SWITCH_INTERVAL))
        _workers[lane] = _Worker(lane)
        _workers[lane].start()
    if not task.patient:
        _foreground.add()
    _workers[lane].waiting.put((task, compute))
