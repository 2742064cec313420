"""The true movement of gaze, head, lids and ball. It is continuous, so any clock can sample it.

Times are rising, in seconds. Angles are azimuth and elevation in degrees, shape (n, 2), in the world.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from gazelabel.arrays import Floats, Ints
from gazelabel.labels.scheme import BLINK
from gazelabel.recording.geometry import direction_from_angles, quaternion_from_turn, rotated
from gazelabel.simulate.profiles import Profile, gamma_saccade, lid_closure
from gazelabel.simulate.world import BALL_START

WAVES = 5
DIFFERENCE_STEP_S = 0.0005
RESTING_PUPIL_MM = 3.8


class Move(NamedTuple):
    """A change of direction, from rest to rest. Moves that overlap add up."""

    onset_s: float
    duration_s: float
    change_deg: Floats
    profile: Profile
    lift_deg: float = 0.0
    """How far the middle of the path is above the straight line."""

    def offset_deg(self, times_s: Floats) -> Floats:
        way = self.profile((times_s - self.onset_s) / self.duration_s)
        offset_deg = way[:, None] * self.change_deg
        offset_deg[:, 1] += 4 * self.lift_deg * way * (1 - way)
        return offset_deg


def summed(moves: Sequence[Move], times_s: Floats) -> Floats:
    """The offset that all moves together have reached at each time."""
    under_way, finished = np.zeros((len(times_s), 2)), np.zeros((len(times_s) + 1, 2))
    for move in moves:
        start, stop = times_s.searchsorted([move.onset_s, move.onset_s + move.duration_s])
        under_way[start:stop] += move.offset_deg(times_s[start:stop])
        finished[stop] += move.change_deg
    return under_way + np.cumsum(finished[:-1], axis=0)


@dataclass(frozen=True, eq=False)
class Wander:
    """Slow random movement about zero: a few sine waves on each axis. Arrays are (waves, axes)."""

    amplitudes: Floats
    frequencies_hz: Floats
    phases: Floats

    @classmethod
    def drawn(cls, random: np.random.Generator, rms: Sequence[float], band_hz: tuple[float, float]) -> Self:
        shape = (WAVES, len(rms))
        frequencies_hz = np.geomspace(*band_hz, WAVES)[:, None] * random.uniform(0.8, 1.2, shape)
        amplitudes = frequencies_hz**-0.8
        amplitudes *= np.array(rms) / np.sqrt((amplitudes**2).sum(axis=0) / 2)
        return cls(amplitudes, frequencies_hz, random.uniform(0, 2 * np.pi, shape))

    def at(self, times_s: Floats) -> Floats:
        waves = zip(self.amplitudes, 2 * np.pi * self.frequencies_hz, self.phases, strict=True)
        return np.asarray(sum(size * np.sin(times_s[:, None] * rate + phase) for size, rate, phase in waves))


class Event(NamedTuple):
    """A stretch of one class. Gaze leaves `start_deg`, makes the jump, and shares the ball's movement."""

    label: str
    onset_s: float
    duration_s: float
    start_deg: Floats
    jump_deg: Floats
    pursuit_gain: float


@dataclass(frozen=True, eq=False)
class Motion:
    duration_s: float
    events: Sequence[Event]
    """From 0 to at least `duration_s`, without gaps."""
    head_turns: Sequence[Move]
    ball_flights: Sequence[Move]
    drift: Wander
    sway: Wander
    """Of the head's azimuth, elevation and roll."""
    pupil_unrest: Wander

    def event_at(self, times_s: Floats) -> Ints:
        return np.maximum(np.searchsorted(self._column("onset_s"), times_s, side="right") - 1, 0)

    def gaze_deg(self, times_s: Floats) -> Floats:
        event, share = self._progress(times_s)
        flown_deg = self.ball_deg(times_s) - self.ball_deg(self._column("onset_s"))[event]
        return np.asarray(
            self._column("start_deg")[event]
            + self._column("jump_deg")[event] * gamma_saccade(share)[:, None]
            + self._column("pursuit_gain")[event, None] * flown_deg
            + self.drift.at(times_s)
        )

    def ball_deg(self, times_s: Floats) -> Floats:
        return np.asarray(summed(self.ball_flights, times_s) + BALL_START)

    def ball_ground_deg(self, times_s: Floats) -> Floats:
        """The point below the ball where it would lie."""
        level = [flight._replace(lift_deg=0.0) for flight in self.ball_flights]
        return np.asarray(summed(level, times_s) + BALL_START)

    def head_deg(self, times_s: Floats) -> Floats:
        """Azimuth, elevation and roll, shape (n, 3), turned in that order."""
        head_deg = self.sway.at(times_s)
        head_deg[:, :2] += summed(self.head_turns, times_s)
        return head_deg

    def head_deg_s(self, times_s: Floats) -> Floats:
        """What a perfect gyroscope on the head reads, about x (right), y (down) and z (forward)."""
        before, after = (
            self.head_deg(times_s + step_s) for step_s in (-DIFFERENCE_STEP_S, DIFFERENCE_STEP_S)
        )
        turning, nodding, rolling = (after - before).T / (2 * DIFFERENCE_STEP_S)
        _, elevation, roll = np.radians(before + after).T / 2
        level = turning * np.cos(elevation)
        return np.column_stack(
            [
                nodding * np.cos(roll) + level * np.sin(roll),
                level * np.cos(roll) - nodding * np.sin(roll),
                rolling - turning * np.sin(elevation),
            ]
        )

    def eye_direction(self, times_s: Floats) -> Floats:
        """Unit eye-in-head vectors. Whatever the head does is taken out of gaze, which is a VOR of gain 1."""
        return into_head(direction_from_angles(*self.gaze_deg(times_s).T), self.head_deg(times_s))

    def lid_closure(self, times_s: Floats) -> Floats:
        """From 0, open, to 1, shut."""
        event, share = self._progress(times_s)
        blinks = np.array([each.label == BLINK for each in self.events])
        return np.asarray(blinks[event] * lid_closure(share))

    def pupil_mm(self, times_s: Floats) -> Floats:
        return RESTING_PUPIL_MM + self.pupil_unrest.at(times_s)[:, 0]

    def _progress(self, times_s: Floats) -> tuple[Ints, Floats]:
        event = self.event_at(times_s)
        return event, (times_s - self._column("onset_s")[event]) / self._column("duration_s")[event]

    def _column(self, name: str) -> Floats:
        return np.array([getattr(event, name) for event in self.events])


def into_head(direction: Floats, head_deg: Floats) -> Floats:
    """Directions in the world as the head sees them."""
    for angle_deg, axis in zip(head_deg.T, np.eye(3)[[1, 0, 2]], strict=True):
        direction = rotated(direction, quaternion_from_turn(-angle_deg[:, None] * axis))
    return direction
