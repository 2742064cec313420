"""The slow part of opening a recording, which needs no Qt and runs off the UI thread."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import ClassVar

from gazelabel.arrays import Image
from gazelabel.errors import FileError
from gazelabel.gui.session.plots import plots_of
from gazelabel.recording.model import Recording
from gazelabel.recording.scheme import Scheme, Tier
from gazelabel.recording.track import author_of
from gazelabel.signals.smoothing import Smoothing
from gazelabel.storage.head_file import HeadFile
from gazelabel.storage.label_file import Conditions, ReadAhead, read_ahead
from gazelabel.storage.label_folder import default_folder, file_for, is_by
from gazelabel.storage.store import REVIEWER
from gazelabel.storage.strays import Stray, strays_of
from gazelabel.study.model import CONSENSUS, StudyPlan, spelling_among
from gazelabel.study.roster import coder_now
from gazelabel.study.smoothing import fixed_smoothing
from gazelabel.study.study_file import study_of
from gazelabel.video.still import read_still
from gazelabel.workflows.media import with_media
from gazelabel.workflows.opening import with_stored_tracks
from gazelabel.workflows.study_renaming import fetch_backups
from gazelabel.workflows.targets import with_targets
from gazelabel.workflows.tiers import RecordingTiers


@dataclass(frozen=True)
class TierSources:
    """What opening a further tier needs, beside the recording's tracks."""

    files: RecordingTiers
    listed: tuple[Tier, ...]
    """Those of the study and of the label files."""
    folder: Path
    moved: Mapping[Path, Path]
    """As `load` has it."""
    strays: tuple[Stray, ...]


@dataclass(frozen=True)
class Loaded:
    recording: Recording
    """With the tracks that the coder may see."""
    coder: str
    labels: Path
    smoothing: Smoothing | None
    """The one that must be used, as in some studies."""
    stimulus: Image | None
    study: StudyPlan | None
    ranges_s: tuple[tuple[float, float], ...]
    """What the study assigns to the coder. Empty for all of it."""
    head_file: HeadFile
    conditions: Conditions
    scheme: Scheme | None
    """The one that must be used, as in a study."""
    own_labels: ReadAhead | None
    strays: tuple[Stray, ...]
    """The coder's labels that are not in use but may be meant for this recording."""
    tier_sources: TierSources = field(kw_only=True)
    pair: tuple[str, str] | None = field(default=None, kw_only=True)
    """The tracks that a reviewer asked to compare."""
    is_exercise: ClassVar[bool] = False
    """Whether it is opened for a while only, so that closing it leads back to the study that was open."""


def load(
    recording: Recording,
    coder: str,
    labels: Path | None,
    moved: Mapping[Path, Path] | None = None,
    pair: tuple[str, str] | None = None,
) -> Loaded:
    """`moved` gives, for label files that could not be written, the folder that was saved to instead."""
    study, entry = study_of(recording, labels) or (None, None)
    labels = study.labels_folder if study else labels or default_folder(recording)
    own_file = file_for(recording, coder, labels)
    head_file = HeadFile(with_targets(with_media(recording, labels), labels), labels)
    recording = head_file.corrected()
    blind = bool(study and (study.blind or study.coder_behind(coder)))
    if study and entry:
        fetch_backups(study, entry, coder, own_file)
    tiers = RecordingTiers(recording, labels, blind=blind)
    if study and blind:
        if coder.casefold() == CONSENSUS:
            raise FileError(study.folder, "the study is still blind, so there can be no consensus yet")
        # Left out here, so that no part of the window could show them.
        recording = replace(recording, tracks={})
    else:
        recording = with_stored_tracks(recording, labels, leaving_out=coder, tier=None)
        if study and study.attempts:
            recording = _with_attempts_apart(recording, study, pair or ())

    notices = []
    moved = moved or {}
    own_file = file_in_use(recording, coder, own_file, moved)
    if own_file.parent != labels:
        notices.append(f"Your labels are kept in {own_file.parent}, where you last saved them.")
    if coder == REVIEWER and study and study.blind:
        notices.append("The study is still blind, so no one's labels are shown. Lift that in its settings.")
    ranges_s = study.ranges_on(recording, coder, entry) if study and entry and coder != REVIEWER else ()
    if study and study.is_removed(coder):
        notices.append(f"{coder} has been removed from the study, so these labels count nowhere.")
    elif study and not study.coder_named(coder) and (renamed := coder_now(study, coder)):
        notices.append(f"The study has renamed {coder} to {renamed}. Change the coder to see those labels.")
    elif ranges_s is None:
        whom = "two coders at once" if coder.casefold() == CONSENSUS else coder
        notices.append(f"The study does not assign this recording to {whom}.")
    listed = tiers.of(coder)
    own_files = [own_file, *(file_for(recording, coder, own_file.parent, tier.name) for tier in listed)]
    is_new = coder != REVIEWER and not all(each.exists() for each in own_files)
    found_elsewhere = strays_of(recording, own_file.parent, thorough=True, tier=None) if is_new else []
    strays = tuple(stray for stray in found_elsewhere if is_by(coder, stray.header))
    stimulus = None
    try:
        stimulus = read_still(recording.stimulus) if recording.stimulus else None
    except FileError as error:
        notices.append(f"The stimulus is not shown. {error}")
    smoothing = fixed_smoothing(study) if study else None
    # What smoothing imports is imported here, and not while the window waits.
    plots_of(recording, smoothing or Smoothing(), slice(1))
    # Made before the recording is copied, so that every copy shares them.
    _ = recording.signals, recording.valid, recording.trusted, recording.clock.ends_s, recording.clock.edges_s
    recording = recording.with_tracks({}, tuple(notices))
    conditions, scheme = (Conditions(blind, study.snapping), study.scheme) if study else (Conditions(), None)
    return Loaded(
        recording,
        coder,
        own_file.parent,
        smoothing,
        stimulus,
        study,
        ranges_s or (),
        head_file,
        conditions,
        scheme,
        read_ahead(own_file, recording.clock),
        tuple(stray for stray in strays if not stray.header.tier),
        tier_sources=TierSources(tiers, listed, labels, moved, strays),
        pair=pair,
    )


def file_in_use(
    recording: Recording, coder: str, expected: Path, moved: Mapping[Path, Path], tier: str = ""
) -> Path:
    """A label file, or its namesake in the folder that the coder saved to when it could not be written."""
    for _ in moved:
        if folder := moved.get(expected.resolve()):
            expected = file_for(recording, coder, folder, tier)
    return expected


def _with_attempts_apart(recording: Recording, study: StudyPlan, pair: Sequence[str]) -> Recording:
    """The window would take a second attempt for a further rater, so it shows one only in a pair, alone."""
    is_asked_for = any(map(study.coder_behind, pair))
    tracks = {
        name: track
        for name, track in recording.tracks.items()
        if (
            spelling_among(pair, author_of(name, track))
            if is_asked_for
            else not study.coder_behind(author_of(name, track))
        )
    }
    return replace(recording, tracks=tracks)
