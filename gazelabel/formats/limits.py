"""Bounds on what a file can make a reader do. They are stated in docs/formats.md."""

import json
import os
import re
import stat
import zlib
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from itertools import accumulate, chain
from pathlib import Path, PureWindowsPath
from typing import Any

from gazelabel.errors import FileError, system_cause
from gazelabel.progress import Progress, unwatched

MIB, GIB = 2**20, 2**30
# A day of both eyes at 2,000 Hz is about 12 GiB of text.
MOST_BYTES = 64 * GIB
# Recordings pack by a factor of 3 to 30. Small files are exempt, since a constant signal packs far better.
MOST_EXPANSION, EXEMPT_BYTES = 200, 64 * MIB
MOST_LINE_BYTES = 16 * MIB
MOST_JSON_BYTES = 256 * MIB
MOST_NESTING = 64
# The work on so much text stays within the processor's cache, and holds up no other thread.
PIECE_BYTES = MIB // 2

_GZIP_MAGIC, _GZIP_WINDOW = b"\x1f\x8b", 16 + zlib.MAX_WBITS
_BLOCK_BYTES = MIB
_JSON_STRING = re.compile(r'"(?:[^"\\]++|\\.)*+"?', re.DOTALL)
_NOT_BRACKETS = re.compile(r"[^\[\]{}]+")


class CutOffError(FileError):
    """A gzipped file that ends early. A reader that keeps the lines before the cut notes `repair`."""

    @property
    def repair(self) -> str:
        return f"{Path(self.path).name} is cut off; read it up to its last whole line."


def checked_size(path: Path) -> int:
    """A file's size in bytes. Refuses a file that is too large, and a pipe or device, which may never end."""
    try:
        status = path.stat()
    except OSError as error:
        raise _unreadable(path, error) from error
    if not stat.S_ISREG(status.st_mode):
        raise FileError(path, "is a folder, not a file" if path.is_dir() else "is not an ordinary file")
    if status.st_size > MOST_BYTES:
        raise FileError(path, f"is larger than the limit of {MOST_BYTES // GIB} GiB; split the recording")
    return status.st_size


def check_unpacked(path: Path, packed_bytes: int, unpacked_bytes: int) -> None:
    """Refuse content that grows out of all proportion to the bytes that hold it."""
    if unpacked_bytes > MOST_BYTES:
        raise FileError(path, f"unpacks to more than the limit of {MOST_BYTES // GIB} GiB; split it")
    if unpacked_bytes > max(EXEMPT_BYTES, MOST_EXPANSION * packed_bytes):
        cause = f"unpacks to more than the limit of {MOST_EXPANSION} times its size"
        raise FileError(path, f"{cause}; if it is a recording, save it without compression")


def read_bytes(path: Path) -> bytes:
    """A whole file as it is stored; gzip is not unpacked."""
    checked_size(path)
    try:
        return path.read_bytes()
    except OSError as error:
        raise _unreadable(path, error) from error
    except MemoryError as error:
        raise FileError(path, "does not fit in memory; split the recording") from error


def pieces_of(path: Path, progress: Progress = unwatched) -> Iterator[bytes]:
    """A plain or gzipped file in pieces of whole lines, each line with its LF, CRLF or CR.

    A last line that has none is a piece of its own. A gzipped file that is cut off gives its whole lines and
    then raises CutOffError.
    """
    rest = b""
    for block in blocks_of(path, progress):
        text, start = rest + block, 0
        if len(text) > MOST_LINE_BYTES and len(text.splitlines(keepends=True)[0]) > MOST_LINE_BYTES:
            cause = f"has a line longer than the limit of {MOST_LINE_BYTES // MIB} MiB"
            raise FileError(path, f"{cause}, so it is damaged or not text")
        for reach in range(len(rest) + PIECE_BYTES, len(text) + PIECE_BYTES, PIECE_BYTES):
            last_lf = text.rfind(b"\n", start, reach)
            # A CR at the very end may be the first half of a CRLF.
            last_cr = text.rfind(b"\r", max(start, last_lf), min(reach, len(text)) - 1)
            if stop := max(last_lf, last_cr) + 1:
                yield text[start:stop]
                start = stop
        rest = text[start:]
    if rest:
        yield rest


def blocks_of(path: Path, progress: Progress = unwatched) -> Iterator[bytes]:
    """The content of a plain or gzipped file in blocks, none empty. A cut gzip ends in CutOffError."""
    size = checked_size(path)
    try:
        with path.open("rb") as file, ThreadPoolExecutor(1, "gazelabel-unpack") as pool:
            first = file.read(_BLOCK_BYTES)
            stored = chain([first] if first else [], iter(partial(file.read, _BLOCK_BYTES), b""))
            is_packed = first.startswith(_GZIP_MAGIC)
            for block in _one_ahead(_gunzipped(stored, path), pool) if is_packed else stored:
                progress(file.tell() / max(size, file.tell()))
                yield block
    except OSError as error:
        raise _unreadable(path, error) from error


def parse_json(text: str | bytes, path: Path) -> Any:
    """The value of a JSON document or line that came from `path`. A byte-order mark is allowed."""
    if len(text) > MOST_JSON_BYTES:
        raise FileError(path, f"holds more than the limit of {MOST_JSON_BYTES // MIB} MiB of JSON")
    try:
        text = (
            text.removeprefix("\ufeff") if isinstance(text, str) else text.decode(json.detect_encoding(text))
        )
        if text.count("[") + text.count("{") > MOST_NESTING and _nests_too_deep(text):
            raise FileError(path, f"is nested deeper than the limit of {MOST_NESTING} levels")
        return json.loads(text)
    except ValueError as error:
        raise FileError(path, f"is cut off or is not JSON ({error}); copy it again") from error


def inside(folder: Path, name: object) -> Path:
    """The path that a manifest names, which may not exist. Refuses one that leaves `folder` on any system."""
    if isinstance(name, str) and name and "\0" not in name:
        as_windows = PureWindowsPath(name)
        if not as_windows.anchor and ".." not in as_windows.parts:
            path = folder.joinpath(*as_windows.parts)
            try:
                if Path(os.path.realpath(path)).is_relative_to(os.path.realpath(folder)):
                    return path
            except (OSError, ValueError):
                pass  # No file can have this name.
    raise FileError(folder, f"names {name!r:.200}, which is not a file inside the recording's folder")


def _one_ahead(blocks: Iterator[bytes], pool: ThreadPoolExecutor) -> Iterator[bytes]:
    """Each next block is unpacked on another core, while the reader is busy with the last."""
    coming = pool.submit(next, blocks, b"")
    while block := coming.result():
        coming = pool.submit(next, blocks, b"")
        yield block


def _gunzipped(stored: Iterator[bytes], path: Path) -> Iterator[bytes]:
    from zlib_ng import zlib_ng  # It unpacks twice as fast as Python's own zlib.

    stream, packed_bytes, unpacked_bytes = zlib_ng.decompressobj(_GZIP_WINDOW), 0, 0
    for packed in stored:
        packed_bytes += len(packed)
        while True:
            if stream.eof:  # Another gzip stream may follow, or zeros as padding.
                if not (packed := packed.lstrip(b"\0")):
                    break
                stream = zlib_ng.decompressobj(_GZIP_WINDOW)
            try:
                block = stream.decompress(packed, _BLOCK_BYTES)
            except zlib_ng.error as error:  # type: ignore[misc]  # Its stub calls the class an instance.
                raise FileError(path, "its compressed data are damaged; copy or download it again") from error
            packed = stream.unused_data if stream.eof else stream.unconsumed_tail
            unpacked_bytes += len(block)
            check_unpacked(path, packed_bytes, unpacked_bytes)
            if block:
                yield block
            elif not packed:
                break
    if not stream.eof:
        raise CutOffError(path, "the file is cut off; copy or download it again")


def _nests_too_deep(text: str) -> bool:
    brackets = _NOT_BRACKETS.sub("", _JSON_STRING.sub("", text))
    return any(depth > MOST_NESTING for depth in accumulate(1 if each in "[{" else -1 for each in brackets))


def _unreadable(path: Path, error: OSError) -> FileError:
    return FileError(path, f"cannot be read: {system_cause(error)}")
