import asyncio
import threading

from gradflow_app.kit.jobs import Job
from gradflow_app.kit.widgets import box


def test_a_newer_job_cancels_an_older_one_and_old_results_are_marked():
    async def scenario():
        results, shown, began, ended = box(""), [], threading.Event(), asyncio.Event()
        job = Job(results)

        def endless(task):
            began.set()
            while not task.cancelled():
                pass
            return "old"

        job.start(endless, lambda result, _: shown.append(result))
        await asyncio.to_thread(began.wait)
        job.start(lambda _: "new", lambda result, _: (shown.append((result, threading.current_thread())), ended.set()))
        assert "gf-stale" in results._dom_classes
        await asyncio.wait_for(ended.wait(), 20)
        assert (shown, results._dom_classes) == ([("new", threading.current_thread())], ())

    asyncio.run(scenario())


def test_a_fault_in_a_job_is_a_message_and_no_traceback():
    job = Job()
    job.start(lambda _: 1 / 0, print)
    assert "fault in Gradflow" in job.notice.value
    assert "ZeroDivision" not in job.notice.value
