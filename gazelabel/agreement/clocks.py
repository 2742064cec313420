"""Putting two tracks on the same samples."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from gazelabel.arrays import Ints, fill_runs, true_runs
from gazelabel.errors import GazelabelError
from gazelabel.labels.track import Track
from gazelabel.recording.clock import Clock

# Two times of one sample may differ by this share of an interval, as tables round them.
SAME_TIME_INTERVALS = 0.25
# A label file's rate is estimated from its events, so it is only near the recording's.
SAME_RATE_FRACTION = 0.05


class SharedSamples(NamedTuple):
    """Two tracks whose sample indices mean the same."""

    reference: Track
    test: Track
    samples: int
    rate_hz: float
    notes: tuple[str, ...] = ()


def share_samples(reference: Track, test: Track) -> SharedSamples:
    """Keep the sample indices where the clocks agree on them, and otherwise align by time."""
    ours, theirs = reference.clock, test.clock
    notes = _check_recordings(ours, theirs)
    on_test = ours.sketched and not theirs.sketched
    clock = theirs if on_test else ours
    if _count_alike(reference, test):
        return SharedSamples(reference, test, max(len(ours), len(theirs)), clock.rate_hz, notes)
    note = (
        f"The tracks have different clocks ({len(ours):,} samples at {ours.rate_hz:.5g} Hz and "
        f"{len(theirs):,} at {theirs.rate_hz:.5g} Hz). They were aligned by time, on the samples of the "
        f"{'test' if on_test else 'reference'}."
    )
    if on_test:
        reference = _placed(reference, clock)
    else:
        clock = _continued(clock, theirs) if clock.sketched else clock
        test = _placed(test, clock)
    return SharedSamples(reference, test, len(clock), clock.rate_hz, (*notes, note))


def _check_recordings(ours: Clock, theirs: Clock) -> tuple[str, ...]:
    """Refuse two recordings. A recording may be renamed or read anew, so one sign alone earns a note."""
    names = ours.recording_name, theirs.recording_name
    digests = ours.recording_digest, theirs.recording_digest
    names_differ, gaze_differs = (all(both) and both[0] != both[1] for both in (names, digests))
    if names_differ and gaze_differs:
        raise GazelabelError(
            f"the tracks label different recordings, '{names[0]}' and '{names[1]}'; "
            "compare tracks of one recording"
        )
    if gaze_differs:
        return ("The tracks were made on gaze that differs; check that they label one recording.",)
    if names_differ and not all(digests):
        return (f"The tracks name the recordings '{names[0]}' and '{names[1]}'; check that they are one.",)
    return ()


def _continued(clock: Clock, other: Clock) -> Clock:
    """An events table's clock ends at its last event. Coverage must count what the other has after that."""
    beyond_s = min(other.end_s - clock.end_s, len(other) * other.interval_s)
    added_s = clock.end_s + np.arange(round(beyond_s / clock.interval_s)) * clock.interval_s
    return replace(clock, times_s=np.append(clock.times_s, added_s), low_confidence=None)


def _count_alike(reference: Track, test: Track) -> bool:
    """Whether all that is known of the two clocks gives each sample the same time."""
    ours, theirs = reference.clock, test.clock
    if ours is theirs or (ours.fingerprint and ours.fingerprint == theirs.fingerprint):
        return True
    if abs(ours.rate_hz / theirs.rate_hz - 1) > SAME_RATE_FRACTION:
        return False
    if ours.sketched and theirs.sketched:
        return _sketches_fit(reference, test)
    known = np.arange(min(len(ours), len(theirs)))
    if ours.sketched or theirs.sketched:
        onsets = (reference if ours.sketched else test).starts
        known = onsets[onsets < len(known)]
    apart_s = np.abs(ours.times_s[known] - theirs.times_s[known])
    return bool(len(known) and np.all(apart_s <= SAME_TIME_INTERVALS * ours.interval_s))


def _sketches_fit(*tracks: Track) -> bool:
    """Whether one clock could have given both tracks' onsets.

    A gap can put any amount of time between two onsets, but nothing makes samples come faster. Clocks that
    are shifted against each other do just that, from one track's onset to the next of the other.
    """
    interval_s = min(track.clock.interval_s for track in tracks)
    onsets = [(track.starts, track.clock.times_s[track.starts]) for track in tracks]
    fastest_s = min(np.min(np.diff(times) / np.diff(starts), initial=interval_s) for starts, times in onsets)
    samples, times_s = (np.concatenate(column) for column in zip(*onsets, strict=True))
    order = np.argsort(samples, kind="stable")
    steps, steps_s = np.diff(samples[order]), np.diff(times_s[order])
    same = np.abs(steps_s) <= SAME_TIME_INTERVALS * interval_s
    # Jitter can bring two samples most of an interval closer than the others.
    possible = steps_s >= steps * fastest_s - (1 - SAME_TIME_INTERVALS) * interval_s
    return bool(np.all(np.where(steps == 0, same, possible)))


def _placed(track: Track, clock: Clock) -> Track:
    """The track on another clock, taking along the stretches of low confidence."""
    starts, stops = low_confidence_runs(track.clock)
    low = Track.from_arrays(track.clock, starts, stops, np.zeros_like(starts)).placed_on(clock)
    mask = fill_runs(len(clock), low.starts, low.stops, 1, 0).astype(bool)
    return track.placed_on(replace(clock, low_confidence=mask))


def low_confidence_runs(clock: Clock) -> tuple[Ints, Ints]:
    return true_runs(np.zeros(0, bool) if clock.low_confidence is None else clock.low_confidence)
