"""The actions of the Head menu. Each stores its result and opens the recording again."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial

from PySide6.QtCore import Signal
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QDialog, QWidget

from gazelabel.errors import GazelabelError
from gazelabel.gui.interface import Action, Places, RecordingFeature, Section, Window
from gazelabel.gui.session.loading import Loaded
from gazelabel.gui.session.session import Session
from gazelabel.gui.session.traces import OpeningJob, Traces
from gazelabel.gui.toolkit.banner import WAITING, Banner
from gazelabel.gui.toolkit.jobs import Worker
from gazelabel.gui.toolkit.preferences import Preferences
from gazelabel.gui.toolkit.text import confirmed
from gazelabel.recording.model import Recording
from gazelabel.signals.corrections import NO_BIAS, Corrections
from gazelabel.signals.head_faults import Lag, find_lag
from gazelabel.storage.head_file import HeadFile

DECLINED, MOST_DECLINED = "head/declined-lags", 1000


class LagOffer(Banner):
    stored = Signal()
    failed = Signal(str)

    def __init__(self, file: HeadFile, settings: Preferences, parent: QWidget) -> None:
        super().__init__(parent)
        self._file, self._settings = file, settings
        self._key = file.source.clock.recording_digest
        self._late_s = 0.0

    def look_in(self, recording: Recording, worker: Worker, traces: Traces) -> None:
        def look() -> Lag | None:
            return traces.in_turn(OpeningJob.HEAD_LAG, lambda: find_lag(recording))

        if self._key not in self._settings.table(DECLINED):
            worker.submit_last(look, self._offer)

    def _offer(self, lag: Lag | None) -> None:
        if lag:
            self._late_s = round(lag.late_s, 4)
            way = "behind" if lag.late_s > 0 else "ahead of"
            self.say(
                f"The head signal runs {1000 * abs(lag.late_s):.0f} ± {1000 * lag.margin_s:.0f} ms {way} the "
                "eye, so gaze seems to move when the head does. Correcting it holds for every coder.",
                WAITING,
                {"Correct the lag": self._accept, "Close": self._decline},
            )

    def _accept(self) -> None:
        try:
            self._file.write(replace(self._file.read(), offset_s=self._late_s))
        except GazelabelError as error:
            self.failed.emit(str(error))
        else:
            self.hide()
            self.stored.emit()

    def _decline(self) -> None:
        declined = [*self._settings.table(DECLINED), self._key]
        self._settings.put(DECLINED, dict.fromkeys(declined[-MOST_DECLINED:], ""))
        self.hide()


class Head(RecordingFeature):
    SECTIONS = (
        Section(
            "Head",
            10,
            Action("align_head", "Align eye and head…", "", lambda it: it.align(), "writing"),
        ),
        Section(
            "Head",
            20,
            Action(
                "remove_bias",
                "Remove gyroscope bias automatically",
                "",
                lambda it: it.switch_bias(),
                "writing",
            ),
            Action("remove_corrections", "Remove corrections", "", lambda it: it.remove(), "writing"),
        ),
    )

    def __init__(self, window: Window, session: Session, places: Places) -> None:
        super().__init__(window, session, places)
        self.lag_offer = LagOffer(session.head_file, window.settings, window.widget)
        self.lag_offer.stored.connect(partial(window.opener.reopen, session.editor.coder))
        self.lag_offer.failed.connect(window.report)
        places.banners.append(self.lag_offer)
        try:
            self._stored = session.head_file.read()
        except GazelabelError:  # The repairs say so.
            self._stored, self._may_correct = Corrections(), False
        else:
            self._may_correct = self._stored.offset_s is None and not session.editor.store.read_only

    def opened(self, loaded: Loaded, session: Session) -> None:
        if self._may_correct and session.recording.head_deg_s is not None:
            self.lag_offer.look_in(session.recording, session.worker(), session.traces)

    def adjust(self, actions: Mapping[str, QAction]) -> None:
        recording, action = self.session.recording, actions["remove_bias"]
        has_gyroscope = recording.head_deg_s is not None and not recording.head_is_estimate
        action.setCheckable(True)
        action.setChecked(has_gyroscope and self._stored.leaves_bias_open)
        action.setEnabled(action.isEnabled() and has_gyroscope)

    def switch_bias(self) -> None:
        file = self.session.head_file
        try:
            stored = file.read()
            switched = replace(stored, bias_deg_s=NO_BIAS if stored.leaves_bias_open else None)
            if stored.drifts or stored.bias_deg_s not in (None, NO_BIAS):
                self.window.banner.mention(
                    "The stored corrections settle the bias. Change them under Align eye and head."
                )
            else:
                file.write(switched)
                self.window.opener.reopen(self.session.editor.coder)
        except GazelabelError as error:
            self.window.report(str(error))
        self.window.refresh_menus()

    def align(self) -> None:
        from gazelabel.gui.features.head.align import AlignDialog

        session = self.session
        if session.recording.head_deg_s is None:
            self.window.banner.mention(
                "This recording has no head signal. Estimate one from the scene video."
            )
        elif not (selection := session.navigation.selection):
            self.window.banner.mention(
                "First select a stretch in which gaze holds a target while the head turns."
            )
        else:
            try:
                self._ask(AlignDialog(session.head_file, selection, self.window.widget))
            except GazelabelError as error:
                self.window.report(str(error))

    def remove(self) -> None:
        session = self.session
        question = "Remove this recording's head corrections and estimate, for every coder? Labels stay."
        if not session.head_file.path.exists():
            self.window.banner.mention("This recording has no stored head corrections.")
        elif confirmed(self.window.widget, "Remove corrections", question):
            try:
                session.head_file.remove()
            except GazelabelError as error:
                self.window.report(str(error))
            else:
                self.window.opener.reopen(session.editor.coder)

    def _ask(self, dialog: QDialog) -> None:
        session = self.session
        session.playback.pause()
        if dialog.exec():
            self.window.opener.reopen(session.editor.coder)
        dialog.deleteLater()
