import numpy as np
import pytest

from gazelabel.attention.projection import fit_projection
from gazelabel.recording.geometry import direction_from_angles
from tests.synthetic import recording_of

CORNERS = direction_from_angles([-30, 30, 30, -30], [20, 20, -20, -20])


def flat(direction):
    return direction[:, :2] / direction[:, 2:] * 900 + [800, 600]


def fish_eye(direction):
    sideways = np.hypot(direction[:, :1], direction[:, 1:2])
    return direction[:, :2] / sideways * np.arcsin(sideways) * 900 + [800, 600]


@pytest.mark.parametrize(("camera", "spread_deg"), [(flat, (3, 2)), (flat, (5, 0)), (fish_eye, (12, 8))])
def test_the_field_is_placed_far_beyond_where_gaze_went(camera, spread_deg):
    azimuth, elevation = (np.random.default_rng(0).normal(0, spread_deg, (500, 2))).T
    recording = recording_of(azimuth, elevation, gaze_px=camera(direction_from_angles(azimuth, elevation)))
    assert fit_projection(recording).pixels_of(CORNERS) == pytest.approx(camera(CORNERS), abs=0.5)


def test_there_is_none_without_evidence():
    random = np.random.default_rng(0)
    moving, pixels = random.normal(0, 5, 200), random.uniform(0, 800, (200, 2))
    assert fit_projection(recording_of(moving)) is None
    assert fit_projection(recording_of(moving, gaze_px=pixels)) is None
    assert fit_projection(recording_of(moving * 0, gaze_px=pixels * 0)) is None
    assert fit_projection(recording_of(moving * np.nan, gaze_px=pixels)) is None
