"""The main window, which wires the parts together."""

from collections.abc import Callable, Mapping
from pathlib import Path

from PySide6.QtCore import QSize, Qt, QTimer, QUrl
from PySide6.QtGui import QAction, QCloseEvent, QDesktopServices, QDragEnterEvent, QDropEvent
from PySide6.QtWidgets import QMainWindow, QWidget

from gazelabel.errors import GazelabelError
from gazelabel.gui.interface import Feature, Found, RecordingFeature
from gazelabel.gui.session.loading import Loaded
from gazelabel.gui.session.opener import Opener
from gazelabel.gui.session.session import Session
from gazelabel.gui.session.traces import remembered_smoothing
from gazelabel.gui.shell.docks import Docks
from gazelabel.gui.shell.keys import KeyEditor, KeySheet, TypingGuard
from gazelabel.gui.shell.menus import OWNERS, Menus
from gazelabel.gui.shell.recording_parts import RecordingParts
from gazelabel.gui.shell.welcome import Welcome
from gazelabel.gui.shell.workspace import Workspace
from gazelabel.gui.toolkit.banner import ALARM, NOTICE, WAITING, Banner
from gazelabel.gui.toolkit.jobs import Result, Steps, Stepwise, Worker
from gazelabel.gui.toolkit.layouts import column_in
from gazelabel.gui.toolkit.preferences import Preferences
from gazelabel.gui.toolkit.runtime import reconsider_survivors, return_freed_memory
from gazelabel.gui.toolkit.sharing import MEMORY_WANTED, hold_jobs_until_painted, room_for
from gazelabel.recording.scheme import Scheme

FIRST_SIZE = QSize(1680, 960)
MOST_REPAIRS_SHOWN = 2
# By then Qt has deleted the widgets of a closed recording.
FREED_AFTER_MS = 200


class MainWindow(QMainWindow):
    """It owns the features, the session and the workspace. `gui.interface.Window` documents its methods."""

    def __init__(
        self,
        settings: Preferences,
        coder: str | None = None,
        labels: Path | None = None,
        scheme: Scheme | None = None,
    ) -> None:
        super().__init__()
        self.settings = settings
        self.session: Session | None = None
        self.workspace: Workspace | None = None
        self._features: dict[type[Feature], Feature] = {}
        """Those that last as long as the window."""
        self._parts: RecordingParts | None = None
        self._stopped: RecordingParts | None = None
        """Those of the recording before, until they are freed."""
        self._steps: Stepwise | None = None
        self._home: QWidget | None = None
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
        self.opener.reading.connect(self._offer_cancel)
        self.opener.advanced.connect(self.banner.advance)
        self.opener.failed.connect(self.report)
        self.opener.table_refused.connect(self._offer_import)
        self.opener.loaded.connect(self._take)
        for kind in OWNERS:
            if not issubclass(kind, RecordingFeature):
                self._features[kind] = kind(self)
        self.menus.refresh()

    @property
    def widget(self) -> QMainWindow:
        return self

    @property
    def menu_actions(self) -> Mapping[str, QAction]:
        return self.menus.actions

    @property
    def busy(self) -> bool:
        working = any(worker.busy for worker in self.findChildren(Worker))
        stepping = any(steps.busy for steps in self.findChildren(Stepwise))
        return working or stepping or bool(self.session and self.session.busy)

    @property
    def _all_features(self) -> list[Feature]:
        return [*self._features.values(), *(self._parts.features.values() if self._parts else ())]

    def feature(self, kind: type[Found]) -> Found | None:
        found = self._features.get(kind) or (self._parts.features.get(kind) if self._parts else None)
        return found if isinstance(found, kind) else None

    def refresh_menus(self) -> None:
        is_building = self._parts and self._parts.session is not self.session
        if not is_building:
            self.menus.refresh()

    def divert(self, name: str, run: Callable[[], object]) -> None:
        if self._parts:
            self._parts.diverted[name] = run

    def report(self, error: str) -> None:
        self.banner.say(error, ALARM)

    def output_check(self) -> Callable[[Path], None]:
        from gazelabel.workflows.outputs import check_output

        recording = self.session.recording if self.session else None
        return lambda path: check_output(path, recording) if recording is not None else None

    def _offer_import(self, error: str, import_table: Callable[[], None]) -> None:
        self.banner.say(
            error, ALARM, {"Import as a table…": lambda: import_table(), "Close": self.banner.hide}
        )

    def begin(self, loaded: Loaded, *, writable: bool = True) -> None:
        """Put a recording in the window at once, in place of the one that is there."""
        self.banner.hide()
        if self._end():
            for _ in self._build_and_show(loaded, writable=writable):
                pass
            self._start_jobs()

    def run(
        self,
        job: Callable[[], Result],
        done: str,
        remarks: Callable[[Result], list[str]] = lambda _: [],
        *,
        opens: Path | None = None,
    ) -> None:
        def say(result: Result) -> None:
            told = " ".join(remarks(result))
            if opens:
                url = QUrl.fromLocalFile(opens.resolve())
                self.banner.say(
                    done, WAITING, {"Open": lambda: QDesktopServices.openUrl(url), "Close": self.banner.hide}
                )
            elif told:
                self.banner.say(f"{done}. {told}", NOTICE)
            else:
                self.banner.mention(done)

        self._show_waiting("Writing…")
        worker = Worker(self)
        worker.failed.connect(self.report)
        samples = len(self.session.recording) if self.session else 0

        def run_with_room() -> Result:
            with room_for(samples):
                return job()

        worker.submit_last(run_with_room, say)

    def set_home(self, page: QWidget | None) -> None:
        if self._home:
            self._home.hide()
            self._home.deleteLater()
        self._home = page
        if page:
            self._column.addWidget(page, 1)

    def leave(self) -> bool:
        if not self._end():
            return False
        self.opener.forget()
        reconsider_survivors()
        self.banner.hide()
        for feature in self._features.values():
            feature.left()
        self.welcome.setVisible(self._home is None)
        if self._home:
            self._home.show()
            self._home.setFocus()
        self.setWindowTitle(f"{self._home.windowTitle()} – gazelabel" if self._home else "gazelabel")
        self.menus.refresh()
        return True

    def show_keys(self) -> None:
        unused = {name for name, action in self.menus.actions.items() if not action.isVisible()}
        hidden: dict[str, list[str]] = {name: [] for name in unused} if self.session else {}
        KeySheet(self.menus.keys | hidden, self).show()

    def edit_keys(self) -> None:
        editor = KeyEditor(self.settings.table("keys"), self)
        if editor.exec():
            self.settings.put("keys", editor.remapped)
            self.menus.refresh()
        editor.deleteLater()

    def switch_components(self) -> None:
        if self.workspace:
            self.workspace.timeline.switch_components()

    def switch_speed_axis(self) -> None:
        linear = not self.settings.text("linear_axis")
        self.settings.put("linear_axis", "on" * linear)
        if self.workspace:
            self.workspace.timeline.set_compressed(not linear)

    def closeEvent(self, event: QCloseEvent) -> None:
        event.setAccepted(self._end())
        if event.isAccepted():
            self.opener.cancel()
            for feature in self._features.values():
                feature.close()
            for worker in self.findChildren(Worker):
                worker.close()
            self.settings.put("geometry", self.saveGeometry())

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        event.setAccepted(any(url.isLocalFile() for url in event.mimeData().urls()))

    def dropEvent(self, event: QDropEvent) -> None:
        self.opener.open(
            next(Path(url.toLocalFile()) for url in event.mimeData().urls() if url.isLocalFile())
        )

    def _show_waiting(self, what: str) -> None:
        self.banner.wait(what)
        self.banner.setVisible(bool(what))

    def _offer_cancel(self) -> None:
        self.banner.show_buttons({"Cancel": self.opener.cancel})

    def _take(self, loaded: Loaded) -> None:
        """The open recording answers keys while the next is built, unless that needs its label files."""
        self._give_up_steps()
        if self.session and not self.session.may_share_files_with(loaded):
            self._steps = Stepwise(self._replace(loaded), self)
        else:
            self.begin(loaded)

    def _replace(self, loaded: Loaded) -> Steps:
        with MEMORY_WANTED.meanwhile():
            yield from self._build_and_show(loaded)
            yield
            if self._stopped:
                yield from self._stopped.free()
            self._free()
            yield
        self._start_jobs()

    def _start_jobs(self) -> None:
        """They need the memory that the recording before has just given up."""
        if self.session:
            self.session.traces.begin_soon()

    def _build_and_show(self, loaded: Loaded, *, writable: bool = True) -> Steps:
        waiting, smoothing = self.banner.message.text(), remembered_smoothing(self.settings)
        try:
            session = Session(loaded, self._scheme, self, writable=writable, smoothing=smoothing)
        except GazelabelError as error:
            self.leave()
            self.report(str(error))
            return
        parts = RecordingParts(session)
        steps, is_shown = parts.build(self, self._centre, self.docks), False
        try:
            while self._step(parts, steps):
                yield
            # Saved now, the open recording has little or nothing to save when it is closed.
            for each in self.session.tiers.all if self.session else ():
                yield
                each.editor.save()
            yield
            if self.workspace and parts.workspace:
                yield from parts.rehearse(self.workspace, self.docks.by_title)
            # What a feature has reported meanwhile stays.
            if self.banner.message.text() == waiting:
                self.banner.hide()
            if is_shown := self._stop():
                hold_jobs_until_painted()
                self._show(parts, loaded)
        finally:
            if not is_shown:
                parts.stop()
                parts.close()

    def _step(self, parts: RecordingParts, steps: Steps) -> bool:
        """Whether there was one. The features that it makes find each other, and not those on screen."""
        shown, self._parts = self._parts, parts
        try:
            return any(True for _ in steps)
        finally:
            self._parts = shown

    def _show(self, parts: RecordingParts, loaded: Loaded) -> None:
        session, workspace = parts.session, parts.workspace
        assert workspace
        self._parts, self.session, self.workspace = parts, session, workspace
        self.menus.diverted = parts.diverted
        self.menus.refresh()
        workspace.status.show_tier()
        for footage in session.footage.values():
            footage.start_after(0)
        session.tiers.changed.connect(self.menus.name_undo_steps)
        if self._home:
            self._home.hide()
        self.welcome.hide()
        self._column.addWidget(workspace, 1)
        self.docks.fill(parts.docks, workspace.places.docks)
        workspace.show()
        self.statusBar().addPermanentWidget(workspace.status, 1)
        if self.menuBar().isNativeMenuBar():
            self.statusBar().addPermanentWidget(workspace.transport)
        else:
            self.menuBar().setCornerWidget(workspace.transport, Qt.Corner.TopRightCorner)
            workspace.transport.show()
        self._centre.setFocusProxy(workspace)
        workspace.setFocus()
        who = "review" if session.editor.reviewing else session.editor.coder
        self.setWindowTitle(f"{session.recording.name} – {who} – gazelabel")
        if repairs := session.recording.repairs:
            more = " More under File > About this recording." * (len(repairs) > MOST_REPAIRS_SHOWN)
            self.banner.say(" ".join(repairs[:MOST_REPAIRS_SHOWN]) + more, NOTICE)
        for feature in self._all_features:
            feature.opened(loaded, session)

    def _give_up_steps(self) -> None:
        if self._steps:
            self._steps.close()
            self._steps = None
        self._free()

    def _stop(self) -> bool:
        """Close the open recording, unless its labels are unsaved and the coder would rather stay."""
        if self._parts and not all(feature.may_close() for feature in self._all_features):
            return False
        if parts := self._parts:
            for feature in self._all_features:
                feature.closing_recording()
            self.menus.forget_recording()
            self.docks.empty()
            parts.stop()
            self._parts = self.session = self.workspace = None
            self._free()
            self._stopped = parts
        return True

    def _end(self) -> bool:
        """As `_stop`. Nothing is left of any recording afterwards, not even of one that was being built."""
        self._give_up_steps()
        if not self._stop():
            return False
        self._free()
        return True

    def _free(self) -> None:
        if self._stopped:
            self._stopped.close()
            self._stopped = None
            QTimer.singleShot(FREED_AFTER_MS, self, return_freed_memory)
