"""From pixels of a distorted camera image to directions."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from gazelabel.arrays import Floats
from gazelabel.recording.geometry import normalised

Points = NDArray[np.complex128]
"""Points of the image plane as x + iy, in focal lengths from its centre."""

WIDEST_ANGLE_DEG = 89.0
MOST_STEPS = 20
# In focal lengths: about a millionth of a pixel.
TOLERANCE = 1e-9


@dataclass(frozen=True)
class Lens:
    """OpenCV's rational camera model."""

    focal_px: tuple[float, float]
    centre_px: tuple[float, float]
    distortion: tuple[float, ...]
    """k1, k2, p1, p2, k3, k4, k5, k6."""

    def direction_to(self, points_px: Floats) -> Floats:
        """Unit vectors in the camera's frame, shape (n, 3). NaN for a pixel that no direction maps to.

        OpenCV's own inverse is a fixed-point iteration, which is slow to converge in the corners of a
        wide lens and does not say when it has failed. This is Newton's method.
        """
        with np.errstate(all="ignore"):
            x, y = ((points_px - self.centre_px) / self.focal_px).T
            seen = x + 1j * y
            radii, distorted_radii = self._radial_profile()
            point = np.interp(np.abs(seen), distorted_radii, radii) * np.exp(1j * np.angle(seen))
            solved = np.full(len(seen), complex(np.nan, np.nan))
            rows = np.arange(len(seen))
            for _ in range(MOST_STEPS):
                image, along, across = self._distort(point)
                miss = seen[rows] - image
                done = (np.abs(miss) < TOLERANCE) & (np.abs(point) <= radii[-1])
                solved[rows[done]] = point[done]
                point += (along * miss - across * miss.conj()) / (along**2 - np.abs(across) ** 2)
                rows, point = rows[~done], point[~done]
        return normalised(np.column_stack([solved.real, solved.imag, np.ones(len(solved))]))

    def _radial_profile(self) -> tuple[Floats, Floats]:
        """True and distorted radii, as far out as the model holds: a fitted lens may fold back."""
        radii = np.tan(np.radians(np.linspace(0, WIDEST_ANGLE_DEG, 2000)))
        distorted = radii * self._scale(radii**2)[0]
        rising = np.append(True, np.logical_and.accumulate(np.diff(distorted) > 0))
        return radii[rising], distorted[rising]

    def _scale(self, squared: Floats) -> tuple[Floats, Floats]:
        """The radial magnification at a squared radius, and its derivative."""
        k1, k2, _, _, k3, k4, k5, k6 = self.distortion
        above, below = [k3, k2, k1, 1.0], [k6, k5, k4, 1.0]
        divisor = np.polyval(below, squared)
        scale = np.polyval(above, squared) / divisor
        slope = np.polyval(np.polyder(above), squared) - scale * np.polyval(np.polyder(below), squared)
        return scale, slope / divisor

    def _distort(self, point: Points) -> tuple[Points, Floats, Points]:
        """Where a point is imaged. A small step d moves that by `along * d + across * conj(d)`."""
        tangential = complex(self.distortion[3], self.distortion[2])
        squared = point.real**2 + point.imag**2
        scale, slope = self._scale(squared)
        image = point * scale + 2 * tangential * squared + tangential.conjugate() * point**2
        along = scale + slope * squared + 4 * (tangential.conjugate() * point).real
        return image, along, slope * point**2 + 2 * tangential * point
