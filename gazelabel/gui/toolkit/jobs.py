"""Work off the UI thread, where the newest request wins, and long jobs with a progress bar."""

import contextlib
import importlib
import inspect
import threading
import time
from collections.abc import Callable, Generator
from concurrent.futures import Future, ThreadPoolExecutor
from functools import partial
from typing import Any, TypeVar

from PySide6.QtCore import QObject, Qt, QTimer, Signal
from PySide6.QtWidgets import QDialog, QDialogButtonBox, QProgressBar, QWidget

from gazelabel.errors import GazelabelError
from gazelabel.gui.toolkit.layouts import column_in
from gazelabel.gui.toolkit.runtime import job_threads, return_freed_memory, working_threads
from gazelabel.gui.toolkit.sharing import MEMORY_WANTED, hold_jobs_until_painted
from gazelabel.gui.toolkit.text import plain_label
from gazelabel.progress import Progress, give_way, hold_jobs
from gazelabel.recording.on_disk import sparing_memory

Result = TypeVar("Result")
# A shorter job leaves little behind, and the next one soon uses it again.
LONG_JOB_S = 0.1
QUIET_S, LOOKED_EVERY_MS = 1.0, 250
Job = Callable[[Callable[[float], None]], Result]
"""It is handed a function to tell the share done."""
Steps = Generator[None, None, None]
# Without a pause, a step could come between a key and its painting.
BETWEEN_STEPS_MS = 2
STEP_S = 0.015
QT_MODULES_OF_CHARTS = "QtCore", "QtGui", "QtWidgets", "QtSvg", "QtOpenGL", "QtOpenGLWidgets", "QtTest"


class Worker(QObject):
    """Runs one job at a time. A job that is still waiting when another comes is dropped."""

    failed = Signal(str)
    """Bad input, in words for the user. Any other exception is raised again on the UI thread."""
    _finished = Signal(object, object)

    def __init__(
        self, parent: QObject, *, keep_superseded: bool = False, yielding: bool = False, reading: bool = False
    ) -> None:
        """With `keep_superseded`, a result is delivered even if a newer job waits, as a slider needs.

        A `yielding` worker's jobs wait for those of the others, and so do not count as work for them.
        A `reading` worker's jobs read recordings; see `MEMORY_WANTED`.
        """
        super().__init__(parent)
        self._pool = ThreadPoolExecutor(1, thread_name_prefix="gazelabel-job")
        self._keep_superseded, self._yielding, self._reading = keep_superseded, yielding, reading
        self._newest: Future[Any] | None = None
        self._is_last = False
        self._closed = threading.Event()
        self._finished.connect(self._deliver, Qt.ConnectionType.QueuedConnection)

    @property
    def busy(self) -> bool:
        return self._newest is not None

    @property
    def others_are_working(self) -> bool:
        """For a yielding worker's job. Any thread may ask."""
        return bool(working_threads)

    def submit(self, job: Callable[[], Result], then: Callable[[Result], None]) -> None:
        """Run `job` in the background, and `then` with its result on the UI thread."""
        if self._closed.is_set():
            return
        if self._newest:
            self._newest.cancel()
        hold_jobs_until_painted()
        job = MEMORY_WANTED.meanwhile()(job) if self._reading else job
        self._newest = self._pool.submit(_tidily, job, counted=not self._yielding)
        self._newest.add_done_callback(lambda future: self._finished.emit(future, then))

    def submit_last(self, job: Callable[[], Result], then: Callable[[Result], None]) -> None:
        """As `submit`; after that job the worker and its thread go."""
        self.submit(job, then)
        self._is_last = True

    def drop(self) -> None:
        """Forget the newest job: neither its result nor its failure is delivered."""
        if self._newest:
            self._newest.cancel()
        self._newest = None

    def stop(self) -> None:
        """Drop every result from now on, without waiting. It is `busy` until the running job has ended."""
        if self.busy:
            self.submit(lambda: None, lambda _: None)
        self._closed.set()

    def close(self) -> None:
        """Wait for the running job and drop its result."""
        self._closed.set()
        hold_jobs(0)
        self._pool.shutdown(cancel_futures=True)
        self._newest = None

    def _deliver(self, future: Future[Any], then: Callable[[Any], None]) -> None:
        if future is self._newest:
            self._newest = None
            if self._is_last:
                self.close()
                self.deleteLater()
        elif self._closed.is_set() or future.cancelled() or not self._keep_superseded:
            return
        try:
            result = future.result()
        except GazelabelError as error:
            self.failed.emit(str(error))
        except MemoryError:
            self.failed.emit(
                "The computer ran out of memory. Close other programs, or use a shorter recording."
            )
        else:
            hold_jobs_until_painted()
            then(result)


class Stepwise(QObject):
    """Work that needs the UI thread, as a generator. At each `yield` the window answers keys and paints."""

    def __init__(self, steps: Steps, parent: QObject) -> None:
        super().__init__(parent)
        self.busy = True
        self._steps = steps
        self._timer = QTimer(self, singleShot=True, interval=BETWEEN_STEPS_MS)
        self._timer.timeout.connect(self._step)
        self._timer.start()

    def close(self) -> None:
        """Leave out the remaining steps. The generator's `finally` clauses run."""
        if self.busy and inspect.getgeneratorstate(self._steps) != inspect.GEN_RUNNING:
            self.busy = False
            self._timer.stop()
            self._steps.close()
            self.deleteLater()

    def _step(self) -> None:
        hold_jobs_until_painted()
        goes_on = False
        try:
            for _ in self._steps:
                goes_on = True
                break
        finally:
            self._timer.start() if goes_on else self.close()


class _CancelledError(Exception):
    pass


def unless_cancelled(
    job: Callable[[Progress], Result], cancelled: threading.Event, tell: Progress
) -> list[Result]:
    """The job's one result; or none, if `cancelled` is set when it next reports its progress."""

    def progress(share: float) -> None:
        give_way()
        if cancelled.is_set():
            raise _CancelledError
        tell(share)

    try:
        return [job(progress)]
    except _CancelledError:
        return []


def _tidily(job: Callable[[], Result], *, counted: bool) -> Result:
    began_s = time.monotonic()
    job_threads.add(threading.get_ident())
    if counted:
        working_threads[threading.get_ident()] = began_s
    try:
        give_way()
        with sparing_memory():
            return job()
    finally:
        job_threads.discard(threading.get_ident())
        working_threads.pop(threading.get_ident(), None)
        if time.monotonic() - began_s > LONG_JOB_S:
            return_freed_memory()


class BusyBar(QProgressBar):
    """Shows itself while any worker's job has lasted over a second, unless the bar `other` is to be seen."""

    def __init__(self, other: QProgressBar) -> None:
        super().__init__()
        self._other = other
        self.setRange(0, 0)
        self.setFixedSize(70, 12)
        self.setToolTip("Working in the background")
        timer = QTimer(self, interval=LOOKED_EVERY_MS)
        timer.timeout.connect(self.look)
        timer.start()

    def look(self) -> None:
        late = any(time.monotonic() - began_s > QUIET_S for began_s in working_threads.copy().values())
        self.setVisible(late and not self._other.isVisible())


class LongJob(QProgressBar):
    failed = Signal(str)
    _advanced = Signal(int)

    def __init__(self) -> None:
        super().__init__()
        self._cancelled = threading.Event()
        self._worker = Worker(self)
        self._worker.failed.connect(self.failed)
        self._advanced.connect(self.setValue)

    @property
    def busy(self) -> bool:
        return self._worker.busy

    def start(self, job: Job[Result], then: Callable[[Result], None]) -> None:
        self.cancel()
        self._cancelled = cancelled = threading.Event()
        self.setValue(0)

        def run() -> list[Result]:
            return unless_cancelled(job, cancelled, lambda share: self._advanced.emit(round(100 * share)))

        self._worker.submit(run, lambda results: None if cancelled.is_set() else then(*results))

    def cancel(self) -> None:
        self._cancelled.set()

    def end(self) -> None:
        """Cancel, and wait until the job has cleared up after itself."""
        self.cancel()
        self._worker.close()


class WaitDialog(QDialog):
    def __init__(self, parent: QWidget | None, title: str, text: str) -> None:
        super().__init__(parent)
        self.setWindowTitle(title)
        self.job = LongJob()
        self.buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Cancel)
        self.buttons.rejected.connect(self.reject)
        column = column_in(self, 8, (12, 12))
        for widget in (plain_label(text, wrap=True), self.job, self.buttons):
            column.addWidget(widget)
        self.setMinimumWidth(420)


def wait_for(parent: QWidget | None, title: str, text: str, job: Job[Result]) -> Result | None:
    """The job's result, or None if the user cancels it. Its GazelabelError is raised here."""
    dialog = WaitDialog(parent, title, text)
    results: list[Result] = []
    failures: list[str] = []

    def finish(result: Result) -> None:
        results.append(result)
        dialog.accept()

    dialog.job.failed.connect(failures.append)
    dialog.job.failed.connect(dialog.reject)
    dialog.job.start(job, finish)
    dialog.exec()
    dialog.job.end()
    dialog.deleteLater()
    if failures:
        raise GazelabelError(failures[0])
    return results[0] if results else None


def importing_charts(user: str = "pyqtgraph") -> Steps:
    """Import pyqtgraph, or a module that uses it. In one go that would hold up the window for 0.4 s."""
    # It asks for every class of Qt, which PySide makes only then. That much stays on the UI thread.
    due_s = time.monotonic() + STEP_S
    for name in QT_MODULES_OF_CHARTS:
        with contextlib.suppress(ImportError):
            module = importlib.import_module(f"PySide6.{name}")
            for member in dir(module):
                getattr(module, member, None)
                if time.monotonic() > due_s:
                    yield
                    due_s = time.monotonic() + STEP_S
    pool = ThreadPoolExecutor(1, thread_name_prefix="gazelabel-job")
    imported = pool.submit(_tidily, partial(importlib.import_module, user), counted=True)
    pool.shutdown(wait=False)
    while not imported.done():
        yield
