"""What a study's label files hold. Nothing here needs the recordings themselves."""

import re
from dataclasses import dataclass
from pathlib import Path

from gazelabel.errors import FileError
from gazelabel.labels.track import UNLABELLED, Track
from gazelabel.study.label_file import Conditions, Header, read_labels
from gazelabel.study.label_folder import file_names, headers_in
from gazelabel.study.model import CONSENSUS, Entry, Ranges, Study


@dataclass(frozen=True)
class Progress:
    fraction: float = 0.0
    """Of the samples in the assigned ranges, how many are labelled."""
    time_spent_s: float = 0.0
    conditions: tuple[Conditions, ...] = ()
    problem: str = ""
    """Why the label file cannot be read; empty when it can."""


def tracks_of(study: Study, entry: Entry) -> dict[str, Track]:
    """The stored tracks under the study's scheme: its coders' in order, any others', then the consensus.

    A damaged file raises FileError, since a score without that coder would mislead.
    """
    files = _label_files(study)[entry.name]
    return {coder: read_labels(path).track.with_scheme(study.scheme) for coder, path in files.items()}


def progress_of(study: Study) -> dict[tuple[str, str], Progress]:
    """By entry name and coder, wherever one of the study's coders is assigned or has labels."""
    files, progress = _label_files(study), {}
    for entry in study.recordings:
        for coder in study.coders:
            ranges_s, path = study.ranges_s(coder, entry), files[entry.name].get(coder)
            if path or ranges_s is not None:
                progress[entry.name, coder] = _progress(path, ranges_s or ()) if path else Progress()
    return progress


def labelled_fraction(track: Track, ranges_s: Ranges) -> float:
    """Of the samples in the ranges, or of all if there are none."""
    if not ranges_s:
        return track.labelled_fraction
    labelled, edges = track.sample_codes() != UNLABELLED, track.clock.nearest_edges(ranges_s).tolist()
    samples = sum(stop - start for start, stop in edges)
    return sum(int(labelled[start:stop].sum()) for start, stop in edges) / samples if samples else 1.0


def _progress(path: Path, ranges_s: Ranges) -> Progress:
    try:
        stored = read_labels(path)
    except FileError as error:
        return Progress(problem=str(error))
    header = stored.header
    return Progress(labelled_fraction(stored.track, ranges_s), header.time_spent_s, header.conditions)


def _label_files(study: Study) -> dict[str, dict[str, Path]]:
    """By entry name and coder. Of a file and a sync tool's copy of it, the file is taken."""
    headers = headers_in(study.labels_folder)
    found: dict[str, dict[str, tuple[str, Path]]] = {entry.name: {} for entry in study.recordings}
    for path, header in headers.items():
        if isinstance(header, Header) and (entry := study.entry_labelled_by(header)):
            found[entry.name].setdefault(header.coder.casefold(), (header.coder, path))
    damaged = {path.name for path, header in headers.items() if isinstance(header, FileError)}
    ordered = {}
    for entry in study.recordings:
        known = {}
        for coder in (*study.coders, CONSENSUS):
            # A file without a header can only be told by its name, which lacks the entry's number.
            names = file_names(re.sub(r" \(\d+\)$", "", entry.name), entry.digest, coder)
            readable, unreadable = found[entry.name].pop(coder.casefold(), None), damaged.intersection(names)
            # A sync tool's copy must not stand in, unnoticed, for a file that is damaged.
            if unreadable and not (readable and readable[1].name in names):
                known[coder] = study.labels_folder / min(unreadable)
            elif readable:
                known[coder] = readable[1]
        files = known | dict(found[entry.name].values())
        ordered[entry.name] = dict(sorted(files.items(), key=lambda item: item[0] == CONSENSUS))
    return ordered
