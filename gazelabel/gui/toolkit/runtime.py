"""Settings of Python and the C library that keep the window quick and small while jobs run."""

import _imp
import ctypes
import gc
import importlib
import sys
import threading

from gazelabel.progress import give_way
from gazelabel.recording.on_disk import release_what_was_read

# Python's own 5 ms are waited out after each of the hundreds of calls into Qt and NumPy that paint a frame.
SWITCH_INTERVAL_S = 0.0002
M_TRIM_THRESHOLD, M_MMAP_THRESHOLD, M_ARENA_MAX = -1, -3, -8
# A full-HD picture is smaller, and a signal of a million samples larger.
MAPPED_FROM_BYTES = 7 * 2**20
OLDEST_GENERATION = 2
# With Python's own 10, a full collection takes up to 60 ms while libraries are imported.
MIDDLE_COLLECTIONS_TO_A_FULL_ONE = 3

job_threads: set[int] = set()
"""Those that run a job just now."""
working_threads: dict[int, float] = {}
"""Those of them that do not yield to the others, each with when its job began."""


def favour_the_window() -> None:
    """Have jobs hold up the UI thread only briefly. It changes the whole process."""
    sys.setswitchinterval(SWITCH_INTERVAL_S)
    # With a heap for each thread, memory creeps up from one recording to the next.
    _call_glibc("mallopt", M_ARENA_MAX, 1)
    # So it does with large arrays in the heap, where the huge pages that NumPy asks for outlive them.
    _call_glibc("mallopt", M_MMAP_THRESHOLD, MAPPED_FROM_BYTES)
    # That fixes this limit too, at a size that would have the heap shrink and grow with every picture.
    _call_glibc("mallopt", M_TRIM_THRESHOLD, 8 * MAPPED_FROM_BYTES)
    if _set_survivors_aside not in gc.callbacks:
        gc.callbacks.extend([_give_way_before_collecting, _set_survivors_aside])
        gc.set_threshold(*gc.get_threshold()[:2], MIDDLE_COLLECTIONS_TO_A_FULL_ONE)
        gc.freeze()


def import_for_good(module: str) -> None:
    """At start-up. What modules make lasts as long as the process, so collecting meanwhile finds nothing."""
    gc.disable()
    try:
        importlib.import_module(module)
    finally:
        gc.freeze()
        gc.enable()


def reconsider_survivors() -> None:
    """Let the next full collection look at everything again. For a moment at which nobody is labelling."""
    gc.unfreeze()


def return_freed_memory() -> None:
    """The GNU C library keeps what has been freed, which after a long recording's job is a lot."""
    _call_glibc("malloc_trim", 0)
    release_what_was_read()


def resident_bytes() -> int:
    """The memory that the whole process takes just now."""
    import psutil

    return int(psutil.Process().memory_info().rss)


def _give_way_before_collecting(phase: str, details: dict[str, int]) -> None:
    """Importing and compiling report no progress, but they set off a small collection every few ms."""
    # Waiting with the lock of all imports would hold up the window, should that import anything.
    if phase == "start" and threading.get_ident() in job_threads and not _imp.lock_held():
        give_way()


def _set_survivors_aside(phase: str, details: dict[str, int]) -> None:
    """A full collection stops every thread, and with Numba's and SciPy's objects in it takes up to 0.3 s."""
    if phase == "stop" and details["generation"] == OLDEST_GENERATION:
        gc.freeze()


def _call_glibc(name: str, *arguments: int) -> None:
    if sys.platform == "linux" and (function := getattr(ctypes.CDLL(None), name, None)):
        function(*arguments)
