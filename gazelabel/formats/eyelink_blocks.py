"""The lines of an EyeLink ASC file, gathered into its blocks from START to END."""

import codecs
import re
import sys
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from gazelabel.arrays import Floats
from gazelabel.formats.eyelink_samples import plain_samples
from gazelabel.formats.line_pieces import skim_table
from gazelabel.formats.line_records import LARGEST_NUMBER, NumberRows, Piece, take_lines
from gazelabel.formats.text.text_header import read_content

LEFT, RIGHT = "L", "R"
GAZE, HREF, PUPIL = b"GAZE", b"HREF", b"PUPIL"
FIXATION_LINE, SACCADE_LINE, BLINK_LINE = b"FIX", b"SACC", b"BLINK"
UTF16_MARKS = (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)

Bounds = tuple[float, float, float, float]
"""Left, top, width and height of the screen in pixels."""

_EVENT = re.compile(rb"([SE])(FIX|SACC|BLINK)")
_COORDS = re.compile(rb"\b(GAZE|DISPLAY)_COORDS[\s=]+" + rb"[\s,]+".join([rb"(-?\d{1,6})(?:[.,]\d+)?"] * 4))
# A number that opens a message says how many ms earlier the event was, unless only numbers follow.
_MESSAGE = re.compile(rb"MSG\s+(\d{1,15}(?:[.,]\d+)?)(?!\S)\s*(?:([-+]?\d{1,9})\s+(?=.*[^-+\d\s.,]))?(.*)")


class Message(NamedTuple):
    """A MSG, BUTTON or INPUT line."""

    time_ms: float
    text: str
    idle: bool = False
    """It only repeats the state of the input port."""


@dataclass
class Block:
    eyes: tuple[str, ...]
    bounds: Bounds | None
    space: bytes = GAZE
    rate_hz: float = 0.0
    prescaler: float = 1.0
    px_per_deg: tuple[float, float] | None = None
    ended: bool = False
    pupil_unit: str = ""
    messages_to_start: int = 0
    messages_to_end: int = sys.maxsize
    """How many of the file's messages precede the block's START line, and its end."""
    samples: NumberRows = field(init=False)
    """The time in ms, then x, y and pupil size for each eye."""
    events: dict[tuple[str, bytes], NumberRows] = field(default_factory=dict)
    """By eye and kind: the first and last time, and how many samples precede the opening and closing line."""

    def __post_init__(self) -> None:
        self.samples = NumberRows(1 + 3 * len(self.eyes))

    def take_samples(self) -> Floats:
        """The table of samples, which the block no longer holds afterwards."""
        samples, self.samples = self.samples, NumberRows(self.samples.width)
        return samples.finished()


def read_blocks(path: Path) -> tuple[list[Block], list[Message], list[str]]:
    """The blocks that have samples, the messages in the file's order, and the repairs."""
    parser = _Parser()
    with path.open("rb") as file:
        is_utf16 = file.read(2) in UTF16_MARKS
    if is_utf16:
        with tempfile.TemporaryDirectory(prefix="gazelabel-") as folder:
            (copy := Path(folder, path.name)).write_bytes(read_content(path)[0])
            repairs = take_lines(copy, parser.take, parser.skim)
    else:
        repairs = take_lines(path, parser.take, parser.skim)
    blocks = [block for block in parser.blocks if block.samples]
    if blocks and not blocks[-1].ended:
        repairs.append("The last block has no END line, so the file may be cut off.")
    if parser.strays:
        repairs.append(f"Left out samples outside any block from START to END: {parser.strays:,}.")
    return blocks, parser.messages, repairs


class _Parser:
    def __init__(self) -> None:
        self.blocks: list[Block] = []
        self.messages: list[Message] = []
        self.strays = 0
        self._input: int | None = None
        self._open: Block | None = None
        self._bounds: dict[bytes, Bounds] = {}
        self._opened_at: dict[tuple[str, bytes], int] = {}

    def skim(self, piece: Piece) -> Iterator[int]:
        return skim_table(
            piece, lambda: self._open.samples if self._open else None, partial(plain_samples, piece)
        )

    def take(self, line: bytes) -> None:
        # Only the first column tells: calibration results go on over indented lines of numbers.
        if line[:1].isdigit():
            self._take_sample(line)
        elif line.startswith(b"MSG"):
            self._take_message(line)
        elif line[:1].isupper():
            word, *fields = line.replace(b",", b".").split()
            if word == b"START":
                self._start(fields)
            elif word in (b"BUTTON", b"INPUT"):
                self._take_signal(word, float(fields[0]), [int(each) for each in fields[1:]])
            elif self._open:
                self._take_within(self._open, word, fields)

    def _take_sample(self, line: bytes) -> None:
        if self._open is None:
            self.strays += 1
            return
        if line[-1] not in b"\r\n":
            raise ValueError("the last number may be cut short")
        width = 1 + 3 * len(self._open.eyes)
        fields = line.replace(b",", b".").split(None, width)[:width]
        self._open.samples.append([np.nan if each == b"." else float(each) for each in fields])

    def _take_message(self, line: bytes) -> None:
        if b"_COORDS" in line and (match := _COORDS.search(line)):
            left, top, right, bottom = map(float, match.groups()[1:])
            if right > left and bottom > top:
                self._bounds[match[1]] = left, top, right - left + 1, bottom - top + 1
                if self._open and self._open.bounds is None:
                    self._open.bounds = self._bounds[match[1]]
        message = _MESSAGE.match(line.strip())
        if message is None:
            raise ValueError("the message has no time")
        try:
            text = message[3].decode()
        except UnicodeDecodeError:
            text = message[3].decode("cp1252", "replace")
        self.messages.append(Message(float(message[1].replace(b",", b".")) - int(message[2] or 0), text))

    def _take_signal(self, word: bytes, time_ms: float, values: list[int]) -> None:
        if not abs(time_ms) < LARGEST_NUMBER:
            raise ValueError("the time is out of range")
        if word == b"BUTTON":
            state = "pressed" if values[1] else "released"
            self.messages.append(Message(time_ms, f"BUTTON {values[0]} {state}"))
        else:
            self.messages.append(Message(time_ms, f"INPUT {values[0]}", self._input in (None, values[0])))
            self._input = values[0]

    def _close(self) -> None:
        if self._open:
            self._open.messages_to_end = len(self.messages)
        self._open, self._opened_at = None, {}

    def _start(self, fields: list[bytes]) -> None:
        self._close()
        if eyes := _eyes_in(fields):
            self._open = Block(eyes, self._bounds.get(GAZE) or self._bounds.get(b"DISPLAY"))
            self._open.messages_to_start = len(self.messages)
            self.blocks.append(self._open)

    def _take_within(self, block: Block, word: bytes, fields: list[bytes]) -> None:
        if event := _EVENT.fullmatch(word):
            key = fields[0].decode(), event[2]
            if event[1] == b"S":
                self._opened_at[key] = len(block.samples)
            else:
                times_ms = float(fields[1]), float(fields[2])
                if key not in block.events:
                    block.events[key] = NumberRows(4)
                block.events[key].append([*times_ms, self._opened_at.pop(key, 0), len(block.samples)])
        elif word == b"SAMPLES" and not block.samples:
            block.eyes = _eyes_in(fields) or block.eyes
            block.samples = NumberRows(1 + 3 * len(block.eyes))
            block.space = next((space for space in (HREF, PUPIL) if space in fields), GAZE)
            if b"RATE" in fields:
                block.rate_hz = _positive(fields[fields.index(b"RATE") + 1])
        elif word == b"PRESCALER":
            block.prescaler = _positive(fields[0])
        elif word == PUPIL:
            block.pupil_unit = {b"AREA": "area", b"DIAMETER": "diameter"}.get(fields[0], "")
        elif word == b"END":
            block.ended = True
            self._close()
            stated = fields[fields.index(b"RES") + 1 :][:2] if b"RES" in fields else []
            # A block without gaze has a dot or zero for its resolution.
            if len(stated) == 2 and all(each.strip(b"0.") for each in stated):
                block.px_per_deg = _positive(stated[0]), _positive(stated[1])


def _eyes_in(fields: list[bytes]) -> tuple[str, ...]:
    return tuple(eye for eye, word in ((LEFT, b"LEFT"), (RIGHT, b"RIGHT")) if word in fields)


def _positive(text: bytes) -> float:
    if not 1 / LARGEST_NUMBER < (number := float(text)) < LARGEST_NUMBER:
        raise ValueError("the number is out of range")
    return number
