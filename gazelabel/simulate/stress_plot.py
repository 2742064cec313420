"""The stress test's figure, as SVG. The window shows the same drawing that the command writes."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from markupsafe import Markup

from gazelabel.agreement.report.svg import Scale, element, text, vertical_axis
from gazelabel.arrays import Floats
from gazelabel.simulate.stress import MEASURES, StressResult

WIDTH, HEIGHT = 920, 440
TOP, BOTTOM = 62, 340
LONGEST_TITLE = 130
# Okabe and Ito's, for colour-blind eyes. Further lines take them again, dashed.
COLOURS = ("#0072B2", "#56B4E9", "#009E73", "#E69F00", "#D55E00", "#CC79A7", "#8C8C8C")


class Inks(NamedTuple):
    paper: str = "#ffffff"
    text: str = "#1b1e23"
    grid: str = "#dddddd"


ON_WHITE = Inks()
Line = tuple[str, list[float | None]]


def stress_svg(result: StressResult, title: str, measure: str = "sample_kappa", inks: Inks = ON_WHITE) -> str:
    """Agreement against noise, with a line for each rate; and against rate, with one for each noise."""
    noises, rates = result.noises_deg, result.rates_hz
    kappa = {(point.noise_deg, point.rate_hz): getattr(point, measure) for point in result.points}
    lowest = min([0, *(value for value in kappa.values() if value is not None)])
    y = Scale(math.floor(5 * lowest) / 5, 1, BOTTOM, TOP)
    by_rate = [(f"{rate:g} Hz", [kappa[noise, rate] for noise in noises]) for rate in rates]
    by_noise = [(f"{noise:g}°", [kappa[noise, rate] for rate in rates]) for noise in noises]
    panels = [
        element("g", _panel(*panel, y, MEASURES[measure]), transform=f"translate({left} 0)")
        for left, panel in (
            (8, (noises, by_rate, "Noise (standard deviation, °)")),
            (WIDTH // 2 + 4, (rates, by_noise, "Sampling rate (Hz)")),
        )
    ]
    if len(title) > LONGEST_TITLE:
        title = title[: LONGEST_TITLE - 1] + "…"
    parts = [
        element("style", f".grid {{stroke: {inks.grid}}}"),
        element("rect", width=WIDTH, height=HEIGHT, fill=inks.paper),
        element("text", "".join(filter(str.isprintable, title)), x=16, y=22, font_weight="bold"),
        text(result.caption, 16, 41, "start"),
        *panels,
    ]
    frame = {"width": WIDTH, "height": HEIGHT, "viewBox": f"0 0 {WIDTH} {HEIGHT}"}
    style = {"font_family": "sans-serif", "font_size": 12, "fill": inks.text}
    return str(element("svg", parts, xmlns="http://www.w3.org/2000/svg", **frame, **style)) + "\n"  # type: ignore[arg-type]


def _panel(values: Sequence[float], lines: list[Line], x_title: str, y: Scale, y_title: str) -> list[Markup]:
    left, right = 50, WIDTH // 2 - 28
    xs = left + 10 + (right - left - 20) * _places(values)
    parts = [*vertical_axis(y, left, right, y_title, most=7), text(x_title, (left + right) / 2, BOTTOM + 34)]
    for value, x in zip(values, xs, strict=True):
        parts += [element("line", x1=x, x2=x, y1=TOP, y2=BOTTOM + 3, class_="grid")]
        parts += [text(f"{value:g}", x, BOTTOM + 17)]
    for index, (name, kappas) in enumerate(lines):
        colour, outline, pen = COLOURS[index % len(COLOURS)], "", "M"
        for x, kappa in zip(xs, kappas, strict=True):
            if kappa is not None:
                outline += f"{pen}{x:.1f} {y(kappa):.1f}"
                parts.append(element("circle", cx=x, cy=y(kappa), r=3, fill=colour))
            pen = "M" if kappa is None else "L"
        key_x, key_y = left + 96 * (index % 4), BOTTOM + 54 + 16 * (index // 4)
        outline += f"M{key_x} {key_y}h18"
        dashes = "none" if index < len(COLOURS) else "5 3"
        parts += [
            element("path", d=outline, fill="none", stroke=colour, stroke_width=2, stroke_dasharray=dashes)
        ]
        parts += [text(name, key_x + 23, key_y + 4, "start")]
    return parts


def _places(values: Sequence[float]) -> Floats:
    """From 0 to 1 on a logarithmic axis, where a zero lies a step to the left of the rest."""
    if len(values) == 1:
        return np.array([0.5])
    logarithms = np.log([value or values[1] / 3 for value in values])
    return np.asarray((logarithms - logarithms[0]) / np.ptp(logarithms))
