"""Sums, shares and round steps that stay defined when there is nothing to count."""

import math

import numpy as np
from numpy.typing import ArrayLike

from gazelabel.arrays import Bools, Floats, Ints
from gazelabel.labels.measures import over_ranges


def ratio(part: ArrayLike, whole: ArrayLike) -> Floats:
    """NaN where the whole is not above zero."""
    return np.asarray(np.divide(part, np.where(np.greater(whole, 0), whole, np.nan)))


def share(part: Floats, whole: Floats) -> float:
    """One sum over another."""
    return float(ratio(part.sum(), whole.sum()))


def median(values: Floats) -> float:
    known = values[np.isfinite(values)]
    return float(np.median(known)) if len(known) else math.nan


def spread(values: Floats) -> tuple[float, float, float]:
    """Mean, median and standard deviation (over n - 1) of the values that are known."""
    known = values[np.isfinite(values)]
    mean = float(known.mean()) if len(known) else math.nan
    return mean, median(known), float(known.std(ddof=1)) if len(known) > 1 else math.nan


def sample_sums(values: Floats | Bools, starts: Ints, stops: Ints) -> Floats:
    """The sum over each of any number of sorted, disjoint ranges."""
    return over_ranges(np.add, np.asarray(values, float), starts, stops) if len(starts) else np.zeros(0)


def step_sums(values: Floats | Bools, starts: Ints, stops: Ints) -> Floats:
    """Likewise for values of the step after each sample. The step that leaves a range is not part of it."""
    sums, long = np.zeros(len(starts)), stops - starts > 1
    sums[long] = sample_sums(values, starts[long], stops[long] - 1)
    return sums


def round_step(least: float) -> float:
    """The smallest of 1, 2, 5, 10, 20 and so on, or of their tenths, that is at least `least`."""
    decade = 10.0 ** math.floor(math.log10(least))
    return next(factor * decade for factor in (1, 2, 5, 10) if factor * decade >= least * (1 - 1e-9))
