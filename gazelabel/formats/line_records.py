"""Text files with one record a line, of which the whole lines are kept when some are damaged."""

from array import array
from collections.abc import Callable, Iterable, Iterator
from functools import cached_property
from pathlib import Path

import numpy as np

from gazelabel.arrays import Bools, Floats, Ints
from gazelabel.errors import FileError
from gazelabel.formats.limits import PIECE_BYTES, CutOffError, pieces_of
from gazelabel.formats.text.number_bytes import LONGEST_NUMBER, Bytes
from gazelabel.progress import tell_share_read

# No tracker writes more, and arithmetic on such a number would overflow.
LARGEST_NUMBER = 1e16
DAMAGE = (FileError, ValueError, LookupError, TypeError, AttributeError, OverflowError)
"""What a reader trips over in a line: its syntax, a missing field or a wrong type."""


class NumberRows:
    """A table that grows by rows, at eight bytes a number."""

    def __init__(self, width: int) -> None:
        self.width = width
        self._numbers = array("d")

    def __len__(self) -> int:
        return len(self._numbers) // self.width

    def append(self, row: Iterable[float]) -> None:
        """A row that is not `width` numbers raises, and adds nothing."""
        numbers = array("d", row)
        if len(numbers) != self.width:
            raise ValueError("the row has another width")
        self._numbers += numbers

    def extend(self, table: Floats) -> None:
        self._numbers.frombytes(table.ravel().view(np.uint8).data)

    def finished(self) -> Floats:
        """The rows, with NaN for numbers out of all range. Nothing can be appended afterwards."""
        table = np.frombuffer(self._numbers).reshape(-1, self.width)
        highest, lowest = (each.reduce(table, axis=None, initial=0) for each in (np.fmax, np.fmin))
        if max(highest, -lowest) > LARGEST_NUMBER:
            table[(table > LARGEST_NUMBER) | (table < -LARGEST_NUMBER)] = np.nan
        return table


class Piece:
    """Whole lines, each with its LF, CRLF or CR. Places count in `text`, which has spaces around them."""

    def __init__(self, lines: bytes) -> None:
        self.text = lines.join([b" " * LONGEST_NUMBER, b" " * (8 - len(lines) % 8)])
        self.data: Bytes = np.frombuffer(self.text, np.uint8)
        self.is_end = self.data == ord("\n")
        """True at the last byte of each line."""
        if b"\r" in lines:
            self.is_end[:-1] |= (self.data[:-1] == ord("\r")) & ~self.is_end[1:]
        self._count = int(np.count_nonzero(self.is_end))
        self.lines = slice(LONGEST_NUMBER, LONGEST_NUMBER + len(lines))
        """Where they lie in `text`."""

    def __len__(self) -> int:
        return self._count

    @cached_property
    def edges(self) -> Ints:
        """Where each line starts, and where the last stops."""
        return np.append(LONGEST_NUMBER, _rare_places(self.is_end) + 1)

    def lines_at(self, places: Ints) -> Ints:
        return np.searchsorted(self.edges, places, "right") - 1

    def numbered(self, indices: Iterable[int]) -> Iterator[tuple[int, bytes]]:
        edges = None
        for index in indices:
            edges = edges or self.edges.data  # It gives Python's own integers, which slice faster.
            yield index, self.text[edges[index] : edges[index + 1]]


def _rare_places(mask: Bools) -> Ints:
    """`np.flatnonzero`, but passing over eight places at a time. The length must be a multiple of eight."""
    eights = mask.view(np.uint64)
    found = np.flatnonzero(eights != 0)
    within = np.flatnonzero(eights.take(found).view(bool))
    return found.take(within >> 3) * 8 + (within & 7)


Skim = Callable[[Piece], Iterable[int]]
"""Takes a piece's plain lines in bulk. It yields each odd line, which is dealt with before it goes on."""


def take_lines(path: Path, take: Callable[[bytes], None], skim: Skim | None = None) -> list[str]:
    """Hand over each line that is not blank and that `skim` leaves, and give the repairs.

    A line is skipped as damaged when `take` trips over it.
    """
    repairs = []
    damaged = first_damaged = lines_before = 0
    # The GNU C library keeps twice as much freed memory as the largest block that it has seen freed. Without
    # this one, it would give back each piece's arrays and fetch them again, at a quarter of the whole time.
    np.empty(12 * PIECE_BYTES, np.uint8)
    try:
        for text in pieces_of(path, tell_share_read):
            line_count, lines = _lines_left(text, skim)
            for index, line in lines:
                try:
                    if not line.isspace():
                        take(line.removeprefix(b"\xef\xbb\xbf"))
                except DAMAGE:
                    damaged, first_damaged = damaged + 1, first_damaged or lines_before + index + 1
            lines_before += line_count
    except CutOffError as error:
        repairs.append(error.repair)
    if damaged == 1:
        repairs.append(f"Skipped line {first_damaged:,} of '{path.name}', which is damaged or cut off.")
    elif damaged:
        repairs.append(f"Skipped {damaged:,} damaged lines of '{path.name}', from line {first_damaged:,} on.")
    return repairs


def _lines_left(text: bytes, skim: Skim | None) -> tuple[int, Iterable[tuple[int, bytes]]]:
    """How many lines a piece has, and those that must be taken one by one, each with its index."""
    # Skimming an enormous line would take many times its size in memory.
    if skim and text.endswith((b"\n", b"\r")) and len(text) <= 2 * PIECE_BYTES:
        piece = Piece(text)
        return len(piece), piece.numbered(skim(piece))
    lines = text.splitlines(keepends=True)
    return len(lines), enumerate(lines)
