"""A job is a computation as the page shows it, with its progress, its Stop button and its messages.

scheduler.py decides when the work runs. Whatever it finds is drawn on the kernel's loop.
"""

import asyncio
import logging
import math
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import ipywidgets as widgets

from gradflow_core import Cause, InputError, StageError

from ..loop import running_loop
from ..widgets import Notice, box, button, html, set_class, set_visible, shared_layout
from .scheduler import TIME_LIMIT, Result, Task, run_inline, submit

__all__ = ["Job", "Task"]

Work = Callable[[Task[Result]], Result]
Show = Callable[[Result, bool], None]

_SHOW_PROGRESS_AFTER = 0.4  # seconds; a bar for shorter work would only flicker


class Job(widgets.Box):
    """A job runs one computation at a time. Starting a new one cancels the old.

    `results` is marked as stale from the start of a computation until its first result is drawn. A job waits only
    for others in its own `lane`, a queue with one worker thread. A `patient` job is one that the user is not waiting
    for, and it pauses while others run.
    """

    def __init__(self, results: widgets.DOMWidget | None = None, lane: str = "runs", patient: bool = False) -> None:
        self._results = results
        self._lane = lane
        self._patient = patient
        self._task: Task[Any] | None = None
        self._bar = html("gf-grow")
        self._progress = box("gf-row gf-progress gf-hidden", self._bar, button("Stop", self.stop, "gf-stop"))
        self.notice = Notice()
        super().__init__([self._progress, self.notice], layout=shared_layout(), _dom_classes=("gf-job",))

    @property
    def running(self) -> bool:
        return self._task is not None

    def start(self, work: Work[Result], show: Show[Result], first_after: float = 0.15, inline: bool = False) -> None:
        """Run `work`, and call `show(result, ended)` for its last result and, after `first_after` s, for partial ones.

        With `inline`, or in a plain script, the work is done and shown before this returns.
        """
        self.cancel()
        self.notice.say("")
        loop = running_loop()
        if inline or loop is None:
            self._start_inline(work, show)
        else:
            self._start_on_worker(work, show, first_after, loop)

    def _start_inline(self, work: Work[Result], show: Show[Result]) -> None:
        task: Task[Result] = Task()
        self._task = task

        def compute_and_show() -> None:
            self._finish(task, work(task), show)

        run_inline(lambda: self._if_current(task, compute_and_show))

    def _start_on_worker(
        self, work: Work[Result], show: Show[Result], first_after: float, loop: asyncio.AbstractEventLoop
    ) -> None:
        def on_loop(action: Callable[[], None]) -> None:
            with suppress(RuntimeError):  # The loop has closed, and there is nothing left to draw on.
                loop.call_soon_threadsafe(self._if_current, task, action)

        def deliver() -> None:
            on_loop(lambda: self._show_partial(task, show))

        def compute() -> None:
            if self._task is not task:  # A newer task has replaced this one while it was queued.
                return
            try:
                result = work(task)
            except BaseException as error:  # Even a panic in compiled code must not end the lane's only worker.
                failure = error  # Python unbinds `error` at the end of this block.
                on_loop(lambda: self._fail(task, failure))
            else:
                on_loop(lambda: self._finish(task, result, show))

        task: Task[Result] = Task(deliver, first_after, self._patient)
        self._task = task
        self._set_stale(True)
        # With no results to dim, the job itself shows that the user is kept waiting.
        set_class(self, "gf-working", self._results is None and not self._patient)
        loop.call_later(_SHOW_PROGRESS_AFTER, on_loop, lambda: set_visible(self._progress, True))
        # The work starts after the rest of this edit's handlers, so that the verdict does not wait for it.
        loop.call_soon(submit, task, self._lane, compute)

    def stop(self) -> None:
        """End the computation early, and show what it has found so far."""
        if self._task:
            self._task.stopped = True

    def cancel(self) -> None:
        """End the computation early, and discard its result."""
        self.stop()
        self._end()

    def _if_current(self, task: Task[Any], action: Callable[[], None]) -> None:
        if self._task is not task:
            return
        try:
            action()
        except Exception as error:
            self._fail(task, error)

    def _show_partial(self, task: Task[Result], show: Show[Result]) -> None:
        partial = task.partial
        if partial is None:
            return
        show(partial.result, False)
        self._set_stale(False)
        if not math.isnan(partial.fraction) and time.monotonic() - task.started > _SHOW_PROGRESS_AFTER:
            self._bar.value = f"<progress aria-label='Computing' value='{partial.fraction:.3f}'></progress>"
        if task.partial is partial:  # Otherwise a newer one is on its way.
            task.partial = None

    def _finish(self, task: Task[Result], result: Result, show: Show[Result]) -> None:
        show(result, True)
        self._end()
        self._set_stale(False)
        if task.cancelled():
            self._say_stopped(task)

    def _fail(self, task: Task[Any], error: BaseException) -> None:
        self.cancel()
        self._set_stale(True)
        if isinstance(error, StageError) and error.cause is Cause.CANCELLED:
            self._say_stopped(task)
        elif isinstance(error, InputError | StageError):
            self.notice.say(str(error))
        else:
            logging.getLogger("gradflow").error("A computation failed", exc_info=error)
            self.notice.say("This could not be computed, which is a fault in Gradflow. Undo the last change to go on.")

    def _end(self) -> None:
        self._task = None
        set_class(self, "gf-working", False)
        set_visible(self._progress, False)
        self._bar.value = "<progress aria-label='Computing'></progress>"

    def _set_stale(self, stale: bool) -> None:
        if self._results is not None:
            set_class(self._results, "gf-stale", stale)

    def _say_stopped(self, task: Task[Any]) -> None:
        why = f" at the page's limit of {TIME_LIMIT:g} s" if task.overdue else ""
        self.notice.say(f"Stopped{why}, before the computation was finished.", error=False)
