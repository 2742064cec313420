"""Counting the time that a coder spends on a recording."""

import time
from collections.abc import Callable

from PySide6.QtCore import QObject

# A longer wait between two inputs is a break.
LONGEST_PAUSE_S = 60.0


class Stopwatch(QObject):
    def __init__(self, spend: Callable[[float], None], parent: QObject) -> None:
        super().__init__(parent)
        self._spend = spend
        self._last = time.monotonic()

    def note_activity(self) -> None:
        earlier, self._last = self._last, time.monotonic()
        if self._last - earlier <= LONGEST_PAUSE_S:
            self._spend(self._last - earlier)
