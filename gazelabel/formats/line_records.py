"""Text files with one record a line, of which the whole lines are kept when some are damaged."""

from array import array
from collections.abc import Callable, Iterable
from pathlib import Path

import numpy as np

from gazelabel.arrays import Floats
from gazelabel.errors import FileError
from gazelabel.formats.limits import CutOffError, lines_of

# No tracker writes more, and arithmetic on such a number would overflow.
LARGEST_NUMBER = 1e16


class NumberRows:
    """A table that grows by rows, at eight bytes a number."""

    def __init__(self, width: int) -> None:
        self._width = width
        self._numbers = array("d")

    def __len__(self) -> int:
        return len(self._numbers) // self._width

    def append(self, row: Iterable[float]) -> None:
        """A row that is not `width` numbers raises, and adds nothing."""
        numbers = array("d", row)
        if len(numbers) != self._width:
            raise ValueError("the row has another width")
        self._numbers += numbers

    def finished(self) -> Floats:
        """The rows, with NaN for numbers out of all range. Nothing can be appended afterwards."""
        table = np.frombuffer(self._numbers).reshape(-1, self._width)
        table[(table > LARGEST_NUMBER) | (table < -LARGEST_NUMBER)] = np.nan
        return table


def take_lines(path: Path, take: Callable[[bytes], None]) -> list[str]:
    """Hand over each line that is not blank, and give the repairs.

    A line is skipped as damaged when `take` trips over its syntax, a missing field or a wrong type.
    """
    repairs = []
    damaged = first_damaged = 0
    try:
        for number, line in enumerate(lines_of(path), 1):
            try:
                if not line.isspace():
                    take(line.removeprefix(b"\xef\xbb\xbf"))
            except (FileError, ValueError, LookupError, TypeError, AttributeError, OverflowError):
                damaged, first_damaged = damaged + 1, first_damaged or number
    except CutOffError as error:
        repairs.append(error.repair)
    if damaged == 1:
        repairs.append(f"Skipped line {first_damaged:,} of '{path.name}', which is damaged or cut off.")
    elif damaged:
        repairs.append(f"Skipped {damaged:,} damaged lines of '{path.name}', from line {first_damaged:,} on.")
    return repairs
