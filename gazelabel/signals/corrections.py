"""Corrections of a head signal, as values. The gaze and its clock are never changed."""

from dataclasses import dataclass

import numpy as np

from gazelabel.arrays import Floats
from gazelabel.recording.clock import Clock
from gazelabel.recording.geometry import accumulate, length_of, quaternion_from_turn, rotated

Vector = tuple[float, float, float]
NO_BIAS: Vector = (0.0, 0.0, 0.0)
BIAS_REMOVED, BIAS_KEPT = "Removed a gyroscope bias", "Left any gyroscope bias in, as was chosen."
DRIFT_CORRECTED = "Corrected head drift"


def vector_of(values: Floats) -> Vector:
    x, y, z = values.tolist()
    return x, y, z


@dataclass(frozen=True)
class Drift:
    """A turn added to the head's pose evenly over a stretch (Kothari et al. 2020, section 2.1.2)."""

    start_s: float
    stop_s: float
    turn_deg: Vector
    """A rotation vector (up, right, clockwise) in the head's frame at `start_s`."""


@dataclass(frozen=True)
class Corrections:
    """Applied in the order of the fields."""

    estimate: str | None = None
    """How the lens was found, if the head signal is one estimated from the scene video."""
    bias_deg_s: Vector | None = None
    """What the gyroscope reads at rest. `NO_BIAS` keeps the signal as it is; None leaves it open."""
    offset_s: float | None = None
    """How much later a movement appears in the head signal than in the eye's."""
    rotation_deg: Vector | None = None
    """The rotation vector that takes the head signal into the eye's frame."""
    drifts: tuple[Drift, ...] = ()

    @property
    def leaves_bias_open(self) -> bool:
        """Whether a bias may be removed automatically. A drift correction has made up for it already."""
        return self.bias_deg_s is None and self.estimate is None and not self.drifts

    def applied_to(self, clock: Clock, head_deg_s: Floats) -> Floats:
        if self.bias_deg_s:
            head_deg_s = head_deg_s - self.bias_deg_s
        if self.offset_s:
            head_deg_s = sampled_at(clock, head_deg_s, clock.times_s + self.offset_s)
        if self.rotation_deg:
            head_deg_s = rotated(head_deg_s, quaternion_from_turn(np.array(self.rotation_deg)))
        for drift in self.drifts:
            head_deg_s = _turned(clock, head_deg_s, drift)
        return head_deg_s

    @property
    def sentences(self) -> tuple[str, ...]:
        said = []
        if self.estimate is not None:
            said.append(f"The head signal is an estimate from the scene video, with {self.estimate}.")
        if self.bias_deg_s == NO_BIAS:
            said.append(BIAS_KEPT)
        elif self.bias_deg_s:
            said.append(f"{BIAS_REMOVED} of {np.linalg.norm(self.bias_deg_s):.2f} deg/s.")
        if self.offset_s is not None:
            way = "earlier" if self.offset_s > 0 else "later"
            said.append(f"Moved the head signal {1000 * abs(self.offset_s):.1f} ms {way}.")
        if self.rotation_deg:
            said.append(f"Rotated the head signal by {np.linalg.norm(self.rotation_deg):.1f} deg.")
        said += [
            f"{DRIFT_CORRECTED} by {np.linalg.norm(drift.turn_deg):.1f} deg "
            f"from {drift.start_s:.2f} to {drift.stop_s:.2f} s."
            for drift in self.drifts
        ]
        return tuple(said)


def bias_is_settled(repairs: tuple[str, ...]) -> bool:
    """Whether a recording's repairs say that its bias has been dealt with, as those of an export do."""
    return any(repair.startswith((BIAS_REMOVED, BIAS_KEPT, DRIFT_CORRECTED)) for repair in repairs)


def sampled_at(clock: Clock, head_deg_s: Floats, times_s: Floats) -> Floats:
    """Linear interpolation; NaN outside the clock, in its gaps, and beside unknown samples."""
    values = np.column_stack([np.interp(times_s, clock.times_s, axis) for axis in head_deg_s.T])
    before = np.searchsorted(clock.times_s, times_s, side="right") - 1
    values[(before < 0) | (clock.gap_after[before] & (times_s > clock.times_s[before]))] = np.nan
    return values


def closing_drift(clock: Clock, head_deg_s: Floats, start: int, stop: int) -> Drift:
    """The correction after which the head ends a stretch of samples in the pose that it began in."""
    pose = _poses(clock, head_deg_s, slice(start, stop))[-1]
    pose = pose if pose[3] >= 0 else -pose
    half = np.arctan2(length_of(pose[:3]), pose[3])
    turn_deg = np.degrees(-2 * pose[:3] / np.sinc(half / np.pi))
    return Drift(float(clock.times_s[start]), float(clock.edges_s[stop]), vector_of(turn_deg))


def _turned(clock: Clock, head_deg_s: Floats, drift: Drift) -> Floats:
    stretch = slice(*clock.nearest_edges([drift.start_s, drift.stop_s]))
    known = np.isfinite(head_deg_s[stretch]).all(axis=1)
    known_s = float((clock.ends_s[stretch] - clock.times_s[stretch])[known].sum())
    if not known_s:
        return head_deg_s
    # The axis stands still in the world, so it moves in the frame of the turning head.
    to_head = _poses(clock, head_deg_s, stretch) * [-1, -1, -1, 1]
    turned = head_deg_s.copy()
    turned[stretch] += rotated(np.array(drift.turn_deg) / known_s, to_head)
    return turned


def _poses(clock: Clock, head_deg_s: Floats, stretch: slice) -> Floats:
    """Quaternions from the head's frame at each sample to that at the first. It rests where unknown."""
    head, steps_s = head_deg_s[stretch], np.diff(clock.times_s[stretch]) * ~clock.gap_after[stretch][:-1]
    turns_deg = np.nan_to_num((head[:-1] + head[1:]) / 2 * steps_s[:, None])
    turns = quaternion_from_turn(np.vstack([np.zeros(3), turns_deg]))
    accumulate(turns)
    return turns
