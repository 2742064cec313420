"""Opening a table of any kind whose columns are not known beforehand."""

from collections.abc import Collection
from dataclasses import replace
from pathlib import Path

from gazelabel.formats.tables.table_names import meaning_of
from gazelabel.formats.text import text_header
from gazelabel.formats.text.text_cells import MISSING_NUMBER, is_number
from gazelabel.formats.text.text_header import (
    HEAD_BYTES,
    Header,
    find_header,
    plain_name,
    read_content,
    split_row,
)

BINARY_SUFFIXES = (".xlsx", ".parquet", ".npy")
SUFFIXES = (*text_header.SUFFIXES, *BINARY_SUFFIXES)
NEEDED_ROLES = ("time", "x", "y")
# The comma comes late because it may be a decimal mark.
SEPARATORS = "\t;|, "


def is_table(path: Path) -> bool:
    return path.suffix.lower() in SUFFIXES and path.is_file()


def content_of(path: Path, sheet: str = "", *, head: bool = False) -> tuple[bytes, bool, tuple[str, ...]]:
    """The table as UTF-8 text, whether its code page was unknown, and what was chosen in getting it."""
    if path.suffix.lower() not in BINARY_SUFFIXES:
        return *read_content(path, HEAD_BYTES if head else -1), ()
    from gazelabel.formats.tables.binary_tables import as_text

    content, repairs = as_text(path, sheet, head)
    return content, False, repairs


def header_of(path: Path, content: bytes, wanted: Collection[str] = ()) -> Header:
    """The row with the wanted names, or else a time and gaze, or else the one above the numbers."""
    if wanted and not (named := find_header(path, content, wanted)).lacking(list(wanted)):
        return named
    by_role = find_header(path, content, NEEDED_ROLES, lambda name: meaning_of(name).role)
    header = (by_role.lacking(NEEDED_ROLES) and _above_numbers(path, content)) or by_role
    return replace(header, key=plain_name)


def _above_numbers(path: Path, content: bytes) -> Header | None:
    """Columns are numbered where no row above the first row of numbers names them."""
    above, offset = ("", 0, 0), 0
    for number, line in enumerate(content[:HEAD_BYTES].splitlines(keepends=True), 1):
        text = line.decode(errors="ignore")
        for separator in SEPARATORS:
            cells = _cells(text, separator)
            numbers = sum(is_number(cell) or cell.strip().lower() in MISSING_NUMBER for cell in cells)
            if numbers < 3 or not any(map(is_number, cells)):
                continue
            names = _cells(above[0].removeprefix("#"), separator)
            if len(names) >= len(cells):
                return Header(path, tuple(names), separator, *above[1:])
            numbered = tuple(f"column {place + 1}" for place in range(len(cells)))
            return Header(path, numbered, separator, number - 1, offset)
        offset += len(line)
        if text.strip(SEPARATORS + "\r\n"):
            above = text, number, offset
    return None


def _cells(line: str, separator: str) -> list[str]:
    cells = split_row(line, separator)
    while cells and not cells[-1].strip():
        cells.pop()
    return cells
