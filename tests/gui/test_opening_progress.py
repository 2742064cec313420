"""The window shows how far a recording is read, and lets the user give up."""

import threading
import weakref
from pathlib import Path

import pytest
from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QApplication

from gazelabel.cli import window as window_command
from gazelabel.errors import FileError
from gazelabel.formats import gazecom, limits
from gazelabel.gui.shell.main_window import MainWindow
from gazelabel.gui.toolkit import jobs
from gazelabel.progress import reading, tell_share_read
from tests.formats.test_skimming import gazecom_text
from tests.gui.driver import click, staircase, wait_until


def test_reading_shows_its_share_and_can_be_cancelled_while_labelling_goes_on(drive, tmp_path, monkeypatch):
    (path := tmp_path / "long.arff").write_bytes(gazecom_text())
    monkeypatch.setattr(limits, "_BLOCK_BYTES", path.stat().st_size // 4)
    skim, pieces, go_on = gazecom._Content.skim, [], threading.Event()

    def held(content, piece):
        pieces.append(piece)
        go_on.wait(60)
        return skim(content, piece)

    monkeypatch.setattr(gazecom._Content, "skim", held)
    driver = drive(staircase())
    window, session, banner = driver.window, driver.session, driver.window.banner
    window.opener.open(path)
    assert banner.bar.isVisible() and banner.message.text() == "Opening long.arff…"
    wait_until(lambda: banner.bar.maximum() == 100 and 24 <= banner.bar.value() <= 25)
    driver.label(10, 20, "1")
    assert len(session.editor.track) == 1

    click(banner.buttons["Cancel"])
    assert not banner.isVisible()
    monkeypatch.setattr(jobs, "QUIET_S", 0)
    busy = jobs.BusyBar(banner.bar)
    window.statusBar().addPermanentWidget(busy)
    busy.look()
    assert busy.isVisible()
    go_on.set()
    wait_until(lambda: not window.opener.worker.others_are_working)
    driver.settle()
    busy.look()
    assert len(pieces) == 1 and driver.session is session and not banner.isVisible() and not busy.isVisible()

    driver.open(path)
    assert driver.session.recording.name == "long" and not banner.bar.isVisible()


@pytest.fixture
def slow_start(drive, monkeypatch):
    """`gazelabel PATH` on a reading that stops at two fifths until a dialog shows that."""
    monkeypatch.setattr("gazelabel.gui.toolkit.display.has_display", lambda: True)
    monkeypatch.setattr("gazelabel.gui.toolkit.display.require_libraries", lambda **_: None)
    monkeypatch.setattr("signal.signal", lambda *_: None)
    monkeypatch.setattr(window_command, "UNANNOUNCED_S", 0)
    go_on, timer = threading.Event(), QTimer(interval=5)

    def start(ending, on_dialog=lambda dialog: go_on.set()):
        def read():
            with reading(Path("long.asc")):
                tell_share_read(0.4)
                go_on.wait(60)
                return ending()

        def look():
            if (dialog := QApplication.activeModalWidget()) and dialog.job.value() == 40:
                on_dialog(dialog)

        timer.timeout.connect(look)
        timer.start()
        return window_command.while_qt_loads(read, "long.asc")

    yield start
    timer.stop()
    go_on.set()
    wait_until(lambda: all(each.name != "gazelabel-reader" for each in threading.enumerate()))


def test_a_slow_first_reading_shows_its_share_before_there_is_a_window(slow_start):
    assert slow_start(lambda: "the recording") == "the recording"


def test_a_fault_that_shows_late_still_ends_the_command(slow_start):
    def fail():
        raise FileError("long.asc", "is cut off")

    with pytest.raises(FileError, match="is cut off"):
        slow_start(fail)


def test_cancelling_the_first_reading_ends_the_command(slow_start):
    with pytest.raises(KeyboardInterrupt):
        slow_start(list, lambda dialog: dialog.reject())


def test_the_command_lets_go_of_the_first_recording(drive, tmp_path, monkeypatch):
    (path := tmp_path / "first.arff").write_bytes(gazecom_text())

    def run(application):
        shown = (each for each in application.topLevelWidgets() if each.isVisible())
        (window,) = (each for each in shown if isinstance(each, MainWindow))
        try:
            wait_until(lambda: window.session and not window.busy)
            gaze = weakref.ref(window.session.recording.direction)
            window.leave()
            wait_until(lambda: gaze() is None, limit_s=5)
        finally:
            window.close()
            window.deleteLater()
        return 0

    monkeypatch.setattr("signal.signal", lambda *_: None)
    monkeypatch.setattr(QApplication, "exec", lambda *_: run(QApplication.instance()))
    assert window_command.launch(path, "anna", tmp_path / "labels") == 0
