"""Computation off the kernel's loop: a worker thread for each lane of jobs, and drawing only on the loop."""

import asyncio
import logging
import os
import queue
import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from typing import Any, Generic, TypeVar

import ipywidgets as widgets

from gradflow_core import Cause, InputError, StageError

from . import turns
from .widgets import Notice, box, button, html, set_class, set_visible, shared_layout

Result = TypeVar("Result")

TIME_LIMIT = 180.0  # seconds for one job, so that a forgotten one cannot hold a shared machine
_FRAME_GAP = 0.125  # between partial results; more would queue up in the browser
_SHOW_PROGRESS_AFTER = 0.4
_urgent: set[object] = set()  # the tasks now running that patient ones give way to


@cache
def _worker(lane: str) -> "queue.SimpleQueue[Callable[[], None]]":
    jobs: queue.SimpleQueue[Callable[[], None]] = queue.SimpleQueue()

    def serve() -> None:
        if sys.platform == "linux":  # where a priority belongs to one thread: verdicts go before runs
            with suppress(OSError):
                os.setpriority(os.PRIO_PROCESS, threading.get_native_id(), 5)
        while True:
            job = jobs.get()
            turns.take_turn()
            job()
            turns.end_turn()

    # Each message that the loop sends gives up the interpreter, and would wait 5 ms to get it back.
    sys.setswitchinterval(min(sys.getswitchinterval(), 0.0005))
    threading.Thread(target=serve, name=f"gradflow {lane}", daemon=True).start()
    return jobs


def later(seconds: float, action: Callable[[], None]) -> None:
    """On the kernel's loop. In a plain script there is none, and nothing to wait for."""
    with suppress(RuntimeError):
        asyncio.get_running_loop().call_later(seconds, action)


class Task(Generic[Result]):
    """What a running computation sees of the page."""

    busy_until = 0.0  # one edit is likely to be followed by another

    def __init__(self, deliver: Callable[["Task[Result]"], None], first_after: float, patient: bool) -> None:
        self.stopped, self._patient = False, patient
        self.started = time.monotonic()
        if not patient:
            Task.busy_until = self.started + 0.3
        self.partial: tuple[Result, float] | None = None
        self._deliver = deliver
        self._due = self.started + first_after

    def cancelled(self) -> bool:
        # Threads share one interpreter, whatever their priority.
        for _ in range(30 if self._patient else 0):
            if self.stopped or not (_urgent or time.monotonic() < Task.busy_until):
                break
            turns.pause(0.01)
        turns.give_way()
        return self.stopped or self.overdue

    @property
    def overdue(self) -> bool:
        return time.monotonic() - self.started > TIME_LIMIT

    def post(self, result: Callable[[], Result], fraction: float = float("nan"), always: bool = False) -> None:
        """Offer a partial result. It is made only if the page is ready for one: frames drop, never queue."""
        if always or (self.partial is None and time.monotonic() >= self._due):
            self.partial = result(), fraction
            self._due = time.monotonic() + _FRAME_GAP
            self._deliver(self)


class Job(widgets.Box):
    """One computation at a time, with its progress bar, Stop button and messages. A new one cancels the old.

    `results` is marked as stale from the start of a computation until its first result is drawn. Jobs wait only for
    others in their own `lane`, and a `patient` one slows down while the user edits, or any other is running.
    """

    def __init__(self, results: widgets.DOMWidget | None = None, lane: str = "runs", patient: bool = False) -> None:
        self._results, self._lane, self._patient = results, lane, patient
        self._task: Task[Any] | None = None
        self._bar = html("gf-grow")
        self._progress = box("gf-row gf-progress gf-hidden", self._bar, button("Stop", self.stop, "gf-stop"))
        self.notice = Notice()
        super().__init__([self._progress, self.notice], layout=shared_layout(), _dom_classes=("gf-job",))

    @property
    def running(self) -> bool:
        return self._task is not None

    def start(
        self,
        work: Callable[[Task[Result]], Result],
        show: Callable[[Result, bool], None],
        first_after: float = 0.15,
        wait: bool = False,
    ) -> None:
        """`show(result, ended)` is called for partial results and for the last. With `wait`, before returning."""
        self.cancel()
        self.notice.say("")
        loop = None
        with suppress(RuntimeError):  # in a plain script there is no loop, and nothing to keep responsive
            loop = None if wait else asyncio.get_running_loop()

        def on_loop(action: Callable[[], None]) -> None:
            def if_current() -> None:
                if self._task is task:
                    self._guarded(action)

            loop.call_soon_threadsafe(if_current) if loop else if_current()

        def show_partial() -> None:
            if partial := task.partial:
                show(partial[0], False)
                self._set_stale(False)
                self._show_progress(task, partial[1])
                if task.partial is partial:  # else a newer one is on its way
                    task.partial = None

        def finish(result: Result) -> None:
            show(result, True)
            self._end()
            self._set_stale(False)
            if task.cancelled():
                self._say_stopped(task)

        def compute() -> None:
            try:
                if self._task is task:
                    task.started = time.monotonic()
                    _urgent.update(() if self._patient else [task])
                    result = work(task)
                    on_loop(lambda: finish(result))
            except Exception as error:
                failure = error
                on_loop(lambda: self._fail(task, failure))
            finally:
                _urgent.discard(task)

        task: Task[Result] = Task(
            lambda _: on_loop(show_partial), first_after if loop else TIME_LIMIT, self._patient and bool(loop)
        )
        self._task = task
        if loop:
            self._set_stale(True)
            set_class(self, "gf-working", self._results is None and not self._patient)  # with no results to dim
            loop.call_later(_SHOW_PROGRESS_AFTER, on_loop, lambda: set_visible(self._progress, True))
            # After the rest of this edit's handlers, so that the verdict does not wait on the computation.
            loop.call_soon(_worker(self._lane).put, compute)
        else:
            compute()

    def stop(self) -> None:
        """End early, and keep what there is."""
        if self._task:
            self._task.stopped = True

    def cancel(self) -> None:
        """End early, and drop what there is."""
        self.stop()
        self._end()

    def _end(self) -> None:
        self._task = None
        set_class(self, "gf-working", False)
        set_visible(self._progress, False)
        self._bar.value = "<progress aria-label='Computing'></progress>"

    def _show_progress(self, task: Task[Any], fraction: float) -> None:
        if fraction == fraction and time.monotonic() - task.started > _SHOW_PROGRESS_AFTER:
            self._bar.value = f"<progress aria-label='Computing' value='{fraction:.3f}'></progress>"

    def _set_stale(self, stale: bool) -> None:
        if self._results is not None:
            set_class(self._results, "gf-stale", stale)

    def _say_stopped(self, task: Task[Any]) -> None:
        why = f" at the page's limit of {TIME_LIMIT:g} s" if task.overdue else ""
        self.notice.say(f"Stopped{why}, before the computation was finished.", error=False)

    def _guarded(self, action: Callable[[], None]) -> None:
        task = self._task
        try:
            action()
        except Exception as error:
            if task:
                self._fail(task, error)

    def _fail(self, task: Task[Any], error: Exception) -> None:
        self.cancel()
        self._set_stale(True)
        if isinstance(error, StageError) and error.cause is Cause.CANCELLED:
            self._say_stopped(task)
        elif isinstance(error, InputError | StageError):
            self.notice.say(str(error))
        else:
            logging.getLogger("gradflow").error("A computation failed", exc_info=error)
            self.notice.say("This could not be computed, which is a fault in Gradflow. Undo the last change to go on.")
