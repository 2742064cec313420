"""The two stages, and how their answers combine."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from gazelabel.arrays import Bools, Floats, Ints, equal_runs
from gazelabel.learn.boosted.fast_features import FastFeatures
from gazelabel.learn.boosted.motion import Columns, Motion, motion_of
from gazelabel.learn.boosted.slow_features import slow_features
from gazelabel.learn.boosted.trace import BIN_TICKS, TICK_S, pieces_of, ticks, trace_of
from gazelabel.learn.learner import Arrays, Probabilities, Settings
from gazelabel.learn.trees import Trees
from gazelabel.recording.model import Recording

FEATURES_VERSION = 1
"""Stored trees mean nothing on other features, so whatever changes a feature needs a new version."""
GLANCE_MS, WORTH_A_LOOK = 10, 0.03
"""The fast stage is asked this often, and at every tick only where a brief event is this likely."""
FARTHEST_THINNING = 1000


@dataclass(frozen=True, eq=False)
class Stages:
    lasting: Bools
    """For each class, whether it fills the time between brief events such as saccades."""
    interval_s: float
    """Of the fastest tracker that was trained on."""
    fast: Trees | None
    """Tells each brief class from the lasting ones, which are its last class. None without a brief class."""
    slow: Trees | None
    """Tells the lasting classes apart. None unless there are several."""

    def to_arrays(self) -> Arrays:
        return {
            "features_version": np.array(FEATURES_VERSION),
            "lasting": self.lasting,
            "interval_s": np.array(self.interval_s),
            **(self.fast.to_arrays("fast.") if self.fast else {}),
            **(self.slow.to_arrays("slow.") if self.slow else {}),
        }

    @classmethod
    def from_arrays(cls, arrays: Arrays, settings: Settings) -> Self:
        if not np.array_equal(arrays["features_version"], FEATURES_VERSION):
            raise ValueError("its features are those of another version of gazelabel")
        lasting, interval_s = arrays["lasting"], arrays["interval_s"]
        if lasting.dtype != bool or lasting.shape != (len(settings.classes),):
            raise ValueError("its classes are not those that it names")
        if interval_s.shape or not 0 < interval_s < np.inf:
            raise ValueError("its sampling interval is impossible")
        fast = None if lasting.all() else Trees.from_arrays(arrays, "fast.")
        slow = None if lasting.sum() < 2 else Trees.from_arrays(arrays, "slow.")
        for trees, codes in ((fast, np.unique(kinds_of(lasting))), (slow, np.flatnonzero(lasting))):
            if trees and not np.array_equal(trees.classes, codes):
                raise ValueError("its trees are those of other classes")
        return cls(lasting, float(interval_s), fast, slow)

    def probabilities(self, recording: Recording, head: bool) -> Probabilities:
        # The trees have never seen finer detail than their own tracker's, so a faster one is thinned to it.
        faster = self.interval_s / recording.clock.interval_s if self.interval_s > 1.5 * TICK_S else 1
        taken = slice(0, None, round(np.clip(faster, 1, FARTHEST_THINNING)))
        found = np.ones((len(recording), len(self.lasting)), np.float32)
        for samples, own, where in pieces_of(recording, head):
            motion = motion_of(trace_of(samples.thinned(taken)))
            at = motion.trace.ticks_at(samples.times_s[own])
            if self.fast:
                found[where] = _fast_shares(self.fast, motion, at)[:, kinds_of(self.lasting)]
            if self.slow:
                found[where, self.lasting] *= _slow_shares(self.slow, motion, at)
        return found


def kinds_of(lasting: Bools) -> Ints:
    """What each class is to the fast stage."""
    return np.where(lasting, np.count_nonzero(~lasting), np.cumsum(~lasting) - 1)


def table(columns: Columns) -> NDArray[np.float32]:
    return np.array([column for _, column in columns], np.float32).T


def _fast_shares(trees: Trees, motion: Motion, at: Ints) -> Floats:
    features, count = FastFeatures(motion), len(trees.classes)
    firsts, stops = equal_runs(at)
    distinct = at[firsts]
    glances = np.union1d(equal_runs(distinct // ticks(GLANCE_MS))[0], len(distinct) - 1)
    shares = _between(
        distinct, distinct[glances], trees.probabilities(table(features.at(distinct[glances])), count)
    )
    doubtful = shares[:, -1] < 1 - WORTH_A_LOOK
    doubtful[glances] = False
    shares[doubtful] = trees.probabilities(table(features.at(distinct[doubtful])), count)
    return np.repeat(shares, stops - firsts, axis=0)


def _slow_shares(trees: Trees, motion: Motion, at: Ints) -> Floats:
    bins = np.arange(
        max(at[0] // BIN_TICKS - 1, 0), min(at[-1] // BIN_TICKS + 2, len(motion.trace) // BIN_TICKS)
    )
    shares = trees.probabilities(table(slow_features(motion, bins)), trees.classes[-1] + 1)[:, trees.classes]
    return _between(at, (bins + 0.5) * BIN_TICKS - 0.5, shares)


def _between(at: Ints, known: Ints | Floats, shares: Floats) -> Floats:
    return np.column_stack([np.interp(at, known, column) for column in shares.T])
