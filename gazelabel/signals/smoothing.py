"""The signals that a coder sees: smoothed adaptively, by the paper's chain, or not at all."""

import math
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple, get_args

import numpy as np

from gazelabel.arrays import Bools, Floats
from gazelabel.errors import GazelabelError
from gazelabel.progress import give_way
from gazelabel.recording.clock import Clock
from gazelabel.recording.filters import BLOCK, bilateral
from gazelabel.recording.geometry import angles_of, length_of, rotated
from gazelabel.recording.model import Recording
from gazelabel.recording.velocities import Kept, Signals, Velocity, central_difference, clock_of_rows
from gazelabel.signals import adaptive
from gazelabel.signals.adaptive import Complexes, Grid

Kind = Literal["adaptive", "paper", "none"]
KINDS: tuple[Kind, ...] = get_args(Kind)
MARGIN_S = 1.0
"""Farther than this from its ends, an excerpt's signals are those of the whole recording."""
# A sample's result depends on two noise estimates in turn, and on the longest line.
CONTEXT_S = 2.5 * adaptive.NOISE_S
HEAD_HALF_S = 0.010
SHORTEST_BLINK_S = 0.050
NOISE_PIECES, NOISE_PIECE_S, NOISE_LAG_S = 40, 1.0, 0.020


@dataclass(frozen=True)
class Smoothing:
    kind: Kind = "adaptive"
    strength: float = 1.0
    """For adaptive smoothing: 2 fits lines twice as long, and 0.5 half as long."""

    def __post_init__(self) -> None:
        if self.kind not in KINDS:
            raise GazelabelError(f"there is no smoothing '{self.kind}'; choose from {', '.join(KINDS)}")
        if not 0 < self.strength < math.inf:
            raise GazelabelError(f"the strength of smoothing must be above 0, not {self.strength}")


class Noise(NamedTuple):
    """Both are NaN for a recording with too little gaze to tell."""

    position_deg: float
    """The standard deviation of gaze along one axis."""
    speed_deg_s: float
    """The median speed that this noise gives an unfiltered central difference."""


def measured_noise(recording: Recording) -> Noise:
    """The noise of gaze, from at most 40 s that are spread over the recording.

    Second differences cancel steady movement, and their median passes over saccades. Those for position
    reach over 20 ms, since neighbouring samples share much of their noise.
    """
    grid = Grid(recording.rate_hz)
    lag = grid.samples(NOISE_LAG_S)
    length = max(grid.samples(NOISE_PIECE_S), 8)
    bends_deg, changes_deg_s = [], []
    for start in range(0, len(recording), max(length, -(-len(recording) // NOISE_PIECES))):
        clock, direction, _ = _part(recording, slice(start, start + length))
        direction = Signals(clock, direction, None).direction
        bend = direction[2 * lag :] - 2 * direction[lag:-lag] + direction[: -2 * lag]
        bends_deg.append(np.degrees(length_of(bend)))
        velocity = (direction[2:] - direction[:-2]) / (clock.times_s[2:] - clock.times_s[:-2])[:, None]
        changes_deg_s.append(np.degrees(length_of(velocity[3:] - velocity[:-3])))
    # The median length of a normal vector in the plane is the root of 2 ln 2 standard deviations.
    return Noise(_median(bends_deg) / math.sqrt(6 * 2 * math.log(2)), _median(changes_deg_s) / math.sqrt(2))


def _median(pieces: list[Floats]) -> float:
    values = np.concatenate(pieces)
    values = values[np.isfinite(values)]
    return float(np.median(values)) if len(values) else math.nan


def _part(recording: Recording, rows: slice) -> tuple[Clock, Floats, Floats | None]:
    """The clock, the gaze and the head signal of some samples."""
    head_deg_s = None if recording.head_deg_s is None else recording.head_deg_s[rows]
    return clock_of_rows(recording.clock, rows), recording.direction[rows], head_deg_s


class SmoothedSignals:
    """Unsmoothed signals, and the base of the smoothed kinds. Each has one value for each sample of `rows`.

    A signal is computed when it is first asked for. Any thread may ask, and none waits for another.
    """

    def __init__(self, recording: Recording, smoothing: Smoothing, rows: slice | None) -> None:
        self._recording, self.smoothing = recording, smoothing
        self.rows = slice(*(rows or slice(None)).indices(len(recording))[:2])
        self._clock, direction, self._head_deg_s = _part(recording, self.rows)
        whole = len(self._clock) == len(recording)
        self._signals = recording.signals if whole else Signals(self._clock, direction, self._head_deg_s)

    @Kept
    def eye(self) -> Velocity:
        """Eye in head."""
        return self._eye()

    @Kept
    def head(self) -> Velocity | None:
        """The head's forward axis. None for a recording without a head signal."""
        return None if self._head_deg_s is None else self._head(self._head_deg_s)

    @Kept
    def gaze(self) -> Velocity:
        """Gaze in the world. Without a head signal this is `eye`."""
        return self.eye if self._head_deg_s is None else self._gaze()

    @Kept
    def eye_direction(self) -> Floats:
        """Unit vectors in the head, NaN where gaze was lost or is doubted."""
        return self._eye_direction()

    @Kept
    def world_direction(self) -> Floats:
        """Unit vectors in the frame that the head began the recording in. They drift with the gyroscope."""
        if self._head_deg_s is None or not len(self._clock):
            return self.eye_direction
        to_end = self.rows.stop == len(self._recording)
        so_far = (
            self._recording.signals if to_end else Signals(*_part(self._recording, slice(self.rows.stop)))
        )
        assert so_far.head_orientation is not None
        orientation, world = so_far.head_orientation[self.rows], np.empty(self.eye_direction.shape)
        for start in range(0, len(world), BLOCK):
            rows = slice(start, start + BLOCK)
            world[rows] = rotated(self.eye_direction[rows], orientation[rows])
        return world

    def _eye(self) -> Velocity:
        return central_difference(self._clock, self._signals.direction)

    def _head(self, head_deg_s: Floats) -> Velocity:
        elevation, azimuth, _ = head_deg_s.T
        return Velocity(np.hypot(azimuth, elevation), azimuth, elevation)

    def _gaze(self) -> Velocity:
        return central_difference(self._clock, self._signals.direction, self._head_deg_s)

    def _eye_direction(self) -> Floats:
        return self._signals.direction


class _Paper(SmoothedSignals):
    def _eye(self) -> Velocity:
        return self._drawn(self._signals.eye)

    def _head(self, head_deg_s: Floats) -> Velocity:
        assert self._signals.head is not None
        return self._drawn(self._signals.head)

    def _gaze(self) -> Velocity:
        return self._drawn(self._signals.gaze)

    def _eye_direction(self) -> Floats:
        return self._signals.filtered_direction

    def _drawn(self, velocity: Velocity) -> Velocity:
        """The components are smoothed as the speed is; otherwise their noise would bury it."""
        return replace(
            velocity,
            azimuth_deg_s=bilateral(self._clock, velocity.azimuth_deg_s),
            elevation_deg_s=bilateral(self._clock, velocity.elevation_deg_s),
        )


class _Adaptive(SmoothedSignals):
    def _eye(self) -> Velocity:
        return Velocity(*self._columns[0])

    def _head(self, head_deg_s: Floats) -> Velocity:
        return Velocity(*self._columns[3])

    def _gaze(self) -> Velocity:
        return Velocity(*self._columns[2])

    def _eye_direction(self) -> Floats:
        return self._columns[1].T

    @Kept
    def _columns(self) -> list[Floats]:
        """What `_adapted` gives, worked out in blocks so that the working memory stays level."""
        grid, strength, rows = Grid(self._recording.rate_hz), self.smoothing.strength, self.rows
        context = grid.samples(CONTEXT_S / 2 + 2 * adaptive.SLOW_HALVES_S[0] * strength) + 2 * grid.cell
        size = max(8 * context, min(BLOCK, grid.samples(60)))
        columns = [np.empty((3, len(self._clock))) for _ in range(2 if self._head_deg_s is None else 4)]
        for start in range(rows.start, rows.stop, size):
            stop = min(start + size, rows.stop)
            first = max(0, (start - context) // grid.cell * grid.cell)
            block = _adapted(*_part(self._recording, slice(first, stop + context)), strength)
            for column, values in zip(columns, block, strict=True):
                column[:, start - rows.start : stop - rows.start] = values[:, start - first : stop - first]
        return columns


def smoothed_signals(
    recording: Recording, smoothing: Smoothing, rows: slice | None = None
) -> SmoothedSignals:
    """What to draw of the whole recording, or only of `rows`. Nothing is computed yet."""
    kinds = {"adaptive": _Adaptive, "paper": _Paper, "none": SmoothedSignals}
    return kinds[smoothing.kind](recording, smoothing, rows)


def _adapted(clock: Clock, direction: Floats, head_deg_s: Floats | None, strength: float) -> list[Floats]:
    """The eye's velocity and direction, then with a head signal the velocities of gaze and head; each (3, n).

    Only gaze in the world is smoothed, since that is what a person holds steady. The eye's velocity is that
    less the head's part, so it follows the quickest VOR.
    """
    grid, gaps = Grid(clock.rate_hz), clock.gap_after[:-1]
    direction = Signals(clock, direction, None).direction
    valid = np.isfinite(direction @ np.ones(3))
    joined = valid[1:] & valid[:-1] & ~gaps
    # A long pause would use up the digits of the running sums.
    steps_s = np.where(gaps, clock.interval_s, np.diff(clock.times_s))
    times_s = np.append(0, np.cumsum(steps_s)) - steps_s.sum() / 2
    azimuth, elevation = (np.radians(np.where(valid, each, 0)) for each in angles_of(direction))
    narrowing = np.maximum(np.cos(elevation), 1e-3)
    turns = (np.diff(azimuth) + np.pi) % (2 * np.pi) - np.pi
    steps_deg = np.degrees(turns * (narrowing[1:] + narrowing[:-1]) / 2) + 1j * np.degrees(np.diff(elevation))
    if head_deg_s is not None:
        known = np.isfinite(head_deg_s @ np.ones(3))
        head_deg_s = np.where(known[:, None], head_deg_s, 0)
        carried_deg_s = _carried(head_deg_s, azimuth, elevation)
        steps_deg += (carried_deg_s[1:] + carried_deg_s[:-1]) * (steps_s / 2)
        joined &= known[1:] == known[:-1]
    path_deg = np.append(0, np.cumsum(np.where(joined, steps_deg, 0)))
    give_way()
    gaze_deg_s, smooth_deg, fast = adaptive.smooth_path(times_s, path_deg, joined, grid, strength)
    give_way()
    gaze_deg_s[_blink_edges(clock, valid, joined, fast, gaze_deg_s)] = np.nan
    shift_deg = np.where(valid, smooth_deg - path_deg, np.nan)
    smooth = _directions(
        azimuth + np.radians(shift_deg.real) / narrowing, elevation + np.radians(shift_deg.imag)
    )
    if head_deg_s is None:
        return [_velocity_rows(gaze_deg_s, narrowing), smooth]
    starts, stops = adaptive.centred(
        round(HEAD_HALF_S * strength * clock.rate_hz), adaptive.stretches(known[1:] & known[:-1] & ~gaps)
    )
    sums = np.vstack([np.zeros(3), np.cumsum(head_deg_s, axis=0)])
    calm_deg_s = (sums[stops] - sums[starts]) / (stops - starts)[:, None]
    return [
        _velocity_rows(gaze_deg_s - _carried(calm_deg_s, azimuth, elevation), narrowing),
        smooth,
        _velocity_rows(np.where(known, gaze_deg_s, np.nan), narrowing),
        _velocity_rows(np.where(known, calm_deg_s[:, 1] + 1j * calm_deg_s[:, 0], np.nan), 1.0),
    ]


def _carried(head_deg_s: Floats, azimuth: Floats, elevation: Floats) -> Complexes:
    """How the head's turning moves a gaze that rests in the head at these angles, given in radians."""
    pitch, yaw, roll = head_deg_s.T
    sine, cosine = np.sin(azimuth), np.cos(azimuth)
    across = yaw * np.cos(elevation) + (pitch * sine + roll * cosine) * np.sin(elevation)
    return np.asarray(across + 1j * (pitch * cosine - roll * sine))


def _blink_edges(clock: Clock, valid: Bools, joined: Bools, fast: Bools, velocity_deg_s: Complexes) -> Bools:
    """Fast stretches that run up or down into a loss as long as a blink, or out of one: the lid's doing."""
    seen = np.flatnonzero(valid)
    blinks = np.flatnonzero(np.diff(clock.times_s[seen]) > SHORTEST_BLINK_S + 1.5 * clock.interval_s)
    beside = np.zeros(len(valid), bool)
    beside[seen[blinks]] = beside[seen[blinks + 1]] = True
    stretch = np.cumsum(np.append(False, ~(joined & fast[1:] & fast[:-1])))
    upright = np.bincount(stretch, np.abs(velocity_deg_s.imag) - np.abs(velocity_deg_s.real)) > 0
    return adaptive.holding(fast, beside & upright[stretch], joined)


def _directions(azimuth: Floats, elevation: Floats) -> Floats:
    level = np.cos(elevation) + 0 * azimuth
    return np.array([level * np.sin(azimuth), 0 * level - np.sin(elevation), level * np.cos(azimuth)])


def _velocity_rows(velocity_deg_s: Complexes, narrowing: Floats | float) -> Floats:
    """Speed, azimuth and elevation. A degree of azimuth is narrower away from the horizon."""
    speed = np.abs(velocity_deg_s)
    return np.where(np.isnan(speed), np.nan, [speed, velocity_deg_s.real / narrowing, velocity_deg_s.imag])
