"""Writing text to a table so that a spreadsheet does not run it, and reading it back."""

MISSING_TEXT = frozenset(
    ["", "NA", "N/A", "n/a", "NaN", "nan", "NULL", "null", "None", "#N/A", "<NA>", "\\N", "-"]
)
FORMULA_STARTS = tuple("=+-@＝＋－＠")


def cell_of(text: str) -> str:
    """Text as it is written to a table: behind an apostrophe if it would be run as a formula, or misread."""
    return f"'{text}" if _needs_apostrophe(text) else text


def text_of(cell: str) -> str:
    """The reverse of `cell_of`. Other cells lose their padding, and a missing value is empty."""
    if cell.startswith("'") and _needs_apostrophe(cell[1:]):
        return cell[1:]
    return "" if cell.strip() in MISSING_TEXT else cell.strip()


def _needs_apostrophe(text: str) -> bool:
    # Looking behind the user's own apostrophes keeps them apart from ours.
    bare = text.lstrip("'")
    return bool(bare) and (bare.startswith(FORMULA_STARTS) or bare != bare.strip() or bare in MISSING_TEXT)
