"""Directions, angles and rotations.

Vectors are right-handed: x right, y down, z forward. Azimuth is positive rightward and elevation upward,
so a head that turns right rotates about +y and one that pitches up about +x.

The few quaternion functions are our own, because the first paint needs them. Importing SciPy's `Rotation`
takes 0.6 s, and it would save only 0.05 s on an hour of gaze.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from gazelabel.arrays import Floats, Ints

# Over twice as long as a closing lid disturbs an eye, so that most of the samples are sound.
RECENT_S, FEWEST_RECENT = 0.5, 9
# In median distances from the median. A steady drift ends 2 away, and normal noise passes 4 once in 65,000.
WILD_SCATTERS = 4
# These bound time and memory where an eye flickers at a high rate.
MOST_COMPARED, LOSSES_AT_ONCE = 31, 10_000
PRODUCTS_AT_ONCE = 16_384


def direction_from_angles(azimuth_deg: ArrayLike, elevation_deg: ArrayLike) -> Floats:
    """Unit vectors, shape (..., 3)."""
    azimuth, elevation = np.radians(azimuth_deg), np.radians(elevation_deg)
    level = np.cos(elevation)
    return np.stack([level * np.sin(azimuth), -np.sin(elevation), level * np.cos(azimuth)], axis=-1)


def angles_of(direction: Floats) -> tuple[Floats, Floats]:
    """Azimuth and elevation in degrees."""
    x, y, z = direction[..., 0], direction[..., 1], direction[..., 2]
    return np.degrees(np.arctan2(x, z)), np.degrees(np.arctan2(-y, np.hypot(x, z)))


def length_of(vectors: Floats) -> Floats:
    return np.asarray(np.sqrt(np.einsum("...i,...i", vectors, vectors)))


def normalised(vectors: Floats) -> Floats:
    """Unit vectors. A vector that is zero or not finite becomes NaN throughout."""
    length = length_of(vectors)
    divisor = np.where(np.isfinite(length) & (length > 0), length, np.nan)[..., None]
    # NumPy is twice as fast along a few long columns as along many short rows.
    return np.asarray(np.divide(vectors, divisor, out=np.empty_like(vectors, divisor.dtype), order="F"))


def angle_between_deg(first: Floats, second: Floats) -> Floats:
    """The angle between vectors of any length, accurate for small angles too."""
    sine, cosine = length_of(np.cross(first, second)), np.einsum("...i,...i", first, second)
    return np.asarray(np.degrees(np.arctan2(sine, cosine)))


def recent_samples(rate_hz: float) -> int:
    """How many samples show `between_eyes` the usual offset between the eyes."""
    return max(FEWEST_RECENT, round(RECENT_S * rate_hz))


def between_eyes(left: Floats, right: Floats, recent: int) -> Floats:
    """The mean of the eyes' rows. A lost eye keeps its latest offset from the other, so nothing jumps.

    An eye often goes wild just before it is lost. An offset that is far from the median of the `recent`
    last samples of both eyes is therefore replaced by that median.
    """
    half = left - right
    half /= 2
    alone = np.flatnonzero(np.isnan(left[:, 0]) != np.isnan(right[:, 0]))
    if len(alone) and len(both := np.flatnonzero(np.isfinite(half[:, 0]))):
        latest, loss = np.unique(np.maximum(np.searchsorted(both, alone) - 1, 0), return_inverse=True)
        blocks = np.array_split(latest, len(latest) // LOSSES_AT_ONCE + 1)
        half[alone] = np.concatenate([_sound_offsets(half, both, each, recent) for each in blocks])[loss]
    if (unknown := ~np.isfinite(half)).any():
        half[unknown] = np.nan_to_num(half[unknown])
    lost = np.isnan(left)
    np.add(right, half, out=half, where=lost)
    return np.subtract(left, half, out=half, where=~lost)


def _sound_offsets(offsets: Floats, rows: Ints, latest: Ints, recent: int) -> Floats:
    """The offsets at `rows[latest]`, or for a wild one the median of those at the rows before it."""
    recent = min(recent, len(rows))
    spread = np.linspace(0, recent - 1, min(recent, MOST_COMPARED)).astype(np.int64)
    # Near the start there are too few earlier samples, and later ones make up the number.
    compared = offsets[rows[np.maximum(latest - recent + 1, 0)[:, None] + spread]]
    last, usual = offsets[rows[latest]], np.median(compared, axis=1)
    scatter = np.median(length_of(compared - usual[:, None]), axis=1)
    return np.where((length_of(last - usual) > WILD_SCATTERS * scatter)[:, None], usual, last)


def quaternion_from_turn(turn_deg: Floats) -> Floats:
    """Unit quaternions (x, y, z, w) for rotation vectors in degrees."""
    turn = np.radians(turn_deg)
    half = length_of(turn)[..., None] / 2
    return np.concatenate([turn * np.sinc(half / np.pi) / 2, np.cos(half)], axis=-1)


def rotated(vectors: Floats, quaternions: Floats) -> Floats:
    axis, w = quaternions[..., :3], quaternions[..., 3:]
    twice = 2 * np.cross(axis, vectors)
    return np.asarray(vectors + w * twice + np.cross(axis, twice))


def accumulate(quaternions: Floats) -> None:
    """Overwrite them with q0, q0 q1, q0 q1 q2, ..., by halving so that the work is linear and vectorised."""
    if len(quaternions) > 1:
        _multiply_into(quaternions[:-1:2], quaternions[1::2])
        accumulate(quaternions[1::2])
        _multiply_into(quaternions[1:-1:2], quaternions[2::2])


def _multiply_into(first: Floats, second: Floats) -> None:
    for start in range(0, len(second), PRODUCTS_AT_ONCE):
        rows = slice(start, start + PRODUCTS_AT_ONCE)
        second[rows] = _product(first[rows], second[rows])


def _product(first: Floats, second: Floats) -> Floats:
    u, a, v, b = first[:, :3], first[:, 3:], second[:, :3], second[:, 3:]
    return np.hstack([a * v + b * u + np.cross(u, v), a * b - np.einsum("ij,ij->i", u, v)[:, None]])


@dataclass(frozen=True)
class Screen:
    """A flat display, seen from straight in front of its centre."""

    size_px: tuple[float, float]
    size_mm: tuple[float, float]
    distance_mm: float

    def direction_to(self, points_px: Floats) -> Floats:
        """Unit vectors to pixel positions whose origin is the top left corner."""
        vectors = np.full((len(points_px), 3), self.distance_mm, np.float64)
        for axis in (0, 1):
            shares = np.divide(points_px[:, axis], self.size_px[axis], dtype=np.float64)
            vectors[:, axis] = (shares - 0.5) * self.size_mm[axis]
        return normalised(vectors)
