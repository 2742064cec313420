"""What the recordings of Tobii Pro Glasses 2 and 3 have in common."""

from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from gazelabel.arrays import Floats
from gazelabel.errors import FileError
from gazelabel.formats.former import with_former
from gazelabel.formats.further_channels import size_channels
from gazelabel.formats.gyroscope import gravity_at, remarks_on_gaps, resampled
from gazelabel.formats.negated_gaze import NegatedGaze
from gazelabel.formats.sidecar_search import children
from gazelabel.recording.channels import PUPIL_LEFT, PUPIL_RIGHT
from gazelabel.recording.clock import repair_times
from gazelabel.recording.experiment import Marker, markers_from
from gazelabel.recording.geometry import normalised
from gazelabel.recording.model import Eye, Recording
from gazelabel.recording.streams import VideoPart, VideoStream

EYES = "eyes"
SCENE_SIZE_PX = (1920, 1080)
# Tobii's axes are left, up and forward: half a turn about z from ours.
TO_CAMERA = np.array([-1.0, -1.0, 1.0])
# Beyond the picture's corners Tobii's lens model folds back, and puts gaze on the wrong side.
WIDEST_IN_SCENE_DEG = 55.0
DATA_SUFFIXES = (".gz", "", ".json", ".json.gz")

# The columns of a table of samples, and those within each eye's share of it.
STAMP, IN_SCENE, POINT, LEFT, RIGHT, WIDTH = 0, slice(1, 3), slice(3, 6), slice(6, 13), slice(13, 20), 20
ORIGIN, DIRECTION, PUPIL = slice(0, 3), slice(3, 6), slice(6, 7)

GYRO, GRAVITY = "gyro", "gravity"
Sensors = dict[str, tuple[Floats, Floats]]
"""For each of the two: stamps like those of the samples, and deg/s or gravity in our axes."""


@dataclass(frozen=True)
class Footage:
    """A video file and when its frames were taken, in seconds on the device's clock."""

    camera: str
    path: Path
    times_s: Floats


def data_file(folder: Path, stem: str) -> Path | None:
    """A file as the device names it, or as unpacking it does."""
    files = {file.name.lower(): file for file in children(folder)}
    named = (files[stem + suffix] for suffix in DATA_SUFFIXES if stem + suffix in files)
    return next((file for file in named if file.is_file()), None)


def read_footage(camera: str, path: Path, start_s: float | None, repairs: list[str]) -> list[Footage]:
    """The video if it can be read. Its first frame is at `start_s`, or else at the file's own time for it."""
    if not path.is_file():
        repairs.append(f"There is no video '{path.parent.name}/{path.name}'.")
        return []
    from gazelabel.video.index import frame_times_s, open_video

    try:
        if start_s is None:
            with open_video(path) as container:
                stream = container.streams.video[0]
                start_s = float((stream.start_time or 0) * (stream.time_base or 0))
        return [Footage(camera, path, start_s + frame_times_s(path))]
    except FileError as error:
        repairs.append(f"Left out the video '{path.parent.name}/{path.name}': it {error.cause}.")
        return []


def sync_marker(time_s: float, direction: str, value: int) -> Marker:
    """A change on the sync port. What goes out is the device's own steady pulse."""
    return Marker(time_s, f"sync {direction} {value}", technical=direction == "out")


def assemble(
    folder: Path,
    gaze_file: Path,
    format_name: str,
    samples: Floats,
    seconds_per_unit: float,
    sensors: Sensors,
    footage: list[Footage],
    events: list[Marker],
    repairs: list[str],
    scene_size_px: tuple[int, int] = SCENE_SIZE_PX,
) -> Recording:
    """The times of `events` are seconds on the device's clock. `sensors` is emptied, to free its memory."""
    rows, times_s, clock_repairs, start_s = repair_times(samples[:, STAMP], seconds_per_unit, folder)
    repairs = [*repairs, *clock_repairs]
    origin = samples[rows[0], STAMP]
    kept = rows if clock_repairs else slice(None)
    # These take much memory for a moment, so they come before the other signals.
    head_deg_s = resampled(*_timed(sensors.pop(GYRO), origin, seconds_per_unit), times_s)
    gravity = gravity_at(*_timed(sensors.pop(GRAVITY), origin, seconds_per_unit), times_s)
    negated = NegatedGaze()
    as_written = normalised(samples[kept, POINT] * TO_CAMERA)
    direction = negated.turned(as_written)
    left, right = (_eye(samples[kept, side], negated) for side in (LEFT, RIGHT))
    repairs += negated.repairs
    gaze_px = samples[kept, IN_SCENE] * scene_size_px
    gaze_px[~(direction[:, 2] > np.cos(np.radians(WIDEST_IN_SCENE_DEG)))] = np.nan
    if head_deg_s is None:
        repairs.append("There is no gyroscope data for the time of the gaze, so the head was not measured.")
    else:
        repairs += remarks_on_gaps(head_deg_s, "gyroscope")
    pupils = {
        PUPIL_LEFT: samples[:, LEFT][kept, PUPIL.start],
        PUPIL_RIGHT: samples[:, RIGHT][kept, PUPIL.start],
    }
    recording = Recording(
        name=folder.name,
        format=format_name,
        path=folder,
        gaze_file=gaze_file,
        source_start_s=start_s,
        times_s=times_s,
        direction=direction,
        left=left,
        right=right,
        head_deg_s=head_deg_s,
        gravity=gravity,
        gaze_px=gaze_px,
        scene_size_px=scene_size_px,
        further_channels=size_channels(pupils, "mm"),
        markers=markers_from(events, start_s),
        videos=_streams(footage, start_s),
        repairs=tuple(repairs),
    )
    return with_former(recording, as_written)


def _timed(sensor: tuple[Floats, Floats], origin: float, seconds_per_unit: float) -> tuple[Floats, Floats]:
    stamps, values = sensor
    return (stamps - origin) * seconds_per_unit, values


def _eye(columns: Floats, negated: NegatedGaze) -> Eye | None:
    direction = negated.turned(normalised(columns[:, DIRECTION] * TO_CAMERA))
    if np.isnan(direction).all():
        return None
    return Eye(direction, columns[:, ORIGIN] * TO_CAMERA)


def _streams(footage: Iterable[Footage], origin_s: float) -> tuple[VideoStream, ...]:
    by_camera: dict[str, list[VideoPart]] = {}
    for each in footage:
        parts = by_camera.setdefault(each.camera, [])
        earliest_s = parts[-1].times_s[-1] if parts else -np.inf
        parts.append(VideoPart(each.path, np.maximum(each.times_s - origin_s, earliest_s)))
    return tuple(VideoStream(camera, tuple(parts)) for camera, parts in by_camera.items())
