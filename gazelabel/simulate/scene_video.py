"""What the camera on the head sees: the park through the head's rotation, and the ball."""

from collections.abc import Iterator

import cv2
import numpy as np

from gazelabel.arrays import Floats, Image
from gazelabel.recording.geometry import angles_of, direction_from_angles
from gazelabel.simulate.canvas import panorama_px
from gazelabel.simulate.motion import Motion, into_head
from gazelabel.simulate.park import draw_park
from gazelabel.simulate.world import BALL_RADIUS_DEG, FOCAL_LENGTH_PX, SCENE_SIZE_PX, project, ray_through

# The view is computed exactly once in this many pixels, and interpolated between.
CELL_PX = 20
BALL_PANELS = np.array([(226, 50, 44), (250, 250, 246), (36, 100, 200), (252, 206, 44)] * 2, np.float64)
TOWARDS_SUN = np.array([-0.45, -0.6, 0.66])
BALL_TURNS_PER_DEG = 0.012


def scene_frames(motion: Motion, times_s: Floats) -> Iterator[Image]:
    """An RGB frame for each time."""
    # OpenCV resamples four channels faster than three.
    park = cv2.cvtColor(draw_park(), cv2.COLOR_RGB2RGBA)
    # One cell more on every side, since interpolation does not reach beyond the outermost centres.
    centres_px = [(np.arange(-1, size // CELL_PX + 1) + 0.5) * CELL_PX for size in SCENE_SIZE_PX]
    rays = ray_through(np.stack(np.meshgrid(*centres_px), axis=-1))
    head_deg = motion.head_deg(times_s)
    to_world = np.stack(
        [into_head(np.tile(axis, (len(times_s), 1)), head_deg) for axis in np.eye(3)], axis=-1
    )
    ball_deg, shadow_deg = motion.ball_deg(times_s), motion.ball_ground_deg(times_s)
    shadow_deg[:, 1] -= 0.9 * BALL_RADIUS_DEG
    ball, shadow = (into_head(direction_from_angles(*each.T), head_deg) for each in (ball_deg, shadow_deg))
    sources = np.empty((2, len(rays) * CELL_PX, len(rays[0]) * CELL_PX), np.float32)
    view = np.empty((*SCENE_SIZE_PX[::-1], 4), np.uint8)
    for index in range(len(times_s)):
        coarse = panorama_px(np.dstack(angles_of(rays @ to_world[index]))).astype(np.float32)
        for axis, fine in enumerate(sources):
            cv2.resize(coarse[..., axis], fine.shape[::-1], fine)
        columns, rows = sources[:, CELL_PX:-CELL_PX, CELL_PX:-CELL_PX]
        cv2.remap(park, columns, rows, cv2.INTER_LINEAR, view, cv2.BORDER_REPLICATE)
        frame = np.asarray(cv2.cvtColor(view, cv2.COLOR_RGBA2RGB), np.uint8)
        _draw_shadow(frame, shadow[index])
        _draw_ball(frame, ball[index], ball_deg[index, 0] * BALL_TURNS_PER_DEG)
        yield frame


def _patch(frame: Image, direction: Floats, aspect: float = 1.0) -> tuple[Image, Floats, Floats]:
    """The pixels around a ball in that direction, and their x and y from its centre in ball radii."""
    if direction[2] < 0.3:
        return frame[:0, :0], np.zeros((1, 0)), np.zeros((0, 1))
    centre_px = project(direction)
    radii_px = np.array([1, aspect]) * FOCAL_LENGTH_PX * np.radians(BALL_RADIUS_DEG) / direction[2]
    (left, top), (right, bottom) = (
        np.clip(centre_px + side * (radii_px + 2), 0, SCENE_SIZE_PX).astype(int) for side in (-1, 1)
    )
    x = (np.arange(left, right) + 0.5 - centre_px[0]) / radii_px[0]
    y = (np.arange(top, bottom) + 0.5 - centre_px[1]) / radii_px[1]
    return frame[top:bottom, left:right], x[None], y[:, None]


def _draw_shadow(frame: Image, direction: Floats) -> None:
    pixels, x, y = _patch(frame, direction, aspect=0.35)
    pixels[:] = pixels * np.interp(np.hypot(x, y), [0.5, 1], [0.6, 1])[..., None]


def _draw_ball(frame: Image, direction: Floats, turns: float) -> None:
    """A beach ball, lit from the upper left, that spins as it travels."""
    pixels, x, y = _patch(frame, direction)
    radius = np.hypot(x, y)
    bulge = np.sqrt(np.maximum(1 - radius**2, 0))
    sine, cosine = np.sin(2 * np.pi * turns), np.cos(2 * np.pi * turns)
    across, down = x * cosine + y * sine, y * cosine - x * sine
    longitude = np.arctan2(0.85 * down + 0.53 * bulge, across)
    panel = np.floor(longitude / (2 * np.pi) * len(BALL_PANELS)).astype(int)
    light = 0.62 + 0.4 * np.clip(x * TOWARDS_SUN[0] + y * TOWARDS_SUN[1] + bulge * TOWARDS_SUN[2], 0, 0.95)
    cover = np.clip((1 - radius) * 20 + 0.5, 0, 1)[..., None]
    pixels[:] = pixels + (BALL_PANELS[panel] * light[..., None] - pixels) * cover
