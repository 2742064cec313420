"""Comparing tracks in the window, and walking through where they differ."""

import itertools
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

from PySide6.QtCore import QObject, Signal

from gazelabel.agreement.assigned import RangesS, given_to_all
from gazelabel.agreement.comparison import Comparison, compare
from gazelabel.agreement.consensus import consensus_of
from gazelabel.agreement.review import (
    BACKWARD,
    FORWARD,
    SAMPLES,
    TIED,
    PairReview,
    Ranges,
    consensus_stops,
    differences_among,
)
from gazelabel.agreement.scoring import Scoring
from gazelabel.arrays import Ints
from gazelabel.gui.session.assignment import Assigned
from gazelabel.gui.session.editor import Editor
from gazelabel.gui.session.footage import Footage
from gazelabel.gui.session.navigation import Navigation
from gazelabel.gui.session.overlays import Overlays, all_tracks
from gazelabel.gui.session.playback import Playback
from gazelabel.gui.toolkit.jobs import Worker
from gazelabel.labels.origins import origin_remarks
from gazelabel.labels.ties import middles_of, tied_events
from gazelabel.recording.track import UNLABELLED, Track
from gazelabel.wording import counted
from gazelabel.workflows.study_scores import within

# The video loops over a disagreement with this much before and after it.
CONTEXT_S = 0.25
Case = tuple[int, int]


@dataclass(frozen=True)
class Findings:
    comparison: Comparison
    pair: PairReview
    outcomes: tuple[tuple[Ranges, Ints], ...]
    """Of the reference's events and of the test's."""
    links: Ints
    differences: Ranges
    disputes: Ranges
    """In a consensus, with all else that the coders' labels leave open."""
    origins: list[str]
    """Sentences on what the two tracks took from elsewhere."""

    @property
    def classes(self) -> tuple[str, ...]:
        """Of the matrices' rows. A tied tier's begin with those of the samples."""
        return tuple(self.comparison.tied.classes if self.comparison.tied else self.comparison.classes)


def _examine(
    names: tuple[str, str],
    reference: Track,
    test: Track,
    coders: list[Track],
    scoring: Scoring,
    assigned: Assigned,
) -> Findings:
    pair = PairReview(reference, test, scoring)
    if coders:
        # A consensus has to settle blinks too, though no score counts them.
        differences, disputes = differences_among(coders, replace(scoring, ignored=()))
        agreed = consensus_of(coders, coders[0].scheme, scoring, majority=False)
        undecided = assigned.gaps(agreed)
        if (events := tied_events(coders[0])) is not None:
            # What lies between a tied tier's events is not to be coded.
            is_open = undecided.cover(middles_of(events))
            undecided = Ranges(events.starts[is_open], events.stops[is_open])
        disputes = consensus_stops(differences, disputes, undecided, len(agreed.clock))
    else:
        differences, disputes = pair.differences(), pair.disputes()
    outcomes = pair.outcomes(FORWARD), pair.outcomes(BACKWARD)
    origins = origin_remarks(names[0], reference, compared=names) + origin_remarks(
        names[1], test, compared=names
    )
    return Findings(
        compare(reference, test, **vars(scoring)),
        pair,
        outcomes,
        pair.links(),
        differences,
        disputes,
        origins,
    )


class Review(QObject):
    changed = Signal()
    cell_chosen = Signal()

    def __init__(
        self,
        editor: Editor,
        overlays: Overlays,
        navigation: Navigation,
        playback: Playback,
        assigned: Assigned,
        videos: Sequence[Footage],
        worker: Worker,
    ) -> None:
        super().__init__(worker)
        self.names = editor.coder, editor.coder
        """Of the reference and the test."""
        self.coders: list[str] = []
        """When settling a consensus, whose disputes are walked through; otherwise they are the pair's."""
        self.scoring = Scoring()
        self.ranges_s: dict[str, RangesS] = {}
        """What a study gave to each coder who was not given all of the recording."""
        self.assigned_only = True
        self.by_size = False
        self.shown = False
        """Whether anyone is looking. Nothing is computed until then."""
        self.findings: Findings | None = None
        self.cell: tuple[str, int, int] | None = None
        """The matrix, row and column whose cases are listed in place of the disputes."""
        self.current: Case | None = None
        self._editor, self._overlays = editor, overlays
        self._navigation, self._playback = navigation, playback
        self._assigned, self._videos = assigned, videos
        self._worker = worker
        self._examined: list[object] = []
        self._waiting_step = 0
        editor.changed.connect(self._refresh)
        overlays.changed.connect(self._refresh)

    @property
    def cases(self) -> list[Case]:
        """In the order in which they are visited."""
        if not self.findings:
            return []
        cases = (self.findings.pair.cases(*self.cell) if self.cell else self.findings.disputes).listed()
        return sorted(cases, key=lambda case: case[0] - case[1]) if self.by_size else cases

    @property
    def cell_title(self) -> str:
        """Such as "3 cases of anna: pursuit, ben: fixation". Empty while no cell is chosen."""
        if not self.cell or not self.findings:
            return ""
        matrix, *codes = self.cell
        names, classes = self.names[:: -1 if matrix == BACKWARD else 1], self.findings.classes
        said = (f"{name}: {self.title_of(classes[code])}" for name, code in zip(names, codes, strict=True))
        noun = {SAMPLES: "run", TIED: "event"}.get(matrix, "case")
        return f"{counted(len(self.cases), noun)} of {', '.join(said)}"

    @property
    def tracks(self) -> dict[str, Track]:
        """All tracks, as they are scored."""
        return within(self.ranges_s if self.assigned_only else {}, self._labelled)

    def title_of(self, name: str) -> str:
        """A class as the first track that has it spells it, starting with the coder's own."""
        schemes = (track.scheme for track in self._labelled.values())
        return next((each.title_of(name) for each in schemes if name in each.names), name)

    @property
    def _labelled(self) -> dict[str, Track]:
        return all_tracks(self._editor, self._overlays)

    def start_on(self, coders: Sequence[str]) -> None:
        """Choose the first pair: two coders who were given the same stretch, wherever there are two.

        `coders` are the others, the likeliest first. One's own labels are tested against theirs.
        """
        editor, tracks = self._editor, self.tracks
        own, clock = [] if editor.reviewing else [editor.coder], editor.track.clock
        pairs = [(name, editor.coder) for name in coders if len(editor.track)]
        pairs += itertools.combinations(coders, 2)
        sharing = (
            pair
            for pair in pairs
            if (given_to_all([tracks[name] for name in pair], clock, len(clock)).codes != UNLABELLED).any()
        )
        others = list(dict.fromkeys([*coders, *self._overlays.tracks]))
        rest = [*others[: 2 - len(own)], *own] or [editor.coder]
        self.names = next(itertools.chain(sharing, pairs), (rest[0], rest[-1]))

    def turn_to(self, editor: Editor, overlays: Overlays) -> None:
        """Leave the tracks of one tier for those of another. `take_up` then goes on with them."""
        for signal in (self._editor.changed, self._overlays.changed):
            signal.disconnect(self._refresh)
        self._overlays.gather(None)
        self._editor, self._overlays = editor, overlays
        self.findings = self.cell = self.current = None
        self._examined = []
        for signal in (editor.changed, overlays.changed):
            signal.connect(self._refresh)

    def take_up(self) -> None:
        self._gather()
        self.changed.emit()

    def classes_in(self, case: Case) -> str:
        """Who says what, as in "anna: pursuit, ben: fixation"."""
        tracks, sayers = self._labelled, defaultdict(list)
        for name in self.names if self.cell else self.coders or self.names:
            spans = tracks[name].spans_in(*case) if name in tracks else []
            if classes := " + ".join(dict.fromkeys(self.title_of(span.label) for span in spans)):
                sayers[classes].append(name)
        said = ", ".join(f"{' & '.join(names)}: {classes}" for classes, names in sayers.items())
        if not said:
            return "nobody labelled this"
        return f"only {said}" if sum(map(len, sayers.values())) == 1 else said

    def settle_between(self, coders: list[str]) -> None:
        self.coders = coders
        self._gather()

    def keep_to_assigned(self, assigned_only: bool) -> None:
        self.assigned_only, self.cell = assigned_only, None
        self._refresh()

    def show(self, shown: bool) -> None:
        if shown != self.shown:
            self.shown = shown
            self._gather()
            self._prepare(1)
        self.changed.emit()

    def compare(self, reference: str, test: str) -> None:
        if (reference, test) != self.names:
            self.names, self.cell = (reference, test), None
            self._gather()
        self._refresh()

    def score_by(self, scoring: Scoring) -> None:
        self.scoring, self.cell = scoring, None
        self._refresh()

    def list_cell(self, cell: tuple[str, int, int] | None) -> None:
        self.cell, self.current = cell, None
        self._prepare(1)
        self.changed.emit()
        self.cell_chosen.emit()

    def sort_by_size(self, by_size: bool) -> None:
        self.by_size, self.current = by_size, None
        self._prepare(1)
        self.changed.emit()

    def step(self, direction: int) -> None:
        """Go to the next or previous case. After the last it says so once, then starts again."""
        if self._worker.busy:
            self._waiting_step = direction
            return
        cases, noun = self.cases, "case" if self.cell else "disagreement"
        index = self._index_after(cases, direction)
        if 0 <= index < len(cases):
            self.visit(cases[index], direction)
            self._editor.told.emit(f"{noun.capitalize()} {index + 1} of {len(cases)}")
        else:
            self._playback.pause()
            self._navigation.drop_selection()
            self.current = None
            self._prepare(direction)
            self.changed.emit()
            self._editor.told.emit(f"No further {noun}s." if cases else f"There are no {noun}s.")

    def visit(self, case: Case, direction: int = 1) -> None:
        self.current = case
        self._navigation.go_to(*case)
        self._playback.loop(CONTEXT_S)
        self._prepare(direction)
        self.changed.emit()

    def _prepare(self, direction: int) -> None:
        """Have the videos decode the stop that a further step would go to."""
        cases = self.cases if self.shown and self._videos else []
        index = self._index_after(cases, direction)
        for video in self._videos:
            video.prepare(cases[index][0] if 0 <= index < len(cases) else None)

    def _gather(self) -> None:
        """Other lanes step aside for as long as anyone is looking."""
        self._overlays.gather(dict.fromkeys([*self.coders, *self.names]) if self.shown else None)

    def _index_after(self, cases: list[Case], direction: int) -> int:
        navigation, clock = self._navigation, self._navigation.clock
        start_again = 0 if direction > 0 else len(cases) - 1
        if self.current is None:
            if self.by_size:
                return start_again
            here = navigation.playhead
        else:
            start, stop = self.current
            near = (
                clock.times_s[start] - 2 * CONTEXT_S
                <= navigation.time_s
                <= clock.ends_s[stop - 1] + CONTEXT_S
            )
            if self.current in cases and (near or self.by_size):
                return cases.index(self.current) + direction
            if self.by_size:  # It was settled, so its place is found by its size.
                return sum((a - b, a) < (start - stop, start) for a, b in cases) - (direction < 0)
            here = start if near else navigation.playhead
        index = sum(start < here for start, _ in cases) - (direction < 0)
        return index if self.current or 0 <= index < len(cases) else start_again

    def _refresh(self) -> None:
        labelled, wanted = self._labelled, (*self.names, *self.coders)
        if not self.shown or not all(name in labelled for name in self.names):
            return
        inputs = [self.scoring, self.assigned_only, *(labelled[name] for name in wanted)]
        if list(map(id, inputs)) != list(map(id, self._examined)):
            self._examined, tracks, scoring, names = inputs, self.tracks, self.scoring, self.names
            reference, test, *coders = (tracks[name] for name in wanted)
            examine = partial(_examine, names, reference, test, coders, scoring, self._assigned)
            self._worker.submit(examine, self._receive)

    def _receive(self, findings: Findings) -> None:
        if self.findings and self.findings.classes != findings.classes:
            self.cell = None
        self.findings = findings
        self.changed.emit()
        direction, self._waiting_step = self._waiting_step, 0
        if direction:
            self.step(direction)
        elif not self.current:
            self._prepare(1)
