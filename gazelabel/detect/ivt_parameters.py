"""The settings of the seven stages of the I-VT filter. The defaults are Tobii Studio's (Olsen 2012)."""

from dataclasses import dataclass
from typing import Annotated, Literal

from gazelabel.detect.detection import SignalParameters
from gazelabel.detect.parameters import Caption, Range, Stage

Convention = Literal["studio", "prolab"]
EyeChoice = Literal["left", "right", "average", "strict-average"]
NoiseFilter = Literal["moving-average", "median"]

CONVENTION = Stage("Convention")
GAP_FILL_IN = Stage("Gap fill-in", switch="fill_gaps")
EYE_SELECTION = Stage("Eye selection")
NOISE_REDUCTION = Stage("Noise reduction", switch="reduce_noise")
VELOCITY = Stage("Velocity")
THRESHOLD = Stage("Threshold")
MERGING = Stage("Merging", switch="merge_fixations")
DISCARDING = Stage("Discarding", switch="discard_short")


@dataclass(frozen=True, kw_only=True)
class SpeedParameters(SignalParameters):
    """The stages that come before the threshold."""

    convention: Annotated[
        Convention,
        CONVENTION,
        Caption("Rules", "Which of Tobii's programs to follow in averaging the eyes, velocity and merging."),
    ] = "studio"
    fill_gaps: Annotated[
        bool, GAP_FILL_IN, Caption("Fill gaps", "Draw a straight line through each eye's short losses.")
    ] = True
    max_gap_ms: Annotated[
        float, GAP_FILL_IN, Range(0, 1000, "ms"), Caption("Max gap", "Only shorter losses are filled.")
    ] = 75.0
    eye: Annotated[
        EyeChoice,
        EYE_SELECTION,
        Caption("Eye", "Where one eye is lost, the average takes the other and the strict average has none."),
    ] = "average"
    reduce_noise: Annotated[
        bool, NOISE_REDUCTION, Caption("Reduce noise", "Smooth gaze before taking its speed.")
    ] = False
    noise_filter: Annotated[
        NoiseFilter, NOISE_REDUCTION, Caption("Filter", "The median keeps saccades steeper.")
    ] = "median"
    noise_window_samples: Annotated[
        int,
        NOISE_REDUCTION,
        Range(3, 51, "samples", odd=True),
        Caption("Window", "The filter's length. It shrinks towards a gap."),
    ] = 3
    velocity_window_ms: Annotated[
        float,
        VELOCITY,
        Range(1, 200, "ms"),
        Caption("Window", "Speed is taken between the two ends of this window."),
    ] = 20.0


@dataclass(frozen=True, kw_only=True)
class IvtParameters(SpeedParameters):
    """All seven stages."""

    threshold_deg_s: Annotated[
        float,
        THRESHOLD,
        Range(1, 1000, "deg/s"),
        Caption("Threshold", "Slower samples are fixation, the others saccade."),
    ] = 30.0
    merge_fixations: Annotated[
        bool, MERGING, Caption("Merge fixations", "Join fixations that are close in time and in space.")
    ] = True
    max_merge_gap_ms: Annotated[
        float, MERGING, Range(0, 1000, "ms"), Caption("Max time", "Fixations merge if less time parts them.")
    ] = 75.0
    max_merge_angle_deg: Annotated[
        float, MERGING, Range(0, 10, "deg"), Caption("Max angle", "Fixations further apart never merge.")
    ] = 0.5
    discard_short: Annotated[
        bool, DISCARDING, Caption("Discard short fixations", "Leave short fixations unlabelled.")
    ] = True
    min_duration_ms: Annotated[
        float,
        DISCARDING,
        Range(0, 1000, "ms"),
        Caption("Min duration", "Shorter fixations are discarded, after merging."),
    ] = 60.0
