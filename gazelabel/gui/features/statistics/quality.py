"""The page of data quality: the recording's figures, and how they change over time."""

import numpy as np
from PySide6.QtWidgets import QVBoxLayout

from gazelabel.gui.features.statistics.charts import PointChart, extent
from gazelabel.gui.features.statistics.figures import Figures
from gazelabel.gui.features.statistics.page import FigureTable, Page, Place, number
from gazelabel.gui.toolkit.text import clock_text
from gazelabel.gui.toolkit.theme import DARK
from gazelabel.statistics.quality import RMS_WINDOW_S, Stretches
from gazelabel.wording import percent

# Each row's heading, its figure, the factor to its unit, and its decimals.
ROWS = (
    ("Duration (s)", "duration_s", 1, 2),
    ("    without pauses", "recorded_s", 1, 2),
    ("Samples", "samples", 1, 0),
    ("Samples lost (%)", "lost_share", 100, 2),
    ("Runs of lost samples", "losses", 1, 0),
    ("    longest (ms)", "longest_loss_s", 1000, 0),
    ("Gaps in the clock", "gaps", 1, 0),
    ("    time in them (s)", "gap_time_s", 1, 3),
    ("Sampling rate (Hz)", "rate_hz", 1, 2),
    ("Valid samples a second", "valid_rate_hz", 1, 2),
    ("Interval, median (ms)", "interval_median_s", 1000, 3),
    ("    SD", "interval_sd_s", 1000, 3),
    ("    shortest", "interval_min_s", 1000, 3),
    ("    longest", "interval_max_s", 1000, 3),
    (f"RMS, median of {1000 * RMS_WINDOW_S:g} ms windows (°)", "window_rms_deg", 1, 4),
)


class QualityPage(Page):
    def __init__(self) -> None:
        super().__init__(
            "RMS is from sample to sample, of unfiltered gaze in the world. The rate and the intervals "
            "leave out gaps in the clock. Click a point to go to that stretch."
        )
        self.table, self.precision = FigureTable(), FigureTable()
        self.charts: list[PointChart] = []
        self._stretches: Stretches | None = None
        tables, self._chart_column = QVBoxLayout(), QVBoxLayout()
        tables.setSpacing(8)
        tables.addWidget(self.table, len(ROWS) + 1)
        tables.addWidget(self.precision, 3)
        self.precision.setMinimumHeight(3 * self.fontMetrics().height() + 28)
        self._chart_column.setSpacing(0)
        self.row.addLayout(tables, 2)
        self.row.addLayout(self._chart_column, 3)

    def show_figures(self, figures: Figures) -> None:
        found = [each.precision for each in figures.tracks.values()]
        rows = [
            ("RMS in fixations (°)", [number(each.rms_deg, 4) for each in found]),
            ("    median fixation", [number(each.rms_median_deg, 4) for each in found]),
        ]
        self.precision.fill(list(figures.tracks), rows)
        if self._stretches is None:
            self._show_recording(figures)

    def _show_recording(self, figures: Figures) -> None:
        quality, stretches = figures.quality, figures.stretches
        self._stretches = stretches
        self.table.fill(
            ["Recording"],
            [
                (title, [number(factor * getattr(quality, field), places)])
                for title, field, factor, places in ROWS
            ],
        )
        for titles in (("", "Lost (%)"), ("", "RMS (°)"), ("Time (s)", "Rate (Hz)")):
            self.charts.append(chart := PointChart(*titles))
            chart.picked.connect(self._pick)
            self._chart_column.addWidget(chart, 1)
        series = (
            (100 * stretches.lost_share, (0, 5)),
            (stretches.window_rms_deg, (0, 0.05)),
            (stretches.rate_hz, (0.98 * quality.rate_hz, 1.02 * quality.rate_hz)),
        )
        middles_s = stretches.onset_s + stretches.duration_s / 2
        for chart, (values, least) in zip(self.charts, series, strict=True):
            # This blue reads on either background.
            chart.show_points(middles_s, values, DARK.accent)
            chart.show_range((0, quality.duration_s), extent([values], least))

    def _pick(self, point: int) -> None:
        assert self._stretches
        start, stop, onset_s, _, lost, rms_deg, rate_hz = np.array(self._stretches)[:, point]
        found = f"{percent(lost, 1)} lost, RMS {number(rms_deg, 3)}°, {number(rate_hz, 1)} Hz"
        self.picked.emit(Place(int(start), int(stop), f"From {clock_text(onset_s)}: {found}."))
