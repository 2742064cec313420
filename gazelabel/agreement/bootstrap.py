"""Percentile intervals from resampling whole recordings, since samples and events are not independent."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from gazelabel.agreement.tallies import PairTally
from gazelabel.arrays import Floats

LEVEL = 0.95
FEW_RECORDINGS = 10


class Interval(NamedTuple):
    low: float
    high: float


Intervals = dict[str, Interval | None]
"""By the figure's path, such as `sample.kappa` or `event.classes.saccade.f1`."""


@dataclass(frozen=True)
class Bootstrap:
    seed: int
    resamples: int
    level: float = LEVEL

    def draws(self, recordings: int) -> Floats:
        """How often each resample (a row) holds each recording (a column)."""
        drawn = np.random.default_rng(self.seed).integers(recordings, size=(self.resamples, recordings))
        counts = np.zeros(drawn.shape)
        np.add.at(counts, (np.arange(self.resamples)[:, None], drawn), 1)
        return counts

    def intervals(self, figures: Mapping[str, Floats], recordings: int) -> tuple[Intervals, list[str]]:
        """From each figure's value in every resample, NaN where undefined. With notes."""
        if recordings < 2:
            return dict.fromkeys(figures), ["There are no intervals: they need two or more recordings."]
        tail, intervals, notes = (1 - self.level) / 2, Intervals(), []
        for path, values in figures.items():
            defined = values[~np.isnan(values)]
            intervals[path] = (
                Interval(*np.quantile(defined, [tail, 1 - tail]).tolist()) if len(defined) else None
            )
        if any(0 < np.isnan(values).sum() < len(values) for values in figures.values()):
            notes.append("Resamples in which a figure is undefined were left out of its interval.")
        if recordings < FEW_RECORDINGS:
            notes.append(f"Intervals from only {recordings} recordings tend to be too narrow.")
        return intervals, notes


def resampled_pair(tallies: Sequence[PairTally], draws: Floats) -> dict[str, Floats]:
    """The pooled figures in each resample, from tallies that have the same classes."""
    classes = tallies[0].classes

    def summed(counts: ArrayLike) -> Floats:
        return np.tensordot(draws, np.asarray(counts, float), 1)

    samples = summed([each.overlaps.sample_confusion for each in tallies])
    events = summed([each.overlaps.event_confusion for each in tallies])
    forward = summed([each.forward.confusion for each in tallies])
    backward = summed([each.backward.confusion for each in tallies])
    hits = summed([np.bincount(each.overlaps.hit_codes, minlength=len(classes)) for each in tallies])
    reference_events = events[:, :-1].sum(axis=(1, 2))
    matrices = {"sample": samples, "event": events, "elc.forward": forward, "elc.backward": backward}
    figures = {f"{path}.kappa": _kappas(each) for path, each in matrices.items()}
    figures |= {
        "elc.kappa": (figures["elc.forward.kappa"] + figures["elc.backward.kappa"]) / 2,
        "event.error_rate": ratios(summed([each.overlaps.edits for each in tallies]), reference_events),
        "event.majority_vote": ratios(
            summed([each.overlaps.majority_hits for each in tallies]), reference_events
        ),
    }
    for code, name in enumerate(classes):
        for path, each in matrices.items():
            sides = np.eye(2)[(np.arange(each.shape[1]) != code).astype(int)]
            figures[f"{path}.classes.{name}.kappa"] = _kappas(sides.T @ each @ sides)
        for path, both in (("sample", samples[:, code, code]), ("event", hits[:, code])):
            either = matrices[path][:, code].sum(axis=1) + matrices[path][:, :, code].sum(axis=1)
            figures[f"{path}.classes.{name}.f1"] = ratios(2 * both, either)
    return figures


def ratios(parts: Floats, wholes: Floats) -> Floats:
    """NaN where the whole is 0."""
    return np.asarray(parts / np.where(wholes == 0, np.nan, wholes))


def _kappas(matrices: Floats) -> Floats:
    totals = matrices.sum(axis=(1, 2))
    chance = (matrices.sum(axis=1) * matrices.sum(axis=2)).sum(axis=1)
    return ratios(totals * np.trace(matrices, axis1=1, axis2=2) - chance, totals * totals - chance)
