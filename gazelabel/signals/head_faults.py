"""A gyroscope's bias and its lag behind the eye, where a whole recording determines them.

Both rest on the slip: the eye's rotation in the head plus the head's, across the line of sight. Between
saccades it is near zero while gaze holds something still. Opening a recording runs this, so it uses no SciPy.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from gazelabel.arrays import Bools, Floats
from gazelabel.recording.geometry import length_of
from gazelabel.recording.model import Recording
from gazelabel.signals.corrections import BIAS_REMOVED, Vector, vector_of

# Samples are averaged in bins, and a step leads from one bin to the next.
BIN_S, MOST_STEPS = 0.05, 8000
LEAST_GAZE_S = 5.0
REST_BINS, REST_SPREAD_DEG_S, LEAST_RESTS = 10, 1.5, 3
NEGLIGIBLE_BIAS_DEG_S, LARGEST_BIAS_DEG_S = 1.0, 20.0
# Two measures of a bias agree, and one is certain enough, within this share of its size.
TOLERANCE = 0.35
# Walking shakes the head by more than this.
CALM_SPREAD_DEG_S = 5.0
SLOWEST_CURVE_DEG_S = 2.0
PARTS = 9
LONGEST_LAG_S, LAG_STEP_S, NEGLIGIBLE_LAG_S = 0.5, 0.005, 0.010
# A lag is worth offering if it takes this share off the summed loss.
LEAST_BENEFIT = 0.02
WIDEST_LAG_MARGIN_S, MOST_LAG_STEPS = 0.02, 4000
LAG_BLOCK_S, LEAST_LAG_BLOCKS, RESAMPLES = 0.5, 8, 400


@dataclass(frozen=True)
class Bias:
    deg_s: Vector
    margin_deg_s: float
    """Two standard errors, from the scatter between parts of the recording."""
    source: str

    @property
    def sentence(self) -> str:
        size, margin = np.linalg.norm(self.deg_s), max(self.margin_deg_s, 0.1)
        return f"{BIAS_REMOVED} of {size:.1f} deg/s (within {margin:.1f}), found {self.source}."


class Lag(NamedTuple):
    late_s: float
    """How much later a movement appears in the head signal than in the eye's."""
    margin_s: float
    """Half the width of a 95 % interval."""


class _Steps(NamedTuple):
    """The steps that have both gaze and head. Velocities are rotation vectors."""

    start_s: Floats
    stop_s: Floats
    sight: Floats
    eye_deg_s: Floats
    head_deg_s: Floats

    def across(self, turn_deg_s: Floats) -> Floats:
        """Without the part about the line of sight, which moves no gaze."""
        return np.asarray(turn_deg_s - self.sight * (turn_deg_s * self.sight).sum(axis=1, keepdims=True))

    def slip_deg_s(self, bias_deg_s: Floats) -> Floats:
        return self.eye_deg_s + self.across(self.head_deg_s - bias_deg_s)


def find_bias(recording: Recording) -> Bias | None:
    """The gyroscope's bias; None if it is negligible or not determined.

    The gyroscope and the gaze must both show it. A real turn shows in the gyroscope but leaves no slip, and
    pursuit leaves a slip that the gyroscope does not show.
    """
    if recording.head_deg_s is None or recording.head_is_estimate:
        return None
    size = _bin_size(recording)
    head = _binned(recording.head_deg_s, size)
    steps = _steps_of(recording, head)
    windows = head[: len(head) // REST_BINS * REST_BINS].reshape(-1, REST_BINS, 3)
    windows = windows[np.isfinite(windows).all(axis=(1, 2))]
    if len(steps.sight) < LEAST_GAZE_S / BIN_S or len(windows) < PARTS:
        return None
    readings, spreads = windows.mean(axis=1), length_of(windows.std(axis=1))
    at_rest = _bias_at_rest(readings[spreads < REST_SPREAD_DEG_S])
    if at_rest and not _gaze_confirms(steps, np.array(at_rest.deg_s)):
        at_rest = None
    candidates = [each for each in (at_rest, _bias_from_gaze(steps, readings, spreads)) if each]
    if not candidates:
        return None
    found = min(candidates, key=lambda each: each.margin_deg_s)
    size_deg_s = float(np.linalg.norm(found.deg_s))
    certain = found.margin_deg_s < TOLERANCE * size_deg_s
    return found if certain and NEGLIGIBLE_BIAS_DEG_S <= size_deg_s <= LARGEST_BIAS_DEG_S else None


def _bias_at_rest(readings: Floats) -> Bias | None:
    """The reading that most steady half seconds share."""
    if len(readings) < LEAST_RESTS:
        return None
    alike = readings[length_of(readings - np.median(readings, axis=0)) < REST_SPREAD_DEG_S]
    if len(alike) < max(LEAST_RESTS, len(readings) / 2):
        return None
    parts = np.array([part.mean(axis=0) for part in np.array_split(alike, min(PARTS, len(alike)))])
    return Bias(vector_of(np.median(alike, axis=0)), _margin(parts), "while the head rests")


def _bias_from_gaze(steps: _Steps, readings: Floats, spreads: Floats) -> Bias | None:
    """The usual slip, if the gyroscope reads the same in the long run."""
    # No head rolls on and on, so the trend of the summed readings gives the part that gaze cannot show.
    count = np.arange(len(readings))
    summed = np.cumsum(readings, axis=0)
    trend, start = np.polyfit(count, summed, 1)
    roll_margin = 4 * float(np.std(summed[:, 2] - trend[2] * count - start[2])) / len(count)
    bias = np.array([0.0, 0.0, trend[2] if abs(trend[2]) > roll_margin else 0])
    for _ in range(3):
        bias[:2] += _usual(steps.slip_deg_s(bias))[:2]
    allowed = TOLERANCE * np.linalg.norm(bias)
    if min(np.linalg.norm((each - bias)[:2]) for each in (trend, np.median(readings, axis=0))) > allowed:
        return None
    # Walking a curve with gaze on a companion looks like a bias to the right or left in both signals.
    may_be_curve = abs(bias[1]) > max(SLOWEST_CURVE_DEG_S, 2 * abs(bias[0]))
    calm = readings[spreads < CALM_SPREAD_DEG_S]
    if may_be_curve and (len(calm) < LEAST_RESTS or abs(np.median(calm[:, 1]) - bias[1]) > allowed):
        return None
    if not _gaze_confirms(steps, bias):
        return None
    parts = np.array([_usual(part) for part in np.array_split(steps.slip_deg_s(bias), PARTS)])
    margin = float(np.hypot(_margin(parts), roll_margin if bias[2] else 0))
    return Bias(vector_of(bias), margin, "from gaze between saccades")


def _gaze_confirms(steps: _Steps, bias_deg_s: Floats) -> bool:
    """Whether gaze is still without the bias, on the whole, and no third of the recording speaks against."""
    size = float(np.linalg.norm(bias_deg_s))
    with_bias, without = steps.slip_deg_s(np.zeros(3)), steps.slip_deg_s(bias_deg_s)
    if np.linalg.norm(_usual(without)) > TOLERANCE * size:
        return False
    return all(
        np.linalg.norm(_usual(after)) < np.linalg.norm(_usual(before)) + TOLERANCE * size
        for before, after in zip(np.array_split(with_bias, 3), np.array_split(without, 3), strict=True)
    )


def find_lag(recording: Recording) -> Lag | None:
    """The shift of the head signal that leaves the least slip; None if negligible or not determined."""
    if recording.head_deg_s is None:
        return None
    size = _bin_size(recording)
    steps = _steps_of(recording, _binned(recording.head_deg_s, size))
    if len(steps.sight) < LEAST_GAZE_S / BIN_S:
        return None
    head = _ShiftedHead(recording, size)
    known = head.is_known(steps.start_s - LONGEST_LAG_S - BIN_S, steps.stop_s + LONGEST_LAG_S + BIN_S)
    steps = _Steps(*(column[known][:: known.sum() // MOST_LAG_STEPS + 1] for column in steps))
    blocks = np.unique(steps.start_s // LAG_BLOCK_S, return_inverse=True)[1]
    if blocks.max(initial=0) + 1 < LEAST_LAG_BLOCKS:
        return None
    lags_s = np.arange(-LONGEST_LAG_S, LONGEST_LAG_S + LAG_STEP_S / 2, LAG_STEP_S)

    def slip_speed(lag_s: float, gain: float) -> Floats:
        return length_of(steps.eye_deg_s + gain * head.during(steps, lag_s))

    def losses(gain: float, scale_deg_s: float) -> Floats:
        """By lag and block. The loss levels off, so saccades count alike at every lag."""
        squares = ((slip_speed(lag_s, gain) / scale_deg_s) ** 2 for lag_s in lags_s)
        return np.array([np.bincount(blocks, each / (1 + each)) for each in squares])

    def scale_at(lag_s: float, gain: float) -> float:
        return max(2 * float(np.median(slip_speed(lag_s, gain))), 1.0)

    rough_s = lags_s[losses(1, scale_at(0, 1)).sum(axis=1).argmin()]
    # A near target raises the reflex's gain, which must not bend the lag.
    gain = float(min(np.arange(0, 2, 0.05), key=lambda gain: np.median(slip_speed(rough_s, gain))))
    if not 0.5 < gain < 1.6:
        return None
    by_block = losses(gain, scale_at(rough_s, gain))
    total = by_block.sum(axis=1)
    best, count = int(total.argmin()), by_block.shape[1]
    if best in (0, len(lags_s) - 1):
        return None
    before, least, after = total[best - 1 : best + 2]
    late_s = float(lags_s[best] + LAG_STEP_S * (before - after) / max(2 * (before + after - 2 * least), 1e-9))
    draws = np.random.default_rng(0).multinomial(count, np.full(count, 1 / count), RESAMPLES)
    low_s, high_s = np.percentile(lags_s[(by_block @ draws.T).argmin(axis=0)], [2.5, 97.5])
    margin_s = float(high_s - low_s + LAG_STEP_S) / 2
    benefit = 1 - total[best] / total[len(lags_s) // 2]
    certain = margin_s <= min(2 / 3 * abs(late_s), WIDEST_LAG_MARGIN_S)
    worthwhile = abs(late_s) >= NEGLIGIBLE_LAG_S and benefit >= LEAST_BENEFIT
    return Lag(late_s, margin_s) if certain and worthwhile else None


class _ShiftedHead:
    """The head's velocity during steps that are moved in time, smoothed just as the bins smooth gaze."""

    def __init__(self, recording: Recording, size: int) -> None:
        assert recording.head_deg_s is not None
        head, times_s = recording.head_deg_s, recording.times_s
        known = np.isfinite(head @ np.ones(3))
        unknown = ~(known[:-1] & known[1:]) | recording.clock.gap_after[:-1]
        self._unknown_s = np.concatenate([[-np.inf], times_s[:-1][unknown], times_s[[0, -1]], [np.inf]])
        self._unknown_s.sort()
        kernel = np.full(size, 1 / size)
        self._times_s = np.convolve(times_s, kernel, "valid")
        self._angles_deg = []
        for axis in head.T:
            turns_deg = np.diff(times_s, prepend=times_s[0])
            turns_deg[1:] *= (axis[:-1] + axis[1:]) / 2
            turns_deg[1:][unknown] = 0
            self._angles_deg.append(np.convolve(turns_deg.cumsum(out=turns_deg), kernel, "valid"))

    def is_known(self, from_s: Floats, to_s: Floats) -> Bools:
        return np.asarray(np.searchsorted(self._unknown_s, from_s) == np.searchsorted(self._unknown_s, to_s))

    def during(self, steps: _Steps, lag_s: float) -> Floats:
        ends_s = np.column_stack([steps.start_s, steps.stop_s]) + lag_s
        # Finding the ends among the times is the slow part, so it is done once for the three axes.
        before = np.searchsorted(self._times_s, ends_s).clip(1, len(self._times_s) - 1) - 1
        from_s, to_s = self._times_s[before], self._times_s[before + 1]
        share = ((ends_s - from_s) / (to_s - from_s)).clip(0, 1)
        ends_deg = (axis[before] * (1 - share) + axis[before + 1] * share for axis in self._angles_deg)
        turns_deg = np.hstack([np.diff(each) for each in ends_deg])
        return steps.across(turns_deg / np.diff(ends_s))


def _bin_size(recording: Recording) -> int:
    return max(1, round(BIN_S * recording.rate_hz))


def _binned(values: Floats, size: int) -> Floats:
    """The mean of each `size` rows; NaN if any is."""
    whole = values[: len(values) // size * size]
    return np.asarray(np.einsum("ijk->ik", whole.reshape(-1, size, values.shape[1])) / size)


def _steps_of(recording: Recording, binned_head_deg_s: Floats) -> _Steps:
    """Of a long recording, an even choice."""
    size = _bin_size(recording)
    unusable = ~recording.trusted | recording.clock.gap_after
    times_s = _binned(np.where(unusable, np.nan, recording.times_s)[:, None], size)[:, 0]
    known = np.isfinite(times_s + binned_head_deg_s.sum(axis=1))
    first = np.flatnonzero(known[:-1] & known[1:])
    first = first[:: len(first) // MOST_STEPS + 1]
    gaze = _binned(recording.direction, size)
    before, after = gaze[first], gaze[first + 1]
    sight = (before + after) / np.maximum(length_of(before + after), 1e-9)[:, None]
    eye_deg_s = np.degrees(np.cross(before, after)) / (times_s[first + 1] - times_s[first])[:, None]
    head_deg_s = (binned_head_deg_s[first] + binned_head_deg_s[first + 1]) / 2
    return _Steps(times_s[first], times_s[first + 1], sight, eye_deg_s, head_deg_s)


def _usual(vectors: Floats) -> Floats:
    """The centre of the densest part. Unlike the median, it ignores saccades that all go one way."""
    centre: Floats = np.median(vectors, axis=0)
    for _ in range(6):
        distances = length_of(vectors - centre)
        reach = max(2.5 * float(np.median(distances)), 1e-9)
        centre = np.average(vectors, axis=0, weights=(1 - (distances / reach) ** 2).clip(min=0) ** 2)
    return centre


def _margin(parts: Floats) -> float:
    """Two standard errors of the parts' centre. A few parts full of pursuit do not widen it."""
    scatter = 1.5 * float(np.median(length_of(parts - np.median(parts, axis=0))))
    return 2 * scatter / float(np.sqrt(len(parts) - 1))
