"""`gazelabel export`: a recording and its labels as a table."""

import enum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from gazelabel.cli.options import DistanceMm, LabelsFolder, RecordingPath, ScreenMm, ScreenPx, hints_from
from gazelabel.errors import FileError

if TYPE_CHECKING:
    from gazelabel.labels.track import Track
    from gazelabel.recording.model import Recording

EXAMPLE = "gazelabel export my-recording --as events --track anna -o events.csv"


class Kind(enum.StrEnum):
    SAMPLES = "samples"
    EVENTS = "events"


def command(
    path: RecordingPath,
    output: Annotated[Path, typer.Option("--output", "-o", metavar="FILE", help="The CSV file to write.")],
    kind: Annotated[Kind, typer.Option("--as", help="One row a sample, or one row an event.")] = Kind.SAMPLES,
    track: Annotated[
        str | None,
        typer.Option("--track", metavar="NAME", help="Write only this track, as the column 'label'."),
    ] = None,
    labels: LabelsFolder = None,
    screen_px: ScreenPx = None,
    screen_mm: ScreenMm = None,
    distance_mm: DistanceMm = None,
) -> None:
    """Write a recording's samples, or the events of one of its tracks, as a table."""
    from gazelabel.formats.table_columns import LABEL
    from gazelabel.formats.table_export import write_events, write_samples
    from gazelabel.study.label_file import is_label_file
    from gazelabel.study.opening import open_recording

    recording = open_recording(path, labels, **vars(hints_from(screen_px, screen_mm, distance_mm)))
    if is_label_file(output):
        raise FileError(output, "holds a coder's labels, which an export never replaces; choose another name")
    for repair in recording.repairs:
        typer.echo(f"{path}: {repair}", err=True)
    if kind is Kind.EVENTS:
        write_events(output, recording, _chosen(path, recording, track))
    elif track is None:
        write_samples(output, recording, recording.tracks)
    else:
        write_samples(output, recording, {LABEL: _chosen(path, recording, track)})


def _chosen(path: Path, recording: "Recording", name: str | None) -> "Track":
    """The named track, or without a name the only one."""
    tracks = recording.tracks
    if name is None and len(tracks) == 1:
        return next(iter(tracks.values()))
    if name is not None and name in tracks:
        return tracks[name]
    if not tracks:
        raise FileError(path, "has no tracks; label it first, or give the coders' folder with --labels")
    fault = f"has {len(tracks)} tracks" if name is None else f"has no track '{name}'"
    raise FileError(path, f"{fault}; choose one with --track: {', '.join(tracks)}")
