"""Numbers from a MATLAB file saved with -v7.3, which is HDF5 behind MATLAB's header.

A 1 by 1 struct is a group, and an array is a dataset with its axes reversed.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gazelabel.errors import FileError, GazelabelError
from gazelabel.formats.hdf5_members import member_of

# Text and objects are stored as integers too, so only this attribute tells them from numbers.
_NUMBER_CLASSES = {"double", "single", "logical"} | {
    f"{sign}int{bits}" for sign in ("", "u") for bits in (8, 16, 32, 64)
}


def has_variable(path: Path, name: str) -> bool:
    with _opened(path) as root:
        return root.get(name, getlink=True) is not None


def stored(path: Path, variable: str, field: str) -> NDArray[Any] | None:
    """A field's array in MATLAB's shape: empty if there is none, and None if it is not of real numbers."""
    import h5py

    with _opened(path) as node:
        for name in (variable, *field.split(".")):
            if not isinstance(node, h5py.Group) or node.get(name, getlink=True) is None:
                return np.zeros(0)
            node = member_of(node, name)
        if node.attrs.get("MATLAB_empty", 0):  # Its content is then its shape.
            return np.zeros(0)
        kind = node.attrs.get("MATLAB_class", "")
        is_number = (kind.decode() if isinstance(kind, bytes) else str(kind)) in _NUMBER_CLASSES
        if isinstance(node, h5py.Dataset) and is_number and node.dtype.kind in "fiu":
            return np.atleast_2d(node[()]).T
        return None


@contextmanager
def _opened(path: Path) -> Iterator[Any]:
    import h5py

    try:
        with h5py.File(path, "r", locking=False) as root:
            yield root
    except FileError:
        raise
    except GazelabelError as error:
        raise FileError(path, str(error)) from error
    except (OSError, KeyError, MemoryError, OverflowError, RuntimeError, TypeError, ValueError) as error:
        raise FileError(path, "the MATLAB file is cut off or damaged; copy or download it again") from error
