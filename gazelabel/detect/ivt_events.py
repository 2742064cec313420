"""I-VT stages 5 to 7: from speed to fixations and saccades (Olsen 2012, sections 3.1.5 to 3.1.7)."""

import math
from typing import NamedTuple

import numpy as np

from gazelabel.arrays import Bools, Floats, Ints, true_runs
from gazelabel.detect.ivt_speed import EYE_POSITION, TARGET, has_eye_positions, has_gaze
from gazelabel.detect.midpoints import limit_s, offsets_s, onsets_s
from gazelabel.recording.clock import Clock


class Runs(NamedTuple):
    """Sorted, half-open ranges of samples."""

    starts: Ints
    stops: Ints

    def where(self, kept: Bools) -> "Runs":
        return Runs(self.starts[kept], self.stops[kept])


def split_at_threshold(speed_deg_s: Floats, threshold_deg_s: float) -> tuple[Runs, Runs]:
    """Fixations and saccades. A sample without a speed is in neither."""
    return Runs(*true_runs(speed_deg_s < threshold_deg_s)), Runs(*true_runs(speed_deg_s >= threshold_deg_s))


def running_totals(gaze: Floats) -> Floats:
    """Row i holds the sums of x, y and z over the valid samples before i, and their number."""
    totals = np.ones((len(gaze) + 1, 4), order="F")
    totals[1:, :3] = gaze[:, TARGET]
    totals[np.flatnonzero(np.append(True, ~has_gaze(gaze)))] = 0
    for column in totals.T:
        np.cumsum(column, out=column)
    return totals


def merge_fixations(
    clock: Clock, gaze: Floats, totals: Floats, fixations: Runs, max_gap_ms: float, max_angle_deg: float
) -> Runs:
    """Merge as Tobii Studio does, which looks further ahead than the white paper says.

    A fixation takes in the first later one that is near enough in time and in space, with all that lies
    between them. It then lies at the mean of all its samples, and looks ahead from its new end.
    """
    starts, stops = fixations
    horizons = np.searchsorted(
        onsets_s(clock, starts), offsets_s(clock, stops) + limit_s(max_gap_ms)
    ).tolist()
    before, through = totals[starts], totals[stops]
    own = through - before
    centres = (own[:, :3] / own[:, 3:]).tolist()
    # Two fixations are seen from halfway between the eye's positions at the samples that face each other.
    entries, exits = (
        (gaze[samples, EYE_POSITION] / 2).tolist() if has_eye_positions(gaze) else [[0.0] * 3] * len(starts)
        for samples in (starts, stops - 1)
    )
    sums_before, sums_through = before.tolist(), through.tolist()
    widest = math.radians(max_angle_deg)

    firsts, lasts, first = [], [], 0
    while first < len(starts):
        last, later, centre = first, first + 1, centres[first]
        while later < horizons[last]:
            if _angle_rad(centre, centres[later], exits[last], entries[later]) <= widest:
                last, centre = later, _mean_between(sums_before[first], sums_through[later])
            later += 1
        firsts.append(first)
        lasts.append(last)
        first = last + 1
    return Runs(starts[firsts], stops[lasts])


def _mean_between(before: list[float], through: list[float]) -> list[float]:
    count = through[3] - before[3]
    return [
        (through[0] - before[0]) / count,
        (through[1] - before[1]) / count,
        (through[2] - before[2]) / count,
    ]


def _angle_rad(one: list[float], other: list[float], half: list[float], other_half: list[float]) -> float:
    """The angle between two points, seen from the sum of two halves. Plain floats are quickest here."""
    x, y, z = half[0] + other_half[0], half[1] + other_half[1], half[2] + other_half[2]
    a, b, c = one[0] - x, one[1] - y, one[2] - z
    d, e, f = other[0] - x, other[1] - y, other[2] - z
    return math.atan2(math.hypot(b * f - c * e, c * d - a * f, a * e - b * d), a * d + b * e + c * f)


def outside_of(saccades: Runs, fixations: Runs) -> Runs:
    """The saccades that no merged fixation has taken in."""
    reached = np.append(0, fixations.stops)[np.searchsorted(fixations.starts, saccades.starts)]
    return saccades.where(saccades.starts >= reached)


def discard_short(clock: Clock, fixations: Runs, min_duration_ms: float) -> Runs:
    durations_s = offsets_s(clock, fixations.stops) - onsets_s(clock, fixations.starts)
    return fixations.where(durations_s >= limit_s(min_duration_ms))
