"""What the dispersion and Savitzky-Golay detectors make of extreme rates, losses and clocks."""

import itertools
from pathlib import Path

import numpy as np
import pytest

from gazelabel.detect.dispersion import IDD, IDD_OPTIMAL
from gazelabel.detect.parameters import describe
from gazelabel.detect.savitzky_golay import SAVGOL
from gazelabel.recording.clock import repair_times
from tests.synthetic import recording_of, runs_of

pytestmark = pytest.mark.parametrize("method", [IDD, IDD_OPTIMAL, SAVGOL], ids=lambda method: method.name)


def scanning(samples):
    return np.arange(samples) // 30 % 3 * 8 + np.random.default_rng(0).normal(0, 0.02, samples)


@pytest.mark.parametrize("rate_hz", [30, 120, 2000])
@pytest.mark.parametrize("lost", [[], range(90), [0, 1, 88, 89], [*range(40), *range(41, 90)]], ids=len)
def test_every_parameter_at_both_ends(method, rate_hz, lost):
    azimuth = scanning(90)
    azimuth[list(lost)] = np.nan
    recording = recording_of(azimuth, rate_hz=rate_hz)
    ends = {
        name: each.choices or (each.range.low, each.range.high)
        for name, each in describe(type(method.preset())).items()
    }
    prepared = method.prepare(recording)
    for values in itertools.product(*ends.values()):
        detection = prepared(method.preset().changed(dict(zip(ends, values, strict=True))))
        labels = detection.track.labels()
        assert not any(labels[~recording.valid])
        for sample in (0, 2, 30, 40, 89):
            assert detection.explain(sample).lower().startswith(labels[sample] or "unlabelled")


def test_the_unit_of_the_stamps_does_not_matter(method):
    stamps_ms = 1_700_000_000_000 + 5 * np.arange(300)
    found = set()
    for stamps, unit_s in [
        (stamps_ms / 1000, 1),
        (stamps_ms, 1e-3),
        (stamps_ms * 1000, 1e-6),
        (stamps_ms * 10**6, 1e-9),
    ]:
        recording = recording_of(
            scanning(300), times_s=repair_times(stamps, unit_s, Path("gaze.csv")).times_s
        )
        found.add(runs_of(method.detect(recording, method.preset())))
    assert len(found) == 1
    assert found.pop().count("F") == 10


def test_a_fixation_through_a_head_turn_is_whole_in_the_world(method):
    recording = recording_of(30 - 60 * np.arange(200) / 200, head_deg_s=np.tile([0.0, 60, 0], (200, 1)))
    prepared = method.prepare(recording)
    assert "F" not in runs_of(prepared(method.preset()).track)
    (span,) = prepared(method.preset().changed({"signal": "gaze-in-world"})).track
    assert (span.label, span.origin) == ("fixation", method.name)
    assert span.stop - span.start >= 196
