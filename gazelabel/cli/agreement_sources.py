"""The tracks that the sources of `gazelabel agree` stand for."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

import typer

from gazelabel.agreement.scoring import Scoring
from gazelabel.agreement.summary import Cases
from gazelabel.errors import FileError, GazelabelError
from gazelabel.formats import lund
from gazelabel.formats.gaze_in_wild_labels import is_label_data, read_label_data
from gazelabel.formats.hints import Hints
from gazelabel.formats.label_tables import is_label_table, read_label_table
from gazelabel.formats.registry import find_recordings, read_recording
from gazelabel.labels.track import Track
from gazelabel.study.label_file import is_label_file, read_labels
from gazelabel.study.opening import open_recording
from gazelabel.study.study import CONSENSUS, Study, is_study, read_entry, read_study, tracks_of

NamedTrack = tuple[str, Track]
UNNAMED_RECORDING = "recording"


class Sources(NamedTuple):
    cases: Cases
    tracks: Sequence[str]
    """Two or more names, the reference first."""
    title: str
    study: Study | None = None

    @property
    def scoring(self) -> Scoring:
        return self.study.scoring if self.study else Scoring()


def load_sources(sources: list[Path], names: list[str] | None, labels: Path | None, hints: Hints) -> Sources:
    if labels is not None and not labels.is_dir():
        raise FileError(labels, "there is no such folder of labels")
    if study := next(filter(is_study, sources), None):
        if len(sources) > 1 or labels is not None:
            raise FileError(study, "is a study, which lists its recordings and labels; give it alone")
        return _of_study(read_study(study), names)
    if names is None and len(sources) > 1 and not all(path.is_dir() for path in sources):
        return _of_label_files(sources)
    return _of_recordings(sources, names, labels, hints)


def named_briefly(sources: Sequence[Path]) -> str:
    return ", ".join(map(str, sources)) if len(sources) <= 2 else f"{sources[0]} and {len(sources) - 1} more"


def _of_label_files(sources: list[Path]) -> Sources:
    named = [_label_file(path) for path in sources]
    if len(dict(named)) < len(named):
        named = [(f"{name} ({place})", track) for place, (name, track) in enumerate(named, 1)]
    recording = next(filter(None, (track.clock.recording_name for _, track in named)), UNNAMED_RECORDING)
    names = list(dict(named))
    return Sources({recording: dict(named)}, names, ", ".join(names))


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
    raise FileError(path, "is not a label file; give label files only, or recordings with --tracks A,B")


def _lund_coder(path: Path) -> NamedTrack:
    """Reading one coder's file finds the others' as well, so its own track is picked out."""
    recording, name = read_recording(path), lund.coder_of(path)
    if name not in recording.tracks:
        reasons = " ".join(repair for repair in recording.repairs if path.name in repair)
        raise FileError(path, f"its labels cannot be used. {reasons}")
    return name, recording.tracks[name]


def _recording_paths(sources: list[Path]) -> list[Path]:
    found: dict[Path, Path] = {}
    for path in sources:
        try:
            found |= {recording.resolve(): recording for recording in find_recordings(path)}
        except FileError:
            if path.is_file() and (is_label_file(path) or is_label_table(path)):
                raise FileError(path, "is a label file; give two or more of them, without --tracks") from None
            raise
    return list(found.values())


def _of_recordings(
    sources: list[Path], names: list[str] | None, labels: Path | None, hints: Hints
) -> Sources:
    cases: dict[str, Mapping[str, Track]] = {}
    for path in _recording_paths(sources):
        recording = open_recording(path, labels, **vars(hints))
        name = str(path) if recording.name in cases else recording.name
        cases[name] = recording.tracks
        _warn(name, recording.repairs)
    where, present = named_briefly(sources), _track_names(cases)
    if len(present) < 2:
        has = f"has only the track {present[0]}" if present else "has no tracks"
        raise GazelabelError(f"{where}: {has}; agreement needs two. Give the coders' folder with --labels")
    if names is None and len(present) > 2:
        raise GazelabelError(
            f"{where}: has {len(present)} tracks; choose two or more with --tracks: {', '.join(present)}"
        )
    names = present if names is None else names
    _check_names(where, names, present)
    return Sources(cases, names, next(iter(cases)) if len(cases) == 1 else f"{len(cases)} recordings")


def _of_study(study: Study, names: list[str] | None) -> Sources:
    """The recordings themselves are read only for a track that no label file holds, such as `vendor`."""
    cases = {entry.name: tracks_of(study, entry) for entry in study.recordings}
    if names is None:
        if len(study.coders) < 2:
            raise FileError(study.folder, "has fewer than two coders; add some, or name tracks with --tracks")
        return Sources(cases, study.coders, study.name, study)
    names = [study.coder_named(name) or name for name in names]
    if built_in := set(names) - {*study.coders, CONSENSUS, *_track_names(cases)}:
        for entry in study.recordings:
            if len(built_in) > 1 or cases[entry.name].keys() & names:
                recording = read_entry(study, entry)
                _warn(entry.name, recording.repairs)
                own = {name: track.with_scheme(study.scheme) for name, track in recording.tracks.items()}
                cases[entry.name] |= {
                    name: own[name] for name in own if name not in (*study.coders, *cases[entry.name])
                }
    _check_names(str(study.folder), names, list(dict.fromkeys([*study.coders, *_track_names(cases)])))
    return Sources(cases, names, study.name, study)


def _track_names(cases: Cases) -> list[str]:
    return list(dict.fromkeys(name for tracks in cases.values() for name in tracks))


def _check_names(where: str, names: list[str], present: list[str]) -> None:
    choice = f"choose from {', '.join(present)}"
    for name in names:
        if name not in present:
            raise GazelabelError(f"{where}: has no track '{name}'; {choice}")
    if len(set(names)) < 2:
        raise GazelabelError(f"{where}: --tracks needs two or more names with commas between; {choice}")


def _warn(recording: str, repairs: Sequence[str]) -> None:
    for repair in repairs:
        typer.echo(f"{recording}: {repair}", err=True)
