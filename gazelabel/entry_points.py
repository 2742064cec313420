"""Loading what other distributions add. One that is broken is reported and left out."""

import logging
import sys
from dataclasses import dataclass
from importlib import metadata
from typing import Generic, TypeVar

from gazelabel.folders import data_folder

T = TypeVar("T")
# A plug-in that calls sys.exit must not end the program with a coder's labels in it.
FAULTS = (Exception, SystemExit)


@dataclass(frozen=True)
class Installed(Generic[T]):
    working: dict[str, T]
    broken: dict[str, str]
    """For each name, a sentence about what is wrong."""


def load_group(group: str, noun: str, kind: type[T], taken: tuple[str, ...] = ()) -> Installed[T]:
    """A group's objects in order of name. `gazelabel.plugins.<noun>` makes objects of the right `kind`."""
    found: Installed[T] = Installed({}, {})
    # Nothing can be installed into a stand-alone bundle, so its plug-ins are unpacked in the user's folder.
    if getattr(sys, "frozen", False) and (unpacked := str(data_folder() / "plugins")) not in sys.path:
        sys.path.append(unpacked)
    try:
        points = sorted(metadata.entry_points(group=group), key=lambda point: (point.name, point.value))
    except Exception as error:  # Any distribution's damaged metadata ends the search.
        found.broken[group] = report(f"No {noun} plug-ins could be listed: {fault_of(error)}")
        return found
    for point in points:
        try:
            if point.name in taken or point.name in found.working:
                raise ValueError(f"another {noun} has this name")
            if not isinstance(loaded := point.load(), kind):
                raise TypeError(f"it was not made by gazelabel.plugins.{noun}")
            found.working[point.name] = loaded
        except FAULTS as error:
            found.broken[point.name] = report(
                f"The {noun} plug-in '{point.name}' ({point.value}) is left out; update or uninstall it. "
                + fault_of(error)
            )
    return found


def fault_of(error: BaseException) -> str:
    return f"{type(error).__name__}: {error}"


def report(sentence: str) -> str:
    """Log a warning, which goes to standard error unless the program has set up logging."""
    logging.getLogger("gazelabel").warning("%s", sentence)
    return sentence
