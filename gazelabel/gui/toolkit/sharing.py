"""How background jobs share the interpreter, the cores and the memory with the window."""

import contextlib
import os
import threading
from collections.abc import Iterator

from PySide6.QtCore import QCoreApplication, QEvent, QObject, Qt, Signal

from gazelabel.progress import hold_jobs

LONGEST_HOLD_S = 0.2
# Qt posts its requests to paint with a low priority.
AFTER_PAINTING = Qt.EventPriority.LowEventPriority.value - 1
# A job on a shorter recording fits beside full caches.
ROOM_FROM_SAMPLES = 500_000


class _Releaser(QObject):
    def customEvent(self, event: QEvent) -> None:
        hold_jobs(0)


_RELEASER = _Releaser()


def hold_jobs_until_painted() -> None:
    """Before work on the UI thread, which then need not take turns with them. They never wait for long."""
    hold_jobs(LONGEST_HOLD_S)
    QCoreApplication.postEvent(_RELEASER, QEvent(QEvent.Type.User), AFTER_PAINTING)


class Turns:
    """Keeps jobs that begin together from taking every core, and with it the window's."""

    def __init__(self) -> None:
        self._free_cores = max(1, (os.cpu_count() or 1) - 1)
        self._waiting: list[int] = []
        self._changed = threading.Condition()

    @contextlib.contextmanager
    def taken(self, place: int, ready: threading.Event) -> Iterator[None]:
        """Wait for `ready`, and then for a core. The lowest place that waits gets it."""
        with self._changed:
            self._waiting.append(place)
        ready.wait()
        with self._changed:
            self._changed.wait_for(lambda: self._free_cores and place == min(self._waiting))
            self._waiting.remove(place)
            self._free_cores -= 1
            self._changed.notify_all()
        try:
            yield
        finally:
            with self._changed:
                self._free_cores += 1
                self._changed.notify_all()


class _MemoryWanted(QObject):
    changed = Signal()

    def __init__(self) -> None:
        super().__init__()
        self._holders: set[object] = set()

    @property
    def goes_on(self) -> bool:
        return bool(self._holders)

    @contextlib.contextmanager
    def meanwhile(self) -> Iterator[None]:
        """Any thread may use it."""
        self._holders.add(holder := object())
        self.changed.emit()
        try:
            yield
        finally:
            self._holders.discard(holder)
            self.changed.emit()


MEMORY_WANTED = _MemoryWanted()
"""Whether a job needs much memory just now, as for a further recording. Caches make room meanwhile."""


def room_for(samples: int) -> contextlib.AbstractContextManager[None]:
    """Around a job on the open recording whose memory grows with its length."""
    return MEMORY_WANTED.meanwhile() if samples >= ROOM_FROM_SAMPLES else contextlib.nullcontext()
