"""Where a track's spans came from: the coder's hand, a detector, or a model."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from gazelabel.arrays import Bools
from gazelabel.labels.track import Track

MODEL = "model"
"""The origin of every span that a learnt classifier makes. Accepting the span keeps it."""


def model_share(*tracks: Track) -> float:
    """The share of the labelled samples that came from a model; 0 when there are none."""
    labelled = sum(int((track.stops - track.starts).sum()) for track in tracks)
    return sum(int((track.stops - track.starts)[_from_model(track)].sum()) for track in tracks) / max(
        labelled, 1
    )


def model_remarks(shares: Iterable[tuple[str, float]]) -> list[str]:
    """A sentence for each named track that has anything from a model."""
    return [
        f"Of the labelled samples of {name}, {_percent(share)} came from a model."
        for name, share in shares
        if share
    ]


def without_model_spans(track: Track) -> Track:
    """The track with what came from a model left unlabelled."""
    kept = ~_from_model(track)
    columns = "starts", "stops", "codes", "origins", "notes"
    return replace(track, **{name: getattr(track, name)[kept] for name in columns})


def _from_model(track: Track) -> Bools:
    return np.asarray(track.origins == MODEL, bool)


def _percent(share: float) -> str:
    """Never rounded to none or to all."""
    return "100 %" if share == 1 else f"{min(max(100 * share, 0.1), 99.9):.1f} %"
