"""The binary files of a Neon recording: `<name> ps<part>.raw`, each beside its `.time`."""

import re
import struct
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gazelabel.arrays import Floats, Ints
from gazelabel.errors import FileError

_EVENT = [("event_type", "<i4"), ("start_timestamp_ns", "<i8"), ("end_timestamp_ns", "<i8")]
GYRO_FIELDS = ("gyro_x", "gyro_y", "gyro_z")
# For apps that write no `.dtype` files. The field `rest` stands for whatever gazelabel does not use.
LAYOUTS: dict[str, np.dtype[np.void]] = {
    "gaze": np.dtype([("x", "<f4"), ("y", "<f4")]),
    "imu": np.dtype([("timestamp_ns", "<i8"), *((axis, "<f4") for axis in GYRO_FIELDS), ("rest", "V28")]),
    "fixations": np.dtype([*_EVENT, ("rest", "V40")]),
    "blinks": np.dtype(_EVENT),
}
_FIELD = re.compile(r"""\(\s*["'](\w+)["']\s*,\s*["']([^"']*)["']\s*,?\s*\)""")
_NUMBER_TYPE = re.compile(r"u?int(8|16|32|64)|float(32|64)|bool")
# Protocol Buffers: the wire types, and the numbers of the fields of an `extimu` message.
_VARINT, _FIXED64, _DELIMITED, _FIXED32 = 0, 1, 2, 5
_TIME_FIELD, _GYRO_FIELD = 1, 3


def parts(folder: Path, name: str, suffix: str) -> list[Path]:
    """Each part of a stream that has a data file or a `.time` file, in order, as its data file's path."""
    pattern = re.compile(rf"{re.escape(name)} ps(\d+)({re.escape(suffix)}|\.time)")
    numbers = {match[1] for file in folder.iterdir() if (match := pattern.fullmatch(file.name))}
    return [folder / f"{name} ps{number}{suffix}" for number in sorted(numbers, key=int)]


def has_content(path: Path) -> bool:
    return path.is_file() and path.stat().st_size > 0


def read_array(path: Path, layout: np.dtype[Any]) -> NDArray[Any]:
    """The whole records in a file; none if it is missing."""
    content = path.read_bytes() if path.is_file() else b""
    return np.frombuffer(content, layout, len(content) // layout.itemsize)


def read_stamps_ns(part: Path) -> Ints:
    return read_array(part.with_suffix(".time"), np.dtype("<i8"))


def layout_of(folder: Path, name: str) -> np.dtype[np.void]:
    """A stream's record, as its `.dtype` file declares it or else as the apps without one write it."""
    path = folder / f"{name}.dtype"
    if not has_content(path):
        return LAYOUTS[name]
    fields = dict(_FIELD.findall(path.read_text("utf-8", "replace")))
    needed = set(LAYOUTS[name].names or ()) - {"rest"}
    if needed - set(fields) or not all(map(_NUMBER_TYPE.fullmatch, fields.values())):
        raise FileError(path, f"does not describe numeric records with {', '.join(sorted(needed))}")
    return np.dtype([(field, np.dtype(kind).newbyteorder("<")) for field, kind in fields.items()])


def columns(records: NDArray[np.void], *fields: str) -> Floats:
    with np.errstate(invalid="ignore"):  # Damaged bytes can spell a signalling NaN.
        return np.column_stack([records[field].astype(float) for field in fields])


def read_protobuf_gyro(path: Path) -> tuple[Ints, Floats]:
    """Times in ns and rates in deg/s from an `extimu` file, up to its first broken message."""
    content = path.read_bytes() if path.is_file() else b""
    stamps_ns: list[int] = []
    rates_deg_s: list[list[float]] = []
    at = 0
    while at < len(content):
        start = at + 2
        at = start + int.from_bytes(content[at:start], "little")
        try:
            message = dict(_fields(content[start:at]))
            gyro = dict(_fields(message[_GYRO_FIELD]))
            rates = [struct.unpack("<f", gyro.get(axis, bytes(4)))[0] for axis in (1, 2, 3)]
            stamps_ns.append(int(np.int64(_varint(message[_TIME_FIELD], 0)[0])))
        except (LookupError, OverflowError, struct.error):
            break
        rates_deg_s.append(rates)
    return np.array(stamps_ns, np.int64), np.array(rates_deg_s).reshape(-1, 3)


def _fields(message: bytes) -> Iterator[tuple[int, bytes]]:
    """The number and the bytes of each field. Raises LookupError if the message is broken."""
    at = 0
    while at < len(message):
        key, start = _varint(message, at)
        if key & 7 == _VARINT:
            at = _varint(message, start)[1]
        elif key & 7 == _DELIMITED:
            length, start = _varint(message, start)
            at = start + length
        else:
            at = start + {_FIXED32: 4, _FIXED64: 8}[key & 7]
        if at > len(message):
            raise IndexError(at)
        yield key >> 3, message[start:at]


def _varint(message: bytes, at: int) -> tuple[int, int]:
    """A number in base 128, and the position after it."""
    value = shift = 0
    while message[at] & 0x80:
        value |= (message[at] & 0x7F) << shift
        at, shift = at + 1, shift + 7
    return value | message[at] << shift, at + 1
