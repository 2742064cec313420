"""Recognising what a path holds, and reading it."""

import contextlib
import importlib
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import NoReturn, Protocol, cast

from gazelabel.errors import FileError, system_cause
from gazelabel.formats.believable import with_doubts
from gazelabel.formats.plugin_readers import installed_readers
from gazelabel.formats.read_options import (
    NO_OPTIONS,
    MappingNeededError,
    ReadOptions,
    RememberedScreen,
    SeveralRecordingsError,
)
from gazelabel.formats.tables import mapped_table, samples_table
from gazelabel.formats.tobii import tobii_screen
from gazelabel.progress import reading
from gazelabel.recording.identity import file_digest
from gazelabel.recording.model import Recording, with_signals_on_disk
from gazelabel.recording.parts import is_same_name, part_path, split_part

# Modules of this package, most specific first.
READERS = (
    "hdf5",
    "pupil_labs.neon",
    "pupil_labs.pupil_core",
    "pupil_labs.pupil_player",
    "pupil_labs.pupil_cloud",
    "gaze_in_wild",
    "lund",
    "tobii.tobii_glasses2",
    "tobii.tobii_glasses3",
    "eyelink",
    "gazecom",
    "bids.bids_reader",
    "tobii.tobii_screen",
    "tables.samples_table",
    "tables.mapped_table",
)
# How far below a folder a recording is looked for.
SEARCH_DEPTH = 4
MOST_NAMED = 6
MOST_PARTS_NAMED = 40
"""More than for a folder, since nothing else shows the names within a file."""
TRY_A_MAPPING = (
    "To read it as any other table, say what its columns mean: in the window, under File > Import a table, "
    "or with --mapping FILE"
)


class Reader(Protocol):
    """A module that reads one format. It imports its heavy libraries only inside its functions.

    It may also have `explain(path) -> str | None`, which says why a file of its kind is no recording.

    If its files can hold several recordings, it has `parts(path, options) -> list[str]`: their distinct
    names in the file's order, such as the participants'. With fewer than two, the file is one recording.
    Otherwise `read` gets one of the names as `options.part` and returns that recording alone, with the
    file as its `path`. The registry then gives it a name, a path and a file digest of its own.
    """

    DESCRIPTION: str
    """The format's name as a user knows it."""

    def locate(self, path: Path) -> Path | None:
        """The path that stands for the recording that `path` is or belongs to; None if it is not ours.

        This is quick, goes by names and at most a file's first bytes, and does not look into subfolders
        for recordings.
        """

    def read(self, path: Path, options: ReadOptions = NO_OPTIONS) -> Recording:
        """Read what `locate` returned, or raise FileError. Options fill in what the file lacks."""


def read_recording(path: Path, options: ReadOptions = NO_OPTIONS) -> Recording:
    """Read a tracker's folder, a main file in it, a table, `FILE#NAME`, or a folder above one of those."""
    file, part = split_part(path)
    found = _locate_all(file, options)
    if len(found) > 1:
        raise _several(path, find_recordings(path, options), MOST_NAMED)
    reader, located = _recognise(found[0], options) or _refuse(file)
    try:
        with reading(located):
            recording = _read_part(reader, located, options.part if part is None else part, options)
    except OSError as error:
        raise FileError(error.filename or located, f"cannot be read: {system_cause(error)}") from error
    if isinstance(options, RememberedScreen):
        # Another file in the same place must not inherit the labels.
        if options.file_digest == recording.file_digest:
            recording = recording.with_earlier_digests(options.earlier_digests)
        recording = recording.with_tracks({}, options.repairs)
    return with_signals_on_disk(with_doubts(recording))


def find_recordings(path: Path, options: ReadOptions = NO_OPTIONS) -> list[Path]:
    """The one or more recordings at or below a path. With a mapping, every table is one.

    A file that holds several gives `FILE#NAME` for each.
    """
    if split_part(path)[1] is not None:
        return [source_of(path, options)]
    found = []
    for located in _locate_all(path, options):
        names = []
        # A faulty file must not hide the others. Reading it tells of the fault.
        with contextlib.suppress(FileError, OSError):
            if recognised := _recognise(located, options):
                names = _parts(recognised[0], located, options)
        found += [part_path(located, name) for name in names] or [located]
    return found


def source_of(path: Path, options: ReadOptions = NO_OPTIONS) -> Path:
    """The path that the recording read from `path` will have. For a folder of several, it is `path` itself.

    This is quick, since it does not look at which recordings a file holds.
    """
    file, part = split_part(path)
    found = _locate_all(file, options)
    if len(found) > 1:
        return path
    return found[0] if part is None else part_path(found[0], part)


def could_be_mapped(path: Path) -> bool:
    """Whether a file is a table with enough columns for a time and gaze."""
    try:
        mapped_table.ask_for_mapping(path)
    except (FileError, OSError) as error:
        return isinstance(error, MappingNeededError)
    return False


def _parts(reader: Reader, located: Path, options: ReadOptions) -> list[str]:
    """Empty for a file that is one recording."""
    names: list[str] = reader.parts(located, options) if hasattr(reader, "parts") else []
    return names if len(names) > 1 else []


def _read_part(reader: Reader, located: Path, wanted: str | None, options: ReadOptions) -> Recording:
    """With its file digest; and for one of several, with its own name and path."""
    names = _parts(reader, located, options)
    part = next((name for name in names if is_same_name(name, wanted)), None)
    if part is None and names:
        lacking = "" if wanted is None else f"has no recording '{wanted}'. It "
        raise _several(located, [part_path(located, name) for name in names], MOST_PARTS_NAMED, lacking)
    if part is None and wanted is not None:
        raise FileError(located, f"is read as one recording, so it has no '{wanted}'; give its name alone")
    try:
        recording = reader.read(located, replace(options, part=part))
    except FileError as error:
        is_trackers = reader not in (cast(Reader, mapped_table), cast(Reader, samples_table))
        if is_trackers and not error.command_line_advice and could_be_mapped(located):
            error.advising(TRY_A_MAPPING)
        raise
    if part is not None:
        name = f"{located.stem}-{part}"
        recording = _renamed(recording, name, part_path(located, part))
        return recording.with_file_digest(file_digest(located, part))
    source = recording.gaze_file or recording.path
    return recording.with_file_digest(file_digest(source)) if source and source.is_file() else recording


def _renamed(recording: Recording, name: str, path: Path) -> Recording:
    """The clock holds the name too, and tracks must be on their recording's clock."""
    renamed = replace(recording, name=name, path=path)
    return renamed.with_tracks(
        {key: replace(track, clock=renamed.clock) for key, track in recording.tracks.items()}
    )


def _several(path: Path, found: list[Path], most: int, lacking: str = "") -> SeveralRecordingsError:
    names = ", ".join(each.name for each in found[:most]) + ", ..." * (len(found) > most)
    cause = f"{lacking}holds {len(found)} recordings; choose one of {names}"
    return SeveralRecordingsError(path, cause, found)


def _locate_all(path: Path, options: ReadOptions) -> list[Path]:
    try:
        if not path.exists():
            raise FileError(path, "there is no such file or folder")
        found = _search(path, SEARCH_DEPTH, options)
        if path.is_file() and not path.stat().st_size and found in ([], [path]):
            raise FileError(path, "the file is empty")
    except OSError as error:
        raise FileError(error.filename or path, f"cannot be read: {system_cause(error)}") from error
    return list(dict.fromkeys(found)) or _refuse(path)


def is_original(path: Path) -> bool:
    """Whether a file is a recording or belongs to one."""
    try:
        return _recognise(path) is not None
    except (FileError, OSError):
        return False


def _search(path: Path, depth: int, options: ReadOptions) -> list[Path]:
    if recognised := _recognise(path, options):
        return [recognised[1]]
    if not depth or not path.is_dir():
        return []
    children = sorted(child for child in path.iterdir() if not child.name.startswith("."))
    return [found for child in children for found in _search(child, depth - 1, options)]


def _readers() -> Iterator[Reader]:
    """Each is imported only when its turn comes.

    Plug-ins come first, or our reader of any table would take their files.
    """
    yield from installed_readers()[0]
    yield from (cast(Reader, importlib.import_module(f"gazelabel.formats.{name}")) for name in READERS)


def _recognise(path: Path, options: ReadOptions = NO_OPTIONS) -> tuple[Reader, Path] | None:
    if mapped_table.is_mapped(path, options):
        return cast(Reader, mapped_table), path
    for reader in _readers():
        if located := reader.locate(path):
            # A guess must not open what the tracker's own reader knows that it would get wrong.
            refused = reader is cast(Reader, mapped_table) and tobii_screen.explain(path)
            return None if refused else (reader, located)
    return None


def _refuse(path: Path) -> NoReturn:
    for reader in _readers():
        if hasattr(reader, "explain") and (cause := reader.explain(path)):
            raise FileError(path, cause).advising(TRY_A_MAPPING if could_be_mapped(path) else "")
    mapped_table.ask_for_mapping(path)
    formats = "; ".join(reader.DESCRIPTION for reader in _readers())
    what = "holds no recording" if path.is_dir() else "is not a recording"
    cause = f"{what} in a format that gazelabel reads ({formats})"
    raise FileError(path, ". ".join([cause, *installed_readers()[1]]))
