"""The true movement of gaze, head, lids and ball. It is continuous, so any clock can sample it.

Slow movement is tabulated at knots and interpolated; saccades and oscillations are computed when asked for.
"""

import functools
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from gazelabel.arrays import Floats
from gazelabel.recording.geometry import quaternion_from_turn, rotated
from gazelabel.simulate.movement.moves import Event, Jumps, Places, direction_of

KNOT_S = 0.004
HEAD_AXES = np.eye(3)[[1, 0, 2]]


@dataclass(frozen=True, eq=False, kw_only=True)
class Motion:
    """Arrays hold a value for each knot, from 0 s on. Directions are in the world."""

    duration_s: float
    events: Sequence[Event]
    jumps: Sequence[Jumps]
    slow_gaze_deg: Places
    head_angles_deg: Floats
    """Azimuth, elevation and roll, turned in that order; shape (3, knots)."""
    closure: Floats
    diameter_mm: Floats
    ball_places_deg: Places | None = None
    ball_lifts_deg: Floats | None = None
    walker_places_m: Floats | None = None
    """Of the eyes, to the right, down and forward from where they began; shape (3, knots)."""

    def gaze_deg(self, times_s: Floats) -> Places:
        gaze_deg = np.interp(times_s, self._knots_s, self.slow_gaze_deg)
        return np.asarray(sum((jumps.at(times_s) for jumps in self.jumps), gaze_deg))

    def ball_deg(self, times_s: Floats) -> tuple[Places, Places] | None:
        """The ball, and the point below it where it would lie."""
        if self.ball_places_deg is None or self.ball_lifts_deg is None:
            return None
        ball_deg = np.interp(times_s, self._knots_s, self.ball_places_deg)
        return ball_deg, ball_deg - 1j * np.interp(times_s, self._knots_s, self.ball_lifts_deg)

    def head_deg(self, times_s: Floats) -> Floats:
        """Azimuth, elevation and roll, shape (n, 3)."""
        return self._rows_at(self.head_angles_deg, times_s)

    def walker_m(self, times_s: Floats) -> Floats | None:
        return None if self.walker_places_m is None else self._rows_at(self.walker_places_m, times_s)

    def head_deg_s(self, times_s: Floats) -> Floats:
        """What a perfect gyroscope on the head reads, about x (right), y (down) and z (forward)."""
        before, after = (self.head_deg(times_s + side * KNOT_S / 2) for side in (-1, 1))
        turning, nodding, rolling = (after - before).T / KNOT_S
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
        """Unit eye-in-head vectors."""
        return into_head(direction_of(self.gaze_deg(times_s)), self.head_deg(times_s))

    def lid_closure(self, times_s: Floats) -> Floats:
        """From 0, open, to 1, shut."""
        return np.interp(times_s, self._knots_s, self.closure)

    def pupil_mm(self, times_s: Floats) -> Floats:
        return np.interp(times_s, self._knots_s, self.diameter_mm)

    @functools.cached_property
    def _knots_s(self) -> Floats:
        return np.arange(len(self.closure), dtype=np.float64) * KNOT_S

    def _rows_at(self, rows: Floats, times_s: Floats) -> Floats:
        return np.column_stack([np.interp(times_s, self._knots_s, row) for row in rows])


def into_head(direction: Floats, head_deg: Floats) -> Floats:
    """Directions in the world as the head sees them."""
    for angle_deg, axis in zip(head_deg.T, HEAD_AXES, strict=True):
        direction = rotated(direction, quaternion_from_turn(-angle_deg[:, None] * axis))
    return direction


def into_world(direction: Floats, head_deg: Floats) -> Floats:
    for angle_deg, axis in zip(head_deg.T[::-1], HEAD_AXES[::-1], strict=True):
        direction = rotated(direction, quaternion_from_turn(angle_deg[:, None] * axis))
    return direction
