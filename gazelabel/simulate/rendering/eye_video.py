"""Infrared pictures of an eye. They are as in a mirror, so the pupil moves the way that gaze does."""

import functools
from collections.abc import Iterator

import cv2
import numpy as np

from gazelabel.arrays import Floats, Image
from gazelabel.simulate.movement.motion import Motion
from gazelabel.simulate.rendering.canvas import FRACTION_BITS, fixed_point, mottle

SIZE_PX = WIDTH_PX, HEIGHT_PX = 160, 128
CENTRE_PX = np.array([80.0, 68.0])
PX_PER_MM = 4.6
IRIS_RADIUS_PX = 5.9 * PX_PER_MM
# From the centre of rotation to the pupil, and to the centre of the cornea, which the glints follow.
PUPIL_ORBIT_PX, GLINT_ORBIT_PX = 10.5 * PX_PER_MM, 5.5 * PX_PER_MM
GLINTS_PX = np.array([(-7.0, 12.0), (7.0, 12.0)])
GLINT_RADIUS_PX = 1.6
SCLERA_GREY = 205
HALF_OPENING_PX = 62
# How far the middle of each lid is from the line between the corners, downward.
OPEN_LID_PX, LOWER_LID_PX = -28.0, 24.0
PUPIL_STEP_MM, LID_STEP_PX = 0.04, 0.5


def eye_frames(motion: Motion, times_s: Floats, side: str) -> Iterator[Image]:
    """A grey frame of the `left` or `right` eye for each time."""
    eye = _Eye(np.random.default_rng(side == "left"), nose_side=1 if side == "left" else -1)
    direction, closure = motion.eye_direction(times_s), motion.lid_closure(times_s)
    offset = direction[:, :2]
    # The iris is a disc, foreshortened along the way that it has turned.
    squash = np.eye(2) - offset[:, :, None] * offset[:, None, :] / (1 + direction[:, 2, None, None])
    shift_px = CENTRE_PX + PUPIL_ORBIT_PX * offset - squash @ CENTRE_PX
    warps = np.concatenate([squash, shift_px[..., None]], axis=-1)
    # Drawn as polygons, since OpenCV makes a diamond of so small a circle.
    turn = np.arange(8) * np.pi / 4
    outlines_px = GLINTS_PX[:, None] + GLINT_RADIUS_PX * np.column_stack([np.cos(turn), np.sin(turn)])
    glints = fixed_point(CENTRE_PX + GLINT_ORBIT_PX * offset[:, None, None] + outlines_px)
    # The upper lid rides on the eyeball.
    open_px = OPEN_LID_PX + 0.7 * PUPIL_ORBIT_PX * offset[:, 1]
    lids_px = np.rint((open_px + (LOWER_LID_PX - open_px) * closure) / LID_STEP_PX) * LID_STEP_PX
    pupils_mm = np.rint(motion.pupil_mm(times_s) / PUPIL_STEP_MM) * PUPIL_STEP_MM
    eyeball, face = functools.cache(eye.eyeball), functools.cache(eye.face)
    for warp, spots, lid_px, pupil_mm in zip(
        warps, glints, lids_px.tolist(), pupils_mm.tolist(), strict=True
    ):
        frame = cv2.warpAffine(eyeball(pupil_mm), warp, SIZE_PX, borderMode=cv2.BORDER_REPLICATE)
        for spot in spots:
            cv2.fillConvexPoly(frame, spot, (255,), cv2.LINE_AA, FRACTION_BITS)
        skin, opening = face(lid_px)
        yield np.asarray(cv2.add(cv2.multiply(frame, opening, scale=1 / 230), skin), np.uint8)


class _Eye:
    """One eye's own textures."""

    def __init__(self, random: np.random.Generator, nose_side: int) -> None:
        self._nose_side = nose_side
        self._x = np.arange(WIDTH_PX)[None] - CENTRE_PX[0]
        self._y = np.arange(HEIGHT_PX)[:, None] - CENTRE_PX[1]
        bearing = np.arctan2(self._y, self._x)
        fibres = sum(np.sin(k * bearing + random.uniform(0, 7)) for k in random.integers(9, 60, 14))
        self._iris = 112 + 2.6 * fibres + 5 * mottle(random, SIZE_PX, (3, 3))
        self._sclera = SCLERA_GREY + 2 * mottle(random, SIZE_PX, (9, 3))
        lit = 172 - 0.0062 * (self._x - 10 * nose_side) ** 2 - 0.0075 * (self._y - 12) ** 2
        self._skin = lit + 3 * mottle(random, SIZE_PX, (22, 12)) + 2.2 * mottle(random, SIZE_PX, (2, 1.5))
        self._lashes = np.column_stack([random.uniform(-0.9, 0.9, 60), random.uniform(0.5, 1, 60)])

    def eyeball(self, pupil_mm: float) -> Image:
        """Looking straight ahead."""
        radius = np.hypot(self._x, self._y)
        iris = self._iris * np.interp(radius / IRIS_RADIUS_PX, [0.3, 0.55, 0.8, 1], [0.85, 1.08, 0.98, 0.7])
        grey = iris + (self._sclera - iris) * np.clip((radius - IRIS_RADIUS_PX) / 3 + 0.5, 0, 1)
        pupil_px = pupil_mm * PX_PER_MM / 2 * 1.13  # The cornea magnifies.
        return np.asarray(16 + (grey - 16) * np.clip((radius - pupil_px) / 1.4 + 0.5, 0, 1), np.uint8)

    def face(self, lid_px: float) -> tuple[Image, Image]:
        """Skin, black where the eye shows; and the light that reaches the eyeball, black elsewhere."""
        below_upper = self._y - self._lid(self._x, lid_px)
        above_lower = self._lid(self._x, LOWER_LID_PX) - self._y
        within = np.clip((HALF_OPENING_PX + 4 - np.abs(self._x)) / 12, 0, 1)
        opening = np.clip(np.minimum(below_upper, above_lower) / 1.5, 0, 1)
        crease = self._y - self._lid(self._x * 0.88, -39 + 0.22 * (lid_px - OPEN_LID_PX)) + 3
        folds = (
            0.55 * np.exp(-(((below_upper + 1) / 2.2) ** 2))
            + 0.24 * np.exp(-((crease / 2.6) ** 2))
            + 0.1 * np.exp(-((crease / 9) ** 2))
            - 0.12 * np.exp(-(((above_lower + 2) / 1.8) ** 2))
            + 0.1 * np.exp(-(((above_lower + 13) / 4) ** 2))
        )
        shade = np.interp(below_upper, [0, 11], [0.62, 1]) * np.interp(above_lower, [0, 4], [0.8, 1])
        shade *= 1 - 0.36 * (self._x / HALF_OPENING_PX) ** 2
        lashes = self._lash_shade(lid_px)
        skin = self._skin * (1 - folds * within) * (1 - opening) * lashes
        return np.clip(skin, 0, 255).astype(np.uint8), (255 * opening * shade * lashes).astype(np.uint8)

    def _lid(self, x: Floats, middle_px: float) -> Floats:
        """A lid's edge at each x. The corner by the nose is the lower one."""
        arch = np.maximum(1 - (x / HALF_OPENING_PX) ** 2, 0)
        return np.asarray(middle_px * arch + 0.05 * self._nose_side * x)

    def _lash_shade(self, lid_px: float) -> Floats:
        """Lashes point up from an open lid and down from a shut one."""
        along, length = self._lashes.T
        x = along * HALF_OPENING_PX
        roots = np.column_stack([x, self._lid(x, lid_px) - 1]) + CENTRE_PX
        rise = np.interp(lid_px, [OPEN_LID_PX, LOWER_LID_PX], [-11, 11])
        reach = np.column_stack([8 * along - 3 * self._nose_side, np.full(len(x), rise)]) * length[:, None]
        curves = np.stack([roots, roots + reach * (0.65, 0.4), roots + reach], axis=1)
        shade = np.full((HEIGHT_PX, WIDTH_PX), 255, np.uint8)
        cv2.polylines(shade, list(fixed_point(curves)), False, (150,), 1, cv2.LINE_AA, FRACTION_BITS)
        return np.asarray(shade / 255)
