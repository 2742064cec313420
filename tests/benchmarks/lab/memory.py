"""The process's resident memory with the frame caches full, through edits, and through recordings."""

import threading

import numpy as np
import psutil

from tests.benchmarks.lab.material import recording_folder
from tests.benchmarks.lab.verdicts import conclude, judge
from tests.benchmarks.lab.window import new_window, open_fully, run_for, run_until, settle

EDITS, RECORDINGS = 20_000, 20
EDITS_A_PAINT = 100
# Unlimited undo has to keep something of every edit.
LEVEL = 1.05
LOOK_EVERY_S = 0.005


def resident_mib():
    return psutil.Process().memory_info().rss / 2**20


def judge_peak(title, work):
    """The most that is resident at any look during `work`."""
    ended, sizes_mib = threading.Event(), [resident_mib()]

    def look():
        while not ended.wait(LOOK_EVERY_S):
            sizes_mib.append(resident_mib())

    thread = threading.Thread(target=look)
    thread.start()
    try:
        work()
    finally:
        ended.set()
        thread.join()
    return judge(f"{title} / 1 GiB", max(sizes_mib) / 1024, at_most=1, detail=f"{max(sizes_mib):.0f} MiB")


def fill_frame_caches(window, seconds=8):
    """Visit more frames than any cache holds, both ways, since each direction has its own decoder."""
    session = window.session
    for time_s in np.r_[20 : 20 + seconds : 0.2, 20 + seconds : 19 : -0.2]:
        session.navigation.seek(session.recording.clock.sample_at(time_s))
        run_until(lambda: not session.busy, 10, every_ms=5)


def edit(window, count, random):
    session = window.session
    for number, start in enumerate(random.integers(0, len(session.recording) - 100, count).tolist()):
        track = session.editor.track
        span = track.span_at(start)
        session.navigation.select(*track.extent_at(start))
        session.labelling.label("blink" if span and span.label == "pursuit" else "pursuit")
        if number % EDITS_A_PAINT == 0:
            run_until(lambda: True, 1, every_ms=1)
    session.editor.save()
    settle(window)


def measure():
    window, random = new_window(), np.random.default_rng(0)
    open_fully(window, recording_folder())
    fill_frame_caches(window)
    full_mib = resident_mib()
    yield judge("With full frame caches / 1 GiB", full_mib / 1024, at_most=1, detail=f"{full_mib:.0f} MiB")

    edit(window, EDITS, random)
    assert len(window.session.editor.history.done) == EDITS
    edited_mib = resident_mib()
    yield judge(
        "After 20,000 edits / before", edited_mib / full_mib, at_most=LEVEL, detail=f"{edited_mib:.0f} MiB"
    )

    fill_frame_caches(window)
    yield judge_peak("While another hour opens", lambda: open_fully(window, recording_folder()))

    sizes_mib = []
    for _ in range(RECORDINGS):
        open_fully(window, recording_folder())
        run_for(0.2)
        sizes_mib.append(resident_mib())
    early_mib, late_mib = np.mean(sizes_mib[:5]), np.mean(sizes_mib[-5:])
    detail = f"{early_mib:.0f} and {late_mib:.0f} MiB"
    yield judge(
        "The last five of twenty hours / the first five", late_mib / early_mib, at_most=LEVEL, detail=detail
    )
    fill_frame_caches(window)
    full_mib = resident_mib()
    yield judge(
        "Then, with full frame caches / 1 GiB", full_mib / 1024, at_most=1, detail=f"{full_mib:.0f} MiB"
    )
    window.close()


if __name__ == "__main__":
    conclude(measure())
