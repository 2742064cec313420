"""Results of other people's code: the ELC authors', scikit-learn's, and Startsev and Zemblys's toolkit."""

import json

import numpy as np
import pytest

from gazelabel.agreement.comparison import compare
from gazelabel.agreement.elc import Windows, match_events, tally_elc
from gazelabel.agreement.protocol import apply_protocol
from gazelabel.formats.registry import read_recording
from tests.synthetic import track_of

KEEP_UNLABELLED = {"unlabelled": "unlabelled"}


@pytest.fixture(scope="module")
def lund(data):
    """Each expected result with coder MN's and coder RA's track."""
    cases = json.loads((data / "expected/lund-agreement.json").read_text())
    assert len(cases) == 17
    paths = [data / f"lund2013/recordings/{case['recording']}_labelled_MN.mat" for case in cases]
    tracks = [read_recording(path).tracks for path in paths]
    return [(case, each["MN"], each["RA"]) for case, each in zip(cases, tracks, strict=True)]


def test_protocol_turns_the_lund_tracks_into_the_expected_sequences(lund):
    for case, reference, test in lund:
        pair = apply_protocol(reference, test)
        for runs, expected in ((pair.reference, case["reference"]), (pair.test, case["test"])):
            letters = [pair.classes[code][0].upper() for code in runs.codes]
            assert " ".join(map("{}{}".format, letters, np.diff(runs.edges))) == expected


def test_lund_figures_match(lund):
    for case, reference, test in lund:
        result = compare(reference, test)
        assert result.sample.kappa == pytest.approx(case["sample_kappa"], abs=1e-6)
        assert result.event.kappa == pytest.approx(case["event_kappa"], abs=1e-6)
        assert result.event.error_rate == pytest.approx(case["event_error_rate"], abs=1e-6)
        for figures, expected in ((result.sample, case["sample_f1"]), (result.event, case["event_f1"])):
            assert {name: each.f1 for name, each in figures.classes.items()} == pytest.approx(
                expected, abs=1e-6
            )
        two_way = (case["elc_kappa_forward"] + case["elc_kappa_backward"]) / 2
        assert result.elc.kappa == pytest.approx(two_way, abs=0.03)


@pytest.mark.parametrize("index", range(3))
def test_elc_matches_the_authors_matlab_runs(data, index):
    case = json.loads((data / "expected/elc-matlab.json").read_text())[index]
    tracks = track_of(case["reference"], 1000), track_of(case["test"], 1000)
    window = case["window_samples_each_side"]
    forward = compare(
        *tracks,
        classes=case["classes"],
        mapping=KEEP_UNLABELLED,
        saccade_window_ms=window,
        other_window_ms=window,
    ).elc.forward
    expected = np.array(case["confusion"])
    if case["case"] == "elc_fail_timing":
        # The authors' code moves one transition a sample short of the paper's midpoint, which hides a run.
        expected[0, 3] += 1
    assert np.array_equal(forward.confusion, expected)
    for name, fraction in case["detached_fraction"].items():
        assert forward.classes[name].detached_fraction == fraction

    pair = apply_protocol(*tracks, case["classes"], KEEP_UNLABELLED)
    tally = tally_elc(match_events(pair.reference, pair.test, pair.classes, Windows(window, window)), 4, 1000)
    assert [pair.classes[code] for code in tally.matched_codes] == [each["label"] for each in case["matched"]]
    assert tally.l2_ms == pytest.approx([each["l2_samples"] for each in case["matched"]], abs=1e-6)
    assert tally.overlap_ratios == pytest.approx(
        [each["overlap_ratio"] for each in case["matched"]], abs=1e-6
    )
