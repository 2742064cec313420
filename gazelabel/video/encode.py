"""Writing pictures as an H.264 video."""

from collections.abc import Iterable
from fractions import Fraction
from pathlib import Path

import av
import cv2
import numpy as np

from gazelabel.arrays import Floats, Image
from gazelabel.atomic import replacing
from gazelabel.errors import FileError
from gazelabel.video.decoder import THREADED_FROM_PIXELS

TICKS_PER_S = 90_000
# Close key frames keep seeking quick; without B-frames, MP4 holds uneven times exactly.
X264_OPTIONS = {"preset": "superfast", "crf": "21", "g": "30", "bf": "0"}
# FFmpeg's number for BT.601, by which it converts RGB. Unless told, players guess from the size.
BT601 = 6


def write_video(path: Path, frames: Iterable[Image], times_s: Floats) -> None:
    """Write RGB (h, w, 3) or grey (h, w) frames of one size, each at its own rising time.

    The video starts at the first frame. An odd width or height grows by a pixel, as H.264 requires.
    """
    if not len(times_s):
        raise FileError(path, "cannot be written: there are no frames")
    ticks = np.round((np.asarray(times_s) - times_s[0]) * TICKS_PER_S).astype(np.int64)
    intervals = np.diff(ticks)
    if np.any(intervals <= 0):
        raise FileError(path, "cannot be written: the frames' times do not rise")
    rate_hz = max(1, round(TICKS_PER_S / np.median(intervals))) if len(intervals) else 1
    time_base = Fraction(1, TICKS_PER_S)
    with replacing(path) as scratch, av.open(str(scratch.absolute()), "w", format="mp4") as container:
        stream = container.add_stream("libx264", rate_hz, X264_OPTIONS)
        assert isinstance(stream, av.VideoStream)
        stream.time_base = stream.codec_context.time_base = time_base
        stream.pix_fmt = "yuv420p"
        stream.codec_context.colorspace = BT601
        for image, tick in zip(frames, ticks.tolist(), strict=True):
            frame = _even_frame(image)
            if tick == 0:
                stream.width, stream.height = frame.width, frame.height
                stream.codec_context.thread_count = (
                    0 if frame.width * frame.height > THREADED_FROM_PIXELS else 1
                )
            frame.pts, frame.time_base = tick, time_base
            container.mux(stream.encode(frame))
        container.mux(stream.encode(None))


def _even_frame(image: Image) -> av.VideoFrame:
    growth = [(0, image.shape[0] % 2), (0, image.shape[1] % 2), (0, 0)][: image.ndim]
    even = np.pad(image, growth, mode="edge") if np.any(growth) else image
    if image.ndim == 2:
        even = np.asarray(cv2.cvtColor(even, cv2.COLOR_GRAY2RGB), np.uint8)
    # Several times as fast as FFmpeg's own conversion.
    planes = np.asarray(cv2.cvtColor(even, cv2.COLOR_RGB2YUV_I420), np.uint8)
    return av.VideoFrame.from_ndarray(planes, format="yuv420p")
