"""The pictures of events for a `TileView`: made in the background, and played under the pointer."""

import contextlib
import threading
from typing import TYPE_CHECKING

from PySide6.QtCore import QObject, QTimer, Signal

from gazelabel.gui.features.sheet.painting import Picture
from gazelabel.gui.toolkit.jobs import Worker, unless_cancelled
from gazelabel.gui.toolkit.sharing import room_for
from gazelabel.progress import Progress
from gazelabel.recording.model import Recording
from gazelabel.recording.track import Track
from gazelabel.video.scenes import scenes_at

if TYPE_CHECKING:
    from gazelabel.signals.event_pictures import EventPictures

TELL_EVERY_MS = 200
PLAY_AFTER_MS = 150
"""So that a pointer on its way elsewhere opens no video."""
REST_MS = 500
"""Between two rounds of playing."""
SCENE_PX = (480, 480)
FRAME_S, MOST_FRAMES = 0.04, 75


class LivePictures(QObject):
    """Call `close` before dropping it."""

    advanced = Signal()
    """There are further pictures, or the work has begun or ended."""
    finished = Signal()
    """All are made, or the work was stopped or has failed."""
    failed = Signal(str)
    frame_due = Signal(object)
    """A `Picture` of the event that plays."""
    scene_found = Signal(object)
    """A `Picture` of the whole scene during the event that plays."""
    _scene_made = Signal(object, object)
    _prepared = Signal(object, object)

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.made: EventPictures | None = None
        """None until the background job has looked at the events."""
        self.share = 0.0
        self._subject: tuple[Recording, Track] | None = None
        self._maker, self._filmer = Worker(self), Worker(self)
        self._stopped, self._left = threading.Event(), threading.Event()
        self._playing, self._shown, self._frame_ms = -1, 0, 0
        self._frames: list[Picture] = []
        self._telling = QTimer(self, interval=TELL_EVERY_MS)
        self._waiting = QTimer(self, singleShot=True, interval=PLAY_AFTER_MS)
        self._ticking = QTimer(self, singleShot=True)
        self._telling.timeout.connect(self.advanced)
        self._waiting.timeout.connect(self._film)
        self._ticking.timeout.connect(self._tick)
        self._prepared.connect(self._take)
        self._scene_made.connect(self._pass_on_scene)
        self._maker.failed.connect(self._finish)
        self._maker.failed.connect(self.failed)
        self._filmer.failed.connect(self.failed)

    @property
    def working(self) -> bool:
        return self._telling.isActive()

    @property
    def incomplete(self) -> bool:
        return self.made is None or len(self.made.pending) > 0

    def show(self, recording: Recording, events: Track) -> None:
        """Begin to make the pictures of these events, in place of any others."""
        self.play(-1)
        self._subject, self.made = (recording, events), None
        self.resume()

    def resume(self) -> None:
        assert self._subject
        self._stopped.set()
        stopped = self._stopped = threading.Event()
        subject, known, self.share = self._subject, self.made, 0.0

        def make(progress: Progress) -> None:
            # With it come OpenCV and SciPy, for which the window must not wait.
            from gazelabel.signals.event_pictures import EventPictures

            with room_for(len(subject[0])):
                pictures = EventPictures(*subject) if known is None else known
                self._prepared.emit(subject[1], pictures)
                pictures.make(progress)

        self._maker.submit(lambda: unless_cancelled(make, stopped, self._note_share), self._finish)
        self._telling.start()
        self.advanced.emit()

    def stop(self) -> None:
        self._stopped.set()

    def picture(self, event: int) -> Picture | None:
        pixels = None if self.made is None else self.made.picture(event)
        return None if pixels is None else Picture(pixels)

    def why_none(self, event: int) -> str:
        """Empty if the event has a picture, or may yet get one."""
        return "" if self.made is None else self.made.why_none(event)

    def play(self, event: int) -> None:
        """Over and over, until another is played. -1 plays none."""
        self._left.set()
        self._ticking.stop()
        self._playing, self._frames, self._shown = event, [], 0
        self._waiting.start() if event >= 0 else self._waiting.stop()

    def close(self) -> None:
        self.stop()
        self.play(-1)
        self._telling.stop()
        self._maker.close()
        self._filmer.close()

    def _note_share(self, share: float) -> None:
        self.share = share

    def _take(self, events: Track, pictures: "EventPictures") -> None:
        if self._subject and self._subject[0] is pictures.recording and self._subject[1] is events:
            self.made = pictures

    def _finish(self, _: object) -> None:
        self._telling.stop()
        self.advanced.emit()
        self.finished.emit()

    def _film(self) -> None:
        pictures, event, frames = self.made, self._playing, self._frames
        if pictures is None or not pictures.made[event]:
            return
        left = self._left = threading.Event()
        clock, span = pictures.recording.clock, pictures.events[event]
        step_s = max(FRAME_S, float(clock.ends_s[span.stop - 1] - clock.times_s[span.start]) / MOST_FRAMES)

        def film() -> None:
            self._scene_made.emit(left, _whole_scene(pictures, event))
            with contextlib.closing(pictures.film(event, step_s)) as coming:
                while not left.is_set() and (frame := next(coming, None)):
                    frames.append(Picture(*frame))

        self._frame_ms = round(1000 * step_s)
        self._filmer.submit(film, lambda _: None)
        self._ticking.start(self._frame_ms)

    def _pass_on_scene(self, left: threading.Event, scene: Picture | None) -> None:
        if scene and not left.is_set():
            self.scene_found.emit(scene)

    def _tick(self) -> None:
        if self._shown < len(self._frames):
            self.frame_due.emit(self._frames[self._shown])
            self._shown += 1
        is_at_end = self._shown == len(self._frames) and not self._filmer.busy
        if is_at_end:
            self._shown = 0
        self._ticking.start(REST_MS if is_at_end else self._frame_ms)


def _whole_scene(pictures: "EventPictures", event: int) -> Picture | None:
    (scene,) = scenes_at(pictures.recording, [pictures.times_s[event]], SCENE_PX)
    if scene.pixels is None:
        return None
    x, y = (scene.placed(pictures.gaze_px[event]) / scene.pixels.shape[1::-1]).tolist()
    return Picture(scene.pixels, (x, y))
