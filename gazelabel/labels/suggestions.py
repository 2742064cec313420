"""A model's suggestions beside a coder's track: which are still open, how sure each is, and taking them."""

from collections.abc import Iterator

import numpy as np

from gazelabel.arrays import Floats, Ints
from gazelabel.labels.edits import Edit, merged
from gazelabel.labels.origins import MODEL
from gazelabel.recording.clock import Clock
from gazelabel.recording.on_disk import on_disk
from gazelabel.recording.scheme import FIXATION, PURSUIT, Scheme
from gazelabel.recording.track import UNLABELLED, Span, Track


def within(track: Track, starts: Ints, stops: Ints) -> Track:
    """The parts of a track's spans that lie in sorted, disjoint ranges."""
    firsts = np.searchsorted(track.stops, starts, side="right")
    counts = np.searchsorted(track.starts, stops) - firsts
    ranges = np.repeat(np.arange(len(starts)), counts)
    spans = firsts[ranges] + np.arange(len(ranges)) - (np.cumsum(counts) - counts)[ranges]
    edges = np.maximum(track.starts[spans], starts[ranges]), np.minimum(track.stops[spans], stops[ranges])
    others = track.codes[spans], track.origins[spans], track.notes[spans]
    return Track(track.clock, track.scheme, *edges, *others, tier=track.tier)


def name_in(scheme: Scheme, name: str) -> str | None:
    """What a suggested class is called. Where there is no pursuit, a fixation includes it."""
    name = FIXATION if name == PURSUIT and name not in scheme.names else name
    return name if name in scheme.names else None


def in_scheme(track: Track, scheme: Scheme) -> Track:
    """A model's track with no class that the scheme lacks, since accepting it would add that class."""
    return _track_of(track.clock, _codes_in(track, scheme), scheme)


def spliced(track: Track, other: Track, start: int, stop: int) -> Track:
    """A model's track, with another's labels in a range."""
    codes = track.sample_codes().copy()
    codes[start:stop] = _codes_in(other, track.scheme)[start:stop]
    return _track_of(track.clock, codes, track.scheme)


def _codes_in(track: Track, scheme: Scheme) -> Ints:
    names = (name_in(scheme, name) for name in track.scheme.names)
    places = [scheme.names.index(name) if name else UNLABELLED for name in names]
    return np.array([*places, UNLABELLED])[track.sample_codes()]


def _track_of(clock: Clock, codes: Ints, scheme: Scheme) -> Track:
    return Track.from_samples(clock, codes, dict(enumerate(scheme.names)), scheme, MODEL)


class Confidence:
    """The model's probability for the class that it chose, averaged over any ranges in constant time."""

    def __init__(self, of_samples: Floats) -> None:
        (self._sums,) = on_disk([np.append(0, np.cumsum(np.nan_to_num(of_samples), dtype=np.float64))])

    def mean(self, starts: Ints, stops: Ints) -> Floats:
        return np.asarray((self._sums[stops] - self._sums[starts]) / np.maximum(stops - starts, 1))

    def spliced(self, other: "Confidence", start: int, stop: int) -> "Confidence":
        """With another's values in a range."""
        of_samples = np.diff(self._sums)
        of_samples[start:stop] = np.diff(other._sums[start : stop + 1])
        return Confidence(of_samples)


def fill_from(track: Track, source: Track, source_name: str, start: int, stop: int) -> Edit:
    """Fill the unlabelled parts of a range from another track. No span that was drawn by hand changes.

    At the ends of the range a span joins a neighbour of its class and origin, so that origins stay true.
    """
    gap_starts, gap_stops = np.clip(track.gaps(), start, stop)
    kept = gap_starts < gap_stops
    offered = within(source, gap_starts[kept], gap_stops[kept]).cut_at_pauses()
    taken = {span._replace(origin=span.origin or source_name, note="") for span in offered}
    before = track.spans_in(start - 1, stop + 1)
    return Edit.between(before, list(_joining(track.clock, sorted([*before, *taken]), taken)))


def _joining(clock: Clock, spans: list[Span], new: set[Span]) -> Iterator[Span]:
    run: list[Span] = []
    for span in spans:
        if run and (not _continues(run[-1], span, new) or clock.is_pause(span.start)):
            yield merged(run)
            run = []
        run.append(span)
    if run:
        yield merged(run)


def _continues(first: Span, second: Span, new: set[Span]) -> bool:
    alike = first.label == second.label and first.origin == second.origin
    return alike and first.stop == second.start and (first in new) != (second in new)
