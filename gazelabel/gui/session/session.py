"""One coder at work on one recording."""

import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial

from PySide6.QtCore import QObject

from gazelabel.gui.session.assignment import Assigned
from gazelabel.gui.session.editor import Editor
from gazelabel.gui.session.footage import Footage
from gazelabel.gui.session.labelling import Labelling
from gazelabel.gui.session.loading import Loaded, file_in_use
from gazelabel.gui.session.navigation import Navigation, next_boundary, next_frame
from gazelabel.gui.session.overlays import Overlays, all_tracks
from gazelabel.gui.session.playback import Playback
from gazelabel.gui.session.plots import Plot
from gazelabel.gui.session.slides import Slides
from gazelabel.gui.session.tied import TiedEditor, TiedLabelling
from gazelabel.gui.session.tiers import OpenTier, OpenTiers
from gazelabel.gui.session.traces import OpeningJob, Traces
from gazelabel.gui.toolkit.jobs import Worker
from gazelabel.labels.ties import without_flagged
from gazelabel.recording.experiment import Stimulus
from gazelabel.recording.scheme import Scheme, Tier
from gazelabel.recording.streams import SCENE
from gazelabel.recording.track import Track, name_of, of_tier
from gazelabel.signals.smoothing import Smoothing
from gazelabel.storage.label_folder import file_for
from gazelabel.storage.store import REVIEWER, LabelStore
from gazelabel.study.model import CONSENSUS
from gazelabel.study.smoothing import smoothing_text
from gazelabel.workflows.media import with_scene
from gazelabel.workflows.study_scores import consensus_members, hand_coders

# A longer wait between two inputs is a break.
LONGEST_PAUSE_S = 60.0


class Session(QObject):
    """It owns its parts and their workers. None of them refers back to it, so dropping it frees them.

    `editor`, `overlays` and `labelling` are those of eye movements, whichever tier is `active`.
    """

    def __init__(
        self,
        loaded: Loaded,
        scheme: Scheme | None,
        parent: QObject,
        *,
        writable: bool = True,
        smoothing: Smoothing | None = None,
    ) -> None:
        """`scheme` and `smoothing` are the user's, and give way to a study's."""
        super().__init__(parent)
        self.recording = recording = loaded.recording
        self.head_file = loaded.head_file
        self.stimulus = loaded.stimulus
        self.study = loaded.study
        self.is_exercise, self.tier_sources = loaded.is_exercise, loaded.tier_sources
        self._writable = writable and loaded.coder != REVIEWER
        self._is_stopped = False
        self.smoothing_is_fixed = loaded.smoothing is not None
        smoothing = loaded.smoothing or smoothing or Smoothing()
        conditions = replace(loaded.conditions, smoothing=smoothing_text(smoothing))
        self.blind = conditions.blind
        store = LabelStore(
            recording,
            loaded.coder,
            loaded.labels,
            writable=self._writable,
            conditions=conditions,
            ahead=loaded.own_labels,
            strays=loaded.strays,
        )
        self.settling = store.coder.casefold() == CONSENSUS
        others, other_coders, members = self._others_in(store)
        in_use = (each for track in others.values() for each in track.scheme.classes)
        scheme = loaded.scheme or scheme or store.track.scheme.including(in_use)

        self.assigned = Assigned(recording.clock, loaded.ranges_s)
        self.navigation = Navigation(recording.clock, self)
        self.editor = Editor(store, scheme, self)
        workers = [self.worker(keep_superseded=True), self.worker(), self.worker()]
        self.traces = Traces(recording, smoothing, self.navigation, workers)
        self.traces.changed.connect(self._note_smoothing)
        preparing = partial(self.traces.in_turn, OpeningJob.SAVING, store.prepare_writing)
        self.worker().submit_last(preparing, lambda _: None)
        self.footage = {video.name: Footage(video, self.navigation, self) for video in recording.videos}
        is_covered = recording.scene is not None or self.stimulus is not None
        self.slides = Slides(() if is_covered else recording.stimuli, self.navigation, self)
        self.playback = Playback(self.navigation, self.footage.get(SCENE), self)
        self.overlays = Overlays(others, self)
        self.labelling = Labelling(
            recording,
            self.navigation,
            self.editor,
            self.overlays,
            self.assigned,
            self.traces,
            snapping=conditions.snapping,
        )
        eye_movements = OpenTier(None, self.editor, self.overlays, self.labelling, other_coders, members)
        self.tiers = OpenTiers(eye_movements, self)
        self.navigation.playhead_moved.connect(self.tiers.follow_playhead)
        stopwatch = Stopwatch(self.tiers.spend, self)
        for signal in (self.navigation.playhead_moved, self.navigation.view_changed, self.tiers.changed):
            signal.connect(stopwatch.note_activity)

    @property
    def active(self) -> OpenTier:
        """The tier that the keys and the mouse act on."""
        return self.tiers.active

    @property
    def plots(self) -> list[Plot]:
        return self.traces.plots

    @property
    def tracks(self) -> dict[str, Track]:
        """The coder's own, then the others."""
        return all_tracks(self.editor, self.overlays)

    @property
    def tier_tracks(self) -> dict[str, Track]:
        """Those of the further tiers, named as in `Recording.tracks`, with the coder's as they are now."""
        tracks = {name: track for name, track in self.recording.tracks.items() if track.tier}
        for each in self.tiers.further:
            if (name := name_of(each.editor.coder, each.name)) in tracks or len(each.editor.track):
                tracks[name] = each.editor.exported
        return tracks

    @property
    def busy(self) -> bool:
        """Whether something on screen still waits for background work."""
        waiting = self.slides.pending or any(footage.pending for footage in self.footage.values())
        return waiting or any(worker.busy for worker in self.findChildren(Worker))

    def worker(self, *, keep_superseded: bool = False) -> Worker:
        """A background worker that ends with the session and reports bad input in the status bar."""
        worker = Worker(self, keep_superseded=keep_superseded)
        worker.failed.connect(self.editor.told)
        return worker

    def open_tier(self, tier: Tier) -> OpenTier:
        """Take up the coder's labels of a further tier, with a label file and a history of their own."""
        recording, sources, coder = self.recording, self.tier_sources, self.editor.coder
        expected = file_for(recording, coder, sources.folder, tier.name)
        folder = file_in_use(recording, coder, expected, sources.moved, tier.name).parent
        conditions = self.editor.store.conditions
        store = sources.files.store(tier, coder, folder, writable=self._writable, conditions=conditions)
        store.strays = tuple(each for each in sources.strays if each.header.tier == tier.name)
        others, other_coders, members = self._others_in(store)
        others = {author: without_flagged(track) for author, track in others.items()}
        in_use = () if self.study else (each for track in others.values() for each in track.scheme.classes)
        tier = replace(tier, scheme=tier.scheme.including(in_use))
        overlays, navigation, videos = Overlays(others, self), self.navigation, list(self.footage.values())
        editor: Editor
        labelling: Labelling
        if tier.tied_to:
            editor = TiedEditor(store, tier, self.editor, self)
            if not editor.is_on_own_events:
                find = partial(sources.files.beneath, tier, coder, keep=not store.read_only)
                self.worker().submit(find, editor.lay_on)
            labelling = TiedLabelling(
                recording, navigation, editor, overlays, self.assigned, self.traces, self.playback, videos
            )
        else:
            editor, snapping = Editor(store, tier.scheme, self), store.conditions.snapping
            labelling = Labelling(
                recording, navigation, editor, overlays, self.assigned, self.traces, snapping=snapping
            )
        opened = OpenTier(tier, editor, overlays, labelling, other_coders, members)
        self.tiers.add(opened)
        return opened

    def show_stimuli(self, stimuli: tuple[Stimulus, ...]) -> None:
        """The same stimuli, now that files have been found for them."""
        self.recording = self.recording.with_stimuli(stimuli)
        self.slides.show(stimuli)

    def start_scene_at(self, offset_s: float) -> None:
        """Move the scene video in time, so that its first frame is shown at `offset_s`."""
        footage = self.footage[SCENE]
        first_s = footage.stream.times_s[0]
        parts = (replace(part, times_s=part.times_s - first_s + offset_s) for part in footage.stream.parts)
        footage.retime(replace(footage.stream, parts=tuple(parts)))
        self.recording = with_scene(self.recording, footage.stream)
        self.head_file.source = with_scene(self.head_file.source, footage.stream)

    def step(self, unit: str, direction: int, extend: bool) -> None:
        """Move the playhead by a sample, a frame or to a boundary; with `extend`, the selection too.

        In a tied tier, events take the place of samples and boundaries.
        """
        labelling = self.active.labelling
        if isinstance(labelling, TiedLabelling) and unit != "frame" and len(labelling.tied.events):
            labelling.step(direction, extend)
            return
        edge = self.navigation.moving_edge if extend else self.navigation.playhead
        if unit == "frame":
            edge = next_frame(self.recording, edge, direction)
        else:
            edge = (
                next_boundary(self.active.editor.outline, edge, direction)
                if unit == "boundary"
                else edge + direction
            )
        self.playback.pause()
        (self.navigation.extend_to if extend else self.navigation.seek)(edge)

    def select_span(self) -> None:
        self.navigation.select(*self.active.editor.outline.extent_at(self.navigation.playhead))

    def loop(self) -> None:
        """Loop the selection, or else the span or gap at the playhead; or stop looping."""
        if self.playback.looping:
            self.playback.pause()
            return
        if not self.navigation.selection:
            self.select_span()
        self.playback.loop()

    def label_by_key(self, key: str, only_gaps: bool) -> None:
        labelling = self.active.labelling
        for each in self.active.editor.track.scheme.classes:
            if each.key == key:
                (labelling.fill if only_gaps else labelling.label)(each.name)

    def may_share_files_with(self, loaded: Loaded) -> bool:
        """Whether this session may hold the lock of a label file that `loaded` needs."""
        ours, theirs = self.recording, loaded.recording
        is_alike = (
            ours.name.casefold() == theirs.name.casefold()
            or ours.clock.recording_digest == theirs.clock.recording_digest
        )
        held = {each.editor.store.path.parent.resolve() for each in self.tiers.all}
        return is_alike and not held.isdisjoint(
            {loaded.labels.resolve(), loaded.tier_sources.folder.resolve()}
        )

    def stop(self) -> None:
        """Save and release the label files, free the frames, and tell all jobs to end."""
        self._is_stopped = True
        self.playback.pause()
        for each in self.tiers.all:
            each.editor.close()
        self.traces.cancel()
        for worker in self.findChildren(Worker):
            worker.stop()
        for footage in self.footage.values():
            footage.close()

    def close(self) -> None:
        """Stop, and wait for the jobs that still run."""
        if not self._is_stopped:
            self.stop()
        self.slides.close()
        for worker in self.findChildren(Worker):
            worker.close()
        self.deleteLater()

    def _others_in(self, store: LabelStore) -> tuple[dict[str, Track], list[str], list[str]]:
        """The others' tracks of a store's tier, and its `OpenTier.other_coders` and `members`."""
        others = of_tier(self.recording.tracks, store.tier)
        others.pop(store.coder, None)
        members = consensus_members(others, self.study.coders if self.study else (), store.tier)
        by_hand = hand_coders(others, store.tier)
        if self.settling:
            others = {name: others[name] for name in members} | others
        return others, by_hand, members

    def _note_smoothing(self) -> None:
        """An edit is recorded with the smoothing that is on screen when it is made."""
        for store in (each.editor.store for each in self.tiers.all):
            store.conditions = replace(store.conditions, smoothing=smoothing_text(self.traces.smoothing))


class Stopwatch(QObject):
    def __init__(self, spend: Callable[[float], None], parent: QObject) -> None:
        super().__init__(parent)
        self._spend = spend
        self._last = time.monotonic()

    def note_activity(self) -> None:
        earlier, self._last = self._last, time.monotonic()
        if self._last - earlier <= LONGEST_PAUSE_S:
            self._spend(self._last - earlier)
