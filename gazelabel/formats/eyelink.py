"""SR Research EyeLink, as the tracker or edf2asc writes it."""

import contextlib
import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from itertools import compress
from pathlib import Path
from typing import NamedTuple

import numpy as np

from gazelabel.arrays import Floats, Ints
from gazelabel.errors import FileError
from gazelabel.formats.eyelink_blocks import (
    BLINK_LINE,
    FIXATION_LINE,
    GAZE,
    HREF,
    LEFT,
    RIGHT,
    SACCADE_LINE,
    UTF16_MARKS,
    Block,
    Bounds,
    read_blocks,
)
from gazelabel.formats.eyelink_edf import is_edf, read_edf_blocks
from gazelabel.formats.eyelink_experiment import markers_of, trials_and_stimuli
from gazelabel.formats.former import LAST_SAMPLE_ONLY, with_former
from gazelabel.formats.further_channels import size_channels
from gazelabel.formats.limits import blocks_of
from gazelabel.formats.read_options import NO_OPTIONS, ReadOptions, geometry_needed
from gazelabel.formats.sidecar_search import stimuli_found_near
from gazelabel.formats.text.text_header import read_content
from gazelabel.formats.vendor_events import with_events
from gazelabel.recording.channels import PUPIL_LEFT, PUPIL_RIGHT, Channel
from gazelabel.recording.clock import interval_of, repair_times
from gazelabel.recording.geometry import between_eyes, normalised, recent_samples
from gazelabel.recording.model import Eye, Recording, ScreenGeometry
from gazelabel.recording.scheme import BLINK, FIXATION, SACCADE
from gazelabel.recording.track import VENDOR

DESCRIPTION = "EyeLink EDF or ASC file"

# Later entries win, since EyeLink puts each blink inside a saccade.
EVENT_CLASSES = {FIXATION_LINE: FIXATION, SACCADE_LINE: SACCADE, BLINK_LINE: BLINK}
# The tracker's own mark for a missing position, which some converters let through.
MISSING_POSITION = 1e8
SIDES = LEFT, RIGHT
HREF_DISTANCE = 15_000.0
FITTING_STEPS, FITTED_SAMPLES = 6, 2000
# So many samples stay in the processor's cache from one step of a formula to the next.
SAMPLES_AT_ONCE = 2**14

Kept = Ints | slice
"""The rows that remain when the clock is repaired. A slice of all spares a copy of each signal."""

_FILE_NAME = re.compile(r"(.+)\.asc(\.gz)?", re.IGNORECASE)
_OWN_LINE = re.compile(rb"(?:\A(?:\xef\xbb\xbf)?|[\r\n])(?:\*\* [A-Z]|(?:MSG|START)[ \t]+\d)")
# Under any other name, a file must have what no other program writes.
_SURE_LINE = re.compile(
    rb"(?i:\A(?:\xef\xbb\xbf)?\*\* CONVERTED FROM [^\r\n]*\.edf)"
    rb"|(?:\A(?:\xef\xbb\xbf)?|[\r\n])START[ \t]+[\d.,]+[ \t]+(?:(?:LEFT|RIGHT)[ \t]+)+(?:SAMPLES|EVENTS)"
)
_DATE = re.compile(rb"[\r\n](?:\*\* )?DATE: ([^\r\n]*\d)")
_SAMPLE_LINE = re.compile(rb"[\r\n]\d[\d.,]*[ \t]+[-\d.]")


@dataclass(frozen=True, eq=False)
class Plane:
    """A flat surface before the eye, measured in the units of a block's positions."""

    centre: Floats
    distance: Floats
    """In horizontal and in vertical units, since pixels need not be square."""
    bounds: Bounds | None = None
    screen: ScreenGeometry | None = None

    def direction_to(self, points: Floats) -> Floats:
        vectors = np.ones((len(points), 3), order="F")
        for axis in (0, 1):
            vectors[:, axis] = (points[:, axis] - self.centre[axis]) / self.distance[axis]
        return normalised(vectors)

    def in_scene(self, size_px: tuple[float, float], points: Floats) -> Floats:
        """The points as pixels of a scene of this size, which the screen fills."""
        assert self.bounds
        return np.asarray((points - self.bounds[:2]) * np.divide(size_px, self.bounds[2:]))


def locate(path: Path) -> Path | None:
    """An EDF file and the ASC file made from it are one recording, for which the ASC file stands."""
    if not path.is_file():
        return None
    named = _FILE_NAME.fullmatch(path.name)
    try:
        if is_edf(path):
            return _converted_beside(path) or path
        head = _head(path)
    except (FileError, OSError):
        return path if named else None  # Reading it will say what is wrong.
    if named:
        return path if _OWN_LINE.search(head) else None
    # Looking for the words first is far quicker on a file of another kind.
    return path if (b"START" in head or b"** " in head[:6]) and _SURE_LINE.search(head) else None


def _head(path: Path) -> bytes:
    head = next(blocks_of(path), b"")
    return read_content(path, len(head))[0] if head.startswith(UTF16_MARKS) else head


def _converted_beside(edf: Path) -> Path | None:
    for suffix in (".asc", ".ASC", ".asc.gz"):
        with contextlib.suppress(FileError):
            head = _head(converted := edf.with_suffix(suffix))
            if _OWN_LINE.search(head) and _SAMPLE_LINE.search(head):
                dates = {date[1] for each in (head, _head(edf)) if (date := _DATE.search(each))}
                return converted if len(dates) < 2 else None
    return None


def explain(path: Path) -> str | None:
    if path.suffix.lower() == ".edf" and path.is_file():
        return "does not begin as an EyeLink's EDF file does; it is damaged, or another kind of EDF file"
    if _FILE_NAME.fullmatch(path.name) and path.is_file():
        return "has no EyeLink header or START line; convert it with edf2asc, keeping samples and events"
    return None


def read(path: Path, options: ReadOptions = NO_OPTIONS) -> Recording:
    binary = is_edf(path)
    blocks, messages, repairs = read_edf_blocks(path) if binary else read_blocks(path)
    if not blocks and binary:
        raise FileError(path, "has no samples; it is cut off, or the tracker was set to record events only")
    if not blocks:
        cause = "has no samples after a START line"
        raise FileError(path, f"{cause}; convert it again with edf2asc, keeping samples and events")
    pupil_repairs: list[str] = []
    stamps_ms, pupils, by_eye, as_first_read = _columns(blocks, pupil_repairs)
    all_stamps_ms = np.concatenate(stamps_ms) if len(blocks) > 1 else stamps_ms[0]
    rows, times_s, clock_repairs, start_s = repair_times(all_stamps_ms, 1e-3, path)
    origin_ms, kept = float(all_stamps_ms[rows[0]]), rows if clock_repairs else slice(None)
    del rows, all_stamps_ms
    rate_hz = 1 / interval_of(times_s)
    combined = _combined(blocks, by_eye, recent_samples(rate_hz))
    planes = _planes(path, blocks, combined, options, repairs)
    repairs += pupil_repairs
    spans_ms = [(float(np.fmin.reduce(ms)), float(np.fmax.reduce(ms)) + 1000 / rate_hz) for ms in stamps_ms]
    trials, stimuli = trials_and_stimuli(messages, blocks, spans_ms, origin_ms)
    recording = Recording(
        name=Path(re.sub(r"(?i)\.gz$", "", path.name)).stem,
        format="eyelink",
        path=path,
        source_start_s=start_s,
        times_s=times_s,
        direction=_directions(planes, combined, kept),
        screen=planes[0].screen,
        further_channels=_kept_sizes(pupils, kept),
        markers=markers_of(messages, origin_ms),
        trials=trials,
        stimuli=stimuli_found_near(path, stimuli),
        repairs=clock_repairs,
    )
    eyes = [eye for eye in SIDES if not all(np.isnan(each[eye][:, 0]).all() for each in by_eye)]
    if len(eyes) > 1 or as_first_read:
        # The planes are fitted to the gaze, and so follow it.
        former = _combined(blocks, as_first_read or by_eye, LAST_SAMPLE_ONLY)
        if not _same_bits(former, combined):
            former_planes = _planes(path, blocks, former, options, [])
            recording = with_former(recording, _directions(former_planes, former, kept))
        del as_first_read, former

    # An hour's signals are large, so each is let go as soon as the next has been made from it.
    is_binocular = [len(block.eyes) > 1 for block in blocks]
    lost = {eye: sum(int(np.isnan(it[eye]).sum()) for it in compress(by_eye, is_binocular)) for eye in SIDES}
    better = min(lost, key=lost.__getitem__)
    is_gaze = {eye: _same_bits([each[eye] for each in by_eye], combined) for eye in eyes}
    gaze_px, size_px = _in_scene(planes, combined, kept)
    del combined

    def eye_of(eye: str) -> Eye | None:
        points = [each.pop(eye) for each in by_eye]
        if eye not in eyes:
            return None
        return Eye(recording.direction if is_gaze[eye] else _directions(planes, points, kept))

    recording = replace(
        recording, left=eye_of(LEFT), right=eye_of(RIGHT), gaze_px=gaze_px, scene_size_px=size_px
    )
    events_s = {name: (ms - origin_ms) * 1e-3 for name, ms in _events_ms(blocks, stamps_ms, better).items()}
    recording = with_events(recording, events_s, end_included=True)
    if recording.tracks and any(is_binocular):
        repairs.append(f"The track '{VENDOR}' has the {'left' if better == LEFT else 'right'} eye's events.")
    return recording.with_tracks({}, tuple(repairs))


class _Columns(NamedTuple):
    """What the samples hold. The lists have an entry for each block."""

    stamps_ms: list[Floats]
    pupils: tuple[Channel, ...]
    by_eye: list[dict[str, Floats]]
    as_first_read: list[dict[str, Floats]]
    """The first release took every pupil of 0 for a loss. Empty if that makes no difference."""


def _columns(blocks: list[Block], repairs: list[str]) -> _Columns:
    """It takes the samples out of the blocks, so that their memory is free afterwards."""
    tables = [block.take_samples() for block in blocks]
    pupils, measured = _pupils(blocks, tables, repairs), [_measures_pupils(table) for table in tables]
    both = list(zip(blocks, tables, strict=True))
    return _Columns(
        [_stamps_ms(*each) for each in both],
        pupils,
        [_points(*each, needs_pupil) for each, needs_pupil in zip(both, measured, strict=True)],
        [] if all(measured) else [_points(*each, needs_pupil=True) for each in both],
    )


def _stamps_ms(block: Block, table: Floats) -> Floats:
    """At 2,000 Hz two samples share each whole millisecond; the second is half of one later."""
    stamps_ms = table[:, 0].copy()
    if 0 < block.rate_hz <= 1000:
        return stamps_ms
    second = np.diff(stamps_ms, prepend=np.nan) == 0
    doubled = block.rate_hz or second.mean() > 0.4
    if not doubled or np.any(stamps_ms % 1 > 0):
        return stamps_ms
    second[0] = len(second) > 1 and not second[1]
    return np.where(second, stamps_ms + 0.5, stamps_ms)


def _measures_pupils(table: Floats) -> bool:
    """A pupil of 0 marks a loss, unless there is no other size in a block whose gaze moves."""
    if any(np.any(pupil > 0) for pupil in table.T[3::3]):
        return True
    x = np.where(np.abs(table[:, 1::3]) < MISSING_POSITION, table[:, 1::3], np.nan)
    return not np.any(np.fmin.reduce(x) < np.fmax.reduce(x))


def _points(block: Block, table: Floats, needs_pupil: bool) -> dict[str, Floats]:
    """Both eyes' positions, NaN where an eye was lost or not recorded."""
    points = dict.fromkeys(SIDES, np.broadcast_to(np.nan, (len(table), 2)))
    for index, eye in enumerate(block.eyes):
        # NumPy is several times as fast on two long columns as on many short rows.
        points[eye] = np.empty((len(table), 2), order="F")
        for start in range(0, len(table), SAMPLES_AT_ONCE):
            rows = slice(start, start + SAMPLES_AT_ONCE)
            position, pupil = points[eye][rows], table[rows, 3 + 3 * index]
            position[:] = table[rows, 1 + 3 * index : 3 + 3 * index]
            seen = (np.abs(position) < MISSING_POSITION).all(axis=1)
            position[np.flatnonzero(~seen | (pupil == 0) if needs_pupil else ~seen)] = np.nan
            position /= block.prescaler
    return points


def _pupils(blocks: list[Block], tables: list[Floats], repairs: list[str]) -> tuple[Channel, ...]:
    """In the tracker's arbitrary units of area or of diameter, which cannot share a channel."""
    unit = next((block.pupil_unit for block in blocks if block.pupil_unit), "")
    if any(block.pupil_unit not in ("", unit) for block in blocks):
        repairs.append(f"Left out the pupil sizes of the blocks that do not give them as {unit}.")
    channels: tuple[Channel, ...] = ()
    for name, eye in ((PUPIL_LEFT, LEFT), (PUPIL_RIGHT, RIGHT)):
        if not any(eye in block.eyes for block in blocks):
            continue
        pieces = [
            table[:, 3 + 3 * block.eyes.index(eye)]
            if eye in block.eyes and block.pupil_unit in ("", unit)
            else np.broadcast_to(np.nan, len(table))
            for block, table in zip(blocks, tables, strict=True)
        ]
        channels += size_channels({name: np.concatenate(pieces)}, unit)
    return channels


def _kept_sizes(channels: tuple[Channel, ...], kept: Kept) -> tuple[Channel, ...]:
    shortened = (Channel(each.name, each.unit, each.values[kept]) for each in channels)
    return tuple(each for each in shortened if not np.isnan(each.values).all())


def _combined(blocks: list[Block], by_eye: list[dict[str, Floats]], recent: int) -> list[Floats]:
    # The sum turns the right eye's -0 into 0, as `between_eyes` does.
    return [
        between_eyes(points[LEFT], points[RIGHT], recent)
        if len(block.eyes) > 1
        else (points[LEFT] if LEFT in block.eyes else points[RIGHT] + 0.0)
        for block, points in zip(blocks, by_eye, strict=True)
    ]


def _same_bits(first: list[Floats], second: list[Floats]) -> bool:
    pairs = zip(first, second, strict=True)
    return all(a is b or np.array_equal(a.view(np.int64), b.view(np.int64)) for a, b in pairs)


def _joined(formulas: list[Callable[[Floats], Floats]], points: list[Floats], width: int) -> Floats:
    """What each block's formula makes of its points, as one table."""
    table, row = np.empty((sum(map(len, points)), width)), 0
    for formula, each in zip(formulas, points, strict=True):
        for start in range(0, len(each), SAMPLES_AT_ONCE):
            part = formula(each[start : start + SAMPLES_AT_ONCE])
            for axis in range(width):
                table[row : row + len(part), axis] = part[:, axis]
            row += len(part)
    return table


def _directions(planes: list[Plane], points: list[Floats], kept: Kept) -> Floats:
    return _joined([plane.direction_to for plane in planes], points, 3)[kept]


def _in_scene(
    planes: list[Plane], points: list[Floats], kept: Kept
) -> tuple[Floats | None, tuple[int, int] | None]:
    """Gaze in pixels of the first block's screen, and its size. Head-referenced positions have neither."""
    screens = [plane.bounds for plane in planes if plane.bounds]
    if len(screens) < len(planes):
        return None, None
    width, height = screens[0][2:]
    gaze_px = _joined([partial(plane.in_scene, (width, height)) for plane in planes], points, 2)
    return gaze_px[kept], (round(width), round(height))


def _events_ms(blocks: list[Block], stamps_ms: list[Floats], better: str) -> dict[str, Floats]:
    """The times of each event's first and last sample, by class."""
    found = {name: [np.zeros((0, 2))] for name in EVENT_CLASSES.values()}
    for block, stamps in zip(blocks, stamps_ms, strict=True):
        eye = better if better in block.eyes else block.eyes[0]
        for kind, name in EVENT_CLASSES.items():
            if (eye, kind) in block.events:
                events = block.events[eye, kind].finished()
                stated = events[:, :2]
                # A whole millisecond can mean either of two samples, and then the order of the lines tells.
                beside = stamps[np.clip(events[:, 2:].astype(np.int64) - [0, 1], 0, len(stamps) - 1)]
                unplaced = stated + np.where(stated % 1 == 0, [0, 0.5], 0)
                found[name].append(np.where(np.floor(beside) == stated, beside, unplaced))
    return {name: np.concatenate(spans) for name, spans in found.items()}


def _planes(
    path: Path, blocks: list[Block], points: list[Floats], options: ReadOptions, repairs: list[str]
) -> list[Plane]:
    """The plane of each block, given its gaze. Blocks on one screen share theirs."""
    if any(block.space not in (GAZE, HREF) for block in blocks):
        raise FileError(path, "holds raw pupil positions, not gaze; convert it again with edf2asc -sg")
    fallback = next((block.bounds for block in blocks if block.bounds), None)
    fallback = fallback or (options.screen_px and (0.0, 0.0, *options.screen_px))
    screens: dict[Bounds | None, list[int]] = {}
    for index, block in enumerate(blocks):
        if block.space == GAZE:
            bounds = block.bounds or fallback
            if bounds and (given := options.overriding_screen):
                bounds = (*bounds[:2], *given.size_px)
            screens.setdefault(bounds, []).append(index)
    planes = [Plane(np.zeros(2), np.full(2, HREF_DISTANCE))] * len(blocks)
    for bounds, indices in screens.items():
        plane = _screen(path, bounds, [(blocks[index], points[index]) for index in indices], options, repairs)
        for index in indices:
            planes[index] = plane
    return planes


def _screen(
    path: Path,
    bounds: Bounds | None,
    shown: list[tuple[Block, Floats]],
    options: ReadOptions,
    repairs: list[str],
) -> Plane:
    measures = {"screen_mm": options.screen_mm, "distance_mm": options.distance_mm}
    unmeasured = [option for option, value in measures.items() if value is None]
    resolved = [(np.array(b.px_per_deg) / b.prescaler, gaze) for b, gaze in shown if b.px_per_deg]
    if bounds is None or (unmeasured and not resolved):
        lacking = ["screen_px"] * (bounds is None) + ([] if resolved else unmeasured)
        raise geometry_needed(path, lacking)
    size_px = np.array(bounds[2:])
    centre_px = bounds[:2] + size_px / 2
    if options.screen_mm is not None and options.distance_mm is not None:
        screen = ScreenGeometry(bounds[2:], options.screen_mm, options.distance_mm, "user")
        return Plane(centre_px, options.distance_mm * size_px / options.screen_mm, bounds, screen)
    fits = [_distance_px(px_per_deg, _thinned(gaze) - centre_px, size_px) for px_per_deg, gaze in resolved]
    distance_px = np.median(fits, axis=0)
    repairs.append(
        f"Angles come from the file's RES, {np.radians(distance_px[0]):.1f} pixels a degree at the centre; "
        "if the tracker's screen settings were wrong, give the screen's size and the viewing distance "
        "(in the window, under File > Screen geometry)."
    )
    return Plane(centre_px, distance_px, bounds, ScreenGeometry(bounds[2:], None, None, "estimate"))


def _thinned(points: Floats) -> Floats:
    # The last bit of a mean depends on the order in memory.
    return np.ascontiguousarray(points[:: max(1, len(points) // FITTED_SAMPLES)])


def _distance_px(px_per_deg: Floats, offsets_px: Floats, size_px: Floats) -> Floats:
    """The viewing distance at which a block's gaze has the stated mean resolution.

    A degree covers more pixels away from the centre, so RES depends on where the eye looked.
    """
    offsets_px = offsets_px[(np.abs(offsets_px) <= size_px / 2).all(axis=1)]
    distance_px = stated_px = np.degrees(px_per_deg)
    for _ in range(FITTING_STEPS if len(offsets_px) else 0):
        squares = (offsets_px / distance_px) ** 2
        stretch = (1 + squares.sum(axis=1, keepdims=True)) / np.sqrt(1 + squares[:, ::-1])
        # Twice is 45 degrees off centre. Beyond it no distance fits, and the steps would run away.
        distance_px = stated_px / np.minimum(stretch.mean(axis=0), 2)
    return np.asarray(distance_px)
