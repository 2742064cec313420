"""A track's events, the figures of each class, and the main sequence of its saccades."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from gazelabel.arrays import Bools, Floats, Ints
from gazelabel.labels.measures import Measures
from gazelabel.recording.scheme import FOLLOWING, SACCADE
from gazelabel.recording.track import Track
from gazelabel.statistics.steps import Steps
from gazelabel.statistics.sums import ratio, sample_sums, share, spread

OUTLIER_DEVIATIONS = 3.0
# The standard deviation of a normal distribution, in median absolute deviations.
SD_PER_MAD = 1.4826
# Amplitudes, speeds and differences of their logarithms under this are rounding errors.
NEGLIGIBLE = 1e-6


@dataclass(frozen=True, eq=False)
class Events:
    track: Track
    measures: Measures

    def of_class(self, name: str) -> Bools:
        return self._of([each == name for each in self.track.scheme.names])

    def counting_as(self, name: str) -> Ints:
        """The events of a class, and of the classes that the scheme scores as it.

        Following is scored as fixation, but gaze moves in it, so it would pass for noise or a weak reflex.
        """
        classes = self.track.scheme.classes
        return np.flatnonzero(
            self._of([name in (each.name, each.scored_as) and each.name != FOLLOWING for each in classes])
        )

    def ranges(self, events: Ints | Bools) -> tuple[Ints, Ints]:
        return self.track.starts[events], self.track.stops[events]

    def _of(self, classes: list[bool]) -> Bools:
        return np.array(classes)[self.track.codes]


class ClassFigures(NamedTuple):
    """Field names are columns. Rates and shares of time are over the time that the track labels."""

    events: int
    rate_per_s: float
    time_s: float
    time_share: float
    duration_mean_s: float
    duration_median_s: float
    duration_sd_s: float
    amplitude_mean_deg: float
    amplitude_median_deg: float
    amplitude_sd_deg: float
    peak_speed_mean_deg_s: float
    peak_speed_median_deg_s: float
    peak_speed_sd_deg_s: float
    lost_share: float


def class_figures(steps: Steps, events: Events) -> dict[str, ClassFigures]:
    """For every class of the scheme, so that one without events counts 0 rather than going missing."""
    track, measures = events.track, events.measures
    labelled_s = measures.duration_s.sum()
    samples = (track.stops - track.starts).astype(float)
    lost = sample_sums(~steps.recording.trusted, track.starts, track.stops)
    figures = {}
    for name in track.scheme.names:
        own = events.of_class(name)
        count, durations_s = int(np.count_nonzero(own)), measures.duration_s[own]
        figures[name] = ClassFigures(
            count,
            float(ratio(count, labelled_s)),
            float(durations_s.sum()),
            share(durations_s, measures.duration_s),
            *spread(durations_s),
            *spread(measures.amplitude_deg[own]),
            *spread(measures.peak_speed_deg_s[own]),
            share(lost[own], samples[own]),
        )
    return figures


def without_events(labelled_s: float) -> ClassFigures:
    none = float(ratio(0, labelled_s))
    return ClassFigures(0, none, 0.0, none, *[np.nan] * (len(ClassFigures._fields) - 4))


@dataclass(frozen=True, eq=False)
class MainSequence:
    """The fit is NaN without two different amplitudes, and `r_squared` also without two different speeds."""

    events: Ints
    """The saccades that have an amplitude and a peak speed."""
    amplitude_deg: Floats
    peak_speed_deg_s: Floats
    outlier: Bools
    coefficient_deg_s: float = math.nan
    """The fitted peak speed at one degree."""
    exponent: float = math.nan
    r_squared: float = math.nan

    def fitted_deg_s(self, amplitude_deg: Floats) -> Floats:
        return np.asarray(self.coefficient_deg_s * amplitude_deg**self.exponent)


def main_sequence(events: Events) -> MainSequence:
    """Peak speed as a power of amplitude: least squares on the logarithms of all saccades, outliers too."""
    saccades, measures = events.counting_as(SACCADE), events.measures
    saccades = saccades[np.minimum(measures.amplitude_deg, measures.peak_speed_deg_s)[saccades] > NEGLIGIBLE]
    points = saccades, measures.amplitude_deg[saccades], measures.peak_speed_deg_s[saccades]
    unfitted = MainSequence(*points, np.zeros(len(saccades), bool))
    x, y = np.log(points[1]), np.log(points[2])
    if not len(x) or np.ptp(x) < NEGLIGIBLE:
        return unfitted
    across, up = x - x.mean(), y - y.mean()
    exponent = float(across @ up / (across @ across))
    intercept = float(y.mean() - exponent * x.mean())
    # Amplitudes that all but coincide give a line so steep that no number holds its value at one degree.
    if max(abs(intercept), abs(exponent * x).max()) > 300:
        return unfitted
    residuals = up - exponent * across
    distances = np.abs(residuals - np.median(residuals))
    outlier = distances > max(OUTLIER_DEVIATIONS * SD_PER_MAD * float(np.median(distances)), NEGLIGIBLE)
    r_squared = float(1 - residuals @ residuals / (up @ up)) if np.ptp(y) >= NEGLIGIBLE else math.nan
    return MainSequence(*points, outlier, math.exp(intercept), exponent, r_squared)
