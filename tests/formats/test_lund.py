import json
import shutil

import numpy as np
import pytest
from scipy.io import loadmat, savemat

from gazelabel.errors import FileError
from gazelabel.formats.registry import find_recordings, read_recording
from tests.synthetic import runs_of


@pytest.fixture
def lund(data):
    return lambda name, coder="RA": read_recording(data / f"lund2013/recordings/{name}_labelled_{coder}.mat")


def write_lund(path, labels=(1, 1, 2, 3, 4, 5, 6, 1), x_px=512.0, **fields):
    pos = np.zeros((len(labels), 6))
    pos[:, 0], pos[:, 3], pos[:, 4], pos[:, 5] = np.arange(len(labels)) * 2000, x_px, 384, labels
    geometry = {"screenRes": [1024, 768], "screenDim": [0.4, 0.3], "viewDist": 0.2, "sampFreq": 500}
    path.parent.mkdir(parents=True, exist_ok=True)
    savemat(path, {"ETdata": {"pos": pos, **geometry, **fields}}, do_compression=True)
    return path


def test_every_recording_opens_once_with_both_coders(data):
    paths = find_recordings(data / "lund2013/recordings")
    assert len(paths) == 26
    for recording in map(read_recording, paths):
        assert list(recording.tracks) == ["MN", "RA"]
        assert (recording.scene_size_px, recording.confidence) == ((1024, 768), None)
        for coder, track in recording.tracks.items():
            file = recording.path.with_name(f"{recording.name}_labelled_{coder}.mat")
            pos = loadmat(file, simplify_cells=True)["ETdata"]["pos"]
            names = np.array(["", "fixation", "saccade", "pso", "pursuit", "blink", ""])
            assert np.array_equal(track.labels(), names[pos[: len(recording), 5].astype(int)])
            assert not pos[len(recording) :, :5].any()
            assert np.array_equal(recording.valid, pos[: len(recording), 3:5].any(axis=1))
            assert track.clock is recording.clock
            assert track.scheme.names == ("fixation", "pursuit", "saccade", "blink", "following", "pso")


def test_rates_are_the_published_ones_whatever_the_file_says(data, lund):
    for case in json.loads((data / "expected/lund-agreement.json").read_text()):
        assert lund(case["recording"]).rate_hz == pytest.approx(case["rate_hz"], rel=1e-3)
    assert "200 Hz" in lund("UH47_img_Europe").repairs[0]


def test_files_without_times_use_the_stated_rate_and_lose_their_padding(lund):
    recording = lund("UH21_trial1")
    np.testing.assert_allclose(recording.times_s, np.arange(1657) / 500)


def test_either_coders_file_gives_the_same_recording(lund):
    first, second = lund("UL23_video_triple_jump", "RA"), lund("UL23_video_triple_jump", "MN")
    assert (first.name, first.path, len(first)) == ("UL23_video_triple_jump", second.path, 2820)
    assert first.tracks == second.tracks


def test_stimuli_are_found(lund):
    assert lund("UH21_img_Rome").stimulus.name == "Rome1024x768.png"
    scene = lund("UH21_video_BergoDalbana").scene
    np.testing.assert_allclose(scene.times_s, np.arange(203) / 25, atol=1e-6)
    assert scene.placement_px == (152, 96, 720, 576)
    without = lund("UH27_img_vy")
    assert without.stimulus is None
    assert "no stimulus" in without.repairs[0]


@pytest.mark.parametrize(
    "place", ["a/b/c/rome.PNG", "a/b/STIMULI/Rome_1024x768.jpg", "Stimuli/images/Rome1024x768.png"]
)
def test_the_stimulus_is_found_in_the_usual_places(tmp_path, place):
    path = write_lund(tmp_path / "a/b/c/AB12_img_Rome_labelled_XY.mat")
    (tmp_path / place).parent.mkdir(parents=True, exist_ok=True)
    (tmp_path / place).touch()
    path.with_name("Romeo.png").touch()
    assert read_recording(path).stimulus == tmp_path / place


def test_a_broken_video_is_left_out(tmp_path):
    (tmp_path / "ball.avi").write_text("not a video")
    recording = read_recording(write_lund(tmp_path / "AB12_video_ball_labelled_XY.mat"))
    assert recording.videos == ()
    assert "ball.avi" in recording.repairs[0]


def test_angles_come_from_the_screen_and_a_renamed_file_is_recognised(tmp_path):
    recording = read_recording(write_lund(tmp_path / "mine.mat", x_px=1024))
    assert recording.azimuth_deg == pytest.approx([45] * 8)
    assert (recording.name, runs_of(recording.tracks["coder"])) == ("mine", "F2 S1 O1 P1 B1 U1 F1")


def test_other_coders_files_may_be_shorter_damaged_or_of_other_gaze(tmp_path):
    (tmp_path / "t_labelled_A.mat").write_text("rubbish")
    write_lund(tmp_path / "t_labelled_B.mat", labels=[2] * 5)
    path = write_lund(tmp_path / "t_labelled_C.mat")
    write_lund(tmp_path / "t_labelled_D.mat", x_px=100)
    recording = read_recording(path)
    assert list(recording.tracks) == ["B", "C"]
    assert runs_of(recording.tracks["B"]) == "S5 U3"
    assert ["_A.mat" in recording.repairs[0], "_D.mat" in recording.repairs[1]] == [True, True]


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"pos": np.zeros((9, 6))}, "at least 2"),
        ({"pos": np.ones((9, 4))}, "by 6 numbers"),
        ({"pos": np.full((9, 6), np.nan), "sampFreq": []}, "neither timestamps"),
        ({"viewDist": 0}, "positive"),
        ({"screenRes": "large"}, "screenRes"),
    ],
)
def test_unusable_content_is_refused(tmp_path, fields, cause):
    with pytest.raises(FileError, match=cause):
        read_recording(write_lund(tmp_path / "t_labelled_A.mat", **fields))


def test_a_cut_off_file_is_refused(data, tmp_path):
    path = tmp_path / "UH21_img_Rome_labelled_RA.mat"
    shutil.copyfile(data / "lund2013/recordings" / path.name, path)
    path.write_bytes(path.read_bytes()[:30_000])
    with pytest.raises(FileError, match="cut off"):
        read_recording(path)
