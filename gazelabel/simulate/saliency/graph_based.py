"""Graph-based visual saliency, GBVS (Harel, Koch and Perona 2007).

The cells of a feature map are the states of two Markov chains. Both chains are reversible, so their
equilibria have a closed form and need none of the paper's iteration.
"""

import functools

import numpy as np

from gazelabel.arrays import Image
from gazelabel.simulate.saliency import features
from gazelabel.simulate.saliency.features import Plane

LONGER_SIDE_PX, LONGER_SIDE_CELLS = 320, 32
SCALES = 3
# As shares of the longer side.
ACTIVATION_SIGMA, CONCENTRATION_SIGMA = 0.15, 0.06


def graph_based(picture: Image) -> Plane:
    size = features.fitted(picture.shape, LONGER_SIDE_CELLS)
    grey, *opponents = features.opponents(features.working_copy(picture, LONGER_SIDE_PX))
    intensity = _scales(grey)
    # Each hue has a map of its own: red among green differs no more from a grey ground than the green does.
    colours = [plane for each in opponents for sign in (1, -1) for plane in _scales((sign * each).clip(0))]
    orientations = [
        features.oriented_energy(plane, angle) for plane in intensity for angle in features.ORIENTATIONS_DEG
    ]
    saliency = np.zeros(size[::-1], np.float32)
    for channel in (intensity, colours, orientations):
        maps = [features.resized(plane, size) for plane in channel]
        if varied := [each for each in maps if np.ptp(each) >= features.LEAST_CONTRAST]:
            saliency += np.mean([concentrated(activation(each)) for each in varied], axis=0)
    return saliency


def activation(feature: Plane) -> Plane:
    """The equilibrium of a walk that prefers steps to near cells that are unlike the present one."""
    values = feature.ravel()
    unlike = np.abs(values[:, None] - values)
    # With symmetric weights, the time spent in a state is in proportion to the weight of its edges.
    mass = np.einsum("ij,ij->i", unlike, _nearness(feature.shape, ACTIVATION_SIGMA))
    return np.asarray(mass / mass.sum(), np.float32).reshape(feature.shape)


def concentrated(active: Plane) -> Plane:
    """The equilibrium of a walk that prefers steps to near cells that are active."""
    values = active.ravel()
    # Scaling each state's edges by its own activation makes them symmetric and leaves the walk as it is.
    mass = values * (_nearness(active.shape, CONCENTRATION_SIGMA) @ values)
    return np.asarray(mass / mass.sum(), np.float32).reshape(active.shape)


def _scales(plane: Plane) -> list[Plane]:
    return features.pyramid(plane, SCALES + 1)[1:]


@functools.lru_cache(maxsize=2)
def _nearness(shape: tuple[int, ...], sigma: float) -> Plane:
    rows, columns = np.indices(shape).reshape(2, -1) / max(shape)
    squared = (rows[:, None] - rows) ** 2 + (columns[:, None] - columns) ** 2
    # Arithmetic on subnormal numbers is very slow.
    return np.asarray(np.exp(-np.minimum(squared / (2 * sigma**2), 30)), np.float32)
