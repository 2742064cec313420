"""Keeping a long recording's signals in temporary files, so that only the parts in use take memory.

The files are mapped, so the signals stay ordinary read-only arrays. A file has no name, and goes with the
last of its arrays or with the process.
"""

import mmap
import tempfile
import weakref
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, TypeVar, cast

import numpy as np
from numpy.typing import NDArray

# Less is not worth a file, which stays open for as long as its recording is in use.
FEWEST_BYTES = 6 * 2**20
ALIGNMENT_BYTES = 64

Signal = TypeVar("Signal", bound=NDArray[Any])
_mapped: "weakref.WeakValueDictionary[int, mmap.mmap]" = weakref.WeakValueDictionary()
_is_wanted: ContextVar[bool] = ContextVar("on disk", default=False)


@contextmanager
def sparing_memory() -> Iterator[None]:
    """Applies to what this thread reads and computes meanwhile."""
    token = _is_wanted.set(True)
    try:
        yield
    finally:
        _is_wanted.reset(token)


def on_disk(signals: Sequence[Signal]) -> list[Signal]:
    """They stay as they are outside `sparing_memory`, if they are small, or if the disk has no room."""
    if not _is_wanted.get() or sum(each.nbytes for each in signals) < FEWEST_BYTES:
        return list(signals)
    offsets = []
    try:
        with tempfile.TemporaryFile(prefix="gazelabel-") as file:
            for values in signals:
                file.write(bytes(-file.tell() % ALIGNMENT_BYTES))
                offsets.append(file.tell())
                file.write(np.ascontiguousarray(values).data)
            file.flush()
            memory = mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ)
    except OSError:
        return list(signals)
    _mapped[id(memory)] = memory
    placed = zip(signals, offsets, strict=True)
    return [cast(Signal, np.ndarray(values.shape, values.dtype, memory, at)) for values, at in placed]


def is_on_disk(values: NDArray[Any]) -> bool:
    return id(values.base) in _mapped


def release_what_was_read() -> None:
    """After a job that went through whole signals. Windows lacks the call, and does this when it must."""
    if hasattr(mmap, "MADV_DONTNEED"):
        for memory in filter(None, (reference() for reference in _mapped.valuerefs())):
            memory.madvise(mmap.MADV_DONTNEED)
