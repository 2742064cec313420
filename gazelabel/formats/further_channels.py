"""Channels from what a tracker measures beside gaze, some of it at times of its own."""

from collections.abc import Mapping

import numpy as np

from gazelabel.arrays import Floats
from gazelabel.recording.channels import EYELID_LEFT, EYELID_RIGHT, Channel

# A measurement stands for the samples up to this many of its own intervals away, but never across a blink.
FARTHEST_INTERVALS, FARTHEST_S = 1.0, 0.05
LARGEST_SIZE = 1e9


def sizes(values: Floats, may_be_zero: bool = False) -> Floats:
    """In single precision, with NaN for the zero or negative number by which trackers mark a lost size."""
    measured = (values >= 0 if may_be_zero else values > 0) & (values < LARGEST_SIZE)
    kept: Floats = np.full(values.shape, np.nan, np.float32)
    np.copyto(kept, values, "same_kind", measured)
    return kept


def size_channels(columns: Mapping[str, Floats | None], unit: str) -> tuple[Channel, ...]:
    """Pupil sizes and eyelid openings, without those that were never measured."""
    found = (
        Channel(name, unit, sizes(values, may_be_zero=name in (EYELID_LEFT, EYELID_RIGHT)))
        for name, values in columns.items()
        if values is not None
    )
    return tuple(channel for channel in found if not np.isnan(channel.values).all())


def nearest_values(own_times_s: Floats, values: Floats, times_s: Floats) -> Floats:
    """For each time, the row of values that was measured nearest to it. NaN where none is near."""
    order = np.argsort(own_times_s, kind="stable")[: np.count_nonzero(~np.isnan(own_times_s))]
    own_times_s = own_times_s[order]
    steps_s = np.diff(own_times_s)
    if not np.any(steps_s > 0):
        return np.full((len(times_s), *values.shape[1:]), np.nan)
    nearest = np.searchsorted(own_times_s[:-1] + steps_s / 2, times_s)
    farthest_s = min(FARTHEST_INTERVALS * float(np.median(steps_s[steps_s > 0])), FARTHEST_S)
    found = values[order[nearest]]
    found[np.abs(own_times_s[nearest] - times_s) > farthest_s] = np.nan
    return found
