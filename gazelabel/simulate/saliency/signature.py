"""Saliency from the image signature (Hou, Harel and Koch 2012)."""

import cv2
import numpy as np
from scipy.fft import dctn, idctn

from gazelabel.arrays import Image
from gazelabel.simulate.saliency import features
from gazelabel.simulate.saliency.features import Plane

LONGER_SIDE_PX = 64
BLUR_PX = 0.045 * LONGER_SIDE_PX
# In CIELAB units: a channel that varies by less is even, and so small a coefficient has no true sign.
LEAST_DIFFERENCE, LEAST_COEFFICIENT = 1.0, 1e-3


def signature(picture: Image) -> Plane:
    """Keeping only the signs of the cosine transform leaves a sparse foreground and drops the background."""
    lab = np.asarray(cv2.cvtColor(features.working_copy(picture, LONGER_SIDE_PX), cv2.COLOR_RGB2Lab), float)
    spectrum = dctn(lab[..., np.ptp(lab, axis=(0, 1)) >= LEAST_DIFFERENCE], axes=(0, 1), norm="ortho")
    signs = np.sign(spectrum) * (np.abs(spectrum) >= LEAST_COEFFICIENT)
    energy = (idctn(signs, axes=(0, 1), norm="ortho") ** 2).sum(axis=2)
    return features.blurred(energy.astype(np.float32), BLUR_PX)
