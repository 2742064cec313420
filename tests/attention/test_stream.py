import math
import pickle
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import gazelabel as gl
from gazelabel.attention import AttentionStream, Grid, Rectangles, per_fixation, per_sample
from gazelabel.errors import GazelabelError
from tests.synthetic import recording_of, track_of

AREAS = st.sampled_from(
    [
        Grid(),
        Grid(1, 1),
        Grid(5, 4, (20, 10)),
        Grid(2, 3, (400, 300), "px"),
        Rectangles({"wide": (-9, -9, 9, 9), "within": (0, 0, 5, 5), "beside": (8, -20, 30, 3)}),
        Rectangles({"left": (0, 0, 200, 300), "right": (200, 0, 400, 150)}, "px"),
    ]
)
PARAMETERS = st.fixed_dictionaries(
    {
        "buffer": st.sampled_from([2, 3, 7, 125]),
        "slope": st.sampled_from([0.125, 1]),
        "formula": st.sampled_from(["corrected", "original"]),
        "visits": st.sampled_from(["samples", "fixations"]),
        "pursuit": st.sampled_from(["fixation", "ignored"]),
        "mean_of": st.integers(1, 4),
    }
)
RUNS = st.lists(st.tuples(st.sampled_from("FFFSSSPWOBU"), st.integers(1, 9)), min_size=2, max_size=60)


def restless(seed, samples):
    """At 200 Hz, with jitter, gaps in the clock, lost samples and lost pixels."""
    random = np.random.default_rng(seed)
    steps = random.normal(0, 0.02, (samples, 2)) + random.normal(0, 4, (samples, 2)) * (
        random.random((samples, 1)) < 0.07
    )
    angles = 25 * np.sin(np.cumsum(steps, axis=0) / 25)
    pixels = np.where(random.random((samples, 1)) < 0.03, np.nan, angles * [10, -10] + [200, 150])
    angles[random.random(samples) < 0.02] = np.nan
    steps_s = random.uniform(0.004, 0.006, samples) + (random.random(samples) < 0.02) * (
        np.arange(samples) > 9
    )
    return recording_of(*angles.T, times_s=np.cumsum(steps_s) - steps_s[0], gaze_px=pixels)


def assert_paths_agree(recording, track, areas, parameters):
    fixations, readings = [], []
    stream = AttentionStream(recording.rate_hz, areas, on_fixation=fixations.append, **parameters)
    columns = [recording.times_s, recording.azimuth_deg, recording.elevation_deg]
    push = stream.push if track is None else stream.push_labelled
    for *sample, point_px in zip(
        *columns, *([] if track is None else [track.labels()]), recording.gaze_px, strict=True
    ):
        readings.append(push(*sample, point_px=point_px))
    readings = [*filter(None, readings), *stream.finish()]
    for name, column in per_sample(recording, track, areas, **parameters)._asdict().items():
        tolerance = 1e-5 if name == "k" else 1e-12
        np.testing.assert_allclose([getattr(each, name) for each in readings], column, 0, tolerance)
    for name, column in per_fixation(recording, track, **parameters)._asdict().items():
        if name != "k":
            np.testing.assert_allclose([getattr(each, name) for each in fixations], column, 0, 1e-5)


@settings(max_examples=150)
@given(RUNS, st.integers(0, 10**6), AREAS, PARAMETERS)
def test_the_whole_recording_path_equals_the_stream_on_any_track(runs, seed, areas, parameters):
    recording = restless(seed, sum(length for _, length in runs))
    track = track_of(" ".join(f"{letter}{length}" for letter, length in runs), clock=recording.clock)
    assert_paths_agree(recording, track, areas, parameters)


@settings(max_examples=40)
@given(st.integers(2, 600), st.integers(0, 10**6), AREAS, PARAMETERS)
def test_the_whole_recording_path_equals_the_stream_with_its_detector(samples, seed, areas, parameters):
    assert_paths_agree(restless(seed, samples), None, areas, parameters)


def test_the_paths_agree_on_a_real_recording(data, tmp_path):
    recording = gl.open(data / "lund2013" / "recordings" / "UL43_img_Rome_labelled_RA.mat", tmp_path)
    for track in (None, recording.tracks["RA"]):
        assert_paths_agree(recording, track, Grid(), {})


def test_memory_does_not_grow():
    recording, stream, sizes = restless(3, 2000), AttentionStream(200, buffer=20), []
    for lap in range(10):
        for sample in zip(
            recording.times_s + 100 * lap, recording.azimuth_deg, recording.elevation_deg, strict=True
        ):
            stream.push(*sample)
        sizes.append(len(pickle.dumps(stream)))
    assert sizes[-1] < 1.02 * sizes[0]


def test_samples_out_of_order_are_dropped_with_their_points():
    stream = AttentionStream(100, Grid(3, 1, (3, 1), "px"))
    pushed = [
        stream.push(time_s, 0, 0, point_px=(x, 0)) for time_s, x in ((0, 0), (0, 1), (math.nan, 1), (0.01, 2))
    ]
    assert [(each.time_s, each.area) for each in (*filter(None, pushed), *stream.finish())] == [
        (0, 0),
        (0.01, 2),
    ]


def test_a_new_clock_needs_finish_and_keeps_the_buffers():
    stream = AttentionStream(100)
    assert stream.push_labelled(50, 0, 0, "fixation").entropy == 1
    assert stream.push_labelled(50, 0, 0, "fixation") is None
    with pytest.raises(GazelabelError, match="finish"):
        stream.push_labelled(0, 0, 0, "fixation")
    stream.finish()
    assert stream.push_labelled(0, 0, 0, "fixation").entropy == 0


def test_the_manuals_live_example_runs_without_qt_or_numba():
    manual = (Path(__file__).parents[2] / "docs" / "attention.md").read_text("utf-8")
    example = re.findall(r"```python\n(.*?)```", manual, re.S)[0]
    check = "import sys; assert not {'PySide6', 'numba', 'scipy'} & set(sys.modules)"
    printed = subprocess.run(
        [sys.executable, "-c", example + check], capture_output=True, text=True, check=True
    )
    k = [float(each) for each in re.findall(r"K (\S+)", printed.stdout)]
    assert abs(k[-5]) < 0.3 < k[-3] < k[-1]
