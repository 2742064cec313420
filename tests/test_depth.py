"""A simulated rig whose cameras and scene are known by construction."""

import cv2
import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import gazelabel as gl

TURN, SHIFT_MM = Rotation.from_euler("xyz", [4, -3, 2], degrees=True), np.array([-60.0, -45.0, 12.0])
DEPTH_MATRIX = np.array([[500, 0, 322], [0, 505, 238], [0, 0, 1.0]])
SCENE_MATRIX = np.array([[560, 0, 315], [0, 555, 244], [0, 0, 1.0]])
K1 = -0.12
BOARD = gl.depth.Board(9, 6, 50)
GRID_MM = np.array([(50.0 * x, 50.0 * y, 0) for y in range(6) for x in range(9)])
RIG = {
    "depth_camera": gl.depth.Camera(DEPTH_MATRIX),
    "scene_camera": gl.depth.Camera(SCENE_MATRIX, [K1, 0, 0, 0]),
}


def pixels(points_mm, matrix=SCENE_MATRIX, k1=K1):
    plane = points_mm[..., :2] / points_mm[..., 2:]
    return plane * (1 + k1 * (plane**2).sum(axis=-1, keepdims=True)) * matrix.diagonal()[:2] + matrix[:2, 2]


def boards_mm(count, grid_mm=GRID_MM, roll_deg=0):
    """Corners in the depth camera's frame."""
    random = np.random.default_rng(0)
    turns = Rotation.from_euler(
        "xyz", random.uniform(-25, 25, (count, 3)) + np.array([0, 0, roll_deg]), degrees=True
    )
    places_mm = random.uniform([0, 20, 950], [100, 100, 1150], (count, 3))
    return (grid_mm - grid_mm.mean(axis=0)) @ turns.as_matrix().swapaxes(1, 2) + places_mm[:, None]


def corners(count, turn=TURN):
    seen_mm = boards_mm(count)
    return pixels(seen_mm, DEPTH_MATRIX, 0), pixels(seen_mm @ turn.as_matrix().T + SHIFT_MM)


def assert_planted(found, degrees, mm, turn=TURN):
    assert np.degrees((Rotation.from_matrix(found.rotation) * turn.inv()).magnitude()) < degrees
    assert np.linalg.norm(found.translation_mm - SHIFT_MM) < mm


@pytest.mark.parametrize("turn", [TURN, Rotation.from_euler("z", 180, degrees=True)])
def test_one_exact_view_gives_the_rig(turn):
    depth_px, scene_px = corners(1, turn)
    found = gl.depth.register_corners(depth_px[0], scene_px[0, :, None], board=BOARD, **RIG)
    assert_planted(found, 1e-3, 0.01, turn)
    assert found.error_px < 1e-3


def test_noise_is_averaged_and_bad_views_are_left_out():
    depth_px, scene_px = corners(20) + np.random.default_rng(1).normal(0, 0.2, (2, 20, 54, 2))
    scene_px[3], scene_px[8], depth_px[11, 5], depth_px[12] = scene_px[4], scene_px[8, ::-1], np.nan, 0
    found = gl.depth.register_corners(depth_px, scene_px, board=BOARD, **RIG)
    assert_planted(found, 0.2, 4)
    assert not {3, 8, 11, 12} & set(found.views) and len(found.views) >= 14
    assert 0.25 < found.error_px < 0.6


def picture(corners_px, board):
    """Through a lens without distortion, at twice the size and then reduced."""
    squares = np.indices((board.rows + 1, board.columns + 1)).sum(axis=0) % 2 * 255
    flat = np.kron(squares, np.ones((40, 40))).astype(np.uint8)
    flat_px = [(40 * x + 39.5, 40 * y + 39.5) for y in range(board.rows) for x in range(board.columns)]
    warp = cv2.findHomography(np.array(flat_px), 2 * corners_px + 0.5)[0]
    large = cv2.warpPerspective(flat, warp, (1280, 960), borderValue=255)
    return cv2.resize(large, (640, 480), interpolation=cv2.INTER_AREA)


@pytest.mark.parametrize(("columns", "rows", "roll_deg"), [(9, 6, 0), (7, 5, 90), (6, 6, 45)])
def test_pictures_give_the_rig_however_the_board_is_held(columns, rows, roll_deg):
    board = gl.depth.Board(columns, rows, 50)
    grid_mm = GRID_MM.reshape(6, 9, 3)[:rows, :columns].reshape(-1, 3)
    pairs = [
        (
            picture(pixels(seen_mm, DEPTH_MATRIX, 0), board),
            np.dstack([picture(pixels(TURN.apply(seen_mm) + SHIFT_MM, k1=0), board)] * 3),
        )
        for seen_mm in boards_mm(4, grid_mm, roll_deg)
    ]
    pairs.insert(0, (pairs[0][0], np.zeros((48, 64), np.uint8)))
    found = gl.depth.register_images(
        pairs, board=board, **RIG | {"scene_camera": gl.depth.Camera(SCENE_MATRIX)}
    )
    assert_planted(found, 0.3, 6)
    assert 0 not in found.views and len(found.views) >= 3


@pytest.fixture(scope="module")
def registration():
    return gl.depth.register_corners(*corners(1), board=BOARD, **RIG)


@pytest.fixture(scope="module")
def cloud_mm():
    """A slanting wall, z = 3000 + x / 2, behind a card of 200 mm square at z = 800."""
    rows, columns = np.indices((480, 640))
    rays = np.dstack([columns, rows, np.ones_like(rows)]) @ np.linalg.inv(DEPTH_MATRIX).T
    on_card = (abs(800 * rays[..., :2]) <= 100).all(axis=2)
    return rays * np.where(on_card, 800, 3000 / (1 - rays[..., 0] / 2))[..., None]


@pytest.mark.parametrize("form", ["map", "grid", "list"])
def test_gaze_lands_on_the_point_that_was_looked_at(registration, cloud_mm, form):
    # From the scene camera, the last two hide a part of the wall that the depth camera sees.
    seen_mm = [[-900, 300, 2550], [1200, -700, 3600], [0, 0, 800], [-90, 0, 800], [20, -90, 800]]
    targets_mm = TURN.apply(seen_mm) + SHIFT_MM
    depth_mm = {"map": cloud_mm[..., 2], "grid": cloud_mm, "list": cloud_mm.reshape(-1, 3)}[form]
    found_mm = gl.depth.point_of_regard(pixels(targets_mm), depth_mm, registration)
    np.testing.assert_allclose(found_mm, targets_mm, atol=0.1)


def test_there_is_no_point_where_gaze_or_depth_is_missing(registration, cloud_mm):
    depth_mm = cloud_mm[..., 2].astype(np.uint16)
    depth_mm[50:100, 50:100] = 0
    hole_px = pixels(TURN.apply(cloud_mm[75, 75]) + SHIFT_MM)
    assert np.isnan(
        gl.depth.point_of_regard([hole_px, [np.nan, 0], [-200, 240]], depth_mm, registration)
    ).all()
    assert np.isfinite(gl.depth.point_of_regard(hole_px, depth_mm, registration, tolerance_deg=5)).all()
    assert np.isnan(gl.depth.point_of_regard([320, 240], 0 * depth_mm, registration)).tolist() == [True] * 3
    assert gl.depth.point_of_regard(np.zeros((0, 2)), depth_mm, registration).shape == (0, 3)


def test_bad_input_is_explained(registration):
    depth_px, scene_px = corners(2)
    blank = np.zeros((48, 64), np.uint8)
    calls = {
        "transpose": lambda: gl.depth.Camera(SCENE_MATRIX.T),
        "distortion": lambda: gl.depth.Camera(SCENE_MATRIX, [0.1]),
        "inner corners": lambda: gl.depth.Board(9, 6, 0),
        "views, 54, 2": lambda: gl.depth.register_corners(depth_px[:, 1:], scene_px, board=BOARD, **RIG),
        "has 1 views": lambda: gl.depth.register_corners(depth_px[0], scene_px, board=BOARD, **RIG),
        "no view": lambda: gl.depth.register_corners(depth_px * np.nan, scene_px, board=BOARD, **RIG),
        "no pair": lambda: gl.depth.register_images([(blank, blank)], board=BOARD, **RIG),
        "8-bit": lambda: gl.depth.register_images([("a.png", blank)], board=BOARD, **RIG),
        "gaze_px": lambda: gl.depth.point_of_regard([1, 2, 3], blank, registration),
        "depth_mm": lambda: gl.depth.point_of_regard([1, 2], [5.0], registration),
        "tolerance": lambda: gl.depth.point_of_regard([1, 2], blank, registration, tolerance_deg=0),
    }
    for words, call in calls.items():
        with pytest.raises(gl.GazelabelError, match=words):
            call()
