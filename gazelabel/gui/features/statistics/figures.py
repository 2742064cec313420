"""The statistics of the chosen tracks, kept up to date off the UI thread."""

from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

from PySide6.QtCore import QObject, Signal

from gazelabel.arrays import Image
from gazelabel.gui.session.editor import Editor
from gazelabel.gui.session.overlays import Overlays, all_tracks
from gazelabel.gui.session.slides import Slides
from gazelabel.gui.session.tiers import OpenTiers
from gazelabel.gui.toolkit.jobs import Worker
from gazelabel.gui.toolkit.sharing import room_for
from gazelabel.recording.model import Recording
from gazelabel.recording.track import Track, name_of
from gazelabel.statistics.description import Describer, Description
from gazelabel.statistics.quality import Quality, Stretches
from gazelabel.study.model import StudyPlan


class Subject(NamedTuple):
    """What the statistics are of."""

    recording: Recording
    stimulus: Image | None
    slides: Slides
    study: StudyPlan | None
    blind: bool
    editor: Editor
    overlays: Overlays
    tiers: OpenTiers
    labels: Path

    @property
    def tracks(self) -> dict[str, Track]:
        """Eye movements, and then the tiers' tracks under their names in a recording."""
        tiers = {name: track for name, track in self.recording.tracks.items() if track.tier}
        for opened in self.tiers.further:
            for author, track in all_tracks(opened.editor, opened.overlays).items():
                tiers[name_of(author, opened.name)] = track
        eye_movements = all_tracks(self.editor, self.overlays)
        return {**eye_movements, **tiers, **eye_movements}


class Figures(NamedTuple):
    tracks: dict[str, Description]
    """One or two."""
    quality: Quality
    stretches: Stretches


class LiveFigures(QObject):
    changed = Signal()

    def __init__(self, recording: Recording, worker: Worker, parent: QObject) -> None:
        """The worker should keep superseded results, or the window stands still until a slider stops."""
        super().__init__(parent)
        self.latest: Figures | None = None
        self._describer = Describer(recording)
        self._has_begun = False
        self._worker = worker
        self._wanted: list[tuple[str, Track]] = []

    def follow(self, tracks: Mapping[str, Track]) -> None:
        """Describe these tracks. One that has not changed is not described again."""
        if _identities(list(tracks.items())) == _identities(self._wanted):
            return
        wanted = self._wanted = list(tracks.items())
        known = {id(each.events.track): each for each in self.latest.tracks.values()} if self.latest else {}
        describer, is_first, self._has_begun = self._describer, not self._has_begun, True

        def describe() -> Figures:
            with room_for(len(describer.recording) * is_first):
                tracks = {name: known.get(id(track)) or describer.describe(track) for name, track in wanted}
                return Figures(tracks, *describer.quality)

        self._worker.submit(describe, self._receive)

    def rest(self) -> None:
        """Free what makes describing a changed track quick."""
        self._describer, self._has_begun = Describer(self._describer.recording), False

    def _receive(self, figures: Figures) -> None:
        self.latest = figures
        self.changed.emit()


def _identities(tracks: list[tuple[str, Track]]) -> list[tuple[str, int]]:
    # A track is never changed, and comparing two span by span would hold up the window.
    return [(name, id(track)) for name, track in tracks]
