"""The lawn at the feet of a walker. Unlike the panorama it has a distance, so it passes."""

import cv2
import numpy as np

from gazelabel.arrays import Floats, Image
from gazelabel.simulate.world import EYE_HEIGHT_M, NEAR_GROUND_DEG

SEED = 11
TILE_PX, PX_PER_M = 1024, 80.0
GREEN = np.array([112.0, 160.0, 74.0])
PETALS = ((250, 250, 244), (250, 214, 70), (226, 130, 150), (170, 140, 220))
FLOWERS = 500
# Above the near ground, the lawn fades into the panorama over this many degrees.
FADE_DEG = 2.5


def draw_lawn() -> Image:
    """An RGBA tile, seen from above, whose edges join up."""
    random = np.random.default_rng(SEED)
    cycles = np.hypot(*np.meshgrid(np.fft.rfftfreq(TILE_PX), np.fft.fftfreq(TILE_PX)))
    spectrum = np.fft.rfft2(random.standard_normal((TILE_PX, TILE_PX)))
    light = np.fft.irfft2(spectrum * np.exp(-((cycles / 0.2) ** 2)) / (cycles + 0.01))
    tile = np.clip(GREEN * (1 + 0.08 * light / light.std())[..., None], 0, 255).astype(np.uint8)
    for number, centre in enumerate(random.integers(6, TILE_PX - 6, (FLOWERS, 2)).tolist()):
        cv2.circle(tile, centre, 3, PETALS[number % len(PETALS)], -1, cv2.LINE_AA)
    return np.asarray(cv2.cvtColor(tile, cv2.COLOR_RGB2RGBA), np.uint8)


def lawn_view(rays: Floats, walker_m: Floats) -> Floats:
    """For rays in the world, the column and row of the tile and how much of it shows; shape (..., 3)."""
    sinking = rays[..., 1] / np.linalg.norm(rays, axis=-1)
    cover = (np.degrees(np.arcsin(sinking)) + NEAR_GROUND_DEG + FADE_DEG) / FADE_DEG
    reach = (EYE_HEIGHT_M - walker_m[1]) / np.maximum(rays[..., 1:2], 0.05)
    points_px = walker_m[::2] * PX_PER_M % TILE_PX + rays[..., ::2] * reach * PX_PER_M
    return np.dstack([points_px, cover])
