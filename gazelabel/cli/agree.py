"""`gazelabel agree`: how well two or more tracks of one recording agree."""

import itertools
import json
from pathlib import Path
from typing import Annotated

import typer

from gazelabel.cli.options import AsJson, DistanceMm, LabelsFolder, ScreenMm, ScreenPx, hints_from
from gazelabel.errors import GazelabelError

EXAMPLE = "gazelabel agree my-recording --tracks anna,ben --map pursuit=fixation"


def command(
    sources: Annotated[
        list[Path],
        typer.Argument(
            metavar="SOURCE...", help="Two or more label files, the reference first; or one recording."
        ),
    ],
    tracks: Annotated[
        str | None,
        typer.Option("--tracks", metavar="A,B", help="The recording's tracks, the reference first."),
    ] = None,
    classes: Annotated[
        str | None,
        typer.Option("--classes", metavar="A,B", help="Score only these classes, and leave out the rest."),
    ] = None,
    mappings: Annotated[
        list[str] | None,
        typer.Option(
            "--map",
            metavar="FROM=TO",
            help="Count a class, or 'unlabelled', as another class, 'ignored' or 'next'. May be repeated.",
        ),
    ] = None,
    labels: LabelsFolder = None,
    as_json: AsJson = False,
    screen_px: ScreenPx = None,
    screen_mm: ScreenMm = None,
    distance_mm: DistanceMm = None,
) -> None:
    """Measure agreement by samples, by events and by ELC."""
    from gazelabel.agreement.comparison import compare
    from gazelabel.cli.agreement_sources import load_tracks
    from gazelabel.cli.agreement_table import print_comparison, print_pairs

    mapping = _parse_mappings(mappings or [])
    chosen = None if classes is None else _split(classes.lower())
    named = load_tracks(
        sources,
        None if tracks is None else _split(tracks),
        labels,
        hints_from(screen_px, screen_mm, distance_mm),
    )
    pairs = []
    for (ours, reference), (theirs, test) in itertools.combinations(named, 2):
        try:
            pairs.append((compare(reference, test, classes=chosen, mapping=mapping), ours, theirs))
        except GazelabelError as error:
            where = ", ".join(map(str, sources)) if len(sources) <= 2 else f"{ours}, {theirs}"
            raise GazelabelError(f"{where}: {error}") from error
    if as_json:
        documents = [{"reference": ours, "test": theirs, **each.to_json()} for each, ours, theirs in pairs]
        print(json.dumps(documents[0] if len(pairs) == 1 else {"pairs": documents}, indent=2))
    elif len(pairs) == 1:
        print_comparison(*pairs[0])
    else:
        print_pairs(pairs)


def _split(names: str) -> list[str]:
    return [name.strip() for name in names.split(",") if name.strip()]


def _parse_mappings(texts: list[str]) -> dict[str, str]:
    mapping: dict[str, str] = {}
    for text in texts:
        source, _, target = (part.strip().lower() for part in text.partition("="))
        if not source or not target or "=" in target:
            raise GazelabelError(f"--map takes FROM=TO, such as pursuit=fixation, not '{text}'")
        if mapping.setdefault(source, target) != target:
            raise GazelabelError(f"--map gives '{source}' two meanings; keep one")
    return mapping
