"""Which files in a label folder belong to a recording, and what a new one is called."""

import contextlib
import os
import re
import unicodedata
import zlib
from collections.abc import Callable
from pathlib import Path

from gazelabel.errors import FileError, GazelabelError, system_cause
from gazelabel.folders import data_folder
from gazelabel.labels.track import VENDOR
from gazelabel.recording.model import Recording
from gazelabel.study.label_file import SUFFIX, Header, read_header

DEFAULT_FOLDER = "gazelabel-labels"
DEMO_CODER = "you"
LONGEST_CODER_NAME = 40
LONGEST_NAME_PART_BYTES = 90
# Windows takes these for devices, whatever follows the first dot.
_DEVICE = re.compile(r"(con|prn|aux|nul|com[0-9¹²³]|lpt[0-9¹²³]) *(\..*)?", re.IGNORECASE)


def default_folder(recording: Recording) -> Path:
    """That of a study above the recording that lists it; else beside it, not in a tracker's folder."""
    from gazelabel.study.study_file import study_of  # Studies are built on this module.

    if found := study_of(recording):
        return found[0].labels_folder
    return (recording.path or Path(recording.name)).resolve().parent / DEFAULT_FOLDER


def demo_folder() -> Path:
    """The demo lives in a cache, which may be emptied; labels made on it do not."""
    return data_folder() / "demo-labels"


def checked_coder(name: str) -> str:
    name = unicodedata.normalize("NFC", name.strip())
    if not name or len(name) > LONGEST_CODER_NAME or not name.isprintable():
        raise GazelabelError(f"a coder's name needs 1 to {LONGEST_CODER_NAME} printable characters")
    if name.casefold() == VENDOR:
        raise GazelabelError(f"'{VENDOR}' names a tracker's own labels; choose another name")
    return name


def header_for(recording: Recording, coder: str, folder: Path, revision: int) -> Header:
    place = (recording.path or folder / recording.name).resolve()
    try:
        relative = Path(os.path.relpath(place, folder.resolve()))
    except ValueError:  # On another drive.
        relative = place
    return Header(coder, recording.name, recording.clock.recording_digest, relative.as_posix(), revision)


def headers_in(folder: Path) -> dict[Path, Header | FileError]:
    """Every label file's header, or why it cannot be read.

    Shorter names come first, so a file precedes the copies that sync tools make of it.
    """
    try:
        paths = [path for path in folder.iterdir() if path.suffix == ".jsonl" and ".labels" in path.name]
    except (FileNotFoundError, NotADirectoryError):
        return {}
    except OSError as error:
        raise FileError(folder, f"cannot be read: {system_cause(error)}") from error
    found: dict[Path, Header | FileError] = {}
    for path in sorted(paths, key=lambda path: (len(path.name), path.name)):
        try:
            found[path] = read_header(path)
        except FileError as error:
            found[path] = error
    return found


def files_of(recording: Recording, folder: Path) -> dict[Path, Header | FileError]:
    """The recording's label files, with the error for one that is named like them but cannot be read."""
    belongs = _test_of_belonging(recording, folder)
    prefixes = tuple(f"{stem}." for stem in _stems(recording.name, recording.clock.recording_digest))
    return {
        path: header
        for path, header in headers_in(folder).items()
        if (belongs(header) if isinstance(header, Header) else path.name.startswith(prefixes))
    }


def same_coder(first: Header | FileError | None, second: Header | FileError | None) -> bool:
    return (
        isinstance(first, Header)
        and isinstance(second, Header)
        and first.coder.casefold() == second.coder.casefold()
    )


def file_names(recording_name: str, digest: str, coder: str) -> list[str]:
    """The two names that a new label file may get."""
    return [f"{stem}.{name_part(coder.casefold())}{SUFFIX}" for stem in _stems(recording_name, digest)]


def file_for(recording: Recording, coder: str, folder: Path) -> Path:
    """The coder's file, whether or not it exists yet. Letter case does not tell coders apart."""
    existing = files_of(recording, folder)
    names = file_names(recording.name, recording.clock.recording_digest, coder)
    own = [
        path
        for path, header in existing.items()
        if isinstance(header, Header) and header.coder.casefold() == coder.casefold()
    ]
    unreadable = [path for path, header in existing.items() if isinstance(header, FileError)]
    # A sync tool's copy must not quietly stand in for a file that is damaged or newer.
    if found := [path for path in own + unreadable if path.name in names] or own:
        return found[0]
    # The folder may be copied to a disk that ignores letter case.
    taken = {path.name.casefold() for path in folder.glob(f"*{SUFFIX}")}
    return folder / names[any(name.casefold() in taken for name in names)]


def _test_of_belonging(recording: Recording, folder: Path) -> Callable[[Header], bool]:
    """A study lists each recording once, so there the labels follow it to any name and place."""
    from gazelabel.study.study_file import study_of  # Studies are built on this module.

    # A damaged study.toml must not keep a coder from saving.
    with contextlib.suppress(FileError):
        if found := study_of(recording, folder):
            study, entry = found
            digest = recording.clock.recording_digest
            return lambda header: (
                header.recording_digest == digest or study.entry_labelled_by(header) == entry
            )
    return lambda header: _belongs(header, recording, folder)


def _belongs(header: Header, recording: Recording, folder: Path) -> bool:
    """Two of name, content and place must agree; or the content, for a recording that was renamed."""
    same_name = header.recording_name == recording.name
    same_content = header.recording_digest == recording.clock.recording_digest
    if same_name == same_content:
        return same_name
    place = folder.resolve() / header.recording_path
    if not place.exists():
        return same_content
    return recording.path is not None and place.samefile(recording.path)


def _stems(name: str, digest: str) -> tuple[str, str]:
    """The second is for when two recordings of one name share a folder."""
    return name_part(name), f"{name_part(name)}-{digest[:8]}"


def is_device_name(name: str) -> bool:
    return bool(_DEVICE.fullmatch(name))


def name_part(name: str) -> str:
    """A name as part of a file name on any system. Different names stay different."""
    safe = "".join(
        letter
        if letter.isalnum() or letter in "-_ "
        else "".join(f"%{byte:02X}" for byte in os.fsencode(letter))
        for letter in name
    )
    if is_device_name(safe):
        safe = f"%{ord(safe[0]):02X}{safe[1:]}"
    if len(safe.encode()) <= LONGEST_NAME_PART_BYTES:
        return safe
    kept = safe.encode()[: LONGEST_NAME_PART_BYTES - 9].decode(errors="ignore")
    return f"{kept}~{zlib.crc32(safe.encode()):08x}"
