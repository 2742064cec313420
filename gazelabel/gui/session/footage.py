"""The frame of one video that belongs to the playhead. It has no position of its own."""

import numpy as np
from PySide6.QtCore import QObject, Qt, QTimer, Signal
from PySide6.QtGui import QImage

from gazelabel.arrays import Image
from gazelabel.gui.session.navigation import Navigation
from gazelabel.gui.toolkit.runtime import resident_bytes
from gazelabel.gui.toolkit.sharing import MEMORY_WANTED
from gazelabel.recording.streams import VideoStream
from gazelabel.video.feed import FrameFeed, Picture, usual_budget_bytes

# Jobs on an hour take as much memory as the frames, so its caches get a smaller share of their usual size.
# That still holds the last second of a full-HD scene.
SAMPLES, CACHE_SHARES = (200_000, 1_000_000), (1.0, 0.42)
# Above the first size of the process, each look takes a step off that share. Below the second it adds one.
CROWDED_BYTES, ROOMY_BYTES = 900 * 2**20, 780 * 2**20
SHARE_STEP, LEAST_SHARE, LOOK_EVERY_MS = 0.1, 0.22, 200
# A job that wanted memory is followed by the drawing of its result, or by the next such job.
REFILL_AFTER_MS = 500


def image_of(pixels: Image) -> QImage:
    """A view of RGB or RGBA pixels, which must outlive it."""
    height, width, depth = pixels.shape
    layout = QImage.Format.Format_RGBA8888 if depth == 4 else QImage.Format.Format_RGB888
    return QImage(pixels.data, width, height, pixels.strides[0], layout)


def cache_bytes(stream: VideoStream, samples: int) -> int:
    return int(np.interp(samples, SAMPLES, CACHE_SHARES) * usual_budget_bytes(stream))


class Footage(QObject):
    changed = Signal()
    _decoded = Signal(object)

    def __init__(self, stream: VideoStream, navigation: Navigation, parent: QObject) -> None:
        super().__init__(parent)
        self.stream = stream
        self.picture: Picture | None = None
        self._navigation = navigation
        self._wanted: int | None = None
        self._is_closed = False
        self._decoded.connect(self._receive, Qt.ConnectionType.QueuedConnection)
        self._budget_bytes = self._most_bytes = cache_bytes(stream, len(navigation.clock))
        self._feed = FrameFeed(stream, self._decoded.emit, self._budget_bytes)
        self._looker = QTimer(self, interval=LOOK_EVERY_MS)
        self._looker.timeout.connect(self._fit_budget)
        self._refiller = QTimer(self, singleShot=True, interval=REFILL_AFTER_MS)
        self._refiller.timeout.connect(self._refill)
        MEMORY_WANTED.changed.connect(self._make_room)
        self._make_room()
        # Decoding waits for the event loop, so that it does not hold up the window's first appearance.
        self._starter = QTimer(self, singleShot=True)
        self._starter.timeout.connect(self._start)
        self._starter.start()

    @property
    def pending(self) -> bool:
        """Whether the playhead's own frame is still being decoded."""
        if self._starter.isActive():
            return True
        return self._wanted is not None and (self.picture is None or self.picture.frame != self._wanted)

    @property
    def problem(self) -> str:
        """Why there is no picture; empty when there is one."""
        if self.picture:
            return self.picture.problem
        if self.pending:
            return "Loading…"
        time_s, times_s = self._navigation.time_s, self.stream.times_s
        if len(times_s) and time_s < times_s[0]:
            return f"The video starts {(times_s[0] - time_s) * 1000:,.0f} ms later."
        return (
            "The video has a gap here." if len(times_s) and time_s < times_s[-1] else "The video has ended."
        )

    def start_after(self, delay_ms: int) -> None:
        """Put off the first decoding or bring it forward, unless it has begun."""
        if self._starter.isActive():
            self._starter.start(delay_ms)

    def retime(self, stream: VideoStream) -> None:
        """Show the same frames at other times."""
        self.stream = stream
        self._follow()

    def prepare(self, sample: int | None) -> None:
        """Decode the frames around a sample that the playhead is about to jump to. None lets them go."""
        time_s = None if sample is None else float(self._navigation.clock.times_s[sample])
        self._feed.prepare(None if time_s is None else self.stream.frame_at(time_s))

    def close(self) -> None:
        self._is_closed = True
        self._starter.stop()
        self._looker.stop()
        self._wanted = self.picture = None
        self._feed.close()

    def _make_room(self) -> None:
        if MEMORY_WANTED.goes_on:
            self._refiller.stop()
            self._feed.spare_memory(True)
        else:
            self._refiller.start()

    def _fit_budget(self) -> None:
        """Each library that a sitting loads stays in memory, and the frames are what can make room for it."""
        usual_bytes, size_bytes = usual_budget_bytes(self.stream), resident_bytes()
        direction = -1 if size_bytes > CROWDED_BYTES else int(size_bytes < ROOMY_BYTES)
        step_bytes = direction * round(SHARE_STEP * usual_bytes)
        wanted = min(max(self._budget_bytes + step_bytes, round(LEAST_SHARE * usual_bytes)), self._most_bytes)
        if wanted != self._budget_bytes:
            self._budget_bytes = wanted
            self._feed.set_budget(wanted)

    def _refill(self) -> None:
        self._feed.spare_memory(False)

    def _start(self) -> None:
        self._looker.start()
        self._navigation.playhead_moved.connect(self._follow)
        self._follow()

    def _follow(self) -> None:
        if self._is_closed:
            return
        wanted = self.stream.frame_at(self._navigation.time_s)
        if wanted is None:
            self._wanted = self.picture = None
            self.changed.emit()
        elif wanted != self._wanted:
            self._wanted = wanted
            self.picture = self._feed.request(wanted) or self.picture
            self.changed.emit()

    def _receive(self, picture: Picture) -> None:
        # A late picture is still nearer than the one on screen, and keeps fast playback moving.
        if self.pending:
            self.picture = picture
            self.changed.emit()
