from pathlib import Path

import numpy as np
import pytest

from gazelabel.recording.streams import VideoPart, VideoStream

FIRST = VideoPart(Path("1.mp4"), 1 + np.arange(30) / 30)
SECOND = VideoPart(Path("2.mp4"), 4 + np.delete(np.arange(30), 10) / 30)
SCENE = VideoStream("scene", (FIRST, SECOND))


def test_a_time_shows_the_latest_frame_even_after_rounding():
    assert [SCENE.frame_at(time_s) for time_s in (1, 1.033, 1.034, 1.1 - 1e-9, 4)] == [0, 0, 1, 3, 30]


def test_a_dropped_frame_is_covered_by_the_one_before():
    assert SCENE.frame_at(4 + 10.5 / 30) == 39


@pytest.mark.parametrize("time_s", [0.99, 2.2, 3.99, 5.2])
def test_there_is_no_frame_before_the_video_in_a_hole_or_after_it(time_s):
    assert SCENE.frame_at(time_s) is None


def test_frames_are_numbered_through_the_parts():
    assert len(SCENE) == 59
    assert [SCENE.locate(frame) for frame in (0, 29, 30, 58)] == [
        (FIRST, 0),
        (FIRST, 29),
        (SECOND, 0),
        (SECOND, 28),
    ]
    for frame in (-1, 59):
        with pytest.raises(IndexError):
            SCENE.locate(frame)


def test_a_video_of_one_frame_or_none_can_be_asked():
    assert VideoStream("scene", ()).frame_at(0) is None
    still = VideoStream("scene", (VideoPart(Path("1.mp4"), np.array([2.0])),))
    assert [still.frame_at(time_s) for time_s in (1, 2, 9)] == [None, 0, None]
