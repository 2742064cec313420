"""Which decoded frames to keep, and which to fetch next, given where the coder is heading."""

import itertools
import mmap
from dataclasses import dataclass

import av
import numpy as np
from av.video.plane import VideoPlane

from gazelabel.arrays import Image
from gazelabel.video.decoder import Decoded

MOST_FRAMES = 900
FEWEST_FRAMES = 4
# The wanted frame, the one before it and the next few are also kept as RGB.
STRIDES_IN_RGB = (0, 1, 2, 3, -1)
# Shares of the cache to have filled ahead and behind. Going forwards, most is left for what was just
# shown, which serves loops and scrubbing. Going backwards, each refill starts at a key frame: it is
# begun early and brings in as many frames again.
FORWARD_SHARES = (0.2, 0.1)
BACKWARD_SHARES = (0.5, 0.05)
# Going backwards, a frame already passed is let go as if it were this many times as far away.
PASSED_WEIGHT = 10
# A longer move is a jump to another place rather than travel.
JUMP_FRAMES = 15
# A jump keeps only the last few frames on its way from a key frame: keeping more would slow it.
KEPT_BEFORE_JUMP = 3
# So much of the cache may go to the frames around the target of an expected jump.
EXPECTED_SHARE, MOST_EXPECTED = 0.3, 32


@dataclass(frozen=True)
class Travel:
    """The frame last asked for, and the last three moves that led to it."""

    frame: int
    moves: tuple[int, ...] = (1, 1, 1)

    def to(self, frame: int) -> "Travel":
        return self if frame == self.frame else Travel(frame, (*self.moves[1:], frame - self.frame))

    @property
    def stride(self) -> int:
        """The usual move, which one jump, such as the return of a loop, does not change."""
        return sorted(self.moves)[1]

    @property
    def is_backwards(self) -> bool:
        """Steadily so, unlike a scrub to and fro, for which what was just shown must stay."""
        return max(self.moves) < 0

    @property
    def has_jumped(self) -> bool:
        return abs(self.moves[-1]) > JUMP_FRAMES

    @property
    def likely_frames(self) -> list[int]:
        return [self.frame + strides * self.stride for strides in STRIDES_IN_RGB]


class FrameCache:
    """Frames as they left the decoder, which takes half the memory of RGB."""

    def __init__(self, frame_count: int, budget_bytes: int) -> None:
        self.frames: dict[int, Decoded] = {}
        self.expected: int | None = None
        """The frame that a jump is likely to go to. It and its neighbours are kept, however far away."""
        self._frame_count = frame_count
        self.budget_bytes = budget_bytes
        self.is_sparing = False
        """Whether it keeps next to nothing for now. Call `trim` after setting this or the budget."""
        self._frame_bytes, self._rgb_bytes = 1, 0
        self._spare: Decoded | None = None

    @property
    def _capacity(self) -> int:
        fitting = 0 if self.is_sparing else (self.budget_bytes - self._rgb_bytes) // self._frame_bytes
        return min(max(fitting, FEWEST_FRAMES), MOST_FRAMES)

    @property
    def reserved(self) -> range:
        """The expected frame and its neighbours."""
        if self.expected is None:
            return range(0)
        count = min(int(EXPECTED_SHARE * self._capacity), MOST_EXPECTED)
        first = self.expected - count // 3
        return range(max(first, 0), min(first + count, self._frame_count))

    def clear(self) -> None:
        self.frames.clear()
        self._spare = None

    def add(self, frame: int, decoded: Decoded, travel: Travel) -> None:
        """Keep a frame, and let go of those furthest from use until the budget holds."""
        if not isinstance(decoded, str):
            self._rgb_bytes = max(self._rgb_bytes, len(STRIDES_IN_RGB) * 3 * decoded.width * decoded.height)
            self._frame_bytes = max(self._frame_bytes, sum(plane.buffer_size for plane in decoded.planes))
            if frame in self.frames and not isinstance(self.frames[frame], str):
                return
            decoded, self._spare = _own_copy(decoded, self._spare), None
        self.frames[frame] = decoded
        self.trim(travel)

    def trim(self, travel: Travel) -> None:
        weight = PASSED_WEIGHT if travel.is_backwards else 1
        while len(self.frames) > self._capacity:
            others = self.frames.keys() - self.reserved
            first, last = min(others), max(others)
            furthest = first if travel.frame - first >= weight * (last - travel.frame) else last
            self._spare = self.frames.pop(furthest)

    def next_missing(self, travel: Travel) -> int | None:
        """The frame most worth decoding before it is asked for, if any."""
        direction, shares = (-1, BACKWARD_SHARES) if travel.is_backwards else (1, FORWARD_SHARES)
        ahead, behind = (int(share * self._capacity) for share in shares)
        nearby = itertools.chain(
            range(travel.frame, travel.frame + direction * (ahead + 1), direction),
            range(travel.frame, travel.frame - direction * (behind + 1), -direction),
        )
        absent = itertools.filterfalse(self.frames.__contains__, nearby)
        return next((frame for frame in absent if 0 <= frame < self._frame_count), None)


def _own_copy(frame: av.VideoFrame, spare: Decoded | None) -> av.VideoFrame:
    """A frame in memory that is not its decoder's, reusing `spare` if it fits.

    A decoder never gives back memory that it has lent, so each would grow to the size of the cache.
    """
    if not frame.format.is_planar:
        return frame
    layout = frame.width, frame.height, frame.format.name
    if isinstance(spare, av.VideoFrame) and (spare.width, spare.height, spare.format.name) == layout:
        copy = spare
    else:
        copy = _blank_frame(*layout)
    copy.colorspace, copy.color_range = frame.colorspace, frame.color_range
    for source, target in zip(frame.planes, copy.planes, strict=True):
        row_bytes = min(source.line_size, target.line_size)
        _rows(target)[:, :row_bytes] = _rows(source)[:, :row_bytes]
    return copy


def _blank_frame(width: int, height: int, pixel_format: str) -> av.VideoFrame:
    """Mapped where the layout allows: the heap would keep a closed cache's memory from the system."""
    if pixel_format not in ("yuv420p", "yuvj420p") or width % 32 or height % 2:
        return av.VideoFrame(width, height, pixel_format)
    size = width * height * 3 // 2
    # Colour conversion may read a little past the last row.
    memory = mmap.mmap(-1, size + mmap.PAGESIZE, access=mmap.ACCESS_COPY)
    return av.VideoFrame.from_numpy_buffer(
        np.frombuffer(memory, np.uint8, size).reshape(-1, width), pixel_format
    )


def _rows(plane: VideoPlane) -> Image:
    return np.frombuffer(memoryview(plane), np.uint8).reshape(plane.height, plane.line_size)
