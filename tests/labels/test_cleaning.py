import numpy as np
import pytest

from gazelabel.labels.cleaning import clean
from tests.synthetic import recording_of, runs_of, track_of


def cleaned(runs, step_deg=0.0, **fields):
    """At 200 Hz, with gaze stepping once in the middle."""
    length = len(track_of(runs).clock)
    recording = recording_of(np.where(np.arange(length) < length / 2, 0, step_deg), **fields)
    track = track_of(runs, clock=recording.clock)
    return runs_of(clean(recording, track).edit.applied_to(track))


@pytest.mark.parametrize(
    ("before", "step_deg", "after"),
    [
        ("F20 S14 F20", 0.4, "F54"),
        ("F20 S14 F20", 0.6, "F20 S14 F20"),
        ("F20 U15 F20", 0.0, "F20 U15 F20"),
        ("F6 U2 F6 S2 F6", 0.0, "F22"),
        ("F20 S4 W20", 0.0, "F20 S4 W20"),
        ("F10 P20 F9", 5.0, "F10 P20 U9"),
        ("S30 P20 S31", 0.0, "S30 P20 U31"),
        ("B1 P2 S1 P20", 0.0, "U1 P2 U1 P20"),
        ("U20", 0.0, "U20"),
    ],
)
def test_the_papers_limits_hold_to_the_sample(before, step_deg, after):
    assert cleaned(before, step_deg) == after


def test_fixations_are_compared_in_the_world_not_in_the_head():
    times = np.arange(44) / 200
    recording = recording_of(-50 * times, head_deg_s=np.tile([0.0, 50.0, 0.0], (44, 1)))
    track = track_of("F20 U4 F20", clock=recording.clock)
    result = clean(recording, track)
    assert runs_of(result.edit.applied_to(track)) == "F44"
    assert (result.merges, result.removals) == (1, 0)
