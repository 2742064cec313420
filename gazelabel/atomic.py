"""Writing a file so that it is either whole or as it was."""

import contextlib
import os
import secrets
from collections.abc import Iterator
from pathlib import Path

from gazelabel.errors import FileError, system_cause


@contextlib.contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a scratch path, with the same suffix, that becomes `path` once it is written and on disk."""
    scratch = path.parent / f".writing-{secrets.token_hex(4)}{path.suffix}"
    try:
        scratch.touch()
        yield scratch
        with scratch.open("rb+") as written:
            os.fsync(written.fileno())
        scratch.replace(path)
        sync_folder(path.parent)
    except OSError as error:
        cause = system_cause(error) if path.parent.is_dir() else "its folder does not exist"
        raise FileError(path, f"cannot be written: {cause}") from error
    finally:
        with contextlib.suppress(OSError):
            scratch.unlink()


def write_text(path: Path, text: str) -> None:
    """Replace `path` with UTF-8 text."""
    with replacing(path) as scratch:
        scratch.write_bytes(text.encode())


def sync_folder(folder: Path) -> None:
    """Make a new name in `folder` survive a power cut, on systems that can open a folder."""
    with contextlib.suppress(OSError):
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
