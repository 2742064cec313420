"""Background jobs leave the window a core, and wait while it answers."""

import threading
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from gazelabel import progress
from gazelabel.gui.toolkit import jobs
from tests.gui.driver import staircase, wait_until


@pytest.mark.parametrize(("cores", "at_once"), [(1, 1), (2, 1), (3, 2)])
def test_jobs_get_the_free_cores_in_the_order_of_their_places(qtbot, monkeypatch, cores, at_once):
    monkeypatch.setattr(jobs.os, "cpu_count", lambda: cores)
    turns, ready, may_end, begun = jobs.Turns(), threading.Event(), threading.Semaphore(0), []

    def job(place):
        with turns.taken(place, ready):
            begun.append(place)
            may_end.acquire(timeout=60)

    with ThreadPoolExecutor(4) as pool:
        pool.map(job, [3, 1, 4, 2])
        wait_until(lambda: len(turns._waiting) == 4)
        assert not begun
        ready.set()
        for count in range(at_once, 5):
            wait_until(lambda count=count: len(begun) >= count)
            assert sorted(begun) == [1, 2, 3, 4][:count]
            may_end.release()
        may_end.release(4)


def test_a_job_waits_until_the_window_has_painted_and_the_window_never_waits(drive, monkeypatch):
    coder, passed = drive(staircase()), threading.Event()
    monkeypatch.setattr(jobs, "LONGEST_HOLD_S", 600)
    coder.session.worker().submit(passed.set, lambda _: None)
    progress.give_way()
    time.sleep(0.05)
    assert not passed.is_set()
    wait_until(passed.is_set)
