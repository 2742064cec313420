"""Data quality: loss, sample-to-sample RMS, and the real sampling rate."""

import math
from typing import NamedTuple

import numpy as np

from gazelabel.arrays import Floats, Ints, equal_runs, true_runs
from gazelabel.recording.model import Recording
from gazelabel.recording.scheme import FIXATION
from gazelabel.statistics.events import Events
from gazelabel.statistics.steps import Steps
from gazelabel.statistics.sums import median, ratio, round_step, sample_sums, share, spread, step_sums

# Short enough that most windows hold no saccade, even at three saccades a second.
RMS_WINDOW_S = 0.1
MOST_STRETCHES, SHORTEST_STRETCH_S = 200, 1.0


class Quality(NamedTuple):
    """Of a whole recording. Field names are measures of the tidy table."""

    duration_s: float
    """From the first sample to the end of the last."""
    recorded_s: float
    """The same without the pauses."""
    samples: int
    lost_share: float
    losses: int
    longest_loss_s: float
    gaps: int
    gap_time_s: float
    rate_hz: float
    valid_rate_hz: float
    interval_median_s: float
    interval_sd_s: float
    interval_min_s: float
    interval_max_s: float
    window_rms_deg: float


class Stretches(NamedTuple):
    """Quality over time. Field names are columns."""

    start_sample: Ints
    stop_sample: Ints
    onset_s: Floats
    duration_s: Floats
    lost_share: Floats
    window_rms_deg: Floats
    rate_hz: Floats


class Precision(NamedTuple):
    """The sample-to-sample RMS in a track's fixations: over all their steps, and the median fixation's."""

    rms_deg: float
    rms_median_deg: float


def quality(steps: Steps) -> tuple[Quality, Stretches]:
    recording, clock = steps.recording, steps.recording.clock
    lost, timed = ~recording.trusted, np.isfinite(steps.intervals_s)
    loss_starts, loss_stops, _ = clock.cut_at_pauses(*true_runs(lost))
    intervals_s, losses_s = steps.intervals_s[timed], clock.durations_s(loss_starts, loss_stops)
    recorded_s = float(clock.durations_s(0, len(clock)))
    window_starts, window_stops = _stretches(recording.times_s, max(RMS_WINDOW_S, 3 * clock.interval_s))
    windows_deg = steps.rms_deg(window_starts, window_stops)
    whole = Quality(
        recording.duration_s,
        recorded_s,
        len(recording),
        float(lost.mean()),
        len(losses_s),
        float(losses_s.max(initial=0)),
        int(np.count_nonzero(~timed)),
        float((np.diff(recording.times_s)[~timed] - clock.interval_s).sum()),
        recording.rate_hz,
        int(np.count_nonzero(recording.trusted)) / recorded_s,
        *spread(intervals_s)[1:],
        float(intervals_s.min()),
        float(intervals_s.max()),
        median(windows_deg),
    )
    length_s = round_step(max(recording.duration_s / MOST_STRETCHES, SHORTEST_STRETCH_S))
    starts, stops = _stretches(recording.times_s, length_s)
    by_stretch = np.split(windows_deg, np.searchsorted(window_starts, starts[1:]))
    return whole, Stretches(
        starts,
        stops,
        recording.times_s[starts],
        clock.durations_s(starts, stops),
        sample_sums(lost, starts, stops) / (stops - starts),
        np.array([median(each) for each in by_stretch]),
        ratio(*(step_sums(each, starts, stops) for each in (timed, np.nan_to_num(steps.intervals_s)))),
    )


def quality_within(recording: Recording, samples: range) -> tuple[Quality, Stretches]:
    """Of some of the samples, such as a trial's. Fewer than two have no figures but their number."""
    if len(samples) < 2:
        undefined = Quality._make([math.nan] * len(Quality._fields))._replace(samples=len(samples))
        no_samples, no_values = np.zeros(0, np.int64), np.zeros(0)
        return undefined, Stretches(no_samples, no_samples, *[no_values] * 5)
    rows = slice(samples.start, samples.stop)
    part = Recording(
        name=recording.name,
        format=recording.format,
        times_s=recording.times_s[rows] - recording.times_s[samples.start],
        direction=recording.signals.direction[rows],
        head_deg_s=None if recording.head_deg_s is None else recording.head_deg_s[rows],
    )
    whole, stretches = quality(Steps(part))
    starts, stops = stretches.start_sample + samples.start, stretches.stop_sample + samples.start
    return whole, stretches._replace(
        start_sample=starts, stop_sample=stops, onset_s=recording.times_s[starts]
    )


def precision(steps: Steps, events: Events) -> Precision:
    squares, counts = steps.squared_distances(*events.ranges(events.counting_as(FIXATION)))
    return Precision(math.sqrt(share(squares, counts)), median(np.sqrt(ratio(squares, counts))))


def _stretches(times_s: Floats, length_s: float) -> tuple[Ints, Ints]:
    """The samples in each stretch of this length that has any."""
    return equal_runs(np.floor((times_s - times_s[0]) / length_s + 1e-9))
