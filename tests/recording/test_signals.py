from dataclasses import astuple, replace
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation

from gazelabel.recording import velocities
from gazelabel.recording.clock import Clock, repair_times
from gazelabel.recording.geometry import direction_from_angles
from gazelabel.recording.velocities import Signals
from tests.synthetic import recording_of

NAN = np.nan
TIMES_S = np.arange(300) / 300


def assert_steady(velocity, speed, azimuth, elevation, atol=0.02):
    for values, expected in zip(astuple(velocity), (speed, azimuth, elevation), strict=True):
        assert_allclose(values[1:-1], expected, atol=atol)


def fixating(head_deg_s, target=(0.0, 0.0, 1.0)):
    """The signals of an eye that stays on a target while the head turns steadily."""
    head = Rotation.from_rotvec(np.outer(TIMES_S, head_deg_s), degrees=True)
    return Signals(Clock.from_times(TIMES_S), head.inv().apply(target), np.tile(head_deg_s, (300, 1)) * 1.0)


@pytest.mark.parametrize("rate_hz", [30, 60, 136, 137, 300, 2000])
def test_speed_and_signs_of_a_steady_eye_at_any_rate(rate_hz):
    moved_deg = 20 * np.arange(rate_hz) / rate_hz
    assert_steady(recording_of(moved_deg, rate_hz=rate_hz).signals.eye, 20, 20, 0)
    assert_steady(recording_of(0 * moved_deg, moved_deg, rate_hz).signals.eye, 20, 0, 20)
    assert_steady(recording_of(-moved_deg, 60, rate_hz).signals.eye, 10, -20, 0)


def test_azimuth_has_no_jump_where_it_wraps():
    assert_steady(recording_of(170 + 20 * TIMES_S, rate_hz=300).signals.eye, 20, 20, 0)


def test_without_a_head_gaze_is_the_eye():
    recording = recording_of(20 * TIMES_S, rate_hz=300)
    assert recording.signals.head is None
    assert_steady(recording.signals.gaze, 20, 20, 0)
    assert_allclose(recording.signals.world_direction, recording.direction)


@pytest.mark.parametrize(("head_deg_s", "right", "up"), [((0, 40, 0), 40, 0), ((40, 0, 0), 0, 40)])
def test_in_vor_the_eye_opposes_the_head_and_gaze_rests(head_deg_s, right, up):
    signals = fixating(head_deg_s)
    assert_steady(signals.head, 40, right, up)
    assert_steady(signals.eye, 40, -right, -up)
    assert_steady(signals.gaze, 0, 0, 0)


def test_roll_moves_an_eccentric_eye_but_neither_the_heads_axis_nor_gaze():
    signals = fixating((0, 0, 40), target=(0.5, 0, np.sqrt(0.75)))
    assert_steady(signals.head, 0, 0, 0)
    assert_allclose(signals.eye.speed_deg_s[1:-1], 20, atol=0.02)
    assert_steady(signals.gaze, 0, 0, 0)


def test_an_eye_that_is_still_in_the_head_is_carried_by_it():
    assert_steady(
        recording_of(np.zeros(300), head_deg_s=np.tile([30.0, 40, 0], (300, 1))).signals.gaze, 50, 40, 30
    )
    # Rolling clockwise, as the wearer sees it, lowers a gaze that points to the right.
    assert_steady(
        recording_of(np.full(300, 30), head_deg_s=np.tile([0.0, 0, 40], (300, 1))).signals.gaze, 20, 0, -20
    )


def test_pursuit_shared_by_eye_and_head_adds_up():
    recording = recording_of(15 * TIMES_S, rate_hz=300, head_deg_s=np.tile([0.0, 25, 0], (300, 1)))
    assert_steady(recording.signals.gaze, 40, 40, 0)


def test_gaze_rests_in_the_world_while_the_head_turns_about_changing_axes():
    def head_at(times_s):
        angles = 25 * np.sin(np.outer(times_s, [5, 3, 7]))
        return Rotation.from_euler("YXZ", angles, degrees=True)

    gyro = (head_at(TIMES_S - 1e-5).inv() * head_at(TIMES_S + 1e-5)).as_rotvec(degrees=True) / 2e-5
    target = np.array([0.36, 0.48, 0.8])
    signals = Signals(Clock.from_times(TIMES_S), head_at(TIMES_S).inv().apply(target), gyro)
    assert np.nanmax(signals.eye.speed_deg_s) > 100
    assert signals.gaze.speed_deg_s[20:-20].max() < 0.3
    assert_allclose(signals.world_direction, np.tile(target, (300, 1)), atol=1e-4)


@pytest.mark.parametrize("rate_hz", [60, 200, 1000])
def test_jitter_and_dropped_samples_leave_speed_true(rate_hz):
    random = np.random.default_rng(1)
    times_s = np.delete((np.arange(200) + random.uniform(-0.2, 0.2, 200)) / rate_hz, [30, 90, 150])
    assert_steady(recording_of(20 * times_s, times_s=times_s).signals.eye, 20, 20, 0)


def test_a_saccade_keeps_its_peak_and_its_time():
    azimuth_deg = 5 * np.tanh((TIMES_S - 0.5) / 0.02)
    speed = recording_of(azimuth_deg, rate_hz=300).signals.eye.speed_deg_s
    assert np.nanargmax(speed) == 150
    assert speed[150] == pytest.approx(5 / 0.02, rel=0.03)


def test_there_is_no_speed_across_a_gap_or_a_lost_sample():
    azimuth_deg = np.repeat([0.0, 10, 30], 100)
    azimuth_deg[100] = NAN
    recording = recording_of(
        azimuth_deg, times_s=TIMES_S + (TIMES_S[200] <= TIMES_S), head_deg_s=np.zeros((300, 3))
    )
    expected = np.zeros(300)
    expected[[0, 99, 100, 101, 199, 200, 299]] = NAN
    for values in (*astuple(recording.signals.eye), *astuple(recording.signals.gaze)):
        assert_allclose(values, expected, atol=1e-6)


def test_where_the_head_is_unknown_gaze_is_too_and_the_orientation_rests():
    head_deg_s = np.tile([0.0, 30, 0], (300, 1))
    head_deg_s[100:199] = NAN
    signals = recording_of(np.zeros(300), rate_hz=300, head_deg_s=head_deg_s).signals
    assert np.flatnonzero(np.isnan(signals.gaze.speed_deg_s)).tolist() == [0, *range(99, 200), 299]
    assert_steady(signals.eye, 0, 0, 0)
    turned = Rotation.from_quat(signals.head_orientation[-1]).as_rotvec(degrees=True)
    assert_allclose(turned, [0, 30 * 199 / 300, 0])


@pytest.mark.parametrize(
    "azimuth_deg", [[NAN] * 50, [NAN] * 9 + [0] + [NAN] * 9, [0, 1]], ids=["none", "one", "two"]
)
def test_too_little_gaze_gives_no_speed(azimuth_deg):
    signals = recording_of(azimuth_deg, head_deg_s=np.full((len(azimuth_deg), 3), NAN)).signals
    for velocity in (signals.eye, signals.head, signals.gaze):
        assert_allclose(astuple(velocity), np.full((3, len(azimuth_deg)), NAN))


def test_swapped_and_repeated_stamps_give_no_infinite_speed():
    stamps_ms = np.array([0, 5, 15, 10, 20, 20, 25, 30, 35])
    rows, times_s, _, _ = repair_times(stamps_ms, 1e-3, Path("gaze.csv"))
    assert_steady(recording_of(stamps_ms[rows] * 0.02, times_s=times_s).signals.eye, 20, 20, 0)


def test_wild_samples_before_a_blink_do_not_ring_into_the_fixation():
    azimuth = np.zeros(1000)
    azimuth[500:503], azimuth[503:560] = [40, -35, 60], np.nan
    assert np.nanmax(recording_of(azimuth, rate_hz=500).signals.eye.speed_deg_s[:498]) < 1


@pytest.mark.parametrize("rate_hz", [30, 200, 1000])
def test_a_long_recording_filtered_in_pieces_gives_what_it_would_whole(rate_hz, monkeypatch):
    random, count = np.random.default_rng(rate_hz), 9000
    times_s = np.cumsum(random.choice([1, 1.1, 2, 40], count, p=[0.6, 0.389, 0.01, 0.001])) / rate_hz
    direction = direction_from_angles(*np.cumsum(random.normal(0, 0.1, (2, count)), axis=1))
    direction[np.repeat(random.random(count // 30) < 0.02, 30)] = NAN
    clock = replace(Clock.from_times(times_s), low_confidence=random.random(count) < 0.001)
    head_deg_s = np.cumsum(random.normal(size=(count, 3)), axis=0)

    def all_of(signals):
        return [
            signals.gaze_speed_deg_s,
            *(astuple(each) for each in (signals.eye, signals.head, signals.gaze)),
        ]

    whole = all_of(Signals(clock, direction, head_deg_s))
    monkeypatch.setattr(velocities, "LONGEST_PIECE", 700)
    assert_allclose(np.vstack(all_of(Signals(clock, direction, head_deg_s))), np.vstack(whole), atol=1e-6)
