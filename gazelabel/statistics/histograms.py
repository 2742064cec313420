"""Histograms of a class's durations and amplitudes, on bins that several tracks share."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gazelabel.arrays import Floats, Ints
from gazelabel.statistics.events import Events
from gazelabel.statistics.sums import round_step

DURATION, AMPLITUDE = "duration_s", "amplitude_deg"
MOST_BINS, FEWEST_BINS = 40, 5
COVERED_SHARE = 0.99
NARROWEST_BIN_DEG = 0.01


class Histogram(NamedTuple):
    edges: Floats
    """A bin holds its lower edge but not its upper. The last edge may be infinite."""
    counts: list[Ints]
    """For each track."""


def histogram(tracks: Sequence[Events], name: str, measure: str) -> Histogram:
    """A few extreme values go into one open bin, so that they do not squeeze the others into a corner."""
    values = [getattr(events.measures, measure)[events.of_class(name)] for events in tracks]
    values = [each[np.isfinite(each)] for each in values]
    pooled = np.concatenate(values)
    if not len(pooled):
        return Histogram(np.zeros(1), [np.zeros(0, np.int64) for _ in tracks])
    top = float(np.quantile(pooled, COVERED_SHARE, method="higher"))
    if measure == DURATION:
        # Durations are whole samples. Edges between them keep jitter and rounding from combing the bars.
        interval_s = tracks[0].track.clock.interval_s
        width, offset = interval_s * round_step(max(top / interval_s / MOST_BINS, 1)), interval_s / 2
    else:
        width, offset = round_step(max(top / MOST_BINS, NARROWEST_BIN_DEG)), 0.0
    bins = max(math.floor((top - offset) / width + 1e-6) + 1, FEWEST_BINS)
    # Rounded as the tables are, so that a value of 5 degrees is not found just under an edge at 5.
    edges = np.append(0.0, offset + width * np.arange(1, bins + 1)).round(9)
    if pooled.max().round(9) >= edges[-1]:
        edges = np.append(edges, np.inf)
    return Histogram(edges, [np.histogram(each.round(9), edges)[0] for each in values])
