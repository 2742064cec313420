"""The pass over the scene video: what is on screen first, while the coder and other jobs rest."""

import bisect
import math
import threading
import time
from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, NamedTuple, TypeVar, cast

import numpy as np
from PySide6.QtCore import QCoreApplication, QObject, QTimer, Signal

from gazelabel.arrays import Bools, Floats, true_runs
from gazelabel.gui.session.footage import Footage
from gazelabel.gui.session.navigation import Navigation
from gazelabel.gui.session.playback import Playback
from gazelabel.gui.session.pyramid import Pyramid, Values
from gazelabel.gui.toolkit.jobs import Worker, unless_cancelled
from gazelabel.gui.toolkit.sharing import MEMORY_WANTED
from gazelabel.progress import Progress
from gazelabel.recording.model import Recording
from gazelabel.workflows.media import with_scene

if TYPE_CHECKING:
    from gazelabel.signals.gaze_motion import GazeMotion
    from gazelabel.signals.scene_motion import SceneLens, ScenePass

Result = TypeVar("Result")
REST_S = 0.25
"""The pass waits for so long after the window opens, and after each key, edit or move."""
FOLLOW_AFTER_MS = 100
# Making the curves anew takes as long for one piece as for all, so a wide view is brought up to date seldom.
WIDE_VIEW_PIECES, WIDE_VIEW_UPDATE_S = 8, 3.0


class Curves(NamedTuple):
    """What is known so far, with one value a sample."""

    target_deg_s: Pyramid
    slip_deg_s: Pyramid
    target_velocity_px_s: Values
    unread_edges_s: Floats
    """The start and the end of each stretch that is still to be computed, in turn."""

    def is_unread(self, times_s: Floats) -> Bools:
        return np.asarray(np.searchsorted(self.unread_edges_s, times_s, side="right") % 2, bool)


_UNKNOWN = Pyramid(np.full(1, np.nan))
NOTHING_READ = Curves(_UNKNOWN, _UNKNOWN, np.zeros((0, 2), np.float32), np.array([-np.inf, np.inf]))


class VideoPass(QObject):
    """It runs while it has a purpose and is not stopped. Nothing in the window waits for it."""

    advanced = Signal()
    """Its share done or its state has changed."""
    curves_changed = Signal()
    failed = Signal(str)

    def __init__(
        self,
        recording: Recording,
        footage: Footage,
        navigation: Navigation,
        playback: Playback,
        lens: "SceneLens | None" = None,
    ) -> None:
        """With a `lens`, it finds the head's rotation only, and has no curves."""
        super().__init__(footage)
        self.pieces: ScenePass | None = None
        """None until the cache has been read."""
        self.curves = NOTHING_READ
        self.is_stopped = False
        self._recording, self._scene, self._lens = recording, footage.stream, lens
        self._footage, self._navigation, self._playback = footage, navigation, playback
        self._purposes: set[str] = set()
        self._unshown: set[int] = set()
        self._piece: int | None = None
        self._is_working = self._is_playing = False
        self._shown_at_s, self._resume_at_s = 0.0, time.monotonic() + REST_S
        self._cancelled = threading.Event()
        # The window is busy while a worker of its own is, so this one belongs to the application.
        self._worker = Worker(QCoreApplication.instance() or self, yielding=True)
        self._worker.failed.connect(self._fail)
        self._follower = QTimer(self, singleShot=True, interval=FOLLOW_AFTER_MS)
        self._follower.timeout.connect(self._go_on)
        for signal in (navigation.view_changed, navigation.playhead_moved, playback.changed):
            signal.connect(self.give_way)
        footage.changed.connect(self._follow_offset)
        MEMORY_WANTED.changed.connect(self.give_way)
        MEMORY_WANTED.changed.connect(self._go_on)

    @property
    def is_complete(self) -> bool:
        return self.pieces is not None and not self.pieces.pending

    @property
    def is_wanted(self) -> bool:
        """Whether it has a purpose, and work left."""
        return bool(self._purposes) and not self.is_complete

    @property
    def share_done(self) -> float:
        return 1 - len(self.pieces.pending) / self.pieces.piece_count if self.pieces else 0.0

    @property
    def owes_the_view(self) -> bool:
        """Whether more is to come for what is on screen."""
        if not self._purposes or self.is_stopped:
            return False
        return not self.pieces or bool(
            self._on_screen() & {*self.pieces.pending, *self._unshown, self._piece}
        )

    def want(self, purpose: str, wanted: bool) -> None:
        if wanted != (purpose in self._purposes):
            self._purposes ^= {purpose}
            self.set_stopped(self.is_stopped and not wanted)

    def set_stopped(self, stopped: bool) -> None:
        """What has been computed stays, on screen and in the cache."""
        self.is_stopped = stopped
        self._go_on()
        self.advanced.emit()

    def close(self) -> None:
        self._purposes.clear()
        self._cancelled.set()
        self._worker.close()
        self._worker.deleteLater()
        if self.pieces:
            self.pieces.close()
        self.pieces, self.curves, self._is_working = None, NOTHING_READ, True

    def give_way(self) -> None:
        """The coder has just done something, so the pass rests for a moment."""
        self._resume_at_s, self._is_playing = time.monotonic() + REST_S, self._playback.playing
        self._follow_offset()
        if not (self._follower.isActive() or self._is_playing):
            self._follower.start()

    def _follow_offset(self) -> None:
        """An attached video can be moved in time, which puts other things under the gaze."""
        if self._footage.stream is not self._scene:
            self._scene = self._footage.stream
            self._recording = with_scene(self._recording, self._scene)
            self._cancelled.set()
            if self.pieces and not self._is_working:
                self.pieces.close()
            self.pieces, self.curves, self._unshown = None, NOTHING_READ, set()
            self.curves_changed.emit()
            self.advanced.emit()
            self.give_way()

    def _on_screen(self) -> set[int]:
        view = self._navigation.view_start_s, self._navigation.view_end_s
        return set(self.pieces.pieces_in(*view)) if self.pieces else set()

    def _go_on(self) -> None:
        """Start the job that matters most, or give up a piece that matters less."""
        pieces, on_screen = self.pieces, self._on_screen()
        pending = pieces.pending if pieces else []
        # While a job needs much memory, its decoders are closed to make room.
        may_run = bool(self._purposes) and not self.is_stopped and not MEMORY_WANTED.goes_on
        if self._is_working:
            is_elsewhere = self._piece not in on_screen and not on_screen.isdisjoint(pending)
            if self._piece is not None and (is_elsewhere or not may_run):
                self._cancelled.set()
        elif not pieces:
            if may_run:
                self._start(partial(_opened, self._recording, self._lens), self._receive_pieces)
        elif self._is_time_to_show(on_screen, is_last=not (pending and may_run)):
            self._start(partial(_curves_of, pieces), self._receive_curves, gives_way=False)
        elif pending and may_run:
            self._piece = self._most_urgent(pieces, on_screen)
            self._start(partial(_compute, pieces, self._piece), self._unshown.add)
        else:
            pieces.close()

    def _is_time_to_show(self, on_screen: set[int], *, is_last: bool) -> bool:
        if self._lens or not self._unshown:
            return False
        is_due = (
            len(on_screen) <= WIDE_VIEW_PIECES or time.monotonic() - self._shown_at_s > WIDE_VIEW_UPDATE_S
        )
        is_first = self.curves is NOTHING_READ
        return is_last or is_first or (is_due and bool(on_screen & self._unshown))

    def _most_urgent(self, pieces: "ScenePass", on_screen: set[int]) -> int:
        """On screen from the playhead on, then the rest of the screen, what follows it, and what precedes."""
        navigation = self._navigation
        is_shown = navigation.view_start_s <= navigation.time_s <= navigation.view_end_s
        begun = pieces.pieces_in(-math.inf, navigation.time_s if is_shown else navigation.view_start_s)
        here = max(begun, default=0)
        return min(pieces.pending, key=lambda piece: (piece not in on_screen, piece < here, piece))

    def _start(
        self, job: Callable[[Progress], Result], then: Callable[[Result], None], *, gives_way: bool = True
    ) -> None:
        self._is_working = True
        self._cancelled = cancelled = threading.Event()
        scene = self._scene

        def must_wait() -> bool:
            return self._is_playing or time.monotonic() < self._resume_at_s or self._worker.others_are_working

        def wait_for_rest(share: float) -> None:
            while gives_way and must_wait():
                if cancelled.wait(REST_S / 5):
                    return

        def finish(results: list[Result]) -> None:
            self._is_working, self._piece = False, None
            if results and scene is self._scene:
                then(results[0])
            self._go_on()
            self.advanced.emit()

        self._worker.submit(partial(unless_cancelled, job, cancelled, wait_for_rest), finish)

    def _receive_pieces(self, pieces: "ScenePass") -> None:
        self.pieces, self._unshown = pieces, set(range(pieces.piece_count))

    def _receive_curves(self, curves: Curves) -> None:
        self.curves, self._unshown, self._shown_at_s = curves, set(), time.monotonic()
        self.curves_changed.emit()

    def _fail(self, error: str) -> None:
        self._is_working, self._piece, self._unshown, self.is_stopped = False, None, set(), True
        self.advanced.emit()
        self.failed.emit(error)


def _opened(recording: Recording, lens: "SceneLens | None", progress: Progress) -> "ScenePass":
    _await_turn(progress)
    from gazelabel.signals.gaze_motion import GazeMotion
    from gazelabel.signals.scene_motion import ScenePass, worn_camera

    return ScenePass(recording, worn_camera(recording), lens, worn=True) if lens else GazeMotion(recording)


def _compute(pieces: "ScenePass", piece: int, progress: Progress) -> int:
    _await_turn(progress)
    pieces.compute(piece, progress)
    return piece


def _await_turn(progress: Progress) -> None:
    """The first report waits for the coder to rest. The second ends a job that was cancelled meanwhile."""
    progress(0.0)
    progress(0.0)


def _curves_of(pieces: "ScenePass", progress: Progress) -> Curves:
    table = cast("GazeMotion", pieces).table()
    progress(1.0)
    unread = np.zeros(pieces.piece_count, bool)
    unread[pieces.pending] = True
    edges_s = [_onset_s(pieces, piece) for piece in np.column_stack(true_runs(unread)).ravel().tolist()]
    return Curves(Pyramid(table[:, 0]), Pyramid(table[:, 1]), table[:, 2:], np.array(edges_s))


def _onset_s(pieces: "ScenePass", piece: int) -> float:
    """When a piece begins; for the one after the last, when the video ends."""
    times_s = pieces.scene.times_s.tolist()
    frame = bisect.bisect_right(times_s, piece, key=lambda time_s: len(pieces.pieces_in(-math.inf, time_s)))
    return float(times_s[min(frame, len(times_s) - 1)])
