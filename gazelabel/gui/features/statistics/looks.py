"""The pages on what was looked at: dwell times, transitions and the scarf plot."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import NamedTuple

from PySide6.QtCore import QObject, Qt, Signal
from PySide6.QtGui import QHideEvent
from PySide6.QtWidgets import QCheckBox, QHBoxLayout

from gazelabel.attention.areas import Areas
from gazelabel.gui.features.statistics.charts import ShareChart
from gazelabel.gui.features.statistics.figures import Figures, Subject
from gazelabel.gui.features.statistics.look_charts import Scarf, ScarfChart, TransitionChart
from gazelabel.gui.features.statistics.page import FigureTable, Page, Pane, Place, number
from gazelabel.gui.toolkit.jobs import LongJob, Worker
from gazelabel.gui.toolkit.layouts import Choice
from gazelabel.gui.toolkit.text import ElidedLabel, plain_label
from gazelabel.progress import Progress
from gazelabel.recording.track import Track, author_of
from gazelabel.statistics.columns import Columns
from gazelabel.statistics.looks import Visits, drawn_areas, looks_of, trials_of, whole_of
from gazelabel.study.model import StudyPlan
from gazelabel.wording import counted

WHOLE, EACH_TRIAL = "The whole recording", "Each trial"
NOTHING = "This track has no tier, and there are no areas. Choose a tier as the track."
# Each column's heading, its measure, the factor to its unit, and its decimals.
COLUMNS = (
    ("Dwell\ntime (s)", "dwell_time_s", 1, 2),
    ("Share\n(%)", "dwell_share", 100, 1),
    ("Visits", "visits", 1, 0),
    ("Mean\nvisit (s)", "visit_mean_s", 1, 2),
    ("Fixations", "fixations", 1, 0),
    ("First\nafter (s)", "time_to_first_fixation_s", 1, 2),
)


class Looked(NamedTuple):
    """One track in the chosen period."""

    name: str
    visits: Visits
    dwell: Columns


class LookFigures(NamedTuple):
    tracks: list[Looked]
    """Up to two."""
    scarves: list[Scarf]


def looked_at(
    chosen: Mapping[str, Track], tracks: Mapping[str, Track], areas: Areas | None
) -> dict[str, Track]:
    """The chosen tracks. Without areas, eye movements give way to their author's first tier, if any."""
    found = {}
    for name, track in chosen.items():
        tiers = (own for own, each in tracks.items() if each.tier and author_of(own, each) == name)
        if own := name if track.tier or areas else next(tiers, None):
            found[own] = tracks[own]
    return found


class LiveLooks(QObject):
    """The three pages share it. It works only while one of them is on screen."""

    changed = Signal()

    def __init__(self, subject: Subject, parent: QObject) -> None:
        super().__init__(parent)
        self.latest: LookFigures | None = None
        self.trial_names = [f"Trial {trial.name}" for trial in subject.recording.trials]
        self.period = 0
        """0 for the whole recording, or a trial's number from 1."""
        self.by_trial = False
        """Whether the scarf plot has a row for each trial, and not for each coder."""
        self._subject, self._worker = subject, Worker(subject.slides, keep_superseded=True)
        self._chosen: Mapping[str, Track] = {}
        self._areas: Areas | None = None
        self._submitted: tuple[object, object] = None, None

    def choose(self, period: int, *, by_trial: bool = False) -> None:
        self.period, self.by_trial = period, by_trial
        self.follow(self._chosen, self._areas)

    def follow(self, chosen: Mapping[str, Track], areas: Areas | None) -> None:
        self._chosen, self._areas = chosen, areas
        tracks, period, by_trial = self._subject.tracks, self.period, self.by_trial
        inputs = [(name, id(track)) for name, track in tracks.items()], list(chosen), areas, period, by_trial
        if inputs == self._submitted[0]:
            return
        self._submitted = inputs, tracks  # The tracks are kept, so that no id is used twice.
        recording, shown = self._subject.recording.with_tracks(tracks), looked_at(chosen, tracks, areas)

        def measure() -> LookFigures:
            tiers = {track.tier for track in shown.values()}
            others = {name: track for name, track in tracks.items() if track.tier in tiers and len(track)}
            rows = shown if by_trial else {**shown, **others}
            looks = {name: looks_of(recording, name, track, areas) for name, track in rows.items()}
            periods = [whole_of(recording), *(trials_of(recording) if period or by_trial else ())]
            visits = {name: Visits(own, periods[period]) for name, own in looks.items()}
            scarves = [Scarf.of(*each) for each in visits.items()]
            if by_trial:
                scarves = [
                    Scarf.of(each.trial.name + f", {name}" * (len(looks) > 1), Visits(own, each))
                    for each in periods
                    for name, own in looks.items()
                    if each.trial
                ]
            return LookFigures([Looked(name, visits[name], visits[name].dwell()) for name in shown], scarves)

        self._worker.submit(measure, self._receive)

    def _receive(self, figures: LookFigures) -> None:
        self.latest = figures
        self.changed.emit()


class LookPage(Page):
    """With the choice of a trial. It draws from `LiveLooks`, and needs no other figures."""

    def __init__(self, looks: LiveLooks, explanation: str, *, each_trial: bool = False) -> None:
        super().__init__(explanation)
        self._looks, self._each_trial = looks, each_trial
        self.period, self.nothing = Choice(), plain_label(NOTHING, wrap=True)
        self.period.setMinimumContentsLength(22)
        self.period.offer([WHOLE, *[EACH_TRIAL] * each_trial, *looks.trial_names])
        self.period.activated.connect(self._choose)
        self.top = top = QHBoxLayout()
        top.addWidget(self.period)
        top.addWidget(self.nothing, 1)
        top.addStretch()
        self.column.insertLayout(0, top)
        self.nothing.hide()
        if not looks.trial_names:
            self.period.hide()

    def show_figures(self, figures: Figures) -> None:
        pass

    def show_looks(self, figures: LookFigures) -> None:
        looks = self._looks
        self.period.setCurrentIndex(
            looks.period + (self._each_trial and bool(looks.period or looks.by_trial))
        )
        self.nothing.setVisible(not figures.tracks)

    def _choose(self, index: int) -> None:
        self._looks.choose(max(index - self._each_trial, 0), by_trial=self._each_trial and index == 1)


class LookPane(Pane):
    def __init__(self) -> None:
        super().__init__()
        self.caption = self.add_caption()

    def show_looked(self, own: Looked) -> None:
        raise NotImplementedError


class DwellPane(LookPane):
    def __init__(self) -> None:
        super().__init__()
        self.chart, self.table = ShareChart("Dwell time, as a share of the recorded time (%)"), FigureTable()
        self.table.horizontalHeader().setMinimumSectionSize(
            self.fontMetrics().horizontalAdvance("Fixations_")
        )
        self.column.addWidget(self.chart, 1)
        self.column.addWidget(self.table, 1)

    def show_looked(self, own: Looked) -> None:
        looks, dwell, without = own.visits.looks, own.dwell, own.visits.unclassed_events
        caption = f"{counted(len(own.visits.stretches.codes), 'visit')}."
        why = "in no area" if looks.in_areas else "uncoded or flagged"
        self.caption.setText(caption + f" {counted(without, 'fixation')} {why}." * bool(without))
        titles = [each.title for each in looks.classes]
        # The table lists every class. Empty bars would leave the others no room for their names.
        visited = [row for row, visits in enumerate(dwell["visits"]) if visits]
        self.chart.show_shares(
            [titles[row] for row in visited],
            dwell["dwell_share"][visited].tolist(),
            [looks.classes[row].colour for row in visited],
        )
        rows = [
            (title, [number(factor * dwell[name][row], decimals) for _, name, factor, decimals in COLUMNS])
            for row, title in enumerate(titles)
        ]
        self.table.fill([column[0] for column in COLUMNS], rows)


class TransitionsPane(LookPane):
    def __init__(self) -> None:
        super().__init__()
        self.chart = TransitionChart()
        self.column.addWidget(self.chart, 1)

    def show_looked(self, own: Looked) -> None:
        counts, (transition, stationary) = own.visits.counts, own.visits.entropies
        self.caption.setText(
            f"{counted(int(counts.sum()), 'transition')}, "
            f"{counts.sum() - counts.trace():,} to another class. "
            f"Transition entropy {number(transition, 2)}, stationary entropy {number(stationary, 2)}."
        )
        self.chart.show_counts([each.title for each in own.visits.looks.classes], counts)


class PairedLookPage(LookPage):
    def __init__(self, looks: LiveLooks, make_pane: Callable[[], LookPane], explanation: str) -> None:
        super().__init__(looks, explanation)
        self.panes: list[LookPane] = []
        self._make_pane = make_pane

    def show_looks(self, figures: LookFigures) -> None:
        super().show_looks(figures)
        while len(self.panes) < len(figures.tracks):
            self.panes.append(self._make_pane())
            self.row.addWidget(self.panes[-1], 1)
        for pane, own in zip(self.panes, figures.tracks, strict=False):
            pane.title.setText(own.name + ", in the areas" * own.visits.looks.in_areas)
            pane.show_looked(own)
        for place, pane in enumerate(self.panes):
            pane.setVisible(place < len(figures.tracks))


class ScarfPage(LookPage):
    """Call `job.end` before dropping it."""

    def __init__(self, looks: LiveLooks, subject: Subject) -> None:
        explanation = "Each band is a visit; a click selects it. Grey lies between visits or has no class."
        super().__init__(looks, explanation, each_trial=True)
        self._subject, self._names = subject, list[str]()
        self.chart, self.job, self.news = ScarfChart(), LongJob(), ElidedLabel(Qt.TextElideMode.ElideMiddle)
        self.over_study = QCheckBox("A row for each recording of the study")
        self.row.addWidget(self.chart, 1)
        for place, widget in enumerate((self.over_study, self.job, self.news), 1):
            self.top.insertWidget(place, widget, widget is self.news)
        self.job.hide()
        if not subject.study:
            self.over_study.hide()
        self.chart.picked.connect(self._pick)
        self.over_study.toggled.connect(self._switch)
        self.job.failed.connect(self._fail)

    def show_looks(self, figures: LookFigures) -> None:
        super().show_looks(figures)
        names = [own.name for own in figures.tracks]
        if not self.over_study.isChecked():
            self.chart.show_rows(figures.scarves)
        elif names != self._names and (study := self._subject.study):
            self._names, blind_coder = names, self._subject.editor.coder if self._subject.blind else None
            self.chart.show_rows([])
            self.job.show()
            self.job.start(partial(_study_scarves, study, names, blind_coder), self._show_study)

    def hideEvent(self, event: QHideEvent) -> None:
        """The study is read again when the page is next shown, since labels may change meanwhile."""
        if not event.spontaneous():
            self._stop()

    def _switch(self, over_study: bool) -> None:
        self._stop()
        self.period.setEnabled(not over_study)
        if self._looks.latest:
            self.show_looks(self._looks.latest)

    def _stop(self) -> None:
        self._names = []
        self.job.cancel()
        self.job.hide()
        self.news.setText("")

    def _show_study(self, rows: list[Scarf]) -> None:
        self.job.hide()
        self.news.setText("" if rows else "No recording of the study has stored labels of this track.")
        self.chart.show_rows(rows)

    def _fail(self, cause: str) -> None:
        self.job.hide()
        self.news.setText(cause)

    def _pick(self, place: Place) -> None:
        """Another recording's samples are no place in this one."""
        if not self.over_study.isChecked():
            self.picked.emit(place)


def _study_scarves(
    study: StudyPlan, names: list[str], blind_coder: str | None, progress: Progress
) -> list[Scarf]:
    from gazelabel.workflows.statistics_table import cases_of

    rows = []
    for done, (identity, recording, labels) in enumerate(cases_of(study, blind_coder), 1):
        areas = drawn_areas(recording, labels)
        for name in filter(None, map(recording.track_name, names)):
            if (track := recording.tracks[name]).tier or areas:
                title = f"{identity.recording}, {name}" if len(names) > 1 else identity.recording
                rows.append(
                    Scarf.of(title, Visits(looks_of(recording, name, track, areas), whole_of(recording)))
                )
        progress(done / len(study.recordings))
    return rows


def look_pages(looks: LiveLooks, scarf: ScarfPage) -> dict[str, LookPage]:
    return {
        "Dwell": PairedLookPage(
            looks,
            DwellPane,
            "A visit is a run of fixations on one class, with the saccades and blinks between them. "
            "The last column is the time to first fixation.",
        ),
        "Transitions": PairedLookPage(
            looks,
            TransitionsPane,
            "From each fixation to the next, so the diagonal counts moves within a visit; in a free tier, "
            "from visit to visit. The shade is a cell's share of its row.",
        ),
        "Scarf plot": scarf,
    }
