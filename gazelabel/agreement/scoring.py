"""The choices that a score depends on, as one value that studies, commands and the window share."""

from collections.abc import Mapping
from dataclasses import dataclass, field


@dataclass(frozen=True)
class Scoring:
    """The keywords of `compare`, so `compare(reference, test, **vars(scoring))` applies them."""

    classes: tuple[str, ...] | None = None
    mapping: Mapping[str, str] = field(default_factory=dict)
    ignored: tuple[str, ...] | None = None
    saccade_window_ms: float = 25.0
    other_window_ms: float = 35.0


DEFAULT_SCORING = Scoring()
