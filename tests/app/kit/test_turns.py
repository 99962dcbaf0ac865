import os
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from gradflow_app.kit import TURNS_FOLDER, turns


@pytest.mark.skipif(os.name == "nt", reason="has no such locks")
def test_no_more_workers_run_than_there_are_cores_and_all_finish(monkeypatch, tmp_path):
    monkeypatch.setenv(TURNS_FOLDER, str(tmp_path))
    monkeypatch.setattr(os, "cpu_count", lambda: 2)
    running, counts = set(), []

    def work(number):
        turns.take_turn()
        for _ in range(4):
            running.add(number)
            time.sleep(0.02)
            counts.append(len(running))
            running.remove(number)
            turns.give_way()
        return turns.end_turn()

    with ThreadPoolExecutor(6) as pool:
        assert all(pool.map(work, range(6)))
    assert (len(counts), max(counts) <= 2) == (24, True)
