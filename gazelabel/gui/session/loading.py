"""The slow part of opening a recording, which needs no Qt and runs off the UI thread."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from gazelabel.arrays import Image
from gazelabel.errors import FileError
from gazelabel.gui.timeline.plots import Plot, plots_of
from gazelabel.recording.model import Recording
from gazelabel.study.label_folder import file_for
from gazelabel.study.opening import with_stored_tracks
from gazelabel.video.still import read_still


@dataclass(frozen=True)
class Loaded:
    recording: Recording
    """With the other coders' tracks."""
    coder: str
    labels: Path
    plots: list[Plot]
    stimulus: Image | None


def load(recording: Recording, coder: str, labels: Path, moved: Mapping[Path, Path] | None = None) -> Loaded:
    """`moved` gives, for label files that could not be written, the folder that was saved to instead."""
    stimulus = None
    try:
        stimulus = read_still(recording.stimulus) if recording.stimulus else None
    except FileError as error:
        recording = recording.with_tracks({}, (f"The stimulus is not shown. {error}",))
    plots = plots_of(recording)
    # Computed now so that the events table never has to wait for it.
    _ = recording.signals.world_direction
    own_file = file_for(recording, coder, labels)
    recording = with_stored_tracks(recording, labels, leaving_out=own_file)
    for _ in moved or ():
        own_file = file_for(recording, coder, (moved or {}).get(own_file.resolve(), own_file.parent))
    if own_file.parent != labels:
        recording = recording.with_tracks(
            {}, (f"Your labels are kept in {own_file.parent}, where you last saved them.",)
        )
    return Loaded(recording, coder, own_file.parent, plots, stimulus)
