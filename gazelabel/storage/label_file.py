"""The stored form of one coder's labels for one recording. docs/label-files.md describes it."""

import contextlib
import functools
import gc
import json
import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gazelabel.arrays import Ints, fill_runs, true_runs
from gazelabel.atomic import patiently
from gazelabel.errors import FileError, GazelabelError, system_cause
from gazelabel.progress import give_way
from gazelabel.recording.clock import Clock
from gazelabel.recording.identity import Identity
from gazelabel.recording.scheme import SCHEME_VERSION, Scheme, Tier, checked_tier
from gazelabel.recording.sparse_clock import SparseClock
from gazelabel.recording.track import EYE_MOVEMENTS, Span, Track, name_of
from gazelabel.storage import journal
from gazelabel.storage.journal import Row

FORMAT = "gazelabel-labels"
VERSION = 3
"""The newest. A file gets the lowest version that can hold it, so that earlier releases still open it."""
SUFFIX, TIER_SUFFIX = ".labels.jsonl", ".tier.jsonl"
# While `json` parses, no other thread runs, not even the window's.
LINES_AT_ONCE = 500
PAPER_SMOOTHING = "paper"
# A day at 2,000 Hz is 173 million.
MOST_SAMPLES = 500_000_000
# Opening a recording asks several times for every header in its folder. One that is kept takes about 10 kB.
KEPT_HEADERS = 2048
_ALWAYS_STATED = {
    "coder": str,
    "recording_name": str,
    "recording_digest": str,
    "recording_path": str,
    "revision": int,
}


class NewerVersionError(FileError):
    """A later gazelabel wrote the file. Unlike a damaged one, it is never set aside or replaced."""


@dataclass(frozen=True)
class Conditions:
    """What a coder could see and use while making an edit."""

    blind: bool = False
    snapping: bool = True
    smoothing: str = PAPER_SMOOTHING
    """The filter behind the speeds that were shown."""

    def to_document(self) -> dict[str, bool | str]:
        smoothing = {} if self.smoothing == PAPER_SMOOTHING else {"smoothing": self.smoothing}
        return {"blind": self.blind, "snapping": self.snapping, **smoothing}


ORDINARY_CONDITIONS = Conditions()


@dataclass(frozen=True)
class Header:
    """Whose labels a file holds, and for which recording."""

    coder: str
    recording_name: str
    recording_digest: str
    recording_path: str
    """Relative to the file's folder, with forward slashes."""
    revision: int = 0
    """How many edits went into the file."""
    conditions: tuple[Conditions, ...] = ()
    """Every set under which an edit was made, in order of first use."""
    time_spent_s: float = 0.0
    identity: Identity | None = None
    """None in format version 1, which has only the digest."""
    tier: str = EYE_MOVEMENTS
    tied_to: str = ""
    """For a tier that codes the events of another track, that track's name."""
    events: tuple[str, ...] = Tier.events
    """The classes of the events that it codes."""

    @property
    def track_name(self) -> str:
        return name_of(self.coder, self.tier)

    @property
    def version(self) -> int:
        if self.tier or any(each.smoothing != PAPER_SMOOTHING for each in self.conditions):
            return 3
        return 2 if self.identity else 1

    @property
    def known_as(self) -> Identity:
        return self.identity or Identity(self.recording_digest)


@dataclass(frozen=True)
class StoredLabels:
    header: Header
    track: Track
    """On a sketched clock, with the journal's edits applied."""
    journal_damaged: bool

    @property
    def coder(self) -> str:
        return self.header.coder


def is_label_file(path: Path) -> bool:
    """By its name, or by its first bytes if it was renamed."""
    try:
        with path.open("rb") as file:
            return path.name.endswith((SUFFIX, TIER_SUFFIX)) or f'"{FORMAT}"'.encode() in file.read(64)
    except OSError:
        return False


def rows_of(clock: Clock, spans: Iterable[Span]) -> list[Row]:
    rows = []
    for start, stop, label, origin, note in spans:
        onset_s, end_s = round(float(clock.times_s[start]), 6), round(float(clock.ends_s[stop - 1]), 6)
        row = {"start_sample": start, "stop_sample": stop, "onset_s": onset_s, "end_s": end_s, "label": label}
        rows.append(row | {key: text for key, text in (("origin", origin), ("note", note)) if text})
    return rows


def text_of(header: Header, track: Track, lines: "SpanLines | None" = None) -> str:
    clock = track.clock
    low = [] if clock.low_confidence is None else np.column_stack(true_runs(clock.low_confidence)).tolist()
    first = {
        "format": FORMAT,
        "version": header.version,
        **{key: getattr(header, key) for key in _ALWAYS_STATED},
        "conditions": [each.to_document() for each in header.conditions],
        "time_spent_s": header.time_spent_s,
        **({"tier": header.tier} if header.tier else {}),
        **({"tied_to": header.tied_to} if header.tier and header.tied_to else {}),
        **({"events": header.events} if header.tied_to and header.events != Tier.events else {}),
        "spans": len(track),
        "scheme": track.scheme.to_embedded_document(),
        "clock": {
            "samples": len(clock),
            "interval_s": clock.interval_s,
            "fingerprint": clock.fingerprint,
            "low_confidence": low,
        },
        **({"identity": header.identity.to_document()} if header.identity else {}),
    }
    return "".join([json.dumps(first, ensure_ascii=False), "\n", *(lines or SpanLines()).of(track)])


class SpanLines:
    """Keeps the lines of the last track, since an edit leaves nearly all as they are. Any thread may ask."""

    def __init__(self) -> None:
        self._last: tuple[Track, NDArray[np.object_]] | None = None

    def of(self, track: Track) -> list[str]:
        old, old_lines = self._last or (None, np.empty(0, object))
        lines, new = np.empty(len(track), object), np.ones(len(track), bool)
        if old and old.clock is track.clock:
            at = np.minimum(np.searchsorted(old.starts, track.starts), len(old) - 1)
            lines = old_lines[at]
            new = np.any([was[at] != now for was, now in zip(_stated(old), _stated(track), strict=True)], 0)
        columns = track.starts[new], track.stops[new], track.codes[new], track.origins[new], track.notes[new]
        lines[new] = list(_row_lines(Track(track.clock, track.scheme, *columns)))
        self._last = track, lines
        return list(lines)


def _stated(track: Track) -> tuple[NDArray[Any], ...]:
    labels = np.array(track.scheme.names, object)[track.codes]
    return track.starts, track.stops, labels, track.origins, track.notes


def _row_lines(track: Track) -> Iterator[str]:
    """`rows_of` as JSON, spelt out: the window waits for this, and `json` takes four times as long."""

    @functools.cache
    def ending(code: int, origin: str, note: str) -> str:
        texts = {key: text for key, text in (("origin", origin), ("note", note)) if text}
        return json.dumps({"label": track.scheme.names[code], **texts}, ensure_ascii=False)[1:]

    clock = track.clock
    times_s = np.column_stack([clock.times_s[track.starts], clock.ends_s[track.stops - 1]])
    # Most spans begin where another ends.
    moments_s, places = np.unique(times_s.ravel(), return_inverse=True)
    texts = np.array([repr(round(time_s, 6)) for time_s in moments_s.tolist()], object)[places]
    endings = map(ending, track.codes.tolist(), track.origins, track.notes)
    columns = track.starts.tolist(), track.stops.tolist(), texts[::2], texts[1::2], endings
    for start, stop, onset_s, end_s, rest in zip(*columns, strict=True):
        samples = f'"start_sample": {start}, "stop_sample": {stop}'
        yield f'{{{samples}, "onset_s": {onset_s}, "end_s": {end_s}, {rest}\n'


def read_header(path: Path) -> Header:
    """Quick: it reads the first line only."""
    return _header_in(path, content_of(path, first_line=True))


@functools.lru_cache(maxsize=KEPT_HEADERS)
def _header_in(path: Path, first_line: bytes) -> Header:
    return _header(path, next(_lines(path, first_line)))


class ReadAhead(NamedTuple):
    """A label file's bytes and what they hold, so that a background job can do the slow part."""

    content: bytes
    stored: StoredLabels


def read_ahead(path: Path, clock: Clock) -> ReadAhead | None:
    """None if the file is missing or damaged, which whoever reads it next will explain."""
    with contextlib.suppress(FileError):
        content = content_of(path)
        return ReadAhead(content, parse_labels(path, content, clock=clock))
    return None


def read_labels(
    path: Path, clock: Clock | None = None, ahead: ReadAhead | None = None, *, sparse: bool = False
) -> StoredLabels:
    """The file's spans, and after them every edit that so far reached only its journal.

    If the labels were made on `clock`, that saves sketching one from the spans' times. A `sparse` sketch
    holds no time for each sample, so its cost follows the labels and not the recording's length.
    """
    # The journal is read first: if the window folds it into the file meanwhile, nothing is missed.
    entries, damaged = journal.read(journal.path_for(path))
    content = content_of(path)
    if ahead and ahead.content == content and not entries and not damaged:
        return ahead.stored
    return parse_labels(path, content, entries, damaged, clock, sparse=sparse)


@contextlib.contextmanager
def _collector_paused() -> Iterator[None]:
    """Rows hold no cycles, yet making so many would set off collections that cost a third of the reading."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


@_collector_paused()
def parse_labels(
    path: Path,
    content: bytes,
    entries: Iterable[journal.Entry] = (),
    damaged: bool = False,
    clock: Clock | None = None,
    *,
    sparse: bool = False,
) -> StoredLabels:
    """A label file's bytes, with journal entries applied. `path` is named in errors."""
    lines = _lines(path, content)
    # The header is judged first: the other lines of a newer version may be anything.
    header = _header(path, first := next(lines))
    rows = _rows_at_once(content) or list(lines)
    try:
        if len(rows) != first["spans"]:
            raise FileError(path, f"is incomplete: it has {len(rows):,} of its {first['spans']:,} spans")
        for entry in entries:
            if entry["revision"] > header.revision:
                damaged |= entry["revision"] != header.revision + 1
                rows = journal.replayed(rows, entry)
                header = replace(header, revision=entry["revision"])
        starts, stops = (_column(rows, key).astype(np.int64) for key in ("start_sample", "stop_sample"))
        made_on = first["clock"]["fingerprint"], first["clock"]["samples"]
        if clock is None or not clock.fingerprint or made_on != (clock.fingerprint, len(clock)):
            clock = replace(_clock(first, rows, starts, stops, sparse=sparse), identity=header.known_as)
        scheme = Scheme.from_document(first["scheme"])
        if header.tier:
            scheme = scheme.with_plain_classes(str(row["label"]) for row in rows)
        track = _track(clock, rows, starts, stops, scheme)
    except FileError:
        raise
    except (GazelabelError, LookupError, TypeError, ValueError, AttributeError, OverflowError) as error:
        cause = f"{error} is missing" if isinstance(error, KeyError) else error
        raise FileError(path, f"is damaged: {cause}") from error
    return StoredLabels(header, replace(track, tier=header.tier), damaged)


def content_of(path: Path, *, first_line: bool = False) -> bytes:
    try:
        with patiently(lambda: path.open("rb")) as file:
            return file.readline() if first_line else file.read()
    except OSError as error:
        raise FileError(path, f"cannot be read: {system_cause(error)}") from error


def _lines(path: Path, content: bytes) -> Iterator[Row]:
    if not content.strip():
        raise FileError(path, "the file is empty")
    for number, line in enumerate(content.split(b"\n"), 1):
        try:
            if line.strip():
                yield json.loads(line.decode("utf-8-sig"))
        except (ValueError, RecursionError) as error:
            raise FileError(path, f"is cut off or damaged at line {number}") from error


def _rows_at_once(content: bytes) -> list[Row] | None:
    """All lines but the first, several times as fast as `_lines`; None if anything is out of the ordinary."""
    lines = content.strip().split(b"\n")[1:]
    with contextlib.suppress(ValueError, RecursionError):
        rows: list[Row] = []
        for first in range(0, len(lines), LINES_AT_ONCE):
            give_way()
            rows += json.loads(f"[{b','.join(lines[first : first + LINES_AT_ONCE]).decode()}]")
        return rows if len(rows) == len(lines) else None
    return None


def _header(path: Path, first: Row) -> Header:
    if not isinstance(first, dict) or first.get("format") != FORMAT:
        raise FileError(path, "is not a gazelabel label file")
    scheme = first["scheme"] if isinstance(first.get("scheme"), dict) else {}
    for what, part, known in (("format", first, VERSION), ("scheme", scheme, SCHEME_VERSION)):
        if isinstance(version := part.get("version"), int | float) and version > known:
            raise NewerVersionError(path, f"has {what} version {version}; update gazelabel to open it")
    tier, tied_to = first.get("tier", EYE_MOVEMENTS), first.get("tied_to", "")
    events = first.get("events", list(Tier.events))
    conditions, time_spent_s = first.get("conditions", []), first.get("time_spent_s", 0.0)
    valid = {name: isinstance(first.get(name), kind) for name, kind in _ALWAYS_STATED.items()} | {
        "version": first.get("version") in range(1, VERSION + 1),
        "conditions": isinstance(conditions, list) and all(map(_are_conditions, conditions)),
        "time_spent_s": isinstance(time_spent_s, int | float) and 0 <= time_spent_s < math.inf,
        "tier": _is_tier(tier),
        "tied_to": isinstance(tied_to, str),
        "events": isinstance(events, list) and set(map(type, events)) == {str},
    }
    for name in valid:
        if not valid[name]:
            raise FileError(path, f"is damaged: its first line has no valid '{name}'")
    try:
        stated = first.get("identity")
        identity = Identity.from_document(first["recording_digest"], stated) if stated else None
    except (AttributeError, OverflowError, TypeError, ValueError) as error:
        raise FileError(path, "is damaged: its first line has no valid 'identity'") from error
    return Header(
        **{name: first[name] for name in _ALWAYS_STATED},
        conditions=tuple(
            Conditions(each["blind"], each["snapping"], each.get("smoothing", PAPER_SMOOTHING))
            for each in conditions
        ),
        time_spent_s=time_spent_s,
        identity=identity,
        tier=tier,
        tied_to=tied_to,
        events=tuple(events),
    )


def _are_conditions(value: object) -> bool:
    return (
        isinstance(value, dict)
        and all(isinstance(value.get(key), bool) for key in ("blind", "snapping"))
        and isinstance(value.get("smoothing", PAPER_SMOOTHING), str)
    )


def _is_tier(value: object) -> bool:
    try:
        return isinstance(value, str) and checked_tier(value) == value
    except GazelabelError:
        return False


def _column(rows: list[Row], key: str) -> NDArray[Any]:
    give_way()
    values = np.array([row[key] for row in rows])
    if values.dtype.kind not in "iuf" or values.ndim > 1 or not np.all(np.abs(values) < 2**53):
        raise ValueError(f"a span has no valid '{key}'")
    return values


def _track(clock: Clock, rows: list[Row], starts: Ints, stops: Ints, scheme: Scheme) -> Track:
    give_way()
    labels = [str(row["label"]) for row in rows]
    scheme = scheme.including(dict.fromkeys(labels))
    code_of = {name: code for code, name in enumerate(scheme.names)}
    track = Track.from_arrays(clock, starts, stops, np.array([code_of[each] for each in labels]), scheme)
    origins, notes = (np.array([str(row.get(key, "")) for row in rows], object) for key in ("origin", "note"))
    return replace(track, origins=origins, notes=notes)


def _clock(first: Row, rows: list[Row], starts: Ints, stops: Ints, *, sparse: bool) -> Clock:
    stored = first["clock"]
    samples, interval_s = int(stored["samples"]), float(stored["interval_s"])
    if not (2 <= samples <= MOST_SAMPLES and interval_s > 0):
        raise ValueError("its clock is impossible")
    onsets_s, ends_s = (_column(rows, key).astype(float) for key in ("onset_s", "end_s"))
    # Where the clock breaks off within a span, or between it and the next, the span still ends one interval
    # after its last sample.
    broken = ends_s - onsets_s > (stops - starts + 1.5) * interval_s
    broken[:-1] |= (starts[1:] == stops[:-1]) & (onsets_s[1:] > ends_s[:-1])
    # Of several times for one sample, the first holds.
    indices, places = np.unique(np.concatenate([starts, stops[broken] - 1, stops]), return_index=True)
    known_s = np.concatenate([onsets_s, ends_s[broken] - interval_s, ends_s])[places]
    low = np.array(stored["low_confidence"], np.int64).reshape(-1, 2)
    return replace(
        (SparseClock.through if sparse else Clock.from_anchors)(samples, interval_s, indices, known_s),
        fingerprint=stored["fingerprint"],
        low_confidence=fill_runs(samples, low[:, 0], low[:, 1], 1, 0) > 0 if len(low) else None,
        recording_name=first["recording_name"],
        recording_digest=first["recording_digest"],
    )
