"""From pixels of a distorted camera image to directions."""

from dataclasses import dataclass

import numpy as np

from gazelabel.arrays import Floats
from gazelabel.recording.geometry import normalised


@dataclass(frozen=True)
class Lens:
    """OpenCV's rational camera model."""

    focal_px: tuple[float, float]
    centre_px: tuple[float, float]
    distortion: tuple[float, ...]
    """k1, k2, p1, p2, k3, k4, k5, k6."""

    def direction_to(self, points_px: Floats) -> Floats:
        """Unit vectors in the camera's frame, shape (n, 3), for one or more points. NaN stays NaN.

        The inverse is OpenCV's default of five steps, which gives the very angles of Pupil Labs' exports.
        Iterating to convergence would part from those by over 0.01 degrees from 40 degrees off centre,
        and has no answer in the corners of Neon's image, where the fitted model folds back.
        """
        import cv2

        (focal_x, focal_y), (centre_x, centre_y) = self.focal_px, self.centre_px
        matrix = np.array([[focal_x, 0, centre_x], [0, focal_y, centre_y], [0, 0, 1]], float)
        points = np.ascontiguousarray(points_px, float).reshape(-1, 1, 2)
        plane = cv2.undistortPoints(points, matrix, np.array(self.distortion, float)).reshape(-1, 2)
        return normalised(np.column_stack([plane, np.ones(len(plane))]))
