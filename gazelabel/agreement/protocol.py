"""The scoring protocol: what each class counts as, which samples are deleted, and the joining of the rest."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from gazelabel.agreement.clocks import low_confidence_runs, share_samples
from gazelabel.agreement.runs import Runs, overlay
from gazelabel.agreement.scoring import Scoring
from gazelabel.arrays import Ints
from gazelabel.errors import GazelabelError
from gazelabel.labels.scheme import FIXATION, IGNORED, NEXT, PSO, SACCADE, Scheme
from gazelabel.labels.track import UNLABELLED, Track

UNLABELLED_NAME = "unlabelled"
"""In a mapping, the samples outside every span. Mapped to itself, they stay in place as no event."""
# Beside a class's index and UNLABELLED, what a run can be while the protocol is applied.
_DELETED_UNLABELLED, _DELETED_CLASS, _AS_NEXT = -2, -3, -4


@dataclass(frozen=True)
class LeftOut:
    """Samples that were not compared, each under the first of these reasons that applies."""

    unlabelled: int
    ignored: int
    low_confidence: int


@dataclass(frozen=True, eq=False)
class ScoredPair:
    """Two tracks after the protocol, on the joined samples."""

    reference: Runs
    test: Runs
    classes: tuple[str, ...]
    """The names of the runs' codes."""
    counts_as: dict[str, str]
    """For each class that is not scored as itself: another class, `ignored` or `next`."""
    samples: int
    """Before any was deleted."""
    rate_hz: float
    left_out: LeftOut
    notes: tuple[str, ...]
    deleted_before: Runs
    """For each joined sample, the number of samples that were deleted before it."""

    def recording_samples(self, joined: Ints) -> Ints:
        """Where joined samples lie on the shared clock. For an exclusive stop, ask for the sample before."""
        return joined + self.deleted_before.codes[self.deleted_before.index_at(joined)]


def apply_protocol(
    reference: Track,
    test: Track,
    classes: Iterable[str] | None = None,
    mapping: Mapping[str, str] | None = None,
    ignored: Iterable[str] | None = None,
) -> ScoredPair:
    """Rename the classes, delete what either track leaves out, and join the rest (Kothari et al. 2020)."""
    shared = share_samples(reference, test)
    tracks = shared.reference, shared.test
    chosen = _names(classes)
    scheme = reference.scheme.including(test.scheme.classes)
    counts_as = _resolve_classes(scheme, chosen, mapping or {}, _names(ignored))
    names = _scored_names(scheme, chosen, counts_as)

    sequences = [_renamed(track, shared.samples, counts_as, names) for track in tracks]
    doubts = [Runs.of_spans(shared.samples, *low_confidence_runs(track.clock), 0) for track in tracks]
    edges, indices = overlay(*sequences, *doubts)
    ours, theirs, *doubted = (runs.codes[at] for runs, at in zip(sequences + doubts, indices, strict=True))
    lengths = np.diff(edges)
    unlabelled = (ours == _DELETED_UNLABELLED) | (theirs == _DELETED_UNLABELLED)
    unscored = (ours == _DELETED_CLASS) | (theirs == _DELETED_CLASS)
    low = np.maximum(*doubted) != UNLABELLED
    kept = ~(unlabelled | unscored | low)
    unlabelled |= (ours == UNLABELLED) | (theirs == UNLABELLED)
    reasons = unlabelled, unscored & ~unlabelled, low & ~unscored & ~unlabelled

    joined = np.append(0, np.cumsum(lengths[kept]))
    ours, theirs = ours[kept], theirs[kept]
    in_use = [code for code in range(len(names)) if chosen or code in ours or code in theirs]
    recode = np.full(len(names) + 1, UNLABELLED)
    recode[in_use] = np.arange(len(in_use))
    return ScoredPair(
        reference=Runs.joining(joined, recode[ours]),
        test=Runs.joining(joined, recode[theirs]),
        classes=tuple(names[code] for code in in_use),
        counts_as={name: target for name, target in counts_as.items() if target != name},
        samples=shared.samples,
        rate_hz=shared.rate_hz,
        left_out=LeftOut(*(int(lengths[reason].sum()) for reason in reasons)),
        notes=shared.notes + _scheme_conflicts(scheme, test.scheme),
        deleted_before=Runs.joining(joined, edges[:-1][kept] - joined[:-1]),
    )


def score_each(tracks: Sequence[Track], scoring: Scoring) -> tuple[list[Runs], tuple[str, ...]]:
    """Any number of tracks on the same samples, with the names of their codes.

    Nothing is deleted: a track is UNLABELLED wherever the protocol would leave it out.
    """
    anchor = min(tracks, key=lambda track: (track.clock.sketched, track.clock.times_s[0]))
    shared = [share_samples(anchor, track) for track in tracks]
    samples = max(each.samples for each in shared)
    scheme = tracks[0].scheme.including(each for track in tracks for each in track.scheme.classes)
    chosen = _names(scoring.classes)
    counts_as = _resolve_classes(scheme, chosen, scoring.mapping, _names(scoring.ignored))
    names = _scored_names(scheme, chosen, counts_as)
    doubts = [Runs.of_spans(samples, *low_confidence_runs(each.test.clock), 0) for each in shared]
    edges, indices = overlay(*doubts)
    doubted = Runs.joining(
        edges, np.max([runs.codes[at] for runs, at in zip(doubts, indices, strict=True)], 0)
    )
    sequences = []
    for each in shared:
        runs = _renamed(each.test, samples, counts_as, names)
        edges, (own, doubt) = overlay(runs, doubted)
        left_out = (runs.codes[own] < 0) | (doubted.codes[doubt] != UNLABELLED)
        sequences.append(Runs.joining(edges, np.where(left_out, UNLABELLED, runs.codes[own])))
    return sequences, tuple(names)


def _scored_names(scheme: Scheme, chosen: tuple[str, ...] | None, counts_as: Mapping[str, str]) -> list[str]:
    scored = dict.fromkeys([*(chosen or scheme.names), *counts_as.values()])
    return [name for name in scored if name not in (IGNORED, NEXT, UNLABELLED_NAME)]


def _names(names: Iterable[str] | None) -> tuple[str, ...] | None:
    if names is None:
        return None
    return (names,) if isinstance(names, str) else tuple(dict.fromkeys(names))


def _resolve_classes(
    scheme: Scheme,
    chosen: tuple[str, ...] | None,
    mapping: Mapping[str, str],
    ignored: tuple[str, ...] | None,
) -> dict[str, str]:
    """What each class of the scheme, and the unlabelled samples, count as in the end."""
    # Oscillations may be named though neither coder marked one, so that one command suits a whole study.
    known = {*scheme.names, *mapping.values(), PSO, UNLABELLED_NAME} - {IGNORED, NEXT}
    for name in (*(chosen or ()), *mapping, *(ignored or ())):
        if name not in known:
            raise GazelabelError(f"there is no class '{name}'; the tracks have {', '.join(scheme.names)}")
    if chosen == ():
        raise GazelabelError("no class is chosen; name at least one, or leave the choice out")
    usual = {
        each.name: each.scored_as
        for each in scheme.classes
        if each.scored_as
        and each.name not in (chosen or ())
        and (ignored is None or each.scored_as != IGNORED)
    } | {UNLABELLED_NAME: IGNORED}

    def follow(name: str) -> str:
        passed: list[str] = []
        while name not in passed:
            if name in (ignored or ()):
                return IGNORED
            if name in mapping and any(earlier in mapping for earlier in passed):
                break  # The mapping applies once, so that it can swap two classes.
            passed.append(name)
            name = mapping.get(name, usual.get(name, name))
        return name if not chosen or name in (*chosen, NEXT, UNLABELLED_NAME) else IGNORED

    return {name: follow(name) for name in (*scheme.names, UNLABELLED_NAME)}


def _renamed(track: Track, samples: int, counts_as: Mapping[str, str], names: list[str]) -> Runs:
    """The track with each run's code an index into `names`, or the reason to delete it."""
    code_of = {IGNORED: _DELETED_CLASS, NEXT: _AS_NEXT, UNLABELLED_NAME: UNLABELLED}
    code_of |= {name: code for code, name in enumerate(names)}
    blank = counts_as[UNLABELLED_NAME]
    blank_code = _DELETED_UNLABELLED if blank == IGNORED else code_of[blank]
    recode = np.array([*(code_of[counts_as[name]] for name in track.scheme.names), blank_code])
    runs = Runs.of_spans(samples, track.starts, track.stops, track.codes)
    # Nothing follows the last run, so there is no class for it to take.
    codes = np.append(recode[runs.codes], _DELETED_UNLABELLED if blank_code == _AS_NEXT else blank_code)
    settled = np.flatnonzero(codes != _AS_NEXT)
    codes = np.repeat(codes[settled], np.diff(settled, prepend=-1))[:-1]
    if PSO in track.scheme.names and counts_as[PSO] == NEXT and counts_as.get(FIXATION, NEXT) != NEXT:
        # An oscillation that opens no slow movement is a short fixation, so it never fuses two saccades.
        opens_nothing = (codes < 0) | (codes == code_of.get(SACCADE, UNLABELLED))
        codes[opens_nothing & (runs.codes == track.scheme.names.index(PSO))] = code_of[counts_as[FIXATION]]
    return Runs.joining(runs.edges, codes)


def _scheme_conflicts(used: Scheme, other: Scheme) -> tuple[str, ...]:
    return tuple(
        f"The tracks' schemes score {each.name} differently; the reference's was applied to both."
        for each in other.classes
        if used[each.name].scored_as != each.scored_as
    )
