"""Bringing a gyroscope's samples onto the clock of the gaze."""

import numpy as np

from gazelabel.arrays import Floats

# Gyroscopes deliver unevenly, and the head moves slowly enough to bridge a few missing samples.
LONGEST_BRIDGED_STEP_S = 0.05
# The sensors never start together, so a few samples without a head signal are not worth a word.
NOTABLE_SHARE = 0.05


def resampled(gyro_times_s: Floats, gyro_deg_s: Floats, times_s: Floats) -> Floats | None:
    """Linear interpolation, NaN outside the gyroscope's samples and across their gaps.

    The gyroscope's times may be in any order. None if it covers none of `times_s`.
    """
    rows = np.flatnonzero(np.isfinite(gyro_deg_s, order="F").all(axis=1))
    known_s = gyro_times_s[rows]
    if not np.all(known_s[1:] > known_s[:-1]):
        known_s, firsts = np.unique(known_s, return_index=True)
        rows = rows[firsts]
    if len(known_s) < 2:
        return None
    before = np.searchsorted(known_s, times_s, side="right") - 1
    bounded_s = np.append(known_s, np.nan)  # Both -1 and one past the end find the NaN.
    after = before + (bounded_s[before] != times_s)
    covered = bounded_s[after] - bounded_s[before] <= LONGEST_BRIDGED_STEP_S
    values = np.empty((len(times_s), gyro_deg_s.shape[1]))
    for own, axis in zip(values.T, gyro_deg_s.T, strict=True):
        own[:] = np.interp(times_s, known_s, axis[rows])
    values[~covered] = np.nan
    return values if covered.any() else None


def gravity_at(own_times_s: Floats, downward: Floats, times_s: Floats) -> Floats | None:
    """An accelerometer's readings, likewise. One that reads zero throughout is not there."""
    is_zero = np.equal(downward, 0, order="F").all(axis=1)
    if is_zero.any():
        own_times_s, downward = own_times_s[~is_zero], downward[~is_zero]
    return resampled(own_times_s, downward, times_s)


def remarks_on_gaps(head_deg_s: Floats, sensor: str) -> list[str]:
    unknown = np.isnan(head_deg_s[:, 0]).mean()
    remark = f"The {sensor} data leaves {unknown:.0%} of the samples without a head signal."
    return [remark] if unknown > NOTABLE_SHARE else []
