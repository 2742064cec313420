"""The detector whose track follows its settings while they move, and remembering those settings."""

import contextlib
import json
from collections.abc import Callable, Mapping
from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np
from PySide6.QtCore import QObject, QTimer, Signal

from gazelabel.arrays import Ints
from gazelabel.detect.detection import Detection, SignalParameters
from gazelabel.detect.ivt_filter import IVT
from gazelabel.detect.ivt_speed import IvtParameters
from gazelabel.detect.ivt_start import speed_noise_deg_s, suited_preset, threshold_above
from gazelabel.detect.method import Method
from gazelabel.detect.registry import method_named
from gazelabel.errors import GazelabelError
from gazelabel.gui.session.overlays import Overlays
from gazelabel.gui.session.pyramid import Pyramid
from gazelabel.gui.session.traces import OpeningJob, Traces
from gazelabel.gui.toolkit.jobs import Worker
from gazelabel.gui.toolkit.preferences import Preferences
from gazelabel.recording.model import Recording
from gazelabel.recording.track import Track

HISTOGRAM_EDGES_DEG_S = np.geomspace(0.3, 1500, 61)
SAVE_AFTER_MS = 500


@dataclass(frozen=True)
class Outcome:
    """A detection with what the window draws of it."""

    detection: Detection
    marks: Mapping[str, tuple[Ints, Ints]]
    speed: Pyramid | None
    histogram: Ints | None


class _Runner:
    """The worker thread's side. It keeps what a change of threshold leaves as it is."""

    def __init__(self, recording: Recording, traces: Traces) -> None:
        self._recording, self._traces = recording, traces
        self._prepared: dict[str, Callable[[Any], Detection]] = {}
        self._last: Outcome | None = None

    def run(self, method: Method[Any], parameters: SignalParameters) -> Outcome | None:
        if self._last is None:
            return self._traces.in_turn(OpeningJob.DETECTOR, lambda: self._detect(method, parameters))
        return self._detect(method, parameters) if self._traces.wait() else None

    def _detect(self, method: Method[Any], parameters: SignalParameters) -> Outcome:
        if method.name not in self._prepared:
            self._prepared = {method.name: method.prepare(self._recording)}
        detection = self._prepared[method.name](parameters)
        speed_deg_s, speed, histogram = detection.speed_deg_s, None, None
        if self._last and speed_deg_s is self._last.detection.speed_deg_s:
            speed, histogram = self._last.speed, self._last.histogram
        elif speed_deg_s is not None:
            known = np.clip(speed_deg_s[np.isfinite(speed_deg_s)], *HISTOGRAM_EDGES_DEG_S[[0, -1]])
            speed, histogram = Pyramid(speed_deg_s), np.histogram(known, HISTOGRAM_EDGES_DEG_S)[0]
        self._last = Outcome(detection, detection.marks(), speed, histogram)
        return self._last

    def start(self, parameters: IvtParameters) -> tuple[IvtParameters, float | None, Outcome | None]:
        """The parameters with a threshold above the noise of their own speed, that noise, and the outcome."""
        outcome = self.run(IVT, parameters)
        if outcome is None or (speed_deg_s := outcome.detection.speed_deg_s) is None:
            return parameters, None, outcome
        noise_deg_s = speed_noise_deg_s(self._recording.clock, speed_deg_s, parameters.velocity_window_ms)
        raised = replace(parameters, threshold_deg_s=threshold_above(noise_deg_s, parameters.threshold_deg_s))
        if raised != parameters:
            outcome = self.run(IVT, raised)
        # Most starts are never changed, and the filter's copy of the gaze is soon made again.
        self._prepared = {}
        return raised, noise_deg_s, outcome


class LiveDetector(QObject):
    changed = Signal()
    """The settings, the outcome, or whether it is being inspected."""

    def __init__(
        self,
        recording: Recording,
        traces: Traces,
        overlays: Overlays,
        coder: str,
        worker: Worker,
        *,
        running: bool,
    ) -> None:
        """Unless `running`, it makes no track and shows no threshold."""
        super().__init__(worker)
        self._preset, self._reason = suited_preset(recording)
        self.method: Method[Any] = IVT
        self.parameters: SignalParameters = IVT.preset(self._preset)
        self.chosen: dict[str, object] = {}
        """The parameters that the user set. The others are the start that was made for this recording."""
        self._noise_deg_s: float | None = None
        self._is_measuring = False
        self.outcome: Outcome | None = None
        self.inspected = False
        """Whether the timeline shows the detector's own speed and marks."""
        self.pinned: list[str] = []
        self._overlays = overlays
        self._coder = coder
        self._worker = worker
        self._runner = _Runner(recording, traces)
        self.track_name = self._free_name(self.method.title)
        self._running = running
        if running:
            overlays.put(self.track_name, Track.from_spans(recording.clock))
            overlays.choose(self.track_name)
            self.start()

    @property
    def threshold(self) -> float:
        return float(getattr(self.parameters, self.method.threshold))

    @property
    def threshold_deg_s(self) -> float | None:
        """None for a method whose threshold is not a speed."""
        return self.threshold if self._running and self.method.threshold.endswith("_deg_s") else None

    @property
    def why(self) -> str:
        """Where the setting comes from, for the user."""
        if self.method is not IVT or IVT.threshold in self.chosen:
            return "Your own setting. It is kept for the next recording."
        said = f"Started on {self._preset}, as {self._reason}{', with your changes' * bool(self.chosen)}."
        if self._noise_deg_s is None:
            return said
        own_deg_s = IVT.preset(self._preset).threshold_deg_s
        said += f" Noise is {self._noise_deg_s:.0f} °/s, so the threshold "
        if self.threshold == own_deg_s:
            return f"{said}stays at {own_deg_s:g}."
        return f"{said}is raised from {own_deg_s:g} to {self.threshold:g}."

    def start(self, chosen: Mapping[str, object] | None = None) -> None:
        """I-VT as it suits the recording, but for what the user has chosen."""
        parameters = IVT.preset(self._preset).changed(chosen or {})
        self.chosen, self._noise_deg_s = dict(chosen or {}), None
        self._run(IVT, parameters, measuring=IVT.threshold not in self.chosen)

    def use(self, method: Method[Any], parameters: SignalParameters) -> None:
        """A whole setting of the user's choice."""
        self.chosen = asdict(parameters)
        self._run(method, parameters)

    def set(self, name: str, value: object) -> None:
        if (parameters := self.parameters.changed({name: value})) != self.parameters:
            self.chosen = {**self.chosen, name: getattr(parameters, name)}
            self._run(self.method, parameters, measuring=self._is_measuring and name != IVT.threshold)

    def _run(self, method: Method[Any], parameters: SignalParameters, *, measuring: bool = False) -> None:
        if method is not self.method:
            old_name, self.track_name = self.track_name, self._free_name(method.title)
            self.outcome = None
            self._overlays.rename(old_name, self.track_name)
        self.method, self.parameters, self._is_measuring = method, parameters, measuring
        if measuring and isinstance(parameters, IvtParameters):
            self._worker.submit(
                lambda: self._runner.start(parameters), lambda found: self._show_start(parameters, *found)
            )
        else:
            self._worker.submit(
                lambda: self._runner.run(method, parameters), lambda found: self._show(method, found)
            )
        self.changed.emit()

    def _show_start(
        self, asked: IvtParameters, raised: IvtParameters, noise_deg_s: float | None, outcome: Outcome | None
    ) -> None:
        if self._is_measuring and asked == self.parameters:
            self.parameters, self._noise_deg_s, self._is_measuring = raised, noise_deg_s, False
            self._show(IVT, outcome)

    def drag_threshold(self, value: float) -> None:
        """Set the threshold to the nearest round value that is possible."""
        limits = self.parameters.parameter(self.method.threshold).range
        assert limits is not None
        self.set(
            self.method.threshold, min(max(round(value, 1 if value < 20 else 0), limits.low), limits.high)
        )

    def inspect(self, inspected: bool) -> None:
        self.inspected = inspected
        self.changed.emit()

    def pin(self) -> None:
        """Keep the present track beside the live one."""
        if self.outcome:
            self.pinned.append(self._free_name(f"{self.method.title} at {self.threshold:g}"))
            self._overlays.put(self.pinned[-1], self.outcome.detection.track)

    def unpin_all(self) -> None:
        while self.pinned:
            self._overlays.remove(self.pinned.pop())

    def _show(self, method: Method[Any], outcome: Outcome | None) -> None:
        if outcome and method is self.method:
            self.outcome = outcome
            self._overlays.put(self.track_name, outcome.detection.track)
            self.changed.emit()

    def _free_name(self, wanted: str) -> str:
        return self._overlays.free_name(wanted, self._coder)


class DetectorMemory(QObject):
    """Keeps what the user chose, and never the start that was made for one recording.

    Recordings with a head signal have a setting of their own, since one seldom suits both kinds.
    """

    def __init__(self, detector: LiveDetector, recording: Recording, settings: Preferences) -> None:
        super().__init__(detector)
        self._detector, self._settings = detector, settings
        self._key = "detector/" + ("head-fixed" if recording.head_deg_s is None else "head-free")
        stored = settings.table(self._key)
        # A plug-in may have been removed since.
        with contextlib.suppress(GazelabelError, KeyError, TypeError, ValueError):
            method, chosen = method_named(stored["method"]), dict(json.loads(stored["parameters"]))
            if method is not IVT:
                detector.use(method, method.preset().changed(chosen))
            elif chosen:
                detector.start(chosen)
        self._saved = detector.method.name, detector.chosen
        timer = QTimer(self, singleShot=True, interval=SAVE_AFTER_MS)
        timer.timeout.connect(self.save)
        self._detector.changed.connect(timer.start)

    def save(self) -> None:
        name, chosen = self._detector.method.name, self._detector.chosen
        if (name, chosen) != self._saved:
            self._saved = name, chosen
            self._settings.put(self._key, {"method": name, "parameters": json.dumps(chosen)})
