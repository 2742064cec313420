"""The Agreement menu's actions that ask something first, or open a dialog."""

from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtWidgets import QCheckBox, QDialog, QDialogButtonBox, QFileDialog, QRadioButton, QWidget

from gazelabel.agreement.consensus import consensus_of
from gazelabel.gui.boxes import column_in
from gazelabel.gui.jobs import Worker
from gazelabel.gui.session.session import Session
from gazelabel.gui.text import menu_text, plain_label, with_suffix
from gazelabel.labels import edits
from gazelabel.study.study import CONSENSUS, read_study

if TYPE_CHECKING:
    from gazelabel.gui.main_window import MainWindow

Button = QDialogButtonBox.StandardButton


class ConsensusPrompt(QDialog):
    def __init__(self, session: Session, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle("Start the consensus")
        self.coders = {name: QCheckBox(menu_text(name)) for name in session.other_coders}
        self.agreed = QRadioButton("What they all agree on")
        self.majority = QRadioButton("What most of them say")
        self.agreed.setChecked(True)
        self._buttons = QDialogButtonBox(Button.Ok | Button.Cancel)
        self._buttons.accepted.connect(self.accept)
        self._buttons.rejected.connect(self.reject)
        column = column_in(self, 6, (14, 12))
        remark = "The coders' own tracks never change."
        if len(session.editor.track):
            remark += " This replaces the consensus so far; Undo brings it back."
        for widget in (plain_label("Coders"), *self.coders.values(), plain_label("Start from"), self.agreed):
            column.addWidget(widget)
        for widget in (self.majority, plain_label(remark, wrap=True, faint=True), self._buttons):
            column.addWidget(widget)
        self.setMinimumWidth(380)
        for name, box in self.coders.items():
            box.setChecked(name in session.review.coders)
            box.toggled.connect(self._check)
        self._check()

    @property
    def chosen(self) -> list[str]:
        return [name for name, box in self.coders.items() if box.isChecked()]

    def _check(self) -> None:
        self._buttons.button(Button.Ok).setEnabled(len(self.chosen) > 1)


def settle(window: "MainWindow") -> None:
    """Change to the consensus track, or start it again if that is open already."""
    if not (session := window.session):
        return
    if session.settling:
        start_consensus(window)
    elif len(session.other_coders) + bool(len(session.editor.track)) < 2:
        session.editor.told.emit("A consensus needs the labels of two coders or more.")
    else:
        window.opener.reopen(CONSENSUS)


def start_consensus(window: "MainWindow") -> None:
    if not (session := window.session) or session.editor.store.read_only:
        return
    prompt = ConsensusPrompt(session, window)
    if prompt.exec():
        ours, session.review.coders = session.editor.track, prompt.chosen
        tracks = [session.tracks[name] for name in prompt.chosen]
        first = consensus_of(
            tracks, ours.scheme, session.review.scoring, majority=prompt.majority.isChecked()
        )
        session.editor.apply(edits.Edit.between(list(ours), list(first)), "start the consensus")
        session.editor.told.emit("D goes to each disagreement; Alt and a lane's number takes that version.")
    prompt.deleteLater()


def edit_scoring(window: "MainWindow") -> None:
    from gazelabel.gui.study.scoring_editor import ScoringEditor

    if session := window.session:
        schemes = (track.scheme for track in session.tracks.values())
        scheme = session.editor.track.scheme.including(each for other in schemes for each in other.classes)
        editor = ScoringEditor(session.review.scoring, scheme, window)
        if editor.exec():
            session.review.score_by(editor.scoring)
        editor.deleteLater()


def plot_elc_by_window(window: "MainWindow") -> None:
    from gazelabel.agreement.window_curve import elc_by_window
    from gazelabel.gui.charts import CurveChart

    if not (session := window.session) or not window.workspace:
        return
    panel, scoring = window.workspace.agreement, session.review.scoring
    tracks = panel.reference.track, panel.test.track
    dialog = QDialog(window)
    dialog.setWindowTitle(f"ELC by window: {panel.reference.currentText()} and {panel.test.currentText()}")
    chart = CurveChart("Window to either side (ms)", "ELC kappa")
    worker = Worker(dialog)
    worker.failed.connect(window.report)
    worker.submit(
        lambda: elc_by_window(*tracks, scoring),
        lambda curve: chart.show_curve(curve.windows_ms, curve.kappa, scoring.other_window_ms),
    )
    column_in(dialog, 0, (8, 8)).addWidget(chart)
    dialog.resize(560, 380)
    dialog.exec()
    worker.close()
    dialog.deleteLater()


def write_report(window: "MainWindow") -> None:
    """Of the open recording's coders; or, on a study's table, of the whole study."""
    from gazelabel.agreement import report
    from gazelabel.agreement.summary import summarise
    from gazelabel.study.reporting import write_study_report

    session, board = window.session, window.board
    if board and not session and board.study.blind:
        window.report("The study is still blind. Lift that in its settings to see scores.")
        return
    study = session.study if session else board.study if board else None
    folder = study.folder if study else Path(window.settings.text("export_folder", str(Path.home())))
    chosen, _ = QFileDialog.getSaveFileName(
        window, "Write the report", str(folder / "agreement.html"), "Web pages (*.html)"
    )
    if not chosen:
        return
    path = with_suffix(chosen, ".html")
    if session:
        names = session.review.coders or session.review.names
        cases = {session.recording.name: {name: session.tracks[name] for name in names}}
        scoring, title = session.review.scoring, session.recording.name
        window.run(
            lambda: report.write_report(path, summarise(cases, scoring), cases, title=title),
            f"Wrote {path}",
            opens=path,
        )
    elif board:
        window.run(lambda: write_study_report(path, read_study(folder)), f"Wrote {path}", opens=path)
