"""Every figure for two tracks, with the settings and the coverage that belong beside them."""

import json
from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass
from typing import Any

from gazelabel.agreement.elc import Windows, match_events, tally_elc, window_samples
from gazelabel.agreement.events import tally_overlaps
from gazelabel.agreement.figures import (
    ElcFigures,
    EventFigures,
    SampleFigures,
    elc_figures,
    event_figures,
    sample_figures,
)
from gazelabel.agreement.protocol import LeftOut, apply_protocol
from gazelabel.agreement.undefined import explain_undefined
from gazelabel.errors import GazelabelError
from gazelabel.labels.scheme import IGNORED
from gazelabel.labels.track import Track

LONGEST_WINDOW_MS = 60_000


@dataclass(frozen=True)
class Settings:
    """How the tracks were scored, once the schemes and the caller's choices were put together."""

    mapping: dict[str, str]
    """The classes that counted as another, or as the `next` event."""
    ignored: tuple[str, ...]
    """The classes whose samples were deleted, usually with `unlabelled` among them."""
    rate_hz: float
    saccade_window_ms: float
    other_window_ms: float
    saccade_window_samples: int
    other_window_samples: int


@dataclass(frozen=True)
class Comparison:
    """The agreement of two tracks. An undefined figure is None, with the reason in `notes`."""

    settings: Settings
    classes: tuple[str, ...]
    """In the order of the matrices' rows and columns."""
    samples_compared: int
    coverage: float
    """The share of all samples that were compared."""
    samples_left_out: LeftOut
    notes: tuple[str, ...]
    sample: SampleFigures
    event: EventFigures
    elc: ElcFigures

    def to_json(self) -> dict[str, Any]:
        """What `gazelabel agree --json` prints, as dictionaries, lists and plain values."""
        return dict(json.loads(json.dumps(asdict(self))))


def compare(
    reference: Track,
    test: Track,
    *,
    classes: Iterable[str] | None = None,
    mapping: Mapping[str, str] | None = None,
    ignored: Iterable[str] | None = None,
    saccade_window_ms: float = 25,
    other_window_ms: float = 35,
) -> Comparison:
    """Score `test` against `reference` by samples, by events and by ELC (Kothari et al. 2020).

    Each class counts as its scheme says. Samples of low confidence, and those that either track leaves
    unlabelled or gives an ignored class, are deleted, and the rest are joined.

    `classes` are the only ones to score, each as itself. `mapping` makes a class, or "unlabelled", count
    as another class, as "ignored" or as the "next" event. `ignored` replaces the classes that the scheme
    ignores. The windows are how far to either side ELC looks for a matching transition.

    Raises GazelabelError for an unknown class, and for tracks of different recordings.
    """
    for window_ms in (saccade_window_ms, other_window_ms):
        if not 0 <= window_ms <= LONGEST_WINDOW_MS:
            raise GazelabelError(f"an ELC window must be from 0 to {LONGEST_WINDOW_MS:,} ms, not {window_ms}")
    pair = apply_protocol(reference, test, classes, mapping, ignored)
    names, rate_hz = pair.classes, float(pair.rate_hz)
    windows = Windows(window_samples(saccade_window_ms, rate_hz), window_samples(other_window_ms, rate_hz))
    overlaps = tally_overlaps(pair)
    forward, backward = (
        tally_elc(match_events(ours, theirs, names, windows), len(names), rate_hz)
        for ours, theirs in ((pair.reference, pair.test), (pair.test, pair.reference))
    )
    sample, event = sample_figures(overlaps.sample_confusion, names), event_figures(overlaps, names)
    elc = elc_figures(forward, backward, names)
    compared = int(overlaps.sample_confusion.sum())
    settings = Settings(
        mapping={name: target for name, target in pair.counts_as.items() if target != IGNORED},
        ignored=tuple(name for name, target in pair.counts_as.items() if target == IGNORED),
        rate_hz=rate_hz,
        saccade_window_ms=float(saccade_window_ms),
        other_window_ms=float(other_window_ms),
        saccade_window_samples=windows.saccade,
        other_window_samples=windows.other,
    )
    return Comparison(
        settings=settings,
        classes=names,
        samples_compared=compared,
        coverage=compared / pair.samples,
        samples_left_out=pair.left_out,
        notes=(*pair.notes, *explain_undefined(sample, event, elc), *_detector_notes(reference, test)),
        sample=sample,
        event=event,
        elc=elc,
    )


def _detector_notes(reference: Track, test: Track) -> list[str]:
    """The paper averages ELC's directions only between coders."""
    ours, theirs = (len(track) > 0 and all(track.origins) for track in (reference, test))
    if ours == theirs:
        return []
    role, direction = ("test", "forward") if theirs else ("reference", "backward")
    return [
        f"No span of the {role} was drawn by hand. For a detector, quote the {direction} ELC kappa alone."
    ]
