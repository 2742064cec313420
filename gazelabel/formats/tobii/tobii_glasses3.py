"""Tobii Pro Glasses 3: a recording's folder, with or without its manifest."""

import json
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from gazelabel.arrays import Floats
from gazelabel.errors import FileError
from gazelabel.formats.limits import inside, parse_json, read_bytes
from gazelabel.formats.line_pieces import JsonSkimmer, Row, Slot
from gazelabel.formats.line_records import LARGEST_NUMBER, NumberRows, take_lines
from gazelabel.formats.read_options import NO_OPTIONS, ReadOptions
from gazelabel.formats.sidecar_search import children
from gazelabel.formats.tobii import tobii_glasses as glasses
from gazelabel.progress import reading_part
from gazelabel.recording.experiment import Marker
from gazelabel.recording.model import Recording
from gazelabel.recording.streams import SCENE

DESCRIPTION = "Tobii Pro Glasses 3 recording"

MANIFEST = "recording.g3"
DATA_STEMS = {"gaze": "gazedata", "imu": "imudata", "events": "eventdata"}
CAMERAS = {SCENE: ("scenecamera", "scenevideo.mp4"), glasses.EYES: ("eyecameras", "eyevideo.mp4")}
"""Each camera's entry in the manifest, and its usual file."""
# Early firmware reverses y, and y alone, in both sensors. That shows in the sign of gravity.
EARLY_TO_CAMERA = np.array([-1.0, 1.0, 1.0])
# Of the time that reading takes. The rest is the IMU's.
GAZE_SHARE = 0.7

_OWN_FILE = re.compile(
    r"recording\.g3|(gaze|imu|event)data(\.json)?(\.gz)?|(scene|eye)video\.mp4", re.IGNORECASE
)
_NO_POINT, _NO_VECTOR = (np.nan,) * 2, (np.nan,) * 3


def locate(path: Path) -> Path | None:
    if not path.is_dir():
        return locate(path.parent) if _OWN_FILE.fullmatch(path.name) else None
    ours = (path / MANIFEST).is_file() or glasses.data_file(path, DATA_STEMS["gaze"])
    return path.resolve() if ours else None


def read(path: Path, options: ReadOptions = NO_OPTIONS) -> Recording:
    repairs: list[str] = []
    manifest = _read_manifest(path / MANIFEST, repairs)
    with reading_part(0, GAZE_SHARE):
        gaze_file, samples = _read_gaze(path, manifest, repairs)
    with reading_part(GAZE_SHARE, 1):
        sensors = _read_imu(path, manifest, repairs)
    footage = []
    for camera, (entry, usual) in CAMERAS.items():
        try:
            file = _named_file(path, manifest, entry) or path / usual
        except FileError as error:
            repairs.append(f"Left out the {camera} video, since the manifest {error.cause}.")
            continue
        if camera == SCENE or file.exists() or _entry(manifest, entry):
            footage += glasses.read_footage(camera, file, None, repairs)
    size_px = _scene_size_px(manifest)
    with reading_part(1, 1):
        events = _read_events(path, manifest, repairs)
    return glasses.assemble(
        path, gaze_file, "tobii-g3", samples, 1.0, sensors, footage, events, repairs, size_px
    )


def _read_manifest(path: Path, repairs: list[str]) -> Any:
    try:
        return parse_json(read_bytes(path), path) if path.exists() else None
    except FileError:
        repairs.append(f"'{MANIFEST}' cannot be read; looked for the files under their usual names.")
        return None


def _entry(manifest: Any, *keys: str) -> Any:
    for key in keys:
        manifest = manifest.get(key) if isinstance(manifest, dict) else None
    return manifest


def _named_file(folder: Path, manifest: Any, entry: str) -> Path | None:
    """The file that the manifest names, if it is there."""
    name = _entry(manifest, entry, "file")
    file = inside(folder, name) if name else None
    return file if file and file in children(file.parent) else None


def _data_file(folder: Path, manifest: Any, entry: str) -> Path | None:
    return _named_file(folder, manifest, entry) or glasses.data_file(folder, DATA_STEMS[entry])


def _scene_size_px(manifest: Any) -> tuple[int, int]:
    match _entry(manifest, "scenecamera", "camera-calibration", "resolution"):
        case [int(width), int(height)] if 0 < min(width, height) <= max(width, height) < 2**16:
            return width, height
    return glasses.SCENE_SIZE_PX


def _take_rows(file: Path, row_of: Callable[[Any], Row | None]) -> list[str]:
    """`row_of` serves for a line's record and for a shape's alike."""

    def take(line: bytes) -> None:
        if row := row_of(parse_json(line, file)):
            row.rows.append(row.cells)

    return take_lines(file, take, JsonSkimmer(row_of))


def _read_gaze(folder: Path, manifest: Any, repairs: list[str]) -> tuple[Path, Floats]:
    file = _data_file(folder, manifest, "gaze")
    if file is None:
        raise FileError(folder, "has no gaze: 'gazedata.gz' is missing; copy the whole folder again")
    rows = NumberRows(glasses.WIDTH)

    def row_of(record: Any) -> Row | None:
        if record["type"] != "gaze":
            return None
        data = record["data"] or {}
        row = [record["timestamp"], *data.get("gaze2d", _NO_POINT), *data.get("gaze3d", _NO_VECTOR)]
        for eye in (data.get("eyeleft") or {}, data.get("eyeright") or {}):
            row += *eye.get("gazeorigin", _NO_VECTOR), *eye.get("gazedirection", _NO_VECTOR)
            row.append(eye.get("pupildiameter", np.nan))
        return Row(rows, row)

    repairs += _take_rows(file, row_of)
    if not rows:
        raise FileError(file, "no gaze was found in it; copy it from the memory card again")
    return file, rows.finished()


def _read_imu(folder: Path, manifest: Any, repairs: list[str]) -> glasses.Sensors:
    rows = NumberRows(7)

    def row_of(record: Any) -> Row | None:
        if "gyroscope" not in (data := record["data"]):
            return None
        return Row(rows, [record["timestamp"], *data["gyroscope"], *_acceleration(data)])

    try:
        if file := _data_file(folder, manifest, "imu"):
            repairs += _take_rows(file, row_of)
    except FileError as error:
        repairs.append(f"Left out the IMU file ({error.cause}).")
        return dict.fromkeys((glasses.GYRO, glasses.GRAVITY), (np.zeros(0), np.zeros((0, 3))))
    table = rows.finished()
    early = np.count_nonzero(table[:, 5] < 0) > np.count_nonzero(table[:, 5] > 0)
    if early:
        repairs.append("Gravity shows that the IMU's y axis points down, as in early firmware; reversed it.")
    signs = EARLY_TO_CAMERA if early else glasses.TO_CAMERA
    table *= np.r_[1, signs, -signs]
    return {glasses.GYRO: (table[:, 0], table[:, 1:4]), glasses.GRAVITY: (table[:, 0], table[:, 4:])}


def _acceleration(data: Any) -> list[Any]:
    """A malformed x or z is NaN, so that the gyroscope keeps its sample. Only y bears on the head signal."""
    written = data.get("accelerometer", _NO_VECTOR)
    sound = len(written) == 3 and all(
        isinstance(each, Slot) or (isinstance(each, int | float) and abs(each) <= LARGEST_NUMBER)
        for each in written
    )
    return list(written) if sound else [np.nan, written[1], np.nan]


def _read_events(folder: Path, manifest: Any, repairs: list[str]) -> list[Marker]:
    """Sync signals, the events that an experiment sent, and changes of settings."""
    events = []

    def take(line: bytes) -> None:
        record = parse_json(line, folder)
        kind, time_s, data = record["type"], float(record["timestamp"]), record.get("data") or {}
        if kind == "syncport":
            events.append(glasses.sync_marker(time_s, data["direction"], data["value"]))
        else:
            detail = json.dumps(data["object"], ensure_ascii=False) if data.get("object") else ""
            words = "" if kind == "event" else kind, data.get("tag"), detail
            events.append(Marker(time_s, " ".join(map(str, filter(None, words))), technical=kind != "event"))

    try:
        if file := _data_file(folder, manifest, "events"):
            repairs += take_lines(file, take)
    except FileError as error:
        repairs.append(f"Left out the events file ({error.cause}).")
    return events
