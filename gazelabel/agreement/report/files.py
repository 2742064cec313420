"""Writing the report's three files, and keeping them off files that are not a report's."""

import contextlib
import json
import os
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TextIO

from gazelabel.agreement.report.figure_table import COLUMNS, figure_table
from gazelabel.agreement.report.page import render_page
from gazelabel.agreement.summary import Cases, Summary
from gazelabel.atomic import replacing
from gazelabel.errors import FileError, system_cause

JSON_KEYS = frozenset(["settings", "tracks", "bootstrap", "coders"])


def write_report(
    path: Path, summary: Summary, cases: Cases, *, title: str, remarks: Sequence[str] = ()
) -> list[Path]:
    """Write the page to `path`, and NAME.csv and NAME.json beside it. Returns the three, in that order.

    `cases` are those that `summary` was made from. `remarks` are sentences on what the tracks cannot tell,
    such as the conditions of coding; they stand under the title and in the methods paragraph.

    Raises FileError, with nothing written, if another kind of file has the CSV's or the JSON's name.
    """
    if path.suffix.lower() not in (".html", ".htm"):
        raise FileError(path, "a report is a web page; give it a name that ends in .html")
    if os.path.isdir(path):  # noqa: PTH112, as Path.is_dir raises for a name that is too long
        raise FileError(path, "is a folder; choose another name for the report")
    table, document = path.with_suffix(".csv"), path.with_suffix(".json")
    _refuse_foreign(table, _is_our_table)
    _refuse_foreign(document, _is_our_document)
    contents = {
        path: render_page(summary, cases, title, remarks),
        table: figure_table(summary),
        document: json.dumps(summary.to_json(), indent=1, ensure_ascii=False) + "\n",
    }
    # All three are written before any takes its name, so a full disk leaves an earlier report whole.
    with contextlib.ExitStack() as stack:
        for target, content in contents.items():
            # A recording's name comes from the file system, and may not be valid Unicode.
            stack.enter_context(replacing(target)).write_bytes(content.encode(errors="backslashreplace"))
    return list(contents)


def _refuse_foreign(path: Path, is_ours: Callable[[TextIO], bool]) -> None:
    if not os.path.exists(path):  # noqa: PTH110, as above
        return
    try:
        with path.open(encoding="utf-8-sig", errors="replace") as file:
            ours = is_ours(file)
    except OSError as error:
        cause = f"is in the report's way and cannot be read: {system_cause(error)}; choose another name"
        raise FileError(path, cause) from error
    if not ours:
        cause = "is not part of an earlier report and would be overwritten; give the report another name"
        raise FileError(path, cause)


def _is_our_table(file: TextIO) -> bool:
    return file.readline(1000).strip() == ",".join(COLUMNS)


def _is_our_document(file: TextIO) -> bool:
    try:
        document = json.load(file)
    except (ValueError, RecursionError):
        return False
    return isinstance(document, dict) and document.keys() >= JSON_KEYS
