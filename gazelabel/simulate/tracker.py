"""A simulated head-mounted tracker: it samples motion, adds its noise, and loses the eye in blinks."""

import numpy as np

from gazelabel.arrays import Floats
from gazelabel.labels.scheme import default_scheme
from gazelabel.labels.track import Track
from gazelabel.recording.geometry import angles_of, direction_from_angles, normalised
from gazelabel.recording.model import Eye, Recording
from gazelabel.simulate.motion import Motion
from gazelabel.simulate.planning import plan_motion
from gazelabel.simulate.script import random_steps
from gazelabel.simulate.world import SCENE_SIZE_PX, project

TRUTH = "truth"
EYE_NOISE_DEG = 0.03
GYROSCOPE_NOISE_DEG_S = 0.3
PUPIL_NOISE_MM = 0.01
# Each eye turns inwards by this much, as for a target 4 m away.
VERGENCE_DEG = 0.45
# The lid hides the top of the pupil, so gaze seems to sink before it is lost.
LID_SAG_DEG = 6.0
LOST_AT_CLOSURE = 0.25


def simulate_recording(seed: int, duration_s: float, rate_hz: float) -> Recording:
    """Random looking around, without video, with the track `truth`. The seed decides the movements."""
    script, planning, noise = np.random.default_rng(seed).spawn(3)
    return record(plan_motion(random_steps(script), duration_s, planning), rate_hz, noise)


def record(motion: Motion, rate_hz: float, random: np.random.Generator, name: str = "simulated") -> Recording:
    times_s = np.arange(round(motion.duration_s * rate_hz)) / rate_hz
    closure = motion.lid_closure(times_s)
    seen = np.where(closure < LOST_AT_CLOSURE, 1.0, np.nan)
    azimuth_deg, elevation_deg = angles_of(motion.eye_direction(times_s))
    elevation_deg -= LID_SAG_DEG * closure
    pupil_mm = motion.pupil_mm(times_s) * (1 - closure)

    def measured(values: Floats, noise: float) -> Floats:
        return (values + random.normal(0, noise, len(values))) * seen

    left, right = (
        Eye(
            direction_from_angles(
                measured(azimuth_deg + inwards_deg, EYE_NOISE_DEG), measured(elevation_deg, EYE_NOISE_DEG)
            ),
            pupil_mm=measured(pupil_mm, PUPIL_NOISE_MM),
        )
        for inwards_deg in (VERGENCE_DEG, -VERGENCE_DEG)
    )
    direction = normalised(left.direction + right.direction)
    recording = Recording(
        name=name,
        format="simulated",
        times_s=times_s,
        direction=direction,
        left=left,
        right=right,
        confidence=np.nan_to_num((1 - closure) * seen),
        head_deg_s=motion.head_deg_s(times_s) + random.normal(0, GYROSCOPE_NOISE_DEG_S, direction.shape),
        gaze_px=project(direction),
        scene_size_px=SCENE_SIZE_PX,
    )
    names = default_scheme().names
    codes = np.array([names.index(event.label) for event in motion.events])[motion.event_at(times_s)]
    return recording.with_tracks({TRUTH: Track.from_samples(recording.clock, codes, dict(enumerate(names)))})
