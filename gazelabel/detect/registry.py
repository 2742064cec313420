"""The detection methods, by name."""

from collections.abc import Mapping
from typing import Any

from gazelabel.detect.dispersion import IDD, IDD_OPTIMAL
from gazelabel.detect.method import Method
from gazelabel.detect.savitzky_golay import SAVGOL
from gazelabel.detect.velocity_threshold import IVT
from gazelabel.errors import GazelabelError

METHODS: Mapping[str, Method[Any]] = {method.name: method for method in (IVT, IDD, IDD_OPTIMAL, SAVGOL)}


def method_named(name: str) -> Method[Any]:
    if name not in METHODS:
        raise GazelabelError(f"there is no method '{name}'; the methods are: {', '.join(METHODS)}")
    return METHODS[name]
