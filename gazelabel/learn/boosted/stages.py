"""The two stages, and how their answers combine."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from gazelabel.arrays import Bools, Floats, Ints
from gazelabel.learn.boosted.fast_features import fast_features
from gazelabel.learn.boosted.motion import Motion, motion_of
from gazelabel.learn.boosted.slow_features import slow_features
from gazelabel.learn.boosted.trace import BIN_TICKS, pieces_of, trace_of
from gazelabel.learn.learner import Arrays, Probabilities, Settings
from gazelabel.learn.trees import Trees
from gazelabel.recording.model import Recording

FEATURES_VERSION = 1
"""Stored trees mean nothing on other features, so whatever changes a feature needs a new version."""


@dataclass(frozen=True, eq=False)
class Stages:
    lasting: Bools
    """For each class, whether it fills the time between brief events such as saccades."""
    fast: Trees | None
    """Tells each brief class from the lasting ones, which are its last class. None without a brief class."""
    slow: Trees | None
    """Tells the lasting classes apart. None unless there are several."""

    def to_arrays(self) -> Arrays:
        return {
            "features_version": np.array(FEATURES_VERSION),
            "lasting": self.lasting,
            **(self.fast.to_arrays("fast.") if self.fast else {}),
            **(self.slow.to_arrays("slow.") if self.slow else {}),
        }

    @classmethod
    def from_arrays(cls, arrays: Arrays, settings: Settings) -> Self:
        lasting = arrays["lasting"]
        if not np.array_equal(arrays["features_version"], FEATURES_VERSION):
            raise ValueError("its features are those of another version of gazelabel")
        if lasting.dtype != bool or lasting.shape != (len(settings.classes),):
            raise ValueError("its classes are not those that it names")
        fast = None if lasting.all() else Trees.from_arrays(arrays, "fast.")
        slow = None if lasting.sum() < 2 else Trees.from_arrays(arrays, "slow.")
        return cls(lasting, fast, slow)

    def probabilities(self, recording: Recording, head: bool) -> Probabilities:
        found = np.empty((len(recording), len(self.lasting)), np.float32)
        for samples, own, where in pieces_of(recording, head):
            trace = trace_of(samples)
            found[where] = self._at(motion_of(trace), trace.ticks_at(samples.times_s[own]))
        return found

    def _at(self, motion: Motion, at: Ints) -> Floats:
        shares = np.ones((len(at), len(self.lasting)))
        if self.fast:
            distinct, back = np.unique(at, return_inverse=True)
            kinds = kinds_of(self.lasting)
            found = self.fast.probabilities(table(fast_features(motion, distinct)), int(kinds.max()) + 1)
            shares = found[:, kinds][back]
        if self.slow:
            bins = np.arange(at[0] // BIN_TICKS - 1, at[-1] // BIN_TICKS + 2)
            bins = bins[(bins >= 0) & (bins < len(motion.trace) // BIN_TICKS)]
            found = self.slow.probabilities(table(slow_features(motion, bins)), len(self.lasting))
            for code in np.flatnonzero(self.lasting):
                shares[:, code] *= np.interp(at, (bins + 0.5) * BIN_TICKS - 0.5, found[:, code])
        return shares


def kinds_of(lasting: Bools) -> Ints:
    """What each class is to the fast stage."""
    return np.where(lasting, np.count_nonzero(~lasting), np.cumsum(~lasting) - 1)


def table(columns: Iterable[tuple[str, Floats]]) -> NDArray[np.float32]:
    return np.array([column.astype(np.float32) for _, column in columns]).T
