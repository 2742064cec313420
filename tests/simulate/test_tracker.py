import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from gazelabel.recording.geometry import angle_between_deg, direction_from_angles
from gazelabel.simulate.planning import plan_motion
from gazelabel.simulate.script import Blink, Fixate, Look, Pursue
from gazelabel.simulate.tracker import record, simulate_recording
from gazelabel.simulate.world import BALL_START


def acted(steps, duration_s, rate_hz=300.0):
    random = np.random.default_rng(0)
    motion = plan_motion(steps, duration_s, random)
    return motion, record(motion, rate_hz, random)


def test_a_seed_decides_the_recording():
    first, again, other = (simulate_recording(seed, 10, 300) for seed in (3, 3, 4))
    np.testing.assert_array_equal(first.direction, again.direction)
    np.testing.assert_array_equal(first.head_deg_s, again.head_deg_s)
    assert first.tracks["truth"] == again.tracks["truth"] != other.tracks["truth"]


@pytest.mark.parametrize("rate_hz", [30, 120, 2000])
def test_the_rate_changes_the_samples_and_not_the_movements(rate_hz):
    recording, finest = simulate_recording(2, 10, rate_hz), simulate_recording(2, 10, 6000)
    assert (len(recording), recording.tracks["truth"].labelled_fraction) == (10 * rate_hz, 1)
    assert np.nanmax(angle_between_deg(recording.direction, finest.direction[:: 6000 // rate_hz])) < 0.2


def test_the_eye_turns_against_the_head_and_gaze_stays_still():
    _, recording = acted([Fixate(0.2), Fixate(0.7, head_turn_deg=(28, 0))], 1.2)
    signals, fastest = recording.signals, 165
    # A minimum-jerk movement peaks at 15/8 of its mean speed.
    assert signals.head.azimuth_deg_s[fastest] == pytest.approx(15 / 8 * 28 / 0.7, abs=5)
    assert signals.eye.azimuth_deg_s[fastest] == pytest.approx(-15 / 8 * 28 / 0.7, abs=10)
    assert np.nanmax(signals.gaze.speed_deg_s) < 10
    assert [span.label for span in recording.tracks["truth"]] == ["fixation"]


def test_the_gyroscope_reads_the_rotation_of_the_head():
    motion, recording = acted([Fixate(0.6, (10, 25)), Fixate(0.6, (-40, -5))], 1.5)
    head = Rotation.from_euler("YXZ", motion.head_deg(recording.times_s), degrees=True)
    turning_deg_s = (head[:-2].inv() * head[2:]).as_rotvec(degrees=True) * 150
    assert np.abs(recording.head_deg_s[1:-1] - turning_deg_s).max() < 1.5
    assert angle_between_deg(head.apply(recording.direction.copy()), np.array([0, 0, 1.0])).max() < 0.4


@pytest.mark.parametrize(
    ("amplitude_deg", "peak_deg_s"), [(2, (100, 190)), (10, (330, 480)), (30, (480, 700))]
)
def test_saccades_follow_the_main_sequence_and_peak_early(amplitude_deg, peak_deg_s):
    _, recording = acted([Fixate(0.3), Look((amplitude_deg, 0))], 1.2, 500)
    _, saccade, _ = recording.tracks["truth"]
    speed_deg_s = recording.signals.gaze.speed_deg_s[saccade.start : saccade.stop]
    assert peak_deg_s[0] < speed_deg_s.max() < peak_deg_s[1]
    assert speed_deg_s.argmax() < len(speed_deg_s) / 2
    world = recording.signals.world_direction
    assert angle_between_deg(world[0], world[-1]) == pytest.approx(amplitude_deg, abs=0.6)
    assert (recording.signals.head.speed_deg_s.max() > 40) == (amplitude_deg == 30)


def test_pursuit_lags_the_ball_and_saccades_catch_up():
    motion, recording = acted([Look(BALL_START), Fixate(0.6), Pursue((20, -15), 2.0, 6)], 2.6)
    gaze, ball = (
        direction_from_angles(*at(recording.times_s).T) for at in (motion.gaze_deg, motion.ball_deg)
    )
    error_deg = angle_between_deg(gaze, ball)
    catch_ups = [span for span in recording.tracks["truth"] if span.label == "saccade"][1:]
    assert len(catch_ups) >= 2
    assert all(error_deg[span.stop] < 0.4 < error_deg[span.start] < 3 for span in catch_ups)
    assert (
        12
        < np.median(recording.signals.gaze.speed_deg_s[recording.tracks["truth"].labels() == "pursuit"])
        < 25
    )


def test_samples_are_lost_in_blinks_only():
    _, recording = acted([Fixate(0.5), Blink(0.2)], 1.2)
    lost_s = recording.times_s[~recording.valid]
    assert 0.5 < lost_s[0] < 0.55 and 0.65 < lost_s[-1] < 0.7
    assert np.isnan(recording.left.pupil_mm[~recording.valid]).all()
    assert not recording.confidence[~recording.valid].any()


def test_a_long_recording_stays_within_the_range_of_eye_and_camera():
    recording = simulate_recording(5, 600, 100)
    assert np.nanmax(np.abs(recording.azimuth_deg)) < 50
    assert np.nanmax(np.abs(recording.elevation_deg)) < 40
    inside = ((recording.gaze_px > 0) & (recording.gaze_px < recording.scene_size_px)).all(axis=1)
    assert inside[recording.valid].mean() > 0.99
