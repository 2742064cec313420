"""Finding a saccade's onset and offset from one click near its peak."""

import numpy as np

from gazelabel.arrays import Bools, Floats
from gazelabel.recording.model import Recording
from gazelabel.recording.signals import Velocity

FLOOR_DEG_S = 15.0
SHARE_OF_PEAK = 0.05
LONGEST_FLANK_S = 0.150


def saccade_near(recording: Recording, start: int, stop: int) -> tuple[int, int] | None:
    """The start and stop of the saccade whose peak is the highest in, or uphill from, a range of samples.

    It extends from the peak for as long as gaze moves on in the peak's direction faster than 15 deg/s and
    5 % of the peak. Going by direction ends it before an oscillation swings back. None when nothing there
    is fast enough.
    """
    velocity = recording.signals.gaze
    start = max(start, 0)
    speed = np.nan_to_num(velocity.speed_deg_s[start:stop])
    if not len(speed) or not speed.any():
        return None
    peak = _uphill(velocity.speed_deg_s, start + int(speed.argmax()))
    reach = max(2, round(LONGEST_FLANK_S * recording.rate_hz))
    around = slice(max(0, peak - reach), peak + reach + 1)
    onward = _along_peak(velocity, around, peak)
    centre = peak - around.start
    if not onward[centre] >= FLOOR_DEG_S:
        return None
    slow = ~(onward >= max(FLOOR_DEG_S, SHARE_OF_PEAK * onward[centre]))
    return peak - _until(slow[:centre][::-1]), peak + _until(slow[centre:])


def _uphill(speed_deg_s: Floats, sample: int) -> int:
    for step in (1, -1):
        while 0 <= sample + step < len(speed_deg_s) and speed_deg_s[sample + step] > speed_deg_s[sample]:
            sample += step
    return sample


def _along_peak(velocity: Velocity, around: slice, peak: int) -> Floats:
    heading = np.arctan2(velocity.elevation_deg_s[peak], velocity.azimuth_deg_s[peak])
    azimuth, elevation = velocity.azimuth_deg_s[around], velocity.elevation_deg_s[around]
    return np.asarray(azimuth * np.cos(heading) + elevation * np.sin(heading))


def _until(reached: Bools) -> int:
    return int(np.append(reached, True).argmax())
