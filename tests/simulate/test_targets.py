import cv2
import numpy as np
import pytest

from gazelabel.errors import FileError, GazelabelError
from gazelabel.simulate.targets import fixation_targets, given_targets, salient_targets
from gazelabel.video.encode import write_video
from tests.simulate.pop_out import display
from tests.synthetic import recording_of, track_of

ALL = ["itti-koch", "graph-based", "signature"]


def spot_x_px(time_s):
    return 40 + 80 * time_s


@pytest.fixture(scope="module")
def film(tmp_path_factory):
    """Three seconds of a spot that crosses the picture."""
    path, times_s = tmp_path_factory.mktemp("film") / "spot.mp4", np.arange(75) / 25
    empty = np.full((180, 320), 40, np.uint8)
    frames = (cv2.circle(empty.copy(), (round(spot_x_px(t)), 70), 6, 255, -1) for t in times_s)
    write_video(path, frames, times_s)
    return path


@pytest.mark.parametrize("name", ["colour.png", "colour.jpg", "grey.png", "deep.tiff"])
def test_a_picture_has_the_same_targets_at_all_times(tmp_path, name):
    picture, odd_px = display("intensity", (2, 4))
    stored = {"grey.png": picture[..., 0], "deep.tiff": picture.astype(np.uint16) * 257}.get(name, picture)
    cv2.imwrite(str(tmp_path / name), stored)
    targets = salient_targets(tmp_path / name, ALL, 4)
    assert (targets.size_px, targets.frame_times_s, targets.picture) == ((640, 480), None, tmp_path / name)
    assert np.hypot(*(targets.at(0)[0][0] - odd_px)) < 15
    assert np.array_equal(targets.at(0)[0], targets.at(99)[0])


def test_a_videos_targets_move_with_it_and_hold_after_its_end(film):
    targets = salient_targets(film, ALL, 3)
    assert targets.size_px == (320, 180)
    assert targets.frame_times_s == pytest.approx(np.arange(75) / 25)
    for time_s in (2.5, 0.0, 0.75, 1.99, 2.0, 60):
        # The spot moves 8 pixels in half a stretch.
        assert targets.at(time_s)[0][0] == pytest.approx((spot_x_px(min(time_s, 2.96)), 70), abs=13)


def test_damage_in_a_video_is_named_where_it_is_needed(film, tmp_path):
    content = bytearray(film.read_bytes())
    end = content.rindex(b"moov") - 8
    content[end - 600 : end] = bytes(600)
    (tmp_path / "damaged.mp4").write_bytes(content)
    targets = salient_targets(tmp_path / "damaged.mp4", ["signature"], 1)
    assert targets.at(0.1)[0][0] == pytest.approx((spot_x_px(0.1), 70), abs=6)
    with pytest.raises(FileError, match=r"damaged.mp4: is damaged or cut off at 2.8 s"):
        targets.at(2.9)


@pytest.mark.parametrize(
    ("cut", "cause"), [(None, "is missing"), (0, "is empty"), (20, "or is damaged"), (300, "or is damaged")]
)
def test_a_bad_picture_is_refused_by_name(tmp_path, cut, cause):
    if cut is not None:
        (tmp_path / "bad.png").write_bytes(cv2.imencode(".png", display("dark", (0, 0))[0])[1][:cut])
    with pytest.raises(FileError, match=f"bad.png: .*{cause}"):
        salient_targets(tmp_path / "bad.png", ALL, 5)


@pytest.mark.parametrize(
    ("maps", "count", "cause"),
    [(["gbvs"], 5, "'gbvs'.*graph-based"), ([], 5, "one saliency"), (ALL, 0, "count")],
)
def test_bad_choices_are_refused(film, maps, count, cause):
    with pytest.raises(GazelabelError, match=cause):
        salient_targets(film, maps, count)


def test_given_targets_lie_on_a_stimulus_or_an_empty_screen(film):
    on_film, bare = given_targets([(10, 20), (300, 100)], film), given_targets([(10, 20)], (800, 600))
    assert [each.tolist() for each in on_film.at(1)] == [[[10, 20], [300, 100]], [0.5, 0.5]]
    assert (on_film.size_px, len(on_film.frame_times_s), on_film.picture) == ((320, 180), 75, None)
    assert (bare.size_px, bare.video, bare.picture) == ((800, 600), None, None)


@pytest.mark.parametrize(
    ("points", "cause"),
    [([], "pairs"), ([1, 2], "pairs"), ([(1, 2), (3,)], "pairs"), ([(9, 601)], r"\(9, 601\) lies outside")],
)
def test_bad_given_targets_are_refused(points, cause):
    with pytest.raises(GazelabelError, match=cause):
        given_targets(points, (800, 600))


def test_fixations_within_the_scene_become_targets():
    gaze_px = np.array([[10, 10], [np.nan] * 2, [20, 30], [50, 50], [70, 80], [90, 90], [500, 5]], float)
    recording = recording_of(np.zeros(7), gaze_px=gaze_px, scene_size_px=(100, 100))
    assert fixation_targets(recording, track_of("F3 S1 F1 S1 F1")).at(0)[0].tolist() == [[15, 20], [70, 80]]
    with pytest.raises(GazelabelError, match="no fixation"):
        fixation_targets(recording, track_of("P7"))
    with pytest.raises(GazelabelError, match="no gaze in pixels"):
        fixation_targets(recording_of(np.zeros(7)), track_of("F7"))
