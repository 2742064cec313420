"""The lasting warning when labels cannot be saved, or may not be changed."""

from pathlib import Path

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QFileDialog, QMessageBox, QWidget

from gazelabel.gui.panels.banner import ALARM, NOTICE, Banner
from gazelabel.gui.session.editor import Editor
from gazelabel.gui.settings import Settings
from gazelabel.gui.text import plain_message


class StorageBanner(Banner):
    reopen_wanted = Signal()

    def __init__(self, editor: Editor, settings: Settings, parent: QWidget) -> None:
        super().__init__(parent)
        self._editor = editor
        self._settings = settings
        self._expected_at = editor.store.path
        self._notices_read = 0
        editor.storage_changed.connect(self._refresh)
        self._refresh()

    def may_close(self) -> bool:
        """Ask what to do, for as long as closing would lose edits."""
        store = self._editor.store
        self._editor.save()
        while store.unsaved:
            box = plain_message(
                self, "Labels are not saved", f"Your latest edits are not saved.\n\n{store.failure}"
            )
            elsewhere = box.addButton("Save elsewhere…", QMessageBox.ButtonRole.AcceptRole)
            discard = box.addButton("Discard them", QMessageBox.ButtonRole.DestructiveRole)
            box.addButton(QMessageBox.StandardButton.Cancel)
            box.setDefaultButton(elsewhere)
            box.exec()
            if box.clickedButton() is not elsewhere:
                return box.clickedButton() is discard
            self.save_elsewhere()
        return True

    def save_elsewhere(self) -> None:
        if folder := QFileDialog.getExistingDirectory(self, "Save the labels in", str(Path.home())):
            self._editor.save_in(Path(folder))
            if not self._editor.store.failure:
                self._settings.note_moved_labels(self._expected_at, Path(folder))

    def _refresh(self) -> None:
        store = self._editor.store
        if store.read_only:
            self.say(f"Read-only. {store.read_only}", NOTICE, {"Try again": self.reopen_wanted.emit})
        elif store.failure:
            opening = "Your latest edits are not saved" if store.unsaved else "Labels cannot be saved here"
            remedies = {"Try again": self._editor.retry_saving, "Save elsewhere…": self.save_elsewhere}
            self.say(f"{opening}. {store.failure}.", ALARM, remedies)
        elif unread := store.notices[self._notices_read :]:
            self.say(" ".join(unread), NOTICE, {"Close": self._acknowledge})
        else:
            self.hide()

    def _acknowledge(self) -> None:
        self._notices_read = len(self._editor.store.notices)
        self._refresh()
