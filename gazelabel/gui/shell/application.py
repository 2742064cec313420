"""Starting Qt, with the window on a screen or as a picture, and what it does about an unexpected fault."""

import os
import signal
import sys
import tempfile
import time
import traceback
from collections.abc import Callable
from concurrent.futures import Future, wait
from functools import partial
from pathlib import Path
from typing import Any

from PySide6.QtCore import (
    QEvent,
    QMessageLogContext,
    QObject,
    Qt,
    QTimer,
    QtMsgType,
    QUrl,
    Signal,
    qInstallMessageHandler,
)
from PySide6.QtGui import QDesktopServices
from PySide6.QtWidgets import QApplication, QMessageBox, QToolButton

from gazelabel import atomic, crash
from gazelabel.errors import FileError
from gazelabel.formats.read_options import NO_OPTIONS, ReadOptions
from gazelabel.gui.session.loading import load
from gazelabel.gui.shell.main_window import MainWindow
from gazelabel.gui.toolkit.jobs import BusyBar, wait_for
from gazelabel.gui.toolkit.preferences import Preferences
from gazelabel.gui.toolkit.runtime import favour_the_window
from gazelabel.gui.toolkit.text import plain_message
from gazelabel.gui.toolkit.theme import apply_icon, apply_theme
from gazelabel.progress import Progress
from gazelabel.recording.model import Recording
from gazelabel.recording.scheme import Scheme

QUIET_AFTER_S = 30.0
LONGEST_SUMMARY = 300
FOLLOWED_EVERY_S = 0.1


class CrashGuard(QObject):
    """A fault in painting comes back with every frame, so each place is logged and shown only once."""

    _caught = Signal(object, str)

    def __init__(self, window: MainWindow) -> None:
        super().__init__(window)
        self.box: QMessageBox | None = None
        self._window = window
        self._seen: set[object] = set()
        self._quiet_until_s = 0.0
        # Queued, since the fault may be on another thread, or in the middle of painting.
        self._caught.connect(self._tell, Qt.ConnectionType.QueuedConnection)

    def catch(self, error: BaseException) -> None:
        """May be called on any thread."""
        frames = traceback.walk_tb(error.__traceback__)
        place = type(error), *((frame.f_code, line) for frame, line in frames)
        if place not in self._seen:
            self._seen.add(place)
            self._caught.emit(error, crash.log_and_print(error, with_traceback=True))

    def _tell(self, error: BaseException, where: str) -> None:
        labels = self._save()
        if self.box or time.monotonic() < self._quiet_until_s:
            return
        summary = traceback.format_exception_only(error)[0].strip()[:LONGEST_SUMMARY]
        advice = "You can go on working. If something looks wrong, close gazelabel and start it again."
        text = "\n\n".join([f"Something went wrong in gazelabel. {labels}".strip(), advice, summary, where])
        # Above a dialog that is open, which would otherwise block this one.
        box = self.box = plain_message(
            QApplication.activeModalWidget() or self._window, "Unexpected error", text
        )
        box.setIcon(QMessageBox.Icon.Warning)
        box.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        box.setDetailedText(crash.report_of(error))
        if crash.log_path().exists():
            folder = QUrl.fromLocalFile(crash.log_path().parent)
            show = box.addButton("Open the log's folder", QMessageBox.ButtonRole.ActionRole)
            show.clicked.connect(lambda: QDesktopServices.openUrl(folder))
        box.setDefaultButton(box.addButton(QMessageBox.StandardButton.Close))
        box.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        box.destroyed.connect(self._closed)
        box.show()

    def _save(self) -> str:
        session = self._window.session
        editors = [each.editor for each in session.tiers.all] if session else []
        if not session or all(editor.store.read_only for editor in editors):
            return ""
        try:
            session.playback.pause()
            for editor in editors:
                editor.save()
        except Exception as error:  # The fault may be in saving itself.
            crash.log_and_print(error, with_traceback=True)
            return "Your labels could not be saved just now; your latest edit may be missing."
        if any(editor.store.unsaved for editor in editors):
            return "Your latest edits are not saved; see the red banner."
        return "Your labels are saved."

    def _closed(self) -> None:
        self.box, self._quiet_until_s = None, time.monotonic() + QUIET_AFTER_S


LONGEST_WAIT_S = 120.0


def start(theme: str) -> QApplication:
    application = QApplication.instance() or QApplication(["gazelabel"])
    assert isinstance(application, QApplication)
    application.setStyle("Fusion")
    apply_icon()
    apply_theme(theme)
    return application


def start_offscreen(theme: str = "light") -> None:
    os.environ["QT_QPA_PLATFORM"] = "offscreen"
    qInstallMessageHandler(_report_unless_offscreen_noise)
    start(theme)


def show_reading(name: str, outcome: Future[Any], share_read: Callable[[], float]) -> bool:
    """Show progress until another thread has read a recording. False if the user cancels."""

    def follow(progress: Progress) -> bool:
        while wait([outcome], FOLLOWED_EVERY_S).not_done:
            progress(share_read())
        return True

    start(Preferences().text("theme"))
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    return bool(wait_for(None, "gazelabel", f"Opening {name}…", follow))


def run_window(
    source: Recording | Path | None,
    coder: str | None,
    labels: Path | None,
    scheme: Scheme | None = None,
    *,
    demo: bool = False,
    options: ReadOptions = NO_OPTIONS,
) -> int:
    """`source` is a recording, or the path of what the window must open itself, with these `options`.

    With `demo` there is no source, and the window opens the demo.
    """
    favour_the_window()
    settings = Preferences()
    application = start(settings.text("theme"))
    window = MainWindow(settings, coder, labels, scheme)
    window.statusBar().addPermanentWidget(busy := BusyBar(window.banner.bar))
    busy.hide()
    if window.size() == window.screen().availableSize():
        window.showMaximized()
    else:
        window.show()
    if demo:
        QTimer.singleShot(0, window.opener.open_demo)
    elif isinstance(source, Path):
        window.opener.open(source, None, options)
    elif source is not None:
        window.opener.note_mapping(source.path, options)
        QTimer.singleShot(0, partial(window.opener.show, source))
    del source  # Or it would stay in memory once another recording is open.
    # Every finished edit is on the disk already, so Ctrl+C in the terminal may end the process at once.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    with crash.catching(CrashGuard(window).catch, instead=True):
        return application.exec()


def save_snapshot(
    recording: Recording,
    output: Path,
    *,
    at_s: float,
    coder: str,
    labels: Path | None,
    size: tuple[int, int],
    theme: str = "light",
    arrange: Callable[[MainWindow], object] = lambda _: None,
) -> None:
    """Draw the window off screen, in its default layout. Neither labels nor settings are written."""
    start_offscreen(theme)
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        window = MainWindow(Preferences(Path(scratch)))
        window.resize(*size)
        window.show()
        try:
            window.begin(load(recording, coder, labels), writable=False)
            assert window.session and window.workspace
            for banner in window.workspace.places.banners:
                banner.hide()
            window.workspace.status.saved.clear()
            arrange(window)
            navigation = window.session.navigation
            navigation.set_view(at_s - navigation.view_span_s / 2, navigation.view_span_s)
            navigation.seek(recording.clock.sample_at(at_s))
            _wait_for(window)
            for progress in window.statusBar().children():
                if isinstance(progress, QToolButton):
                    progress.hide()
            with atomic.replacing(output) as path:
                if not window.grab().save(str(path), None if output.suffix else "PNG"):
                    raise FileError(
                        output, "cannot be written as a picture; give it a name that ends in .png"
                    )
        finally:
            window.close()
            window.deleteLater()
            QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)


def _report_unless_offscreen_noise(kind: QtMsgType, context: QMessageLogContext, message: str) -> None:
    if not message.startswith("This plugin does not support"):
        print(message, file=sys.stderr)


def _wait_for(window: MainWindow) -> None:
    deadline = time.monotonic() + LONGEST_WAIT_S
    QApplication.processEvents()
    layers = window.workspace.places.layers if window.workspace else []
    while (window.busy or any(layer.is_preparing for layer in layers)) and time.monotonic() < deadline:
        time.sleep(0.005)
        QApplication.processEvents()
