"""What a cell means: a number or a missing value."""

import re

from gazelabel.spreadsheet_text import MISSING_TEXT

MISSING_NUMBER = frozenset({text.lower() for text in MISSING_TEXT} | {"-nan", ".", "--", "#nv"})
"""In lower case."""


def is_number(cell: str) -> bool:
    """Whether a cell is a number, with a decimal point or comma, or a truth value."""
    return bool(re.fullmatch(r"(?i)[-+−]?(([.,]?\d[\d.,]*)(e[-+]?\d+)?|inf)|true|false", cell.strip()))
