"""Which plots a recording gets, and the curves in each."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING

import numpy as np

from gazelabel.arrays import Floats, Ints
from gazelabel.gui.timeline.pyramid import Pyramid
from gazelabel.recording.clock import Clock
from gazelabel.recording.filters import bilateral
from gazelabel.recording.model import Recording
from gazelabel.recording.signals import Velocity

if TYPE_CHECKING:
    from gazelabel.gui.session.live_detector import LiveDetector

EYE, HEAD, GAZE, COMPONENTS, POSITION = "eye", "head", "gaze", "components", "position"
DETECTOR, DEPTH, K, ENTROPY = "detector", "depth", "k", "entropy"
SPEED = "speed"
# Speeds above this are artefacts, and do not get to set the axis.
FASTEST_EYE_DEG_S = 1500.0


@dataclass(frozen=True)
class Curve:
    name: str
    colour: str
    """The name of a field of `Colours`."""
    pyramid: Pyramid


@dataclass(frozen=True)
class Plot:
    key: str
    title: str
    curves: tuple[Curve, ...]
    """The first is drawn on top."""
    top_deg_s: float | None = None
    """The end of a velocity axis. None for other plots, whose axis follows what is on screen."""
    weight: float = 1.0
    """Its share of the height."""
    threshold_deg_s: float | None = None
    marks: Mapping[str, tuple[Ints, Ints]] = field(default_factory=dict)
    """Stretches of samples to mark, by what happened to them."""

    @property
    def unit(self) -> str:
        return {DEPTH: "m", K: "", ENTROPY: ""}.get(self.key, "°" if self.top_deg_s is None else "°/s")

    def is_behind_speed(self, curve: Curve) -> bool:
        return self.curves[0].name == SPEED != curve.name


def plots_of(recording: Recording) -> list[Plot]:
    plots = _movement_plots(recording)
    if recording.depth_mm is not None:
        depth = Curve(DEPTH, "ink", Pyramid(recording.depth_mm / 1000))
        plots.append(Plot(DEPTH, "Depth at gaze", (depth,), weight=0.6))
    return plots


def _movement_plots(recording: Recording) -> list[Plot]:
    signals = recording.signals
    eye, top = _curves(recording.clock, signals.eye), _top_deg_s(signals.eye, 100)
    position = Plot(POSITION, "Eye position", _components(recording.azimuth_deg, recording.elevation_deg))
    if signals.head is None:
        speed = Plot(EYE, "Eye speed", eye[:1], top, weight=1.2)
        return [speed, Plot(COMPONENTS, "Eye velocity", eye[1:], top), position]
    head_title = "Head (estimate)" if recording.head_is_estimate else "Head"
    gaze = Curve(SPEED, "ink", Pyramid(signals.gaze.speed_deg_s))
    return [
        Plot(EYE, "Eye in head", eye, top, weight=1.15),
        Plot(
            HEAD,
            head_title,
            _curves(recording.clock, signals.head),
            _top_deg_s(signals.head, 50),
            weight=0.85,
        ),
        Plot(GAZE, "Gaze in world", (gaze,), _top_deg_s(signals.gaze, 100)),
        position,
    ]


def with_detector(plots: list[Plot], detector: "LiveDetector") -> list[Plot]:
    """The plot of the detector's signal gets its threshold and, while it is inspected, its own speed."""
    keys = [plot.key for plot in plots]
    index = keys.index(GAZE if GAZE in keys and detector.parameters.signal == "gaze-in-world" else EYE)
    plot = replace(plots[index], threshold_deg_s=detector.threshold_deg_s)
    if detector.inspected and (outcome := detector.outcome):
        plot = replace(plot, marks=outcome.marks, weight=2.2)
        if outcome.speed:
            plot = replace(
                plot, key=DETECTOR, title=detector.method.title, curves=(Curve(SPEED, "ink", outcome.speed),)
            )
    return [*plots[:index], plot, *plots[index + 1 :]]


def _curves(clock: Clock, velocity: Velocity) -> tuple[Curve, ...]:
    """The components are drawn smoothed as the speed is; otherwise their noise would bury it."""
    speed = Curve(SPEED, "ink", Pyramid(velocity.speed_deg_s))
    return speed, *_components(
        bilateral(clock, velocity.azimuth_deg_s), bilateral(clock, velocity.elevation_deg_s)
    )


def _components(azimuth: Floats, elevation: Floats) -> tuple[Curve, ...]:
    return Curve("azimuth", "azimuth", Pyramid(azimuth)), Curve("elevation", "elevation", Pyramid(elevation))


def _top_deg_s(velocity: Velocity, at_least: float) -> float:
    return 1.1 * min(float(np.fmax.reduce(velocity.speed_deg_s, initial=at_least)), FASTEST_EYE_DEG_S)
