import numpy as np
import pytest
from scipy.signal import savgol_filter

import gazelabel as gl
from gazelabel.detect.savitzky_golay import SAVGOL, SavgolParameters, filtered_speed
from gazelabel.recording.clock import Clock
from tests.synthetic import recording_of, runs_of


def detection_of(recording, **parameters):
    return SAVGOL.prepare(recording)(SavgolParameters(**parameters))


def streamed(stream, *columns):
    pushed = [stream.push(*sample) for sample in zip(*columns, strict=True)]
    return [sample for sample in pushed if sample] + stream.finish()


@pytest.mark.parametrize(
    ("rate_hz", "window_ms", "width"), [(30, 20, 3), (250, 20, 7), (500, 20, 11), (2000, 200, 401)]
)
def test_the_derivative_is_scipys(rate_hz, window_ms, width):
    azimuth, elevation = np.random.default_rng(0).normal(0, 0.3, (2, 1000)).cumsum(axis=1) + 30
    across, up = (
        savgol_filter(angle, width, 2, deriv=1, delta=1 / rate_hz) for angle in (azimuth, elevation)
    )
    expected = np.hypot(across * np.cos(np.radians(elevation)), up)
    expected[: width // 2] = expected[-(width // 2) :] = np.nan
    speed = detection_of(recording_of(azimuth, elevation, rate_hz), window_ms=window_ms).speed_deg_s
    np.testing.assert_allclose(speed, expected, atol=1e-5)


def test_a_steady_turn_keeps_its_speed_on_an_uneven_clock_and_behind_the_head():
    times_s = np.random.default_rng(0).uniform(0.002, 0.008, 2000).cumsum()
    speed = detection_of(recording_of(100 * times_s, times_s=times_s)).speed_deg_s
    np.testing.assert_allclose(speed[2:-2], 100, rtol=1e-6)


def test_hours_of_samples_lose_no_precision():
    clock = Clock.regular(400_000, 30)
    speed = filtered_speed(clock, (50 * clock.times_s + 180) % 360 - 180, 0 * clock.times_s, 3)
    np.testing.assert_allclose(speed[3:-3], 50, rtol=1e-6)


def test_the_stream_equals_the_batch():
    seen = set()
    for seed in range(150):
        random = np.random.default_rng(seed)
        samples, rate_hz = random.integers(2, 400), random.choice([30, 60, 250, 500, 2000])
        steps_s = random.uniform(0.6, 1.4, samples) / rate_hz + 0.3 * (random.random(samples) < 0.01)
        azimuth, elevation = random.normal(0, 40 / rate_hz, (2, samples)).cumsum(axis=1)
        azimuth[random.random(samples) < random.choice([0, 0.02, 0.5])] = np.nan
        recording = recording_of(azimuth + random.choice([0, 180]), elevation, times_s=steps_s.cumsum())
        window_ms = random.choice([1, 20, 55, 200])
        speed = detection_of(recording, window_ms=window_ms).speed_deg_s
        # A threshold that equals one of the speeds shows up any difference in rounding.
        parameters = {
            "window_ms": window_ms,
            "threshold_deg_s": random.choice([*speed[(speed > 1) & (speed < 999)], 30]),
        }
        stream = gl.detect.SavgolStream(recording.rate_hz, **parameters)
        live = streamed(stream, recording.times_s, recording.azimuth_deg, recording.elevation_deg)
        labels = gl.detect.savgol(recording, **parameters).labels().tolist()
        assert [sample.label for sample in live] == labels, seed
        assert [sample.time_s for sample in live] == recording.times_s.tolist(), seed
        np.testing.assert_array_equal([sample.speed_deg_s for sample in live], speed)
        seen.update(labels)
    assert seen == {"", "fixation", "saccade"}


def test_labels_and_explanations():
    times_s = np.arange(41) / 200 + (np.arange(41) > 30)
    detection = detection_of(recording_of([0] * 10 + [5] * 10 + [np.nan] + [5] * 20, times_s=times_s))
    assert runs_of(detection.track) == "U2 F6 S4 F6 U5 F6 U4 F6 U2"
    # The weights are -2 to 2 over 10, so a step of 5 deg in 5 ms gives 0.3 of 1,000 deg/s.
    assert "5 samples is 300.0 deg/s, at or over the threshold of 30 deg/s" in detection.explain(9)
    for sample, words in {0: "outside", 4: "under", 19: "a lost sample", 20: "was lost", 30: "gap"}.items():
        assert words in detection.explain(sample)


def test_a_threshold_change_reuses_the_speed():
    prepared = SAVGOL.prepare(recording_of(np.arange(50) / 5))
    low, high = (prepared(SavgolParameters(threshold_deg_s=threshold)) for threshold in (39, 41))
    assert low.speed_deg_s is high.speed_deg_s
    assert (runs_of(low.track), runs_of(high.track)) == ("U2 S46 U2", "U2 F46 U2")


def test_the_stream_drops_disordered_times_and_reports_a_reset():
    stream = gl.detect.SavgolStream(100)
    times_s = 1.7e9 + np.array([0, 1, 1, 3, 2, np.nan, 4, 5]) / 100
    live = streamed(stream, times_s, 40 * (times_s - 1.7e9), [0] * 8)
    assert stream.dropped == 3
    assert [sample.speed_deg_s for sample in live[1:-1]] == pytest.approx([40] * 3, rel=1e-4)
    assert stream.push(7200, 0, 0) is None
    with pytest.raises(gl.GazelabelError, match="jumps back"):
        stream.push(0, 0, 0)
    stream.finish()
    assert [sample.label for sample in streamed(stream, [0, 0.01, 0.02], [0] * 3, [0] * 3)] == [
        "",
        "fixation",
        "",
    ]


@pytest.mark.parametrize(
    ("name", "value"), [("rate_hz", 0), ("rate_hz", np.nan), ("window_ms", 0), ("threshold_deg_s", -1)]
)
def test_the_stream_refuses_an_impossible_parameter(name, value):
    with pytest.raises(gl.GazelabelError, match=f"{name} must be a number"):
        gl.detect.SavgolStream(**{"rate_hz": 200, name: value})
