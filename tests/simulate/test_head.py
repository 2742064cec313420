"""The head, the VOR, the pursued object and walking, measured against their settings."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from gazelabel.recording.geometry import angle_between_deg, angles_of, direction_from_angles
from gazelabel.simulate import simulate
from gazelabel.simulate.generator import simulate_motion
from tests.simulate.measuring import PLAIN, events, hold, labels, look, plain, settings, speed_deg_s

FREE = {"head__enabled": True, "head__sway_deg": 0, "head__vor_gain": 1}
CHASE = [hold(0.3), {"type": "pursuit", "landing_deg": (24, 0), "duration_s": 1.6}, hold(0.8)]


def turned_deg(recording):
    return recording.head_deg_s[:, 1].sum() / recording.rate_hz


def ball_error_deg(motion, recording):
    ball, _ = motion.ball_deg(recording.times_s)
    head = Rotation.from_euler("YXZ", motion.head_deg(recording.times_s), degrees=True)
    return angle_between_deg(
        head.apply(recording.direction.copy()), direction_from_angles(ball.real, ball.imag)
    )


@pytest.mark.parametrize(("vor", "asked", "gain"), [(True, 1, 1), (True, 0.7, 0.7), (False, 1, 0)])
def test_the_eye_turns_against_the_head_with_the_gain_of_the_vor(vor, asked, gain):
    steps = [hold(0.2), hold(0.7, head_turn_deg=(28, 0)), hold(0.2)]
    recording = plain(steps, **FREE | {"head__vor": vor, "head__vor_gain": asked})
    head, eye = recording.head_deg_s[:, 1], np.gradient(recording.azimuth_deg, recording.times_s)
    # A minimum-jerk movement peaks at 15/8 of its mean speed.
    assert head.max() == pytest.approx(15 / 8 * 28 / 0.7, abs=0.5)
    assert -np.polyfit(head, eye, 1)[0] == pytest.approx(gain, abs=0.005)
    assert labels(recording) == ["fixation"]


def test_the_next_saccade_makes_up_for_a_weak_vor():
    steps = [hold(0.6, head_turn_deg=(20, 0)), look(15, 0), hold(0.2)]
    recording = plain(steps, **FREE | {"head__vor_gain": 0.7})
    assert recording.azimuth_deg[-1] + turned_deg(recording) == pytest.approx(15, abs=0.05)


def test_the_gyroscope_holds_gaze_still_through_turns_about_every_axis():
    recording = plain(
        [hold(0.6, head_turn_deg=(10, 25)), hold(0.6, head_turn_deg=(-40, -5))],
        **FREE | {"head__sway_deg": 2},
    )
    assert np.abs(recording.head_deg_s).max(axis=0).min() > 10
    assert angle_between_deg(recording.signals.world_direction, recording.direction[0]).max() < 0.02


@pytest.mark.parametrize(("joins", "target", "head"), [(True, 30, 24), (True, 10, 0), (False, 30, 0)])
def test_the_head_takes_its_share_of_a_far_gaze_shift_while_gaze_stays_on_target(joins, target, head):
    recording = plain(
        [hold(0.1), look(target, 0), hold(1)], **FREE, head__gaze_shifts=joins, head__shift_share=0.8
    )
    assert turned_deg(recording) == pytest.approx(head, abs=0.05)
    landed = recording.tracks["truth"].starts[-1] + 1
    assert angles_of(recording.signals.world_direction[landed:])[0] == pytest.approx(target, abs=0.03)
    assert recording.azimuth_deg[landed] > 0.9 * target


@pytest.mark.parametrize(("joins", "share"), [(True, 0.4), (True, 1), (False, 0)])
def test_the_head_takes_its_share_of_a_pursuit_and_gaze_does_not_notice(joins, share):
    recording = plain(
        CHASE, **FREE, head__pursuit=joins, head__pursuit_share=share, pursuit__profile="constant"
    )
    assert turned_deg(recording) == pytest.approx(24 * share, abs=0.05)
    middle, gaze_deg_s = slice(1000, 1600), speed_deg_s(recording)
    assert gaze_deg_s[middle] == pytest.approx(
        speed_deg_s(plain(CHASE, pursuit__profile="constant"))[middle], abs=0.2
    )
    eye_deg_s = np.gradient(recording.azimuth_deg, recording.times_s)
    assert eye_deg_s[middle] == pytest.approx((1 - share) * gaze_deg_s[middle], abs=0.3)
    # The eye leads.
    assert eye_deg_s[450] > 2 * recording.head_deg_s[450, 1]


def test_head_turns_come_at_their_rate_and_size():
    still = FREE | {"head__gaze_shifts": False, "head__pursuit": False, "sampling__rate_hz": 50}
    recording = plain(duration_s=400, **still, head__turns_per_minute=10, head__turn_deg=20)
    away_deg = np.hypot(*np.cumsum(recording.head_deg_s[:, :2], axis=0).T) / 50
    assert (np.diff((away_deg > 15).astype(int)) == 1).sum() == pytest.approx(67, rel=0.15)
    assert away_deg.max() == pytest.approx(20, abs=1)
    assert not plain(**still, head__turns_per_minute=0).head_deg_s.any()


def test_smooth_gaze_has_its_gain_and_falls_behind_without_catching_up():
    asked = {"enabled": True, "gain": 0.8, "catch_up": False}
    pursuit = {"duration_ms": 1200, "speed_deg_s": 20, "profile": "constant"}
    motion, recording = simulate_motion(
        settings([hold(0.3), "pursuit", hold(0.1)], PLAIN, object=asked, pursuit=pursuit)
    )
    assert labels(recording) == ["fixation", "pursuit", "fixation"]
    assert events(recording, "pursuit")[0].speeds_deg_s[300:1000] == pytest.approx(16, abs=0.2)
    # A fifth of about 21 degrees, and the 2 degrees of the latency.
    assert ball_error_deg(motion, recording)[-1] == pytest.approx(6.2, abs=0.4)


def test_by_default_gaze_is_on_the_ball_throughout_pursuit_and_saccades_catch_up():
    motion, recording = simulate_motion(settings(duration_s=200, sequence__pursuit_weight=0.2))
    error_deg, spans = ball_error_deg(motion, recording), list(recording.tracks["truth"])
    pursuing = error_deg[recording.tracks["truth"].labels() == "pursuit"]
    assert np.median(pursuing) < 1 and np.mean(pursuing < 2.4) > 0.97
    catch_ups = [
        b for a, b, c in zip(spans, spans[1:], spans[2:], strict=False) if a.label == c.label == "pursuit"
    ]
    before, after = np.median(
        [(error_deg[span.start], error_deg[span.stop + 9]) for span in catch_ups], axis=0
    )
    assert len(catch_ups) > 40 and after < 0.3 and 1.1 < before < 1.6


def test_a_walker_follows_the_ground_at_the_speed_of_its_passing_and_fixates_what_is_far():
    steps = [look(0, -20), hold(1), look(0, 0), hold(4)]
    walking = {"enabled": True, "share": 1, "speed_m_s": 1.5, "step_hz": 2}
    recording = plain(steps, **FREE, head__gaze_shifts=False, walking=walking)
    assert labels(recording) == ["saccade", "following", "saccade", "fixation"]
    # From 1.6 m up, a point 20 degrees down comes 1.5 m nearer in the second.
    expected_deg = np.degrees(np.arctan(1.6 / (1.6 / np.tan(np.radians(20)) - 1.5))) - 20
    assert events(recording, "following")[0].amplitude_deg == pytest.approx(expected_deg, abs=0.35)
    assert speed_deg_s(recording)[-3000:].max() < 0.5
    assert np.abs(np.fft.rfft(recording.head_deg_s[-3000:, 0])).argmax() / 3 == 2


def test_following_comes_in_the_bouts_of_walking_only():
    recording = simulate(
        settings(duration_s=200, sampling__rate_hz=50, walking={"enabled": True, "share": 0.4})
    )
    following = recording.tracks["truth"].labels() == "following"
    walking = recording.times_s % 20 < 8.5
    assert following[walking].mean() > 0.25 and following[~walking].mean() < 0.005
    assert "following" not in labels(simulate(settings(sampling__rate_hz=50)))


@pytest.mark.parametrize("switch", [None, "head.enabled", "head.gaze_shifts", "head.pursuit"])
def test_a_long_recording_stays_within_the_range_of_eye_and_camera(switch):
    recording = simulate(
        settings(base=switch and {switch: False}, seed=5, duration_s=400, sampling__rate_hz=30)
    )
    assert np.nanmax(np.abs(recording.azimuth_deg)) < 50
    assert np.nanmax(np.abs(recording.elevation_deg)) < 40
    inside = ((recording.gaze_px > 0) & (recording.gaze_px < recording.scene_size_px)).all(axis=1)
    assert inside[recording.valid].mean() > 0.99
