"""Numbers and lists as a reader sees them."""

from collections.abc import Iterable

UNDEFINED = "–"


def number(value: float | None, decimals: int = 3) -> str:
    return UNDEFINED if value is None else f"{value:z,.{decimals}f}".replace("-", "−")


def percent(share: float | None) -> str:
    """Only all of it is 100 %, and only none of it 0 %."""
    if share is None:
        return UNDEFINED
    shown = min(max(share, 0.001), 0.999) if 0 < share < 1 else share
    return f"{100 * shown:.1f}\N{NO-BREAK SPACE}%"


def listed(names: Iterable[str], conjunction: str = "and") -> str:
    *others, last = names
    return f"{', '.join(others)} {conjunction} {last}" if others else last
