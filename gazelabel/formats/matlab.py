"""Numbers from a struct in a MATLAB file of level 5 (saved with -v6 or -v7)."""

import io
import struct
import warnings
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO

import numpy as np

from gazelabel.arrays import Floats
from gazelabel.errors import FileError, system_cause

HEADER_BYTES = 128
_COMPRESSED = 15
_BYTE_ORDERS = {b"IM": "<", b"MI": ">"}
# A variable's name comes within its first bytes, even when they are compressed.
_PEEK_BYTES, _NAME_WITHIN_BYTES = 1024, 96


@dataclass(frozen=True)
class Struct:
    """A variable of a file. Its fields are named with dots, as in `ETG.POR`."""

    path: Path
    name: str
    content: object

    def optional(self, field: str, columns: int = 1, rows: int | None = None) -> Floats | None:
        """A numeric field with shape (rows,) or (rows, columns), whichever way round it was stored.

        None if it is absent or empty. Raises FileError if it is anything else.
        """
        value = self.content
        for part in field.split("."):
            value = getattr(value, part, None)
        if value is None or not np.size(array := np.atleast_2d(np.asarray(value))):
            return None
        if array.ndim == 2 and array.shape[1] != columns:
            array = array.T
        if array.dtype.kind not in "biuf" or array.shape != (rows or len(array), columns):
            raise FileError(self.path, f"{self.name}.{field} is not {rows or 'n'} by {columns} numbers")
        with np.errstate(invalid="ignore"):  # Damaged bytes can spell a signalling NaN.
            numbers = np.where(np.isfinite(array), array, np.nan).astype(float, order="C")
        return numbers[:, 0] if columns == 1 else numbers

    def required(self, field: str, columns: int = 1, rows: int | None = None) -> Floats:
        numbers = self.optional(field, columns, rows)
        if numbers is None:
            raise FileError(self.path, f"{self.name}.{field} is missing or empty")
        return numbers


def holds(path: Path, name: str) -> bool:
    """Whether a path is a .mat file with a variable of this name, going by each variable's first bytes."""
    if path.suffix.lower() != ".mat":
        return False
    try:
        with path.open("rb") as file:
            return any(_elements_named(file, path, name))
    except (OSError, FileError, zlib.error):
        return False


def read_struct(path: Path, name: str) -> Struct:
    from scipy.io import loadmat

    try:
        with path.open("rb") as file:
            found = next(_elements_named(file, path, name), None)
            if found is None:
                raise FileError(path, f"has no variable {name}")
            file.seek(0)
            header = file.read(HEADER_BYTES)
            file.seek(found.start)
            element = file.read(len(found))
        if len(element) < len(found):
            raise FileError(path, "the file is cut off; copy or download it again")
        # Unpacking here tests the checksum first. SciPy parses as it unpacks, and damage can crash it.
        if _tag(header, element)[0] == _COMPRESSED:
            element = zlib.decompress(element[8:])
        with warnings.catch_warnings(action="ignore"):
            variables = loadmat(io.BytesIO(header + element), squeeze_me=True, struct_as_record=False)
        return Struct(path, name, variables[name])
    except FileError:
        raise
    except Exception as error:  # SciPy meets damage with nearly every kind of exception.
        if isinstance(error, OSError) and error.errno:
            raise FileError(path, f"cannot be read: {system_cause(error)}") from error
        raise FileError(path, "the MATLAB file is damaged; copy or download it again") from error


def _elements_named(file: BinaryIO, path: Path, name: str) -> Iterator[range]:
    """Where in the file the variables of a name lie."""
    header = file.read(HEADER_BYTES)
    if not header:
        raise FileError(path, "the file is empty")
    if header.startswith(b"MATLAB 7.3"):
        raise FileError(path, "is in MATLAB's 7.3 format; load it in MATLAB and save it with the option -v7")
    if header[HEADER_BYTES - 2 :] not in _BYTE_ORDERS:
        raise FileError(path, "is not a MATLAB file, or is cut off within its header")
    counted_name = struct.pack(_BYTE_ORDERS[header[-2:]] + "I", len(name)) + name.encode()
    start, size = HEADER_BYTES, file.seek(0, io.SEEK_END)
    while start + 8 <= size:
        file.seek(start)
        beginning = file.read(_PEEK_BYTES)
        kind, length = _tag(header, beginning)
        if kind == _COMPRESSED:
            beginning = zlib.decompressobj().decompress(beginning[8:], _NAME_WITHIN_BYTES)
        if counted_name in beginning[:_NAME_WITHIN_BYTES]:
            yield range(start, start + 8 + length)
        start += 8 + length
    if start != size:
        raise FileError(path, "the file is cut off; copy or download it again")


def _tag(header: bytes, element: bytes) -> tuple[int, int]:
    """An element's type and its length in bytes, without the tag."""
    kind, length = struct.unpack_from(_BYTE_ORDERS[header[-2:]] + "II", element)
    return kind, length
