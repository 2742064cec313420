"""All that the window has for one recording, made and taken apart in short steps."""

from collections.abc import Callable, Mapping

from PySide6.QtWidgets import QDockWidget, QWidget

from gazelabel.gui.interface import Feature, Places, RecordingFeature, Window
from gazelabel.gui.session.session import Session
from gazelabel.gui.shell.docks import Docks
from gazelabel.gui.shell.menus import OWNERS
from gazelabel.gui.shell.workspace import Bookmark, Workspace
from gazelabel.gui.toolkit.jobs import Steps, Worker

# Until the recording is shown, its decoders would only add to those of the one before.
LONGEST_BUILDING_MS = 60_000


class RecordingParts:
    """Until the window shows them, they are hidden and no key or menu entry leads to them."""

    def __init__(self, session: Session) -> None:
        self.session = session
        self.features: dict[type[Feature], Feature] = {}
        self.diverted: dict[str, Callable[[], object]] = {}
        """What some actions do instead, while this recording is open."""
        self.workspace: Workspace | None = None
        self.docks: dict[str, QDockWidget] = {}
        self._widgets: list[QWidget] = []

    def build(self, window: Window, centre: QWidget, docks: Docks) -> Steps:
        session, places = self.session, Places()
        for footage in session.footage.values():
            footage.start_after(LONGEST_BUILDING_MS)
        self._widgets.append(hidden := QWidget(centre))
        hidden.hide()
        for kind in OWNERS:
            if issubclass(kind, RecordingFeature):
                self.features[kind] = kind(window, session, places)
                for banner in places.banners:
                    banner.setParent(hidden)
                yield
        Bookmark(session, window.settings)
        session.tiers.switched.connect(window.refresh_menus)
        _ = session.plots
        yield
        workspace = self.workspace = Workspace(session, window.menu_actions, places)
        self._widgets += workspace.transport, workspace.status, workspace
        workspace.timeline.set_compressed(not window.settings.text("linear_axis"))
        workspace.hide()
        workspace.setParent(centre)
        yield
        self.docks = docks.made_for(places.docks, workspace.tabs)
        self._widgets += self.docks.values()

    def rehearse(self, workspace: Workspace, docks: Mapping[str, QDockWidget]) -> Steps:
        """Lay out and paint each part unseen, as large as the one on screen, so that showing all is quick."""
        pairs = [(self.workspace, workspace), *((dock, docks.get(name)) for name, dock in self.docks.items())]
        for part, shown in pairs:
            if part and shown:
                part.resize(shown.size())
                part.grab()
                yield

    def stop(self) -> None:
        """Afterwards the labels are saved, and nothing of the recording is on screen."""
        for widget in self._widgets:
            widget.hide()
        for kind in list(self.features):
            self.features.pop(kind).close()
        self.session.stop()

    def free(self) -> Steps:
        """After `stop`. A job that cannot be cancelled is left to end meanwhile."""
        while any(worker.busy for worker in self.session.findChildren(Worker)):
            yield
        while self._widgets:
            self._widgets.pop().deleteLater()
            yield

    def close(self) -> None:
        """After `stop`. It does at once whatever `free` has not done."""
        while self._widgets:
            self._widgets.pop().deleteLater()
        self.session.close()
        self.workspace, self.docks, self.diverted = None, {}, {}
