from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gazelabel.labels import edits
from gazelabel.labels.origins import model_remarks, model_share, origin_remarks, without_model_spans
from gazelabel.labels.suggestions import Confidence, fill_from
from tests.synthetic import runs_of, track_of

LETTERS = st.lists(st.sampled_from("FFUUSP"), min_size=30, max_size=30)


def suggested(runs):
    track = track_of(runs)
    return replace(track, origins=np.full(len(track), "model", object))


def filled(track, source, start, stop):
    return fill_from(track, source, "suggestions", start, stop).applied_to(track)


@given(LETTERS, LETTERS, st.integers(-3, 33), st.integers(0, 33))
def test_accepting_fills_only_gaps_and_changes_no_span_of_the_coder(own, offered, start, length):
    track, source = track_of("1 ".join([*own, ""])), suggested("1 ".join([*offered, ""]))
    result = filled(track, source, start, start + length)
    open_here = (track.labels() == "") & (np.arange(30) >= start) & (np.arange(30) < start + length)
    assert list(result.labels()) == list(np.where(open_here, source.labels(), track.labels()))
    assert without_model_spans(result) == track


def test_an_event_accepted_in_two_screens_is_one_span():
    source = suggested("F10 S2 P8")
    track = filled(filled(track_of("U20"), source, 0, 5), source, 4, 15)
    assert runs_of(filled(track, source, 15, 20)) == "F10 S2 P8"


def test_the_share_from_a_model_is_of_labelled_samples():
    track = filled(track_of("F6 U14"), suggested("F10 S2 P8"), 0, 8)
    assert model_share(track) == 2 / 8
    assert model_share(track, track_of("F8")) == 2 / 16
    assert model_share(track_of("U5")) == 0
    assert model_remarks("anna", track) == ["Of the labelled samples of anna, 25.0 % came from a model."]
    assert "99.9 %" in model_remarks("anna", suggested("F99999"), track_of("F2"))[0]
    assert model_remarks("bert", track_of("F8")) == []


def test_labels_taken_from_another_track_are_named_but_a_detectors_own_are_not():
    track = edits.accept(track_of("F6 U2"), track_of("S8"), "bert", 6, 8).applied_to(track_of("F6 U2"))
    assert origin_remarks("anna", track) == ["Of the labelled samples of anna, 25.0 % were taken from bert."]
    assert origin_remarks("I-VT", replace(track, origins=np.array(["ivt", "ivt"], object))) == []
    assert (
        "100.0 %" in origin_remarks("anna", edits.clear(track, 0, 6).applied_to(track), compared=["bert"])[0]
    )


def test_confidence_is_averaged_over_each_range():
    means = Confidence(np.array([1, 0.5, 0.25, 0.75])).mean(np.array([0, 1]), np.array([2, 4]))
    assert means.tolist() == [0.75, 0.5]


@pytest.mark.parametrize(
    ("before", "start", "stop", "after"),
    [
        ("F4 S4 P4", 5, 7, "F5 S2 P5"),
        ("F4 S4 P4", 2, 6, "F2 S4 P6"),
        ("U4 S4 U4", 6, 10, "U6 S4 U2"),
        ("F2 S2 F2 S2 P4", 3, 7, "F3 S4 P5"),
        ("F12", 3, 5, "F3 S2 F7"),
        ("S4 F8", 1, 3, "U1 S2 F9"),
        ("B2 F2 S4 P4", 1, 6, "B1 S5 P6"),
    ],
)
def test_a_redrawn_saccade_replaces_those_it_overlaps(before, start, stop, after):
    track = track_of(before)
    assert runs_of(edits.redraw(track, start, stop, "saccade").applied_to(track)) == after
