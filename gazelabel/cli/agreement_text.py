"""Sentences, numbers and grids for a terminal of 80 columns."""

import textwrap
from collections.abc import Iterable, Sequence

from rich.cells import cell_len, set_cell_size

WIDTH = 80
LONGEST_CELL = 30
UNDEFINED = "-"

Row = Sequence[str]


def print_notes(notes: Iterable[str]) -> None:
    for note in notes:
        say(f"Note: {note}", indent="      ")


def print_grid(rows: Sequence[Row], name_columns: int = 1) -> None:
    """Columns that do not fit go in a further block under the names, so that no number is cut."""
    columns = [[_cell(text) for text in column] for column in zip(*rows, strict=True)]
    for index, column in enumerate(columns):
        width = max(map(cell_len, column))
        gaps = [" " * (width - cell_len(text)) for text in column]
        parts = zip(column, gaps, strict=True) if index < name_columns else zip(gaps, column, strict=True)
        columns[index] = ["".join(each) for each in parts]
    blocks = [columns[:name_columns]]
    for column in columns[name_columns:]:
        if sum(cell_len(each[0]) + 2 for each in blocks[-1]) + cell_len(column[0]) > WIDTH:
            blocks.append(columns[:name_columns])
        blocks[-1].append(column)
    print(
        "\n\n".join(
            "\n".join("  ".join(row).rstrip() for row in zip(*block, strict=True)) for block in blocks
        )
    )


def _cell(text: str) -> str:
    """Long names lose their start, since files' names tend to differ at the end."""
    text = _printable(text)
    if cell_len(text) <= LONGEST_CELL:
        return text
    return "..." + set_cell_size(text[::-1], LONGEST_CELL - 3)[::-1]


def say(text: str, indent: str = "") -> None:
    print(textwrap.fill(_printable(text), WIDTH, subsequent_indent=indent, break_on_hyphens=False))


def _printable(text: str) -> str:
    """Names come from files, and must not steer the terminal."""
    return "".join(character if character.isprintable() else " " for character in text)


def fixed(value: float | None, decimals: int = 3) -> str:
    return UNDEFINED if value is None else f"{value:z.{decimals}f}"


def spread(mean: float | None, deviation: float | None, decimals: int) -> str:
    return UNDEFINED if mean is None else f"{fixed(mean, decimals)} ({fixed(deviation, decimals)})"
