"""What each span of a track measures in the recording."""

from dataclasses import dataclass

import numpy as np

from gazelabel.arrays import Bools, Floats, Ints
from gazelabel.progress import give_way
from gazelabel.recording.geometry import angle_between_deg, angles_of
from gazelabel.recording.model import Recording

# Measuring takes 60 bytes for each sample that is covered.
MOST_AT_ONCE = 100_000


@dataclass(frozen=True, eq=False)
class Measures:
    """One value a span, NaN where it has no valid sample. Field names are the events table's columns.

    A sample that the tracker doubts counts as lost.
    """

    onset_s: Floats
    duration_s: Floats
    amplitude_deg: Floats
    """Gaze in the world, from the first valid sample to the last."""
    peak_speed_deg_s: Floats
    """Of filtered gaze in the world."""
    mean_speed_deg_s: Floats
    azimuth_deg: Floats
    """Of the mean eye-in-head direction."""
    elevation_deg: Floats


def measure(recording: Recording, starts: Ints, stops: Ints, speed_deg_s: Floats | None = None) -> Measures:
    """Measure sorted, disjoint ranges that hold no pause, such as the spans of `Track.cut_at_pauses`.

    The work is in proportion to the stretch that they cover. `speed_deg_s` is the gaze speed of every
    sample, by default from the paper's chain.
    """
    if not len(starts):
        return Measures(*[np.zeros(0)] * 7)
    if len(starts) > 1 and stops[-1] - starts[0] > MOST_AT_ONCE:
        halves = zip(np.array_split(starts, 2), np.array_split(stops, 2), strict=True)
        columns = (vars(measure(recording, *half, speed_deg_s)).values() for half in halves)
        return Measures(*map(np.concatenate, zip(*columns, strict=True)))
    give_way()
    covered = slice(starts[0], stops[-1])
    begins, ends = starts - starts[0], stops - starts[0]
    trusted = recording.trusted[covered]
    if speed_deg_s is None:
        speed_deg_s = recording.signals.gaze_speed_deg_s
    speed = np.where(trusted, speed_deg_s[covered], np.nan)
    has_speed = np.isfinite(speed)
    counts = over_ranges(np.add, has_speed.astype(float), begins, ends)
    total = over_ranges(np.add, np.where(has_speed, speed, 0), begins, ends)

    seen, first, last = valid_ends(trusted, begins, ends)
    world = recording.signals.world_direction[covered]
    amplitude = np.full(len(starts), np.nan)
    amplitude[seen] = angle_between_deg(world[first], world[last])
    mean = over_ranges(np.add, np.where(trusted[:, None], recording.direction[covered], 0), begins, ends)
    return Measures(
        recording.times_s[starts],
        recording.clock.durations_s(starts, stops),
        amplitude,
        over_ranges(np.fmax, speed, begins, ends),
        total / np.where(counts > 0, counts, np.nan),
        *angles_of(np.where(seen[:, None], mean, np.nan)),
    )


def valid_ends(valid: Bools, starts: Ints, stops: Ints) -> tuple[Bools, Ints, Ints]:
    """Which ranges have a valid sample, and the first and the last such sample of each of those."""
    samples = np.flatnonzero(valid)
    first, last = np.searchsorted(samples, starts), np.searchsorted(samples, stops) - 1
    seen = last >= first
    return seen, samples[first[seen]], samples[last[seen]]


def over_ranges(operation: np.ufunc, values: Floats, starts: Ints, stops: Ints) -> Floats:
    """Reduce each of one or more sorted, non-empty ranges of rows."""
    edges = np.column_stack([starts, stops]).ravel()
    return np.asarray(operation.reduceat(values[: edges[-1]], edges[:-1])[::2])
