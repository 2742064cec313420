import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import signal

from gazelabel.recording.clock import Clock
from gazelabel.recording.filters import BLOCK, bilateral, kaiser_taps, low_pass, unbroken_runs

RATES_HZ = [137, 200, 300, 500, 1000, 2000]


def scipy_taps(rate_hz):
    length, beta = signal.kaiserord(80, 4 / (rate_hz / 2))
    return signal.firwin(length | 1, 58, window=("kaiser", beta), fs=rate_hz)


def filtered(times_s, values):
    return low_pass(Clock.from_times(times_s), values[:, None])[:, 0]


@pytest.mark.parametrize("rate_hz", RATES_HZ)
def test_the_taps_are_scipys_and_meet_both_bands(rate_hz):
    assert_allclose(kaiser_taps(rate_hz), scipy_taps(rate_hz), atol=1e-12)
    frequencies, response = signal.freqz(kaiser_taps(rate_hz), worN=16384, fs=rate_hz)
    assert_allclose(np.abs(response[frequencies <= 56]), 1, atol=2e-4)
    # Kaiser's formulae are estimates, good to about a decibel.
    assert 20 * np.log10(np.abs(response[frequencies >= 60]).max()) < -79


@pytest.mark.parametrize("rate_hz", RATES_HZ)
def test_the_pass_band_keeps_its_phase_and_the_stop_band_goes(rate_hz):
    times_s = np.arange(3 * rate_hz) / rate_hz
    kept = np.sin(2 * np.pi * 7 * times_s) + np.cos(2 * np.pi * 55 * times_s)
    inner = slice(rate_hz, -rate_hz)
    assert_allclose(filtered(times_s, kept + np.sin(2 * np.pi * 62 * times_s))[inner], kept[inner], atol=5e-4)


def test_a_long_run_equals_plain_convolution():
    values, taps = np.random.default_rng(1).normal(size=3 * BLOCK), scipy_taps(300)
    inner = slice(len(taps) // 2, -(len(taps) // 2))
    assert_allclose(
        filtered(np.arange(3 * BLOCK) / 300, values)[inner], np.convolve(values, taps, "valid"), atol=1e-8
    )


@pytest.mark.parametrize("rate_hz", [30, 120, 136])
def test_slow_recordings_are_not_filtered(rate_hz):
    values = np.random.default_rng(2).normal(size=300)
    assert_array_equal(filtered(np.arange(300) / rate_hz, values), values)


@pytest.mark.parametrize("samples", [2, 5, 6, 40, 900])
def test_a_steady_movement_is_unchanged_to_its_ends_on_an_uneven_clock(samples):
    times_s = np.cumsum(np.random.default_rng(3).choice([0.002, 0.003, 0.004, 0.012], samples))
    assert_allclose(filtered(times_s, 3 + 20 * times_s), 3 + 20 * times_s, atol=1e-8)


@pytest.mark.parametrize("fault", ["jitter", "dropped", "alternating"])
def test_a_wave_stays_on_its_true_times(fault):
    random, times_s = np.random.default_rng(4), np.arange(1500) / 300
    times_s = {
        "jitter": times_s + random.uniform(-0.001, 0.001, 1500),
        "dropped": times_s[random.random(1500) > 0.03],
        "alternating": times_s + 0.002 * (np.arange(1500) % 2),
    }[fault]
    wave = np.sin(2 * np.pi * 5 * times_s)
    # Ignoring the times would be out by 0.03 or more.
    assert_allclose(filtered(times_s, wave), wave, atol=0.01)


def test_neither_filter_reaches_across_a_lost_sample_or_a_gap():
    clock = Clock.from_times(np.arange(300) / 1000 + 0.022 * (np.arange(300) >= 200))
    values = np.repeat([1.0, 4, 7], 100)
    values[[100, 102]] = np.nan
    assert np.transpose(unbroken_runs(clock, np.isfinite(values))).tolist() == [
        [0, 100],
        [101, 102],
        [103, 200],
        [200, 300],
    ]
    assert_allclose(low_pass(clock, values[:, None])[:, 0], values)
    assert_allclose(bilateral(clock, values), values)


@pytest.mark.parametrize(("rate_hz", "jitter"), [(30, 0), (200, 0), (300, 0.4), (2000, 0.4)])
def test_the_bilateral_filter_equals_a_double_loop(rate_hz, jitter):
    random = np.random.default_rng(5)
    times_s = (np.arange(200) + random.uniform(-jitter, jitter, 200)) / rate_hz
    speed = random.gamma(1, 15, 200)
    expected = []
    for time_s, own in zip(times_s, speed, strict=True):
        total = weights = 0
        for other_s, other in zip(times_s, speed, strict=True):
            if round(abs(other_s - time_s), 9) <= 0.025:
                weight = np.exp(-(((other_s - time_s) / 0.018) ** 2 + ((other - own) / 8.75) ** 2) / 2)
                total, weights = total + weight * other, weights + weight
        expected.append(total / weights)
    assert_allclose(bilateral(Clock.from_times(times_s), speed), expected)


def test_the_bilateral_filter_has_no_seam_in_a_long_recording():
    period = np.random.default_rng(6).gamma(1, 15, 100)
    smooth = bilateral(Clock.regular(40_000, 300), np.tile(period, 400)).reshape(400, 100)
    assert_allclose(smooth[2:-1], smooth[1:-2])
