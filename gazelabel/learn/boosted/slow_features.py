"""How gaze moves between its jumps, over up to a few seconds, which tells pursuit from fixation."""

from collections.abc import Iterator

import numpy as np
from scipy import ndimage

from gazelabel.arrays import Floats, Ints, true_runs
from gazelabel.learn.boosted.motion import Motion
from gazelabel.learn.boosted.trace import BIN_S, BIN_TICKS, Points, bins

TINY = 1e-6
CUT_DEG = 0.4
REACH_MS = 1500


def _sums(values):
    return np.append(0, np.cumsum(values))


class Path:
    def __init__(self, points: Points, weight: Floats) -> None:
        self.points = points
        clock = (np.cumsum(weight) - weight / 2) * BIN_S
        self.w, self.t, self.tt = _sums(weight), _sums(weight * clock), _sums(weight * clock**2)
        self.p, self.tp = _sums(weight * points), _sums(weight * clock * points)
        self.pp, self.p2 = _sums(weight * np.abs(points) ** 2), _sums(weight * points**2)
        self.smooth = ndimage.gaussian_filter1d(points, 1.5, mode="nearest")
        self.length = _sums(np.abs(np.diff(self.smooth)))

    def fit(self, a: Ints, b: Ints):
        w = self.w[b] - self.w[a] + TINY
        t, p = (self.t[b] - self.t[a]) / w, (self.p[b] - self.p[a]) / w
        ok = w > 0.5
        vt = np.where(ok, np.maximum((self.tt[b] - self.tt[a]) / w - t * t, 0), 0)
        v = np.where(ok, ((self.tp[b] - self.tp[a]) / w - t * p) / (vt + 2e-4), 0)
        var = np.where(ok, np.maximum((self.pp[b] - self.pp[a]) / w - np.abs(p) ** 2, 0), 0)
        return v, np.sqrt(var), np.abs(v) ** 2 * vt / (var + TINY), w * BIN_S

    def straightness(self, a, b):
        return np.abs(self.smooth[b - 1] - self.smooth[a]) / (self.length[b - 1] - self.length[a] + 0.01)


def binned(values):
    return values.reshape(-1, BIN_TICKS).mean(axis=1)


def slow_features(motion: Motion, at: Ints) -> Iterator[tuple[str, Floats]]:
    trace = motion.trace
    steps = np.diff(trace.gaze_deg, prepend=trace.gaze_deg[0])
    weight = binned(motion.quiet)
    n = len(weight)
    drift = Path(binned(np.cumsum(steps * motion.quiet)), weight)
    whole = Path(binned(trace.gaze_deg), binned(~trace.lost))
    starts, stops = true_runs(~motion.quiet)
    jump = trace.gaze_deg[stops - 1] - trace.gaze_deg[starts]
    cut = (np.abs(jump) > CUT_DEG) | (stops - starts > 75)
    starts, stops, jump = starts[cut], stops[cut], jump[cut]
    mids = (starts + 5) // BIN_TICKS
    edges = np.concatenate([[0], np.minimum(mids, n - 1), [n]])
    k = np.searchsorted(edges[1:-1], at, "right")
    reach = bins(REACH_MS)
    A, B = np.maximum(edges[k], at - reach), np.minimum(edges[k + 1], at + reach + 1)

    def window(before, after):
        return np.maximum(at - bins(before), 0), np.minimum(at + bins(after) + 1, n)

    def cos(u, v):
        return (u * np.conj(v)).real / (np.abs(u) * np.abs(v) + TINY)

    V, sd, r2, dur = drift.fit(A, B)
    yield "s speed", np.abs(V)
    yield "s sd", sd
    yield "s r2", r2
    yield "s dur", dur
    yield "s disp", np.abs(V) * dur
    yield "s straight", drift.straightness(A, B)
    yield "s rawsd", whole.fit(A, B)[1]
    yield "s vert", np.abs(V.imag) / (np.abs(V) + TINY)
    yield "t since", (at - A) * BIN_S
    yield "t until", (B - at) * BIN_S
    yield "n noise", motion.noise_deg_s[at * BIN_TICKS]
    for h in (60, 120, 250, 500):
        a, b = window(h, h)
        a, b = np.maximum(a, A), np.minimum(b, B)
        v, sd, r2, _ = drift.fit(a, b)
        yield f"c speed {h}", np.abs(v)
        yield f"c r2 {h}", r2
        yield f"c sd {h}", sd
    for name, (a, b) in (("back", (np.maximum(A, at - 15), at + 1)), ("fore", (at, np.minimum(B, at + 16)))):
        v, sd, r2, _ = drift.fit(a, b)
        yield f"o speed {name}", np.abs(v)
    vs = {}
    for h in (200, 400, 800, 1600):
        a, b = window(h, h)
        v, sd, r2, w = drift.fit(a, b)
        vs[h] = v
        yield f"w speed {h}", np.abs(v)
        yield f"w r2 {h}", r2
        yield f"w straight {h}", drift.straightness(a, b)
        yield f"w along {h}", np.abs(v) * cos(v, V)
        rv, rsd, rr2, _ = whole.fit(a, b)
        yield f"r r2 {h}", rr2
        yield f"r cos {h}", cos(rv, v)
        yield f"r ratio {h}", sd / (rsd + TINY)
        yield f"r sd {h}", rsd
    for h in (400, 1000):
        u, v = drift.fit(*window(h, 0))[0], drift.fit(*window(0, h))[0]
        yield f"b min {h}", np.minimum(np.abs(u), np.abs(v))
        yield f"b max {h}", np.maximum(np.abs(u), np.abs(v))
        yield f"b cos {h}", cos(u, v)
        yield f"b dot {h}", (u * np.conj(v)).real
    J = np.concatenate([[np.nan], jump, [np.nan]])
    jb, ja = np.nan_to_num(J[k]), np.nan_to_num(J[k + 1])
    yield "j before", np.abs(jb)
    yield "j after", np.abs(ja)
    yield "j cos before", cos(jb, V)
    yield "j cos after", cos(ja, V)
    yield "j cos", cos(ja, jb)
    u, v = drift.fit(np.maximum(A - 20, 0), A)[0], drift.fit(B, np.minimum(B + 20, n))[0]
    yield "e speed before", np.abs(u)
    yield "e speed after", np.abs(v)
    yield "e along before", np.abs(u) * cos(u, V)
    yield "e along after", np.abs(v) * cos(v, V)
    every = np.arange(n)
    local = np.abs(drift.fit(np.maximum(every - 10, 0), np.minimum(every + 11, n))[0])
    S = _sums(np.log(local + 0.2) * weight)
    C, M = (
        _sums(np.bincount(edges[1:-1], minlength=n)),
        _sums(np.bincount(edges[1:-1], np.sqrt(np.abs(jump)), n)),
    )
    for h in (1000, 3000):
        a, b = window(h, h)
        yield f"x speed {h}", (S[b] - S[a]) / (drift.w[b] - drift.w[a] + TINY)
        yield f"y rate {h}", (C[b] - C[a]) / (b - a)
        yield f"y amp {h}", (M[b] - M[a]) / (b - a)
    if trace.head_deg is not None:
        head = Path(
            binned(np.cumsum(np.diff(trace.head_deg, prepend=trace.head_deg[0]) * motion.quiet)), weight
        )
        for name, (a, b) in (("stretch", (A, B)), ("near", window(100, 100))):
            h, g = head.fit(a, b)[0], drift.fit(a, b)[0]
            yield f"h head {name}", np.abs(h)
            yield f"h eye {name}", np.abs(g - h)
            yield f"h cos {name}", cos(h, g - h)
            yield f"h gain {name}", np.abs(g) / (np.abs(h) + 1)
