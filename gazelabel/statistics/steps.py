"""What happens from each sample to the next. It depends on no track, so it is worked out once."""

import copy
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gazelabel.arrays import Bools, Floats, Ints
from gazelabel.progress import give_way
from gazelabel.recording.filters import BLOCK
from gazelabel.recording.geometry import angle_between_deg, length_of, normalised
from gazelabel.recording.model import Recording
from gazelabel.statistics.sums import ratio, step_sums

# Under this speed, the drift of the eye and the bias of a gyroscope outweigh the reflex.
SLOWEST_HEAD_DEG_S = 10.0
# This far apart, two readings of the head share its movement but not their noise, even at a video's rate.
INSTRUMENT_S = 0.05


class Reflex(NamedTuple):
    """The terms of a regression of the eye's velocity on the head's. Zero where a step does not count."""

    time_s: Floats
    head_squared: Floats
    """The head's speed across the line of sight, squared, times the step's duration."""
    eye_against_head: Floats
    """Minus the dot product of the two velocities, times the step's duration."""


class Turns(NamedTuple):
    """The steps around which the head turns, with the terms of a regression by an instrumental variable.

    The instrument is the mean of the head's velocity a little before and a little after the step.
    """

    steps: Ints
    head: Floats
    """The head's turn across the line of sight, times the instrument."""
    eye: Floats
    """Minus the eye's turn, times the instrument."""
    countered: Bools
    """Whether the eye undoes most of the head's turn around the step."""


class Steps:
    """Arrays have one value for each sample but the last."""

    def __init__(self, recording: Recording) -> None:
        self.recording = recording

    @cached_property
    def intervals_s(self) -> Floats:
        """NaN where the clock breaks off."""
        return np.where(self.recording.clock.gap_after[:-1], np.nan, np.diff(self.recording.times_s))

    @cached_property
    def head_orientation(self) -> Floats | None:
        """As in `Recording.signals`, but freed with these steps."""
        return copy.copy(self.recording.signals).head_orientation

    def squared_distances(self, starts: Ints, stops: Ints) -> tuple[Floats, Floats]:
        """In each range: the sum of the squared steps of gaze in degrees, and how many steps those are."""
        squares, known = self._squares
        return step_sums(squares, starts, stops), step_sums(known, starts, stops)

    def rms_deg(self, starts: Ints, stops: Ints) -> Floats:
        return np.sqrt(ratio(*self.squared_distances(starts, stops)))

    @cached_property
    def head_unknown(self) -> Bools:
        """Where it is not known how the head turned."""
        (unknown,) = self._in_blocks(lambda steps: [np.isnan(self._head_deg_s(steps).sum(axis=1))])
        return unknown | ~self._timed

    @cached_property
    def reflex(self) -> Reflex:
        """Unfiltered, since a filter would spread each saccade into the fixations beside it."""
        return Reflex(*self._in_blocks(self._reflex_at))

    @cached_property
    def turns(self) -> Turns:
        return Turns(*self._in_blocks(self._turns_among))

    def _in_blocks(self, columns_of: Callable[[Ints], Sequence[NDArray[Any]]]) -> list[NDArray[Any]]:
        """The work on an hour's steps at once would take several times the memory of the recording."""
        count, blocks = len(self.recording) - 1, []
        for start in range(0, count, BLOCK):
            give_way()
            blocks.append(columns_of(np.arange(start, min(start + BLOCK, count))))
        return [np.concatenate(column) for column in zip(*blocks, strict=True)]

    def _reflex_at(self, steps: Ints) -> list[Floats]:
        direction, intervals_s = self.recording.direction, self.intervals_s[steps]
        turn_deg, sight = _eye_turns(*_ends(direction, steps))
        across = _across(self._head_deg_s(steps), sight)
        speed_deg_s = length_of(across)
        counts = (speed_deg_s >= SLOWEST_HEAD_DEG_S) & self._measured[steps]
        terms = intervals_s, speed_deg_s**2 * intervals_s, -np.einsum("ij,ij->i", turn_deg, across)
        return [np.where(counts, term, 0.0) for term in terms]

    def _turns_among(self, steps: Ints) -> Turns:
        recording = self.recording
        reach = max(2, round(INSTRUMENT_S * recording.rate_hz))
        steps = steps[(steps >= reach) & (steps + reach < len(recording) - 1) & self._measured[steps]]
        head = self._head_deg_s(steps)
        around = (self._head_deg_s(steps - reach) + self._head_deg_s(steps + reach)) / 2
        turning = (length_of(around) >= SLOWEST_HEAD_DEG_S) & np.isfinite(head.sum(axis=1))
        steps = steps[turning]
        turn_deg, sight = _eye_turns(*_ends(recording.direction, steps))
        instrument, across = _across(around[turning], sight), _across(head[turning], sight)
        first, last = steps - reach // 2, steps + 1 + reach // 2
        eye_deg_s = _eye_turns(recording.direction[first], recording.direction[last])[0]
        eye_deg_s /= (recording.times_s[last] - recording.times_s[first])[:, None]
        turns = Turns(
            steps,
            np.einsum("ij,ij->i", across, instrument) * self.intervals_s[steps],
            -np.einsum("ij,ij->i", turn_deg, instrument),
            length_of(eye_deg_s + across) < length_of(across) / 2,
        )
        fast = length_of(instrument) >= SLOWEST_HEAD_DEG_S
        return Turns._make(column[fast] for column in turns)

    @property
    def _timed(self) -> Bools:
        return ~self.recording.clock.gap_after[:-1]

    @cached_property
    def _measured(self) -> Bools:
        """The steps between two trusted samples, with no gap between them."""
        trusted = self.recording.trusted
        return trusted[:-1] & trusted[1:] & self._timed

    @cached_property
    def _squares(self) -> tuple[Floats, Bools]:
        world = self.recording.signals.world_direction
        (squares,) = self._in_blocks(lambda steps: [angle_between_deg(*_ends(world, steps)) ** 2])
        known = np.isfinite(squares) & self._measured
        squares[~known] = 0
        return squares, known

    def _head_deg_s(self, steps: Ints) -> Floats:
        assert self.recording.head_deg_s is not None
        before, after = _ends(self.recording.head_deg_s, steps)
        return (before + after) / 2


def _ends(signal: Floats, steps: Ints) -> tuple[Floats, Floats]:
    return signal.take(steps, axis=0), signal.take(steps + 1, axis=0)


def _eye_turns(before: Floats, after: Floats) -> tuple[Floats, Floats]:
    """Rotation vectors in degrees from one direction to the other, and the directions half way."""
    axis = np.cross(before, after)
    # The cross product is as long as the angle's sine; sinc stretches it to the angle.
    turn_deg = np.degrees(axis / np.sinc(np.arcsin(length_of(axis).clip(max=1)) / np.pi)[:, None])
    return turn_deg, normalised(before + after)


def _across(head_deg_s: Floats, sight: Floats) -> Floats:
    """A turn about the line of sight moves no gaze, and trackers do not record the torsion against it."""
    return np.asarray(head_deg_s - sight * np.einsum("ij,ij->i", head_deg_s, sight)[:, None])
