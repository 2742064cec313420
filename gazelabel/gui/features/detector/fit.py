"""The dialog that searches a detector's parameters for the best agreement with a track."""

from functools import cached_property, partial
from pathlib import Path
from typing import Any

from PySide6.QtCore import Qt, QTimer, Signal
from PySide6.QtWidgets import (
    QCheckBox,
    QDialogButtonBox,
    QFileDialog,
    QGridLayout,
    QHBoxLayout,
    QPushButton,
    QWidget,
)

from gazelabel.detect.detection import SignalParameters
from gazelabel.detect.method import Method
from gazelabel.detect.tuning import Tuning, tune
from gazelabel.detect.tuning_score import Objective
from gazelabel.detect.tuning_search import Limits
from gazelabel.errors import FileError
from gazelabel.formats.read_options import NO_OPTIONS
from gazelabel.gui.features.detector.live_detector import LiveDetector
from gazelabel.gui.toolkit.batch import Batch, JobDialog
from gazelabel.gui.toolkit.charts import CurveChart
from gazelabel.gui.toolkit.layouts import Choice, column_in
from gazelabel.gui.toolkit.parameter_form import RangeField, full_title, value_text
from gazelabel.gui.toolkit.text import plain_label
from gazelabel.recording.parts import is_same_place
from gazelabel.storage.label_folder import default_folder
from gazelabel.wording import counted
from gazelabel.workflows.recording_sets import unblinded_at
from gazelabel.workflows.tuning import Case, cases_among, read_all

OBJECTIVES: dict[str, Objective] = {"Sample kappa": "sample-kappa", "ELC kappa": "elc-kappa"}
# The chart takes as long to build as all the rest, so the dialog appears first.
CHART_AFTER_MS = 100
Button = QDialogButtonBox.StandardButton


class LimitsForm(QWidget):
    """A row for each searched parameter: its value now, a lock, its bounds, and what the search found."""

    changed = Signal()

    def __init__(self, method: Method[Any], start: SignalParameters) -> None:
        super().__init__()
        self._start = start
        self.locks: dict[str, QCheckBox] = {}
        self.bounds: dict[str, RangeField] = {}
        self.found = {name: plain_label() for name in method.searched if start.in_effect(name)}
        grid = QGridLayout(self)
        grid.setContentsMargins(0, 0, 0, 0)
        grid.setHorizontalSpacing(16)
        grid.setVerticalSpacing(3)
        grid.setColumnStretch(4, 1)
        for column, title in enumerate(("Now", "Lock", "Search between", "Found"), 1):
            grid.addWidget(plain_label(title, faint=True), 0, column)
        for row, (name, found) in enumerate(self.found.items(), 1):
            parameter = start.parameter(name)
            self.locks[name] = lock = QCheckBox()
            lock.setToolTip("Keep the value that it has now")
            lock.setAccessibleName(f"Lock {full_title(parameter)}")
            low, high = method.searched[name]
            if name == method.threshold:  # Noise may have raised it beyond the usual bound.
                high = max(high, getattr(start, name))
            self.bounds[name] = bounds = RangeField(parameter, low, high)
            lock.toggled.connect(bounds.setDisabled)
            lock.toggled.connect(self.changed)
            bounds.edited.connect(self.changed)
            now = plain_label(value_text(parameter, getattr(start, name)))
            for column, widget in enumerate((plain_label(full_title(parameter)), now, lock, bounds, found)):
                grid.addWidget(widget, row, column, Qt.AlignmentFlag.AlignLeft)

    @property
    def limits(self) -> Limits:
        locked = tuple(name for name, lock in self.locks.items() if lock.isChecked())
        return Limits(locked, {name: each.ends for name, each in self.bounds.items() if name not in locked})

    def show_found(self, parameters: SignalParameters | None) -> None:
        for name, label in self.found.items():
            label.setText(
                value_text(self._start.parameter(name), getattr(parameters, name)) if parameters else ""
            )


class _Cases:
    """The worker thread's side. A folder is read once, however often the search starts again."""

    def __init__(self, here: Case, reference: str, labels: Path) -> None:
        self._here, self._reference, self._labels = here, reference, labels
        self._folder: Path | None = None
        self._cases, self._told = [here], Batch(lambda share: None)

    def with_those_in(self, folder: Path | None, batch: Batch) -> list[Case]:
        if folder and folder != self._folder:
            told = Batch(batch.progress)
            try:
                self._cases = self._read(folder, told)
            except FileError as error:
                self._cases = [self._here]
                told.fail(error)
            self._folder, self._told = folder, told
        batch.failures += self._told.failures
        batch.notices += self._told.notices
        return self._cases

    def _read(self, folder: Path, batch: Batch) -> list[Case]:
        here = self._here[0]
        found = unblinded_at(
            folder, None if self._labels == default_folder(here) else self._labels, batch.fail
        )
        others = [path for path in found.names if not (here.path and is_same_place(path, here.path))]
        readable = read_all(others, found.labels, NO_OPTIONS, batch.tell, batch.fail, batch.progress)
        return cases_among(readable, self._reference, str(folder), batch.tell, [self._here])


class FitDialog(JobDialog):
    """The search starts at once, and again when the score, the limits or the recordings change."""

    def __init__(
        self, detector: LiveDetector, here: Case, reference: str, labels: Path, parent: QWidget
    ) -> None:
        """`here` is the open recording with the track named `reference`, and `labels` its label folder."""
        super().__init__(parent, "Fit to these labels")
        self.tuning: Tuning[Any] | None = None
        self._found: list[Tuning[Any]] = []
        self._method, self._start = detector.method, detector.parameters
        self._cases, self._near = _Cases(here, reference, labels), str(labels.parent)
        self._folder: Path | None = None
        self.objectives = Choice()
        self.objectives.offer(list(OBJECTIVES))
        self.more = QPushButton("With a folder or study…", autoDefault=False)
        self.form = LimitsForm(self._method, self._start)
        self._chart_place = QWidget()
        self.notes = plain_label(wrap=True, faint=True)
        self.buttons = QDialogButtonBox(Button.Ok | Button.Cancel)
        self.buttons.button(Button.Ok).setText("Use these values")
        choices = QHBoxLayout()
        choices.addWidget(plain_label(f"Fit {self._method.title} to {reference} by"))
        choices.addWidget(self.objectives, 1)
        choices.addWidget(self.more)
        column = column_in(self, 8, (12, 12))
        column.addLayout(choices)
        column.addWidget(self.form)
        column.addWidget(self._chart_place, 1)
        for widget in (self.view, self.notes, self.buttons):
            column.addWidget(widget)
        self.resize(640, 640)
        self.buttons.accepted.connect(self.accept)
        self.buttons.rejected.connect(self.reject)
        self.objectives.currentIndexChanged.connect(self._search)
        self.form.changed.connect(self._search)
        self.more.clicked.connect(self._add_folder)
        self.view.ended.connect(self._show)
        self._search()
        QTimer.singleShot(CHART_AFTER_MS, self, lambda: self.chart)

    @cached_property
    def chart(self) -> CurveChart:
        threshold = self._start.parameter(self._method.threshold)
        unit = threshold.range.unit if threshold.range else ""
        chart = CurveChart(f"{threshold.caption.title} ({unit})", "Kappa")
        column_in(self._chart_place).addWidget(chart)
        return chart

    def _add_folder(self) -> None:
        if folder := QFileDialog.getExistingDirectory(self, "Recordings with the same track", self._near):
            self._folder = Path(folder)
            self._search()

    def _search(self) -> None:
        if self.tuning:
            self.chart.curve.clear()
        self.tuning = None
        self._found = found = []
        self.buttons.button(Button.Ok).setEnabled(False)
        self.form.show_found(None)
        self.notes.clear()
        objective, folder, known = OBJECTIVES[self.objectives.currentText()], self._folder, self._cases
        fit = partial(tune, self._method, self._start, objective=objective, limits=self.form.limits)

        def search(batch: Batch) -> str:
            cases = known.with_those_in(folder, batch)
            tuning = fit(cases, progress=batch.progress, cancelled=batch.cancelled)
            if tuning is None:
                return "Cancelled."
            found.append(tuning)
            score = f"Kappa on {counted(len(cases), 'recording')}: "
            score += f"{tuning.start_score:.3f} before, {tuning.score:.3f} now"
            if tuning.held_out_score is not None:
                score += f", {tuning.held_out_score:.3f} on recordings left out of the search"
            return f"{score}."

        self.view.start("Searching…", search)

    def _show(self) -> None:
        if not self._found:
            return
        self.tuning = tuning = self._found[0]
        self.buttons.button(Button.Ok).setEnabled(True)
        self.chart.show_curve(
            tuning.thresholds, tuning.scores, getattr(tuning.parameters, self._method.threshold)
        )
        self.form.show_found(tuning.parameters)
        notes = " ".join(tuning.notes)
        for name in self._method.searched:
            notes = notes.replace(f"{name} ", f"{full_title(self._start.parameter(name))} ")
        self.notes.setText(notes)
