"""The Agreement tab: any two tracks, scored again after every edit."""

from PySide6.QtCore import QEvent, Qt
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QFormLayout, QTextBrowser, QWidget

from gazelabel.agreement.comparison import Comparison, compare
from gazelabel.gui.boxes import column_in, keyless
from gazelabel.gui.panels.agreement_page import page
from gazelabel.gui.panels.track_choice import TrackChoice
from gazelabel.gui.session.session import Session
from gazelabel.gui.theme import colours_of, small


class AgreementPanel(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self.reference = TrackChoice(session, next(iter(session.overlays.tracks), ""))
        self.test = TrackChoice(session, session.editor.coder)
        self.comparison: Comparison | None = None
        self.text = keyless(QTextBrowser(openLinks=False))
        self.text.setFont(small(self.font()))
        self.text.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self._worker = session.worker()
        choices = QFormLayout()
        choices.addRow("Reference", self.reference)
        choices.addRow("Test", self.test)
        column = column_in(self, 4, (4, 4))
        column.addLayout(choices)
        column.addWidget(self.text)
        self.reference.track_changed.connect(self._refresh)
        self.test.track_changed.connect(self._refresh)

    def showEvent(self, event: QShowEvent) -> None:
        self._refresh()

    def changeEvent(self, event: QEvent) -> None:
        if event.type() == QEvent.Type.PaletteChange:
            self._refresh()

    def _refresh(self) -> None:
        if self.isVisible():
            reference, test = self.reference.track, self.test.track
            self._worker.submit(lambda: compare(reference, test), self._show)

    def _show(self, comparison: Comparison) -> None:
        self.comparison = comparison
        scrolled = self.text.verticalScrollBar().value()
        names = self.reference.currentText(), self.test.currentText()
        self.text.setHtml(page(comparison, *names, colours_of(self.palette())))
        self.text.verticalScrollBar().setValue(scrolled)
