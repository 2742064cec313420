"""The plots of a pair of tracks: timing offsets, and ELC kappa against the window."""

import itertools
import math
from typing import NamedTuple

import numpy as np
from markupsafe import Markup

from gazelabel.agreement.report.svg import Scale, element, figure, horizontal_axis, text, vertical_axis
from gazelabel.agreement.summary import Timing
from gazelabel.agreement.window_curve import WindowCurve

BINS_EACH_SIDE = 12
# A few events that one coder split differ by whole seconds, and would squeeze the rest into one bar.
SHOWN_SHARE = 0.9
CURVES = (
    ("forward", "forward_kappa", "#E69F00", 1.2),
    ("backward", "backward_kappa", "#56B4E9", 1.2),
    ("mean", "kappa", "#1c2430", 2.2),
)


class TimingPlot(NamedTuple):
    svg: Markup
    beyond: int
    """The onsets and offsets that lie off the axis."""


def timing_plot(name: str, timing: Timing, rate_hz: float, colour: str) -> TimingPlot:
    """Histograms for a class with at least one pair of events. A bar is a whole number of samples wide."""
    interval_ms = 1000 / rate_hz
    reach_ms = float(np.quantile(np.abs(np.concatenate(timing)), SHOWN_SHARE))
    # An odd number centres the middle bar on zero and keeps every edge between two samples.
    bin_ms = interval_ms * (math.ceil(reach_ms / BINS_EACH_SIDE / interval_ms) | 1)
    edges_ms = bin_ms * (np.arange(-BINS_EACH_SIDE, BINS_EACH_SIDE + 2) - 0.5)
    counts = np.array([np.histogram(shifts_ms, edges_ms)[0] for shifts_ms in timing])
    x = Scale(edges_ms[0], edges_ms[-1], 52, 286)
    parts = horizontal_axis(x, 8, 158, "Test minus reference (ms)")
    for title, own, base in zip(("Onsets", "Offsets"), counts, (76, 158), strict=True):
        y = Scale(0, max(int(counts.max()), 3), base, base - 68)
        steps = "".join(
            f"V{y(count):.1f}H{x(edge):.1f}" for count, edge in zip(own, edges_ms[1:], strict=True)
        )
        parts += vertical_axis(y, x.first, x.last, title, most=3)
        parts.append(element("path", d=f"M{x.first} {base}{steps}V{base}z", fill=colour))
    parts.append(element("line", x1=x(0), x2=x(0), y1=8, y2=158, class_="mark"))
    svg = figure(296, 194, f"Timing offsets of {name} events", parts)
    return TimingPlot(svg, 2 * len(timing.onsets_ms) - int(counts.sum()))


def window_plot(curve: WindowCurve, used_ms: tuple[float, float]) -> Markup:
    """`used_ms` are the windows of the report's other figures, which are marked."""
    defined = [kappa for _, key, _, _ in CURVES for kappa in getattr(curve, key) if kappa is not None]
    x = Scale(0, curve.windows_ms[-1], 52, 500)
    y = Scale(math.floor(5 * min([0, *defined])) / 5, 1, 190, 10)
    parts = horizontal_axis(x, y.last, y.first, "Window to either side (ms)", most=10)
    parts += vertical_axis(y, x.first, x.last, "ELC kappa", most=8)
    for window_ms in used_ms:
        if window_ms <= x.high:
            parts.append(
                element("line", x1=x(window_ms), x2=x(window_ms), y1=y.last, y2=y.first, class_="mark")
            )
    for index, (title, key, colour, width) in enumerate(CURVES):
        points = zip(curve.windows_ms, getattr(curve, key), strict=True)
        # A step of no length shows a point that has no defined neighbour.
        outline = "".join(
            "M" + "L".join(f"{x(window_ms):.1f} {y(kappa):.1f}h0" for window_ms, kappa in run)
            for undefined, run in itertools.groupby(points, lambda point: point[1] is None)
            if not undefined
        )
        outline += f"M516 {20 + 18 * index}h18"
        parts.append(
            element("path", d=outline, fill="none", stroke=colour, stroke_width=width, stroke_linecap="round")
        )
        parts.append(text(title, 540, 24 + 18 * index, "start"))
    return figure(610, 226, "ELC kappa against the window", parts)
