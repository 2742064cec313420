"""What the user tells a reader because the file does not say it."""

from dataclasses import dataclass

from gazelabel.errors import FileError


@dataclass(frozen=True)
class Hints:
    screen_px: tuple[float, float] | None = None
    screen_mm: tuple[float, float] | None = None
    distance_mm: float | None = None


NO_HINTS = Hints()


class GeometryNeededError(FileError):
    """Gaze is in pixels, and neither the file nor the hints give all that turns them into degrees."""
