"""gazelabel's own container: a whole recording in one HDF5 file, laid out as in docs/container.md."""

import io
import json
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import cache
from pathlib import Path, PureWindowsPath
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gazelabel.atomic import replacing
from gazelabel.errors import FileError, GazelabelError, system_cause
from gazelabel.formats.hdf5_members import member_of
from gazelabel.formats.limits import check_unpacked, checked_size, parse_json
from gazelabel.formats.read_options import NO_OPTIONS, ReadOptions
from gazelabel.recording.channels import PUPIL_LEFT, PUPIL_RIGHT, Channel
from gazelabel.recording.clock import Clock
from gazelabel.recording.experiment import Marker, Stimulus, Trial
from gazelabel.recording.model import SIGNALS, Eye, Recording, ScreenGeometry
from gazelabel.recording.on_disk import on_disk
from gazelabel.recording.scheme import Scheme, checked_tier
from gazelabel.recording.streams import VideoPart, VideoStream
from gazelabel.recording.track import Track

DESCRIPTION = "gazelabel HDF5"
MAIN_FILE = "recording.h5"
SUFFIXES = (".h5", ".hdf5")
MARK = "gazelabel recording"
VERSION = 2

# The shape of one sample of each signal.
ROW_SHAPES = {
    "direction": (3,),
    "confidence": (),
    "head_deg_s": (3,),
    "head_pose": (4,),
    "gravity": (3,),
    "gaze_px": (2,),
    "depth_mm": (),
    "position_mm": (3,),
    "gaze_point_mm": (3,),
}
EYE_SIGNALS = ("direction", "position_mm", "gaze_point_mm")
SIDES = ("left", "right")
SCREEN = ("screen_px", "screen_mm", "screen_distance_mm", "screen_source")
# The groups that are tables: their columns, each with its type and the shape of one row.
TABLES: dict[str, dict[str, tuple[type, tuple[int, ...]]]] = {
    "markers": {"time_s": (float, ()), "text": (object, ()), "technical": (np.int8, ())},
    "trials": {
        "name": (object, ()),
        "onset_s": (float, ()),
        "duration_s": (float, ()),
        "variables": (object, ()),
    },
    "stimuli": {
        "name": (object, ()),
        "onset_s": (float, ()),
        "duration_s": (float, ()),
        "path": (object, ()),
        "placement_px": (float, (4,)),
        "centred": (np.int8, ()),
    },
}


def locate(path: Path) -> Path | None:
    file = _main_file(path)
    if file.suffix.lower() not in SUFFIXES or not file.is_file():
        return None
    import h5py

    try:
        with h5py.File(file, "r", locking=False) as root:
            if not _is_marked(root):
                return None
    except (OSError, KeyError, RuntimeError):
        # Too damaged to tell whose it is; reading it gives the user the reason.
        pass
    return file.absolute().parent if path.name == MAIN_FILE and path == file else path


def read(path: Path, options: ReadOptions = NO_OPTIONS) -> Recording:
    import h5py

    file = _main_file(path)
    try:
        with h5py.File(file, "r", locking=False) as root:
            if not _is_marked(root):
                raise GazelabelError("is an HDF5 file, but not a gazelabel recording")
            if (version := int(root.attrs["version"])) > VERSION:
                raise GazelabelError(f"has container version {version}; update gazelabel to read it")
            return _read_recording(root, path, file.parent)
    except FileError:
        raise
    except GazelabelError as error:
        raise FileError(file, str(error)) from error
    except OSError as error:
        if isinstance(error, PermissionError | FileNotFoundError):
            raise FileError(file, f"cannot be read: {system_cause(error)}") from error
        raise FileError(file, "is cut off, damaged or not HDF5; copy or export it again") from error
    except (AttributeError, KeyError, MemoryError, RuntimeError, TypeError, ValueError) as error:
        raise FileError(file, f"is damaged ({error}); copy or export it again") from error


def write_container(path: Path, recording: Recording) -> None:
    """Replace the file `path`. Videos and pictures are not copied: they must be within its folder."""
    import h5py

    # Built in memory, since the HDF5 library crashes the process when a disk fills under it.
    content = io.BytesIO()
    with h5py.File(content, "w") as root:
        try:
            _write_recording(root, recording, path)
        except ValueError as error:
            raise FileError(path, f"cannot be written: {error}") from error
    with replacing(path) as scratch:
        scratch.write_bytes(content.getbuffer())


def _main_file(path: Path) -> Path:
    return path / MAIN_FILE if path.is_dir() else path


def _is_marked(root: Any) -> bool:
    mark = root.attrs.get("format")
    return isinstance(mark, str | bytes) and _text(mark) == MARK


def _write_recording(root: Any, recording: Recording, path: Path) -> None:
    root.attrs.update(format=MARK, version=VERSION, name=recording.name, source_format=recording.format)
    if recording.head_is_estimate:
        root.attrs["head_is_estimate"] = 1
    if recording.source_start_s is not None:
        root.attrs["source_start_s"] = float(recording.source_start_s)
    if screen := recording.screen:
        known = zip(SCREEN, (screen.size_px, screen.size_mm, screen.distance_mm, screen.source), strict=True)
        root.attrs.update({name: value for name, value in known if value is not None})
    if recording.scene_size_px:
        root.attrs["scene_size_px"] = recording.scene_size_px
    if recording.stimulus:
        root.attrs["stimulus"] = _relative(recording.stimulus, path)
    _write_arrays(root, {name: getattr(recording, name) for name in ("times_s", *SIGNALS)})
    _write_arrays(root, {"repairs": np.array(recording.repairs, object)})
    for side in SIDES:
        if eye := getattr(recording, side):
            _write_arrays(root.create_group(side), {name: getattr(eye, name) for name in EYE_SIGNALS})
    channels = root.create_group("channels")
    for number, channel in enumerate(recording.further_channels):
        _write_arrays(channels, {str(number): np.asarray(channel.values, float)})
        channels[str(number)].attrs.update(name=channel.name, unit=channel.unit)
    _write_experiment(root, recording, path)
    videos, tracks = root.create_group("videos"), root.create_group("tracks")
    for number, video in enumerate(recording.videos):
        group = videos.create_group(str(number))
        group.attrs["name"] = video.name
        if video.placement_px:
            group.attrs["placement_px"] = video.placement_px
        for index, part in enumerate(video.parts):
            _write_arrays(group, {str(index): part.times_s})
            group[str(index)].attrs["path"] = _relative(part.path, path)
    for number, (name, track) in enumerate(recording.tracks.items()):
        group = tracks.create_group(str(number))
        group.attrs.update(name=name, scheme=json.dumps(track.scheme.to_embedded_document()))
        if track.tier:
            group.attrs["tier"] = track.tier
        columns = ("starts", "stops", "codes", "origins", "notes")
        _write_arrays(group, {column: getattr(track, column) for column in columns})


def _write_experiment(root: Any, recording: Recording, path: Path) -> None:
    relative = cache(lambda file: _relative(file, path) if file else "")
    tables: dict[str, Sequence[tuple[Any, ...]]] = {
        "markers": [(each.time_s, each.text, each.technical) for each in recording.markers],
        "trials": [
            (each.name, each.onset_s, each.duration_s, json.dumps(dict(each.variables)))
            for each in recording.trials
        ],
        "stimuli": [
            (s.name, s.onset_s, s.duration_s, relative(s.path), s.placement_px or [np.nan] * 4, s.centred)
            for s in recording.stimuli
        ],
    }
    for name, rows in tables.items():
        if rows:
            columns = zip(TABLES[name].items(), zip(*rows, strict=True), strict=True)
            arrays: dict[str, NDArray[Any]] = {
                column: np.array(values, kind) for (column, (kind, _)), values in columns
            }
            _write_arrays(root.create_group(name), arrays)


def _write_arrays(group: Any, arrays: Mapping[str, NDArray[Any] | None]) -> None:
    import h5py

    for name, values in arrays.items():
        if values is None:
            continue
        if values.dtype == object:
            # HDF5 ends a text at a NUL.
            texts = np.array([str(text).replace("\0", "\ufffd") for text in values], object)
            group.create_dataset(name, data=texts, dtype=h5py.string_dtype())
        else:
            group.create_dataset(name, data=values, fletcher32=len(values) > 0)


def _relative(media: Path, container: Path) -> str:
    folder = container.parent.resolve()
    if not media.resolve().is_relative_to(folder):
        raise FileError(container, f"cannot refer to {media}, which is outside its folder; copy it there")
    return media.resolve().relative_to(folder).as_posix()


def _read_recording(root: Any, path: Path, folder: Path) -> Recording:
    times_s = _numbers(member_of(root, "times_s"), ())
    if not np.isfinite(times_s).all() or times_s[:1].any():
        raise ValueError("its times must be finite and start at 0")
    repairs = list(_texts(member_of(root, "repairs"))) if "repairs" in root else []

    @cache
    def inside(text: str) -> Path | None:
        """The file that a stored path names, unless it leads out of the folder on any system."""
        as_windows = PureWindowsPath(text)
        climbs = as_windows.anchor or ".." in as_windows.parts
        if not climbs and (folder / text).resolve().is_relative_to(folder.resolve()):
            return folder / text
        repairs.append(f"Left out '{text}', which is outside the recording's folder.")
        return None

    videos = []
    for group in _numbered(root, "videos"):
        stored = [member_of(group, str(index)) for index in range(len(group))]
        parts = [
            VideoPart(file, _numbers(each, ()))
            for each in stored
            if (file := inside(_text(each.attrs["path"])))
        ]
        if parts:
            placement = _tuple(group, "placement_px", float, 4)
            videos.append(VideoStream(_text(group.attrs["name"]), tuple(parts), placement))
    stimulus = inside(_text(root.attrs["stimulus"])) if "stimulus" in root.attrs else None
    stimuli = _read_stimuli(root, inside)
    left, right = (
        Eye(**_signals(member_of(root, side), EYE_SIGNALS)) if side in root else None for side in SIDES
    )
    recording = Recording(
        name=_text(root.attrs["name"]),
        format="hdf5",
        path=path,
        gaze_file=path / MAIN_FILE if path.is_dir() else None,
        source_start_s=_number(root, "source_start_s"),
        times_s=times_s,
        left=left,
        right=right,
        scene_size_px=_tuple(root, "scene_size_px", int, 2),
        screen=_read_screen(root),
        stimulus=stimulus,
        stimuli=stimuli,
        markers=tuple(Marker(time_s, text, bool(flag)) for time_s, text, flag in _rows(root, "markers")),
        trials=_read_trials(root),
        further_channels=_read_channels(root),
        head_is_estimate="head_is_estimate" in root.attrs,
        videos=tuple(videos),
        repairs=tuple(repairs),
        **_signals(root, SIGNALS),
    )
    tracks = {
        _text(each.attrs["name"]): _read_track(each, recording.clock) for each in _numbered(root, "tracks")
    }
    return recording.with_tracks(tracks)


def _read_screen(root: Any) -> ScreenGeometry | None:
    if not any(name in root.attrs for name in SCREEN):
        return None
    size_px, size_mm = _tuple(root, "screen_px", float, 2), _tuple(root, "screen_mm", float, 2)
    distance_mm = _number(root, "screen_distance_mm")
    for source in ("file", "user", "estimate"):
        if source == _text(root.attrs.get("screen_source")):
            return ScreenGeometry(size_px, size_mm, distance_mm, source)
    raise ValueError("screen_source must be file, user or estimate")


def _read_channels(root: Any) -> tuple[Channel, ...]:
    datasets, path = _numbered(root, "channels"), Path(root.filename)
    # Each may be within the limit while all together are not.
    check_unpacked(path, checked_size(path), sum(8 * each.size for each in datasets))
    channels = [
        Channel(_text(each.attrs["name"]), _text(each.attrs["unit"]), _signal(each, ())) for each in datasets
    ]
    # Version 1 keeps a pupil with its eye.
    for side, name in zip(SIDES, (PUPIL_LEFT, PUPIL_RIGHT), strict=True):
        if side in root and "pupil_mm" in (eye := member_of(root, side)):
            channels.append(Channel(name, "mm", _numbers(member_of(eye, "pupil_mm"), ())))
    if len({channel.name for channel in channels}) < len(channels):
        raise ValueError("two channels have the same name")
    return tuple(channels)


def _read_trials(root: Any) -> tuple[Trial, ...]:
    trials = []
    for name, onset_s, duration_s, text in _rows(root, "trials"):
        variables = parse_json(text, Path(root.filename))
        if not isinstance(variables, dict) or not all(isinstance(each, str) for each in variables.values()):
            raise ValueError("a trial's variables must be names with texts")
        trials.append(Trial(name, onset_s, duration_s, variables))
    if len({trial.name for trial in trials}) < len(trials):
        raise ValueError("two trials have the same name")
    return tuple(trials)


def _read_stimuli(root: Any, inside: Callable[[str], Path | None]) -> tuple[Stimulus, ...]:
    stimuli = []
    for name, onset_s, duration_s, stored, box, centred in _rows(root, "stimuli"):
        file, placement_px = (
            inside(stored) if stored else None,
            tuple(box) if np.isfinite(box).all() else None,
        )
        stimuli.append(Stimulus(name, onset_s, duration_s, file, placement_px, bool(centred)))
    return tuple(stimuli)


def _rows(root: Any, name: str) -> list[tuple[Any, ...]]:
    """The rows of one of `TABLES` as plain values; none if the file lacks it."""
    if name not in root:
        return []
    group, columns = member_of(root, name), {}
    for column, (kind, row_shape) in TABLES[name].items():
        dataset = member_of(group, column)
        columns[column] = _texts(dataset) if kind is object else _numbers(dataset, row_shape, kind)
        if column.endswith("_s") and not np.isfinite(columns[column]).all():
            raise ValueError(f"{dataset.name} must be finite")
    if len({len(values) for values in columns.values()}) > 1:
        raise ValueError(f"the columns of {group.name} differ in length")
    if np.any(np.diff(columns["time_s" if name == "markers" else "onset_s"]) < 0):
        raise ValueError(f"its {name} are not in order of time")
    return list(zip(*(values.tolist() for values in columns.values()), strict=True))


def _read_track(group: Any, clock: Clock) -> Track:
    scheme = Scheme.from_document(parse_json(_text(group.attrs["scheme"]), Path(group.file.filename)))
    starts, stops, codes = (
        _numbers(member_of(group, name), (), np.int64) for name in ("starts", "stops", "codes")
    )
    origins, notes = _texts(member_of(group, "origins")), _texts(member_of(group, "notes"))
    if len({len(column) for column in (starts, stops, codes, origins, notes)}) > 1:
        raise ValueError(f"the columns of {group.name} differ in length")
    track = Track.from_arrays(clock, starts, stops, codes, scheme)
    return replace(track, origins=origins, notes=notes, tier=checked_tier(_text(group.attrs.get("tier", ""))))


def _numbered(root: Any, name: str) -> list[Any]:
    if name not in root:
        return []
    group = member_of(root, name)
    return [member_of(group, str(number)) for number in range(len(group))]


def _signals(group: Any, names: tuple[str, ...]) -> dict[str, Any]:
    present = [name for name in names if name == "direction" or name in group]
    return {name: _signal(member_of(group, name), ROW_SHAPES[name]) for name in present}


def _signal(dataset: Any, row_shape: tuple[int, ...]) -> NDArray[Any]:
    """Each goes to disk as it is read, so that a long recording is never in memory whole."""
    return on_disk([_numbers(dataset, row_shape)])[0]


def _numbers(dataset: Any, row_shape: tuple[int, ...], dtype: type = np.float64) -> NDArray[Any]:
    if (
        not dataset.ndim
        or dataset.shape[1:] != row_shape
        or not np.can_cast(dataset.dtype, dtype, "same_kind")
    ):
        raise ValueError(f"{dataset.name} has the wrong shape or type")
    return np.asarray(dataset[()], dtype)


def _texts(dataset: Any) -> NDArray[np.object_]:
    return np.array([_text(text) for text in dataset[:]], object)


def _text(value: object) -> str:
    return value.decode() if isinstance(value, bytes) else str(value)


def _number(group: Any, name: str) -> float | None:
    if name not in group.attrs:
        return None
    value = np.asarray(group.attrs[name], float)
    if value.shape or not np.isfinite(value):
        raise ValueError(f"{name} needs one number")
    return float(value)


def _tuple(group: Any, name: str, kind: type, length: int) -> Any:
    if name not in group.attrs:
        return None
    values = np.asarray(group.attrs[name], float)
    if values.shape != (length,) or not np.isfinite(values).all():
        raise ValueError(f"{name} needs {length} numbers")
    return tuple(kind(value) for value in values)
