"""Errors that are the input's fault. Their text is shown to the user as it is."""

import os


class GazelabelError(Exception):
    """Bad input: a file, a name or a parameter. The message gives the cause."""


class FileError(GazelabelError):
    """A file that cannot be read or written."""

    def __init__(self, path: str | os.PathLike[str], cause: str) -> None:
        super().__init__(path, cause)
        self.path = path
        self.cause = cause

    def __str__(self) -> str:
        return f"{os.fspath(self.path)}: {self.cause}"


def system_cause(error: OSError) -> str:
    """The operating system's reason in lower case, without its number or path."""
    reason = error.strerror or str(error)
    return reason[:1].lower() + reason[1:]
