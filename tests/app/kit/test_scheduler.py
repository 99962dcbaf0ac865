import os
import queue
import threading
import time

import pytest

from gradflow_app.kit import TURNS_FOLDER
from gradflow_app.kit.background import scheduler, turns
from gradflow_app.kit.background.scheduler import Task, run_inline, submit

DEADLINE = 20  # seconds, after which a test has hung


@pytest.fixture
def blocker(monkeypatch):
    """A task in the lane "busy" that runs until this event is set. Meanwhile no patient task creeps on."""
    monkeypatch.setattr(scheduler, "_LONGEST_PAUSE", 2 * DEADLINE)
    release = threading.Event()
    submit(Task(), "busy", release.wait)
    yield release
    release.set()


def test_a_task_waits_only_for_its_own_lane(blocker):
    done = queue.SimpleQueue()
    submit(Task(), "busy", lambda: done.put("same lane"))
    submit(Task(), "free", lambda: done.put("other lane"))
    assert done.get(timeout=DEADLINE) == "other lane"
    blocker.set()
    assert done.get(timeout=DEADLINE) == "same lane"


@pytest.mark.parametrize(
    ("patient", "call", "pauses"),
    [(True, Task.checkpoint, True), (True, Task.cancelled, False), (False, Task.checkpoint, False)],
)
def test_only_a_patient_task_pauses_and_only_at_a_checkpoint(blocker, patient, call, pauses):
    task = Task(patient=patient)
    passed = threading.Event()

    def compute():
        call(task)
        passed.set()

    submit(task, "free", compute)
    if pauses:
        assert not passed.wait(0.1)
        blocker.set()
    assert passed.wait(DEADLINE)


def test_a_patient_task_also_waits_while_an_inline_result_is_drawn(monkeypatch):
    monkeypatch.setattr(scheduler, "_foreground", scheduler._Foreground())
    monkeypatch.setattr(scheduler, "_TIME_TO_DRAW", DEADLINE)
    assert not scheduler._foreground.is_busy
    run_inline(lambda: None)
    assert scheduler._foreground.is_busy


def test_a_checkpoint_never_waits_outside_a_worker(blocker):
    caller = threading.Thread(target=Task(patient=True).checkpoint, daemon=True)
    caller.start()
    caller.join(DEADLINE)
    assert not caller.is_alive()


def test_partial_results_are_dropped_until_the_last_is_drawn(monkeypatch):
    monkeypatch.setattr(scheduler, "_FRAME_GAP", 0)
    delivered = []
    task = Task(lambda: delivered.append(task.partial.result))
    task.post(lambda: "first")
    task.post(lambda: "dropped")
    task.post(lambda: "forced", always=True)
    task.partial = None
    task.post(lambda: "next")
    assert delivered == ["first", "forced", "next"]


@pytest.mark.skipif(os.name == "nt", reason="has no such locks")
def test_in_a_class_no_more_workers_run_than_there_are_cores_and_each_gets_a_turn(monkeypatch, tmp_path):
    monkeypatch.setenv(TURNS_FOLDER, "")  # so that it is put back
    monkeypatch.setattr(os, "cpu_count", lambda: 64)
    turns.share_cores(tmp_path / "turns", 2)
    monkeypatch.setattr(turns, "_TURN", 0)
    tasks = [Task() for _ in range(5)]
    started = set()
    running = set()
    counts = []
    finished = queue.SimpleQueue()

    def work_until_all_have_started(task):
        started.add(task)
        while len(started) < len(tasks) and not task.checkpoint():
            running.add(task)
            time.sleep(0.02)
            counts.append(len(running))
            running.remove(task)
        finished.put(task)

    for number, task in enumerate(tasks):
        submit(task, f"student {number}", lambda task=task: work_until_all_have_started(task))
    try:
        assert {finished.get(timeout=DEADLINE) for _ in tasks} == set(tasks)
    finally:
        for task in tasks:
            task.stopped = True
    assert max(counts) <= 2
