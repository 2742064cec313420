import math
from collections import Counter
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gazelabel.attention import AttentionStream, Grid, Rectangles, per_sample
from gazelabel.errors import GazelabelError
from tests.synthetic import recording_of, track_of

# The middles of the paper's six cells in reading order, and a place outside them.
PLACES = [(-20, 10), (0, 10), (20, 10), (-20, -10), (0, -10), (20, -10), (50, 0)]
AWAY = 6


def streamed(places, runs=None, **keywords):
    stream, labels = AttentionStream(200, **keywords), track_of(runs or f"F{len(places)}").labels()
    for index, (place, label) in enumerate(zip(places, labels, strict=True)):
        reading = stream.push_labelled(index / 200, *PLACES[place], label)
    return reading.entropy, reading.stationary_entropy


def whole(places, runs=None, **keywords):
    recording = recording_of(*np.transpose([PLACES[place] for place in places]))
    traces = per_sample(recording, track_of(runs or f"F{len(places)}"), **keywords)
    return traces.entropy[-1], traces.stationary_entropy[-1]


both_paths = pytest.mark.parametrize("entropies", [streamed, whole])


@both_paths
def test_the_papers_cases(entropies):
    wandering = [0, 1, 5, 2, 2, 4, 3] * 30
    assert entropies(wandering + [4] * 125) == (0, 0)
    assert entropies(wandering + [AWAY] * 125) == (1, 1)
    assert entropies(wandering + [4] * 125, formula="original")[0] == pytest.approx(5 / 6)
    assert entropies([AWAY] * 10, formula="original")[0] == 1


@both_paths
@pytest.mark.parametrize("formula", ["corrected", "original"])
def test_a_grid_of_one_cell_has_a_defined_result(entropies, formula):
    assert entropies([0, 1, 5, 5], areas=Grid(1, 1), formula=formula) == (0, 0)
    assert entropies([AWAY, AWAY], areas=Grid(1, 1), formula=formula) == (1, 1)


@both_paths
def test_no_rectangles_have_a_defined_result(entropies):
    assert entropies([0, 1, 5], areas=Rectangles({})) == (1, 1)


@both_paths
def test_a_small_example_worked_by_hand(entropies):
    # Row 0 goes to 0 and to 1, which is one bit; row 1 only to 0. The shares are 3/4 and 1/4.
    shares = (2 - 0.75 * math.log2(3)) / math.log2(6)
    assert entropies([0, 0, 1, 0]) == pytest.approx((0.5, shares))
    assert entropies([0, 0, 1, 0], formula="original")[0] == pytest.approx((1 / math.log2(6) + 4) / 6)


@both_paths
def test_a_target_without_a_row_cannot_lift_entropy_over_one(entropies):
    assert entropies([0, 0, 1, 1, 0, 2])[0] == 1


@both_paths
def test_only_the_first_sample_of_a_saccade_and_none_of_a_blink_is_a_visit(entropies):
    places, runs = [0, 0, 1, 2, 3, 4, 4, 5, 0, 1], "F2 S3 F2 B1 F2"
    assert entropies(places, runs) == entropies([0, 0, 1, 4, 4, 0, 1])
    assert entropies(places, runs, visits="fixations") == entropies([0, 4, 0])


def bits(counts):
    return -sum(count / sum(counts) * math.log2(count / sum(counts)) for count in counts)


@given(st.lists(st.integers(0, AWAY), min_size=2, max_size=60), st.integers(2, 30), st.booleans())
def test_the_running_sums_equal_the_formula_on_the_buffer(places, buffer, original):
    kept, rows = places[-buffer:], {}
    for source, target in pairwise(kept):
        if AWAY not in (source, target):
            rows.setdefault(source, Counter())[target] += 1
    row_bits = [bits(row.values()) for row in rows.values()] + [math.log2(6)] * (6 - len(rows)) * original
    count = len(row_bits)
    transition = min(sum(row_bits) / count / math.log2(count), 1) if count > 1 else 1 - count
    inside = Counter(place for place in kept if place != AWAY)
    expected = transition, bits(inside.values()) / math.log2(6) if inside else 1
    for entropies in (streamed, whole):
        found = entropies(places, buffer=buffer, formula="original" if original else "corrected")
        assert found == pytest.approx(expected, abs=1e-10)


@pytest.mark.parametrize(("formula", "unseen"), [("corrected", 0), ("original", 1 / 6)])
def test_the_matrix_holds_the_chances(formula, unseen):
    stream = AttentionStream(200, formula=formula)
    assert stream.matrix == pytest.approx(np.full((6, 6), 1 / 6))
    for index, place in enumerate([0, 0, 0, 0, 5, AWAY, 1]):
        stream.push_labelled(index / 200, *PLACES[place], "fixation")
    assert stream.matrix == pytest.approx(np.array([[0.75, 0, 0, 0, 0, 0.25], *[[unseen] * 6] * 5]))


def test_cells_are_in_reading_order_and_the_smaller_rectangle_wins():
    assert [Grid().index_at(*place) for place in PLACES] == [0, 1, 2, 3, 4, 5, -1]
    assert [Grid(2, 2, (800, 600), "px").index_at(*at) for at in ((0, 0), (400, 300), (800, 0))] == [0, 3, -1]
    nested = Rectangles({"room": (10, 10, -10, -10), "door": (0, 0, 2, 4)})
    assert [nested.index_at(*at) for at in ((1, 1), (-1, 1), (11, 0), (math.nan, 0))] == [1, 0, -1, -1]


@pytest.mark.parametrize(
    "make",
    [
        lambda: Grid(0, 2),
        lambda: Grid(2.5, 2),
        lambda: Grid(3, 2, (60, math.nan)),
        lambda: Grid(3, 2, 60),
        lambda: Grid(unit="mm"),
        lambda: Rectangles({"flat": (0, 0, 5, 0)}),
        lambda: Rectangles({"": (0, 0, 5, 5)}),
        lambda: Rectangles({"a": "1234"}),
        lambda: AttentionStream(200, buffer=1),
        lambda: AttentionStream(200, slop=1),
        lambda: AttentionStream(0),
        lambda: AttentionStream(200, Grid(unit="px")).push(0, 0, 0),
        lambda: per_sample(recording_of(np.zeros(9)), track_of("F8")),
        lambda: per_sample(recording_of(np.zeros(9)), areas=Grid(unit="px")),
    ],
)
def test_impossible_settings_are_refused(make):
    with pytest.raises(GazelabelError):
        make()
