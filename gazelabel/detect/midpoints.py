"""Tobii's way of timing a run of samples: from the midpoint before its first to the one after its last."""

import numpy as np

from gazelabel.arrays import Floats, Ints
from gazelabel.recording.clock import Clock

# On a regular clock many durations equal a limit exactly, and rounding must not decide them. This is more
# than the error of Unix times held as floats, and less than the half microsecond between possible midpoints.
TIE_S = 3e-7


def onsets_s(clock: Clock, starts: Ints) -> Floats:
    """When runs begin. After a gap in the clock, and at its start, that is half an interval early."""
    first_s = clock.times_s[starts]
    step_s = np.where(clock.gap_after[starts - 1], clock.interval_s, first_s - clock.times_s[starts - 1])
    return first_s - step_s / 2


def offsets_s(clock: Clock, stops: Ints) -> Floats:
    """When runs end, given their exclusive stops."""
    last_s = clock.times_s[stops - 1]
    next_s = clock.times_s.take(stops, mode="clip")
    return last_s + np.where(clock.gap_after[stops - 1], clock.interval_s, next_s - last_s) / 2


def limit_s(limit_ms: float) -> float:
    """What a duration in seconds must be under to count as shorter than a limit."""
    return limit_ms / 1000 - TIE_S
