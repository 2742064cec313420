"""The tracks that the sources of `gazelabel agree` stand for."""

from pathlib import Path

import typer

from gazelabel.errors import FileError, GazelabelError
from gazelabel.formats import lund
from gazelabel.formats.gaze_in_wild_labels import is_label_data, read_label_data
from gazelabel.formats.hints import Hints
from gazelabel.formats.label_tables import is_label_table, read_label_table
from gazelabel.formats.registry import find_recordings, read_recording
from gazelabel.labels.track import Track
from gazelabel.study.label_file import is_label_file, read_labels
from gazelabel.study.opening import open_recording

NamedTrack = tuple[str, Track]


def load_tracks(
    sources: list[Path], names: list[str] | None, labels: Path | None, hints: Hints
) -> list[NamedTrack]:
    """Two or more tracks, the reference first, each with a scheme that has the classes of them all."""
    if labels is not None and not labels.is_dir():
        raise FileError(labels, "there is no such folder of labels")
    if names is None and len(sources) > 1:
        named = [_label_file(path) for path in sources]
        if len(dict(named)) < len(named):
            named = [(f"{name} ({place})", track) for place, (name, track) in enumerate(named, 1)]
    else:
        named = _tracks_of(_one_recording(sources), names, labels, hints)
    classes = [each for _, track in named for each in track.scheme.classes]
    return [(name, track.with_scheme(track.scheme.including(classes))) for name, track in named]


def _label_file(path: Path) -> NamedTrack:
    if path.is_file():
        if is_label_file(path):
            stored = read_labels(path)
            if stored.journal_damaged:
                typer.echo(f"{path}: An edit was not written whole and is missing.", err=True)
            return stored.coder, stored.track
        if is_label_table(path):
            return path.stem, read_label_table(path)
        if is_label_data(path):
            return read_label_data(path)
        if lund.locate(path):
            return _lund_coder(path)
        if not path.stat().st_size:
            raise FileError(path, "the file is empty")
    try:
        find_recordings(path)
    except FileError:
        if not path.is_file():
            raise
        raise FileError(
            path,
            "is not a label file; give a coder's .labels.jsonl, a Gaze-in-Wild or Lund file, or a table "
            "with time_s and label, or with onset_s, duration_s and label",
        ) from None
    raise FileError(path, "is not a label file; give label files only, or one recording with --tracks A,B")


def _lund_coder(path: Path) -> NamedTrack:
    """Reading one coder's file finds the others' as well, so its own track is picked by the file's name."""
    recording = read_recording(path)
    own = [name for name in recording.tracks if path.stem.endswith(f"_{name}") or name == lund.UNNAMED_CODER]
    if not own:
        reasons = " ".join(repair for repair in recording.repairs if path.name in repair)
        raise FileError(path, f"its labels cannot be used. {reasons}")
    name = max(own, key=len)
    return name, recording.tracks[name]


def _one_recording(sources: list[Path]) -> Path:
    found: dict[Path, Path] = {}
    for path in sources:
        try:
            found |= {recording.resolve(): path for recording in find_recordings(path)}
        except FileError:
            if path.is_file() and (is_label_file(path) or is_label_table(path)):
                raise FileError(path, "is a label file; give two or more of them, without --tracks") from None
            raise
    if len(found) > 1:
        where = sources[0] if len(sources) == 1 else f"{sources[0]} and {len(sources) - 1} more"
        raise GazelabelError(
            f"{where}: these are {len(found)} recordings, and agreement is measured on one; "
            f"give one at a time, such as {next(iter(found))}"
        )
    return sources[0]


def _tracks_of(path: Path, names: list[str] | None, labels: Path | None, hints: Hints) -> list[NamedTrack]:
    recording = open_recording(path, labels, **vars(hints))
    tracks, listed = recording.tracks, ", ".join(recording.tracks)
    for repair in recording.repairs:
        typer.echo(f"{path}: {repair}", err=True)
    if len(tracks) < 2 and not (names and set(names) <= set(tracks)):
        has = f"has only the track {listed}" if tracks else "has no tracks"
        raise FileError(path, f"{has}; agreement needs two. Give the coders' folder with --labels")
    if names is None and len(tracks) > 2:
        raise FileError(path, f"has {len(tracks)} tracks; choose two or more with --tracks: {listed}")
    names = list(tracks) if names is None else names
    for name in names:
        if name not in tracks:
            raise FileError(path, f"has no track '{name}'; choose from {listed}")
    if len(names) < 2:
        raise FileError(path, f"--tracks needs two or more names with commas between; choose from {listed}")
    return [(name, tracks[name]) for name in names]
