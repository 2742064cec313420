"""The time courses of single movements. A profile gives the share of the way at a share of the time."""

import functools
import math

import numpy as np

from gazelabel.arrays import Floats

# The gamma density never ends, so a saccade is the part of it above this share of its peak.
GAMMA_FLOOR = 0.05
GAMMA_SHAPES = 1 + np.geomspace(1e5, 0.1, 240)
GAMMA_POINTS = 513
# The logistic function between these bounds makes a pursuit's onset.
SIGMOID_REACH = 5.0
PATH_STEP_S = 0.002


def saccade_duration_s(amplitude_deg: float) -> float:
    """The main sequence of the Lund recordings: 10 degrees take 41 ms and peak at about 510 deg/s."""
    return 0.017 + 0.0024 * amplitude_deg


def head_turn_duration_s(amplitude_deg: float) -> float:
    """How long the head takes over its share of a gaze shift."""
    return 0.35 + 0.009 * amplitude_deg


def path_shares(duration_s: float) -> Floats:
    """Even steps from 0 to 1, fine enough to tabulate a slow movement."""
    return np.linspace(0, 1, math.ceil(duration_s / PATH_STEP_S) + 2)


def smooth_step(share: Floats) -> Floats:
    """From 0 to 1, level at both ends."""
    share = np.clip(share, 0, 1)
    return np.asarray(share * share * (3 - 2 * share))


def minimum_jerk(share: Floats) -> Floats:
    return np.asarray(share**3 * (10 - 15 * share + 6 * share**2))


def sigmoid_rise(elapsed_s: Floats, rise_s: float) -> Floats:
    """From exactly 0 to exactly 1, along the logistic function."""
    if not rise_s:
        return np.asarray(elapsed_s >= 0, float)
    share = np.clip(elapsed_s / rise_s, 0, 1)
    return np.asarray(0.5 + np.tanh(SIGMOID_REACH * (share - 0.5)) / (2 * np.tanh(SIGMOID_REACH / 2)))


def swing_back(share: Floats) -> Floats:
    """A damped oscillation, from the overshoot to rest."""
    return np.asarray(1 - np.cos(2 * np.pi * share) * (1 - smooth_step(share)) ** 2)


def lid_closure(share: Floats) -> Floats:
    """How far the lid is down during a blink. It falls faster than it rises."""
    return smooth_step(share / 0.3) * smooth_step((1 - share) / 0.55)


def gamma_saccade(share: Floats, skew: Floats) -> Floats:
    """Speed is a gamma density (Van Opstal and Van Gisbergen 1987) with that skewness once it is cut off."""
    skews, ways = _gamma_table()
    row = np.minimum(skews.searchsorted(skew), len(skews) - 1)
    place = share * (GAMMA_POINTS - 1)
    column = np.minimum(place.astype(np.int64), GAMMA_POINTS - 2)
    return np.asarray(ways[row, column] + (place - column) * (ways[row, column + 1] - ways[row, column]))


def peak_over_mean(skew: float) -> float:
    """A saccade's peak speed over its mean speed."""
    skews, ways = _gamma_table()
    way = ways[min(int(skews.searchsorted(skew)), len(skews) - 1)]
    return float(np.diff(way).max() * (GAMMA_POINTS - 1))


@functools.cache
def _gamma_table() -> tuple[Floats, Floats]:
    """Rising skewnesses, and the profile for each."""
    # With time x in units of the mode, the density over its peak is exp((shape - 1) (1 + log x - x)).
    powers = GAMMA_SHAPES[:, None] - 1
    early, late = np.geomspace(1, 1e-15, 20_000), np.geomspace(1, 100, 20_000)
    first, last = (np.interp(-np.log(GAMMA_FLOOR) / powers, x - 1 - np.log(x), x) for x in (early, late))
    middles = (np.arange(GAMMA_POINTS - 1) + 0.5) / (GAMMA_POINTS - 1)
    times = first + (last - first) * middles
    speeds = np.maximum(np.exp(powers * (1 + np.log(times) - times)) - GAMMA_FLOOR, 0)
    speeds /= speeds.sum(axis=1, keepdims=True)
    centred = middles - (speeds @ middles)[:, None]
    skews = (speeds * centred**3).sum(axis=1) / (speeds * centred**2).sum(axis=1) ** 1.5
    return skews, np.pad(speeds.cumsum(axis=1), [(0, 0), (1, 0)])
