"""Simulated VOR, integrated with SciPy, as a misaligned gyroscope would record it."""

import numpy as np
from scipy.spatial.transform import Rotation

from gazelabel.recording.model import Recording


def pose_at(times_s, nod=1.0, shake=1.0):
    """The head rests for 2 s, then shakes and nods irregularly."""
    moving = np.clip(times_s - 2, 0, 1) ** 2 * (3 - 2 * np.clip(times_s - 2, 0, 1))
    yaw = shake * moving * (12 * np.sin(4.1 * times_s) + 4 * np.sin(9.3 * times_s))
    pitch = nod * moving * (8 * np.sin(5.7 * times_s + 1) + 3 * np.sin(2.3 * times_s))
    return Rotation.from_euler("YX", np.column_stack([yaw, pitch]), degrees=True)


def velocity_at(times_s, **motion):
    turn = pose_at(times_s - 1e-4, **motion).inv() * pose_at(times_s + 1e-4, **motion)
    return turn.as_rotvec(degrees=True) / 2e-4


def vor(late_s=0.0, rotation_deg=(0, 0, 0), bias_deg_s=(0, 0, 0), rate_hz=200, noise_deg=0.05, **motion):
    """Twelve seconds, with a saccade every 1.5 s, a blink, and noise in both sensors."""
    random, times_s = np.random.default_rng(1), np.arange(12 * rate_hz) / rate_hz
    targets = random.uniform(-0.1, 0.1, (9, 2))[(times_s / 1.5).astype(int)]
    targets += random.normal(0, np.radians(noise_deg), targets.shape)
    direction = pose_at(times_s, **motion).inv().apply(np.column_stack([targets, np.ones(len(times_s))]))
    direction /= np.linalg.norm(direction, axis=1, keepdims=True)
    direction[(times_s > 5) & (times_s < 5.2)] = np.nan
    head = (
        Rotation.from_rotvec(rotation_deg, degrees=True).inv().apply(velocity_at(times_s - late_s, **motion))
    )
    head += bias_deg_s + random.normal(0, 0.3, head.shape)
    return Recording(name="vor", format="synthetic", times_s=times_s, direction=direction, head_deg_s=head)
