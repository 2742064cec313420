"""The log of unexpected faults. Several processes may share it, so none keeps it open."""

import contextlib
import faulthandler
import logging
import os
import platform
import sys
import threading
import traceback
from collections.abc import Callable, Iterator
from datetime import datetime
from pathlib import Path

from gazelabel.folders import data_folder
from gazelabel.version import __version__

LARGEST_LOG_BYTES = 500_000
OLDER_LOGS = 2

_writing = threading.Lock()


def log_path() -> Path:
    return data_folder() / "logs" / "gazelabel.log"


def report_of(error: BaseException) -> str:
    return "".join(traceback.format_exception(error))


def log(error: BaseException) -> str:
    """Write down a fault, and return a sentence that says where."""
    path = log_path()
    system = f"gazelabel {__version__}, Python {platform.python_version()}, {platform.platform()}"
    text = f"{datetime.now().astimezone():%Y-%m-%d %H:%M:%S %z} {system}\n{report_of(error)}\n"
    try:
        with _writing:
            _make_room(path)
            with path.open("a", encoding="utf-8", errors="backslashreplace") as file:
                file.write(text)
    except OSError:
        return f"The log could not be written to {path}"
    return f"The details are in the log: {path}"


def log_hard_crashes() -> None:
    """A fault in compiled code ends the process at once, so its file has to be open beforehand."""
    if not faulthandler.is_enabled():
        path = log_path().with_name("hard-crashes.log")
        with contextlib.suppress(OSError):
            _make_room(path)
            faulthandler.enable(os.open(path, os.O_WRONLY | os.O_APPEND | os.O_CREAT, 0o666))


@contextlib.contextmanager
def catching(handle: Callable[[BaseException], object], *, instead: bool = False) -> Iterator[None]:
    """Pass on what nothing else catches: in Qt's slots, in threads and in finalisers, or logged as an error.

    `handle` is called on the thread of the fault, after whatever dealt with it so far, or `instead` of that.
    """

    def hook(earlier: Callable[..., object], error_in: Callable[..., object]) -> Callable[..., None]:
        def caught(*arguments: object) -> None:
            error = error_in(*arguments)
            if not (instead and isinstance(error, Exception)):
                earlier(*arguments)
            if isinstance(error, Exception):
                handle(error)

        return caught

    class Logged(logging.Handler):
        def emit(self, record: logging.LogRecord) -> None:
            # Having any handler stops Python from printing warnings itself.
            if logging.lastResort and sys.stderr and not logging.getLogger().handlers:
                logging.lastResort.handle(record)
            if record.levelno >= logging.ERROR and record.exc_info and record.exc_info[1]:
                handle(record.exc_info[1])

    logger = logging.getLogger("gazelabel")
    before = sys.excepthook, threading.excepthook, sys.unraisablehook, logger.handlers
    sys.excepthook = hook(sys.excepthook, lambda kind, error, trace: error)
    threading.excepthook = hook(threading.excepthook, lambda fault: fault.exc_value)
    sys.unraisablehook = hook(sys.unraisablehook, lambda fault: fault.exc_value)
    logger.handlers = [Logged(logging.WARNING)]
    try:
        yield
    finally:
        sys.excepthook, threading.excepthook, sys.unraisablehook, logger.handlers = before


def log_and_print(error: BaseException, *, with_traceback: bool = False) -> str:
    """As `log`, and says so on the terminal, if there is one."""
    where = log(error)
    if sys.stderr:
        with contextlib.suppress(OSError):
            print(report_of(error) * with_traceback + where, file=sys.stderr)
    return where


def _make_room(path: Path) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    # On Windows a log that another process has open cannot be renamed; it is rotated another time.
    with contextlib.suppress(OSError):
        if path.stat().st_size > LARGEST_LOG_BYTES:
            older = [path.with_suffix(f".{number}.log") for number in range(OLDER_LOGS, 0, -1)]
            for target, source in zip(older, [*older[1:], path], strict=True):
                with contextlib.suppress(FileNotFoundError):
                    source.replace(target)
