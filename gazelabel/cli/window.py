"""`gazelabel [PATH]`: the window."""

import contextlib
import importlib
import os
import threading
from collections.abc import Callable
from concurrent.futures import Future, wait
from pathlib import Path
from typing import Annotated, TypeVar

import typer

from gazelabel.cli.options import (
    Coder,
    DistanceMm,
    LabelsFolder,
    MappingFile,
    ScreenMm,
    ScreenPx,
    options_from,
)
from gazelabel.errors import FileError, GazelabelError
from gazelabel.formats.read_options import NO_OPTIONS, ReadOptions
from gazelabel.progress import watching_reads

EXAMPLE = "gazelabel my-recording --coder anna"
# A dialog for less than this would only flash.
UNANNOUNCED_S = 0.4
Result = TypeVar("Result")


def command(
    path: Annotated[
        Path | None, typer.Argument(metavar="PATH", help="The recording or study to open.")
    ] = None,
    coder: Coder = None,
    labels: LabelsFolder = None,
    scheme: Annotated[
        Path | None,
        typer.Option("--scheme", metavar="FILE", help="A TOML file with other classes to label with."),
    ] = None,
    screen_px: ScreenPx = None,
    screen_mm: ScreenMm = None,
    distance_mm: DistanceMm = None,
    mapping_file: MappingFile = None,
) -> None:
    """Open the window. The word `window` may be left out."""
    options = options_from(screen_px, screen_mm, distance_mm, mapping_file)
    raise typer.Exit(launch(path, coder, labels, scheme, options))


def launch(
    path: Path | None,
    coder: str | None,
    labels: Path | None,
    scheme: Path | None = None,
    read_options: ReadOptions = NO_OPTIONS,
) -> int:
    """Returns the exit status once the window has closed."""
    from gazelabel.formats.read_options import GeometryNeededError, MappingNeededError, SeveralRecordingsError
    from gazelabel.formats.registry import TRY_A_MAPPING, read_recording
    from gazelabel.gui.toolkit.display import has_display, require_libraries
    from gazelabel.recording.model import Recording
    from gazelabel.recording.scheme import read_scheme
    from gazelabel.recording.track import checked_coder
    from gazelabel.study.study_file import is_study, read_study
    from gazelabel.workflows.opening import options_for

    coder = None if coder is None else checked_coder(coder)
    classes = read_scheme(scheme) if scheme else None

    def source() -> Recording | Path | None:
        if path is None or is_study(path):
            return path and read_study(path).folder
        try:
            return while_qt_loads(
                lambda: read_recording(path, options_for(path, labels, read_options)), path.name
            )
        except FileError as error:
            asks = isinstance(error, GeometryNeededError | MappingNeededError | SeveralRecordingsError)
            if not (has_display() and (asks or error.command_line_advice == TRY_A_MAPPING)):
                raise
            return path

    # It is handed over, since a name for it here would keep the first recording in memory to the end.
    found = [source()]
    if not has_display() and os.environ.get("QT_QPA_PLATFORM") != "offscreen":
        raise GazelabelError("there is no display for the window; `gazelabel snapshot` saves a picture of it")
    require_libraries(on_screen=has_display())

    from gazelabel.gui.shell.application import run_window

    return run_window(found.pop(), coder, labels, classes, options=read_options)


def while_qt_loads(read: Callable[[], Result], name: str) -> Result:
    """Readers spend most of their time outside Python, so the window's modules are imported meanwhile.

    If reading outlasts that, a dialog shows its progress. A fault in the file still ends the command.
    """
    from gazelabel.gui.toolkit.display import has_display, require_libraries
    from gazelabel.gui.toolkit.runtime import favour_the_window, import_for_good
    from gazelabel.recording.on_disk import sparing_memory

    if not has_display():
        return read()
    outcome: Future[Result] = Future()
    shares = [0.0]

    def run() -> None:
        try:
            with watching_reads(lambda _: contextlib.nullcontext(shares.append)), sparing_memory():
                outcome.set_result(read())
        except BaseException as error:
            outcome.set_exception(error)

    # A daemon, so that neither Ctrl+C nor Cancel waits for it.
    reader = threading.Thread(target=run, name="gazelabel-reader", daemon=True)
    # A missing library is explained after any fault in the file.
    with contextlib.suppress(ImportError):
        try:
            # PySide aborts the process if another thread imports anything while it sets itself up.
            importlib.import_module("PySide6.QtCore")
            favour_the_window()
            # Both need PyAV. Two threads that enter one package by different modules can block each other.
            importlib.import_module("av")
        finally:
            reader.start()
        import_for_good("gazelabel.gui.shell.application")
        if wait([outcome], UNANNOUNCED_S).not_done:
            from gazelabel.gui.shell.application import show_reading

            require_libraries(on_screen=True)
            if not show_reading(name, outcome, lambda: shares[-1]):
                raise KeyboardInterrupt
    return outcome.result()
