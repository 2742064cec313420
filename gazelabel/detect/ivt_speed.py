"""I-VT stages 1 to 4: from each eye's samples to one speed (Olsen 2012, sections 3.1.1 to 3.1.4).

`gaze` has one row a sample, with NaN in those that are lost. A row is either a direction (3 columns) or a
gaze point followed by the position of the eye that looks at it (6 columns, mm). It is stored column by
column, on which NumPy is several times quicker than on such short rows.
"""

import functools
from collections.abc import Sequence

import numpy as np

from gazelabel.arrays import Bools, Floats, fill_runs, true_runs
from gazelabel.detect.ivt_parameters import EyeChoice, NoiseFilter
from gazelabel.detect.midpoints import limit_s, offsets_s, onsets_s
from gazelabel.errors import GazelabelError
from gazelabel.recording.clock import Clock
from gazelabel.recording.filters import BLOCK, unbroken_runs
from gazelabel.recording.geometry import angle_between_deg
from gazelabel.recording.model import Recording

TARGET, EYE_POSITION = slice(0, 3), slice(3, 6)


def has_gaze(gaze: Floats) -> Bools:
    return ~np.isnan(gaze[:, 0])


def has_eye_positions(gaze: Floats) -> bool:
    return bool(gaze.shape[1] > 3)


def gaze_of_eyes(recording: Recording, choice: EyeChoice) -> list[Floats]:
    """The gaze of each eye that a choice draws on, as points where all of them have those."""
    sides = [choice] if choice in ("left", "right") else ["left", "right"]
    eyes = [eye for side in sides if (eye := getattr(recording, side))]
    if choice != "average" and len(eyes) < len(sides):
        absent = " or ".join(side for side in sides if not getattr(recording, side))
        raise GazelabelError(
            f"{recording.name} has no samples of the {absent} eye alone, so eye cannot be {choice}; "
            "use average"
        )
    if eyes and all(eye.gaze_point_mm is not None and eye.position_mm is not None for eye in eyes):
        return [_as_gaze(eye.gaze_point_mm, eye.position_mm) for eye in eyes]
    # A wearable's single eyes may be uncalibrated optical axes; its own combination is the calibrated gaze.
    return [_as_gaze(source.direction) for source in ([recording] if choice == "average" else eyes)]


def _as_gaze(*vectors: Floats) -> Floats:
    gaze = np.stack([column for each in vectors for column in each.T], dtype=np.float64).T
    gaze[np.flatnonzero(~np.isfinite(gaze).all(axis=1))] = np.nan
    return gaze


def fill_gaps(clock: Clock, gaze: Floats, max_gap_ms: float) -> Floats:
    """Interpolate, linearly in time, losses that are shorter than the limit and on an unbroken clock."""
    starts, stops = true_runs(~has_gaze(gaze))
    # Both ends of the recording count as breaks, so a loss there is never filled.
    breaks = np.append(-1, np.flatnonzero(clock.gap_after))
    unbroken = np.searchsorted(breaks, starts - 1) == np.searchsorted(breaks, stops)
    fillable = unbroken & (offsets_s(clock, stops) - onsets_s(clock, starts) < limit_s(max_gap_ms))
    if not fillable.any():
        return gaze
    lengths = (stops - starts)[fillable]
    before, after = np.repeat(starts[fillable] - 1, lengths), np.repeat(stops[fillable], lengths)
    rows = after - np.repeat(np.cumsum(lengths), lengths) + np.arange(len(after))
    share = (clock.times_s[rows] - clock.times_s[before]) / (clock.times_s[after] - clock.times_s[before])
    filled = gaze.copy(order="F")
    filled[rows] = gaze[before] + share[:, None] * (gaze[after] - gaze[before])
    return filled


def combine_eyes(eyes: Sequence[Floats], strict: bool) -> Floats:
    """The mean of one or two eyes. Unless strict, an eye stands alone where the other is lost."""
    if len(eyes) == 1:
        return eyes[0]
    left, right = eyes
    mean = (left + right) / 2
    if not strict:
        for lost, other in ((~has_gaze(left), right), (~has_gaze(right), left)):
            np.copyto(mean, other, where=lost[:, None])
    return mean


def reduce_noise(clock: Clock, gaze: Floats, noise_filter: NoiseFilter, window_samples: int) -> Floats:
    """Filter each coordinate. The window shrinks from both sides to stay clear of gaps and lost samples."""
    middle = _median if noise_filter == "median" else _mean
    half, valid = window_samples // 2, has_gaze(gaze)
    smooth = np.empty(gaze.shape, order="F")
    for start in range(half, len(gaze) - half, BLOCK):
        stop = min(start + BLOCK, len(gaze) - half)
        smooth[start:stop] = middle([gaze[start + shift : stop + shift] for shift in range(-half, half + 1)])
    starts, stops = unbroken_runs(clock, valid)
    for reach in range(half):
        roomy = stops - starts > 2 * reach
        rows = np.concatenate([starts[roomy] + reach, stops[roomy] - 1 - reach])
        smooth[rows] = middle([gaze[rows + shift] for shift in range(-reach, reach + 1)])
    smooth[np.flatnonzero(~valid)] = np.nan
    return smooth


def _mean(window: list[Floats]) -> Floats:
    return functools.reduce(np.add, window) / len(window)


def _median(window: list[Floats]) -> Floats:
    if len(window) == 3:  # The usual length, for which comparing is many times quicker than sorting.
        first, second, third = window
        return np.maximum(np.minimum(first, second), np.minimum(np.maximum(first, second), third))
    return np.sort(np.stack(window, axis=-1))[..., len(window) // 2]


def window_speed(clock: Clock, gaze: Floats, window_ms: float) -> Floats:
    """The angle between the ends of a window over their time apart, in deg/s; NaN unless it is all valid.

    The angle is seen from the eye's position at the window's middle sample, which receives the speed. Of
    two middle samples that is the later.
    """
    # Slightly over a half, so that rounding in the clock cannot decide a tie such as 20 ms at 125 Hz.
    steps = max(1, int(window_ms / 1000 / clock.interval_s + 0.5001))
    back, ahead = steps - steps // 2, steps // 2
    speed = np.full(len(gaze), np.nan)
    for start in range(back, len(gaze) - ahead, BLOCK):
        stop = min(start + BLOCK, len(gaze) - ahead)
        firsts, lasts = slice(start - back, stop - back), slice(start + ahead, stop + ahead)
        first, last = gaze[firsts, TARGET], gaze[lasts, TARGET]
        if has_eye_positions(gaze):
            first, last = first - gaze[start:stop, EYE_POSITION], last - gaze[start:stop, EYE_POSITION]
        speed[start:stop] = angle_between_deg(first, last) / (clock.times_s[lasts] - clock.times_s[firsts])
    starts, stops = unbroken_runs(clock, has_gaze(gaze))
    roomy = stops - starts > steps
    speed[fill_runs(len(gaze), starts[roomy] + back, stops[roomy] - ahead, 0, 1) == 1] = np.nan
    return speed
