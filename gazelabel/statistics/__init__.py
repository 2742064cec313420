"""What a track's events amount to. docs/statistics.md defines every measure."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from gazelabel.statistics.tables import table

__all__ = ["table"]


def __getattr__(name: str) -> object:
    # Imported on first use, so that the command line starts at once.
    if name != "table":
        raise AttributeError(f"module 'gazelabel.statistics' has no attribute '{name}'")
    from gazelabel.statistics.tables import table

    return table
