"""The main window, which wires the parts together."""

from pathlib import Path

from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QCloseEvent, QDragEnterEvent, QDropEvent
from PySide6.QtWidgets import QMainWindow, QWidget

from gazelabel.errors import GazelabelError
from gazelabel.gui.boxes import column_in
from gazelabel.gui.docks import Docks
from gazelabel.gui.menus import Menus
from gazelabel.gui.opener import Opener
from gazelabel.gui.panels.banner import ALARM, NOTICE, WAITING, Banner
from gazelabel.gui.panels.welcome import Welcome
from gazelabel.gui.session.loading import Loaded
from gazelabel.gui.session.session import Session
from gazelabel.gui.settings import Settings
from gazelabel.gui.typing_guard import TypingGuard
from gazelabel.gui.workspace import Workspace
from gazelabel.labels.scheme import Scheme

FIRST_SIZE = QSize(1680, 960)
MOST_REPAIRS_SHOWN = 2


class MainWindow(QMainWindow):
    def __init__(
        self,
        settings: Settings,
        coder: str | None = None,
        labels: Path | None = None,
        scheme: Scheme | None = None,
    ) -> None:
        super().__init__()
        self.settings = settings
        self.session: Session | None = None
        self.workspace: Workspace | None = None
        self._scheme = scheme
        self.docks: Docks = Docks(self, settings)
        self.opener: Opener = Opener(settings, coder, labels, self)
        self.menus: Menus = Menus(self)

        centre = self._centre = QWidget()
        self.banner = Banner(centre)
        self.welcome = Welcome(self.menus.actions, settings.recent())
        self._column = column_in(centre)
        self._column.addWidget(self.banner)
        self._column.addWidget(self.welcome, 1)
        self.setCentralWidget(centre)
        TypingGuard(centre)
        self.statusBar().setSizeGripEnabled(False)
        self.setAcceptDrops(True)
        self.setWindowTitle("gazelabel")
        self.resize(self.screen().availableSize().boundedTo(FIRST_SIZE))
        self.restoreGeometry(settings.blob("geometry"))

        self.welcome.chosen.connect(self.opener.open_recent)
        self.opener.started.connect(self._show_waiting)
        self.opener.failed.connect(self.report)
        self.opener.loaded.connect(self.begin)

    @property
    def busy(self) -> bool:
        return self.opener.worker.busy or bool(self.session and self.session.busy)

    def report(self, error: str) -> None:
        self.banner.say(error, ALARM)

    def begin(self, loaded: Loaded, *, writable: bool = True) -> None:
        """Put a recording in the window, in place of the one that is there."""
        self.banner.hide()
        if not self._end():
            return
        try:
            session = self.session = Session(loaded, self._scheme, self, writable=writable)
        except GazelabelError as error:
            self.welcome.show()
            self.report(str(error))
            return
        finally:
            self.menus.refresh()
        workspace = self.workspace = Workspace(session, self.menus.actions, self.settings)
        self._apply_switches()
        workspace.detector.failed.connect(self.report)
        session.editor.changed.connect(self.menus.name_undo_steps)
        self.welcome.hide()
        self._column.addWidget(workspace, 1)
        self.docks.fill(workspace.docked)
        self.statusBar().addPermanentWidget(workspace.status, 1)
        if self.menuBar().isNativeMenuBar():
            self.statusBar().addPermanentWidget(workspace.transport)
        else:
            self.menuBar().setCornerWidget(workspace.transport, Qt.Corner.TopRightCorner)
            workspace.transport.show()
        self._centre.setFocusProxy(workspace)
        workspace.setFocus()
        self.setWindowTitle(f"{session.recording.name} – {session.editor.coder} – gazelabel")
        if repairs := session.recording.repairs:
            more = " More under File > About this recording." * (len(repairs) > MOST_REPAIRS_SHOWN)
            self.banner.say(" ".join(repairs[:MOST_REPAIRS_SHOWN]) + more, NOTICE)

    def switch(self, setting: str) -> None:
        """Turn one of the plots' remembered switches."""
        self.settings.put(setting, "" if self.settings.text(setting) else "on")
        self._apply_switches()

    def closeEvent(self, event: QCloseEvent) -> None:
        event.setAccepted(self._end())
        if event.isAccepted():
            self.opener.worker.close()
            self.settings.put("geometry", self.saveGeometry())

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        event.setAccepted(any(url.isLocalFile() for url in event.mimeData().urls()))

    def dropEvent(self, event: QDropEvent) -> None:
        self.opener.open(
            next(Path(url.toLocalFile()) for url in event.mimeData().urls() if url.isLocalFile())
        )

    def _apply_switches(self) -> None:
        if self.workspace:
            linear, speed_only = self.settings.text("linear_axis"), self.settings.text("speed_only")
            self.workspace.timeline.set_look(compressed=not linear, components=not speed_only)

    def _show_waiting(self, what: str) -> None:
        self.banner.say(what, WAITING, {})
        self.banner.setVisible(bool(what))

    def _end(self) -> bool:
        """Close the open recording, unless its labels are unsaved and the coder would rather stay."""
        if self.session and self.workspace:
            if not self.workspace.storage.may_close():
                return False
            self.docks.empty()
            for widget in (self.workspace.transport, self.workspace.status, self.workspace):
                widget.hide()
                widget.deleteLater()
            self.session.close()
            self.session = self.workspace = None
        return True
