"""The two filters of Kothari et al. (2020), section 2.3. Neither reaches across a gap or a lost sample.

They run before the window's first paint, so they use NumPy alone: importing `scipy.signal` takes a second,
and its convolution would save only 0.03 s on an hour of gaze.
"""

import numpy as np

from gazelabel.arrays import Bools, Floats, Ints
from gazelabel.progress import give_way
from gazelabel.recording.clock import Clock

PASS_HZ, STOP_HZ, ATTENUATION_DB = 56.0, 60.0, 80.0
LOWEST_FILTERED_RATE_HZ = 136.0
SHORTEST_FILTERED_RUN = 5
BILATERAL_WINDOW_S, BILATERAL_SIGMA_S, BILATERAL_SIGMA_DEG_S = 0.050, 0.018, 8.75
# Samples per pass, chosen so that the working arrays stay in the processor's cache.
BLOCK = 16_384


def unbroken_runs(clock: Clock, valid: Bools, jumps: Bools | None = None) -> tuple[Ints, Ints]:
    """Starts and stops of the stretches with no lost sample, gap in the clock, or marked step."""
    joined = valid[:-1] & valid[1:] & ~clock.gap_after[:-1]
    if jumps is not None:
        joined &= ~jumps
    return np.flatnonzero(valid & ~np.append(False, joined)), np.flatnonzero(
        valid & ~np.append(joined, False)
    ) + 1


def kaiser_taps(rate_hz: float) -> Floats:
    """An odd number of symmetric taps, by Kaiser's formulae for length and shape."""
    width = 2 * np.pi * (STOP_HZ - PASS_HZ) / rate_hz
    half = int(np.ceil((ATTENUATION_DB - 7.95) / (2.285 * width) / 2))
    window = np.kaiser(2 * half + 1, 0.1102 * (ATTENUATION_DB - 8.7))
    taps = np.sinc((PASS_HZ + STOP_HZ) / rate_hz * np.arange(-half, half + 1)) * window
    return np.asarray(taps / taps.sum())


def low_pass(clock: Clock, values: Floats, jumps: Bools | None = None) -> Floats:
    """Zero-phase Kaiser low-pass of each column of `values`, shape (n, k), not across the n - 1 `jumps`."""
    if round(clock.rate_hz, 1) <= LOWEST_FILTERED_RATE_HZ:
        return values
    taps = kaiser_taps(clock.rate_hz)
    filtered = values.copy()
    for start, stop in zip(*unbroken_runs(clock, np.isfinite(values.sum(axis=1)), jumps), strict=True):
        if stop - start >= SHORTEST_FILTERED_RUN:
            give_way()
            times_s = clock.times_s[start:stop] - clock.times_s[start]
            filtered[start:stop] = _low_pass_run(times_s, values[start:stop], clock.interval_s, taps)
    return filtered


def _low_pass_run(times_s: Floats, values: Floats, interval_s: float, taps: Floats) -> Floats:
    """Filter one run whose clock may be uneven.

    Resampling would blur saccades, so dropped samples are filled in and the times go through the filter
    with the values. Each result is then moved along its slope from the filtered time to the true one.
    """
    slots = np.append(0, np.cumsum(np.maximum(1, np.rint(np.diff(times_s) / interval_s)))).astype(np.int64)
    rows = np.vstack([times_s, values.T])
    if slots[-1] >= len(slots):
        rows = np.vstack([np.interp(np.arange(slots[-1] + 1), slots, row) for row in rows])
    smooth = _convolve(_reflected(rows, len(taps) // 2), taps)
    change = np.gradient(smooth, axis=1)[:, slots]
    slope = change[1:] / np.maximum(change[0], interval_s / 4)
    return np.asarray(smooth[1:, slots] + slope * (times_s - smooth[0, slots])).T


def _reflected(rows: Floats, margin: int) -> Floats:
    """Extend each row by point reflection, which continues a steady movement at its speed.

    `np.pad` does the same, but slowly where the margin is many times the row.
    """
    last = rows.shape[1] - 1
    periods, phase = np.divmod(np.r_[-margin:0, last + 1 : last + 1 + margin], 2 * last)
    mirrored = rows[:, np.minimum(phase, 2 * last - phase)]
    ends = np.where(phase > last, 2 * rows[:, -1:] - mirrored, mirrored) + 2 * periods * (
        rows[:, -1:] - rows[:, :1]
    )
    return np.hstack([ends[:, :margin], rows, ends[:, margin:]])


def _convolve(rows: Floats, taps: Floats) -> Floats:
    """The part of each row's convolution that the taps cover fully, by overlap-save."""
    overlap = len(taps) - 1
    size = 1 << (min(rows.shape[1], max(BLOCK, 4 * overlap)) - 1).bit_length()
    response = np.fft.rfft(taps, size)
    blocks = [
        np.fft.irfft(np.fft.rfft(rows[:, start : start + size], size) * response, size)[:, overlap:]
        for start in range(0, rows.shape[1] - overlap, size - overlap)
    ]
    return np.hstack(blocks)[:, : rows.shape[1] - overlap]


def bilateral(clock: Clock, speed_deg_s: Floats) -> Floats:
    """Smooth a speed with neighbours that are near both in time and in value, which keeps its peaks."""
    valid = np.isfinite(speed_deg_s)
    # Pushing the clock on by a second at each break puts other runs outside every window.
    breaks = ~valid | np.append(False, ~valid[:-1] | clock.gap_after[:-1])
    times_s = clock.times_s + np.cumsum(breaks)
    speed = np.where(valid, speed_deg_s, 0.0)
    total, weights = speed.copy(), np.ones(len(speed))
    for start in range(0, len(speed), BLOCK):
        give_way()
        for shift in range(1, len(speed) - start):
            stop = min(start + BLOCK, len(speed) - shift)
            here, there = slice(start, stop), slice(start + shift, stop + shift)
            apart_s = times_s[there] - times_s[here]
            within = apart_s <= BILATERAL_WINDOW_S / 2 + 1e-7
            if not within.any():
                break
            distance = (apart_s / BILATERAL_SIGMA_S) ** 2
            distance += ((speed[there] - speed[here]) / BILATERAL_SIGMA_DEG_S) ** 2
            weight = np.exp(-0.5 * np.minimum(distance, 200)) * within
            total[here] += weight * speed[there]
            total[there] += weight * speed[here]
            weights[here] += weight
            weights[there] += weight
    total /= weights
    total[~valid] = np.nan
    return total
