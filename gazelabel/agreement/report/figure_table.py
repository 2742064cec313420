"""The report's numbers as a tidy table, with one figure a row."""

import csv
import io
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import is_dataclass
from typing import Any

from gazelabel.agreement.bootstrap import Interval, Intervals
from gazelabel.agreement.summary import PairSummary, Summary
from gazelabel.spreadsheet_text import cell_of

COLUMNS = (
    "reference",
    "test",
    "track",
    "recording",
    "figure",
    "class",
    "column_class",
    "window_ms",
    "value",
    "low",
    "high",
)
NO_PARTNER = "No partner"
"""The last row and column of the event matrix. A scheme's classes are in lower case, so none has it."""

Row = dict[str, Any]


def figure_table(summary: Summary) -> str:
    table = io.StringIO()
    writer = csv.DictWriter(table, COLUMNS, lineterminator="\r\n")
    writer.writeheader()
    for row in _rows(summary):
        writer.writerow({key: cell_of(cell) if isinstance(cell, str) else cell for key, cell in row.items()})
    return table.getvalue()


def _rows(summary: Summary) -> Iterator[Row]:
    if summary.many:
        for name in ("fleiss_kappa", "krippendorff_alpha"):
            figure = getattr(summary.many, name)
            yield {"figure": name, "value": figure.value, **_bounds(figure.interval)}
            for key in ("samples_compared", "coverage", "recordings"):
                yield {"figure": f"{name}.{key}", "value": getattr(figure, key)}
    for pair in summary.pairs:
        for row in _pair_rows(pair):
            yield {"reference": pair.reference, "test": pair.test, **row}
    for name, events in summary.coders.items():
        for row in _figures(events, "coders.", (), {}):
            yield {"track": name, **row}


def _pair_rows(pair: PairSummary) -> Iterator[Row]:
    yield from _figures(pair.pooled, "", pair.pooled.classes, pair.intervals)
    curves = dict(vars(pair.elc_by_window))
    windows_ms = curves.pop("windows_ms")
    for key, kappas in curves.items():
        for window_ms, kappa in zip(windows_ms, kappas, strict=True):
            yield {"figure": f"elc_by_window.{key}", "window_ms": window_ms, "value": kappa}
    for recording, comparison in pair.recordings.items():
        for row in _figures(comparison, "", comparison.classes, {}):
            yield {"recording": recording, **row}


def _figures(figures: object, prefix: str, classes: Sequence[str], intervals: Intervals) -> Iterator[Row]:
    """Every number in a dataclass and in those that it holds, named by its path in the JSON."""
    for key, value in vars(figures).items():
        path = prefix + key
        if value is None or isinstance(value, int | float):
            yield {"figure": path, "value": value, **_bounds(intervals.get(path))}
        elif is_dataclass(value):
            yield from _figures(value, f"{path}.", classes, intervals)
        elif key == "confusion":
            names = [*classes, NO_PARTNER]
            for name, counts in zip(names, value, strict=False):
                for column, count in zip(names, counts, strict=False):
                    yield {"figure": path, "class": name, "column_class": column, "value": count}
        elif key == "classes" and isinstance(value, Mapping):
            for name, own in value.items():
                for measure, number in vars(own).items():
                    bounds = _bounds(intervals.get(f"{path}.{name}.{measure}"))
                    yield {"figure": f"{path}.{measure}", "class": name, "value": number, **bounds}


def _bounds(interval: Interval | None) -> Row:
    return interval._asdict() if interval else {}
