"""Assisted labelling: suggestions from the first pass, or from a model that is learnt or loaded."""

import contextlib
import threading
from collections.abc import Callable, Iterable
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from PySide6.QtCore import QObject, Signal

from gazelabel.arrays import runs_between
from gazelabel.errors import GazelabelError
from gazelabel.folders import data_folder
from gazelabel.gui.features.assist.advice import Advice, advice_of, first_advice
from gazelabel.gui.features.motion.video_pass import VideoPass
from gazelabel.gui.session.assignment import Assigned
from gazelabel.gui.session.editor import Editor
from gazelabel.gui.session.navigation import Navigation
from gazelabel.gui.session.overlays import Overlays
from gazelabel.gui.session.traces import OpeningJob, Traces
from gazelabel.gui.toolkit.jobs import Worker, unless_cancelled
from gazelabel.gui.toolkit.sharing import room_for
from gazelabel.labels.edits import Edit
from gazelabel.labels.origins import MODEL, without_model_spans
from gazelabel.labels.suggestions import in_scheme, within
from gazelabel.progress import Progress, part_of
from gazelabel.recording.model import Recording
from gazelabel.recording.track import Span, Track
from gazelabel.signals.channels import video_is_cached
from gazelabel.study.model import StudyPlan
from gazelabel.workflows.media import with_scene
from gazelabel.workflows.training_data import Lesson, learnt_from, lessons_in, model_of

if TYPE_CHECKING:
    from gazelabel.learn.model import Model

LANE = "suggestions"
# Of the progress bar, after reading a study's recordings and after training.
READ_AT, TRAINED_AT = 0.15, 0.9
FIRST_PAINT_S = 0.15
"""The first pass leaves the window this long to itself."""
NOT_READY = "The suggestions are not ready yet."


def last_model_file() -> Path:
    """Where the model that was learnt last is kept, for the next recording."""
    return data_folder() / "last-model.h5"


def _own_edges(spans: Iterable[Span]) -> set[int]:
    """Where the stretches begin and end that spans cover, leaving out those from a model."""
    own = [span for span in spans if span.origin != MODEL]
    return {span.start for span in own} ^ {span.stop for span in own}


class Assistant(QObject):
    """It does nothing, and shows nothing, until it is asked for the first pass, to learn or to load."""

    changed = Signal()
    advanced = Signal(float)
    _failed = Signal(object, str)

    def __init__(
        self,
        recording: Recording,
        editor: Editor,
        overlays: Overlays,
        navigation: Navigation,
        assigned: Assigned,
        workers: tuple[Worker, Worker],
    ) -> None:
        """It takes two workers, so that a failed attempt to learn does not cost the first pass."""
        worker, self._first_worker = workers
        super().__init__(worker)
        self.advice: Advice | None = None
        self.working = False
        self.failure = ""
        self._recording, self._editor, self._overlays = recording, editor, overlays
        self._navigation, self._assigned, self._worker = navigation, assigned, worker
        self._cancelled, self._first_cancelled = threading.Event(), threading.Event()
        self._video: VideoPass | None = None
        self._is_refined = self._has_begun = False
        self._visited: list[tuple[int, int]] = []
        self._tell = editor.told.emit
        self._failed.connect(self._show_failure)
        editor.edited.connect(self._follow_edit)

    @property
    def lane(self) -> str | None:
        """The overlay that holds the suggestions."""
        return self._overlays.suggestions

    @property
    def is_preparing(self) -> bool:
        """Whether the lane is still waiting for the first pass."""
        return self.lane is not None and self.advice is None

    def begin_first_pass(self, traces: Traces, video: VideoPass | None) -> None:
        """The lane is there at once, so that nothing moves, and A means the same, when it fills."""
        if self.lane:
            return
        self._first_cancelled = cancelled = threading.Event()
        recording, scheme = self._recording, self._editor.track.scheme
        if video and not self._video:
            video.advanced.connect(self._refine)
        self._video, self._is_refined = video, False

        def advise(progress: Progress) -> Advice | None:
            if cancelled.wait(FIRST_PAINT_S):
                return None
            return traces.in_turn(
                OpeningJob.FIRST_PASS, lambda: first_advice(recording, scheme, False, progress)
            )

        self._open_lane(Track.from_spans(recording.clock, scheme=scheme))
        self._submit(self._first_worker, advise, cancelled, lambda _: None, self._receive_first)
        self.changed.emit()

    def end_first_pass(self) -> None:
        """A model's suggestions stay."""
        if not (self.advice and self.advice.model):
            self._remove_lane()
            self.changed.emit()

    def explain_wait(self) -> None:
        """After an attempt to accept."""
        if self.is_preparing and self._overlays.chosen == self.lane:
            self._tell(NOT_READY)

    def learn(self, study: StudyPlan | None, *, by_hand_only: bool) -> None:
        """From the coder's labels on this recording and, given a study, on its other recordings."""
        here, coder = Lesson(self._recording, self._editor.track), self._editor.coder

        def train(filmed: Recording | None, progress: Progress) -> tuple["Model", str]:
            reading, training = (
                part_of(progress, 0, READ_AT),
                part_of(progress, READ_AT * bool(study), TRAINED_AT),
            )
            others, faults = lessons_in(study, coder, here.recording, reading) if study else ([], [])
            model, source = model_of([here, *others], coder, by_hand_only, training, filmed)
            # The model only saves retraining, so failing to keep it is no fault.
            with contextlib.suppress(GazelabelError, OSError):
                last_model_file().parent.mkdir(parents=True, exist_ok=True)
                model.save(last_model_file())
            return model, " ".join([source, *faults])

        self._start(train)

    def load(self, path: Path) -> None:
        def read(filmed: Recording | None, progress: Progress) -> tuple["Model", str]:
            from gazelabel.learn import load

            model = load(path)
            return model, f"{path.name}: {learnt_from(model)}"

        self._start(read)

    def cancel(self) -> None:
        self._cancelled.set()
        self.working = False
        self.changed.emit()

    def dismiss(self) -> None:
        """Take the suggestions away. What was accepted stays."""
        self._remove_lane()
        self.cancel()

    def close(self) -> None:
        self._first_cancelled.set()
        self.cancel()

    def certainty(self, start: int, stop: int) -> float:
        return float(self.advice.confidence.mean(np.array(start), np.array(stop))) if self.advice else 0.0

    def go_to_doubt(self, direction: int) -> None:
        """Select the least certain suggestion not yet visited, or go back to the one before."""
        if not (self.lane and self.advice):
            none = "There are no suggestions. Assist > Learn from my labels makes some."
            self._tell(NOT_READY if self.working or self.lane else none)
            return
        if direction < 0 and len(self._visited) > 1:
            self._visited.pop()
        elif direction > 0 and (doubt := self._next_doubt(self._overlays.tracks[self.lane])):
            self._visited.append(doubt)
        else:
            self._tell("No further suggestions to visit.")
            return
        start, stop = self._visited[-1]
        self._overlays.choose(self.lane)
        self._navigation.go_to(start, stop)
        self._tell(
            f"The model is {100 * self.certainty(start, stop):.0f} % sure here. Accept it, or press a digit."
        )

    def _next_doubt(self, shown: Track) -> tuple[int, int] | None:
        assert self.advice
        rest = within(shown, *runs_between(len(shown.clock), *self._assigned.outside))
        visited = set(self._visited)
        order = np.argsort(self.advice.confidence.mean(rest.starts, rest.stops), kind="stable")
        ranges = ((int(rest.starts[index]), int(rest.stops[index])) for index in order)
        return next((each for each in ranges if each not in visited), None)

    def _start(self, get_model: Callable[[Recording | None, Progress], tuple["Model", str]]) -> None:
        self._cancelled.set()
        self._cancelled = cancelled = threading.Event()
        recording, scheme, read = self._recording, self._editor.track.scheme, self._with_read_video()

        def advise(progress: Progress) -> Advice:
            filmed = read if read is not None and video_is_cached(read) else None
            seen, rest = recording if filmed is None else filmed, part_of(progress, TRAINED_AT, 1)
            with room_for(len(recording)):
                model, source = get_model(filmed, progress)
                return advice_of(model, source, seen, scheme, filmed is not None, rest)

        self.working, self.failure = True, ""
        self.advanced.emit(0.0)
        self._submit(self._worker, advise, cancelled, self.advanced.emit, self._receive)
        self.changed.emit()

    def _submit(
        self,
        worker: Worker,
        advise: Callable[[Progress], Advice | None],
        cancelled: threading.Event,
        tell: Progress,
        then: Callable[[Advice], None],
    ) -> None:
        def work() -> Advice | None:
            try:
                return next(iter(unless_cancelled(advise, cancelled, tell)), None)
            except GazelabelError as error:
                self._failed.emit(cancelled, str(error))
                return None

        worker.submit(work, lambda advice: then(advice) if advice and not cancelled.is_set() else None)

    def _open_lane(self, track: Track) -> None:
        lane = self._overlays.suggestions = self.lane or self._overlays.free_name(LANE, self._editor.coder)
        self._overlays.put_first(lane, track)

    def _receive(self, advice: Advice) -> None:
        self._first_cancelled.set()
        self.advice, self.working, self._visited = advice, False, []
        self._open_lane(advice.track)
        self._show_rest()
        self._tell(" ".join(["The suggestions are ready.", *advice.notes]))

    def _receive_first(self, advice: Advice) -> None:
        """The coder may have chosen another lane meanwhile, and that choice stays."""
        self.advice = advice
        self._show_rest()
        if advice.notes:
            self._tell(" ".join(advice.notes))
        elif not (len(self._editor.track) or self._navigation.selection):
            self._tell("A accepts a suggestion, and Shift+A the screen. ? shows all keys.")
        self._refine()

    def _with_read_video(self) -> Recording | None:
        """The recording with its scene video as it lies now, if the pass over that is complete."""
        pieces = self._video.pieces if self._video and self._video.is_complete else None
        return with_scene(self._recording, pieces.scene) if pieces else None

    def _refine(self) -> None:
        """Once, when the pass over the video is complete."""
        is_due = self.advice and not self.advice.model and not self._is_refined
        if not is_due or (recording := self._with_read_video()) is None:
            return
        self._is_refined, scheme = True, self._editor.track.scheme

        def advise(progress: Progress) -> Advice | None:
            return first_advice(recording, scheme, True, progress) if video_is_cached(recording) else None

        self._submit(self._first_worker, advise, self._first_cancelled, lambda _: None, self._receive_refined)

    def _receive_refined(self, advice: Advice) -> None:
        """Once the coder has begun, what is on screen stays as it is."""
        if self.advice and (self._has_begun or self._navigation.selection):
            advice = advice.keeping(self.advice, *self._navigation.visible_samples)
        self.advice = advice
        self._show_rest()

    def _show_failure(self, cancelled: threading.Event, message: str) -> None:
        if cancelled.is_set():
            return
        if cancelled is self._cancelled:
            self.working = False
        elif not self.advice:
            self._remove_lane()
            self._tell(f"There are no suggestions: {message}")
        self.failure = message
        self.changed.emit()

    def _remove_lane(self) -> None:
        self._first_cancelled.set()
        if self.lane:
            lane, self._overlays.suggestions, self.advice = self.lane, None, None
            self._overlays.remove(lane)

    def _follow_edit(self, edit: Edit) -> None:
        """Accepting and relabelling leave the lane as it is."""
        self._has_begun = True
        is_same = _own_edges(edit.before) == _own_edges(edit.after)
        if not is_same or (self.advice and self.advice.track.scheme != self._editor.track.scheme):
            self._show_rest()

    def _show_rest(self) -> None:
        """Accepted suggestions stay in the lane, so that the doubtful ones can still be found."""
        if self.advice and self.lane:
            own = self._editor.track
            if self.advice.track.scheme != own.scheme:
                self.advice = replace(self.advice, track=in_scheme(self.advice.track, own.scheme))
            self._overlays.put(self.lane, within(self.advice.track, *without_model_spans(own).gaps()))
            self.changed.emit()
