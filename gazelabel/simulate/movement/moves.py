"""The parts that motion is added up from.

A direction in the world is one complex number: azimuth plus i times elevation, in degrees.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gazelabel.arrays import Floats
from gazelabel.recording.geometry import direction_from_angles
from gazelabel.simulate.movement.profiles import minimum_jerk, path_shares

Places = NDArray[np.complex128]
WAVES = 7


class Event(NamedTuple):
    """A stretch of one class, which lasts until the next begins."""

    label: str
    onset_s: float


class Move(NamedTuple):
    """A slow change of direction. Moves that overlap add up."""

    onset_s: float
    duration_s: float
    path_deg: Places
    """From 0, at even steps of time."""

    @staticmethod
    def straight(onset_s: float, duration_s: float, change_deg: complex) -> "Move":
        path_deg = np.asarray(change_deg * minimum_jerk(path_shares(duration_s)), np.complex128)
        return Move(onset_s, duration_s, path_deg)

    @property
    def end_s(self) -> float:
        return self.onset_s + self.duration_s

    @property
    def change_deg(self) -> complex:
        return complex(self.path_deg[-1])

    def at(self, times_s: Floats | float) -> Places:
        steps = (times_s - self.onset_s) / self.duration_s * (len(self.path_deg) - 1)
        return np.asarray(np.interp(steps, np.arange(len(self.path_deg)), self.path_deg))


def summed(moves: Sequence[Move], times_s: Floats) -> Places:
    """The offset that all moves together have reached at each of some rising times."""
    under_way, finished = np.zeros((2, len(times_s) + 1), np.complex128)
    for move in moves:
        start, stop = times_s.searchsorted([move.onset_s, move.end_s])
        under_way[start:stop] += move.at(times_s[start:stop])
        finished[stop] += move.change_deg
    return (under_way + np.cumsum(finished))[:-1]


class Jump(NamedTuple):
    """A saccade or an oscillation: too fast to tabulate with the slow moves."""

    onset_s: float
    duration_s: float
    change_deg: complex
    bow_deg: complex = 0j
    """How far the middle of the path is from the straight line."""
    skew: float = 0.0


class Jumps:
    """Jumps in order of time, all of one profile, which takes the share of the time and the skew."""

    def __init__(self, jumps: Sequence[Jump], profile: Callable[[Floats, Floats], Floats]) -> None:
        self._profile = profile
        columns = map(np.array, zip(Jump(-np.inf, 1.0, 0j), *jumps, strict=True))
        self._onsets_s, durations_s, self._changes_deg, self._bows_deg, self._skews = columns
        self._durations_s = np.minimum(durations_s, np.diff(self._onsets_s, append=np.inf))
        self._reached_deg = np.cumsum(self._changes_deg)

    def at(self, times_s: Floats) -> Places:
        latest = self._onsets_s.searchsorted(times_s, side="right") - 1
        offset_deg: Places = self._reached_deg[latest]
        shares = (times_s - self._onsets_s[latest]) / self._durations_s[latest]
        flying = np.flatnonzero(shares < 1)
        jump = latest[flying]
        way = self._profile(shares[flying], self._skews[jump])
        offset_deg[flying] += (way - 1) * (self._changes_deg[jump] - 4 * way * self._bows_deg[jump])
        return offset_deg


def wander(random: np.random.Generator, times_s: Floats, rms: float, band_hz: tuple[float, float]) -> Floats:
    """Slow random movement about zero: a few sine waves, the slower the larger."""
    frequencies_hz = np.geomspace(*band_hz, WAVES) * random.uniform(0.8, 1.2, WAVES)
    sizes = frequencies_hz**-0.8
    sizes *= rms / np.sqrt((sizes**2).sum() / 2)
    waves = zip(sizes, 2 * np.pi * frequencies_hz, random.uniform(0, 2 * np.pi, WAVES), strict=True)
    return np.asarray(sum(size * np.sin(times_s * rate + phase) for size, rate, phase in waves))


def direction_of(places_deg: Places) -> Floats:
    return direction_from_angles(places_deg.real, places_deg.imag)


def along_sphere(start_deg: complex, steps_deg: Places) -> Places:
    """The offsets after steps, along the last axis, whose lengths are true angles.

    Away from the horizon it takes more than a degree of azimuth to turn by a degree.
    """
    middles_deg = start_deg.imag + steps_deg.imag.cumsum(axis=-1) - steps_deg.imag / 2
    narrowing = np.maximum(np.cos(np.radians(middles_deg)), 0.2)
    return np.asarray((steps_deg.real / narrowing + 1j * steps_deg.imag).cumsum(axis=-1), np.complex128)


def distance_deg(start_deg: complex, end_deg: Places | complex) -> Floats:
    """The reverse of `along_sphere`, for one step."""
    change, middle = np.subtract(end_deg, start_deg), np.add(end_deg, start_deg) / 2
    return np.asarray(np.hypot(change.real * np.cos(np.radians(middle.imag)), change.imag))
