"""Writing a simulation as a folder that opens like any recording."""

from collections.abc import Callable
from pathlib import Path

from gazelabel.formats.hdf5 import MAIN_FILE, write_container
from gazelabel.simulate.generator import simulate
from gazelabel.simulate.settings import Settings


def write_simulation(
    settings: Settings, folder: Path, progress: Callable[[float], None] | None = None
) -> Path:
    """`progress` hears the share done, and may raise to cancel."""
    folder.mkdir(exist_ok=True)
    write_container(folder / MAIN_FILE, simulate(settings))
    return folder
