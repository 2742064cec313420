import cv2
import numpy as np
import pytest

from gazelabel.simulate.demo import simulate_demo
from gazelabel.simulate.generator import simulate_motion
from gazelabel.simulate.rendering.eye_video import eye_frames
from gazelabel.simulate.rendering.scene_video import scene_frames
from tests.simulate.measuring import settings


@pytest.fixture(scope="module")
def demo():
    return simulate_demo()


def test_gaze_lies_on_the_rendered_door_through_a_head_turn_and_on_the_ball_in_pursuit(demo):
    motion, recording = demo
    on_door = np.arange(300, 660, 60)
    on_ball = np.flatnonzero(recording.tracks["truth"].labels() == "pursuit")[::100]
    samples = np.concatenate([on_door, on_ball])
    assert np.ptp(recording.gaze_px[on_door, 0]) > 170 and len(on_ball) > 10
    for sample, frame in zip(samples, scene_frames(motion, recording.times_s[samples]), strict=True):
        x, y = recording.gaze_px[sample].astype(int)
        red, green, blue = frame[y - 60 : y + 61, x - 60 : x + 61].astype(int).transpose(2, 0, 1)
        if sample in on_door:
            assert blue[60, 60] > 2 * red[60, 60]
        else:
            # The ball's two red panels lie opposite each other, and are redder than anything near its path.
            centre = np.argwhere((red > 4 * green) & (red > 4 * blue)).mean(axis=0)
            assert np.hypot(*(centre - 60)) < 22  # The ball's radius.


@pytest.mark.parametrize("side", ["left", "right"])
def test_the_pupil_moves_with_the_eye_and_hides_in_a_blink(demo, side):
    motion, recording = demo
    samples = np.flatnonzero(recording.confidence == 1)[:2400:40]
    frames = eye_frames(motion, recording.times_s[samples], side)
    rows, columns = np.transpose([np.argwhere(frame < 25).mean(axis=0) for frame in frames])
    assert np.corrcoef(columns, recording.azimuth_deg[samples])[0, 1] > 0.99
    assert np.corrcoef(rows, recording.elevation_deg[samples])[0, 1] < -0.99
    blink = next(span for span in recording.tracks["truth"] if span.label == "blink")
    (shut,) = eye_frames(motion, recording.times_s[[blink.start + 22]], side)
    assert shut.min() > 25


def red_pixels(frame):
    red, green, blue = frame.astype(int).transpose(2, 0, 1)
    return np.argwhere((red > 4 * green) & (red > 4 * blue))[:, ::-1]


@pytest.mark.parametrize("shown", [True, False])
def test_drawn_pursuits_are_on_a_ball_that_the_scene_shows_unless_it_is_switched_off(shown):
    motion, recording = simulate_motion(
        settings(duration_s=20, sequence__pursuit_weight=0.5, object__enabled=shown)
    )
    samples = np.flatnonzero(recording.tracks["truth"].labels() == "pursuit")[::200]
    assert len(samples) > 10
    on_ball = []
    for sample, frame in zip(samples, scene_frames(motion, recording.times_s[samples]), strict=True):
        away_px = red_pixels(frame) - recording.gaze_px[sample]
        near = away_px[np.hypot(*away_px.T) < 50]
        on_ball.append(len(near) > 100 and np.hypot(*near.mean(axis=0)) < 22)
    assert np.mean(on_ball) > 0.9 if shown else np.mean(on_ball) < 0.2


def test_the_ground_passes_in_the_video_as_fast_as_gaze_follows_it():
    steps = [{"type": "saccade", "target_deg": (8, -20)}, {"type": "fixation", "duration_s": 1}]
    motion, recording = simulate_motion(
        settings(steps, walking__enabled=True, walking__share=1, head__gaze_shifts=False)
    )
    samples = np.array([60, 150])
    first, last = (frame[..., 1] for frame in scene_frames(motion, recording.times_s[samples]))
    (x, y), later_px = recording.gaze_px[samples]
    patch = cv2.getRectSubPix(first, (41, 41), (x, y))
    *_, corner = cv2.minMaxLoc(cv2.matchTemplate(last, patch, cv2.TM_CCOEFF_NORMED))
    assert later_px[1] - y > 20
    assert np.hypot(*(np.add(corner, 20) - later_px)) < 4
