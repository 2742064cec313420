"""The append-only record of edits that a label file does not hold yet: one checksummed line each."""

import bisect
import json
import os
import zlib
from pathlib import Path
from typing import Any

from gazelabel.atomic import sync_folder
from gazelabel.errors import FileError, system_cause

Entry = dict[str, Any]


def path_for(label_file: Path) -> Path:
    return label_file.with_name(label_file.name + ".journal")


def append(path: Path, revision: int, start: int, stop: int, rows: list[dict[str, Any]]) -> None:
    """Record that a range now holds these spans. When this returns, the line is on the disk."""
    body = json.dumps(
        {"revision": revision, "start_sample": start, "stop_sample": stop, "spans": rows}
    ).encode()
    try:
        # Opened anew each time: writing through a kept handle would succeed after the folder has vanished.
        with path.open("ab") as file:
            new = not file.tell()
            file.write(b"%08x %s\n" % (zlib.crc32(body), body))
            file.flush()
            os.fsync(file.fileno())
        if new:
            sync_folder(path.parent)
    except OSError as error:
        raise FileError(path, f"cannot be written: {system_cause(error)}") from error


def read(path: Path) -> tuple[list[Entry], bool]:
    """The whole entries, and whether any line was not whole."""
    try:
        lines = path.read_bytes().splitlines()
    except FileNotFoundError:
        return [], False
    except OSError as error:
        raise FileError(path, f"cannot be read: {system_cause(error)}") from error
    whole = [line[9:] for line in lines if len(line) > 9 and line[:8] == b"%08x" % zlib.crc32(line[9:])]
    return [json.loads(body) for body in whole], len(whole) < len(lines)


def replayed(rows: list[dict[str, Any]], entry: Entry) -> list[dict[str, Any]]:
    """Sorted span rows with one entry applied."""
    first = bisect.bisect_right(rows, entry["start_sample"], key=lambda row: row["stop_sample"])
    last = bisect.bisect_left(rows, entry["stop_sample"], key=lambda row: row["start_sample"])
    return [*rows[:first], *entry["spans"], *rows[last:]]
