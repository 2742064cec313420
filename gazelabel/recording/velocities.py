"""Velocities of the eye, the head, and gaze in the world (Kothari et al. 2020, section 2.3)."""

import copy
import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from typing import Any, Generic, TypeVar, cast

import numpy as np

from gazelabel.arrays import Bools, Floats
from gazelabel.progress import give_way
from gazelabel.recording.clock import Clock
from gazelabel.recording.filters import BLOCK, SHORTEST_FILTERED_RUN, bilateral, low_pass
from gazelabel.recording.geometry import (
    accumulate,
    angle_between_deg,
    angles_of,
    length_of,
    normalised,
    quaternion_from_turn,
    rotated,
)
from gazelabel.recording.on_disk import on_disk

# A step between two samples beyond both limits is the tracker's, not the eye's.
FASTEST_EYE_DEG_S, SMALLEST_JUMP_DEG = 1000.0, 2.0
# Filtering takes twenty times the memory of a signal, so a longer recording is filtered in pieces. Each has
# a margin, beyond which the filters do not reach.
LONGEST_PIECE, PIECE_MARGIN_S = 4 * BLOCK, 1.0
Value = TypeVar("Value")


@dataclass(frozen=True, eq=False)
class Velocity:
    """One value a sample, NaN where there is none. Components are positive rightward and upward."""

    speed_deg_s: Floats
    azimuth_deg_s: Floats
    elevation_deg_s: Floats


def doubted_as_lost(clock: Clock, values: Floats) -> Floats:
    """The values with NaN in the rows of low confidence. They are copied only if that changes them."""
    if clock.low_confidence is None or np.isnan(values[clock.low_confidence]).all():
        return values
    kept = values.astype(np.float64)
    kept[clock.low_confidence] = np.nan
    kept.setflags(write=False)
    return kept


def clock_of_rows(clock: Clock, rows: slice) -> Clock:
    """All that the filters need to know of some samples."""
    doubted = None if clock.low_confidence is None else clock.low_confidence[rows]
    return Clock(clock.times_s[rows], clock.interval_s, "", low_confidence=doubted)


def central_difference(clock: Clock, direction: Floats, head_deg_s: Floats | None = None) -> Velocity:
    """The velocity of a direction from the samples on either side; none beside a gap or a lost sample.

    With the head's angular velocity, both neighbours are first turned into the head's frame at the middle
    sample. That gives gaze in the world without integrating the gyroscope, and so without its drift.
    """
    velocity = [np.full(len(clock), np.nan) for _ in range(3)]
    for start in range(0, len(clock) - 2, BLOCK):
        give_way()
        rows = slice(start, start + BLOCK + 2)
        head = None if head_deg_s is None else head_deg_s[rows]
        block = _inner_velocity(clock.times_s[rows], clock.gap_after[rows], direction[rows], head)
        for column, values in zip(velocity, block, strict=True):
            column[rows][1:-1] = values
    return Velocity(*velocity)


def _inner_velocity(
    times_s: Floats, gap_after: Bools, direction: Floats, head_deg_s: Floats | None
) -> list[Floats]:
    """Speed, azimuth and elevation of all samples but the first and the last."""
    before, after = direction[:-2], direction[2:]
    if head_deg_s is not None:
        turns = _head_turns(times_s, head_deg_s)
        before, after = rotated(before, turns[:-1] * [-1, -1, -1, 1]), rotated(after, turns[1:])
    broken = gap_after[:-2] | gap_after[1:-1] | np.isnan(direction[1:-1].sum(axis=1))
    elapsed_s = np.where(broken, np.nan, times_s[2:] - times_s[:-2])
    components = [
        np.degrees(np.sin(np.radians(last - first)))
        for first, last in zip(angles_of(before), angles_of(after), strict=True)
    ]
    return [change_deg / elapsed_s for change_deg in (angle_between_deg(before, after), *components)]


def _head_turns(times_s: Floats, head_deg_s: Floats) -> Floats:
    """The head's rotation from each sample to the next, as quaternions."""
    return quaternion_from_turn((head_deg_s[:-1] + head_deg_s[1:]) / 2 * np.diff(times_s)[:, None])


class Kept(Generic[Value]):
    """A cached property. Python 3.11's own has one lock for all instances, so an excerpt would wait for a
    whole recording on another thread."""

    def __init__(self, compute: Callable[[Any], Value]) -> None:
        self._compute, self.__doc__ = compute, compute.__doc__

    def __get__(self, signals: object, owner: type) -> Value:
        if signals is None:
            return cast(Value, self)
        value: Value = vars(signals).setdefault(self._compute.__name__, self._compute(signals))
        return value


class Signals:
    """The paper's chain: low-pass on directions, central difference, then a bilateral filter on speed.

    Gaze that the clock marks as of low confidence counts as lost, so no filter spreads it to its neighbours.
    """

    def __init__(self, clock: Clock, direction: Floats, head_deg_s: Floats | None) -> None:
        self._clock = clock
        self._measured_direction = direction
        self._head_deg_s = head_deg_s

    @Kept
    def direction(self) -> Floats:
        """Unfiltered eye in head, NaN where it was lost or is doubted."""
        return doubted_as_lost(self._clock, self._measured_direction)

    @Kept
    def eye(self) -> Velocity:
        """Eye in head."""
        if self._is_long:
            return Velocity(*self._in_pieces(lambda piece: vars(piece.eye).values()))
        return self._smoothed(central_difference(self._clock, self.filtered_direction))

    @Kept
    def head(self) -> Velocity | None:
        """The head's forward axis, so without roll. None for a recording without a head signal."""
        if self._head_deg_s is None:
            return None
        if self._is_long:
            return Velocity(*self._in_pieces(lambda piece: vars(piece.head).values()))
        elevation, azimuth, _ = self._filtered_head_deg_s.T
        return self._smoothed(Velocity(np.hypot(azimuth, elevation), azimuth.copy(), elevation.copy()))

    @Kept
    def gaze(self) -> Velocity:
        """Gaze in the world. Without a head signal the head is taken to be still, and this is `eye`."""
        if self._head_deg_s is None:
            return self.eye
        if self._is_long:
            return Velocity(*self._in_pieces(lambda piece: vars(piece.gaze).values()))
        return self._smoothed(
            central_difference(self._clock, self.filtered_direction, self._filtered_head_deg_s)
        )

    @Kept
    def gaze_speed_deg_s(self) -> Floats:
        """That of `gaze`, without the memory that its components take."""
        if self._is_long and "gaze" not in vars(self):
            return on_disk(self._in_pieces(lambda piece: [piece.gaze.speed_deg_s]))[0]
        return self.gaze.speed_deg_s

    @Kept
    def head_orientation(self) -> Floats | None:
        """Quaternions from the head's frame to the one it began in. It rests where its motion is unknown."""
        if self._head_deg_s is None:
            return None
        turns = np.full((len(self._clock), 4), np.nan)
        for start in range(0, len(turns), BLOCK):
            give_way()
            rows = slice(start, start + BLOCK + 1)
            turns[rows][1:] = _head_turns(self._clock.times_s[rows], self._head_deg_s[rows])
        turns[np.append(False, self._clock.gap_after[:-1]) | np.isnan(turns[:, 3])] = 0, 0, 0, 1
        accumulate(turns)
        return turns

    @Kept
    def world_direction(self) -> Floats:
        """Unfiltered gaze in the world. It drifts with the gyroscope, so compare nearby samples only."""
        # It is larger than the result and seldom needed otherwise, so it is not kept for this.
        orientation = copy.copy(self).head_orientation
        if orientation is None:
            return self.direction
        world = np.empty(self._measured_direction.shape)
        for start in range(0, len(world), BLOCK):
            give_way()
            rows = slice(start, start + BLOCK)
            direction = doubted_as_lost(clock_of_rows(self._clock, rows), self._measured_direction[rows])
            world[rows] = rotated(direction, orientation[rows])
        return on_disk([world])[0]

    @Kept
    def filtered_direction(self) -> Floats:
        # The filter would ring for half a second around the wild samples at the edge of a blink.
        steps_deg = np.degrees(length_of(np.diff(self.direction, axis=0)))
        jumps = steps_deg > np.maximum(FASTEST_EYE_DEG_S * np.diff(self._clock.times_s), SMALLEST_JUMP_DEG)
        return normalised(low_pass(self._clock, self.direction, jumps))

    @Kept
    def _filtered_head_deg_s(self) -> Floats:
        assert self._head_deg_s is not None
        return low_pass(self._clock, self._head_deg_s)

    @property
    def _is_long(self) -> bool:
        return len(self._clock) > LONGEST_PIECE + 2 * self._margin

    @property
    def _margin(self) -> int:
        return math.ceil(PIECE_MARGIN_S * self._clock.rate_hz) + SHORTEST_FILTERED_RUN

    def _in_pieces(self, signals_of: Callable[["Signals"], Iterable[Floats]]) -> list[Floats]:
        length, wholes = len(self._clock), dict[int, Floats]()
        for start in range(0, length, LONGEST_PIECE):
            rows = slice(max(start - self._margin, 0), start + LONGEST_PIECE + self._margin)
            head_deg_s = None if self._head_deg_s is None else self._head_deg_s[rows]
            piece = Signals(clock_of_rows(self._clock, rows), self._measured_direction[rows], head_deg_s)
            for place, values in enumerate(signals_of(piece)):
                if place not in wholes:
                    wholes[place] = np.empty(length)
                wholes[place][start : start + LONGEST_PIECE] = values[start - rows.start :][:LONGEST_PIECE]
        return list(wholes.values())

    def _smoothed(self, velocity: Velocity) -> Velocity:
        return replace(velocity, speed_deg_s=bilateral(self._clock, velocity.speed_deg_s))
