"""Straight lines fitted to any window of a path, each in constant time."""

from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from gazelabel.arrays import Floats, Ints
from gazelabel.learn.boosted.motion import TINY
from gazelabel.learn.boosted.trace import BIN_MS, BIN_S, Points

Number = TypeVar("Number", np.float64, np.complex128)
Window = tuple[Ints, Ints]
"""First bins and exclusive stops."""

# Added to the variance of time, so that a slope through two or three bins is not taken at its word.
SLOPE_DAMPING_S2 = 2e-4
SMOOTHING_MS = 30
SHORTEST_WAY_DEG = 0.01


class Line(NamedTuple):
    velocity_deg_s: Points
    spread_deg: Floats
    """The root mean square distance of the path from its centre."""
    explained: Floats
    """The share of the path's variance that the line explains."""
    duration_s: Floats

    @property
    def speed_deg_s(self) -> Floats:
        return np.abs(self.velocity_deg_s)


class Path:
    """One point a bin. Time stands still where the weight, from 0 to 1, is 0."""

    def __init__(self, points_deg: Points, weights: Floats) -> None:
        times_s = (np.cumsum(weights) - weights / 2) * BIN_S
        plain = np.ones(len(weights)), times_s, times_s**2, np.abs(points_deg) ** 2
        self._plain = [running_sums(weights * each) for each in plain]
        self._planar = [running_sums(weights * each) for each in (points_deg, points_deg * times_s)]
        self._smooth_deg = ndimage.gaussian_filter1d(points_deg, SMOOTHING_MS / BIN_MS, mode="nearest")
        self._way_deg = running_sums(np.abs(np.diff(self._smooth_deg)))

    def line(self, window: Window) -> Line:
        """By weighted least squares. All zero where the window holds next to nothing."""
        first, stop = window
        weight = self._plain[0][stop] - self._plain[0][first]
        scale = np.where(weight > 0.5, 1 / (weight + TINY**2), 0)
        time, time_squared, size_squared = ((sums[stop] - sums[first]) * scale for sums in self._plain[1:])
        centre, product = ((sums[stop] - sums[first]) * scale for sums in self._planar)
        time_variance = np.maximum(time_squared - time**2, 0)
        variance = np.maximum(size_squared - np.abs(centre) ** 2, 0)
        velocity = (product - time * centre) / (time_variance + SLOPE_DAMPING_S2)
        explained = np.abs(velocity) ** 2 * time_variance / (variance + TINY)
        return Line(velocity, np.sqrt(variance), explained, weight * BIN_S)

    def straightness(self, window: Window) -> Floats:
        """The distance between the ends, over the length of the way."""
        first, last = window[0], window[1] - 1
        distance_deg = np.abs(self._smooth_deg[last] - self._smooth_deg[first])
        return np.asarray(distance_deg / (self._way_deg[last] - self._way_deg[first] + SHORTEST_WAY_DEG))


def running_sums(values: NDArray[Number]) -> NDArray[Number]:
    """From 0, so that a window's sum is the difference of two of them."""
    return np.append(0, np.cumsum(values))
