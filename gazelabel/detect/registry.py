"""The detection methods, each with its presets."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

from gazelabel.detect import velocity_threshold
from gazelabel.detect.ivt_parameters import IvtParameters
from gazelabel.detect.parameters import Parameters
from gazelabel.errors import GazelabelError
from gazelabel.labels.track import Track
from gazelabel.recording.model import Recording

P = TypeVar("P", bound=Parameters)


@dataclass(frozen=True)
class Method(Generic[P]):
    name: str
    """As `--method` takes it, and the origin of the spans that it makes."""
    detect: Callable[[Recording, P], Track]
    presets: Mapping[str, P]
    """The first is the default."""

    def preset(self, name: str | None = None) -> P:
        if name is None:
            return next(iter(self.presets.values()))
        if name not in self.presets:
            raise GazelabelError(f"{self.name} has no preset '{name}'; it has {', '.join(self.presets)}")
        return self.presets[name]


IVT = Method(velocity_threshold.NAME, velocity_threshold.detect_ivt, {"studio": IvtParameters()})
METHODS: Mapping[str, Method[Any]] = {IVT.name: IVT}


def method_named(name: str) -> Method[Any]:
    if name not in METHODS:
        raise GazelabelError(f"there is no method '{name}'; the methods are: {', '.join(METHODS)}")
    return METHODS[name]
