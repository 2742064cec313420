"""How gaze moves between its jumps, over up to a few seconds, which tells pursuit from fixation."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from gazelabel.arrays import Floats, Ints, true_runs
from gazelabel.learn.boosted.drift import Path, Window, running_sums
from gazelabel.learn.boosted.motion import TINY, Columns, Motion
from gazelabel.learn.boosted.trace import BIN_S, BIN_TICKS, Points, bins, ticks

SMALLEST_CUT_DEG, SHORTEST_CUT_MS = 0.4, 150
"""An interruption ends a stretch if it is this large or this long; a microsaccade does not."""
REACH_MS = 1500
"""How far a stretch is followed each way."""
NEIGHBOUR_MS = 400
STILL_DEG_S = 0.2


def slow_features(motion: Motion, at: Ints) -> Columns:
    """Named columns with a value for each of the bins `at`. None changes when the path is rotated.

    A name begins with + if more of it can only speak for pursuit, and with - if only against.
    """
    scene = _Surroundings(motion, at)
    yield "noise", motion.noise_deg_s[at * BIN_TICKS]
    yield from scene.within_stretch()
    yield from scene.beside_stretch()
    yield from scene.across_jumps()
    if motion.trace.head_deg is not None:
        yield from scene.of_head(motion.trace.head_deg)


class _Surroundings:
    """A stretch is what lies between two jumps. Drift is the path with every jump taken out."""

    def __init__(self, motion: Motion, at: Ints) -> None:
        gaze_deg = motion.trace.gaze_deg
        self._at, self._quiet, self._weights = at, motion.quiet, _binned(motion.quiet)
        self._count = len(self._weights)
        self._drift = self._without_jumps(gaze_deg)
        self._whole = Path(_binned(gaze_deg), _binned(~motion.trace.lost))

        starts, stops = true_runs(~motion.quiet)
        jumps_deg = gaze_deg[stops - 1] - gaze_deg[starts]
        cuts = (np.abs(jumps_deg) > SMALLEST_CUT_DEG) | (stops - starts > ticks(SHORTEST_CUT_MS))
        # A stretch includes the jump that opens it, since the wobble after a saccade counts as what follows.
        onsets = np.minimum((starts[cuts] + BIN_TICKS // 2) // BIN_TICKS, self._count - 1)
        edges, jumps_deg = np.concatenate([[0], onsets, [self._count]]), np.pad(jumps_deg[cuts], 1)
        index = np.searchsorted(onsets, at, "right")
        first, stop = self._around(REACH_MS, REACH_MS)
        self._stretch = np.maximum(edges[index], first), np.minimum(edges[index + 1], stop)
        self._opening_deg = np.where(edges[index] >= first, jumps_deg[index], 0)
        self._closing_deg = np.where(edges[index + 1] <= stop, jumps_deg[index + 1], 0)
        self._line = self._drift.line(self._stretch)

    def within_stretch(self) -> Columns:
        line, (first, stop) = self._line, self._stretch
        yield "+stretch speed", line.speed_deg_s
        yield "+stretch spread", line.spread_deg
        yield "+stretch explained", line.explained
        yield "stretch duration", line.duration_s
        yield "+stretch distance", line.speed_deg_s * line.duration_s
        yield "+stretch straightness", self._drift.straightness(self._stretch)
        yield "stretch spread with jumps", self._whole.line(self._stretch).spread_deg
        yield "since jump", (self._at - first) * BIN_S
        yield "until jump", (stop - self._at) * BIN_S
        for half_ms in (60, 120, 250, 500):
            line = self._drift.line(self._cut(half_ms, half_ms))
            yield f"+cut speed {half_ms}", line.speed_deg_s
            yield f"+cut explained {half_ms}", line.explained
            yield f"+cut spread {half_ms}", line.spread_deg
        yield "+cut speed before", self._drift.line(self._cut(300, 0)).speed_deg_s
        yield "+cut speed after", self._drift.line(self._cut(0, 300)).speed_deg_s

    def beside_stretch(self) -> Columns:
        """Pursuit goes on in the same direction after a catch-up saccade, which points that way too."""
        own, (first, stop) = self._line.velocity_deg_s, self._stretch
        before = np.maximum(first - bins(NEIGHBOUR_MS), 0), first
        after = stop, np.minimum(stop + bins(NEIGHBOUR_MS), self._count)
        for side, window, jump_deg in (
            ("before", before, self._opening_deg),
            ("after", after, self._closing_deg),
        ):
            line = self._drift.line(window)
            yield f"-jump {side}", np.abs(jump_deg)
            yield f"+jump {side} agrees", _cosine(jump_deg, own)
            yield f"+speed {side}", line.speed_deg_s
            yield f"+speed {side} along", line.speed_deg_s * _cosine(line.velocity_deg_s, own)
        yield "+jumps agree", _cosine(self._opening_deg, self._closing_deg)

    def across_jumps(self) -> Columns:
        for half_ms in (200, 400, 800, 1600):
            window = self._around(half_ms, half_ms)
            drift, whole = self._drift.line(window), self._whole.line(window)
            along = drift.speed_deg_s * _cosine(drift.velocity_deg_s, self._line.velocity_deg_s)
            yield f"+drift speed {half_ms}", drift.speed_deg_s
            yield f"+drift explained {half_ms}", drift.explained
            yield f"+drift straightness {half_ms}", self._drift.straightness(window)
            yield f"+drift along {half_ms}", along
            yield f"+whole explained {half_ms}", whole.explained
            yield f"+whole agrees {half_ms}", _cosine(whole.velocity_deg_s, drift.velocity_deg_s)
            yield f"-whole spread {half_ms}", whole.spread_deg
            yield f"+drift's share {half_ms}", drift.spread_deg / (whole.spread_deg + TINY)
        for span_ms in (400, 1000):
            past, future = (
                self._drift.line(self._around(span_ms, 0)),
                self._drift.line(self._around(0, span_ms)),
            )
            agreement = _cosine(past.velocity_deg_s, future.velocity_deg_s)
            yield f"+slower side {span_ms}", np.minimum(past.speed_deg_s, future.speed_deg_s)
            yield f"+faster side {span_ms}", np.maximum(past.speed_deg_s, future.speed_deg_s)
            yield f"+sides agree {span_ms}", agreement
            yield f"+sides' product {span_ms}", agreement * past.speed_deg_s * future.speed_deg_s
        speeds_deg_s = self._drift.line(self._around(200, 200, np.arange(self._count))).speed_deg_s
        sums = running_sums(np.log(speeds_deg_s + STILL_DEG_S) * self._weights)
        weights = running_sums(self._weights)
        for half_ms in (1000, 3000):
            first, stop = self._around(half_ms, half_ms)
            yield (
                f"+usual speed {half_ms}",
                (sums[stop] - sums[first]) / (weights[stop] - weights[first] + TINY),
            )

    def of_head(self, head_deg: Points) -> Columns:
        """In a fixation the eye undoes the head's turn; in pursuit the two share the work."""
        path = self._without_jumps(head_deg)
        for name, window in (("stretch", self._stretch), ("near", self._cut(100, 100))):
            head, gaze = path.line(window), self._drift.line(window)
            eye_deg_s = gaze.velocity_deg_s - head.velocity_deg_s
            yield f"{name} head speed", head.speed_deg_s
            yield f"{name} eye speed", np.abs(eye_deg_s)
            yield f"{name} eye agrees with head", _cosine(head.velocity_deg_s, eye_deg_s)
            yield f"{name} gaze / head", gaze.speed_deg_s / (head.speed_deg_s + 1)

    def _without_jumps(self, path_deg: Points) -> Path:
        steps_deg = np.diff(path_deg, prepend=path_deg[0])
        return Path(_binned(np.cumsum(steps_deg * self._quiet)), self._weights)

    def _around(self, before_ms: float, after_ms: float, at: Ints | None = None) -> Window:
        at = self._at if at is None else at
        return np.maximum(at - bins(before_ms), 0), np.minimum(at + bins(after_ms) + 1, self._count)

    def _cut(self, before_ms: float, after_ms: float) -> Window:
        first, stop = self._around(before_ms, after_ms)
        return np.maximum(first, self._stretch[0]), np.minimum(stop, self._stretch[1])


def _binned(values: NDArray[Any]) -> NDArray[Any]:
    return np.asarray(values.reshape(-1, BIN_TICKS).mean(axis=1))


def _cosine(first: Points, second: Points) -> Floats:
    return np.asarray((first * np.conj(second)).real / (np.abs(first) * np.abs(second) + TINY))
