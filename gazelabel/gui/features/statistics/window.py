"""The Statistics window, which chooses the tracks and holds the pages."""

from typing import cast

from PySide6.QtCore import QSignalBlocker, QSize, Qt, Signal
from PySide6.QtGui import QCloseEvent, QKeySequence, QShortcut, QShowEvent
from PySide6.QtWidgets import QHBoxLayout, QPushButton, QTabWidget, QWidget

from gazelabel.attention.areas import Rectangles
from gazelabel.attention.whole import points_of
from gazelabel.errors import GazelabelError
from gazelabel.gui.features.detector.live_detector import LiveDetector
from gazelabel.gui.features.statistics.classes import HistogramsPage, classes_page
from gazelabel.gui.features.statistics.displays import DisplayChoice
from gazelabel.gui.features.statistics.export_menu import ExportMenu
from gazelabel.gui.features.statistics.figures import LiveFigures, Subject
from gazelabel.gui.features.statistics.fits import head_page, main_sequence_page
from gazelabel.gui.features.statistics.looks import LiveLooks, LookPage, ScarfPage, look_pages
from gazelabel.gui.features.statistics.page import Page, Place
from gazelabel.gui.features.statistics.pose import RecordingPosePage
from gazelabel.gui.features.statistics.quality import QualityPage
from gazelabel.gui.features.statistics.scene import heat_map_page, scan_path_page
from gazelabel.gui.toolkit.jobs import Worker
from gazelabel.gui.toolkit.layouts import Choice, column_in
from gazelabel.gui.toolkit.preferences import Preferences
from gazelabel.gui.toolkit.text import ElidedLabel, plain_label
from gazelabel.recording.track import Track
from gazelabel.statistics.looks import drawn_areas

FIRST_SIZE = QSize(1120, 680)
ALONE = "(no second track)"
GEOMETRY = "statistics_geometry"


class StatisticsWindow(QWidget):
    """It reads only `subject.tracks`, so in a blind study it has nothing of other coders to show."""

    picked = Signal(int, int)
    """The user clicked on these samples in a chart."""

    def __init__(
        self, subject: Subject, detector: LiveDetector, worker: Worker, settings: Preferences, parent: QWidget
    ) -> None:
        super().__init__(parent, Qt.WindowType.Window)
        self.setWindowTitle(f"Statistics – {subject.recording.name}")
        self._subject, self._settings = subject, settings
        self._detector, self._detector_name = detector, detector.track_name
        self.figures = LiveFigures(subject.recording, worker, self)
        self.first, self.second = Choice(), Choice()
        self.export, self.reveal = QPushButton("Export CSV"), QPushButton("Show in the main window")
        self.news = ElidedLabel(Qt.TextElideMode.ElideMiddle)
        displays = DisplayChoice(subject, self)
        (first_page := classes_page()).make_panes(1)
        self.pages: dict[str, Page] = {
            "Classes": first_page,
            "Histograms": HistogramsPage(),
            "Main sequence": main_sequence_page(),
            "Head": head_page(subject.recording),
            "Pose": RecordingPosePage(subject),
            "Scan path": scan_path_page(subject, displays),
            "Heat map": heat_map_page(subject, displays),
            "Data quality": QualityPage(),
        }
        self.tabs = QTabWidget()
        self.looks = LiveLooks(subject, self)
        self.scarf = ScarfPage(self.looks, subject)
        self.look_pages = look_pages(self.looks, self.scarf)
        """They show only for a recording with a tier or areas."""
        self._areas: Rectangles | None = None
        self._areas_problem = ""
        for title, page in (self.pages | self.look_pages).items():
            self.tabs.addTab(page, title)
            page.picked.connect(self._go_to)
        menu = ExportMenu(subject, settings, self.chosen, self)
        self.export.setMenu(menu)
        self._lay_out()
        self._tell("Measuring…")
        self.first.offer(list(subject.tracks))
        # The coder's own track, unless it is empty and another has something to show.
        self.first.setCurrentIndex(
            next((n for n, track in enumerate(subject.tracks.values()) if len(track)), 0)
        )

        menu.told.connect(self._tell)
        self.reveal.clicked.connect(self._raise_main_window)
        self.figures.changed.connect(self._draw)
        self.looks.changed.connect(self._draw)
        self.tabs.currentChanged.connect(self._follow)
        self.tabs.currentChanged.connect(self._draw)
        for choice in (self.first, self.second):
            choice.currentIndexChanged.connect(self._follow)
        for signal in (subject.tiers.overlays_changed, subject.tiers.changed, subject.tiers.added):
            signal.connect(self._follow)
        for keys in (QKeySequence.StandardKey.Cancel, QKeySequence.StandardKey.Close):
            QShortcut(keys, self).activated.connect(self.close)

    def add_page(self, title: str, page: Page) -> None:
        """After the other pages that every recording has."""
        self.tabs.insertTab(len(self.pages), page, title)
        self.pages[title] = page
        page.picked.connect(self._go_to)

    def chosen(self) -> dict[str, Track]:
        names = [self.first.currentText(), *[self.second.currentText()] * (self.second.currentIndex() > 0)]
        return {name: self._subject.tracks[name] for name in names}

    def read_areas(self) -> None:
        """Take up the rectangles as they are stored now."""
        if not self.isVisible():
            return
        self._areas_problem = ""
        try:
            areas = drawn_areas(self._subject.recording, self._subject.labels)
            if areas:
                points_of(self._subject.recording, areas.unit)
        except GazelabelError as error:
            areas, self._areas_problem = None, f"The areas are left out. {error}."
        if repr(areas) != repr(self._areas):
            self._areas = areas
        self._follow()

    def showEvent(self, event: QShowEvent) -> None:
        self.read_areas()

    def closeEvent(self, event: QCloseEvent) -> None:
        self._settings.put(GEOMETRY, self.saveGeometry())
        self.figures.rest()

    def _lay_out(self) -> None:
        top, bottom = QHBoxLayout(), QHBoxLayout()
        for title, choice in (("Track", self.first), ("beside", self.second)):
            choice.setMinimumContentsLength(18)
            choice.setFocusPolicy(Qt.FocusPolicy.TabFocus)
            top.addWidget(plain_label(title))
            top.addWidget(choice)
        if self._subject.blind:
            self.second.setEnabled(False)
            top.addWidget(plain_label("The study is blind: only your own labels are shown.", faint=True))
        top.addStretch()
        top.addWidget(self.export)
        bottom.addWidget(self.news, 1)
        bottom.addWidget(self.reveal)
        # The charts must not move under the pointer when a click makes the button appear.
        self.news.setMinimumHeight(self.reveal.sizeHint().height())
        column = column_in(self, 8, (10, 8))
        column.addLayout(top)
        column.addWidget(self.tabs, 1)
        column.addLayout(bottom)
        self.tabs.setFocus()
        self.resize(FIRST_SIZE.boundedTo(self.screen().availableSize() * 0.92))
        self.restoreGeometry(self._settings.blob(GEOMETRY))

    def _follow(self) -> None:
        """A closed window costs the coder nothing."""
        if not self.isVisible():
            return
        names, detector_name = list(self._subject.tracks), self._detector.track_name
        for choice, entries in ((self.first, names), (self.second, [ALONE, *names])):
            # The live detector's track takes a new name with each method.
            was_detector = choice.currentText() == self._detector_name
            choice.offer(entries)
            if was_detector:
                with QSignalBlocker(choice):
                    choice.setCurrentText(detector_name)
        self._detector_name = detector_name
        self.figures.follow(self.chosen())
        has_looks = bool(self._areas) or any(track.tier for track in self._subject.tracks.values())
        for page in self.look_pages.values():
            self.tabs.setTabVisible(self.tabs.indexOf(page), has_looks)
        # The menu refers to this window, so keeping it in an attribute would keep the recording alive.
        cast(ExportMenu, self.export.menu()).offer_looks(self._areas, offered=has_looks)
        if isinstance(self.tabs.currentWidget(), LookPage):
            self.looks.follow(self.chosen(), self._areas)

    def _draw(self) -> None:
        if isinstance(page := self.tabs.currentWidget(), LookPage):
            if self.looks.latest:
                page.show_looks(self.looks.latest)
                self._tell(self._areas_problem)
        elif figures := self.figures.latest:
            list(self.pages.values())[self.tabs.currentIndex()].show_figures(figures)
            self._tell(self._areas_problem)

    def _tell(self, news: str) -> None:
        self.news.setText(news)
        self.reveal.hide()

    def _go_to(self, place: Place) -> None:
        self.picked.emit(place.start, place.stop)
        self.news.setText(place.words)
        self.reveal.show()

    def _raise_main_window(self) -> None:
        if parent := self.parentWidget():
            parent.window().raise_()
            parent.window().activateWindow()
