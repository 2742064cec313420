"""Telling how far a long job has come."""

from collections.abc import Callable

Progress = Callable[[float], None]
"""Takes the share done, from 0 to 1. It may raise, which cancels the work."""


def part_of(progress: Progress, first: float, last: float) -> Progress:
    """For a step that takes the job from the share `first` to the share `last`."""
    return lambda share: progress(first + share * (last - first))
