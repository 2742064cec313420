"""`gazelabel detect`: label recordings with a detector and write the result as tables."""

import itertools
from collections import Counter
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from gazelabel.cli.options import LabelsFolder
from gazelabel.errors import FileError, GazelabelError, system_cause

if TYPE_CHECKING:
    from gazelabel.detect.parameters import Parameters

EXAMPLE = "gazelabel detect recording --method ivt --set threshold_deg_s=45 -o events.csv"


class Table(StrEnum):
    EVENTS = "events"
    SAMPLES = "samples"


def command(
    paths: Annotated[
        list[Path], typer.Argument(metavar="PATH...", help="Recordings, or folders that hold recordings.")
    ],
    method: Annotated[str, typer.Option("--method", metavar="M", help="The detector: ivt.")],
    output: Annotated[
        Path,
        typer.Option("-o", "--output", metavar="OUT", help="A CSV file, or a folder for several recordings."),
    ],
    preset: Annotated[
        str | None, typer.Option("--preset", metavar="P", help="The values to start from. For ivt: studio.")
    ] = None,
    settings: Annotated[
        list[str] | None, typer.Option("--set", metavar="KEY=VALUE", help="Change a parameter. Repeatable.")
    ] = None,
    table: Annotated[Table, typer.Option("--as", help="One row an event, or one a sample.")] = Table.EVENTS,
    labels: LabelsFolder = None,
) -> None:
    """Find fixations and saccades with a detector."""
    from gazelabel.detect.registry import method_named
    from gazelabel.formats.registry import find_recordings
    from gazelabel.formats.table_export import write_events, write_samples
    from gazelabel.study.opening import open_recording

    detector = method_named(method)
    parameters = _with_settings(detector.preset(preset), settings or [])
    failures: list[GazelabelError] = []

    def fail(error: GazelabelError) -> None:
        if not several:
            raise error
        failures.append(error)
        typer.echo(str(error), err=True)

    several = len(paths) > 1
    found: dict[Path, Path] = {}
    for path in paths:
        try:
            for source in find_recordings(path):
                # Of several files that make up one recording, the one that the user named names the output.
                found.setdefault(source.resolve(), path if path.is_file() and source.is_file() else source)
        except GazelabelError as error:
            fail(error)
    several = several or len(found) > 1
    into_folder = several or output.is_dir()
    names = _names([source.resolve() for source in found.values()])
    targets = [output / f"{name}.{table}.csv" if into_folder else output for name in names]
    if into_folder and found:
        _make_folder(output)

    inputs, written = {*found, *(path.resolve() for path in paths)}, 0
    for source, target in zip(found.values(), targets, strict=True):
        try:
            if target.resolve() in inputs:
                raise FileError(target, "is one of the inputs; choose another output")
            recording = open_recording(source, labels)
            track = detector.detect(recording, parameters)
            if table is Table.SAMPLES:
                write_samples(target, recording, {"label": track})
            else:
                write_events(target, recording, track)
        except GazelabelError as error:
            fail(error if isinstance(error, FileError) else FileError(source, str(error)))
        else:
            written += 1
            typer.echo(f"{source} -> {target} ({len(track):,} event{'' if len(track) == 1 else 's'})")
    if failures:
        raise GazelabelError(f"{len(failures)} of {len(failures) + written} recordings failed")


def _with_settings(preset: "Parameters", settings: list[str]) -> "Parameters":
    values = {}
    for setting in settings:
        name, equals, text = setting.partition("=")
        if not equals:
            raise GazelabelError(f"--set takes KEY=VALUE, as in threshold_deg_s=45, not '{setting}'")
        parameter = preset.parameter(name.strip())
        values[parameter.name] = parameter.parsed(text)
    parameters = preset.changed(values)
    for name in values:
        if not parameters.in_effect(name):
            switch = parameters.parameter(name).stage.switch
            typer.echo(f"Warning: {name} has no effect without --set {switch}=true", err=True)
    return parameters


def _names(sources: list[Path]) -> list[str]:
    """A name for each recording that no other has, even on a disk that ignores letter case."""
    stems = [source.name if source.is_dir() else source.stem for source in sources]
    uses = Counter(stem.casefold() for stem in stems)
    names: dict[str, str] = {}
    for source, stem in zip(sources, stems, strict=True):
        wanted = stem if uses[stem.casefold()] == 1 else f"{source.parent.name}-{stem}"
        candidates = itertools.chain([wanted], (f"{wanted}-{number}" for number in itertools.count(2)))
        name = next(name for name in candidates if name.casefold() not in names)
        names[name.casefold()] = name
    return list(names.values())


def _make_folder(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except FileExistsError as error:
        raise FileError(folder, "is a file, but several recordings need a folder") from error
    except OSError as error:
        raise FileError(folder, f"cannot be made: {system_cause(error)}") from error
