"""Settings in few words, and measures of a recording that do not rely on the simulator."""

from typing import NamedTuple

import numpy as np

from gazelabel.recording.geometry import angle_between_deg
from gazelabel.simulate import Settings, simulate

# The paper's simulator, and a perfect tracker.
PLAIN = {
    "head.enabled": False,
    "object.enabled": False,
    "oscillation.enabled": False,
    "blinks.enabled": False,
    "noise.sd_deg": 0,
    "imu.noise_deg_s": 0,
    "saccade.deviation": 0,
    "sampling.two_eyes": False,
    "sampling.rate_hz": 1000,
    "duration_s": 20,
    **{f"{kind}.jitter_deg_s": 0 for kind in ("fixation", "saccade", "pursuit")},
}


def settings(steps=None, base=None, **values):
    given = {"sequence.order": "given", "sequence.steps": steps} if steps else {}
    named = {name.replace("__", "."): value for name, value in values.items()}
    return Settings().changed({**(base or {}), **given, **named})


def plain(steps=None, **values):
    return simulate(settings(steps, PLAIN, **values))


def hold(duration_s, **more):
    return {"type": "fixation", "duration_s": duration_s, **more}


def look(*target_deg):
    return {"type": "saccade", "target_deg": target_deg}


def speed_deg_s(recording):
    """Of gaze in the world, from the sample before."""
    direction = recording.signals.world_direction
    return np.append(0, angle_between_deg(direction[:-1], direction[1:]) / np.diff(recording.times_s))


class Measured(NamedTuple):
    duration_ms: float
    amplitude_deg: float
    speeds_deg_s: np.ndarray


def events(recording, label):
    """Those of a class that the end of the recording does not cut short."""
    speeds, direction, times_s = speed_deg_s(recording), recording.signals.world_direction, recording.times_s
    return [
        Measured(
            1000 * (times_s[stop] - times_s[start]),
            angle_between_deg(direction[start], direction[stop]),
            speeds[start + 1 : stop],
        )
        for start, stop, name, *_ in recording.tracks["truth"]
        if name == label and stop < len(recording)
    ]


def labels(recording):
    return [span.label for span in recording.tracks["truth"]]
