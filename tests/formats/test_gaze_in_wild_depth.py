"""Depth and frame folders of simulated Gaze-in-Wild recordings."""

import numpy as np
import pytest
from scipy.io import savemat

from gazelabel.formats import hdf5
from gazelabel.formats.registry import read_recording
from tests.depth_video import write_frame_folder
from tests.video.watching import Viewer

T = np.arange(90) / 300
SCENE_FRAMES, EYE_FRAMES, DEPTH_FRAMES = 7 + np.arange(90) // 10, np.arange(90) // 3, 2 + np.arange(90) // 12
DEPTH_MM = np.r_[0, -3, np.nan, np.linspace(800, 2400, 87)]


def write(folder, **fields):
    folder.mkdir(exist_ok=True)
    eye = {
        "EIHvector": np.tile([0, 0, 1.0], (90, 1)),
        "SceneFrameNo": SCENE_FRAMES,
        "LeftEyeFrameNo": EYE_FRAMES,
    }
    content = {"T": T, "ETG": eye, "ZED": {"FrameNo": DEPTH_FRAMES}, **fields}
    savemat(path := folder / "PrIdx_1_TrIdx_2.mat", {"ProcessData": content})
    return path


@pytest.mark.parametrize(("signals", "frames"), [("ProcessData", "1/2/Gaze"), (".", "Gaze")])
def test_each_sample_shows_the_picture_that_it_names(tmp_path, signals, frames):
    write_frame_folder(tmp_path / frames / "Scene", set(SCENE_FRAMES.tolist()))
    write_frame_folder(tmp_path / frames / "Eye0", set(EYE_FRAMES.tolist()), grey=True)
    (write_frame_folder(tmp_path / frames / "Eye1", []) / "timing.txt").touch()
    recording = read_recording(write(tmp_path / signals))
    assert [video.name for video in recording.videos] == ["scene", "right eye"]
    for video, numbers in zip(recording.videos, (SCENE_FRAMES, EYE_FRAMES), strict=True):
        with Viewer(video) as viewer:
            assert [viewer.number(video.frame_at(time_s)) for time_s in T] == numbers.tolist()


def test_a_video_file_comes_before_a_frame_folder(tmp_path):
    write_frame_folder(tmp_path / "1/2/Gaze/Scene", [7])
    (tmp_path / "1/2/Gaze/world.mp4").touch()
    assert read_recording(write(tmp_path)).scene.parts[0].path.name == "world.mp4"


def test_depth_is_read_and_survives_the_container(tmp_path):
    write_frame_folder(tmp_path / "1/2/Gaze/Scene", [7])
    (tmp_path / "1/2/Depth.mj2").touch()
    original = read_recording(write(tmp_path, SceneDepth=DEPTH_MM[:, None], DepthPresent=1))
    hdf5.write_container(tmp_path / "copy.h5", original)
    for recording in (original, read_recording(tmp_path / "copy.h5")):
        np.testing.assert_equal(recording.depth_mm, np.r_[[np.nan] * 3, DEPTH_MM[3:]])
        scene, depth = recording.videos
        assert (depth.name, [depth.frame_at(time_s) for time_s in T]) == ("depth", DEPTH_FRAMES.tolist())
        with Viewer(scene) as viewer:
            assert viewer.number(7) == 7


@pytest.mark.parametrize(
    "fields",
    [
        {},
        {"SceneDepth": T * np.nan},
        {"SceneDepth": DEPTH_MM, "DepthPresent": 0},
        {"SceneDepth": DEPTH_MM[:50]},
    ],
)
def test_a_recording_without_usable_depth_has_none(tmp_path, fields):
    assert read_recording(write(tmp_path, **fields)).depth_mm is None
