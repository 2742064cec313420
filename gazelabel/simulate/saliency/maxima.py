"""The local maxima of a map."""

import cv2
import numpy as np

from gazelabel.arrays import Floats
from gazelabel.simulate.saliency.features import Plane


def local_maxima(plane: Plane, least: float, reach: int = 1) -> tuple[Floats, Floats]:
    """The cells above `least` that none within `reach` cells exceeds, highest first. A plateau counts once.

    Returns their places, shape (n, 2), as shares of the width and height, and their values.
    """
    highest = cv2.dilate(plane, np.ones((2 * reach + 1,) * 2, np.uint8))
    is_top = (plane >= highest) & (plane > least)
    _, plateaus = cv2.connectedComponents(is_top.astype(np.uint8))
    rows, columns = np.nonzero(is_top)
    numbers = np.asarray(plateaus[rows, columns], np.int64) - 1
    cells = np.bincount(numbers)
    x, y, values = (np.bincount(numbers, each) / cells for each in (columns, rows, plane[rows, columns]))
    order = np.argsort(-values, kind="stable")
    return ((np.column_stack([x, y]) + 0.5) / plane.shape[::-1])[order], values[order]
