"""The elements and axes that the report's figures share. All text is escaped."""

import math
from collections.abc import Iterable
from typing import NamedTuple

from markupsafe import Markup


class Scale(NamedTuple):
    """Puts the values from `low` to `high` on the pixels from `first` to `last`."""

    low: float
    high: float
    first: float
    last: float

    def __call__(self, value: float) -> float:
        return self.first + (value - self.low) / (self.high - self.low) * (self.last - self.first)

    def ticks(self, most: int) -> list[float]:
        """Round values in the range, with at most `most` steps between them."""
        least = (self.high - self.low) / most
        power = 10.0 ** math.floor(math.log10(least))
        step = next(power * factor for factor in (1, 2, 5, 10) if power * factor >= least * (1 - 1e-9))
        counts = range(math.ceil(self.low / step - 1e-9), math.floor(self.high / step + 1e-9) + 1)
        return [round(count * step, 9) for count in counts]


def element(tag: str, content: str | Iterable[Markup] = "", **attributes: str | float) -> Markup:
    """An element. In an attribute's name, a last underscore is dropped and the others become hyphens."""
    written = Markup().join(
        Markup(' {}="{}"').format(
            name.rstrip("_").replace("_", "-"), value if isinstance(value, str) else f"{round(value, 1):g}"
        )
        for name, value in attributes.items()
    )
    inner = content if isinstance(content, str) else Markup().join(content)
    return Markup("<{0}{1}>{2}</{0}>").format(tag, written, inner)


def figure(width: float, height: float, description: str, parts: Iterable[Markup]) -> Markup:
    return element(
        "svg", parts, viewBox=f"0 0 {width} {height}", width=width, role="img", aria_label=description
    )


def text(content: str, x: float, y: float, anchor: str = "middle") -> Markup:
    return element("text", content, x=x, y=y, text_anchor=anchor)


def row_name(name: str, x: float, y: float, longest: int = 14) -> Markup:
    """A name that ends at `x`. One that is too long loses its middle, and shows whole under the pointer."""
    half = longest // 2
    shown = name if len(name) <= longest else f"{name[: half - 1]}…{name[-half:]}"
    return element("g", [element("title", name), text(shown, x, y, "end")])


def horizontal_axis(scale: Scale, top: float, bottom: float, title: str, most: int = 6) -> list[Markup]:
    """Grid lines from `top` to `bottom`, with their values and the title below."""
    parts = [text(title, (scale.first + scale.last) / 2, bottom + 30)]
    for value in scale.ticks(most):
        x = scale(value)
        parts.append(element("line", x1=x, x2=x, y1=top, y2=bottom + 3, class_="grid"))
        parts.append(text(_tick(value), x, bottom + 15))
    return parts


def vertical_axis(scale: Scale, left: float, right: float, title: str, most: int = 5) -> list[Markup]:
    turned = f"translate(11 {(scale.first + scale.last) / 2:g}) rotate(-90)"
    parts = [element("text", title, transform=turned, text_anchor="middle")]
    for value in scale.ticks(most):
        y = scale(value)
        parts.append(element("line", x1=left - 3, x2=right, y1=y, y2=y, class_="grid"))
        parts.append(text(_tick(value), left - 6, y + 4, "end"))
    return parts


def _tick(value: float) -> str:
    return f"{value:.12g}".replace("-", "−")
