"""Simulated recordings whose true events are known (Fuhl and Kasneci, and beyond).

`Settings` give a sequence of steps, which is planned into motion that is continuous in time (`movement`).
A tracker samples that motion (`tracker`), and cameras film it (`rendering`).
"""

import importlib
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from gazelabel.simulate.configuration import read_settings
    from gazelabel.simulate.generator import simulate
    from gazelabel.simulate.output import write_simulation
    from gazelabel.simulate.settings import Settings
    from gazelabel.simulate.stress import stress_test

__all__ = ["Settings", "read_settings", "simulate", "stress_test", "write_simulation"]

# Imported on first use, as the window imports parts of this package when it starts.
_HOMES = {
    "Settings": "settings",
    "read_settings": "configuration",
    "simulate": "generator",
    "stress_test": "stress",
    "write_simulation": "output",
}


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module '{__name__}' has no attribute '{name}'")
    return getattr(importlib.import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
