"""The time from a key press to the repainted timeline.

Down, which chooses the next overlay and so redraws every curve and lane, is pressed on a fixed schedule
however the window is faring. On X the presses come from another process, through the server.
"""

import contextlib
import subprocess
import sys
import threading
import time

import numpy as np
from PySide6.QtCore import QEvent, Qt
from PySide6.QtGui import QInputDevice, QKeyEvent
from PySide6.QtWidgets import QApplication

from gazelabel.gui.timeline.view import Timeline
from tests.benchmarks.lab.verdicts import judge
from tests.benchmarks.lab.window import after_painting, run_until

# About a held key's slowest repeat, and out of step with the frames.
INTERVAL_S = 0.097
# A tenth of a second is felt as immediate. The odd press may take twice that.
USUAL_LIMIT_MS, WORST_LIMIT_MS = 100, 200


class Latency:
    def __init__(self, window):
        self._window, self._handled, self._painted_s = window, 0, []
        window.menus.actions["next_overlay"].triggered.connect(self._count)
        after_painting(Timeline, self._note_paint)

    def judge(self, title, work):
        """Press keys for as long as `work` runs the event loop."""
        self._handled, self._painted_s = 0, []
        keyboard = _x_keyboard if QApplication.platformName() == "xcb" else _posting_keyboard
        with keyboard(self._window) as pressed_s:
            work()
        arrived = run_until(lambda: len(self._painted_s) == len(pressed_s), 10)
        assert arrived, f"{len(self._painted_s)} of {len(pressed_s)} presses reached the window"
        waits_ms = 1000 * np.subtract(self._painted_s, pressed_s)
        median, usual, worst = np.percentile(waits_ms, [50, 99, 100])
        detail = f"median {median:.0f}, 99 % {usual:.0f}, worst {worst:.0f} ms; {len(waits_ms)} keys"
        share = max(usual / USUAL_LIMIT_MS, worst / WORST_LIMIT_MS)
        return judge(f"Keys, {title} / limit", share, at_most=1, detail=detail)

    def _count(self):
        self._handled += 1

    def _note_paint(self, _):
        self._painted_s += [time.monotonic()] * (self._handled - len(self._painted_s))


@contextlib.contextmanager
def _x_keyboard(window):
    """Yields a list, which afterwards holds the time of each press."""
    command, pressed_s = [sys.executable, "-m", f"{__package__}.x_keyboard", str(INTERVAL_S)], []
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as keyboard:
        first_s = float(keyboard.stdout.readline())
        yield pressed_s
        keyboard.stdin.close()
        pressed_s += [first_s + INTERVAL_S * number for number in range(int(keyboard.stdout.readline()))]


@contextlib.contextmanager
def _posting_keyboard(window):
    """The thread may be held up itself, so a press is timed from when it was due."""
    first_s, pressed_s, ended = time.monotonic(), [], threading.Event()

    def press():
        while not ended.wait((due_s := first_s + INTERVAL_S * len(pressed_s)) - time.monotonic()):
            pressed_s.append(due_s)
            key = QKeyEvent(QEvent.Type.KeyPress, Qt.Key.Key_Down, Qt.KeyboardModifier.NoModifier)
            QApplication.postEvent(window, key)

    QInputDevice.primaryKeyboard()  # Or the first key event would make it, on the wrong thread.
    thread = threading.Thread(target=press)
    thread.start()
    try:
        yield pressed_s
    finally:
        ended.set()
        thread.join()
