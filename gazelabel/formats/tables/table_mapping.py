"""A mapping: what the columns of somebody's table mean, and its TOML file."""

import math
import os
import tomllib
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import tomli_w

from gazelabel import atomic
from gazelabel.errors import FileError, GazelabelError, system_cause

FORMAT, VERSION, SUFFIX = "gazelabel-mapping", 1, ".mapping.toml"
LARGEST_BYTES = 1_000_000
SECONDS_PER = {"s": 1.0, "ms": 1e-3, "us": 1e-6, "ns": 1e-9}
PIXELS, NORMALISED, DEGREES, RADIANS, VECTOR = UNITS = "px", "normalised", "deg", "rad", "vector"
ON_PLANE = PIXELS, NORMALISED
CORNER, CENTRE = "corner", "centre"
SOURCES = "gaze", "left", "right"
CHOICES = {
    "time_unit": tuple(SECONDS_PER),
    "unit": UNITS,
    "origin": (CORNER, CENTRE),
    "x_axis": ("right", "left"),
    "y_axis": ("down", "up"),
    "z_axis": ("forward", "backward"),
}
Pair = tuple[float, float]


@dataclass(frozen=True)
class Source:
    """The columns of one eye, or of both combined."""

    x: str = ""
    y: str = ""
    z: str = ""
    valid: str = ""


@dataclass(frozen=True)
class TableMapping:
    """Fields are the file's keys, which docs/tables.md explains. An empty one is not chosen."""

    sheet: str = ""
    time: str = ""
    time_unit: str = ""
    unit: str = ""
    origin: str = CORNER
    x_axis: str = "right"
    y_axis: str = ""
    z_axis: str = "forward"
    valid_values: tuple[str, ...] = ()
    lost_at: Pair | None = None
    confidence: str = ""
    screen_px: Pair | None = None
    screen_mm: Pair | None = None
    distance_mm: float | None = None
    field_deg: Pair | None = None
    video: Path | None = None
    video_offset_s: float = 0.0
    sources: Mapping[str, Source] = field(default_factory=dict)
    """By the names in SOURCES."""
    labels: Mapping[str, Mapping[str, str]] = field(default_factory=dict)
    """Each label column's classes by code; no codes if its cells are the classes."""

    def axes_of(self, source: Source) -> tuple[str, ...]:
        return (source.x, source.y, source.z)[: 3 if self.unit == VECTOR else 2]

    @property
    def number_columns(self) -> list[str]:
        axes = [name for source in self.sources.values() for name in self.axes_of(source)]
        return [name for name in (self.time, *axes, self.confidence) if name]

    @property
    def text_columns(self) -> list[str]:
        flags = [source.valid for source in self.sources.values() if source.valid]
        return list(dict.fromkeys([*flags, *self.labels]))

    def check(self) -> None:
        """Raise GazelabelError for the first choice that is missing or contradicts another."""
        for key in ("time", "time_unit", "unit", "y_axis"):
            if not getattr(self, key):
                raise GazelabelError(f"'{key}' is not chosen")
        if not self.sources:
            raise GazelabelError("no columns are chosen for 'gaze', 'left' or 'right'")
        for name, source in self.sources.items():
            if not all(self.axes_of(source)):
                raise GazelabelError(f"'{name}' needs {'x, y and z' if self.unit == VECTOR else 'x and y'}")
            if source.valid and not self.valid_values:
                raise GazelabelError(f"'valid_values' must say which values of {source.valid!r} are good")
        used = self.number_columns + self.text_columns
        for name in used:
            if used.count(name) > 1:
                raise GazelabelError(f"the column {name!r} is chosen twice")


def mapping_beside(table: Path) -> Path:
    return table.with_name(table.name + SUFFIX)


def _is_number(value: object, above: float = -math.inf, below: float = 1e15) -> bool:
    return (
        isinstance(value, int | float) and not isinstance(value, bool) and max(above, -1e15) < value < below
    )


def _is_pair(value: object, above: float = -math.inf, below: float = 1e15) -> bool:
    return isinstance(value, list) and len(value) == 2 and all(_is_number(v, above, below) for v in value)


def _is_table(value: object, fits: Callable[[Any], bool]) -> bool:
    return isinstance(value, dict) and all(map(fits, value.values()))


def _is_text(value: object) -> bool:
    return isinstance(value, str) and "\0" not in value


# What a value must be: as an error says it, and as a test.
_RULES: dict[str, tuple[str, Callable[[Any], bool]]] = {
    **dict.fromkeys(("sheet", "time", "confidence", "video"), ("text in quotes", _is_text)),
    **{key: (f"one of {', '.join(each)}", each.__contains__) for key, each in CHOICES.items()},
    "valid_values": (
        'a list like ["1", "true"]',
        lambda value: isinstance(value, list) and all(isinstance(each, str | int) for each in value),
    ),
    "lost_at": ("a point like [0, 0]", _is_pair),
    **dict.fromkeys(("screen_px", "screen_mm"), ("a width and a height above 0", lambda v: _is_pair(v, 0))),
    "distance_mm": ("a number above 0", lambda value: _is_number(value, 0)),
    "field_deg": ("a width and a height between 0 and 180", lambda value: _is_pair(value, 0, 180)),
    "video_offset_s": ("a number", _is_number),
    **dict.fromkeys(
        SOURCES,
        (
            "a table that names columns under x, y, z and valid",
            lambda value: _is_table(value, _is_text) and set(value) <= set(vars(Source())),
        ),
    ),
    "labels": (
        'a table for each column, with lines like 1 = "fixation"',
        lambda value: _is_table(value, lambda codes: _is_table(codes, _is_text)),
    ),
}


def read_mapping(path: Path) -> TableMapping:
    from gazelabel.formats.text.text_header import read_content

    try:
        if path.stat().st_size > LARGEST_BYTES:
            raise FileError(path, "is too large to be a mapping")
        document = tomllib.loads(read_content(path)[0].decode())
    except OSError as error:
        raise FileError(path, f"cannot be read: {system_cause(error)}") from error
    except (ValueError, RecursionError) as error:
        raise FileError(path, f"is not valid TOML: {error}") from error
    if document.pop("format", None) != FORMAT:
        raise FileError(path, f'is not a mapping: it lacks the line format = "{FORMAT}"')
    if not isinstance(version := document.pop("version", None), int) or version < 1:
        raise FileError(path, f"is damaged: it lacks the line version = {VERSION}")
    if version > VERSION:
        raise FileError(path, f"has format version {version}; update gazelabel to open it")
    try:
        return _mapping_from(document, path.resolve().parent)
    except GazelabelError as error:
        raise FileError(path, str(error)) from error


def _mapping_from(document: dict[str, Any], folder: Path) -> TableMapping:
    for key, value in document.items():
        if key not in _RULES:
            raise GazelabelError(f"has the unknown key {key!r}; its keys are {', '.join(_RULES)}")
        if not _RULES[key][1](value):
            raise GazelabelError(f"'{key}' must be {_RULES[key][0]}")
    values: dict[str, Any] = {k: tuple(v) if isinstance(v, list) else v for k, v in document.items()}
    values["sources"] = {name: Source(**values.pop(name)) for name in SOURCES if name in values}
    values["valid_values"] = tuple(map(str, values.get("valid_values", ())))
    video = values.get("video", "").replace("\\", "/")
    values["video"] = Path(os.path.normpath(folder / video)) if video else None
    mapping = TableMapping(**values)
    mapping.check()
    return mapping


def write_mapping(path: Path, mapping: TableMapping) -> None:
    mapping.check()
    values = dict(vars(mapping))
    for name, source in values.pop("sources").items():
        values[name] = {key: column for key, column in vars(source).items() if column}
    if mapping.video:
        try:
            values["video"] = Path(os.path.relpath(mapping.video.resolve(), path.resolve().parent)).as_posix()
        except ValueError:  # On another drive.
            values["video"] = mapping.video.resolve().as_posix()
    document = {"format": FORMAT, "version": VERSION} | {key: value for key, value in values.items() if value}
    try:
        atomic.write_text(path, tomli_w.dumps(document))
    except UnicodeError as error:
        raise FileError(path, "cannot hold a path that is not Unicode; rename the video") from error
