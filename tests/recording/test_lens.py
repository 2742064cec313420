import cv2
import numpy as np
import pytest

from gazelabel.recording.geometry import angle_between_deg, angles_of, direction_from_angles
from gazelabel.recording.lens import Lens

WIDE = Lens((890, 885), (810, 615), (-0.131, 0.109, 0.0005, 0.0009, 0.0, 0.170, 0.052, 0.025))


def test_a_pinhole_sees_45_degrees_one_focal_length_from_its_centre():
    lens = Lens((500, 400), (320, 240), (0,) * 8)
    azimuth, elevation = angles_of(lens.direction_to(np.array([[320, 240], [820, 240], [320, -160]])))
    assert azimuth == pytest.approx([0, 45, 0])
    assert elevation == pytest.approx([0, 0, 45])


@pytest.mark.parametrize(
    ("off_centre_deg", "tolerance_deg"), [(30, 0.001), (38, 0.01), (45, 0.06), (58, 0.7)]
)
def test_projected_directions_come_back(off_centre_deg, tolerance_deg):
    around, off = np.linspace(0, 2 * np.pi, 24), np.radians(off_centre_deg)
    truth = np.column_stack([np.sin(off) * np.cos(around), np.sin(off) * np.sin(around), [np.cos(off)] * 24])
    matrix = np.array([[890, 0, 810], [0, 885, 615], [0, 0, 1.0]])
    pixels = cv2.projectPoints(truth, np.zeros(3), np.zeros(3), matrix, np.array(WIDE.distortion))[0][:, 0]
    assert angle_between_deg(WIDE.direction_to(pixels), truth).max() < tolerance_deg


def test_angles_keep_growing_through_the_corner_of_the_image():
    pixels = np.linspace([810, 615], [1700, 1270], 200)
    assert np.all(np.diff(angle_between_deg(WIDE.direction_to(pixels), direction_from_angles(0, 0))) > 0)


def test_a_lost_point_has_no_direction():
    direction = WIDE.direction_to(np.array([[np.nan, 3], [np.inf, 3], [800, 600]]))
    assert np.isnan(direction).all(axis=1).tolist() == [True, True, False]
