"""When each sample was taken, and the repair of timestamps that are out of order."""

import hashlib
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from gazelabel.arrays import Bools, Floats, Ints
from gazelabel.errors import FileError
from gazelabel.recording.experiment import Trial, trial_numbers
from gazelabel.recording.identity import Identity
from gazelabel.recording.on_disk import on_disk
from gazelabel.wording import counted

# A step is a gap when it exceeds both limits. Shorter ones are jitter or a few dropped samples.
GAP_INTERVALS = 2.5
GAP_EXCESS_S = 0.020
# Dropped samples can make a step equal a limit exactly, and the rounding of stamps must not decide it.
GAP_MARGIN_S = 1.25e-6
# Few blinks last longer than this, so a gap that lacks more time is a pause in the recording.
LONGEST_BREAK_S = 0.5
# Trackers swap neighbouring stamps; a longer way back means that the clock was reset.
LONGEST_SWAP_S = 1.0
# So does a shorter way, if the clock runs again from near its start for this many samples, and these
# either last this long or are this share of the file.
RERUN_SAMPLES, RERUN_S, RERUN_SHARE = 4, 0.1, 0.25


@dataclass(frozen=True, eq=False)
class Clock:
    """The samples that a recording and its tracks share.

    A sample lasts until the next one begins. Before a gap, and at the end, it lasts one interval.

    A gap is of one of two kinds. In a *break*, up to `LONGEST_BREAK_S` is missing: the tracker ran on but
    left out samples, as some do in a blink. An event may reach across a break, which then counts towards
    its duration. In a *pause* more is missing, as between trials. No event reaches across a pause, and no
    duration counts one. A gap between two trials is a pause however short it is.
    """

    times_s: Floats
    interval_s: float
    fingerprint: str
    """Equal for equal times. Empty when unknown."""
    sketched: bool = False
    """Only the times at span boundaries are known, as in a label file; the rest are interpolated."""
    low_confidence: Bools | None = None
    """Samples that scoring leaves out."""
    recording_name: str = ""
    recording_digest: str = ""
    source_start_s: float | None = None
    """The tracker's own time of the first sample, if known."""
    identity: Identity | None = None
    """That of the recording, for a clock from a label file."""
    trials: tuple[Trial, ...] = ()

    @classmethod
    def from_times(cls, times_s: Floats) -> Self:
        """The clock of two or more strictly rising times."""
        interval_s, microseconds = interval_of(times_s), np.empty(len(times_s), "<i8")
        np.rint(times_s * 1e6, out=microseconds, casting="unsafe")
        return cls(times_s, interval_s, digest(microseconds))

    @classmethod
    def regular(cls, samples: int, rate_hz: float) -> Self:
        return cls.from_times(np.arange(samples) / rate_hz)

    @classmethod
    def from_anchors(cls, samples: int, interval_s: float, indices: Ints, times_s: Floats) -> Self:
        """A sketched clock through the known times of some samples, given in rising order."""
        index = np.arange(samples)
        times = index.astype(np.float64) * interval_s
        if len(indices):
            times += np.interp(index, indices, times_s - indices * interval_s)
        return cls(times, interval_s, "", sketched=True)

    def __len__(self) -> int:
        return len(self.times_s)

    @property
    def rate_hz(self) -> float:
        return 1 / self.interval_s

    @property
    def end_s(self) -> float:
        """When the last sample ends."""
        return float(self.times_s[-1]) + self.interval_s

    @cached_property
    def gap_after(self) -> Bools:
        """Whether the clock breaks off after each sample. True for the last."""
        return np.append(np.diff(self.times_s) > longest_step_s(self.interval_s), True)

    @cached_property
    def ends_s(self) -> Floats:
        """When each sample ends."""
        ends_s = np.roll(self.times_s, -1).astype(np.float64, copy=False)
        ends_s[self.gap_after] = self.times_s[self.gap_after] + self.interval_s
        return on_disk([ends_s])[0]

    @cached_property
    def edges_s(self) -> Floats:
        """The time of each boundary: before every sample, and after the last."""
        return on_disk([np.append(self.times_s, self.end_s)])[0]

    @cached_property
    def pauses(self) -> Ints:
        """The boundary at each pause, which is the first sample after it."""
        after = np.flatnonzero(self.gap_after[:-1]) + 1
        missing_s = self.times_s[after] - self.times_s[after - 1] - self.interval_s
        ended, begun = (trial_numbers(self.trials, self.times_s[each]) for each in (after - 1, after))
        between_trials = (ended != begun) & (ended >= 0) & (begun >= 0)
        return np.asarray(after[between_trials | (missing_s > LONGEST_BREAK_S + GAP_MARGIN_S)])

    @cached_property
    def _paused_s(self) -> Floats:
        """The time in the first 0, 1, 2... pauses."""
        return np.append(0, np.cumsum(self.times_s[self.pauses] - self.ends_s[self.pauses - 1]))

    def is_pause(self, edge: int) -> bool:
        """Whether there is a pause just before the sample `edge`."""
        return bool(len(self.pauses_in(edge - 1, edge + 1)))

    def pauses_in(self, start: int, stop: int) -> Ints:
        """The pauses that have samples of a range on both sides."""
        return self.pauses[np.searchsorted(self.pauses, start, "right") : np.searchsorted(self.pauses, stop)]

    def between_pauses(self, sample: int) -> tuple[int, int]:
        """The start and stop of what was recorded around a sample without a pause."""
        following = int(np.searchsorted(self.pauses, sample, "right"))
        start = int(self.pauses[following - 1]) if following else 0
        return start, int(self.pauses[following]) if following < len(self.pauses) else len(self)

    def cut_at_pauses(self, starts: Ints, stops: Ints) -> tuple[Ints, Ints, Ints]:
        """Cut sorted, disjoint ranges. Returns each piece's start, stop and index among the ranges."""
        if not len(starts):
            return starts, stops, np.zeros(0, np.int64)
        around = np.searchsorted(starts, self.pauses) - 1
        cut = (around >= 0) & (self.pauses < stops[around])
        ranges, edges = around[cut], self.pauses[cut]
        owners = np.insert(np.arange(len(starts)), ranges, ranges)
        return np.insert(starts, ranges + 1, edges), np.insert(stops, ranges, edges), owners

    def gap_at(self, time_s: float) -> int | None:
        """The boundary of the break or pause that a time falls in; None if it falls in neither."""
        sample = self.sample_at(time_s)
        return sample + 1 if sample + 1 < len(self) and time_s > self.ends_s[sample] + 1e-9 else None

    def sample_at(self, time_s: float) -> int:
        """The sample in force at a time, kept within the recording."""
        return max(0, int(np.searchsorted(self.times_s, time_s + 1e-9, side="right")) - 1)

    def nearest_edges(self, times_s: ArrayLike) -> Ints:
        """The boundaries, from 0 to the number of samples, that are nearest to the times."""
        wanted = np.asarray(times_s, float)
        sample = np.clip(np.searchsorted(self.times_s, wanted), 1, len(self)) - 1
        # A whole gap belongs to the boundary in it, so the sample's own end counts, not the next one's start.
        return np.where(wanted - self.times_s[sample] <= self.ends_s[sample] - wanted, sample, sample + 1)

    def durations_s(self, starts: Ints | int, stops: Ints | int) -> Floats:
        """How long half-open ranges of samples last, without the pauses in them."""
        lasts = np.subtract(stops, 1)
        before_s, until_s = (
            self._paused_s[np.searchsorted(self.pauses, each, "right")] for each in (starts, lasts)
        )
        return np.asarray(self.ends_s[lasts] - self.times_s[starts] - (until_s - before_s))


def interval_of(times_s: Floats) -> float:
    """The mean step between two or more strictly rising times, without the gaps."""
    steps = np.diff(times_s)
    # The median alone is wrong for trackers that alternate between a short and a long step.
    typical_s = float(np.median(steps[:: len(steps) // 50_000 * 2 + 1]))
    gaps = steps > longest_step_s(typical_s)
    return float((steps[~gaps] if gaps.any() else steps).mean())


def longest_step_s(interval_s: float) -> float:
    """The longest step between two samples that is not a gap."""
    return max(GAP_INTERVALS * interval_s, interval_s + GAP_EXCESS_S) + GAP_MARGIN_S


def digest(values: NDArray[Any]) -> str:
    return hashlib.sha256(np.ascontiguousarray(values).data).hexdigest()[:16]


def gaze_digest(direction: Floats) -> str:
    """Rounded, and thinned to a few thousand samples, so that it is quick and the same on any machine."""
    return digest(np.rint(np.nan_to_num(direction[:: max(1, len(direction) // 2000)]) * 1000).astype("<i2"))


def clock_of(times_s: Floats, direction: Floats, source_start_s: float | None) -> Clock:
    """The clock of these gaze samples, with their digest."""
    clock = Clock.from_times(times_s)
    return replace(clock, recording_digest=gaze_digest(direction), source_start_s=source_start_s)


class RepairedTimes(NamedTuple):
    rows: Ints
    """The rows to keep, in order of time. Index every other column with it."""
    times_s: Floats
    """Strictly rising, from 0."""
    repairs: tuple[str, ...]
    source_start_s: float
    """The earliest stamp, in seconds."""


def repair_times(
    stamps: NDArray[Any], seconds_per_unit: float, path: Path, row_numbers: Ints | None = None
) -> RepairedTimes:
    """Sort swapped timestamps and drop repeated or missing ones, saying what was done.

    Pass nanosecond stamps as integers: they do not fit a float. `row_numbers` are the numbers by which
    an error names each row; by default they count from 1. A clock that starts again is refused.
    """
    times = sorted_times(stamps, seconds_per_unit, path, row_numbers)
    if times.repairs and len(rows := restarts(stamps, seconds_per_unit)):
        raise FileError(
            path,
            f"the clock jumps back to its start at row "
            f"{rows[0] + 1 if row_numbers is None else row_numbers[rows[0]]}; "
            "split the file there, or correct its timestamps",
        )
    return times


def restarts(stamps: NDArray[Any], seconds_per_unit: float) -> Ints:
    """The rows at which the clock runs again from near its start, as it may with each trial."""
    rows = np.flatnonzero(np.isfinite(stamps))
    if len(rows) < 2 * RERUN_SAMPLES:
        return rows[:0]
    times_s = (stamps[rows] - stamps[rows].min()) * float(seconds_per_unit)
    falls = np.flatnonzero(times_s[1:] < times_s[:-1] / 2) + 1
    falls = falls[(falls >= RERUN_SAMPLES) & (falls <= len(rows) - RERUN_SAMPLES)]
    # One stray stamp, early or late, is no restart: all of the next samples lie before all of the last.
    around_s = times_s[falls[:, None] + np.arange(-RERUN_SAMPLES, RERUN_SAMPLES)]
    before_s, after_s = around_s[:, :RERUN_SAMPLES], around_s[:, RERUN_SAMPLES:]
    falls = falls[np.all(after_s < before_s[:, -1:], axis=1) & np.all(before_s > after_s[:, :1], axis=1)]
    if np.mean(times_s < np.maximum.accumulate(times_s)) < RERUN_SHARE:
        falls = falls[times_s[falls - 1] - times_s[falls] >= RERUN_S]
    return np.asarray(rows[falls])


def sorted_times(
    stamps: NDArray[Any], seconds_per_unit: float, path: Path, row_numbers: Ints | None = None
) -> RepairedTimes:
    """`repair_times` as in the first release, which took the restart of a short trial for swapped stamps."""
    if len(stamps) > 1 and np.isfinite(stamps[[0, -1]]).all() and np.all(stamps[1:] > stamps[:-1]):
        exact = stamps.astype(np.int64 if stamps.dtype.kind in "iu" else np.float64, copy=False)
        times = (exact - exact[0]) * float(seconds_per_unit)
        return RepairedTimes(np.arange(len(stamps)), times, (), float(exact[0]) * float(seconds_per_unit))
    repairs = []
    rows = np.flatnonzero(np.isfinite(stamps))
    if missing := len(stamps) - len(rows):
        repairs.append(f"Dropped {counted(missing, 'sample')} without a timestamp.")
    if len(rows) < 2:
        raise FileError(path, f"has {counted(len(rows), 'timed sample')}; a recording needs at least 2")
    kept = stamps[rows].astype(np.int64 if stamps.dtype.kind in "iu" else np.float64)
    times = (kept - kept.min()) * float(seconds_per_unit)
    behind = np.maximum.accumulate(times) - times
    if behind.max() > LONGEST_SWAP_S:
        first = int(np.argmax(behind > LONGEST_SWAP_S))
        row = rows[first] + 1 if row_numbers is None else row_numbers[rows[first]]
        raise FileError(
            path,
            f"the clock jumps back by {behind[first]:,.1f} s at row {row}; "
            "split the file there, or correct its timestamps",
        )
    if swapped := int(np.count_nonzero(behind)):
        order = np.argsort(times, kind="stable")
        rows, times = rows[order], times[order]
        repairs.append(f"Sorted {counted(swapped, 'sample')} whose timestamp was out of order.")
    fresh = np.diff(times, prepend=-1.0) > 0
    if repeated := int(np.count_nonzero(~fresh)):
        rows, times = rows[fresh], times[fresh]
        repairs.append(f"Dropped {counted(repeated, 'sample')} with a repeated timestamp.")
    if len(rows) < 2:
        raise FileError(path, "all its samples have the same timestamp")
    return RepairedTimes(rows, times, tuple(repairs), float(kept.min()) * float(seconds_per_unit))
