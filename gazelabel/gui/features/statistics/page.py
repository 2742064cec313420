"""What the pages of the Statistics window share."""

import math
from collections.abc import Callable, Sequence
from typing import Generic, NamedTuple, TypeVar

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QPalette
from PySide6.QtWidgets import QHBoxLayout, QHeaderView, QLabel, QTableWidget, QTableWidgetItem, QWidget

from gazelabel.gui.features.statistics.figures import Figures
from gazelabel.gui.features.study.dialog import embolden
from gazelabel.gui.toolkit.layouts import column_in
from gazelabel.gui.toolkit.text import ElidedLabel, clock_text, plain_label
from gazelabel.statistics.description import Description
from gazelabel.statistics.events import Events

UNDEFINED = "–"
NUMBERS = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter


class Place(NamedTuple):
    """Samples to go to, and what they are."""

    start: int
    stop: int
    words: str


class Page(QWidget):
    """Its content, above a line that says how to read it."""

    picked = Signal(object)
    """A `Place`."""

    def __init__(self, explanation: str) -> None:
        super().__init__()
        # The charts' paper, so that they do not lie on the page as boxes.
        self.setBackgroundRole(QPalette.ColorRole.Base)
        self.setAutoFillBackground(True)
        self.column = column_in(self, 8, (12, 10))
        self.row = QHBoxLayout()
        self.row.setSpacing(16)
        self.explanation = plain_label(explanation, wrap=True, faint=True)
        self.column.addLayout(self.row, 1)
        self.column.addWidget(self.explanation)

    def show_figures(self, figures: Figures) -> None:
        raise NotImplementedError


class NotApplicable(Page):
    def __init__(self, reason: str) -> None:
        super().__init__("")
        self.reason = plain_label(reason, wrap=True)
        self.reason.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.row.addWidget(self.reason)

    def show_figures(self, figures: Figures) -> None:
        pass


class Pane(QWidget):
    """One track's side of a page."""

    picked = Signal(object)

    def __init__(self) -> None:
        super().__init__()
        self.title = ElidedLabel(Qt.TextElideMode.ElideRight)
        embolden(self.title, 1.15)
        self.column = column_in(self, 5)
        self.column.addWidget(self.title)

    def add_caption(self) -> QLabel:
        caption = plain_label(wrap=True)
        caption.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.column.addWidget(caption)
        return caption

    def show_track(self, own: Description, shown: Sequence[Description]) -> None:
        """`shown` are all the tracks on the page, which share their axes."""
        raise NotImplementedError


SomePane = TypeVar("SomePane", bound=Pane)


class PairedPage(Page, Generic[SomePane]):
    """The same pane for one track, or for two side by side."""

    def __init__(self, make_pane: Callable[[], SomePane], explanation: str) -> None:
        super().__init__(explanation)
        self.panes: list[SomePane] = []
        """Each is made when it is first needed, since its charts take 20 ms each."""
        self._make_pane = make_pane

    def make_panes(self, count: int) -> None:
        while len(self.panes) < count:
            self.panes.append(pane := self._make_pane())
            pane.picked.connect(self.picked)
            self.row.addWidget(pane, 1)
            pane.hide()

    def show_figures(self, figures: Figures) -> None:
        self.make_panes(len(figures.tracks))
        for pane, (name, described) in zip(self.panes, figures.tracks.items(), strict=False):
            pane.title.setText(name)
            pane.show_track(described, list(figures.tracks.values()))
        for place, pane in enumerate(self.panes):
            pane.setVisible(place < len(figures.tracks))


class FigureTable(QTableWidget):
    """Numbers to read, with a heading for each row."""

    def __init__(self) -> None:
        super().__init__()
        self.setEditTriggers(QTableWidget.EditTrigger.NoEditTriggers)
        self.setSelectionMode(QTableWidget.SelectionMode.NoSelection)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setAlternatingRowColors(True)
        self.setShowGrid(False)
        self.setWordWrap(False)
        rows, columns = self.verticalHeader(), self.horizontalHeader()
        rows.hide()
        for header in (rows, columns):
            header.setSectionsClickable(False)
            header.setSectionResizeMode(QHeaderView.ResizeMode.Stretch)
        rows.setMinimumSectionSize(self.fontMetrics().height() + 2)
        columns.setDefaultAlignment(NUMBERS)
        columns.setMinimumSectionSize(self.fontMetrics().horizontalAdvance("following_"))

    def fill(self, headings: Sequence[str], rows: Sequence[tuple[str, Sequence[str]]]) -> None:
        self.setColumnCount(1 + len(headings))
        self.setRowCount(len(rows))
        self.setHorizontalHeaderLabels(["", *headings])
        for row, (title, cells) in enumerate(rows):
            self.setItem(row, 0, QTableWidgetItem(title))
            for column, text in enumerate(cells, 1):
                item = QTableWidgetItem(text)
                item.setTextAlignment(NUMBERS)
                self.setItem(row, column, item)
        self.horizontalHeader().setSectionResizeMode(0, QHeaderView.ResizeMode.Fixed)
        self.resizeColumnToContents(0)


def number(value: float, decimals: int = 0) -> str:
    return f"{value:z,.{decimals}f}" if math.isfinite(value) else UNDEFINED


def colour_of(events: Events, name: str) -> str:
    return events.track.scheme.including([name])[name].colour


def place_of(events: Events, event: int, detail: str = "") -> Place:
    span, measures = events.track[event], events.measures
    words = (
        f"{events.track.scheme[span.label].heading} at {clock_text(measures.onset_s[event])}: "
        f"{number(1000 * measures.duration_s[event])} ms, {number(measures.amplitude_deg[event], 1)}°, "
        f"peak {number(measures.peak_speed_deg_s[event])} °/s{detail}."
    )
    return Place(span.start, span.stop, words)
