"""Which plots a recording gets, and the curves in each."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

import numpy as np

from gazelabel.arrays import Floats, Ints
from gazelabel.gui.session.pyramid import Pyramid, Values
from gazelabel.progress import Progress
from gazelabel.recording.filters import BLOCK
from gazelabel.recording.geometry import angles_of, quaternion_from_turn, rotated
from gazelabel.recording.model import Recording
from gazelabel.recording.on_disk import on_disk
from gazelabel.signals.smoothing import MARGIN_S, Smoothing, smoothed_signals

EYE, HEAD, GAZE, COMPONENTS, POSITION = "eye", "head", "gaze", "components", "position"
DEPTH, RAW = "depth", "raw"
SPEED, ANGLES = "speed", ("azimuth", "elevation")
PAPER = Smoothing("paper")
# Speeds above this are artefacts, and do not get to set the axis.
FASTEST_EYE_DEG_S = 1500.0
# Gaze holds still for much of any recording. If its speed, as shown, is nearly always above this, that is
# noise, and the components would only fill the plots.
NOISY_DEG_S, NOISY_SHARE = 15.0, 0.75


@dataclass(frozen=True)
class Curve:
    name: str
    colour: str
    """The name of a field of `Colours`."""
    pyramid: Pyramid
    exact: Floats | None = field(default=None, compare=False)
    """The values for the legend, where the pyramid's have too few digits."""
    raw: Pyramid | None = None
    """The unsmoothed values, which are drawn faintly behind it."""
    is_adaptive: bool = False

    def value_at(self, sample: int) -> float:
        return float(
            self.pyramid.between(sample, sample + 1)[0] if self.exact is None else self.exact[sample]
        )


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
    mark_colours: Mapping[str, str] = field(default_factory=dict)
    unit: str = "°/s"
    decimals: int | None = None
    """Of the values in its legend. By default one for values below 100."""
    limits: Callable[[Values], tuple[float, float]] | None = None
    """The ends of its axis, given the values on screen. By default the axis fits them."""
    noisy: bool = False
    """Whether the components behind its speed are left out until they are asked for."""
    narrowest: float = 2.0
    """The least range of an axis that fits the values on screen, in the plot's unit."""
    ticks: bool = True
    """False if the curves are drawn from another origin than zero, so that only the legend has numbers."""
    centred: bool = False
    """Whether each curve is measured from the middle of its range on screen, since its zero means nothing."""

    @property
    def suits_threshold(self) -> bool:
        """An adaptively smoothed speed may stay far below a threshold that a detector's own speed crosses."""
        return not self.curves[0].is_adaptive

    def is_behind_speed(self, curve: Curve) -> bool:
        return self.curves[0].name == SPEED != curve.name


@dataclass(frozen=True)
class Arrangement:
    """The user's choice of plots."""

    hidden: frozenset[str] = frozenset()
    """Keys of standard plots."""
    added: tuple[Plot, ...] = ()
    smoothing: Smoothing = PAPER

    def of(self, standard: list[Plot]) -> list[Plot]:
        """If that would leave no plot at all, the standard ones."""
        return [*(plot for plot in standard if plot.key not in self.hidden), *self.added] or standard


STANDARD = Arrangement()


def plots_of(
    recording: Recording,
    smoothing: Smoothing,
    excerpt: slice | None = None,
    progress: Progress = lambda share: None,
) -> list[Plot]:
    """With an `excerpt`, only those samples are smoothed, and the curves are unknown outside it."""
    rows = slice(*(excerpt or slice(None)).indices(len(recording))[:2])
    columns = _columns(recording, smoothing, rows, progress)

    def curves(key: str, *names: str) -> tuple[Curve, ...]:
        return tuple(
            Curve(
                name,
                name if name in ANGLES else "ink",
                Pyramid(columns.pop((key, name)), rows.start),
                raw=Pyramid(columns.pop((RAW, name)), rows.start)
                if key == POSITION and (RAW, name) in columns
                else None,
                is_adaptive=smoothing.kind == "adaptive",
            )
            for name in names
        )

    top = _top_deg_s(columns[EYE, SPEED], 100)
    if recording.head_deg_s is None:
        plots = [
            Plot(EYE, "Eye speed", curves(EYE, SPEED), top, weight=1.2),
            Plot(COMPONENTS, "Eye velocity", curves(EYE, *ANGLES), top),
            Plot(POSITION, "Eye position", curves(POSITION, *ANGLES), unit="°"),
        ]
    else:
        head_title = "Head, est." if recording.head_is_estimate else "Head"
        head_top, gaze_top = _top_deg_s(columns[HEAD, SPEED], 50), _top_deg_s(columns[GAZE, SPEED], 100)
        noisy = _is_noisy(columns[GAZE, SPEED])
        plots = [
            Plot(EYE, "Eye in head", curves(EYE, SPEED, *ANGLES), top, noisy=noisy),
            Plot(HEAD, head_title, curves(HEAD, SPEED, *ANGLES), head_top, weight=0.8, noisy=noisy),
            Plot(GAZE, "Gaze in world", curves(GAZE, SPEED), gaze_top, weight=1.2),
            Plot(POSITION, "Gaze position", curves(POSITION, *ANGLES), weight=1.2, unit="°", centred=True),
        ]
    if recording.depth_mm is not None:
        depth = Curve(DEPTH, "ink", Pyramid(recording.depth_mm[rows] / 1000, rows.start))
        plots.append(Plot(DEPTH, "Depth at gaze", (depth,), weight=0.6, unit="m", decimals=2, narrowest=0.2))
    return plots


def _columns(
    recording: Recording, smoothing: Smoothing, rows: slice, progress: Progress
) -> dict[tuple[str, str], Values]:
    """Each curve's values, by its plot and its name. Working in blocks keeps the memory level."""
    columns: dict[tuple[str, str], Values] = {}
    margin, length = math.ceil(MARGIN_S * recording.rate_hz), rows.stop - rows.start
    turned_deg = np.zeros(2)
    for start in range(rows.start, rows.stop, BLOCK):
        progress((start - rows.start) / length)
        block, first = slice(start, min(start + BLOCK, rows.stop)), max(start - margin, 0)
        inner = slice(start - first, block.stop - first)
        signals = smoothed_signals(recording, smoothing, slice(first, block.stop + margin))
        found: dict[tuple[str, str], Floats] = {}
        for key, velocity in ((EYE, signals.eye), (HEAD, signals.head)):
            if velocity:
                found[key, SPEED] = velocity.speed_deg_s[inner]
                found[key, ANGLES[0]] = velocity.azimuth_deg_s[inner]
                found[key, ANGLES[1]] = velocity.elevation_deg_s[inner]
        shift_deg = np.zeros((2, 1))
        if recording.head_deg_s is not None:
            found[GAZE, SPEED] = signals.gaze.speed_deg_s[inner]
            shift_deg = turned_deg[:, None] + _turned_deg(recording, recording.head_deg_s, block)
            turned_deg = shift_deg[:, -1].copy()
            shift_deg[:, np.isnan(recording.head_deg_s[block]).any(axis=1)] = np.nan
        raw = np.where(recording.valid[block, None], recording.direction[block], np.nan)
        # Doubted samples are not smoothed, but keep their position.
        smoothed = {
            POSITION: np.where(recording.trusted[block, None], signals.eye_direction[inner], raw),
            RAW: raw,
        }
        for key, direction in ({POSITION: raw} if smoothing.kind == "none" else smoothed).items():
            found[key, ANGLES[0]], found[key, ANGLES[1]] = angles_of(direction) + shift_deg
        for name, values in found.items():
            if name not in columns:
                columns[name] = np.empty(length, np.float32)
            columns[name][start - rows.start : block.stop - rows.start] = values
    return dict(zip(columns, on_disk(list(columns.values())), strict=True))


def _turned_deg(recording: Recording, head_deg_s: Floats, block: slice) -> Floats:
    """How far the head has carried gaze since the sample before the block: azimuth and elevation, (2, n).

    Each step is measured in the head's frame of that moment, and the steps are summed. Added to the eye's
    angles, this is level while gaze holds still in the world. Unlike angles in one fixed frame, it never
    wraps, and the gyroscope's drift cannot tip its axes over.
    """
    after = np.arange(block.start, block.stop)
    before = np.maximum(after - 1, 0)
    steps_s = np.where(
        recording.clock.gap_after[before], 0, recording.times_s[after] - recording.times_s[before]
    )
    turns = quaternion_from_turn((head_deg_s[before] + head_deg_s[after]) / 2 * steps_s[:, None])
    gaze = np.where(recording.trusted[after, None], recording.direction[after], (0.0, 0.0, 1.0))
    steps_deg = (np.subtract(angles_of(rotated(gaze, turns)), angles_of(gaze)) + 180) % 360 - 180
    return np.asarray(np.nancumsum(steps_deg, axis=1))


def _is_noisy(speed_deg_s: Values) -> bool:
    some = speed_deg_s[:: len(speed_deg_s) // 5000 + 1]
    return bool(np.count_nonzero(some > NOISY_DEG_S) > NOISY_SHARE * np.count_nonzero(np.isfinite(some)))


def _top_deg_s(speed_deg_s: Values, at_least: float) -> float:
    return 1.1 * min(float(np.fmax.reduce(speed_deg_s, initial=at_least)), FASTEST_EYE_DEG_S)
