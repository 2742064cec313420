"""The shape of the movement within some tens of milliseconds, which tells where a saccade begins and ends."""

from collections.abc import Iterator

import numpy as np
from scipy import ndimage

from gazelabel.arrays import Bools, Floats, Ints
from gazelabel.learn.boosted.motion import Motion, velocity_of
from gazelabel.learn.boosted.trace import TICK_MS, TICK_S, ticks

TINY = 1e-6


def fast_features(motion: Motion, at: Ints) -> Iterator[tuple[str, Floats]]:
    """Named columns with a value for each of the ticks `at`. None changes when the path is rotated."""
    trace, last = motion.trace, len(motion.trace) - 1
    path = trace.gaze_deg - np.cumsum(motion.background_deg_s) * TICK_S
    noise = motion.noise_deg_s[at]
    speed = np.abs(motion.velocity_deg_s)

    def shifted(by_ms: float) -> Ints:
        return np.clip(at + ticks(by_ms), 0, last)

    yield "interval", np.full(len(at), max(round(trace.interval_s * 1000), TICK_MS), float)
    yield "noise", noise
    yield "background", np.abs(motion.background_deg_s[at])
    sharp, broad = velocity_of(path, 1.5), velocity_of(path, 10)
    for name, velocity in (("sharp", sharp), ("mid", motion.velocity_deg_s), ("broad", broad)):
        yield f"speed {name}", np.abs(velocity[at])
        yield f"speed {name} / noise", np.abs(velocity[at]) / noise
    for lag_ms in (-24, -12, -6, 6, 12, 24):
        yield f"speed at {lag_ms} / noise", speed[shifted(lag_ms)] / noise

    # The fastest moment nearby gives the direction of the saccade, if there is one.
    peak = _fastest_nearby(speed, ticks(36), ticks(20))[at]
    heading = np.conj(broad[peak]) / (np.abs(broad[peak]) + TINY)
    yield "peak speed", speed[peak]
    yield "peak / noise", speed[peak] / noise
    yield "broad peak / noise", np.abs(broad[peak]) / noise
    yield "peak straightness", np.abs(broad[peak]) / (speed[peak] + TINY)
    yield "since peak", (at - peak) * float(TICK_MS)
    yield "share of peak", speed[at] / (speed[peak] + TINY)
    yield "sharp share of peak", (sharp[at] * heading).real / (speed[peak] + TINY)
    for lag_ms in (-8, -4, -2, 0, 2, 4, 8):
        yield f"along at {lag_ms}", (sharp[shifted(lag_ms)] * heading).real
    yield "across", np.abs((sharp[at] * heading).imag)
    # A saccade ends where gaze first stops or turns back, however fast the wobble that follows.
    slowest, slowest_along, towards = np.full(len(at), np.inf), np.full(len(at), np.inf), np.sign(peak - at)
    sharp_speed = np.abs(sharp)
    for step in range(ticks(36)):
        between = at + towards * np.minimum(step, np.abs(peak - at))
        np.minimum(slowest, sharp_speed[between], out=slowest)
        np.minimum(slowest_along, (sharp[between] * heading).real, out=slowest_along)
    yield "slowest to peak", slowest
    yield "slowest to peak / noise", slowest / noise
    yield "slowest along", slowest_along
    yield "slowest along / peak", slowest_along / (speed[peak] + TINY)
    settled = ndimage.uniform_filter1d(path, ticks(22))
    amplitude = settled[np.minimum(peak + ticks(40), last)] - settled[np.maximum(peak - ticks(30), 0)]
    yield "amplitude", np.abs(amplitude)
    yield "amplitude along", (amplitude * heading).real
    yield "amplitude / noise", (amplitude * heading).real / noise
    for span_ms in (10, 30):
        yield f"way behind {span_ms}", ((path[at] - path[shifted(-span_ms)]) * heading).real
        yield f"way ahead {span_ms}", ((path[shifted(span_ms)] - path[at]) * heading).real
    for span_ms in (40, 120):
        fastest = ndimage.maximum_filter1d(speed, ticks(span_ms) + 1)
        yield f"fastest {span_ms} before", fastest[shifted(-span_ms / 2)]
        yield f"fastest {span_ms} after", fastest[shifted(span_ms / 2)]
        yield f"peak / fastest {span_ms} before", speed[peak] / (fastest[shifted(-span_ms / 2)] + TINY)
    yield "busy", ndimage.uniform_filter1d(motion.jumping.astype(float), ticks(202))[at]
    since, until = _distances_ms(trace.lost, at, 300)
    yield "since loss", since
    yield "until loss", until
    yield "lost", ndimage.uniform_filter1d(trace.lost.astype(float), ticks(202))[at]
    if trace.head_deg is not None:
        head = velocity_of(trace.head_deg, 4)[at]
        yield "head speed", np.abs(head)
        yield "eye speed", np.abs(motion.velocity_deg_s[at] + motion.background_deg_s[at] - head)


def _fastest_nearby(speed: Floats, before: int, after: int) -> Ints:
    """For each tick, the fastest one from `before` ticks earlier to `after` ticks later."""
    # The tick rides in the low digits, so that one running maximum finds both.
    keys = np.floor(np.minimum(speed, 1e5) * 1000) * len(speed) + np.arange(len(speed))
    size = before + after + 1
    fastest = ndimage.maximum_filter1d(keys, size, mode="nearest", origin=before - size // 2)
    return np.asarray(fastest.astype(np.int64) % len(speed))


def _distances_ms(mask: Bools, at: Ints, limit_ms: float) -> tuple[Floats, Floats]:
    """Back and forward to the nearest tick where `mask` holds."""
    marks = np.concatenate([[-np.inf], np.flatnonzero(mask), [np.inf]])
    since, until = at - marks[np.searchsorted(marks, at, "right") - 1], marks[np.searchsorted(marks, at)] - at
    return np.minimum(since * TICK_MS, limit_ms), np.minimum(until * TICK_MS, limit_ms)
