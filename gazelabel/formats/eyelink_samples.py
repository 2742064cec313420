"""The sample lines of an EyeLink ASC file, read thousands at a time.

A plain sample line begins with a digit, and its first fields, apart by white space, are numbers or a dot for
a missing one. edf2asc pads its fields, so that most lines have their digits in the same columns.
Those are read by their columns, which is quicker than finding each field.
"""

import re
from itertools import islice

import numpy as np

from gazelabel.arrays import Bools, Floats, Ints
from gazelabel.formats.line_pieces import false_runs, rows_at
from gazelabel.formats.line_records import Piece
from gazelabel.formats.text.number_bytes import LONGEST_NUMBER, Bytes

# Reading by columns is tried for as long as it gains this many lines, and this share of those that are left.
FEWEST_ALIGNED, LEAST_ALIGNED_SHARE = 200, 0.25
MOST_DIGITS = 9
"""So many fit 32 bits."""
LINES_AT_ONCE = 512
"""So many stay in the processor's fastest cache while their bytes are sorted into columns."""

_FIELD = re.compile(rb"\S+")
_NUMBER = re.compile(rb"-?\d+(?:\.(\d+))?")


def plain_samples(piece: Piece, width: int) -> tuple[Ints, Floats]:
    """The plain sample lines that have at least `width` fields, and the numbers in those fields."""
    text = piece.text.replace(b",", b".")
    data, starts, lengths = np.frombuffer(text, np.uint8), piece.edges[:-1], np.diff(piece.edges)
    left = np.flatnonzero(data.take(starts) - ord("0") < 10)
    table, plain = np.empty((len(piece), width)), np.zeros(len(piece), bool)
    while len(left) >= FEWEST_ALIGNED:
        model = left[len(left) // 2]
        fields = list(islice(_FIELD.finditer(text[starts[model] : starts[model] + lengths[model]]), width))
        if len(fields) < width:
            break
        reach = fields[-1].end() + 1
        lines = left[lengths.take(left) >= reach]
        windows = np.ndarray(len(data) - reach + 1, f"V{reach}", data, strides=(1,))
        columns = _transposed(windows[starts.take(lines)].view(np.uint8).reshape(-1, reach))
        numbers, plain[lines] = _by_columns(columns, fields)
        for column, values in zip(table.T, numbers, strict=False):
            column[lines] = values
        tried, left = len(left), left[~plain.take(left)]
        if tried - len(left) < LEAST_ALIGNED_SHARE * tried:
            break
    if len(left):
        lines, rows = _by_fields(data, piece.edges, left, width)
        table[lines], plain[lines] = rows, True
    return np.flatnonzero(plain), table.compress(plain, axis=0)


def _transposed(rows: Bytes) -> Bytes:
    columns = np.empty(rows.shape[::-1], np.uint8)
    for start in range(0, len(rows), LINES_AT_ONCE):
        columns[:, start : start + LINES_AT_ONCE] = rows[start : start + LINES_AT_ONCE].T
    return columns


def _is_space(data: Bytes) -> Bools:
    return np.asarray((data == ord(" ")) | (data - ord("\t") <= ord("\r") - ord("\t")))


def _by_columns(columns: Bytes, fields: list[re.Match[bytes]]) -> tuple[list[Floats], Bools]:
    """Each field's numbers; and which lines have their points and their fields' ends where one line has them.

    `fields` are that line's. `columns` has a row for each byte, up to the space after the last field.
    """
    digits = columns - ord("0")
    is_digit, is_space, is_minus = digits < 10, _is_space(columns), columns == ord("-")
    digits *= is_digit.view(np.uint8)
    # Before a number's units come spaces, at most one minus, and digits, in this order.
    leads = is_space[:-1] | ((is_digit | is_minus)[:-1] & is_digit[1:])
    fits, numbers, start = np.ones(columns.shape[1], bool), [], 0
    for field in fields:
        stop, number = field.end(), _NUMBER.fullmatch(field[0])
        places = len(number[1] or b"") if number else 0
        units = stop - 1 - (places and places + 1)
        used = [*range(start, units + 1), *range(stop - places, stop)]
        if not number or len(used) > MOST_DIGITS:
            return [], np.zeros_like(fits)
        fits &= leads[start:units].all(axis=0) & is_digit[used[-places - 1 :]].all(axis=0) & is_space[stop]
        if places:
            fits &= columns[units + 1] == ord(".")
        # Two digits are first joined in a byte, where arithmetic is quickest.
        single = len(used) % 2
        whole = (digits[used[0]] * single).astype(np.uint32)
        for pair in digits[used[single::2]] * 10 + digits[used[single + 1 :: 2]]:
            whole *= 100
            whole += pair
        values = whole / 10**places
        values[np.flatnonzero(is_minus[start:units].any(axis=0))] *= -1
        numbers.append(values)
        start = stop + 1
    return numbers, fits


def _by_fields(data: Bytes, edges: Ints, lines: Ints, width: int) -> tuple[Ints, Floats]:
    """Those of these lines that are plain, and their rows."""
    line_starts, line_stops = edges[lines], edges[lines + 1]
    if 4 * len(lines) < len(edges):
        # A few lines are copied together, rather than search the whole piece for fields.
        texts = (data.data[a:b] for a, b in zip(line_starts.tolist(), line_stops.tolist(), strict=True))
        data = np.frombuffer(b"".join([b" " * LONGEST_NUMBER, *texts]), np.uint8)
        lengths = line_stops - line_starts
        line_stops = LONGEST_NUMBER + np.cumsum(lengths)
        line_starts = line_stops - lengths
    starts, stops = false_runs(_is_space(data))
    firsts = np.searchsorted(starts, line_starts)
    enough = firsts + width <= len(starts)
    enough[enough] = starts.take(firsts[enough] + width - 1) < line_stops[enough]
    firsts = firsts[enough]
    cells = [(starts[column:].take(firsts), stops[column:].take(firsts)) for column in range(width)]
    return rows_at(data, lines[enough], cells, missing=b".")
