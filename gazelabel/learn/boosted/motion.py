"""What both sets of features start from: velocity, the local noise, and where gaze jumps."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from gazelabel.arrays import Bools, Floats, fill_runs, true_runs
from gazelabel.learn.boosted.trace import BIN_TICKS, TICK_S, Points, Trace, bins, ticks

Columns = Iterable[tuple[str, Floats]]
"""Features, each with its name."""

TINY = 1e-6
SMOOTHING_MS = 4
BACKGROUND_MS, NOISE_MS = 300, 1500
LOWEST_NOISE_DEG_S = 0.5
PEAK_NOISES, EDGE_NOISES = 5.0, 2.0
LOWEST_PEAK_DEG_S = 16.0
BEFORE_JUMP_MS, AFTER_JUMP_MS, AROUND_LOSS_MS = 6, 30, 60


@dataclass(frozen=True, eq=False)
class Motion:
    """One value a tick."""

    trace: Trace
    background_deg_s: Points
    """The running median of velocity: the pursuit or drift on which a saccade rides."""
    velocity_deg_s: Points
    """Without the background."""
    noise_deg_s: Floats
    """The running median of the size of `velocity_deg_s`."""
    quiet: Bools
    """Clear of jumps, of the wobble after them, and of losses.

    A jump is whatever is clearly faster than the noise. The rule is fixed, so it needs no labels.
    """


def motion_of(trace: Trace) -> Motion:
    velocity = velocity_of(trace.gaze_deg, SMOOTHING_MS)
    coarse = velocity_of(trace.gaze_deg, 12)
    background = _running_median(coarse.real, trace.lost, BACKGROUND_MS) + 1j * _running_median(
        coarse.imag, trace.lost, BACKGROUND_MS
    )
    velocity -= background
    speed = np.abs(velocity)
    noise = np.maximum(_running_median(speed, trace.lost, NOISE_MS), LOWEST_NOISE_DEG_S)
    starts, stops = true_runs(speed > EDGE_NOISES * noise)
    peaks = np.append(0, np.cumsum(speed > np.maximum(PEAK_NOISES * noise, LOWEST_PEAK_DEG_S)))
    kept = peaks[stops] > peaks[starts]
    jumping = fill_runs(len(trace), starts[kept], stops[kept], 1, 0) > 0
    busy = _widened(jumping, BEFORE_JUMP_MS, AFTER_JUMP_MS) | _widened(
        trace.lost, AROUND_LOSS_MS, AROUND_LOSS_MS
    )
    return Motion(trace, background, velocity, noise, ~busy)


def velocity_of(path_deg: Points, sigma_ms: float) -> Points:
    """The derivative of a Gaussian smoothing."""
    return np.asarray(ndimage.gaussian_filter1d(np.gradient(path_deg, TICK_S), sigma_ms / 1000 / TICK_S))


def _running_median(values: Floats, lost: Bools, window_ms: float) -> Floats:
    """Of one tick in each bin, passing over losses."""
    at = np.arange(BIN_TICKS // 2, len(values), BIN_TICKS)
    at = at[~lost[at]]
    if not len(at):
        return np.zeros(len(values))
    half = bins(window_ms / 2)
    # Padded here, since SciPy's own padding goes wrong where the window is longer than the signal.
    medians = ndimage.median_filter(np.pad(values[at], half, "symmetric"), 2 * half + 1)[half:-half]
    return np.asarray(np.interp(np.arange(len(values)), at, medians))


def _widened(mask: Bools, before_ms: float, after_ms: float) -> Bools:
    before, after = ticks(before_ms), ticks(after_ms)
    counts = np.cumsum(np.pad(mask, (after + 1, before)))
    return np.asarray(counts[before + after + 1 :] > counts[: len(mask)])
