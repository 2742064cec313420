"""Agreement over many recordings or many tracks, as plain text."""

from collections.abc import Sequence

from gazelabel.agreement.bootstrap import Interval
from gazelabel.agreement.comparison import Comparison
from gazelabel.agreement.summary import ManyRaters, PairSummary, Summary
from gazelabel.cli.agreement_table import coverage_sentence, print_comparison, settings_sentence
from gazelabel.cli.agreement_text import UNDEFINED, fixed, print_grid, print_notes, say, spread

KAPPA_HEADS = "coverage", "sample kappa", "event kappa", "ELC kappa"


def print_summary(summary: Summary) -> None:
    pair = summary.pairs[0]
    if summary.many is not None:
        _print_many(summary, summary.many)
    elif len(pair.recordings) > 1:
        _print_pooled(summary, pair)
    else:
        print_comparison(next(iter(pair.recordings.values())), pair.reference, pair.test)
        _print_coders(summary)
    print_notes(summary.notes)


def _print_pooled(summary: Summary, pair: PairSummary) -> None:
    pooled = pair.pooled
    say(f"Reference: {pair.reference}    Test: {pair.test}    Recordings: {len(pair.recordings)}")
    print()
    rows = [["Recording", *KAPPA_HEADS], *([name, *_kappas(each)] for name, each in pair.recordings.items())]
    intervals = (_range(pair.intervals[f"{level}.kappa"]) for level in ("sample", "event", "elc"))
    totals = [["Pooled", *_kappas(pooled)], [f"{summary.bootstrap.level:.0%} interval", "", *intervals]]
    print_grid([*rows, [""] * len(rows[0]), *totals])
    print()
    say(coverage_sentence(pooled))
    say(
        f"Event error rate {_estimate(pooled.event.error_rate, pair.intervals['event.error_rate'])}, "
        f"majority vote {_estimate(pooled.event.majority_vote, pair.intervals['event.majority_vote'])}."
    )
    rows = [["Pooled", "sample kappa", "event kappa", "event F1"]]
    for name in pooled.classes:
        by_samples, by_events = pooled.sample.classes[name], pooled.event.classes[name]
        figures = {
            f"sample.classes.{name}.kappa": by_samples.kappa,
            f"event.classes.{name}.kappa": by_events.kappa,
            f"event.classes.{name}.f1": by_events.f1,
        }
        rows.append([name, *(_estimate(value, pair.intervals[path]) for path, value in figures.items())])
    print()
    print_grid(rows)
    _print_coders(summary)
    print()
    say(f"{settings_sentence(pooled)} {_bootstrap_sentence(summary)}")
    print_notes(pooled.notes)
    if any(UNDEFINED in _kappas(each) for each in pair.recordings.values()):
        print_notes(
            ["A dash is an undefined kappa. Give that recording alone, or add --json, for the reason."]
        )


def _print_many(summary: Summary, many: ManyRaters) -> None:
    pairs = summary.pairs
    rows = [["Reference", "test", *KAPPA_HEADS]]
    print_grid(
        [*rows, *([each.reference, each.test, *_kappas(each.pooled)] for each in pairs)], name_columns=2
    )
    figures = {"Fleiss' kappa": many.fleiss_kappa, "Krippendorff's alpha": many.krippendorff_alpha}
    rows = [[f"All {len(summary.tracks)} tracks", "by samples", "coverage", "recordings"]]
    for title, each in figures.items():
        rows.append(
            [title, _estimate(each.value, each.interval), f"{each.coverage:.1%}", f"{each.recordings:,}"]
        )
    print()
    print_grid(rows)
    _print_coders(summary)
    print()
    for settings in dict.fromkeys(settings_sentence(each.pooled) for each in pairs):
        say(settings)
    if len(summary.recordings) > 1:
        say(f"Each pair is pooled over the recordings that it shares. {_bootstrap_sentence(summary)}")
    say("For the figures of each class and recording, give two tracks, or add --json.")
    concerned: dict[str, list[str]] = {}
    for pair in pairs:
        for note in pair.pooled.notes:
            concerned.setdefault(note, []).append(f"{pair.reference} with {pair.test}")
    print_notes(
        f"{note} ({'All pairs' if len(names) == len(pairs) else ', '.join(names)}.)"
        for note, names in concerned.items()
    )
    print_notes(
        dict.fromkeys(note for each in figures.values() for note in each.notes if note not in concerned)
    )


def _print_coders(summary: Summary) -> None:
    rows = [["As labelled", "track", "recordings", "events", "median ms", "mean ms (SD)"]]
    for name in dict.fromkeys(name for each in summary.coders.values() for name in each.classes):
        for track, coder in summary.coders.items():
            own = coder.classes.get(name)
            durations = (
                [fixed(own.median_ms, 0), spread(own.mean_ms, own.sd_ms, 0)] if own else [UNDEFINED] * 2
            )
            rows.append([name, track, f"{coder.recordings:,}", f"{own.events if own else 0:,}", *durations])
    print()
    print_grid(rows, name_columns=2)


def _bootstrap_sentence(summary: Summary) -> str:
    bootstrap = summary.bootstrap
    return (
        f"Intervals are {bootstrap.level:.0%}, from {bootstrap.resamples:,} resamples of whole recordings "
        f"with seed {bootstrap.seed}."
    )


def _kappas(comparison: Comparison) -> Sequence[str]:
    kappas = comparison.sample.kappa, comparison.event.kappa, comparison.elc.kappa
    return [f"{comparison.coverage:.1%}", *map(fixed, kappas)]


def _range(interval: Interval | None) -> str:
    return UNDEFINED if interval is None else f"{fixed(interval.low, 2)} to {fixed(interval.high, 2)}"


def _estimate(value: float | None, interval: Interval | None) -> str:
    return fixed(value) if interval is None else f"{fixed(value)} ({_range(interval)})"
