from collections import Counter
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import gazelabel as gl
from gazelabel.errors import GazelabelError
from gazelabel.labels.measures import measure
from gazelabel.recording.geometry import Screen, angle_between_deg
from gazelabel.recording.streams import VideoPart, VideoStream
from gazelabel.simulate import Settings, simulate
from gazelabel.simulate.remapping import remap
from gazelabel.simulate.targets import Targets, fixation_targets, given_targets, salient_targets
from tests.synthetic import recording_of, runs_of, track_of

SCREEN = Screen((1024, 768), (380, 300), 670)
GRID = given_targets([(x, y) for x in range(150, 900, 120) for y in range(150, 650, 120)], (1024, 768))


def remapped(recording, track, targets=GRID, seed=0, new_scan_path=False, **options):
    random = np.random.default_rng(seed)
    return remap(recording, track, targets, SCREEN, random, new_scan_path=new_scan_path, **options)


def spans(track, label):
    return [slice(span.start, span.stop) for span in track if span.label == label]


def misses_deg(recording, targets):
    """How far the centre of each fixation is from the nearest target."""
    places = SCREEN.direction_to(targets.at(0)[0])
    fixations = [each for each in spans(recording.tracks["truth"], "fixation") if recording.valid[each].any()]
    centres = np.array([np.nanmean(recording.gaze_px[each], axis=0) for each in fixations])
    return angle_between_deg(SCREEN.direction_to(centres)[:, None], places).min(axis=1)


def steps_deg(recording):
    """The step into each sample."""
    return np.append(0, angle_between_deg(recording.direction[:-1], recording.direction[1:]))


@pytest.fixture(scope="module")
def lund(data):
    return gl.open(data / "lund2013/recordings/UL23_img_Europe_labelled_RA.mat")


@pytest.fixture(scope="module")
def rome(data):
    return salient_targets(data / "lund2013/stimuli/Rome1024x768.png", ["itti-koch", "graph-based"], 30)


def test_real_events_keep_their_times_losses_and_noise_on_a_new_picture(lund, rome):
    result = remapped(lund, lund.tracks["RA"], rome)
    assert (result.stimulus, result.scene_size_px) == (rome.picture, (1024, 768))
    assert np.array_equal(result.times_s, lund.times_s)
    assert result.tracks["truth"] == lund.tracks["RA"]
    # In a blink this tracker reports gaze 80 degrees aside, which a turn can take off the screen's plane.
    tame = ~(lund.direction[:, 2] < 0.5)
    assert np.array_equal(result.valid[tame], lund.valid[tame]) and not lund.valid.all()
    resting = np.isin(lund.tracks["RA"].labels(), ["fixation", "pso"])
    assert steps_deg(result)[resting] == pytest.approx(steps_deg(lund)[resting], rel=0.03, nan_ok=True)
    assert result.direction == pytest.approx(SCREEN.direction_to(result.gaze_px), nan_ok=True)


@pytest.mark.parametrize("shift_deg", [0, 0.5])
def test_real_fixations_land_on_the_targets(lund, rome, shift_deg):
    misses = misses_deg(remapped(lund, lund.tracks["RA"], rome, shift_deg=shift_deg), rome)
    assert misses.max() == pytest.approx(shift_deg * 0.9, abs=shift_deg * 0.1 + 0.01)


def test_real_saccades_stay_near_their_amplitudes_and_speeds(lund, rome):
    track = lund.tracks["RA"]
    saccades = track.codes == track.scheme.names.index("saccade")
    old, new = (
        measure(each, track.starts[saccades], track.stops[saccades])
        for each in (lund, remapped(lund, track, rome))
    )
    assert np.nanmedian(np.abs(new.amplitude_deg / old.amplitude_deg - 1)) < 0.2
    assert np.nanmedian(np.abs(new.peak_speed_deg_s / old.peak_speed_deg_s - 1)) < 0.2


def test_a_new_scan_path_visits_the_real_fixations_with_real_events_in_another_order(lund):
    track = lund.tracks["RA"]
    targets = fixation_targets(lund, track)
    result = remapped(lund, track, targets, new_scan_path=True)
    assert (len(result), result.stimulus) == (len(lund), lund.stimulus)
    assert result.rate_hz == pytest.approx(lund.rate_hz, rel=0.001)
    assert misses_deg(result, targets).max() < 0.51
    old, new = runs_of(track).split(), runs_of(result.tracks["truth"]).split()
    assert new != old and set(new[:-1]) <= set(old) and len(set(new)) > 20
    assert runs_of(remapped(lund, track, targets, 1, True).tracks["truth"]).split() != new
    assert np.array_equal(remapped(lund, track, targets, 0, True).gaze_px, result.gaze_px, equal_nan=True)


def test_fixations_land_on_targets_whatever_the_recording_shows(data):
    for path in sorted(data.glob("lund2013/recordings/*_RA.mat"))[::3]:
        recording = gl.open(path)
        for new_scan_path in (False, True):
            result = remapped(recording, recording.tracks["RA"], new_scan_path=new_scan_path)
            assert misses_deg(result, GRID).max() < 0.52, path.name


@pytest.mark.parametrize("new_scan_path", [False, True])
def test_a_simulated_head_free_recording_lands_on_a_screen(new_scan_path):
    recording = simulate(Settings().changed({"duration_s": 30, "sampling.fluctuation": 0.2}))
    result = remapped(recording, recording.tracks["truth"], new_scan_path=new_scan_path)
    assert misses_deg(result, GRID).max() < 0.52
    assert np.diff(result.times_s).std() == pytest.approx(np.diff(recording.times_s).std(), rel=0.05)
    assert np.array_equal(result.confidence == 0, ~result.valid) and not result.valid.all()


@pytest.mark.parametrize("new_scan_path", [False, True])
def test_the_result_ends_with_a_shorter_video(new_scan_path):
    video = VideoStream("scene", (VideoPart(Path("film.mp4"), np.arange(32) / 32),))
    recording, track = recording_of(np.zeros(400)), track_of("F70 S10 " * 5)
    result = remapped(recording, track, replace(GRID, video=video), new_scan_path=new_scan_path)
    assert runs_of(result.tracks["truth"]) == "F70 S10 F70 S10 F40"
    assert (result.scene, result.repairs) == (video, ("Cut the events at 1.0 s, where the video ends.",))


def test_a_saccade_keeps_the_shape_of_its_speed_when_it_is_stretched():
    speed = np.array([1, 4, 3, 1.5, 0.5])
    recording = recording_of(np.concatenate([np.zeros(20), np.cumsum(speed), np.full(20, 10)]))
    targets = given_targets([(300, 200), (700, 500)], (1024, 768))
    result = remapped(recording, track_of("F20 S5 F20"), targets, shift_deg=0)
    apart_deg = angle_between_deg(*SCREEN.direction_to(targets.at(0)[0]))
    assert apart_deg > 15
    assert steps_deg(result) == pytest.approx(np.pad(speed / 10 * apart_deg, 20), abs=1e-6)


def test_a_pursuit_and_a_saccade_end_on_the_targets_of_the_time_at_which_they_end():
    recording = recording_of(np.concatenate([np.zeros(100), np.linspace(0, 8, 200), [9, 11, 12], [12] * 50]))
    moving = Targets((1024, 768), lambda time_s: (np.array([[200 + 300 * time_s, 400]]), np.ones(1)))
    result = remapped(recording, track_of("F100 P200 S3 F50"), moving, shift_deg=0)
    assert result.gaze_px[[0, 299, 352], 0] == pytest.approx(200 + 300 * np.array([0, 299, 303]) / 200)


def test_heavier_targets_are_chosen_more_often():
    recording = recording_of(np.zeros(4000))
    close = Targets((1024, 768), lambda _: (np.array([[500.0, 400], [500.1, 400]]), np.array([0.8, 0.2])))
    result = remapped(recording, track_of("S1 F3 " * 1000), close, shift_deg=0)
    assert Counter(result.gaze_px[3::4, 0].round(1))[500] == pytest.approx(800, abs=40)


def test_a_head_turn_is_taken_out():
    turning = recording_of(-np.arange(200) * 0.1, head_deg_s=np.tile([0.0, 20, 0], (200, 1)))
    result = remapped(turning, track_of("F200"))
    assert result.head_deg_s is None
    assert np.ptp(result.gaze_px, axis=0).max() < 0.01


def test_gaze_is_in_the_pixels_of_a_stimulus_that_fills_the_screen():
    result = remapped(recording_of(np.zeros(9)), track_of("F9"), given_targets([(200, 50)], (200, 100)))
    assert result.gaze_px[0] == pytest.approx((200, 50))
    assert result.azimuth_deg[0] == pytest.approx(np.degrees(np.arctan(190 / 670)))


def test_unlabelled_and_lost_stretches_stay_so():
    azimuth_deg = np.repeat([np.nan, 0, 3, np.nan, 9, np.nan], 10)
    result = remapped(recording_of(azimuth_deg), track_of("U5 F15 U10 B10 F15 U5"), shift_deg=0)
    assert runs_of(result.tracks["truth"]) == "U5 F15 U10 B10 F15 U5"
    assert np.array_equal(result.valid, np.isfinite(azimuth_deg))
    assert misses_deg(result, GRID).max() < 1e-4


@pytest.mark.parametrize(
    ("azimuth_deg", "runs", "cause"),
    [
        (0, "U9", "no labelled gaze"),
        (np.nan, "F9", "no labelled gaze"),
        (0, "F5", "differ"),
        (0, "F9", "two or"),
    ],
)
def test_what_cannot_be_remapped_is_refused(azimuth_deg, runs, cause):
    with pytest.raises(GazelabelError, match=cause):
        remapped(recording_of(np.full(9, azimuth_deg)), track_of(runs), new_scan_path=True)
