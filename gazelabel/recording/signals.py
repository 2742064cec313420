"""Velocities of the eye, the head, and gaze in the world (Kothari et al. 2020, section 2.3)."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from gazelabel.arrays import Floats
from gazelabel.recording.clock import Clock
from gazelabel.recording.filters import bilateral, low_pass
from gazelabel.recording.geometry import (
    accumulated,
    angle_between_deg,
    angles_of,
    length_of,
    normalised,
    quaternion_from_turn,
    rotated,
)

# A step between two samples beyond both limits is the tracker's, not the eye's.
FASTEST_EYE_DEG_S, SMALLEST_JUMP_DEG = 1000.0, 2.0


@dataclass(frozen=True, eq=False)
class Velocity:
    """One value a sample, NaN where there is none. Components are positive rightward and upward."""

    speed_deg_s: Floats
    azimuth_deg_s: Floats
    elevation_deg_s: Floats


def central_difference(clock: Clock, direction: Floats, head_deg_s: Floats | None = None) -> Velocity:
    """The velocity of a direction from the samples on either side; none beside a gap or a lost sample.

    With the head's angular velocity, both neighbours are first turned into the head's frame at the middle
    sample. That gives gaze in the world without integrating the gyroscope, and so without its drift.
    """
    before, after = direction[:-2], direction[2:]
    if head_deg_s is not None:
        turns = _head_turns(clock, head_deg_s)
        before, after = rotated(before, turns[:-1] * [-1, -1, -1, 1]), rotated(after, turns[1:])
    broken = clock.gap_after[:-2] | clock.gap_after[1:-1] | np.isnan(direction[1:-1].sum(axis=1))
    elapsed_s = np.where(broken, np.nan, clock.times_s[2:] - clock.times_s[:-2])
    components = [
        np.degrees(np.sin(np.radians(last - first)))
        for first, last in zip(angles_of(before), angles_of(after), strict=True)
    ]
    changes_deg = [angle_between_deg(before, after), *components]
    return Velocity(*(np.pad(change / elapsed_s, 1, constant_values=np.nan) for change in changes_deg))


def _head_turns(clock: Clock, head_deg_s: Floats) -> Floats:
    """The head's rotation from each sample to the next, as quaternions."""
    return quaternion_from_turn((head_deg_s[:-1] + head_deg_s[1:]) / 2 * np.diff(clock.times_s)[:, None])


class Signals:
    """The paper's chain: low-pass on directions, central difference, then a bilateral filter on speed."""

    def __init__(self, clock: Clock, direction: Floats, head_deg_s: Floats | None) -> None:
        self._clock = clock
        self._direction = direction
        self._head_deg_s = head_deg_s

    @cached_property
    def eye(self) -> Velocity:
        """Eye in head."""
        return self._smoothed(central_difference(self._clock, self._filtered_direction))

    @cached_property
    def head(self) -> Velocity | None:
        """The head's forward axis, so without roll. None for a recording without a head signal."""
        if self._filtered_head_deg_s is None:
            return None
        elevation, azimuth, _ = self._filtered_head_deg_s.T
        return self._smoothed(Velocity(np.hypot(azimuth, elevation), azimuth.copy(), elevation.copy()))

    @cached_property
    def gaze(self) -> Velocity:
        """Gaze in the world. Without a head signal the head is taken to be still, and this is `eye`."""
        if self._filtered_head_deg_s is None:
            return self.eye
        return self._smoothed(
            central_difference(self._clock, self._filtered_direction, self._filtered_head_deg_s)
        )

    @cached_property
    def head_orientation(self) -> Floats | None:
        """Quaternions from the head's frame to the one it began in. It rests where its motion is unknown."""
        if self._head_deg_s is None:
            return None
        turns = _head_turns(self._clock, self._head_deg_s)
        still = np.array([0.0, 0.0, 0.0, 1.0])
        turns[self._clock.gap_after[:-1] | np.isnan(turns[:, 3])] = still
        return accumulated(np.vstack([still, turns]))

    @cached_property
    def world_direction(self) -> Floats:
        """Unfiltered gaze in the world. It drifts with the gyroscope, so compare nearby samples only."""
        if self.head_orientation is None:
            return self._direction
        return rotated(self._direction, self.head_orientation)

    @cached_property
    def _filtered_direction(self) -> Floats:
        # The filter would ring for half a second around the wild samples at the edge of a blink.
        steps_deg = np.degrees(length_of(np.diff(self._direction, axis=0)))
        jumps = steps_deg > np.maximum(FASTEST_EYE_DEG_S * np.diff(self._clock.times_s), SMALLEST_JUMP_DEG)
        return normalised(low_pass(self._clock, self._direction, jumps))

    @cached_property
    def _filtered_head_deg_s(self) -> Floats | None:
        return None if self._head_deg_s is None else low_pass(self._clock, self._head_deg_s)

    def _smoothed(self, velocity: Velocity) -> Velocity:
        return replace(velocity, speed_deg_s=bilateral(self._clock, velocity.speed_deg_s))
