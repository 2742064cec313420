"""The way back from a score to the labels: where, on the recording's samples, each count came from."""

import itertools
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from gazelabel.agreement.elc import NO_MATCH, ElcMatching, Windows, match_events, window_samples
from gazelabel.agreement.protocol import score_pair
from gazelabel.agreement.runs import overlay
from gazelabel.agreement.scoring import Scoring
from gazelabel.arrays import Bools, Ints, runs_between
from gazelabel.recording.track import UNLABELLED, Track

OUTCOMES = ("matched", "detached", "unmatched")
SAMPLES, FORWARD, BACKWARD, TIED = "samples", "forward", "backward", "tied"


class Ranges(NamedTuple):
    """Sorted, half-open ranges of the recording's samples."""

    starts: Ints
    stops: Ints

    def listed(self) -> list[tuple[int, int]]:
        return list(zip(self.starts.tolist(), self.stops.tolist(), strict=True))

    def cover(self, samples: Ints) -> Bools:
        """Whether each sample lies in one of them."""
        return self.starts.searchsorted(samples, "right") > self.stops.searchsorted(samples, "right")


class PairReview:
    """Two tracks on one clock, matched in both directions."""

    def __init__(self, reference: Track, test: Track, scoring: Scoring) -> None:
        self._pair = pair = score_pair(reference, test, scoring)
        self.notes = pair.notes
        """On what was scored, and how."""
        windows = Windows(
            *(window_samples(ms, pair.rate_hz) for ms in (scoring.saccade_window_ms, scoring.other_window_ms))
        )
        self._matchings = {
            direction: match_events(*runs, pair.classes, windows, match_detached=scoring.match_detached)
            for direction, runs in (
                (FORWARD, (pair.reference, pair.test)),
                (BACKWARD, (pair.test, pair.reference)),
            )
        }
        # Cut where samples were deleted too, so that no piece reaches across them.
        self._edges, (ours, theirs, _) = overlay(pair.reference, pair.test, pair.deleted_before)
        self._codes = pair.reference.codes[ours], pair.test.codes[theirs]

    def outcomes(self, direction: str) -> tuple[Ranges, Ints]:
        """The events of that direction's reference, each with its index into OUTCOMES."""
        matching = self._matchings[direction]
        edges, events = matching.reference.edges, matching.reference.codes != UNLABELLED
        outcomes = np.where(matching.matched, 0, np.where(matching.detached, 1, 2))
        return self._placed(edges[:-1][events], edges[1:][events]), outcomes[events]

    def links(self) -> Ints:
        """Each matched transition's boundary in the reference and in the test. Sorted, shape (n, 2)."""
        matching, place = self._matchings[FORWARD], self._pair.recording_samples
        edges = matching.reference.edges
        onsets = np.column_stack([edges[:-1], matching.test_onsets])[matching.test_onsets != NO_MATCH]
        offsets = np.column_stack([edges[1:], matching.test_offsets])[matching.test_offsets != NO_MATCH]
        links = np.vstack([place(onsets), place(offsets - 1) + 1])
        return links[np.argsort(links[:, 0], kind="stable")]

    def cases(self, matrix: str, row: int, column: int) -> Ranges:
        """What a cell of a confusion matrix counts: ELC's events, or the runs that add up to its samples."""
        if matrix == TIED:
            assert self._pair.tied
            classes = self._pair.tied.tally.classes(self._pair.classes)
            return self._paired(lambda pair: pair == (classes[row], classes[column]))
        if matrix == SAMPLES:
            return self._pieces((self._codes[0] == row) & (self._codes[1] == column))
        matching = self._matchings[matrix]
        if row == column:
            edges, counted = matching.reference.edges, matching.counted & (matching.reference.codes == row)
            return self._placed(edges[:-1][counted], edges[1:][counted])
        left = matching.disagreements
        counted = (left.reference_codes == row) & (left.test_codes == column)
        return self._placed(left.starts[counted], left.stops[counted])

    def differences(self) -> Ranges:
        """Every stretch on which the tracks differ."""
        return united([self._pieces(self._codes[0] != self._codes[1])])

    def disputes(self) -> Ranges:
        """The differences that are more than a shift within ELC's window, each in its whole extent.

        In a tied tier they are the events that were given two classes.
        """
        if self._pair.tied:
            return self._paired(lambda pair: pair[0] != pair[1])
        remaining = united([self._remaining(matching) for matching in self._matchings.values()])
        starts, stops = self.differences()
        touched = np.searchsorted(remaining.starts, stops) > np.searchsorted(
            remaining.stops, starts, side="right"
        )
        return Ranges(starts[touched], stops[touched])

    def _paired(self, is_wanted: Callable[[tuple[str, str]], bool]) -> Ranges:
        assert self._pair.tied
        edges = [(each.start, each.stop) for each in self._pair.tied.pairs if is_wanted(each.classes)]
        return Ranges(*np.array(edges, np.int64).reshape(-1, 2).T)

    def _remaining(self, matching: ElcMatching) -> Ranges:
        return self._placed(matching.disagreements.starts, matching.disagreements.stops)

    def _pieces(self, wanted: Bools) -> Ranges:
        return self._placed(self._edges[:-1][wanted], self._edges[1:][wanted])

    def _placed(self, starts: Ints, stops: Ints) -> Ranges:
        return Ranges(self._pair.recording_samples(starts), self._pair.recording_samples(stops - 1) + 1)


def united(several: Sequence[Ranges]) -> Ranges:
    """Ranges that overlap or touch become one."""
    starts, stops = (
        np.sort(np.concatenate([np.zeros(0, np.int64), *(each[side] for each in several)])) for side in (0, 1)
    )
    if not len(starts):
        return Ranges(starts, stops)
    apart = starts[1:] > stops[:-1]
    return Ranges(starts[np.append(True, apart)], stops[np.append(apart, True)])


def consensus_stops(differences: Ranges, disputes: Ranges, undecided: Ranges, samples: int) -> Ranges:
    """The disputes, and all else that is undecided. What too few coders labelled is a stop of its own."""

    def without(ranges: Ranges, other: Ranges) -> Ranges:
        return Ranges(*runs_between(samples, *united([Ranges(*runs_between(samples, *ranges)), other])))

    unlabelled = without(undecided, differences)
    differing = united([disputes, without(undecided, unlabelled)])
    return Ranges(*(np.sort(np.concatenate(side)) for side in zip(differing, unlabelled, strict=True)))


def differences_among(tracks: Sequence[Track], scoring: Scoring) -> tuple[Ranges, Ranges]:
    """Where any two of the tracks differ, and where any two are in dispute."""
    pairs = [PairReview(ours, theirs, scoring) for ours, theirs in itertools.combinations(tracks, 2)]
    return united([pair.differences() for pair in pairs]), united([pair.disputes() for pair in pairs])
