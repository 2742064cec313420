"""Telling how far a long job has come, and letting it wait while the window answers a key."""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from contextvars import ContextVar
from pathlib import Path

Progress = Callable[[float], None]
"""Takes the share done, from 0 to 1. It may raise, which cancels the work."""


LOOK_AGAIN_S = 0.004
_held_until_s = 0.0


def hold_jobs(seconds: float) -> None:
    """Have other threads wait where they call `give_way`, for at most so long. 0 lets them go on."""
    global _held_until_s
    _held_until_s = time.monotonic() + seconds


def give_way() -> None:
    """For a long loop to call every few ms. Taking turns with it would double the time for a key."""
    # It takes no lock, since the collector may call it anywhere.
    while time.monotonic() < _held_until_s and threading.get_ident() != threading.main_thread().ident:
        time.sleep(LOOK_AGAIN_S)


def part_of(progress: Progress, first: float, last: float) -> Progress:
    """For a step that takes the job from the share `first` to the share `last`."""
    return lambda share: progress(first + share * (last - first))


def unwatched(share: float) -> None:
    """The progress of work that nobody watches."""


Watcher = Callable[[Path], AbstractContextManager[Progress]]
"""Is entered for as long as a recording is read. Only some readers tell their progress."""

# Recordings are read deep within many workflows, and readers have a fixed signature. So whoever shows the
# progress of reading leaves word here, for its own thread alone.
_watcher: ContextVar[Watcher] = ContextVar("watcher", default=lambda _: nullcontext(unwatched))
_reading: ContextVar[Progress] = ContextVar("reading", default=unwatched)


@contextmanager
def watching_reads(watcher: Watcher) -> Iterator[None]:
    """Have `watcher` follow each recording that this thread reads meanwhile."""
    token = _watcher.set(watcher)
    try:
        yield
    finally:
        _watcher.reset(token)


@contextmanager
def reading(path: Path) -> Iterator[None]:
    """Around the whole reading of a recording."""
    with _watcher.get()(path) as progress, _telling(progress):
        yield


def reading_part(first: float, last: float) -> AbstractContextManager[None]:
    """Around the reading of one of a recording's files, which takes it from one share to another."""
    return _telling(part_of(_reading.get(), first, last))


def tell_share_read(share: float) -> None:
    _reading.get()(share)


@contextmanager
def _telling(progress: Progress) -> Iterator[None]:
    token = _reading.set(progress)
    try:
        yield
    finally:
        _reading.reset(token)
