"""From settings to a recording."""

from gazelabel.recording.model import Recording
from gazelabel.simulate.settings import Settings
from gazelabel.simulate.tracker import simulate_recording


def simulate(settings: Settings | None = None) -> Recording:
    """A recording with the track `truth`. Nothing is written, and no video is rendered."""
    settings = settings or Settings()
    return simulate_recording(settings.seed, settings.duration_s, settings.sampling.rate_hz)
