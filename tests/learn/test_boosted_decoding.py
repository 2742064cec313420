"""Decoding turns probabilities into events that neither flicker nor are too short."""

import itertools

import numpy as np
import pytest

from gazelabel.learn.boosted.decoding import _best_paths, decoded
from gazelabel.recording.clock import Clock

LASTING = np.array([True, True, False])
SHARES = {"F": (0.98, 0.01, 0.01), "P": (0.01, 0.98, 0.01), "S": (0.01, 0.01, 0.98), "p": (0.44, 0.55, 0.01)}


def decoded_runs(runs, rate_hz=500, clock=None):
    shares = np.array([SHARES[run[0]] for run in runs.split() for _ in range(int(run[1:]))], np.float32)
    codes = decoded(shares, LASTING, clock or Clock.regular(len(shares), rate_hz))
    return " ".join(f"{'FPS'[code]}{len(list(run))}" for code, run in itertools.groupby(codes))


@pytest.mark.parametrize(
    ("runs", "expected"),
    [
        ("F100 S12 P100 F100", "F100 S12 P100 F100"),
        ("F100 S2 F100", "F202"),
        ("F100 S10 F2 S10 F100", "F100 S22 F100"),
        ("F100 p60 F100", "F260"),
        ("F100 S10 p60 S10 F100", "F100 S10 P60 S10 F100"),
        ("F100 S10 P4 F100", "F100 S10 F104"),
    ],
)
def test_clear_events_stay_and_flicker_goes(runs, expected):
    assert decoded_runs(runs) == expected


def test_one_sample_is_a_saccade_at_a_low_rate():
    assert decoded_runs("F10 S1 F10", rate_hz=30) == "F10 S1 F10"


def test_each_side_of_a_gap_is_decoded_alone():
    times_s = np.arange(120) / 500 + (np.arange(120) >= 100)
    assert decoded_runs("F100 p20", clock=Clock.from_times(times_s)) == "F100 P20"


@pytest.mark.parametrize("seed", range(10))
def test_the_path_is_the_best_of_all_that_are_allowed(seed):
    scores, shortest = np.random.default_rng(seed).normal(size=(7, 3)).astype(np.float32), np.array([1, 2, 3])

    def worth(path):
        runs = [(code, len(list(run))) for code, run in itertools.groupby(path)]
        allowed = all(length >= shortest[code] for code, length in runs)
        return scores[range(7), path].sum() - 0.4 * len(runs) if allowed else -np.inf

    best = max(itertools.product(range(3), repeat=7), key=worth)
    assert tuple(_best_paths(scores, np.array([7]), shortest, 0.4)) == best
