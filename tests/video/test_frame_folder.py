import numpy as np
import pytest

from tests.depth_video import write_frame_folder
from tests.video.watching import Viewer, stream_of

TIMES_S = np.arange(40) / 30


@pytest.mark.parametrize("grey", [False, True])
def test_each_frame_is_the_picture_of_its_number(tmp_path, grey):
    folder = write_frame_folder(tmp_path / "100%d Größe" / "Scene", range(40), grey)
    (folder / "7.jpg").rename(folder / "7.JPG")
    wanted = [*range(40), *range(39, -1, -1), *np.random.default_rng(0).integers(0, 40, 40).tolist()]
    with Viewer(stream_of(folder, TIMES_S), budget_bytes=1) as viewer:
        assert [viewer.number(frame) for frame in wanted] == wanted


def test_a_bad_picture_costs_only_its_own_frame(tmp_path):
    folder = write_frame_folder(tmp_path / "Scene", [0, 2, 4, 6, 8])
    (folder / "3.jpg").touch()
    (folder / "5.jpg").write_text("not a picture")
    (folder / "7.jpg").mkdir()
    with Viewer(stream_of(folder, TIMES_S)) as viewer:
        assert [viewer.number(frame) for frame in range(0, 9, 2)] == [0, 2, 4, 6, 8]
        for frame, cause in {1: "missing", 3: "damaged", 5: "damaged", 7: "missing"}.items():
            assert viewer.number(frame).startswith(f"Scene/{frame}.jpg is {cause}")


def test_cut_pictures_are_refused_and_corrupt_ones_get_an_answer(tmp_path):
    folder, random = write_frame_folder(tmp_path / "Scene", range(40)), np.random.default_rng(1)
    for frame in range(39):
        content = np.fromfile(file := folder / f"{frame}.jpg", np.uint8)
        if frame % 2:
            content[random.integers(0, 700, 3)] = random.integers(0, 256, 3)
        (content if frame % 2 else content[: random.integers(len(content))]).tofile(file)
    with Viewer(stream_of(folder, TIMES_S)) as viewer:
        for frame in range(39):
            picture = viewer.picture(frame)
            assert f"Scene/{frame}.jpg is damaged" in picture.problem or (frame % 2 and picture.image.size)
        assert viewer.number(39) == 39
