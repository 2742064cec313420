"""Taking groups and arrays from an HDF5 file without leaving it, and within the limits on size."""

from pathlib import Path
from typing import Any

from gazelabel.errors import GazelabelError
from gazelabel.formats.limits import check_unpacked, checked_size


def member_of(group: Any, name: str) -> Any:
    """A group or dataset that is stored in this very file. HDF5 has three ways to point at another."""
    import h5py

    link = group.get(name, getlink=True)
    if link is None:
        raise ValueError(f"{group.name.rstrip('/')}/{name} is missing")
    if isinstance(link, h5py.HardLink):
        member = group[name]
        if not isinstance(member, h5py.Dataset):
            return member
        if not (member.is_virtual or member.external):
            # A dataset can declare any shape without storing a byte of it.
            path = Path(member.file.filename)
            check_unpacked(path, checked_size(path), (member.size or 0) * member.dtype.itemsize)
            return member
    raise GazelabelError(f"keeps '{name}' as a link, which gazelabel does not follow; store the data itself")
