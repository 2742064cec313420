"""Whose eyes a recording shows, and folds that keep each participant on one side."""

import itertools
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from gazelabel.errors import GazelabelError
from gazelabel.recording.model import Recording
from gazelabel.wording import counted

BY_PATTERN = "the pattern"
BY_STUDY = "the study"
BY_CALLER = "the list that was given"
BY_LUND = "the first four characters of a Lund name"
BY_GAZE_IN_WILD = "Gaze-in-Wild's PrIdx"
BY_RECORDING = "the recording itself"

# Exports of these data sets keep their names.
_LUND_NAME = re.compile(r"[A-Z]{2}\d\d_(img|video|trial)")
_GAZE_IN_WILD_NAME = re.compile(r"PrIdx_0*(\d+)_TrIdx", re.IGNORECASE)


class Participant(NamedTuple):
    name: str
    known_from: str


def participants_of(
    recordings: Sequence[Recording], listed: Sequence[str] | None = None, pattern: str | None = None
) -> list[Participant]:
    """By the pattern if there is one; else as a study lists them, else by the name, else each its own."""
    try:
        compiled = None if pattern is None else re.compile(pattern)
    except (re.error, OverflowError) as error:
        raise GazelabelError(
            f"the participant pattern '{pattern}' is no regular expression: {error}"
        ) from None
    entries = zip(recordings, distinct_names(recordings), listed or [""] * len(recordings), strict=True)
    found = [
        _matching(recording, compiled) if compiled else _customary(recording, name, in_study.strip())
        for recording, name, in_study in entries
    ]
    # p01 and P01 are one person.
    spellings = {each.name.casefold(): each.name for each in reversed(found)}
    return [each._replace(name=spellings[each.name.casefold()]) for each in found]


def distinct_names(recordings: Sequence[Recording]) -> list[str]:
    """A name that several recordings share gets its folder, and a number if that is not enough."""
    uses = Counter(each.name.casefold() for each in recordings)
    names: dict[str, str] = {}
    for recording in recordings:
        wanted = recording.name
        if uses[wanted.casefold()] > 1 and recording.path:
            wanted = f"{recording.path.absolute().parent.name}/{wanted}"
        candidates = itertools.chain([wanted], (f"{wanted} ({number})" for number in itertools.count(2)))
        name = next(name for name in candidates if name.casefold() not in names)
        names[name.casefold()] = name
    return list(names.values())


def deal_folds(samples: Mapping[str, int], count: int | None) -> list[tuple[str, ...]]:
    """Participants in folds of about as many samples, or each alone. The order given does not matter."""
    if len(samples) < 2:
        raise GazelabelError(
            f"cross-validation needs labelled recordings of two or more participants, and these are all of "
            f"{next(iter(samples))}"
        )
    if count is None:
        return [(name,) for name in sorted(samples)]
    if not 2 <= count <= len(samples):
        raise GazelabelError(
            f"{counted(len(samples), 'participant')} cannot make {counted(count, 'fold')}; "
            f"ask for 2{f' to {len(samples)}' * (len(samples) > 2)}"
        )
    folds: list[list[str]] = [[] for _ in range(count)]
    for name in sorted(samples, key=lambda name: (-samples[name], name)):
        min(folds, key=lambda fold: sum(samples[each] for each in fold)).append(name)
    return [tuple(sorted(fold)) for fold in folds]


def _customary(recording: Recording, distinct_name: str, in_study: str) -> Participant:
    if in_study:
        return Participant(in_study, BY_STUDY)
    if recording.format == "lund" or _LUND_NAME.match(recording.name):
        return Participant(recording.name[:4], BY_LUND)
    if found := _GAZE_IN_WILD_NAME.search(recording.name):
        return Participant(f"PrIdx_{found[1]}", BY_GAZE_IN_WILD)
    return Participant(distinct_name, BY_RECORDING)


def _matching(recording: Recording, pattern: re.Pattern[str]) -> Participant:
    """The first group, or else the whole match, in the name or else in the path."""
    for text in (recording.name, recording.path.absolute().as_posix() if recording.path else ""):
        if (found := pattern.search(text)) and (name := found[1 if pattern.groups else 0]):
            return Participant(name, BY_PATTERN)
    raise GazelabelError(
        f"the participant pattern '{pattern.pattern}' is not in the name or path of {recording.name}"
    )
