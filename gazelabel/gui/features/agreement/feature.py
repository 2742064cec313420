"""The Agreement menu: comparing tracks, settling a consensus, and writing the report."""

from collections.abc import Mapping
from operator import methodcaller
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtGui import QAction
from PySide6.QtWidgets import (
    QCheckBox,
    QDialog,
    QDialogButtonBox,
    QFileDialog,
    QMessageBox,
    QRadioButton,
    QWidget,
)

from gazelabel.agreement.consensus import consensus_of
from gazelabel.agreement.review import TIED
from gazelabel.agreement.scoring import Scoring
from gazelabel.gui.features.agreement.panel import AgreementPanel
from gazelabel.gui.features.agreement.review import Review
from gazelabel.gui.features.agreement.strip import ReviewStrip
from gazelabel.gui.features.study.feature import board_in
from gazelabel.gui.interface import Action, Feature, Places, RecordingFeature, Section, Tab, Window
from gazelabel.gui.session.loading import Loaded
from gazelabel.gui.session.session import Session
from gazelabel.gui.toolkit.jobs import Worker
from gazelabel.gui.toolkit.layouts import column_in
from gazelabel.gui.toolkit.text import menu_text, plain_label, with_suffix
from gazelabel.recording.model import name_among
from gazelabel.recording.scheme import KEYS
from gazelabel.study.model import CONSENSUS
from gazelabel.study.study_file import read_study
from gazelabel.workflows.study_scores import (
    IGNORED_ASSIGNMENTS,
    limits_scores,
    scored_ranges,
    write_study_report,
)

if TYPE_CHECKING:
    from gazelabel.gui.features.agreement.pictures import CellPictures

Button = QDialogButtonBox.StandardButton


class ConsensusPrompt(QDialog):
    def __init__(self, coders: list[str], chosen: list[str], parent: QWidget, *, replacing: bool) -> None:
        super().__init__(parent)
        self.setWindowTitle("Start the consensus")
        self.coders = {name: QCheckBox(menu_text(name)) for name in coders}
        self.agreed = QRadioButton("What they all agree on")
        self.majority = QRadioButton("What most of them say")
        self.agreed.setChecked(True)
        self._buttons = QDialogButtonBox(Button.Ok | Button.Cancel)
        self._buttons.accepted.connect(self.accept)
        self._buttons.rejected.connect(self.reject)
        column = column_in(self, 6, (14, 12))
        remark = "The coders' own tracks never change."
        if replacing:
            remark += " This replaces the consensus so far; Undo brings it back."
        for widget in (plain_label("Coders"), *self.coders.values(), plain_label("Start from"), self.agreed):
            column.addWidget(widget)
        for widget in (self.majority, plain_label(remark, wrap=True, faint=True), self._buttons):
            column.addWidget(widget)
        self.setMinimumWidth(380)
        for name, box in self.coders.items():
            box.setChecked(name in chosen)
            box.toggled.connect(self._check)
        self._check()

    @property
    def chosen(self) -> list[str]:
        return [name for name, box in self.coders.items() if box.isChecked()]

    def _check(self) -> None:
        self._buttons.button(Button.Ok).setEnabled(len(self.chosen) > 1)


class Agreement(RecordingFeature):
    SECTIONS = (
        Section(
            "Agreement",
            10,
            Action("agreement_tab", "Show agreement", "F7", lambda it: it.tab.bring_up(), "unblinded"),
            Action("next_dispute", "Next disagreement", "D", lambda it: it.walk(1), "unblinded"),
            Action(
                "previous_dispute", "Previous disagreement", "Shift+D", lambda it: it.walk(-1), "unblinded"
            ),
        ),
        Section(
            "Agreement",
            20,
            Action("scoring", "Scoring…", "", lambda it: it.edit_scoring(), "unblinded"),
            Action("elc_by_window", "ELC by window…", "", lambda it: it.plot_elc_by_window(), "unblinded"),
        ),
        Section(
            "Agreement",
            30,
            Action("settle", "Settle a consensus…", "", lambda it: it.settle(), "unblinded"),
            *(
                Action(
                    f"take_{key}",
                    f"Take the version of lane {key}",
                    f"Alt+{key}",
                    methodcaller("take_version", int(key)),
                    "writing",
                    "In a consensus, take that lane's version of the selection",
                    hidden=True,
                )
                for key in KEYS
            ),
        ),
    )

    def __init__(self, window: Window, session: Session, places: Places) -> None:
        super().__init__(window, session, places)
        editor, overlays = session.editor, session.overlays
        videos = list(session.footage.values())
        self.review = review = Review(
            editor, overlays, session.navigation, session.playback, session.assigned, videos, session.worker()
        )
        if study := session.study:
            review.scoring = study.scoring
            if entry := study.entry_of(session.recording):
                review.ranges_s = scored_ranges(study, entry, session.recording)
        self._tier = session.active.name
        self._choices: dict[str, tuple[tuple[str, str], list[str], Scoring]] = {}
        """The pair, the coders and the scoring that each tier was left with."""
        self._start_review()
        self._first_pair = review.names
        session.tiers.switched.connect(self._follow_tier)
        editor.changed.connect(self._include_own_track)
        self._pictures: CellPictures | None = None
        review.cell_chosen.connect(self._show_pictures)
        self.tab = Tab(
            "Agreement", lambda: AgreementPanel(review, editor, overlays, settling=session.settling)
        )
        places.tabs.append(self.tab)
        places.layers.append(ReviewStrip(review, session.recording.clock, window.widget.font()))

    @property
    def _coders(self) -> list[str]:
        return list(dict.fromkeys([*self.session.active.members, *self.session.active.other_coders]))

    def _start_review(self) -> None:
        review, members = self.review, self.session.active.members
        review.coders = []
        review.start_on(self._coders)
        if self.session.settling and len(members) > 1:
            review.coders, review.names = members, (members[0], members[1])

    def _include_own_track(self) -> None:
        """Whoever labels first and opens the tab afterwards wants to see their own scores."""
        review, session = self.review, self.session
        is_untouched = review.names == self._first_pair and not (review.shown or review.findings)
        if is_untouched and session.editor.coder not in review.names and not session.settling:
            review.start_on(self._coders)
            self.tab.panel.compare(*review.names)

    def _follow_tier(self) -> None:
        active, review = self.session.active, self.review
        if active.name == self._tier:
            return
        self._choices[self._tier], self._tier = (review.names, review.coders, review.scoring), active.name
        review.turn_to(active.editor, active.overlays)
        if active.name in self._choices:
            review.names, review.coders, review.scoring = self._choices[active.name]
        else:
            # A study's scoring is that of eye movements.
            review.scoring = Scoring()
            self._start_review()
        self.tab.panel.turn_to(active.editor, active.overlays)
        review.take_up()

    def _show_pictures(self) -> None:
        if not self.review.cell or self.review.cell[0] != TIED:
            return
        from gazelabel.gui.features.agreement.pictures import CellPictures
        from gazelabel.video.scenes import has_pictures

        if has_pictures(self.session.recording):
            self._pictures = self._pictures or CellPictures(self.review, self.window.widget)
            self._pictures.open_on(self.session.recording)

    def close(self) -> None:
        if self._pictures:
            self._pictures.end()

    def opened(self, loaded: Loaded, session: Session) -> None:
        if session.settling:
            self.tab.bring_up()
            if not len(session.active.editor.track):
                self.start_consensus()
        elif session.editor.reviewing and not session.blind:
            names = [name_among(self.review.tracks, name) for name in loaded.pair or ()]
            if names and names[0] and names[1]:
                self.tab.panel.compare(names[0], names[1])
            self.tab.bring_up()
            self.review.show(True)
            self.review.step(1)

    def adjust(self, actions: Mapping[str, QAction]) -> None:
        if (tier := self.session.active.tier) and tier.tied_to:
            actions["elc_by_window"].setEnabled(False)
        for key in KEYS[: len(self.session.active.overlays.tracks) * self.session.settling]:
            actions[f"take_{key}"].setVisible(True)

    def walk(self, direction: int) -> None:
        self.tab.bring_up()
        self.review.step(direction)

    def take_version(self, lane: int) -> None:
        """Make the selection exactly what the overlay of that number says, counting from 1."""
        if lane <= len(shown := list(self.session.active.overlays.shown)):
            self.session.playback.pause()
            self.session.active.labelling.take(shown[lane - 1])

    def settle(self) -> None:
        """Change to the consensus track, or start it again if that is open already."""
        session = self.session
        if session.settling:
            self.start_consensus()
        elif len(session.active.other_coders) + bool(len(session.active.editor.track)) < 2:
            session.editor.told.emit("A consensus needs the labels of two coders or more.")
        else:
            self.window.opener.reopen(CONSENSUS)

    def start_consensus(self) -> None:
        session = self.session
        if session.active.editor.store.read_only:
            return
        prompt = ConsensusPrompt(
            self._coders,
            self.review.coders,
            self.window.widget,
            replacing=bool(len(session.active.editor.track)),
        )
        if prompt.exec():
            self.review.settle_between(prompt.chosen)
            ours, tracks = session.active.editor.track, [self.review.tracks[name] for name in prompt.chosen]
            first = consensus_of(
                tracks, ours.scheme, self.review.scoring, majority=prompt.majority.isChecked()
            )
            session.active.labelling.replace_all(first, "start the consensus")
            session.editor.told.emit(
                "D goes to each disagreement; Alt and a lane's number takes that version."
            )
        prompt.deleteLater()

    def edit_scoring(self) -> None:
        from gazelabel.gui.features.study.scoring_editor import ScoringEditor

        session = self.session
        schemes = (track.scheme for track in self.review.tracks.values())
        scheme = session.active.editor.track.scheme.including(
            each for other in schemes for each in other.classes
        )
        editor = ScoringEditor(self.review.scoring, scheme, self.window.widget, session.active.tier)
        if editor.exec():
            self.review.score_by(editor.scoring)
        editor.deleteLater()

    def plot_elc_by_window(self) -> None:
        from gazelabel.agreement.window_curve import elc_by_window
        from gazelabel.gui.toolkit.charts import CurveChart

        panel, scoring = self.tab.panel, self.review.scoring
        reference, test = (self.review.tracks[each.currentText()] for each in (panel.reference, panel.test))
        dialog = QDialog(self.window.widget)
        dialog.setWindowTitle(
            f"ELC by window: {panel.reference.currentText()} and {panel.test.currentText()}"
        )
        chart = CurveChart("Window to either side (ms)", "ELC kappa")
        worker = Worker(dialog)
        worker.failed.connect(self.window.report)
        worker.submit(
            lambda: elc_by_window(reference, test, scoring),
            lambda curve: chart.show_curve(curve.windows_ms, curve.kappa, scoring.other_window_ms),
        )
        column_in(dialog, 0, (8, 8)).addWidget(chart)
        dialog.resize(560, 380)
        dialog.exec()
        worker.close()
        dialog.deleteLater()


class Reports(Feature):
    SECTIONS = (
        Section(
            "Agreement", 25, Action("report", "Write a report…", "", lambda it: it.write_report(), "nothing")
        ),
    )

    def adjust(self, actions: Mapping[str, QAction]) -> None:
        session = self.window.session
        actions["report"].setEnabled(not session.blind if session else bool(board_in(self.window)))

    def write_report(self) -> None:
        """Of the open recording's coders; or, on a study's table, of the whole study."""
        from gazelabel.agreement import report
        from gazelabel.agreement.summary import summarise
        from gazelabel.workflows.study_scores import headers_of, smoothing_remarks

        session, board = self.window.session, board_in(self.window)
        if board and not session and board.study.blind:
            self.window.report("The study is still blind. Lift that in its settings to see scores.")
            return
        study = session.study if session else board.study if board else None
        everything = (
            _ask_to_ignore_assignments(self.window.widget)
            if study and not session and limits_scores(study)
            else False
        )
        if everything is None:
            return
        folder = study.folder if study else Path(self.window.settings.text("export_folder", str(Path.home())))
        chosen, _ = QFileDialog.getSaveFileName(
            self.window.widget, "Write the report", str(folder / "agreement.html"), "Web pages (*.html)"
        )
        if not chosen:
            return
        path = with_suffix(chosen, ".html")
        if session and (agreement := self.window.feature(Agreement)):
            review, title = agreement.review, session.recording.name
            tracks, scoring, repairs = review.tracks, review.scoring, {title: session.recording.repairs}
            cases = {title: {name: tracks[name] for name in review.coders or review.names}}
            remarks = [IGNORED_ASSIGNMENTS] if review.ranges_s and not review.assigned_only else []
            store = session.active.editor.store
            headers = (it for it in headers_of(session.recording, store.path.parent) if it.tier == store.tier)
            remarks += smoothing_remarks(each for each in headers if each.coder in cases[title])
            self.window.run(
                lambda: report.write_report(
                    path, summarise(cases, scoring, repairs=repairs), cases, title=title, remarks=remarks
                ),
                f"Wrote {path}",
                opens=path,
            )
        elif board:
            tier = board.tier
            self.window.run(
                lambda: write_study_report(
                    path, read_study(folder), ignore_assignments=everything, tier=tier
                ),
                f"Wrote {path}",
                opens=path,
            )


def _ask_to_ignore_assignments(parent: QWidget) -> bool | None:
    """None if the user cancels."""
    box = QMessageBox(parent)
    box.setWindowTitle("Write the report")
    box.setText("Some coders were given only part of this study. What should the report score?")
    assigned = box.addButton("Assigned ranges only", QMessageBox.ButtonRole.AcceptRole)
    everything = box.addButton("Everything", QMessageBox.ButtonRole.AcceptRole)
    box.addButton(QMessageBox.StandardButton.Cancel)
    box.setDefaultButton(assigned)
    box.exec()
    box.deleteLater()
    return box.clickedButton() is everything if box.clickedButton() in (assigned, everything) else None
