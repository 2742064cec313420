"""View > Statistics, and a study's poses."""

from collections.abc import Mapping
from functools import cached_property
from typing import TYPE_CHECKING

from PySide6.QtGui import QAction

from gazelabel.gui.features.attention.feature import AttentionMeasures
from gazelabel.gui.features.detector.feature import detector_in
from gazelabel.gui.features.study.feature import board_in
from gazelabel.gui.features.targets.feature import Targets
from gazelabel.gui.interface import Action, Feature, Places, RecordingFeature, Section, Window
from gazelabel.gui.session.session import Session
from gazelabel.gui.toolkit.jobs import Steps, Stepwise, importing_charts

if TYPE_CHECKING:
    from gazelabel.gui.features.statistics.window import StatisticsWindow


class Statistics(RecordingFeature):
    SECTIONS = (Section("View", 36, Action("statistics", "Statistics…", "F10", lambda it: it.show())),)

    def __init__(self, window: Window, session: Session, places: Places) -> None:
        super().__init__(window, session, places)
        self._built = False
        self._building: Stepwise | None = None

    def show(self) -> None:
        if self._built:
            self._bring_up()
        elif not (self._building and self._building.busy):
            self._building = Stepwise(self._build_and_show(), self.session)

    def _build_and_show(self) -> Steps:
        yield from importing_charts("gazelabel.gui.features.statistics.window")
        view = self.view
        yield
        # Laying it out and painting it unseen makes showing it twice as quick.
        view.grab()
        yield
        self._bring_up()

    def _bring_up(self) -> None:
        view = self.view
        view.showNormal() if view.isMinimized() else view.show()
        view.raise_()
        view.activateWindow()

    def close(self) -> None:
        if self._building:
            self._building.close()
        if self._built:
            self.view.hide()
            self.view.scarf.job.end()
            self.view.deleteLater()

    @cached_property
    def view(self) -> "StatisticsWindow":
        from gazelabel.gui.features.statistics.accuracy import AccuracyPage
        from gazelabel.gui.features.statistics.figures import Subject
        from gazelabel.gui.features.statistics.window import StatisticsWindow

        session, window = self.session, self.window
        subject = Subject(
            session.recording,
            session.stimulus,
            session.slides,
            session.study,
            session.blind,
            session.editor,
            session.overlays,
            session.tiers,
            session.head_file.path.parent,
        )
        view = StatisticsWindow(
            subject, detector_in(window), session.worker(keep_superseded=True), window.settings, window.widget
        )
        view.picked.connect(session.playback.pause)
        view.picked.connect(session.navigation.go_to)
        if attention := window.feature(AttentionMeasures):
            attention.attention.changed.connect(view.read_areas)
        if targets := window.feature(Targets):
            view.add_page("Accuracy", AccuracyPage(targets.marking))
        self._built = True
        return view


class StudyPose(Feature):
    SECTIONS = (
        Section(
            "View",
            37,
            Action(
                "study_pose", "The study's pose by task…", "", lambda it: it.show(), "nothing", hidden=True
            ),
        ),
    )

    def adjust(self, actions: Mapping[str, QAction]) -> None:
        actions["study_pose"].setVisible(board_in(self.window) is not None)

    def show(self) -> None:
        from gazelabel.gui.features.statistics.pose import StudyPoseDialog

        if board := board_in(self.window):
            dialog = StudyPoseDialog(self.window.widget, board.study.folder)
            dialog.exec()
            dialog.deleteLater()
