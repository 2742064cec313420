"""Detectors: functions from a recording to a track."""

from gazelabel.detect.velocity_threshold import IVT
from gazelabel.labels.track import Track
from gazelabel.recording.model import Recording

__all__ = ["ivt"]


def ivt(recording: Recording, preset: str = "studio", **parameters: float | bool | str) -> Track:
    """Fixations and saccades by Tobii's velocity-threshold filter (Olsen 2012).

    Keywords replace the preset's values, as in `ivt(recording, threshold_deg_s=45)`; docs/detectors.md
    lists them. Samples that the filter leaves unclassified are unlabelled. An unknown preset or an
    impossible parameter raises GazelabelError.
    """
    return IVT.detect(recording, IVT.preset(preset).changed(parameters))
