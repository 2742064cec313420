"""A coder who knows the answer and reaches it with the window's real keys and clicks, counting them.

It works through the recording a screen at a time. Then, until its kappa is high enough, it makes whichever
correction mends the most samples for each input. Paging is not counted; zooming is.
"""

from collections import Counter
from functools import partial

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from sklearn.metrics import cohen_kappa_score

from gazelabel.agreement.protocol import score_each
from gazelabel.agreement.scoring import Scoring
from gazelabel.arrays import equal_runs, true_runs
from gazelabel.labels import edits
from tests.gui.driver import CONTROL, LEFT, NO_KEY

SCORED = ["fixation", "pursuit", "saccade"]
KEYS = {"fixation": "1", "pursuit": "2", "saccade": "3", "blink": "4"}
ERRORS_CONSIDERED = 12
# A press that moves less is a click.
SHORTEST_DRAG_PX = 3


def answer_of(track):
    """Each sample's class under the scoring protocol, with blinks kept; empty where there is none."""
    [runs], names = score_each([track], Scoring(mapping={"blink": "blink"}))
    labels = np.array([*names, ""])[np.repeat(runs.codes, np.diff(runs.edges))]
    return np.where(np.isin(labels, list(KEYS)), labels, "")


class ScriptedCoder:
    def __init__(self, driver, reference):
        self.driver = driver
        self.answer = answer_of(reference)
        self.events = [
            (a, b, self.answer[a]) for a, b in zip(*equal_runs(self.answer), strict=True) if self.answer[a]
        ]
        self.inputs = Counter()
        self.modifier_presses = 0
        """Ctrl and Shift, each time that one goes down. It stays down between inputs that both need it."""
        self._held = ""

    track = property(lambda self: self.driver.session.editor.track)

    def kappa(self):
        """On every sample that the answer scores. One left unlabelled, or called a blink, is an error."""
        scored, labels = np.isin(self.answer, SCORED), self.track.labels()
        same = np.array_equal(self.answer[scored], labels[scored])
        return 1.0 if same else cohen_kappa_score(self.answer[scored], labels[scored])

    def label_by_hand(self):
        speed = np.nan_to_num(self.driver.session.recording.signals.gaze.speed_deg_s)
        waiting = [event for event in self.events if event[2] == "saccade"]
        for first, last in self._screens():
            while waiting and waiting[0][0] < last:
                start, stop, _ = waiting.pop(0)
                peak = min(max(start + int(speed[start:stop].argmax()), first), last - 1)
                self._count("Ctrl+click", "Ctrl")
                self.driver.click(peak + 0.5, held=CONTROL)
            gaps = [(max(a, first), min(b, last)) for a, b in zip(*self.track.gaps(), strict=True)]
            pursued = [(a, b) for a, b in gaps if a < b and self._commoner(a, b) == "pursuit"]
            if pursued and len(pursued) == sum(a < b for a, b in gaps):
                self._press("Ctrl+2")
                continue
            for start, stop in pursued:
                self._right_click((start + stop) / 2)
            self._press("Ctrl+1")

    def accept_suggestions(self):
        for _ in self._screens():
            self._press("Shift+A")

    def correct(self, kappa):
        """Mark the blinks, which no score would notice, then mend errors. Returns the kappa reached."""
        for start, stop, name in self.events:
            if name == "blink" and np.mean(self.track.labels()[start:stop] == name) < 0.5:
                self._select_and_label(start, stop, name)
        tried = set()
        while self.kappa() < kappa:
            options = [each for each in self._options() if each[0] not in tried]
            if not options:
                break
            wrong = self._wrong(self.track)
            what, _, _, make = max(
                options, key=lambda each: (wrong - self._wrong(each[1].applied_to(self.track))) / each[2]
            )
            make()
            if self._wrong(self.track) >= wrong:
                tried.add(what)
                if self._wrong(self.track) > wrong:
                    self._press("Ctrl+Z")
        return self.kappa()

    def _options(self):
        """Gestures for the largest errors: a name, the edit expected, the inputs, and how to make it."""
        track = self.track
        starts, stops = true_runs(self._mistakes(track))
        for index in np.argsort(starts - stops, kind="stable")[:ERRORS_CONSIDERED]:
            start, stop = int(starts[index]), int(stops[index])
            for a, b, name in self.events:
                if a < stop and start < b:
                    yield (
                        ("label", a, b),
                        edits.label(track, a, b, name),
                        2,
                        partial(self._select_and_label, a, b, name),
                    )
                    if name == "saccade":
                        yield ("draw", a, b), edits.redraw(track, a, b, name), 1, partial(self._draw, a, b)
                if name == "saccade" and (a == stop or b == start):
                    yield ("draw", a, b), edits.redraw(track, a, b, name), 1, partial(self._draw, a, b)
            for span in track.spans_in(start, stop):
                before = track.span_at(span.start - 1) or track.span_at(span.stop)
                becomes = {"fixation": "pursuit", "pursuit": "fixation"}.get(
                    span.label, before.label if before else "fixation"
                )
                edit = edits.label(track, span.start, span.stop, becomes)
                yield ("switch", *span[:3]), edit, 1, partial(self._right_click, (span.start + span.stop) / 2)
            for edge, to in ((start, stop), (stop, start)):
                if edit := edits.move_boundary(track, edge, to):
                    yield ("move", edge, to), edit, 1, partial(self._move_boundary, edge, to)

    def _mistakes(self, track):
        return (self.answer != "") & (track.labels() != self.answer)

    def _wrong(self, track):
        return int(self._mistakes(track).sum())

    def _commoner(self, start, stop):
        return max(("fixation", "pursuit"), key=lambda name: np.sum(self.answer[start:stop] == name))

    def _screens(self):
        self.driver.press("Home")
        while True:
            yield self.driver.navigation.visible_samples
            if self.driver.navigation.visible_samples[1] >= len(self.answer):
                return
            self.driver.press("PgDown")

    def _page_to(self, start, stop):
        """Returns how much of the range shows."""
        for _ in range(10_000):
            first, last = self.driver.navigation.visible_samples
            if start >= first and (stop <= last or start - first < 0.11 * (last - first)):
                return min(stop, last)
            self.driver.wheel(first + 1, 1 if start < first else -1)
        raise AssertionError("the wheel does not get there")

    def _count(self, kind, held=""):
        self.inputs[kind] += 1
        self.modifier_presses += bool(held) and held != self._held
        self._held = held

    def _press(self, key):
        self._count("key", key.rpartition("+")[0])
        self.driver.press(key)

    def _right_click(self, sample):
        self._page_to(int(sample), int(sample) + 1)
        self._count("right-click")
        QTest.mouseClick(self.driver.timeline, Qt.MouseButton.RightButton, NO_KEY, self.driver.point(sample))

    def _drag(self, first, last, where="plot", held=NO_KEY):
        """A short one goes out and comes back, as a hand would."""
        start, end = (self.driver.point(each, where) for each in (first, last))
        beyond = end + type(end)(2 * SHORTEST_DRAG_PX, 0)
        QTest.mousePress(self.driver.timeline, LEFT, held, start)
        for point in (beyond, end) if abs(end.x() - start.x()) < SHORTEST_DRAG_PX else (end,):
            QTest.mouseMove(self.driver.timeline, point)
        QTest.mouseRelease(self.driver.timeline, LEFT, held, end)

    def _select_and_label(self, start, stop, name):
        while start < stop:
            shown = self._page_to(start, stop)
            self._count("drag")
            self._drag(start, shown)
            self._press(KEYS[name])
            start = shown

    def _draw(self, start, stop):
        self._page_to(start, stop)
        self._count("Ctrl+drag", "Ctrl")
        self._drag(start, stop, held=CONTROL)

    def _move_boundary(self, edge, to):
        self._page_to(min(edge, to), max(edge, to))
        self._count("boundary drag")
        self._drag(edge, to, "lane")
