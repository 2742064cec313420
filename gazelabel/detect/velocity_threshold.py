"""Tobii's I-VT fixation filter (Olsen 2012), with the conventions of Tobii Studio 3.

`measure` runs the stages before the threshold and `classify` the rest, so one measurement serves any number
of thresholds.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, lru_cache, partial

import numpy as np

from gazelabel.arrays import Floats
from gazelabel.detect import ivt_events, ivt_speed
from gazelabel.detect.detection import Detection
from gazelabel.detect.ivt_parameters import IvtParameters, SpeedParameters
from gazelabel.detect.method import Method
from gazelabel.detect.parameters import describe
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


def prepare(recording: Recording) -> Callable[[IvtParameters], Detection]:
    measured = lru_cache(maxsize=1)(partial(measure, recording))

    def detect(parameters: IvtParameters) -> Detection:
        early = SpeedParameters(**{name: getattr(parameters, name) for name in describe(SpeedParameters)})
        measurement = measured(early)
        speed = measurement.speed_deg_s
        return Detection(
            classify(measurement, parameters), speed, lambda sample: f"{speed[sample]:.1f} deg/s"
        )

    return detect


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


IVT = Method(
    name=NAME,
    title="I-VT",
    prepare=prepare,
    presets={"studio": IvtParameters()},
    searched={
        "threshold_deg_s": (5, 200),
        "velocity_window_ms": (2, 60),
        "max_merge_gap_ms": (0, 150),
        "max_merge_angle_deg": (0, 2),
        "min_duration_ms": (0, 150),
    },
)
