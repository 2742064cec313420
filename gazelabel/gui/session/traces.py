"""The timeline's curves. What is on screen is smoothed first, and the rest meanwhile."""

import threading
from collections.abc import Callable
from enum import IntEnum
from functools import partial

from PySide6.QtCore import QObject, QTimer, Signal

from gazelabel.errors import GazelabelError
from gazelabel.gui.session.navigation import Navigation
from gazelabel.gui.session.plots import Plot, plots_of
from gazelabel.gui.toolkit.jobs import Result, Worker, unless_cancelled
from gazelabel.gui.toolkit.preferences import Preferences
from gazelabel.gui.toolkit.sharing import Turns
from gazelabel.recording.model import Recording
from gazelabel.signals.smoothing import Smoothing
from gazelabel.study.smoothing import checked_smoothing

# So many samples are smoothed in a few hundredths of a second.
MOST_AT_ONCE = 20_000
LONGEST_DELAY_S = 3.0
# While a slider is dragged, only what is on screen is smoothed.
REST_S = 0.25


class OpeningJob(IntEnum):
    """What follows the first plots, in the order in which it gets a core."""

    SAVING = 1
    DETECTOR = 2
    MEASURES = 3
    FIRST_PASS = 4
    HEAD_LAG = 5


def remember_smoothing(settings: Preferences, smoothing: Smoothing) -> None:
    settings.put("smoothing", {"kind": smoothing.kind, "strength": str(smoothing.strength)})


def remembered_smoothing(settings: Preferences) -> Smoothing:
    stored = settings.table("smoothing")
    try:
        return checked_smoothing(stored["kind"], float(stored["strength"]))
    except (KeyError, ValueError, GazelabelError):
        return Smoothing()


def whole_plots(recording: Recording, smoothing: Smoothing, cancelled: threading.Event) -> list[Plot] | None:
    """None if cancelled."""
    job = partial(plots_of, recording, smoothing, None)
    return next(iter(unless_cancelled(job, cancelled, lambda share: None)), None)


class Traces(QObject):
    changed = Signal()
    """There are other plots: of the whole recording, or with another smoothing."""
    measurable = Signal()
    """What `prepare_measures` began is done."""

    def __init__(
        self, recording: Recording, smoothing: Smoothing, navigation: Navigation, workers: list[Worker]
    ) -> None:
        """It takes three workers: for what is on screen, for the whole, and for the events' measures."""
        self._screen_worker, self._whole_worker, self._measure_worker = workers
        super().__init__(self._whole_worker)
        self._recording, self._navigation = recording, navigation
        self.smoothing = self.wanted = smoothing
        """That of `plots`, and the one that was last chosen. They differ for a moment after a choice."""
        self._is_short = self._is_measurable = len(recording) <= MOST_AT_ONCE
        self._whole = plots_of(recording, smoothing) if self._is_short else None
        self._excerpt: tuple[slice, list[Plot]] | None = None
        self._may_begin, self._ended, self._closed, self._outdated = (threading.Event() for _ in range(4))
        self._turns = Turns()
        if self._is_short:
            self._ended.set()
        else:
            self._smooth_whole(partial(self._may_begin.wait, LONGEST_DELAY_S))

    @property
    def is_complete(self) -> bool:
        return self._whole is not None

    @property
    def plots(self) -> list[Plot]:
        if self._whole:
            return self._whole
        rows = self._on_screen()
        rows = slice(rows.start, min(rows.stop, rows.start + MOST_AT_ONCE))
        if not self._excerpt or self._excerpt[0] != rows:
            self._excerpt = rows, plots_of(self._recording, self.smoothing, rows)
        return self._excerpt[1]

    def begin_soon(self) -> None:
        """The recording is being shown. Smoothing the whole of it waits until the window has been painted."""
        QTimer.singleShot(0, self, self._may_begin.set)

    def choose(self, smoothing: Smoothing) -> None:
        """The plots stay as they are until those with the new smoothing are ready."""
        self.wanted, rows = smoothing, self._on_screen()
        self._outdated.set()
        self._outdated = threading.Event()
        fits = not self._is_short and rows.stop - rows.start <= MOST_AT_ONCE
        if fits:
            self._screen_worker.submit(
                partial(plots_of, self._recording, smoothing, rows),
                partial(self._receive_excerpt, smoothing, rows),
            )
        self._smooth_whole(partial(self._outdated.wait, REST_S * fits))

    def prepare_measures(self) -> bool:
        """Whether events can be measured at once. If not, the paper's chain is run for that meanwhile."""
        if not (self._is_measurable or self._measure_worker.busy):
            job = partial(self.in_turn, OpeningJob.MEASURES, self._run_papers_chain)
            self._measure_worker.submit(job, self._receive_measures)
        return self._is_measurable

    def wait(self) -> bool:
        """For another background job, so that the first plots come before it. False if cancelled."""
        self._ended.wait()
        return not self._closed.is_set()

    def in_turn(self, which: OpeningJob, job: Callable[[], Result]) -> Result | None:
        """For a worker: run the job after the first plots, once there is a core for it. None if cancelled."""
        with self._turns.taken(which, self._ended):
            return None if self._closed.is_set() else job()

    def cancel(self) -> None:
        for event in (self._closed, self._outdated, self._may_begin, self._ended):
            event.set()

    def _on_screen(self) -> slice:
        """With the samples just beyond the edges, to which the curves are drawn."""
        clock, navigation = self._recording.clock, self._navigation
        first, last = clock.sample_at(navigation.view_start_s), clock.sample_at(navigation.view_end_s)
        return slice(max(first - 1, 0), min(last + 2, len(clock)))

    def _smooth_whole(self, pause: Callable[[], object]) -> None:
        recording, smoothing, outdated, ended = self._recording, self.wanted, self._outdated, self._ended

        def job() -> list[Plot] | None:
            pause()
            try:
                return whole_plots(recording, smoothing, outdated)
            finally:
                ended.set()

        self._whole_worker.submit(job, self._receive_whole)

    def _receive_excerpt(self, smoothing: Smoothing, rows: slice, plots: list[Plot]) -> None:
        if self._whole_worker.busy:
            self.smoothing, self._whole, self._excerpt = smoothing, None, (rows, plots)
            self.changed.emit()

    def _receive_whole(self, plots: list[Plot] | None) -> None:
        self.smoothing, self._whole, self._excerpt = self.wanted, plots, None
        self.changed.emit()

    def _run_papers_chain(self) -> None:
        for signal in ("gaze_speed_deg_s", "world_direction"):
            if self.wait():
                getattr(self._recording.signals, signal)

    def _receive_measures(self, _: None) -> None:
        self._is_measurable = True
        self.measurable.emit()
