from dataclasses import replace

import numpy as np
import pytest

from gazelabel.agreement.comparison import compare
from gazelabel.errors import GazelabelError
from gazelabel.recording.clock import Clock
from tests.synthetic import track_of


def sketched(track):
    """The track as an events table gives it."""
    clock = track.clock
    sketch = Clock.from_anchors(track.stops[-1], clock.interval_s, track.starts, clock.times_s[track.starts])
    return replace(track, clock=sketch)


def aligned_by_time(result):
    return any("aligned by time" in note for note in result.notes)


@pytest.mark.parametrize("which", [(True, False), (False, True), (True, True)])
def test_label_files_of_an_uneven_clock_score_as_on_the_recording(which):
    steps_s = np.random.default_rng(0).uniform(0.004, 0.006, 300)
    steps_s[[40, 170]] = 0.5
    clock = Clock.from_times(np.cumsum(steps_s) - steps_s[0])
    tracks = track_of("F60 S8 F80 S9 P43 U100", clock=clock), track_of("F57 S11 F83 S9 F140", clock=clock)
    files = [sketched(track) if sketch else track for track, sketch in zip(tracks, which, strict=True)]
    assert compare(*files) == compare(*tracks)


@pytest.mark.parametrize("read", [lambda track: track, sketched])
def test_other_rates_are_aligned_by_time_with_a_note(read):
    result = compare(read(track_of("F50 S10 F40", 100)), read(track_of("F150 S30 F120 P300", 300)))
    assert result.sample.confusion == ((90, 0), (0, 10))
    assert aligned_by_time(result)
    assert result.coverage == (0.5 if read is sketched else 1)


def test_label_files_whose_samples_are_shifted_are_aligned_by_time():
    late = Clock.from_times(np.arange(3, 100) / 200)
    result = compare(sketched(track_of("U3 F47 S10 F40")), sketched(track_of("F47 S10 F40", clock=late)))
    assert result.sample.kappa == 1
    assert aligned_by_time(result)


def test_low_confidence_of_the_other_clock_is_left_out_too():
    clock = replace(Clock.regular(200, 200), low_confidence=np.arange(200) < 40)
    result = compare(track_of("F50 S50", 100), track_of("F100 S100", clock=clock))
    assert result.samples_left_out.low_confidence == 20


def test_only_tracks_that_differ_in_name_and_gaze_are_refused():
    def named(name, digest):
        return track_of(
            "F5 S5", clock=replace(Clock.regular(10, 200), recording_name=name, recording_digest=digest)
        )

    with pytest.raises(GazelabelError, match="different recordings, 'walk' and 'tea'"):
        compare(named("walk", "1"), named("tea", "2"))
    assert not any("check" in note for note in compare(named("walk", "1"), named("renamed", "1")).notes)
    assert "'walk' and 'tea'" in compare(named("walk", ""), named("tea", "")).notes[0]
    assert "gaze that differs" in compare(named("walk", "1"), named("walk", "2")).notes[0]
