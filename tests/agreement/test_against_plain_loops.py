"""The vectorised metrics against the same definitions written out sample by sample."""

import itertools
import json
import math
import statistics
from collections import Counter

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from sklearn.metrics import cohen_kappa_score, precision_recall_fscore_support

from gazelabel.agreement.comparison import compare
from tests.synthetic import LETTERS, track_of

CLASSES = "FPS"
NAMES = [LETTERS[letter] for letter in CLASSES]


@st.composite
def two_strings(draw, letters):
    runs = st.lists(
        st.tuples(st.sampled_from(letters), st.integers(2, 9) | st.just(1)), min_size=3, max_size=16
    )
    one, other = ("".join(letter * count for letter, count in draw(runs)) for _ in range(2))
    return one[: len(other)], other[: len(one)]


def compared(one, other, **options):
    tracks = (track_of(" ".join(f"{letter}1" for letter in text), 1000) for text in (one, other))
    return compare(*tracks, classes=NAMES, **options)


def runs_in(text):
    runs, start = [], 0
    for letter, group in itertools.groupby(text):
        runs.append((start, start := start + len(list(group)), letter))
    return runs


def matrix(counts, letters=CLASSES):
    return tuple(tuple(counts[row, column] for column in letters) for row in letters)


def mean_and_deviation(values):
    return statistics.mean(values) if values else None, statistics.stdev(values) if values[1:] else None


def around(text, edge):
    return f"U{text}U"[edge : edge + 2]


def moved(text, targets):
    targets = {edge: target for edge, target in targets.items() if 0 < edge < len(text)}
    result = ""
    for _, stop, letter in runs_in(text):
        ahead = [target for edge, target in targets.items() if edge > stop]
        result = result.ljust(targets.get(stop, min([stop, *ahead])), letter)
    return result


def plain_elc(one, other, saccade_window, other_window):
    counts, l2, overlaps, detached, pairs = Counter(), [], [], 0, []
    for start, stop, letter in runs_in(one):
        if letter == "U":
            continue
        found = []
        for side, edge in enumerate((start, stop)):
            window = saccade_window if "S" in around(one, edge) else other_window
            near = [
                run[side] for run in runs_in(other) if run[2] == letter and abs(run[side] - edge) <= window
            ]
            found += near[:1]
            if near and around(one, edge) != around(other, edge):
                pairs.append((edge, side, near[0]))
        if len(found) == 2:
            counts[letter, letter] += 1
            l2.append(math.dist((start, stop), found))
            ours, theirs = set(range(start, stop)), set(range(*found))
            overlaps.append(len(ours & theirs) / len(ours | theirs))
        else:
            detached += set(other[start:stop]) == {letter}
    one = moved(one, {ours: (ours + theirs) // 2 for ours, _, theirs in sorted(pairs)})
    other = moved(other, {theirs: (ours + theirs) // 2 for ours, _, theirs in sorted(pairs)})
    for cell, _ in itertools.groupby(zip(one, other, strict=True)):
        counts[cell] += cell[0] != cell[1]
    return matrix(counts), detached, (*mean_and_deviation(l2), *mean_and_deviation(overlaps))


@settings(max_examples=200)
@given(two_strings("FPSU"), st.integers(0, 6), st.integers(0, 9))
def test_elc(strings, saccade_window, other_window):
    result = compared(
        *strings,
        mapping={"unlabelled": "unlabelled"},
        saccade_window_ms=saccade_window,
        other_window_ms=other_window,
    )
    for ours, ordered in ((result.elc.forward, strings), (result.elc.backward, strings[::-1])):
        confusion, detached, timing = plain_elc(*ordered, saccade_window, other_window)
        assert (ours.confusion, ours.detached) == (confusion, detached)
        assert (ours.l2_ms, ours.l2_sd_ms, ours.overlap_ratio, ours.overlap_ratio_sd) == pytest.approx(timing)


@settings(max_examples=40)
@given(two_strings("FPS"))
def test_a_track_agrees_with_itself(strings):
    result = compared(strings[0], strings[0])
    expected = 1 if len(set(strings[0])) > 1 else None
    assert result.sample.kappa == result.event.kappa == result.elc.kappa == expected


def edit_distance(one, other):
    row = list(range(len(other) + 1))
    for ours in one:
        above, row = row, [row[0] + 1]
        for index, theirs in enumerate(other):
            row.append(min(row[-1] + 1, above[index + 1] + 1, above[index] + (ours != theirs)))
    return row[-1]


@given(two_strings("FPSFPSBU"))
def test_event_metrics(strings):
    result = compared(*strings)
    kept = [pair for pair in zip(*strings, strict=True) if set(pair) <= set(CLASSES)]
    assert result.samples_compared == len(kept)
    assert "null" not in json.dumps(result.to_json(), allow_nan=False) or result.notes
    if not kept:
        return
    one, other = zip(*kept, strict=True)
    ours, theirs = runs_in(one), runs_in(other)
    overlaps = [(max(a[0], b[0]) - min(a[1], b[1]), a, b) for a in ours for b in theirs]
    overlaps = [each for each in overlaps if each[0] < 0]

    counts, free_ours, free_theirs = Counter(), set(ours), set(theirs)
    for _, a, b in sorted(overlaps):
        if a in free_ours and b in free_theirs:
            free_ours.remove(a)
            free_theirs.remove(b)
            counts[a[2], b[2]] += 1
    counts.update([(a[2], "-") for a in free_ours] + [("-", b[2]) for b in free_theirs])
    assert result.event.confusion == matrix(counts, CLASSES + "-")

    for letter in CLASSES:
        hits = {}
        for _, a, b in overlaps:
            if a[2] == b[2] == letter and b not in hits.values():
                hits.setdefault(a, b)
        each = result.event.classes[LETTERS[letter]]
        onsets, offsets = (
            mean_and_deviation([b[side] - a[side] for a, b in hits.items()]) for side in (0, 1)
        )
        assert each.hits == len(hits)
        assert (each.onset_rto_ms, each.onset_rtd_ms) == pytest.approx(onsets)
        assert (each.offset_rto_ms, each.offset_rtd_ms) == pytest.approx(offsets)

    edits = edit_distance([a[2] for a in ours], [b[2] for b in theirs])
    assert result.event.error_rate == edits / len(ours)
    majorities = [letter in statistics.multimode(other[start:stop]) for start, stop, letter in ours]
    assert result.event.majority_vote == sum(majorities) / len(ours)


def test_sample_figures_are_scikit_learns():
    random = np.random.default_rng(0)
    one = np.repeat(random.choice(list(CLASSES), 50), 8)
    other = np.where(random.random(400) < 0.3, random.choice(list(CLASSES), 400), one)
    sample = compared(one, other).sample
    assert sample.kappa == pytest.approx(cohen_kappa_score(one, other))
    expected = np.transpose(precision_recall_fscore_support(one, other, labels=list(CLASSES)))
    for letter, each, row in zip(CLASSES, sample.classes.values(), expected, strict=True):
        assert (each.precision, each.recall, each.f1, each.reference_samples) == pytest.approx(row)
        assert each.kappa == pytest.approx(cohen_kappa_score(one == letter, other == letter))
