import asyncio
import threading

from gradflow_app.kit.background import scheduler
from gradflow_app.kit.background.jobs import Job
from gradflow_app.kit.widgets import box


class Screen:
    """Notes what a job shows, and on which thread."""

    def __init__(self):
        self.shown = []
        self.threads = set()
        self._ended = asyncio.Event()

    def show(self, result, ended):
        self.shown.append(result)
        self.threads.add(threading.current_thread())
        if ended:
            self._ended.set()

    async def ended(self):
        await asyncio.wait_for(self._ended.wait(), 20)


async def start_endless(job, screen):
    began = threading.Event()

    def endless(task):
        began.set()
        while not task.checkpoint():
            pass
        return "unfinished"

    job.start(endless, screen.show)
    await asyncio.to_thread(began.wait)


def test_a_newer_job_cancels_an_older_one_and_old_results_are_marked():
    async def scenario():
        results = box("")
        job = Job(results)
        screen = Screen()
        await start_endless(job, screen)
        job.start(lambda _: "new", screen.show)
        assert "gf-stale" in results._dom_classes
        await screen.ended()
        assert screen.shown == ["new"]
        assert screen.threads == {threading.current_thread()}
        assert "gf-stale" not in results._dom_classes

    asyncio.run(scenario())


def test_a_job_that_is_overdue_keeps_what_it_has_and_names_the_limit(monkeypatch):
    async def scenario():
        job = Job()
        screen = Screen()
        await start_endless(job, screen)
        monkeypatch.setattr(scheduler, "TIME_LIMIT", 0)
        await screen.ended()
        assert screen.shown == ["unfinished"]
        assert "Stopped at the page&#x27;s limit" in job.notice.value

    asyncio.run(scenario())


def test_an_inline_job_is_shown_before_start_returns():
    async def scenario():
        screen = Screen()
        Job().start(lambda _: threading.current_thread(), screen.show, inline=True)
        assert screen.shown == [threading.current_thread()]

    asyncio.run(scenario())


def test_a_fault_in_a_job_is_a_message_and_no_traceback():
    job = Job()
    job.start(lambda _: 1 / 0, print)
    assert "fault in Gradflow" in job.notice.value
    assert "ZeroDivision" not in job.notice.value


def test_a_panic_is_a_message_and_its_lane_goes_on():
    def panic(_):
        raise BaseException

    async def scenario():
        job = Job(lane="panics")
        screen = Screen()
        job.start(panic, screen.show)
        Job(lane="panics").start(lambda _: "next", screen.show)
        await screen.ended()
        assert screen.shown == ["next"]
        assert "fault in Gradflow" in job.notice.value

    asyncio.run(scenario())


def test_the_loop_never_pauses_for_a_patient_job(monkeypatch):
    pausing = []
    monkeypatch.setattr(scheduler._Foreground, "is_busy", True)
    monkeypatch.setattr(scheduler._Foreground, "wait", lambda _: pausing.append(threading.current_thread()))

    async def scenario():
        screen = Screen()
        Job(patient=True).start(lambda task: task.checkpoint(), screen.show)
        await screen.ended()

    asyncio.run(scenario())
    assert pausing and threading.current_thread() not in pausing
