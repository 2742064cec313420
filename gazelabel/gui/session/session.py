"""One coder at work on one recording."""

from PySide6.QtCore import QObject

from gazelabel.gui.jobs import Worker
from gazelabel.gui.session.editor import Editor
from gazelabel.gui.session.footage import Footage
from gazelabel.gui.session.labelling import Labelling
from gazelabel.gui.session.live_detector import LiveDetector
from gazelabel.gui.session.loading import Loaded
from gazelabel.gui.session.navigation import Navigation
from gazelabel.gui.session.overlays import Overlays
from gazelabel.gui.session.playback import Playback
from gazelabel.gui.session.steps import next_boundary, next_frame
from gazelabel.labels.scheme import Scheme
from gazelabel.labels.track import Track
from gazelabel.study.store import LabelStore


class Session(QObject):
    def __init__(
        self, loaded: Loaded, scheme: Scheme | None, parent: QObject, *, writable: bool = True
    ) -> None:
        super().__init__(parent)
        self.recording = recording = loaded.recording
        self.plots = loaded.plots
        self.stimulus = loaded.stimulus
        store = LabelStore(recording, loaded.coder, loaded.labels, writable=writable)
        others = {name: track for name, track in recording.tracks.items() if name != store.coder}
        if scheme is None:
            scheme = store.track.scheme.including(
                each for track in others.values() for each in track.scheme.classes
            )
        self.navigation = Navigation(recording.clock, self)
        self.playback = Playback(self.navigation, self)
        self.editor = Editor(store, scheme, self)
        self.overlays = Overlays(others, self)
        self.labelling = Labelling(recording, self.navigation, self.editor, self.overlays)
        self.footage = {video.name: Footage(video, self.navigation, self) for video in recording.videos}
        self.detector = LiveDetector(recording, self.overlays, store.coder, self.worker(keep_superseded=True))

    @property
    def tracks(self) -> dict[str, Track]:
        """The coder's own, then the others."""
        return {self.editor.coder: self.editor.track, **self.overlays.tracks}

    @property
    def busy(self) -> bool:
        """Whether something on screen still waits for background work."""
        waiting = any(footage.pending for footage in self.footage.values())
        return waiting or any(worker.busy for worker in self.findChildren(Worker))

    def worker(self, *, keep_superseded: bool = False) -> Worker:
        """A background worker that ends with the session and reports bad input in the status bar."""
        worker = Worker(self, keep_superseded=keep_superseded)
        worker.failed.connect(self.editor.told)
        return worker

    def step(self, unit: str, direction: int, extend: bool) -> None:
        """Move the playhead by a sample, a frame or to a boundary; with `extend`, the selection too."""
        edge = self.navigation.moving_edge if extend else self.navigation.playhead
        if unit == "frame":
            edge = next_frame(self.recording, edge, direction)
        else:
            edge = (
                next_boundary(self.editor.track, edge, direction) if unit == "boundary" else edge + direction
            )
        self.playback.pause()
        (self.navigation.extend_to if extend else self.navigation.seek)(edge)

    def select_span(self) -> None:
        self.navigation.select(*self.editor.track.extent_at(self.navigation.playhead))

    def loop(self) -> None:
        """Loop the selection, or else the span or gap at the playhead; or stop looping."""
        if self.playback.looping:
            self.playback.pause()
            return
        if not self.navigation.selection:
            self.select_span()
        self.playback.loop()

    def label_by_key(self, key: str, only_gaps: bool) -> None:
        for each in self.editor.track.scheme.classes:
            if each.key == key:
                (self.labelling.fill if only_gaps else self.labelling.label)(each.name)

    def close(self) -> None:
        self.playback.pause()
        self.editor.close()
        for worker in self.findChildren(Worker):
            worker.close()
        for footage in self.footage.values():
            footage.close()
        self.deleteLater()
