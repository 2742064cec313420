"""The lenses and videos of Pupil Labs' cameras, in Pupil Core's recordings and in exports."""

import re
import tokenize
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from gazelabel.arrays import Floats
from gazelabel.errors import FileError
from gazelabel.formats.limits import read_bytes
from gazelabel.formats.pupil_labs import neon
from gazelabel.recording.clock import LONGEST_SWAP_S
from gazelabel.recording.geometry import normalised
from gazelabel.recording.lens import Lens
from gazelabel.recording.streams import SCENE, VideoPart, VideoStream

Size = tuple[int, int]


class FisheyeLens(Lens):
    """OpenCV's fisheye model, whose distortion is k1 to k4."""

    def direction_to(self, points_px: Floats) -> Floats:
        import cv2

        (focal_x, focal_y), (centre_x, centre_y) = self.focal_px, self.centre_px
        matrix = np.array([[focal_x, 0, centre_x], [0, focal_y, centre_y], [0, 0, 1]], float)
        points = np.ascontiguousarray(points_px, float).reshape(-1, 1, 2)
        plane = cv2.fisheye.undistortPoints(points, matrix, np.array(self.distortion, float)).reshape(-1, 2)
        # OpenCV answers with minus a million where the model has no inverse.
        known = np.isfinite(points_px).all(axis=1) & (plane[:, 0] != -1e6)
        return normalised(np.column_stack([plane, np.where(known, 1.0, np.nan)]))


CORE_SIZE_PX, INVISIBLE_SIZE_PX = (1280, 720), (1088, 1080)
# Typical calibrations, rounded, by the size of the picture.
NOMINAL_LENSES = {
    CORE_SIZE_PX: (
        "Pupil Core's wide-angle",
        Lens((794.0, 794.0), (640.0, 360.0), (-0.376, 0.164, 0.0, 0.0, 0.033, 0.082, -0.082, 0.145)),
    ),
    (1920, 1080): (
        "Pupil Core's wide-angle",
        FisheyeLens((843.0, 819.0), (960.0, 540.0), (-0.180, 0.042, -0.048, 0.022)),
    ),
    INVISIBLE_SIZE_PX: (
        "Pupil Invisible's",
        Lens((762.0, 762.0), (544.0, 540.0), (-0.124, 0.100, 0.0, 0.0, 0.019, 0.203, 0.010, 0.064)),
    ),
    neon.SCENE_SIZE_PX: ("Neon's", neon.NOMINAL_LENS),
}
OTHER_FIELD_OF_VIEW_DEG = 90
CAMERAS = {SCENE: "world(?:_viz)?", "left eye": "eye1", "right eye": "eye0"}
VIDEO_SUFFIX = r"\.(?:mp4|mkv|avi|h264|mjpeg)"
SECONDS_COLUMN = "timestamps [seconds]"


def lens_from(matrix: Any, distortion: Any, *, fisheye: bool = False) -> Lens | None:
    """None unless the values are a camera matrix and distortion terms of OpenCV's."""
    try:
        values, terms = np.array(matrix, float).reshape(9), np.array(distortion, float).ravel()
    except (TypeError, ValueError, OverflowError):
        return None
    focal_x, _, centre_x, _, focal_y, centre_y, _, _, one = values.tolist()
    if len(terms) not in ((4,) if fisheye else (4, 5, 8, 12, 14)) or one != 1 or min(focal_x, focal_y) <= 1:
        return None
    if not (np.abs(np.append(values, terms)) < 1e6).all():
        return None
    return (FisheyeLens if fisheye else Lens)((focal_x, focal_y), (centre_x, centre_y), tuple(terms.tolist()))


def nominal_lens(size_px: Size, lacking: str, repairs: list[str]) -> Lens:
    """The lens of the camera that takes pictures of a size. `lacking` says why it is needed."""
    width, height = size_px
    focal = width / 2 / float(np.tan(np.radians(OTHER_FIELD_OF_VIEW_DEG / 2)))
    plain = Lens((focal, focal), (width / 2, height / 2), (0.0,) * 4)
    which, lens = NOMINAL_LENSES.get(size_px, (f"{OTHER_FIELD_OF_VIEW_DEG} degrees wide", plain))
    repairs.append(
        f"{lacking}; angles come from a nominal lens ({which}, at {width} x {height} pixels) "
        "and may be several degrees off."
    )
    return lens


def read_intrinsics(folder: Path) -> dict[Size, Lens]:
    """The sound lenses in a recording's `world.intrinsics`, by the size of the picture."""
    import msgpack

    try:
        entries = msgpack.unpackb(read_bytes(folder / "world.intrinsics"))
    except (FileError, OSError, ValueError, msgpack.UnpackException):
        return {}
    lenses = {}
    for key, entry in entries.items() if isinstance(entries, dict) else ():
        size = re.fullmatch(r"[(\[]([1-9]\d{1,4}), ?([1-9]\d{1,4})[)\]]", str(key))
        # The type "dummy" is the placeholder that Pupil writes for a camera that it does not know.
        if size and isinstance(entry, dict) and entry.get("cam_type") in ("radial", "fisheye"):
            fisheye = entry["cam_type"] == "fisheye"
            if lens := lens_from(entry.get("camera_matrix"), entry.get("dist_coefs"), fisheye=fisheye):
                lenses[int(size[1]), int(size[2])] = lens
    return lenses


def picture_size_px(video: Path) -> Size | None:
    """None for a video that does not open. The video pane says why."""
    from gazelabel.video.index import open_video

    try:
        with open_video(video) as container:
            codec = container.streams.video[0].codec_context
            return (codec.width, codec.height) if codec.width and codec.height else None
    except FileError:
        return None


def rising(times_s: Floats, after_s: float = -np.inf) -> Floats | None:
    """Frame times that never go back; None if there are none, or they are more than slightly out of order."""
    if not len(times_s) or not (np.abs(times_s) < 1e10).all():
        return None
    rising_s = np.maximum.accumulate(np.maximum(times_s, after_s))
    return rising_s if np.max(rising_s - times_s) <= LONGEST_SWAP_S else None


def read_videos(folders: Sequence[Path], origin_s: float, repairs: list[str]) -> tuple[VideoStream, ...]:
    """Each camera's video from the first folder that has it."""
    videos = []
    for name in CAMERAS:
        for folder in folders:
            if parts := _read_parts(folder, name, origin_s, repairs):
                videos.append(VideoStream(name, parts))
                if folder != folders[0]:
                    repairs.append(f"Took the {name} video from '{folder.parent.name}/{folder.name}'.")
                break
        else:
            if name == SCENE:
                repairs.append("There is no scene video, 'world.mp4'.")
    return tuple(videos)


def _read_parts(folder: Path, name: str, origin_s: float, repairs: list[str]) -> tuple[VideoPart, ...]:
    pattern = re.compile(rf"{CAMERAS[name]}(?:_(\d+))?{VIDEO_SUFFIX}")
    files: dict[int, Path] = {}
    for file in sorted(folder.iterdir()):
        if (match := pattern.fullmatch(file.name)) and file.is_file():
            files.setdefault(int(match[1] or 0), file)
    parts: list[VideoPart] = []
    for _, file in sorted(files.items()):
        times_s = rising(_read_frame_times_s(file) - origin_s, parts[-1].times_s[-1] if parts else -np.inf)
        if times_s is None:
            repairs.append(f"Left out the video '{file.name}', whose timestamps are missing or damaged.")
        else:
            parts.append(VideoPart(file, _from_midpoints(times_s) if name == SCENE else times_s))
    return tuple(parts)


def _from_midpoints(times_s: Floats) -> Floats:
    """Pupil Player draws a sample on the nearest frame, so a frame begins midway after the one before it."""
    if len(times_s) < 2:
        return times_s
    steps_s = np.diff(times_s)
    usual_s = float(np.median(steps_s))
    return np.asarray(times_s - np.minimum(np.append(usual_s, steps_s), 3 * usual_s) / 2)


def _read_frame_times_s(video: Path) -> Floats:
    """Empty if they cannot be read."""
    from gazelabel.formats.text.text_table import Kind, open_table

    stem = f"{video.stem}_timestamps"
    try:
        # Mapping refuses pickled objects, and a header that promises more than the file holds.
        with warnings.catch_warnings(action="ignore"):
            stored = np.lib.format.open_memmap(video.with_name(f"{stem}.npy"), mode="r")
            if stored.ndim == 1 and stored.dtype.kind == "f":
                return np.array(stored, float)
    except (OSError, ValueError, TypeError, OverflowError, SyntaxError, tokenize.TokenError):
        pass
    try:
        table = open_table(video.with_name(f"{stem}.csv"), [SECONDS_COLUMN], _without_comment_mark)
        return table.read({SECONDS_COLUMN: Kind.NUMBER}).numbers(SECONDS_COLUMN)
    except FileError:
        return np.zeros(0)


def _without_comment_mark(name: str) -> str:
    return "".join(name.casefold().split()).lstrip("#")
