"""What the classifiers of Kothari et al. (2020) are given: velocities, and a weight for each sample."""

import numpy as np

from gazelabel.arrays import Floats
from gazelabel.learn.learner import Settings
from gazelabel.recording.model import LOWEST_SCORED_CONFIDENCE, Recording


def velocity_count(settings: Settings) -> int:
    return (1 + settings.head) * (3 if settings.directions else 1)


def velocities_deg_s(recording: Recording, settings: Settings) -> Floats:
    """Shape (velocities, samples), 0 where unknown.

    The speeds of eye and head come first, then their azimuth velocities, then their elevation velocities.
    """
    signals = recording.signals
    sources = [signals.eye, signals.head] if settings.head and signals.head else [signals.eye]
    rows = [each.speed_deg_s for each in sources]
    if settings.directions:
        rows += [each.azimuth_deg_s for each in sources] + [each.elevation_deg_s for each in sources]
    velocities = np.nan_to_num(np.array(rows), copy=False, posinf=0, neginf=0)
    # So that nothing is interpolated into a gap in the clock.
    gap_after = recording.clock.gap_after
    velocities[:, gap_after | np.roll(gap_after, 1)] = 0
    return velocities


def sample_weights(recording: Recording) -> Floats:
    """The tracker's confidence. Of doubted samples only blinks are trained on, and they count fully."""
    if recording.confidence is None:
        return np.ones(len(recording))
    return np.where(recording.confidence >= LOWEST_SCORED_CONFIDENCE, recording.confidence, 1.0)
