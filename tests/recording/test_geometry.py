import itertools
import operator

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation

from gazelabel.recording import geometry


def test_right_is_positive_x_and_up_is_negative_y():
    assert_allclose(
        geometry.direction_from_angles([0, 90, 0], [0, 0, 90]), [[0, 0, 1], [1, 0, 0], [0, -1, 0]], atol=1e-12
    )


def test_angles_are_a_turn_to_the_right_and_then_a_pitch_upward():
    angles = np.random.default_rng(1).uniform([-179, -89], [179, 89], (50, 2))
    forward = Rotation.from_euler("YX", angles, degrees=True).apply([0, 0, 1])
    assert_allclose(geometry.direction_from_angles(*angles.T), forward, atol=1e-12)
    assert_allclose(geometry.angles_of(3 * forward), angles.T)


@pytest.mark.parametrize("angle_deg", [1e-7, 0.5, 90, 179.999])
def test_the_angle_between_vectors_is_accurate_at_any_size(angle_deg):
    first = np.array([[0.0, 3, 4]])
    second = Rotation.from_euler("x", angle_deg, degrees=True).apply(first) * 7
    assert geometry.angle_between_deg(first, second) == pytest.approx([angle_deg], rel=1e-6)


def test_a_vector_without_a_direction_normalises_to_nan():
    unit = geometry.normalised(np.array([[0.0, 3, 4], [0, 0, 0], [np.inf, 0, 1], [np.nan, 0, 1]]))
    assert_allclose(unit, [[0, 0.6, 0.8], *[[np.nan] * 3] * 3])


def test_rotation_by_a_turn_matches_scipy():
    turns, vectors = np.random.default_rng(2).normal(0, 70, (2, 30, 3))
    turns[0] = 0
    expected = Rotation.from_rotvec(turns, degrees=True).apply(vectors)
    assert_allclose(geometry.rotated(vectors, geometry.quaternion_from_turn(turns)), expected)


@pytest.mark.parametrize("count", [1, 2, 3, 8, 37])
def test_running_products_match_scipy(count, monkeypatch):
    monkeypatch.setattr(geometry, "PRODUCTS_AT_ONCE", 5)
    turns = Rotation.from_rotvec(np.random.default_rng(3).normal(size=(count, 3)))
    expected = [each.as_matrix() for each in itertools.accumulate(turns, operator.mul)]
    geometry.accumulate(running := turns.as_quat())
    assert_allclose(Rotation.from_quat(running).as_matrix(), expected, atol=1e-12)


def test_screen_pixels_count_from_the_top_left():
    screen = geometry.Screen((1000, 500), (600, 600), 300)
    directions = screen.direction_to(np.array([[500.0, 250], [1000, 250], [500, 0], [np.nan, np.nan]]))
    assert_allclose(geometry.angles_of(directions), [[0, 45, 0, np.nan], [0, 0, 45, np.nan]])


@pytest.mark.parametrize(
    ("left_x", "expected_x"),
    [
        ([2] * 9 + [50, 90, np.nan, np.nan, 2], [1] * 9 + [25, 45, 1, 1, 1]),
        ([np.nan, 90] + [2] * 9, [1, 45] + [1] * 9),
        ([2, 4, 6, 8, 10, 12, 14, 16, np.nan], [1, 2, 3, 4, 5, 6, 7, 8, 8]),
        ([np.nan] * 3, [0] * 3),
    ],
    ids=["wild before the loss", "wild when first found", "steady vergence", "never seen"],
)
def test_a_lost_eye_keeps_its_last_offset_unless_that_is_wild(left_x, expected_x):
    left = np.column_stack([left_x, left_x]).astype(float)
    for eyes in itertools.permutations([left, np.zeros_like(left)]):
        assert_allclose(geometry.between_eyes(*eyes, recent=9)[:, 0], expected_x)
