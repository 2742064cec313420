"""Tobii Pro Glasses 2, as it records on its memory card: one folder of segments for each recording."""

import contextlib
import re
from pathlib import Path
from typing import Any

import numpy as np

from gazelabel.arrays import Floats
from gazelabel.errors import FileError
from gazelabel.formats.limits import parse_json
from gazelabel.formats.line_pieces import JsonSkimmer, Row
from gazelabel.formats.line_records import DAMAGE, NumberRows, take_lines
from gazelabel.formats.read_options import NO_OPTIONS, ReadOptions
from gazelabel.formats.sidecar_search import children
from gazelabel.formats.tobii import tobii_glasses as glasses
from gazelabel.progress import reading_part
from gazelabel.recording.experiment import Marker
from gazelabel.recording.model import Recording
from gazelabel.recording.streams import SCENE

DESCRIPTION = "Tobii Pro Glasses 2 recording"

SEGMENTS, DATA = "segments", "livedata"
SECONDS_PER_STAMP = 1e-6
CAMERAS = {SCENE: ("fullstream.mp4", "vts"), glasses.EYES: ("eyesstream.mp4", "evts")}
"""Each camera's file, and the key of the lines that tie it to the clock."""

_OWN_FILE = re.compile(
    r"(recording|sysinfo|participant|segment|calibration)\.json|livedata(\.json)?(\.gz)?"
    r"|(full|eyes)stream\.mp4|.*\.tslv\.gz",
    re.IGNORECASE,
)
_ALL = range(glasses.WIDTH)
_COLUMNS = {("gp", ""): _ALL[glasses.IN_SCENE], ("gp3", ""): _ALL[glasses.POINT]} | {
    (key, eye): _ALL[share][part]
    for eye, share in (("left", glasses.LEFT), ("right", glasses.RIGHT))
    for key, part in (("pc", glasses.ORIGIN), ("gd", glasses.DIRECTION), ("pd", glasses.PUPIL))
}
_GAZE_KEYS = frozenset(key for key, _ in _COLUMNS)
_RARE_KEYS = frozenset(["sig", "type", *(key for _, key in CAMERAS.values())])


def locate(path: Path) -> Path | None:
    """The recording's folder, or that of a segment which was copied out of it."""
    if not path.is_dir():
        return locate(path.parent) if _OWN_FILE.fullmatch(path.name) else None
    folder = path.resolve()
    if folder.name == SEGMENTS:
        folder = folder.parent
    elif folder.parent.name == SEGMENTS and folder.name.isdecimal():
        folder = folder.parent.parent
    return folder if any(glasses.data_file(each, DATA) for each in _segments(folder)) else None


def read(path: Path, options: ReadOptions = NO_OPTIONS) -> Recording:
    repairs: list[str] = []
    errors, files, samples, gyro, gravity, footage, events = [], [], [], [], [], [], []
    folders = _segments(path)
    for index, folder in enumerate(folders):
        try:
            with reading_part(index / len(folders), (index + 1) / len(folders)):
                segment = _Segment(folder)
        except FileError as error:
            errors.append(error)
            repairs.append(f"Left out segment {folder.name}: {error.cause}.")
            continue
        files.append(segment.file)
        samples.append(segment.samples())
        gyro.append(segment.sensor("gy"))
        gravity.append(segment.sensor("ac"))
        footage += segment.footage()
        events += segment.events
        repairs += segment.repairs
        del segment  # Its lines are larger than the samples made of them.
    if not samples:
        raise errors[0]
    table = np.concatenate(samples)
    sensors = {glasses.GYRO: _joined(gyro), glasses.GRAVITY: _joined(gravity)}
    del samples, gyro, gravity
    return glasses.assemble(
        path, files[0], "tobii-g2", table, SECONDS_PER_STAMP, sensors, footage, events, repairs
    )


def _joined(sensor: list[Floats]) -> tuple[Floats, Floats]:
    table = np.concatenate(sensor)
    return table[:, 0], table[:, 1:]


def _segments(folder: Path) -> list[Path]:
    numbered = [each for each in children(folder / SEGMENTS) if each.name.isdecimal()]
    return sorted(numbered, key=lambda each: int(each.name)) or [folder]


class _Segment:
    """The lines of one `livedata.json.gz`, sorted by kind."""

    def __init__(self, folder: Path) -> None:
        file = glasses.data_file(folder, DATA)
        if file is None:
            raise FileError(folder, "'livedata.json.gz' is missing")
        self.file = file
        self._gaze = {kind: NumberRows(3 + len(columns)) for kind, columns in _COLUMNS.items()}
        """The gaze index, the stamp, the status and the values."""
        self._sensors = {"gy": NumberRows(5), "ac": NumberRows(5)}
        """The stamp, the status and the values."""
        self._video_starts = {key: NumberRows(1) for _, key in CAMERAS.values()}
        self.events: list[Marker] = []
        self.repairs = take_lines(file, self._take, JsonSkimmer(self._row_of_shape))
        if not any(self._gaze.values()):
            raise FileError(file, "no gaze was found in it; copy it from the memory card again")

    def _row_of_shape(self, record: dict[str, Any]) -> Row | None:
        """What `_take` does, for the common kinds of line; but their status is heeded only in the tables."""
        keys = record.keys() & {*_GAZE_KEYS, *self._sensors}
        if len(keys) > 1 or not _RARE_KEYS.isdisjoint(record):
            raise ValueError("such lines are taken one by one")
        if not keys:
            return None
        key = keys.pop()
        cells = [record["ts"], record["s"], *([record[key]] if key == "pd" else record[key])]
        if key in self._sensors:
            return Row(self._sensors[key], cells)
        return Row(self._gaze[key, record.get("eye", "")], [record.get("gidx", record["ts"]), *cells])

    def _take(self, line: bytes) -> None:
        record = parse_json(line, self.file)
        for key in _GAZE_KEYS.intersection(record):
            kind = key, record.get("eye", "")
            values = [record[key]] if key == "pd" else record[key]
            values = [np.nan] * len(values) if record["s"] else values
            self._gaze[kind].append([record.get("gidx", record["ts"]), record["ts"], 0, *values])
            return
        if record.get("s"):
            return
        if "gy" in record:
            self._sensors["gy"].append([record["ts"], 0, *record["gy"]])
        elif "sig" in record:
            self.events.append(
                glasses.sync_marker(record["ts"] * SECONDS_PER_STAMP, record["dir"], record["sig"])
            )
        elif "type" in record:
            name = str(record["type"])
            text = f"{name} {record.get('tag', '')}".strip()
            self.events.append(Marker(record["ts"] * SECONDS_PER_STAMP, text, technical=name.startswith("#")))
        elif "ac" in record:
            with contextlib.suppress(*DAMAGE):  # Gravity is bridged from the readings around it.
                self._sensors["ac"].append([record["ts"], 0, *record["ac"]])
        for key, starts in self._video_starts.items():
            if key in record:
                starts.append([record["ts"] - record[key]])

    def samples(self) -> Floats:
        """One row for each gaze index, whichever of its lines are missing or doubled."""
        lines = {kind: rows.finished() for kind, rows in self._gaze.items()}
        indices = np.unique(np.concatenate([each[:, 0] for each in lines.values()]))
        table = np.full((len(indices), glasses.WIDTH), np.nan)
        for kind, each in lines.items():
            rows = np.searchsorted(indices, each[:, 0])
            table[rows, glasses.STAMP] = each[:, 1]
            # A line with a status holds zeros, which are no measurement.
            measured = np.flatnonzero((each[:, 2] == 0) & ~np.isnan(each[:, 3]))
            table[rows[measured], _COLUMNS[kind].start : _COLUMNS[kind].stop] = each[measured, 3:]
        return table

    def sensor(self, key: str) -> Floats:
        """Stamps, and the gyroscope or the accelerometer in our axes. At rest the latter points down."""
        lines = self._sensors[key].finished()
        return np.asarray(np.delete(lines[lines[:, 1] == 0], 1, axis=1) * np.append(1, glasses.TO_CAMERA))

    def footage(self) -> list[glasses.Footage]:
        found = []
        for camera, (name, key) in CAMERAS.items():
            file, starts = self.file.with_name(name), self._video_starts[key].finished()
            if len(starts := starts[np.isfinite(starts)]):
                start_s = float(np.median(starts)) * SECONDS_PER_STAMP
                found += glasses.read_footage(camera, file, start_s, self.repairs)
            elif file.exists():
                self.repairs.append(f"Left out the video '{name}', since no '{key}' line gives its start.")
        return found
