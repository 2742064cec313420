"""Keeping one coder's labels safe while they work.

Each edit is appended to a journal before the window goes on. Now and then, and on closing, the label file
is replaced whole and the journal removed. Whenever the process dies, the two together hold every edit.
"""

import contextlib
import itertools
import shutil
from dataclasses import replace
from pathlib import Path

import filelock

from gazelabel import atomic
from gazelabel.errors import FileError, system_cause
from gazelabel.labels.edits import Edit
from gazelabel.labels.scheme import default_scheme
from gazelabel.labels.track import Track
from gazelabel.recording.model import Recording
from gazelabel.study import journal
from gazelabel.study.label_file import ORDINARY_CONDITIONS, Conditions, read_labels, rows_of, text_of
from gazelabel.study.label_folder import checked_coder, file_for, header_for
from gazelabel.study.opening import place


class LabelStore:
    """The label file of one coder and one recording, held against other windows until `close`."""

    def __init__(
        self,
        recording: Recording,
        coder: str,
        folder: Path,
        *,
        writable: bool = True,
        conditions: Conditions = ORDINARY_CONDITIONS,
    ) -> None:
        self.coder = checked_coder(coder)
        self.path = file_for(recording, self.coder, folder)
        self.track = recording.tracks.get(self.coder) or Track.from_spans(
            recording.clock, (), default_scheme()
        )
        """The newest labels. A coder whose labels came with the data set goes on from those."""
        self.read_only = "" if writable else "These labels were opened for viewing."
        """Why nothing may be changed; empty when it may."""
        self.failure: FileError | None = None
        """Why the newest labels are not on the disk. It stays until a save succeeds."""
        self.notices: tuple[str, ...] = ()
        self.conditions = conditions
        """Those of the edits to come. They may be changed at any time."""
        self.time_spent_s = 0.0
        self._file_time_spent_s = 0.0
        self._conditions_used: tuple[Conditions, ...] = ()
        self._recording = recording
        self._revision = 0
        self._file_revision = 0
        self._can_append = False
        self._keep_old_files = False
        self._on_disk: tuple[int, int] | None = None
        self._lock: filelock.BaseFileLock | None = None
        self._made_folder = False
        if writable:
            self._lock_or_explain()
        if self.path.exists():
            self._load()

    @property
    def unsaved(self) -> bool:
        """Whether closing now would lose an edit."""
        return self.failure is not None and self._revision > self._file_revision

    def record(self, edit: Edit, track: Track) -> None:
        """Store an edit that led to `track`. A fault is not raised but kept in `failure`."""
        if self.read_only:
            raise RuntimeError(self.read_only)
        self.track = track
        self._revision += 1
        if self.conditions not in self._conditions_used:
            # The journal holds no conditions, so the first edit under new ones rewrites the file.
            self._conditions_used += (self.conditions,)
        elif self._file_is_ours():
            with contextlib.suppress(FileError):
                rows = rows_of(track.clock, edit.after)
                journal.append(journal.path_for(self.path), self._revision, edit.start, edit.stop, rows)
                return
        self._write_whole()

    def spend(self, seconds: float) -> None:
        """Count working time. It is saved at the next checkpoint."""
        if not self.read_only and seconds > 0:
            self.time_spent_s += seconds

    def checkpoint(self) -> None:
        """Bring the label file itself up to date."""
        # Time alone neither makes a file nor replaces one that someone else has written.
        time_to_save = self.time_spent_s > self._file_time_spent_s and self._file_is_ours()
        if not self.read_only and (self._revision > self._file_revision or time_to_save):
            self._write_whole()

    def retry(self) -> None:
        """Try again after a failure, making the folder anew if it has vanished."""
        self._unlock()
        self.failure = None
        self._lock_or_explain()
        if not self.failure:
            self.checkpoint()

    def move_to(self, folder: Path) -> None:
        """Save in another folder from now on. Labels that are there already are kept as a copy."""
        path = file_for(self._recording, self.coder, folder)
        if path.resolve() == self.path.resolve():
            self.retry()
            return
        self._unlock()
        self.path, self._on_disk, self._made_folder, self.failure = path, None, False, None
        self._file_revision = -1
        self._write_whole()

    def close(self) -> None:
        self.checkpoint()
        self._unlock()
        if self._made_folder:
            with contextlib.suppress(OSError):
                self.path.parent.rmdir()

    def _file_is_ours(self) -> bool:
        """Whether the file is there as we read or wrote it, and with its journal holds our labels."""
        return self._can_append and self._stamp() == self._on_disk

    def _load(self) -> None:
        try:
            self._on_disk = self._stamp()
            stored = read_labels(self.path)
        except FileError as error:
            self.read_only = f"{error}. The file is left untouched; restore it or move it away."
            return
        self.coder = stored.coder
        self.track, self.notices = place(stored, self._recording)
        self._revision, self._conditions_used = stored.header.revision, stored.header.conditions
        self.time_spent_s = self._file_time_spent_s = stored.header.time_spent_s
        # A journal that a crash left is folded in at the next checkpoint. It may end in half a line.
        journal_left = journal.path_for(self.path).exists()
        self._file_revision = self._revision - journal_left
        self._keep_old_files = bool(self.notices)
        self._can_append = not self.notices and not journal_left

    def _write_whole(self) -> None:
        self._can_append = False
        try:
            if not self._lock:
                self._take_lock()
            stamp = self._stamp()
            # A file that someone else wrote, or a journal without its file, is not ours to discard.
            if self._keep_old_files or stamp != self._on_disk or stamp is None:
                self._set_aside()
            header = header_for(self._recording, self.coder, self.path.parent, self._revision)
            header = replace(
                header, conditions=self._conditions_used, time_spent_s=round(self.time_spent_s, 3)
            )
            atomic.write_text(self.path, text_of(header, self.track))
            self._on_disk, self._keep_old_files = self._stamp(), False
            journal.path_for(self.path).unlink(missing_ok=True)
        except FileError as error:
            self.failure = error
        except OSError as error:
            self.failure = FileError(self.path, f"cannot be written: {system_cause(error)}")
        else:
            self.failure, self._file_revision, self._can_append = None, self._revision, True
            self._file_time_spent_s = self.time_spent_s

    def _set_aside(self) -> None:
        names = (self.path.with_name(f"{self.path.name}.kept-{number}") for number in itertools.count(1))
        kept = next(name for name in names if not name.exists() and not journal.path_for(name).exists())
        if self.path.exists():
            shutil.copyfile(self.path, kept)
            self.notices = (*self.notices, f"The label file as it was before is kept as {kept.name}.")
        if (edits := journal.path_for(self.path)).exists():
            ours = self._on_disk is not None and self.path.exists()
            (shutil.copyfile if ours else shutil.move)(edits, journal.path_for(kept))

    def _stamp(self) -> tuple[int, int] | None:
        try:
            status = self.path.stat()
        except OSError:
            return None
        return status.st_mtime_ns, status.st_size

    def _lock_or_explain(self) -> None:
        try:
            self._take_lock()
        except _InUseError as error:
            if self._revision > self._file_revision:
                self.failure = error
            else:
                self.read_only = (
                    f"These labels of '{self.coder}' are open in another window. Close it, then try again."
                )
        except FileError as error:
            self.failure = error

    def _take_lock(self) -> None:
        """The system drops the lock when its process dies, so a crash never leaves one behind."""
        lock = filelock.FileLock(self.path.with_name(f".{self.path.name}.lock"), thread_local=False)
        try:
            self._made_folder |= not self.path.parent.exists()
            self.path.parent.mkdir(parents=True, exist_ok=True)
            lock.acquire(timeout=0)
        except filelock.Timeout as error:
            raise _InUseError(self.path, "is open in another window") from error
        except OSError as error:
            raise FileError(self.path.parent, f"cannot be written: {system_cause(error)}") from error
        self._lock = lock

    def _unlock(self) -> None:
        if self._lock:
            with contextlib.suppress(OSError):
                # Removed while it is still held, so that the next window cannot lock a doomed file.
                Path(self._lock.lock_file).unlink()
            self._lock.release()
            self._lock = None


class _InUseError(FileError):
    pass
