import numpy as np

from tests.depth_video import write_depth_video
from tests.video.watching import Viewer, stream_of

# The ends and the middle of viridis, as Matplotlib lists them.
YELLOW, TEAL, VIOLET, BLACK = (253, 231, 37), (33, 145, 140), (68, 1, 84), (0, 0, 0)


def test_a_distance_has_one_colour_whatever_else_is_in_the_frame(tmp_path):
    rows_mm = [[0, 100, 2000, 16_000, 65_535], [2000, 2000, 2000, 250, 250]]
    maps = [np.tile(np.repeat(row, 7).astype(np.uint16), (20, 1)) for row in rows_mm]
    stream = stream_of(write_depth_video(tmp_path / "Depth.mj2", maps), np.arange(2) / 30, "depth")
    with Viewer(stream) as viewer:
        second, first = viewer.picture(1), viewer.picture(0)
    assert first.is_depth_map and first.image.shape == (20, 35, 3) and first.image.flags.c_contiguous
    np.testing.assert_allclose(first.image[10, 3::7], [BLACK, YELLOW, TEAL, VIOLET, VIOLET], atol=2)
    np.testing.assert_allclose(second.image[10, 3::7], [TEAL, TEAL, TEAL, YELLOW, YELLOW], atol=2)


def test_eight_bit_depth_is_shown_as_stored(tmp_path):
    path = write_depth_video(tmp_path / "Depth.mj2", [np.full((16, 16), 255, np.uint8)], "gray")
    with Viewer(stream_of(path, np.zeros(1), "depth")) as viewer:
        picture = viewer.picture(0)
    assert not picture.is_depth_map and picture.image.min() == 255
