"""Skimming: reading thousands of lines at once, with NumPy on their bytes.

Only plain lines are skimmed, and they give exactly what the reader's careful way with a single line would.
Any other line is odd, and is left to that careful way, which alone says what is damaged.
"""

import io
import json
import re
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache, lru_cache
from itertools import count
from typing import Any, NamedTuple

import numpy as np

from gazelabel.arrays import Bools, Floats, Ints
from gazelabel.formats.limits import MOST_NESTING
from gazelabel.formats.line_records import DAMAGE, NumberRows, Piece
from gazelabel.formats.text.number_bytes import Bytes, numbers_at

# A JSON line with a shape of its own is quicker to read by itself.
FEWEST_ALIKE = 2
MOST_SHAPES_KEPT = 100

_MINUS, _POINT, _ZERO = b"-.0"
_NUMBER = re.compile(rb"0(?<![a-\xff]0)")
# An index beyond any piece's numbers, which is clipped to the NaN after them.
_NO_NUMBER = 2**40


def false_runs(outside: Bools) -> tuple[Ints, Ints]:
    """Starts and stops of the false stretches of a mask that is true at both ends."""
    changes = np.flatnonzero(outside[1:] != outside[:-1])
    return changes[::2] + 1, changes[1::2] + 1


def skim_table(
    piece: Piece,
    open_rows: Callable[[], NumberRows | None],
    plain_rows: Callable[[int], tuple[Ints, Floats]],
) -> Iterator[int]:
    """Add a piece's plain rows to the table that is open, and yield each other line in its turn.

    Such a line may open another table. Given a width, `plain_rows` finds the plain lines and their rows.
    """
    line, lines = 0, len(piece)

    @cache
    def parsed(width: int) -> tuple[list[int], Floats]:
        plain, table = plain_rows(width)
        return np.delete(np.arange(lines + 1), plain).tolist(), table

    while line < lines:
        if (rows := open_rows()) is not None:
            odd, table = parsed(rows.width)
            passed = bisect_left(odd, line)
            if odd[passed] > line:
                rows.extend(table[line - passed : odd[passed] - passed])
                line = odd[passed]
        if line < lines:
            yield line
        line += 1


def rows_at(
    text: Bytes, lines: Ints, cells: Sequence[tuple[Ints, Ints]], missing: bytes
) -> tuple[Ints, Floats]:
    """The lines whose cells are all plain, and their rows. `cells` has each column's starts and stops."""
    table, plain = np.empty((len(lines), len(cells))), np.ones(len(lines), bool)
    for column, (starts, stops) in zip(table.T, cells, strict=True):
        column[:], plain_cells = numbers_at(text, starts, stops, missing)
        plain &= plain_cells
    return (lines, table) if plain.all() else (lines[plain], table[plain])


@dataclass(frozen=True)
class Slot:
    """What stands for a number in the shape of a JSON line."""

    index: int

    def __bool__(self) -> bool:
        raise TypeError("lines of one shape may differ in this")


class Row(NamedTuple):
    """What a JSON record adds to a table."""

    rows: NumberRows
    cells: Sequence[Any]


class JsonSkimmer:
    """Adds the rows of a piece's plain JSON lines to their tables, and yields each other line in its turn.

    A line's shape is the line with 0 for every number. Each shape is parsed once, as a record with a `Slot`
    for every number. For that, `row_of` gives a row of slots and NaN, or None if such lines are of no
    interest. If it raises, they are odd.
    """

    def __init__(self, row_of: Callable[[Any], Row | None]) -> None:
        self._plan_for = lru_cache(MOST_SHAPES_KEPT)(lambda shape: _plan(shape, row_of))

    def __call__(self, piece: Piece) -> Iterator[int]:
        shapes, kinds, firsts, numbers = _split_json(piece)
        odd_kinds, tables = np.ones(len(shapes) + 1, bool), defaultdict(list)
        for kind in np.flatnonzero(np.bincount(kinds)[: len(shapes)] >= FEWEST_ALIKE).tolist():
            try:
                row = self._plan_for(shapes[kind])
            except DAMAGE:
                continue
            odd_kinds[kind] = False
            if row:
                tables[row.rows].append((kind, row.cells))
        stops = np.append(np.flatnonzero(odd_kinds.take(kinds)), len(piece))
        queues = []
        for rows, plans in tables.items():
            slots, ours = np.zeros((len(odd_kinds), rows.width), np.int64), np.zeros(len(odd_kinds), bool)
            for kind, cells in plans:
                slots[kind], ours[kind] = cells, True
            lines = np.flatnonzero(ours.take(kinds))
            places = slots.take(kinds.take(lines), axis=0) + firsts.take(lines)[:, None]
            queues.append((rows, numbers.take(places, mode="clip"), np.searchsorted(lines, stops).tolist()))
        yield from _in_turn(queues, stops[:-1].tolist())


def _in_turn(queues: list[tuple[NumberRows, Floats, list[int]]], odd: list[int]) -> Iterator[int]:
    """A queue has a table, its new rows, and how many of them precede each odd line and the piece's end."""
    for turn in range(len(odd) + 1):
        for rows, table, cuts in queues:
            if (start := cuts[turn - 1] if turn else 0) < cuts[turn]:
                rows.extend(table[start : cuts[turn]])
        yield from odd[turn : turn + 1]


def _plan(shape: bytes, row_of: Callable[[Any], Row | None]) -> Row | None:
    """The row of such lines, with the index among a line's numbers for each cell."""
    if shape.count(b"[") + shape.count(b"{") > MOST_NESTING:
        raise ValueError("it may be nested too deep")
    indices = count()
    record = json.loads(shape.decode("ascii"), parse_int=lambda _: Slot(next(indices)))
    if next(indices) != len(_NUMBER.findall(shape)) or not isinstance(record, dict):
        raise ValueError("a number is in a string or has an exponent, or the line is no record")
    if (row := row_of(record)) is None:
        return None
    if len(row.cells) != row.rows.width or not all(isinstance(it, Slot) or it is np.nan for it in row.cells):
        raise ValueError("the row has another width, or more than numbers")
    return Row(row.rows, [_NO_NUMBER if cell is np.nan else cell.index for cell in row.cells])


def _split_json(piece: Piece) -> tuple[list[bytes], Ints, Ints, Floats]:
    """The shapes; each line's shape and first number, as indices; and all numbers, with a NaN after them.

    A line whose numbers are not all plain has the index after the last shape.
    """
    data = piece.data
    in_shape = data - _MINUS > ord("9") - _MINUS
    in_shape[1:] |= data[:-1] >= ord("a")  # The 3 of "gp3" belongs to the name.
    starts, stops = false_runs(in_shape)
    numbers, plain = numbers_at(data, starts, stops)
    # JSON has no 1., .5 or 01, and its -0 has no sign.
    leads = starts + (data.take(starts) == _MINUS)
    first, second = data.take(leads), data[1:].take(leads, mode="clip")
    plain &= (first != _POINT) & (data.take(stops - 1) != _POINT)
    plain &= (first != _ZERO) | (second == _POINT) | (stops - starts == 1)

    marked = data * in_shape.view(np.uint8)
    if b"\0" in piece.text:
        marked[data == 0] = 1  # The file's own zeros must not vanish with the numbers.
    marked[starts] = _ZERO
    text = marked[piece.lines].tobytes().translate(None, b"\0")
    shapes = text.splitlines() if b"\r" in text else io.BytesIO(text)  # Its lines come quicker.
    known: dict[bytes, int] = defaultdict(count().__next__)
    kinds = np.fromiter(map(known.__getitem__, shapes), np.int64, len(piece))
    counts = np.array([len(_NUMBER.findall(shape)) for shape in known]).take(kinds)
    ends = np.cumsum(counts)
    kinds[np.searchsorted(ends, np.flatnonzero(~plain), "right")] = len(known)
    return list(known), kinds, ends - counts, np.append(numbers, np.nan)
