"""Background jobs leave the window a core and wait while it answers, and frames make room for the rest."""

import threading
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest

from gazelabel import progress
from gazelabel.gui.session import footage
from gazelabel.gui.toolkit import sharing
from gazelabel.video import feed
from tests.gui.driver import staircase, wait_until
from tests.gui.test_video import filmed, stream


@pytest.mark.parametrize(("cores", "at_once"), [(1, 1), (2, 1), (3, 2)])
def test_jobs_get_the_free_cores_in_the_order_of_their_places(qtbot, monkeypatch, cores, at_once):
    monkeypatch.setattr(sharing.os, "cpu_count", lambda: cores)
    turns, ready, may_end, begun = sharing.Turns(), threading.Event(), threading.Semaphore(0), []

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
    monkeypatch.setattr(sharing, "LONGEST_HOLD_S", 600)
    coder.session.worker().submit(passed.set, lambda _: None)
    progress.give_way()
    time.sleep(0.05)
    assert not passed.is_set()
    wait_until(passed.is_set)


def test_the_frame_cache_shrinks_in_a_crowded_process_and_grows_again(drive, tmp_path, monkeypatch):
    size_mib = [500]
    monkeypatch.setattr(footage, "resident_bytes", lambda: size_mib[0] * 2**20)
    monkeypatch.setattr(footage, "LOOK_EVERY_MS", 1)
    scene = stream(tmp_path, "scene", np.arange(60) / 30)
    coder = drive(filmed((scene,)))
    frame_bytes = coder.session.footage["scene"]._feed._cache._frame_bytes
    monkeypatch.setitem(feed.BUDGETS_BYTES, "scene", 110 * frame_bytes)
    coder.open(replace(filmed((scene,)), name="again"))
    frames = coder.session.footage["scene"]._feed._cache.frames
    wait_until(lambda: len(frames) > 18)

    size_mib[0] = 1000
    wait_until(lambda: len(frames) <= 18)
    size_mib[0] = 500
    wait_until(lambda: len(frames) > 18)
