"""Stepping, scrubbing and seeking in 1080p H.264, against OpenCV's seek. Every frame's stamp is checked."""

import time

import cv2
import numpy as np

from gazelabel.gui.session.footage import cache_bytes
from tests.benchmarks.lab.material import GAZE_HZ, SCENE_HZ, is_frame, scene_stream
from tests.benchmarks.lab.verdicts import conclude, judge
from tests.video.watching import Viewer

COLD_SEEKS, STEPS = 40, 150


def ours_ms(viewer, frames, pause_s=1 / SCENE_HZ):
    """The wait for each frame, asked for one every `pause_s` as a held key would."""
    waits_s = []
    for frame in frames:
        start = time.perf_counter()
        picture = viewer.picture(frame)
        waits_s.append(time.perf_counter() - start)
        assert is_frame(picture.image, frame)
        time.sleep(max(0, pause_s - waits_s[-1]))
    return [1000 * wait_s for wait_s in waits_s]


def opencv_ms(capture, frames):
    waits_ms = []
    for frame in frames:
        start = time.perf_counter()
        capture.set(cv2.CAP_PROP_POS_FRAMES, frame)
        assert capture.read()[0]
        waits_ms.append(1000 * (time.perf_counter() - start))
    return waits_ms


def compared(title, ours, theirs, at_least):
    detail = f"mean {np.mean(ours):.1f} ms, worst {max(ours):.0f}; OpenCV {np.mean(theirs):.0f} ms"
    return judge(f"OpenCV / {title}", np.mean(theirs) / np.mean(ours), at_least=at_least, detail=detail)


def measure(b_frames):
    stream, random, kind = scene_stream(b_frames=b_frames), np.random.default_rng(0), ", B-frames" * b_frames
    capture = cv2.VideoCapture(str(stream.parts[0].path))
    budget_bytes = cache_bytes(stream, 3600 * GAZE_HZ)
    opencv_ms(capture, [0])
    ours, theirs = [], []
    for frame in random.integers(200, len(stream), COLD_SEEKS).tolist():
        # A new feed has nothing of the frame in its cache, and a closed one takes no time from OpenCV.
        with Viewer(stream, budget_bytes) as viewer:
            viewer.picture(0)
            ours += ours_ms(viewer, [frame], 0)
        theirs += opencv_ms(capture, [frame])
    yield compared(f"a cold seek{kind}", ours, theirs, 1)

    last = len(stream) // 2 + 7
    recent = random.integers(last - SCENE_HZ, last, 20).tolist()
    with Viewer(stream, budget_bytes) as viewer:
        ours_ms(viewer, range(last - STEPS, last))
        ours = ours_ms(viewer, recent)
    yield compared(f"a scrub in the last second{kind}", ours, opencv_ms(capture, recent), 10)

    with Viewer(stream, budget_bytes) as viewer:
        ours_ms(viewer, [last], 1)
        ours = ours_ms(viewer, range(last - 1, last - STEPS, -1))
    theirs = opencv_ms(capture, range(last - 1, last - STEPS, -7))
    yield compared(f"a step backwards{kind}", ours, theirs, 10)
    capture.release()


if __name__ == "__main__":
    conclude([*measure(b_frames=False), *measure(b_frames=True)])
