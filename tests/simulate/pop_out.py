"""Search displays: a grid of like bars with one odd one."""

import cv2
import numpy as np

SIZE_PX, COLUMNS, ROWS, CELL_PX = (640, 480), 8, 6, 80
# Background, then the colour and angle of the like bars and of the odd one. Red is as intense as green.
KINDS = {
    "colour": (60, (30, 190, 30), 90, (190, 30, 30), 90),
    "blue": (60, (150, 150, 0), 90, (30, 30, 240), 90),
    "intensity": (20, (90, 90, 90), 90, (250, 250, 250), 90),
    "dark": (230, (170, 170, 170), 90, (10, 10, 10), 90),
    "orientation": (20, (230, 230, 230), 90, (230, 230, 230), 0),
    "oblique": (20, (230, 230, 230), 45, (230, 230, 230), 135),
}


def display(kind, odd_cell, seed=0):
    """The picture and the centre of its odd bar. The bars are jittered, so that no grid suits a method."""
    background, *looks = KINDS[kind]
    random = np.random.default_rng(seed)
    picture = np.full((*SIZE_PX[::-1], 3), background, np.uint8)
    centres = {}
    for cell in np.ndindex(COLUMNS, ROWS):
        colour, angle_deg = looks[2:] if cell == odd_cell else looks[:2]
        centres[cell] = (np.array(cell) + 0.5) * CELL_PX + random.uniform(-6, 6, 2)
        corners = cv2.boxPoints((tuple(centres[cell]), (44, 12), angle_deg))
        cv2.fillConvexPoly(picture, np.rint(corners).astype(np.int32), colour, cv2.LINE_AA)
    return picture, centres[odd_cell]
