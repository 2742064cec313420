"""The I-VT settings, and stages 1 to 4: from each eye's samples to one speed (Olsen 2012, 3.1.1 to 3.1.4).

`gaze` has one row a sample, with NaN in those that are lost. A row is either a direction (3 columns) or a
gaze point followed by the position of the eye that looks at it (6 columns, mm). It is stored column by
column, which the compiled loops take fastest.
"""

import functools
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated, Literal, NamedTuple

import numpy as np

from gazelabel.arrays import Bools, Floats, Ints, true_runs
from gazelabel.detect.detection import SignalParameters, limit_s, offsets_s, onsets_s
from gazelabel.detect.parameters import Caption, Range, Stage
from gazelabel.errors import GazelabelError
from gazelabel.recording.clock import Clock
from gazelabel.recording.filters import BLOCK, unbroken_runs
from gazelabel.recording.geometry import normalised, rotated
from gazelabel.recording.model import Eye, Recording
from gazelabel.recording.on_disk import on_disk

Convention = Literal["studio", "prolab", "white-paper"]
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
        Caption(
            "Rules", "Whose rules to follow: Tobii Studio's, Pro Lab's, or the white paper's as written."
        ),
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


# A median of each component depends on the axes. Pro Lab's labels fit best in those of a tracker under the
# screen that looks up by this much. Exports do not state the tilt.
TRACKER_TILT_DEG = 20.0
GLASSES_EXPORT = "tobii-prolab-glasses"
# The white paper takes the sample interval from so many samples at the start.
TIMED_SAMPLES = 100


class Source(NamedTuple):
    """One eye's gaze as the recording holds it."""

    vectors: Sequence[Floats]
    """Directions, or gaze points and the eye's positions."""
    tilt_deg: float = 0.0


class Gaze(NamedTuple):
    """The filter's own copy of some gaze, which the stages overwrite to spare memory and time."""

    rows: Floats
    valid: Bools


@dataclass(frozen=True, eq=False)
class Measurement:
    """The gaze and the speed that the filter classifies."""

    clock: Clock
    gaze: Floats
    """Filled, combined and smoothed."""
    filled: Bools
    """Where `gaze` draws on an eye that was filled in."""
    speed_deg_s: Floats


def measure(recording: Recording, parameters: SpeedParameters) -> Measurement:
    """Gap fill-in, eye selection, noise reduction and velocity."""
    clock, as_written = recording.clock, parameters.convention == "white-paper"
    (gaze, valid), filled = filled_and_combined(clock, gaze_of_eyes(recording, parameters), parameters)
    runs = unbroken_runs(clock, valid)
    if parameters.reduce_noise:
        # The white paper speaks of smoothing the gaze point only.
        eye_mm = gaze[:, 3:].copy("F") if as_written else None
        gaze = reduce_noise(Gaze(gaze, valid), runs, parameters.noise_filter, parameters.noise_window_samples)
        if eye_mm is not None:
            gaze[:, 3:] = eye_mm
    speed_deg_s = window_speed(clock, gaze, runs, parameters)
    columns, speed_deg_s = on_disk([gaze.T, speed_deg_s])
    # They are read-only on disk, and Numba would compile for both kinds.
    columns.flags.writeable = speed_deg_s.flags.writeable = False
    return Measurement(clock, columns.T, filled & valid, speed_deg_s)


def gaze_of_eyes(recording: Recording, parameters: SpeedParameters) -> list[Source]:
    """The gaze of each eye that is drawn on, lost where the tracker doubts it.

    Studio and the white paper work on gaze points, and Pro Lab on directions. With an eye whose place is
    only assumed, the points are all that was measured, so every convention takes those.

    For Glasses, Pro Lab takes the line from between the eyes to the point in space at which both look,
    not the eyes' own directions.
    """
    eyes = _chosen_eyes(recording, parameters)
    prolab, in_space = parameters.convention == "prolab", all(map(_has_point_in_space, eyes))
    in_world = parameters.signal == "gaze-in-world" and recording.head_deg_s is not None
    if parameters.eye == "average" and not _are_averaged(recording, eyes, prolab=prolab, in_space=in_space):
        return [Source([recording.signals.world_direction if in_world else recording.signals.direction])]
    eyes = _chosen_eyes(recording.with_doubted_lost(), parameters)
    head = recording.signals.head_orientation if in_world else None
    points = [(eye.gaze_point_mm, eye.position_mm) for eye in eyes]
    known = [(point, position) for point, position in points if point is not None and position is not None]
    if in_space and prolab:
        if parameters.eye == "average" and len(known) == 2:
            known = [(np.fmax(known[0][0], known[1][0]), _midway(known[0][1], known[1][1]))]
        lines = [_line_of_sight(*vectors) for vectors in known]
        return [Source([line if head is None else rotated(line, head)]) for line in lines]
    if head is not None:
        return [Source([rotated(eye.direction, head)]) for eye in eyes]
    on_screen = len(known) == len(eyes) and not in_space
    if on_screen and (not prolab or all(_is_fixed(position) for _, position in known)):
        return [Source(vectors) for vectors in known]
    tilt_deg = TRACKER_TILT_DEG if prolab and not _is_worn(recording) else 0.0
    return [Source([eye.direction], tilt_deg) for eye in eyes]


def _has_point_in_space(eye: Eye) -> bool:
    """A screen's gaze points lie at z = 0."""
    if eye.gaze_point_mm is None or eye.position_mm is None:
        return False
    return bool(np.any(eye.gaze_point_mm[:, 2] > 0))


def _midway(left_mm: Floats, right_mm: Floats) -> Floats:
    """A lost eye is rebuilt as in `combine_eyes`."""
    from gazelabel.detect import ivt_loops

    midway_mm, other_mm = (np.array(each.T, np.float64, order="C") for each in (left_mm, right_mm))
    ivt_loops.average_eyes(midway_mm, other_mm, np.zeros(3), True)
    return np.ascontiguousarray(midway_mm.T)


def _line_of_sight(point_mm: Floats, position_mm: Floats) -> Floats:
    """Lines of sight that diverge meet behind the head, and are turned forward."""
    line = normalised(point_mm - position_mm)
    return np.where(line[:, 2:] < 0, -line, line)


def _is_fixed(position_mm: Floats) -> bool:
    """An eye that moves nearly always does so within the first samples, so those are looked at first."""
    axes = (*position_mm[:BLOCK].T, *position_mm.T)
    return not any(np.fmin.reduce(axis) < np.fmax.reduce(axis) for axis in axes)


def _is_worn(recording: Recording) -> bool:
    return (
        recording.head_deg_s is not None or recording.scene is not None or recording.format == GLASSES_EXPORT
    )


def _chosen_eyes(recording: Recording, parameters: SpeedParameters) -> list[Eye]:
    choice = parameters.eye
    sides = [choice] if choice in ("left", "right") else ["left", "right"]
    absent = " or ".join(side for side in sides if not getattr(recording, side))
    if absent and choice != "average":
        raise GazelabelError(
            f"{recording.name} has no samples of the {absent} eye alone, so eye cannot be {choice}; "
            "use average"
        )
    return [eye for side in sides if (eye := getattr(recording, side))]


def _are_averaged(recording: Recording, eyes: list[Eye], *, prolab: bool, in_space: bool) -> bool:
    """If not, the tracker's own combined gaze stands for the average."""
    if in_space:
        return prolab and bool(eyes)
    # A wearable's single eyes may be uncalibrated optical axes; only their combination is calibrated.
    has_points = all(eye.gaze_point_mm is not None and eye.position_mm is not None for eye in eyes)
    return has_points or (prolab and not _is_worn(recording))


def filled_and_combined(clock: Clock, eyes: list[Source], parameters: SpeedParameters) -> tuple[Gaze, Bools]:
    """Gap fill-in and eye selection. Also gives where an eye was filled in.

    Where no eye is lost, both come to the plain mean. So each eye is copied only at and beside the losses.
    """
    from gazelabel.detect import ivt_loops

    gaze, filled = _plain_mean(eyes[0], eyes[-1]), np.zeros(len(clock), bool)
    whole = np.pad(gaze.valid, 1, constant_values=True)
    samples = np.flatnonzero(~(whole[:-2] & gaze.valid & whole[2:]))
    excerpts = [_excerpt(eye, samples) for eye in eyes]
    if parameters.fill_gaps:
        as_written = parameters.convention == "white-paper"
        for excerpt in excerpts:
            filled[fill_gaps(clock, excerpt, samples, parameters.max_gap_ms, between_valid=as_written)] = True
    mended, gaze.valid[samples] = combine_eyes(excerpts, parameters)
    for column, values in zip(gaze.rows.T, mended.T, strict=True):
        column[samples] = values
    if parameters.convention == "prolab" and len(eyes) == 2 and gaze.rows.shape[1] == 3:
        ivt_loops.normalise(gaze.rows.T)
    return gaze, filled


def _plain_mean(left: Source, right: Source) -> Gaze:
    """It is valid where both are. The other rows mean nothing."""
    from gazelabel.detect import ivt_loops

    count = len(left.vectors[0])
    columns, valid = np.empty((len(left.vectors), 3, count)), np.ones(count, bool)
    for one, other, means in zip(left.vectors, right.vectors, columns, strict=True):
        ivt_loops.mean_vectors(_flat(one), _flat(other), left.tilt_deg, means, valid)
    return Gaze(columns.reshape(3 * len(columns), count).T, valid)


def _excerpt(eye: Source, samples: Ints) -> Gaze:
    from gazelabel.detect import ivt_loops

    columns, valid = np.empty((len(eye.vectors), 3, len(samples))), np.ones(len(samples), bool)
    # The gaze point comes last, so that it is lost wherever the eye's position is.
    for vectors, own in zip(eye.vectors[::-1], columns[::-1], strict=True):
        ivt_loops.pick_vectors(_flat(vectors), samples, eye.tilt_deg, own, valid)
    columns[1:, :, ~valid & np.isfinite(columns[-1, 0])] = np.nan
    return Gaze(columns.reshape(3 * len(columns), len(samples)).T, valid)


def _flat(vectors: Floats) -> Floats:
    flat = np.asarray(vectors, np.float64).ravel()
    flat.flags.writeable = False  # Or Numba would compile for both kinds.
    return flat


def fill_gaps(
    clock: Clock, eye: Gaze, samples: Ints, max_gap_ms: float, *, between_valid: bool = False
) -> Ints:
    """Interpolate, in place, the losses that are under the limit and on an unbroken clock. Gives the samples.

    `eye` has a row for each of `samples`, which must hold every loss and the sample on either side of it.
    A loss is timed like an event or, with `between_valid`, from the valid sample before it to the one after.
    """
    from gazelabel.detect import ivt_loops

    lost = ~eye.valid
    firsts, ends = true_runs(lost)
    starts, stops = samples[firsts], samples[ends - 1] + 1
    # Both ends of the recording count as breaks, so a loss there is never filled.
    breaks = np.append(-1, np.flatnonzero(clock.gap_after))
    unbroken = np.searchsorted(breaks, starts - 1) == np.searchsorted(breaks, stops)
    if between_valid:
        lost_s = clock.times_s.take(stops, mode="clip") - clock.times_s[starts - 1]
    else:
        lost_s = offsets_s(clock, stops) - onsets_s(clock, starts)
    fillable = unbroken & (lost_s < limit_s(max_gap_ms))
    ivt_loops.interpolate(clock.times_s[samples], eye.rows.T, firsts[fillable], ends[fillable], eye.valid)
    return samples[lost & eye.valid]


def combine_eyes(eyes: Sequence[Gaze], parameters: SpeedParameters) -> Gaze:
    """The mean of one or two eyes, written over the first.

    Where one is lost, Studio takes the other as it is. Pro Lab rebuilds the lost one from the difference
    between the eyes when both were last seen, so that gaze does not jump.
    """
    from gazelabel.detect import ivt_loops

    if len(eyes) == 1:
        return eyes[0]
    left, right = eyes
    strict, prolab = parameters.eye == "strict-average", parameters.convention == "prolab"
    # With no known difference, a lost eye cannot be replaced.
    difference = np.full(left.rows.shape[1], np.nan if strict else 0.0)
    ivt_loops.average_eyes(left.rows.T, right.rows.T, difference, prolab and not strict)
    return Gaze(left.rows, left.valid & right.valid if strict else left.valid | right.valid)


def reduce_noise(
    noisy: Gaze, runs: tuple[Ints, Ints], noise_filter: NoiseFilter, window_samples: int
) -> Floats:
    """Filter each coordinate. The window shrinks from both sides to stay within the unbroken runs."""
    from gazelabel.detect import ivt_loops

    (gaze, valid), (starts, stops), half = noisy, runs, window_samples // 2
    if (noise_filter, window_samples) == ("median", 3):  # The usual filter needs no sorting and no copy.
        ivt_loops.median_of_three(gaze.T, starts, stops)
        return gaze
    middle = _median if noise_filter == "median" else _mean
    smooth = np.empty(gaze.shape, order="F")
    for start in range(half, len(gaze) - half, BLOCK):
        stop = min(start + BLOCK, len(gaze) - half)
        smooth[start:stop] = middle([gaze[start + shift : stop + shift] for shift in range(-half, half + 1)])
    for reach in range(half):
        roomy = stops - starts > 2 * reach
        rows = np.concatenate([starts[roomy] + reach, stops[roomy] - 1 - reach])
        smooth[rows] = middle([gaze[rows + shift] for shift in range(-reach, reach + 1)])
    smooth[np.flatnonzero(~valid)] = np.nan
    return smooth


def _mean(window: list[Floats]) -> Floats:
    return functools.reduce(np.add, window) / len(window)


def _median(window: list[Floats]) -> Floats:
    return np.sort(np.stack(window, axis=-1))[..., len(window) // 2]


def window_steps(clock: Clock, window_ms: float, convention: Convention = "studio") -> int:
    """How many samples the last of a velocity window lies after its first.

    The white paper counts the samples that fit within the window, where Tobii's programs round.
    """
    if convention == "white-paper":
        steps_s = np.diff(clock.times_s[:TIMED_SAMPLES])
        steps_s = steps_s[~clock.gap_after[: len(steps_s)]]
        interval_s = steps_s.mean() if len(steps_s) else clock.interval_s
        # Rounding in the clock must not cost a sample where the window is a whole number of intervals.
        return max(1, int(window_ms / 1000 / interval_s + 0.0001))
    # Slightly over a half, so that rounding in the clock cannot decide a tie such as 20 ms at 125 Hz.
    return max(1, int(window_ms / 1000 / clock.interval_s + 0.5001))


def window_speed(clock: Clock, gaze: Floats, runs: tuple[Ints, Ints], parameters: SpeedParameters) -> Floats:
    """The angle between the ends of a window over their time apart, in deg/s.

    The angle is seen from the eye's position at the window's middle sample, which receives the speed. Of
    two middle samples that is the later. Near the ends of an unbroken run there is no speed, except that
    Pro Lab slides the window inwards.
    """
    from gazelabel.detect import ivt_loops

    steps = window_steps(clock, parameters.velocity_window_ms, parameters.convention)
    speed = np.full(len(gaze), np.nan)
    times_s = np.ascontiguousarray(clock.times_s, np.float64)
    ivt_loops.window_speeds(times_s, gaze.T, *runs, steps, parameters.convention == "prolab", speed)
    return speed
