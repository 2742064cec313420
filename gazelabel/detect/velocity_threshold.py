"""Tobii's I-VT fixation filter (Olsen 2012), with the conventions of Tobii Studio 3.

`measure` runs the stages before the threshold and `classify` the rest, so one measurement serves any number
of thresholds.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gazelabel.arrays import Floats
from gazelabel.detect import ivt_events, ivt_speed
from gazelabel.detect.ivt_parameters import IvtParameters, SpeedParameters
from gazelabel.labels.scheme import FIXATION, SACCADE, default_scheme
from gazelabel.labels.track import Track
from gazelabel.recording.clock import Clock
from gazelabel.recording.model import Recording

NAME = "ivt"


@dataclass(frozen=True, eq=False)
class Measurement:
    """The gaze and the speed that the filter classifies."""

    clock: Clock
    gaze: Floats
    """Filled, combined and smoothed, in the columns that `ivt_speed` describes."""
    speed_deg_s: Floats

    @cached_property
    def totals(self) -> Floats:
        return ivt_events.running_totals(self.gaze)


def detect_ivt(recording: Recording, parameters: IvtParameters) -> Track:
    """Fixations and saccades. What Tobii calls unclassified is unlabelled."""
    return classify(measure(recording, parameters), parameters)


def measure(recording: Recording, parameters: SpeedParameters) -> Measurement:
    """Gap fill-in, eye selection, noise reduction and velocity."""
    clock = recording.clock
    eyes = ivt_speed.gaze_of_eyes(recording, parameters.eye)
    if parameters.fill_gaps:
        eyes = [ivt_speed.fill_gaps(clock, eye, parameters.max_gap_ms) for eye in eyes]
    gaze = ivt_speed.combine_eyes(eyes, strict=parameters.eye == "strict-average")
    if parameters.reduce_noise:
        gaze = ivt_speed.reduce_noise(clock, gaze, parameters.noise_filter, parameters.noise_window_samples)
    return Measurement(clock, gaze, ivt_speed.window_speed(clock, gaze, parameters.velocity_window_ms))


def classify(measurement: Measurement, parameters: IvtParameters) -> Track:
    """Threshold, merging and discarding."""
    clock = measurement.clock
    fixations, saccades = ivt_events.split_at_threshold(measurement.speed_deg_s, parameters.threshold_deg_s)
    if parameters.merge_fixations:
        limits = parameters.max_merge_gap_ms, parameters.max_merge_angle_deg
        fixations = ivt_events.merge_fixations(
            clock, measurement.gaze, measurement.totals, fixations, *limits
        )
        saccades = ivt_events.outside_of(saccades, fixations)
    if parameters.discard_short:
        fixations = ivt_events.discard_short(clock, fixations, parameters.min_duration_ms)

    names = default_scheme().names
    codes = np.repeat(
        [names.index(FIXATION), names.index(SACCADE)], [len(fixations.starts), len(saccades.starts)]
    )
    starts, stops = np.hstack([fixations, saccades])
    order = np.argsort(starts, kind="stable")
    return Track.from_arrays(clock, starts[order], stops[order], codes[order], origin=NAME)
