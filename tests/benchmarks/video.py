"""Stepping, scrubbing and seeking in 1080p H.264, against OpenCV's seek in the same run."""

import argparse
import tempfile
import time
from pathlib import Path

import cv2
import numpy as np
import psutil

from tests.numbered_video import number_in, write_numbered_video
from tests.video.watching import Viewer, stream_of

SIZE = (1920, 1080)
RATE_HZ = 30


def feed_ms(viewer, frames, pause_s):
    """The wait for each frame, asked for one every `pause_s` as a held key would."""
    waits = []
    for frame in frames:
        start = time.perf_counter()
        picture = viewer.picture(frame)
        waits.append(time.perf_counter() - start)
        assert number_in(picture.image) == frame
        time.sleep(max(0, pause_s - waits[-1]))
    return 1000 * np.array(waits)


def opencv_ms(capture, frames):
    waits = []
    for frame in frames:
        start = time.perf_counter()
        capture.set(cv2.CAP_PROP_POS_FRAMES, frame)
        assert capture.read()[0]
        waits.append(time.perf_counter() - start)
    return 1000 * np.array(waits)


def report(name, ours_ms, opencv=None):
    line = f"{name:<22} mean {ours_ms.mean():7.2f} ms, worst {ours_ms.max():6.1f} ms"
    if opencv is not None:
        line += f"; OpenCV {opencv.mean():6.1f} ms, {opencv.mean() / ours_ms.mean():.2f} times as long"
    print(line)


def compare(path, times_s):
    count = len(times_s)
    random = np.random.default_rng(0)
    stream, capture = stream_of(path, times_s), cv2.VideoCapture(str(path))
    opencv_ms(capture, [0])

    ours, theirs = [], []
    for frame in random.integers(1, count, 20).tolist():
        with Viewer(stream) as viewer:
            viewer.picture(0)
            ours.extend(feed_ms(viewer, [frame], 0))
        theirs.extend(opencv_ms(capture, [frame]))
    report("cold seek", np.array(ours), np.array(theirs))

    with Viewer(stream) as viewer:
        feed_ms(viewer, [0], 1)
        forward = feed_ms(viewer, range(1, count), 1 / RATE_HZ)
        recent = random.integers(count - RATE_HZ, count, 30).tolist()
        scrub = feed_ms(viewer, recent, 1 / RATE_HZ)
    report("scrub in last second", scrub, opencv_ms(capture, recent))
    report("step forwards", forward)

    # A new feed, so that nothing is left over from going forwards.
    with Viewer(stream) as viewer:
        feed_ms(viewer, [count - 1], 1)
        backward = feed_ms(viewer, range(count - 2, -1, -1), 1 / RATE_HZ)
        resident_mb = psutil.Process().memory_info().rss / 1e6
    report("step backwards", backward, opencv_ms(capture, range(count - 2, -1, -17)))
    for name, waits in (("forwards", forward), ("backwards", backward)):
        print(f"{name}: {np.mean(waits < 1000 / RATE_HZ):.1%} of frames within a frame's time")
    print(f"process with the cache full: {resident_mb:.0f} MB")
    capture.release()


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--frames", type=int, default=360)
    parser.add_argument("--key-distance", type=int, default=60)
    options = parser.parse_args()
    times_s = np.arange(options.frames) / RATE_HZ
    texture = np.random.default_rng(0).integers(0, 256, (135, 240, 3), np.uint8)
    backdrop = cv2.resize(texture, SIZE, interpolation=cv2.INTER_CUBIC)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "scene.mp4"
        write_numbered_video(path, times_s, SIZE, key_distance=options.key_distance, backdrop=backdrop)
        compare(path, times_s)


if __name__ == "__main__":
    main()
