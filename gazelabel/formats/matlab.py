"""Numbers from a struct in a MATLAB file: level 5 (saved with -v6 or -v7) here, and -v7.3 in `matlab_hdf5`.

SciPy's reader is not used because one wrong byte can make it crash the process. This one interprets only
the fields that are asked for, so the MATLAB objects that lie between them do not matter.
"""

import io
import struct
import zlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from gazelabel.arrays import Floats
from gazelabel.errors import FileError, system_cause
from gazelabel.formats import matlab_hdf5
from gazelabel.formats.limits import MIB, check_unpacked, checked_size

HEADER_BYTES, TAG_BYTES = 128, 8
_BYTE_ORDERS = {b"IM": "<", b"MI": ">"}
# The version and byte order that end the header. Its text is no guide: early 7.3 files say "MATLAB 7.0".
_HDF5_ENDINGS = (b"\0\2IM", b"\2\0MI")
# The types of data elements, then the classes and flags of arrays.
_NUMBER_TYPES = {1: "i1", 2: "u1", 3: "i2", 4: "u2", 5: "i4", 6: "u4", 7: "f4", 9: "f8", 12: "i8", 13: "u8"}
_COMPRESSED = 15
_STRUCT_CLASS, _NUMBER_CLASSES, _COMPLEX_FLAG = 2, range(6, 16), 0x800
# A variable's name comes within its first bytes, even when they are compressed.
_PEEK_BYTES, _NAME_WITHIN_BYTES = 1024, 96
_CUT_OFF = "the file is cut off; copy or download it again"
_DAMAGED = "the MATLAB file is damaged; copy or download it again"

Element = tuple[int, memoryview]
"""A type and its bytes. An array's bytes are further elements: flags, shape, name, then its content."""


@dataclass(frozen=True)
class Struct:
    """A variable of a file. Its fields are named with dots, as in `ETG.POR`."""

    path: Path
    name: str
    _stored: Callable[[str], NDArray[Any] | None]

    def optional(self, field: str, columns: int = 1, rows: int | None = None) -> Floats | None:
        """A numeric field with shape (rows,) or (rows, columns), whichever way round it was stored.

        None if it is absent or empty. Raises FileError if it is anything else. Infinities become NaN.
        """
        try:
            array = self._stored(field)
        except (LookupError, ValueError, struct.error) as error:
            raise FileError(self.path, _DAMAGED) from error
        if array is not None and not array.size:
            return None
        if array is not None and array.shape[-1] != columns:
            array = array.T
        if array is None or array.shape != (rows or len(array), columns):
            raise FileError(self.path, f"{self.name}.{field} is not {rows or 'n'} by {columns} numbers")
        with np.errstate(invalid="ignore"):  # Damaged bytes can spell a signalling NaN.
            numbers = np.where(np.isfinite(array), array, np.nan).astype(float, order="C")
        return numbers[:, 0] if columns == 1 else numbers

    def required(self, field: str, columns: int = 1, rows: int | None = None) -> Floats:
        numbers = self.optional(field, columns, rows)
        if numbers is None:
            raise FileError(self.path, f"{self.name}.{field} is missing or empty")
        return numbers


@dataclass(frozen=True)
class _Level5Variable:
    _order: str
    _element: memoryview

    def stored(self, field: str) -> NDArray[Any] | None:
        """A field's array: empty if there is none, and None if it is not of real numbers."""
        parts = self._split(self._split(self._element)[0][1])
        for name in field.split("."):
            parts = self._member(parts, name)
        if not parts:
            return np.zeros(0)
        flags, shape = int(self._numbers(parts[0])[0]), self._numbers(parts[1]).astype(int)
        if flags & 0xFF in _NUMBER_CLASSES and not flags & _COMPLEX_FLAG:
            return self._numbers(parts[3]).reshape(shape, order="F")
        return None if shape.all() else np.zeros(0)

    def _member(self, parts: list[Element], name: str) -> list[Element]:
        """The parts of one field of a 1 by 1 struct; none if it is not there."""
        if not parts or int(self._numbers(parts[0])[0]) & 0xFF != _STRUCT_CLASS:
            return []
        width, names = int(self._numbers(parts[3])[0]), bytes(parts[4][1])
        fields = [names[at : at + width].split(b"\0")[0] for at in range(0, len(names), width)]
        if name.encode() not in fields or np.any(self._numbers(parts[1]) != 1):
            return []
        return self._split(parts[5 + fields.index(name.encode())][1])

    def _numbers(self, element: Element) -> NDArray[Any]:
        return np.frombuffer(element[1], self._order + _NUMBER_TYPES[element[0]])

    def _split(self, content: memoryview) -> list[Element]:
        elements, at = [], 0
        while at < len(content):
            kind, length = struct.unpack_from(self._order + "II", content, at)
            if kind >> 16:  # Up to four bytes are packed into the tag itself.
                elements.append((kind & 0xFFFF, content[at + 4 : at + 4 + (kind >> 16)]))
                at += TAG_BYTES
            else:
                elements.append((kind, content[at + TAG_BYTES : at + TAG_BYTES + length]))
                at += TAG_BYTES + length + -length % 8
        return elements


def holds(path: Path, name: str) -> bool:
    """Whether a path is a .mat file with a variable of this name, going by each variable's first bytes."""
    if path.suffix.lower() != ".mat" or not path.is_file():
        return False
    try:
        with path.open("rb") as file:
            if _is_hdf5(file):
                return matlab_hdf5.has_variable(path, name)
            return any(_places_of(name, file, _byte_order(file, path), path))
    except (OSError, FileError, zlib.error):
        return False


def read_struct(path: Path, name: str) -> Struct:
    checked_size(path)
    try:
        with path.open("rb") as file:
            if _is_hdf5(file):
                if not matlab_hdf5.has_variable(path, name):
                    raise FileError(path, f"has no variable {name}")
                return Struct(path, name, partial(matlab_hdf5.stored, path, name))
            order = _byte_order(file, path)
            place = next(_places_of(name, file, order, path), None)
            if place is None:
                raise FileError(path, f"has no variable {name}")
            if place.stop > file.seek(0, io.SEEK_END):
                raise FileError(path, _CUT_OFF)
            file.seek(place.start)
            element = memoryview(file.read(len(place)))
        if struct.unpack_from(order + "I", element)[0] == _COMPRESSED:
            element = _unpacked(element[TAG_BYTES:], path)
    except OSError as error:
        raise FileError(path, f"cannot be read: {system_cause(error)}") from error
    except zlib.error as error:
        raise FileError(path, _DAMAGED) from error
    return Struct(path, name, _Level5Variable(order, element).stored)


def _unpacked(packed: memoryview, path: Path) -> memoryview:
    stream, content = zlib.decompressobj(), bytearray()
    step = MIB // 16  # Deflate grows at most a thousandfold, so one step cannot go far past the limit.
    for at in range(0, len(packed), step):
        content += stream.decompress(packed[at : at + step])
        check_unpacked(path, len(packed), len(content))
    if not stream.eof:
        raise FileError(path, _DAMAGED)
    return memoryview(content)


def _is_hdf5(file: BinaryIO) -> bool:
    ending = file.read(HEADER_BYTES)[HEADER_BYTES - 4 :]
    file.seek(0)
    return ending in _HDF5_ENDINGS


def _byte_order(file: BinaryIO, path: Path) -> str:
    header = file.read(HEADER_BYTES)
    if not header:
        raise FileError(path, "the file is empty")
    if order := _BYTE_ORDERS.get(header[HEADER_BYTES - 2 :]):
        return order
    raise FileError(path, _CUT_OFF if header.startswith(b"MATLAB ") else "is not a MATLAB file")


def _places_of(name: str, file: BinaryIO, order: str, path: Path) -> Iterator[range]:
    """Where in the file the variables of a name lie. The name has more than four letters."""
    counted_name = struct.pack(order + "I", len(name)) + name.encode()
    start, size = HEADER_BYTES, file.seek(0, io.SEEK_END)
    while start + TAG_BYTES <= size:
        file.seek(start)
        beginning = file.read(_PEEK_BYTES)
        kind, length = struct.unpack_from(order + "II", beginning)
        beginning = beginning[: TAG_BYTES + length]
        if kind == _COMPRESSED:
            beginning = zlib.decompressobj().decompress(beginning[TAG_BYTES:], _NAME_WITHIN_BYTES)
        if counted_name in beginning[:_NAME_WITHIN_BYTES]:
            yield range(start, start + TAG_BYTES + length)
        start += TAG_BYTES + length
    if start != size:
        raise FileError(path, _CUT_OFF)
