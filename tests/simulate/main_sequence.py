"""Default saccades beside Lund's. To draw the manual's figure: python -m tests.simulate.main_sequence"""

from pathlib import Path

import numpy as np

from gazelabel.formats.registry import find_recordings, read_recording
from gazelabel.recording.geometry import angle_between_deg
from gazelabel.recording.signals import central_difference
from gazelabel.simulate import Settings, simulate
from tests.real_data import DATA

FIGURE = Path(__file__).parents[2] / "docs" / "main-sequence.png"
EDGES_DEG = np.geomspace(0.6, 24, 9)


def saccade_measures(recording, track):
    """Amplitude, duration in ms and unfiltered peak speed of gaze in the world, one row a saccade."""
    speeds = central_difference(recording.clock, recording.direction, recording.head_deg_s).speed_deg_s
    direction, times_s = recording.signals.world_direction, recording.times_s
    rows = [
        (angle_between_deg(direction[a], direction[b]), 1000 * (times_s[b] - times_s[a]), speeds[a:b].max())
        for a, b, label, *_ in recording.tracks[track]
        if label == "saccade" and b < len(recording)
    ]
    rows = np.reshape(rows, (-1, 3))
    return rows[np.isfinite(rows).all(axis=1)]


def draw():
    from matplotlib.figure import Figure

    lund = map(read_recording, find_recordings(DATA / "lund2013" / "recordings"))
    real = np.vstack([saccade_measures(each, "RA") for each in lund if each.rate_hz > 400])
    ours = saccade_measures(
        simulate(Settings().changed({"duration_s": 600, "sampling.rate_hz": 500})), "truth"
    )
    figure = Figure((10.5, 3.3), layout="constrained")
    shares, *plots = figure.subplots(1, 3)
    for name, rows, colour in (("Lund, coder RA", real, "#0072B2"), ("Simulated", ours, "#D55E00")):
        shares.ecdf(rows[:, 0], color=colour, label=f"{name} ({len(rows):,} saccades)")
        groups = np.digitize(rows[:, 0], EDGES_DEG)
        spread = np.array(
            [np.percentile(rows[groups == n], [10, 50, 90], axis=0) for n in range(1, len(EDGES_DEG))]
        )
        for column, plot in enumerate(plots, 1):
            plot.plot(spread[:, 1, 0], spread[:, 1, column], "o-", color=colour, markersize=4)
            plot.fill_between(
                spread[:, 1, 0], *spread[:, ::2, column].T, color=colour, alpha=0.18, linewidth=0
            )
    titles = ("Share of saccades up to", "Duration (ms)", "Peak speed (°/s)")
    for plot, title in zip((shares, *plots), titles, strict=True):
        plot.set(xlabel="Amplitude (°)", ylabel=title, xlim=(0, 20), ylim=(0, None), xticks=range(0, 21, 5))
        plot.spines[["top", "right"]].set_visible(False)
    shares.legend(frameon=False, loc="lower right", fontsize=9)
    figure.savefig(FIGURE, dpi=100)


if __name__ == "__main__":
    draw()
