"""Comparisons as plain text for a terminal of 80 columns."""

import textwrap
from collections.abc import Iterable, Sequence

from rich.cells import cell_len, set_cell_size

from gazelabel.agreement.comparison import Comparison
from gazelabel.agreement.figures import ElcDirection, EventFigures, Matrix, SampleFigures

WIDTH = 80
LONGEST_CELL = 30
UNDEFINED = "-"

Row = Sequence[str]


def print_comparison(comparison: Comparison, reference_name: str, test_name: str) -> None:
    """The three kappas and the coverage, then the figures of each class, the settings and the notes."""
    sample, event, elc = comparison.sample, comparison.event, comparison.elc
    _say(f"Reference: {reference_name}    Test: {test_name}")
    _say(_coverage(comparison))
    _say(f"Kappa: sample {_fixed(sample.kappa)}, event {_fixed(event.kappa)}, ELC {_fixed(elc.kappa)}")
    if comparison.samples_compared:
        _print_samples(sample)
        _print_matrix("Samples", sample.confusion, comparison.classes, reference_name, test_name)
        _print_events(event)
        _print_elc("ELC forward", elc.forward, reference_name, test_name)
        _print_elc("ELC backward", elc.backward, test_name, reference_name)
    print()
    _say(_settings(comparison))
    _print_notes(comparison.notes)


def print_pairs(pairs: Sequence[tuple[Comparison, str, str]]) -> None:
    """A line for each comparison with the names of its reference and its test."""
    rows = [["Reference", "test", "coverage", "sample kappa", "event kappa", "ELC kappa"]]
    concerned: dict[str, list[str]] = {}
    for each, ours, theirs in pairs:
        kappas = each.sample.kappa, each.event.kappa, each.elc.kappa
        rows.append([ours, theirs, f"{each.coverage:.1%}", *map(_fixed, kappas)])
        for note in each.notes:
            concerned.setdefault(note, []).append(f"{ours} with {theirs}")
    _print_grid(rows, name_columns=2)
    print()
    for settings in dict.fromkeys(_settings(each) for each, _, _ in pairs):
        _say(settings)
    _say("For the figures of each class, give two tracks, or add --json.")
    _print_notes(
        f"{note} ({'All pairs' if len(names) == len(pairs) else ', '.join(names)}.)"
        for note, names in concerned.items()
    )


def _coverage(comparison: Comparison) -> str:
    left_out = comparison.samples_left_out
    reasons = {
        "unlabelled": left_out.unlabelled,
        "of ignored classes": left_out.ignored,
        "of low confidence": left_out.low_confidence,
    }
    listed = ", ".join(f"{count:,} {reason}" for reason, count in reasons.items() if count)
    compared = f"Coverage: {comparison.coverage:.1%}, {comparison.samples_compared:,} samples."
    return f"{compared} Left out: {listed}." if listed else compared


def _settings(comparison: Comparison) -> str:
    settings = comparison.settings
    counted = ", ".join(f"{name} as {target}" for name, target in settings.mapping.items())
    return (
        (f"Counted {counted}. " if counted else "")
        + (f"Ignored {', '.join(settings.ignored)}. " if settings.ignored else "")
        + f"ELC windows: {settings.saccade_window_ms:g} ms at saccades and {settings.other_window_ms:g} ms "
        f"elsewhere ({settings.saccade_window_samples} and {settings.other_window_samples} samples at "
        f"{settings.rate_hz:.4g} Hz)."
    )


def _print_samples(sample: SampleFigures) -> None:
    rows = [["Samples", "kappa", "precision", "recall", "F1"]]
    for name, each in sample.classes.items():
        rows.append([name, *map(_fixed, (each.kappa, each.precision, each.recall, each.f1))])
    print()
    _print_grid(rows)


def _print_events(event: EventFigures) -> None:
    rows = [["Events", "reference", "test", "kappa", "F1", "onset ms", "offset ms"]]
    for name, each in event.classes.items():
        counts = f"{each.reference_events:,}", f"{each.test_events:,}"
        onset = _spread(each.onset_rto_ms, each.onset_rtd_ms, 1)
        offset = _spread(each.offset_rto_ms, each.offset_rtd_ms, 1)
        rows.append([name, *counts, _fixed(each.kappa), _fixed(each.f1), onset, offset])
    print()
    _print_grid(rows)
    _say(
        f"Error rate {_fixed(event.error_rate)}, majority vote {_fixed(event.majority_vote)}. "
        "Timing is RTO (RTD)."
    )


def _print_elc(title: str, direction: ElcDirection, reference_name: str, test_name: str) -> None:
    rows = [[title, "kappa", "matched", "detached", "l2 ms (SD)", "overlap (SD)"]]
    for name, each in (*direction.classes.items(), ("all", direction)):
        counts = f"{each.matched:,} of {each.events:,}", f"{each.detached:,}"
        l2, overlap = (
            _spread(each.l2_ms, each.l2_sd_ms, 1),
            _spread(each.overlap_ratio, each.overlap_ratio_sd, 2),
        )
        rows.append([name, _fixed(each.kappa), *counts, l2, overlap])
    print()
    _print_grid(rows)
    _print_matrix(title, direction.confusion, tuple(direction.classes), reference_name, test_name)


def _print_matrix(
    title: str, counts: Matrix, classes: Sequence[str], row_name: str, column_name: str
) -> None:
    print()
    _say(f"{title}: {row_name} in rows, {column_name} in columns")
    rows = [[name, *(f"{count:,}" for count in row)] for name, row in zip(classes, counts, strict=True)]
    _print_grid([["", *classes], *rows])


def _print_notes(notes: Iterable[str]) -> None:
    for note in notes:
        _say(f"Note: {note}", indent="      ")


def _print_grid(rows: Sequence[Row], name_columns: int = 1) -> None:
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
    print("\n\n".join("\n".join(map("  ".join, zip(*block, strict=True))) for block in blocks))


def _cell(text: str) -> str:
    """Long names lose their start, since files' names tend to differ at the end."""
    text = _printable(text)
    if cell_len(text) <= LONGEST_CELL:
        return text
    return "..." + set_cell_size(text[::-1], LONGEST_CELL - 3)[::-1]


def _say(text: str, indent: str = "") -> None:
    print(textwrap.fill(_printable(text), WIDTH, subsequent_indent=indent, break_on_hyphens=False))


def _printable(text: str) -> str:
    """Names come from files, and must not steer the terminal."""
    return "".join(character if character.isprintable() else " " for character in text)


def _fixed(value: float | None, decimals: int = 3) -> str:
    return UNDEFINED if value is None else f"{value:z.{decimals}f}"


def _spread(mean: float | None, deviation: float | None, decimals: int) -> str:
    return UNDEFINED if mean is None else f"{_fixed(mean, decimals)} ({_fixed(deviation, decimals)})"
