"""The head's share of gaze shifts, and the gain of the vestibulo-ocular reflex in fixations."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from gazelabel.arrays import Floats, Ints
from gazelabel.labels.measures import valid_ends
from gazelabel.recording.geometry import normalised, rotated
from gazelabel.recording.scheme import FIXATION, SACCADE
from gazelabel.statistics.events import Events
from gazelabel.statistics.steps import SLOWEST_HEAD_DEG_S, Steps
from gazelabel.statistics.sums import ratio, share, step_sums
from gazelabel.wording import counted, percent

NO_HEAD = (
    "This recording has no head signal, so neither the head's share of gaze shifts nor the VOR gain applies."
)
# A smaller shift has no direction to speak of, given a tracker's noise.
SMALLEST_SHIFT_DEG = 1.0
SHORTEST_REFLEX_S = 0.05
LEAST_POOLED_S = 0.4
LEAST_FIXATIONS, LEAST_ESTIMATED_S, WIDEST_MARGIN = 5, 1.0, 0.25
# Weights rise over this time from a fixation's ends, where a saccade's tail and the detector's choice lie.
TAPER_S = 0.05
# The share of the reflex that a track may call saccade before its fixations are no fair sample.
MOST_IN_SACCADES = 0.3


class Estimate(NamedTuple):
    """A gain with its 95 % interval, or NaN and the reason."""

    gain: float = math.nan
    low: float = math.nan
    high: float = math.nan
    why_not: str = ""


@dataclass(frozen=True, eq=False)
class GazeShifts:
    events: Ints
    amplitude_deg: Floats
    head_deg: Floats
    """How far the head alone carried gaze along the shift; negative if it turned the other way."""

    @property
    def head_share(self) -> float:
        return share(self.head_deg, self.amplitude_deg)


@dataclass(frozen=True, eq=False)
class Vor:
    """Fixations in which the head turned."""

    events: Ints
    time_s: Floats
    """For how long it turned fast enough to count."""
    head_speed_deg_s: Floats
    """The root mean square over that time."""
    gains: Floats
    estimate: Estimate
    is_fair: bool
    """False if the track's fixations select against the reflex."""

    @property
    def gain(self) -> float:
        """The slope of one regression over the steps of all these fixations, unless they would mislead."""
        if not self.is_fair or self.time_s.sum() < LEAST_POOLED_S:
            return math.nan
        weights = self.head_speed_deg_s**2 * self.time_s
        return share(self.gains * weights, weights)


def gaze_shifts(steps: Steps, events: Events) -> GazeShifts:
    recording, amplitude_deg = steps.recording, events.measures.amplitude_deg
    saccades = events.counting_as(SACCADE)
    saccades = saccades[amplitude_deg[saccades].round(6) >= SMALLEST_SHIFT_DEG]
    _, first, last = valid_ends(recording.trusted, *events.ranges(saccades))
    known = step_sums(steps.head_unknown, first, last + 1) == 0
    saccades, first, last = saccades[known], first[known], last[known]
    world, orientation = recording.signals.world_direction, steps.head_orientation
    assert orientation is not None
    axis = normalised(np.cross(world[first], world[last]))
    # Where gaze would have ended, had the eye stayed as it was in the head.
    carried = rotated(recording.direction[first], orientation[last])
    sine, cosine = (np.cross(world[first], carried) * axis).sum(axis=1), (world[first] * carried).sum(axis=1)
    return GazeShifts(saccades, amplitude_deg[saccades], np.degrees(np.arctan2(sine, cosine)))


def vor(steps: Steps, events: Events) -> Vor:
    fixations = events.counting_as(FIXATION)
    sums = np.array([step_sums(term, *events.ranges(fixations)) for term in steps.reflex])
    enough = sums[0].round(6) >= SHORTEST_REFLEX_S
    time_s, head_squared, eye_against_head = sums[:, enough]
    in_saccades = _reflex_in_saccades(steps, events)
    is_fair = not in_saccades > MOST_IN_SACCADES
    if not is_fair:
        estimate = Estimate(
            why_not=f"This track calls {percent(in_saccades)} of the eye's counter-rotation saccade, so its "
            "fixations select against the reflex. Use hand labels, or detect on gaze in the world with a "
            "higher threshold."
        )
    elif not enough.any():
        estimate = Estimate(
            why_not=f"In no fixation does the head turn at {SLOWEST_HEAD_DEG_S:g} deg/s "
            f"for {1000 * SHORTEST_REFLEX_S:g} ms."
        )
    elif len(time_s) < LEAST_FIXATIONS or time_s.sum() < LEAST_ESTIMATED_S:
        estimate = Estimate(
            why_not=f"The head turns for {time_s.sum():.2f} s of {counted(len(time_s), 'fixation')}; "
            f"it takes {LEAST_ESTIMATED_S:g} s and {LEAST_FIXATIONS} fixations."
        )
    else:
        estimate = _estimate(steps, *events.ranges(fixations[enough]))
    head_speed_deg_s, gains = np.sqrt(head_squared / time_s), eye_against_head / head_squared
    return Vor(fixations[enough], time_s, head_speed_deg_s, gains, estimate, is_fair)


def _reflex_in_saccades(steps: Steps, events: Events) -> float:
    """Of the counter-rotation that the track labels, weighted as in the gain, the share in saccades."""
    turns = steps.turns
    summed = np.append(0, np.cumsum(turns.head.clip(min=0) * turns.countered))
    starts, stops = np.searchsorted(turns.steps, [events.track.starts, events.track.stops])
    by_event = summed[stops] - summed[starts]
    return share(by_event[events.counting_as(SACCADE)], by_event)


def _estimate(steps: Steps, starts: Ints, stops: Ints) -> Estimate:
    """The instrumental-variable slope, with a jackknife interval that leaves out one fixation at a time."""
    from scipy.special import stdtrit

    turns = steps.turns
    fixation = (np.searchsorted(starts, turns.steps, side="right") - 1).clip(min=0)
    # Zero or less for a step outside the fixation.
    depth = np.minimum(turns.steps + 1 - starts[fixation], stops[fixation] - 1 - turns.steps)
    weights = (depth / (TAPER_S * steps.recording.rate_hz)).clip(0, 1)
    eye, head = (np.bincount(fixation, weights * term, len(starts)) for term in (turns.eye, turns.head))
    eye, head = eye[head != 0], head[head != 0]
    count, gain, margin = len(head), share(eye, head), math.nan
    if count >= LEAST_FIXATIONS:
        without_each = ratio(eye.sum() - eye, head.sum() - head)
        margin = float(stdtrit(count - 1, 0.975) * np.sqrt((count - 1) * without_each.var()))
    if not margin <= WIDEST_MARGIN:
        return Estimate(why_not=f"The fixations do not fix the gain to within {WIDEST_MARGIN:g}.")
    return Estimate(gain, gain - margin, gain + margin)
