"""The time courses of single movements. A profile gives the share of the way at a share of the time."""

from collections.abc import Callable

import numpy as np

from gazelabel.arrays import Floats

Profile = Callable[[Floats], Floats]

GAMMA_SHAPE = 4.0
# Where the gamma density is cut off, in units of its scale. It has fallen to 3 % of its peak there.
GAMMA_REACH = 10.0
RAMP_SHARE = 0.14

_SHARES = np.linspace(0, 1, 1025)


def saccade_duration_s(amplitude_deg: float) -> float:
    """The main sequence: with the profile below, 10 degrees take 55 ms and peak at 410 deg/s."""
    return 0.025 + 0.003 * amplitude_deg


def head_turn_duration_s(amplitude_deg: float) -> float:
    """How long the head takes over its share of a gaze shift."""
    return 0.35 + 0.009 * amplitude_deg


def from_speed(speed: Floats) -> Profile:
    """The profile of a speed, in any unit, given at even steps from onset to offset."""
    way = np.append(0, np.cumsum(speed[1:] + speed[:-1]))
    shares, way = np.linspace(0, 1, len(way)), way / way[-1]
    return lambda share: np.interp(share, shares, way)


def smooth_step(share: Floats) -> Floats:
    """From 0 to 1, level at both ends."""
    share = np.clip(share, 0, 1)
    return np.asarray(share * share * (3 - 2 * share))


def lid_closure(share: Floats) -> Floats:
    """How far the lid is down during a blink. It falls faster than it rises."""
    return smooth_step(share / 0.3) * smooth_step((1 - share) / 0.55)


gamma_saccade = from_speed(_SHARES ** (GAMMA_SHAPE - 1) * np.exp(-GAMMA_REACH * _SHARES))
minimum_jerk = from_speed((_SHARES * (1 - _SHARES)) ** 2)
ramped = from_speed(smooth_step(_SHARES / RAMP_SHARE) * smooth_step((1 - _SHARES) / RAMP_SHARE))
