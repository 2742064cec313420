"""The ambient/focal coefficient K, one sample or one event at a time (Duchowski et al., section 2.1)."""

import math
from collections import deque
from collections.abc import Callable
from typing import NamedTuple

from gazelabel.attention.parameters import FIXATING, NO_DEVIATION, PAUSED, SACCADING, AttentionParameters
from gazelabel.detect.savitzky_golay import PARTS


class Moments:
    """The mean and sample deviation of the latest `length` values, or of all.

    The sums are of whole billionths in Python's unbounded integers, so what leaves takes exactly what it
    brought, and nothing drifts.
    """

    def __init__(self, length: int | None = None) -> None:
        self.count = 0
        self.mean = self._deviation = 0.0
        self._length = length
        self._ring: deque[int] = deque()
        self._sum = self._squares = 0

    def add(self, value: float) -> None:
        entering, leaving = round(value * PARTS), 0
        if self._length:
            self._ring.append(entering)
        if self.count == self._length:
            leaving = self._ring.popleft()
        else:
            self.count += 1
        self._sum += entering - leaving
        self._squares += entering * entering - leaving * leaving
        count = self.count
        self.mean = self._sum / (count * PARTS)
        if count > 1:
            self._deviation = (
                math.sqrt((count * self._squares - self._sum**2) / (count * (count - 1))) / PARTS
            )

    def z_score(self, value: float) -> float:
        return (value - self.mean) / self._deviation if self._deviation > NO_DEVIATION else 0.0


class History:
    """The durations and amplitudes that K is standardised by."""

    def __init__(self, length: int | None = None) -> None:
        self.durations, self.amplitudes = Moments(length), Moments(length)

    def k(self, duration_s: float, amplitude_deg: float) -> float:
        """Equations 1 to 3, which differ only in what they are given."""
        if self.durations.count < 2 or self.amplitudes.count < 2:
            return 0.0
        return self.durations.z_score(duration_s) - self.amplitudes.z_score(amplitude_deg)


class Fixation(NamedTuple):
    """A finished fixation. Unless a saccade led straight into it, all but the first two values are NaN."""

    onset_s: float
    duration_s: float
    amplitude_deg: float
    """Of the saccade before it."""
    running_k: float
    """Standardised by every event so far."""
    windowed_k: float
    """Standardised by the events in the buffers."""
    mean_windowed_k: float


class FinishedEvents:
    """Takes fixations and saccades as they end, and gives each fixation its K."""

    def __init__(self, parameters: AttentionParameters) -> None:
        self.recent, self.all = History(parameters.buffer), History()
        self._windowed = Moments(parameters.mean_of)

    def add_saccade(self, amplitude_deg: float) -> None:
        self.recent.amplitudes.add(amplitude_deg)
        self.all.amplitudes.add(amplitude_deg)

    def add_fixation(self, onset_s: float, duration_s: float, amplitude_deg: float) -> Fixation:
        self.recent.durations.add(duration_s)
        self.all.durations.add(duration_s)
        if math.isnan(amplitude_deg):
            return Fixation(onset_s, duration_s, *[math.nan] * 4)
        running_k, windowed_k = (each.k(duration_s, amplitude_deg) for each in (self.all, self.recent))
        self._windowed.add(windowed_k)
        return Fixation(onset_s, duration_s, amplitude_deg, running_k, windowed_k, self._windowed.mean)


class RealTimeK:
    """The paper's four transitions. A repeated state extends the running event; a change ends it."""

    def __init__(self, parameters: AttentionParameters, on_fixation: Callable[[Fixation], object] | None):
        self.state = PAUSED
        self.k = 0.0
        self._half_slope, self._on_fixation = parameters.slope / 2, on_fixation
        self._finished = FinishedEvents(parameters)
        self._onset_s = self._duration_s = self._amplitude_deg = 0.0
        self._led_in_by_deg = math.nan
        self._position: tuple[float, float] | None = None

    def push(self, time_s: float, azimuth_deg: float, elevation_deg: float, state: int) -> None:
        if state != self.state:
            self.begin(time_s, state)
        if state == PAUSED:
            return
        if state == FIXATING:
            self._duration_s = time_s - self._onset_s
        elif math.isfinite(azimuth_deg + elevation_deg):
            position = math.radians(azimuth_deg), math.radians(elevation_deg)
            if self._position:
                self._amplitude_deg += _arc_deg(*self._position, *position)
            self._position = position
        # The logistic 2 / (1 + exp(-slope k)) - 1, in a form that cannot overflow.
        self.k = math.tanh(self._half_slope * self._finished.recent.k(self._duration_s, self._amplitude_deg))

    def begin(self, time_s: float, state: int) -> None:
        """End the running event, and begin one of `state`."""
        fixation = None
        if self.state == FIXATING:
            fixation = self._finished.add_fixation(self._onset_s, self._duration_s, self._led_in_by_deg)
        elif self.state == SACCADING:
            self._finished.add_saccade(self._amplitude_deg)
        self._led_in_by_deg = self._amplitude_deg if self.state == SACCADING else math.nan
        self.state, self._onset_s, self._position = state, time_s, None
        self._duration_s = self._amplitude_deg = 0.0
        if fixation and self._on_fixation:
            self._on_fixation(fixation)


def _arc_deg(azimuth: float, elevation: float, next_azimuth: float, next_elevation: float) -> float:
    """The haversine formula, from radians."""
    across = math.cos(elevation) * math.cos(next_elevation) * math.sin((next_azimuth - azimuth) / 2) ** 2
    haversine = math.sin((next_elevation - elevation) / 2) ** 2 + across
    return math.degrees(2 * math.asin(math.sqrt(min(max(haversine, 0.0), 1.0))))
