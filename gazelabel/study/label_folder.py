"""Which files in a label folder belong to a recording, and what a new one is called."""

import os
import unicodedata
import zlib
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


def default_folder(recording: Recording) -> Path:
    """Beside the recording, never inside a tracker's own folder."""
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


def files_of(recording: Recording, folder: Path) -> dict[Path, Header | FileError]:
    """The recording's label files, with the error for one that is named like them but cannot be read.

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
            header = read_header(path)
            if _belongs(header, recording, folder):
                found[path] = header
        except FileError as error:
            if path.name.startswith(tuple(f"{stem}." for stem in _stems(recording))):
                found[path] = error
    return found


def file_for(recording: Recording, coder: str, folder: Path) -> Path:
    """The coder's file, whether or not it exists yet. Letter case does not tell coders apart."""
    existing = files_of(recording, folder)
    for path, header in existing.items():
        if isinstance(header, Header) and header.coder.casefold() == coder.casefold():
            return path
    plain, marked = (folder / f"{stem}.{_safe(coder.casefold())}{SUFFIX}" for stem in _stems(recording))
    taken = plain.exists() and not isinstance(existing.get(plain), FileError)
    return marked if taken or marked.exists() else plain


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


def _stems(recording: Recording) -> tuple[str, str]:
    """The second is for when two recordings of one name share a folder."""
    return _safe(recording.name), f"{_safe(recording.name)}-{recording.clock.recording_digest[:8]}"


def _safe(name: str) -> str:
    """A name as part of a file name on any system. Different names stay different."""
    safe = "".join(
        letter
        if letter.isalnum() or letter in "-_ "
        else "".join(f"%{byte:02X}" for byte in os.fsencode(letter))
        for letter in name
    )
    if len(safe.encode()) <= LONGEST_NAME_PART_BYTES:
        return safe
    kept = safe.encode()[: LONGEST_NAME_PART_BYTES - 9].decode(errors="ignore")
    return f"{kept}~{zlib.crc32(safe.encode()):08x}"
