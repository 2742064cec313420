"""The samples, events and markers tables, as Polars frames and as CSV files."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from gazelabel.arrays import Floats, Ints
from gazelabel.atomic import replacing
from gazelabel.errors import GazelabelError
from gazelabel.formats.columns import (
    DURATION,
    LABEL,
    NOTE,
    ONSET,
    ORIGIN,
    SAMPLE_COLUMNS,
    START,
    STOP,
    TIME,
    TRACK_PREFIX,
    VALID,
    column_of_track,
)
from gazelabel.formats.overwriting import refuse_source
from gazelabel.formats.text.text_header import plain_name
from gazelabel.labels.measures import measure, over_ranges, valid_ends
from gazelabel.labels.ties import LaidTrack, tie, tied_events, without_flagged
from gazelabel.progress import Progress, part_of
from gazelabel.recording.experiment import trial_numbers
from gazelabel.recording.model import Recording
from gazelabel.recording.track import UNLABELLED, Track, name_of
from gazelabel.signals.channels import SOURCE_TIME_S, TRIAL, channel_named, channels_of, described
from gazelabel.signals.smoothing import Kind, SmoothedSignals, Smoothing, smoothed_signals
from gazelabel.spreadsheet_text import cell_of

if TYPE_CHECKING:
    import polars as pl

TIME_DECIMALS, MEASURE_DECIMALS = 9, 6
# Not `source_time_s`: a search of a folder takes a table with a "time" and positions for a recording.
SOURCE_ONSET = "source_onset_s"
PLACE_COLUMNS = ("x_px", "y_px", "start_x_px", "start_y_px", "end_x_px", "end_y_px")
MISTAKABLE_COLUMNS = (*SAMPLE_COLUMNS, "onset", "duration", "trial_type")
"""A tier of such a name would be taken for a column of the samples table or of BIDS."""
VELOCITY_FIELDS = ("speed_deg_s", "azimuth_deg_s", "elevation_deg_s")
JOINING_CHANNELS = (TRIAL, SOURCE_TIME_S)
"""Every recording can be exported with these, so that one script serves all. Their cells may be empty."""


def samples_frame(
    recording: Recording,
    tracks: Mapping[str, Track],
    channels: Iterable[str] = (),
    progress: Progress | None = None,
    smoothing: Kind = "paper",
) -> "pl.DataFrame":
    """The samples table: the fixed columns, a column for each track, then one for each further channel.

    Columns are named as in the file, and a missing value is null. `progress` follows the channels that are
    slow to compute. `smoothing` is the filter behind the speeds and their components. Raises GazelabelError
    for a channel that the recording does not have.
    """
    import polars as pl

    further, smoothed = _further_channels(recording, channels), _smoothed(recording, smoothing)
    columns = [
        _numbers(TIME, _tidy_times(recording.times_s)),
        _numbers(VALID, recording.valid.astype(np.int64)),
        *(
            _numbers(name, _rounded(_values(recording, name, smoothed=smoothed)))
            for name in SAMPLE_COLUMNS[2:]
        ),
    ]
    taken = {plain_name(name) for name in further}
    for name, track in tracks.items():
        _check_samples(recording, track)
        header = column_of_track(name, [track.scheme.names[code] for code in np.unique(track.codes)])
        if plain_name(name) in taken and not header.startswith(TRACK_PREFIX):
            header = TRACK_PREFIX + header
        columns.append(_texts(header, [*track.scheme.names, ""]).gather(track.sample_codes()))
    for done, name in enumerate(further):
        share = part_of(progress, done / len(further), (done + 1) / len(further)) if progress else None
        columns.append(_channel_column(recording, name, share, smoothed))
    return pl.DataFrame(columns)


def events_frame(
    recording: Recording, track: Track, smoothing: Kind = "paper", name: str = ""
) -> "pl.DataFrame":
    """The events table: one row an event, with its measures, origin, note, trial and place in pixels.

    An event belongs to the trial in which it begins. A missing value is null. Given the track's `name`,
    the recording's tied tiers of that coder, or on those events, each add a column.
    """
    import polars as pl

    _check_samples(recording, track)
    track = track.cut_at_pauses()
    smoothed = _smoothed(recording, smoothing)
    speed_deg_s = smoothed.gaze.speed_deg_s if smoothed else None
    measures = dict(vars(measure(recording, track.starts, track.stops, speed_deg_s)))
    places_px = _places_px(recording, track.starts, track.stops)
    frame = pl.DataFrame(
        [
            _numbers(ONSET, _tidy_times(measures.pop(ONSET))),
            _numbers(DURATION, measures.pop(DURATION).round(TIME_DECIMALS)),
            _texts(LABEL, track.scheme.names).gather(track.codes),
            _numbers(START, track.starts),
            _numbers(STOP, track.stops),
            *(_numbers(name, _rounded(values)) for name, values in measures.items()),
            _texts(ORIGIN, track.origins.tolist()),
            _texts(NOTE, track.notes.tolist()),
            _trial_names(recording, recording.times_s[track.starts]),
            _numbers(SOURCE_ONSET, _values(recording, SOURCE_TIME_S)[track.starts]),
            *(_numbers(name, _rounded(each)) for name, each in zip(PLACE_COLUMNS, places_px.T, strict=True)),
        ]
    )
    return frame.with_columns(
        _code_columns(recording, track, name, frame.columns) if name and not track.tier else []
    )


def _code_columns(
    recording: Recording, track: Track, name: str, fixed: Sequence[str]
) -> Iterator["pl.Series"]:
    """The coder's own are named after the tier alone, so that the tables of several coders can be stacked."""
    taken = {*fixed, *MISTAKABLE_COLUMNS}
    for full_name, codes in recording.tracks.items():
        is_own = full_name.casefold() == name_of(name, codes.tier).casefold()
        is_beneath = isinstance(codes, LaidTrack) and codes.tied_to.casefold() == name.casefold()
        if (events := tied_events(codes)) is not None and (is_own or is_beneath):
            tied = tie(
                without_flagged(codes), track, [events.scheme.names[each] for each in set(events.codes)]
            )
            classes = np.full(len(track), UNLABELLED)
            classes[np.searchsorted(track.starts, tied.events.starts)] = tied.classes
            header = codes.tier if is_own and plain_name(codes.tier) not in taken else full_name
            yield _texts(cell_of(header), [*codes.scheme.names, ""]).gather(classes)


def markers_frame(recording: Recording) -> "pl.DataFrame":
    """The markers table: `time_s` and `text` of every marker, the tracker's own chatter included."""
    import polars as pl

    times_s = np.array([marker.time_s for marker in recording.markers], float)
    texts = [marker.text for marker in recording.markers]
    return pl.DataFrame([_numbers(TIME, _tidy_times(times_s) + 0.0), _texts("text", texts)])


def write_samples(
    path: Path,
    recording: Recording,
    tracks: Mapping[str, Track],
    channels: Iterable[str] = (),
    progress: Progress | None = None,
    smoothing: Kind = "paper",
) -> None:
    refuse_source(path, recording)
    _write(path, samples_frame(recording, tracks, channels, progress, smoothing))


def write_events(
    path: Path, recording: Recording, track: Track, smoothing: Kind = "paper", name: str = ""
) -> None:
    refuse_source(path, recording)
    _write(path, events_frame(recording, track, smoothing, name))


def write_markers(path: Path, recording: Recording) -> None:
    refuse_source(path, recording)
    _write(path, markers_frame(recording))


def for_spreadsheets(table: "pl.DataFrame") -> "pl.DataFrame":
    """The table with its cells of text as they are written to a file, so that none is run as a formula."""
    import polars as pl

    guarded = []
    for column in table.select(pl.col(pl.String)):
        cells = {text: cell_of(text) for text in column.drop_nulls().unique() if cell_of(text) != text}
        if cells:
            guarded.append(column.replace(cells))
    return table.with_columns(guarded)


def _further_channels(recording: Recording, typed: Iterable[str]) -> list[str]:
    """The channels that these names mean, once each, without those that every samples table has."""
    always = (*SAMPLE_COLUMNS, *JOINING_CHANNELS)
    names = [
        name if name in always else described(recording, name).name
        for name in ([typed] if isinstance(typed, str) else typed)
    ]
    if LABEL in map(plain_name, names):
        raise GazelabelError(f"{recording.name}: its channel '{LABEL}' would be taken for labels; rename it")
    return [name for name in dict.fromkeys(names) if name not in SAMPLE_COLUMNS]


def _smoothed(recording: Recording, smoothing: Kind) -> SmoothedSignals | None:
    """None for the paper's chain: the channels are that already, with components that are not for drawing."""
    return None if smoothing == "paper" else smoothed_signals(recording, Smoothing(smoothing))


def _values(
    recording: Recording, name: str, progress: Progress | None = None, smoothed: SmoothedSignals | None = None
) -> Floats:
    """All NaN for a channel that the recording lacks."""
    if name not in channels_of(recording):
        return np.full(len(recording), np.nan)
    part, _, field = name.partition("_")
    if smoothed and part in ("eye", "head", "gaze") and field in VELOCITY_FIELDS and getattr(smoothed, part):
        return np.asarray(getattr(getattr(smoothed, part), field))
    return channel_named(recording, name, progress).values


def _channel_column(
    recording: Recording, name: str, progress: Progress | None, smoothed: SmoothedSignals | None
) -> "pl.Series":
    if name == TRIAL and (recording.trials or name not in recording.channels):
        return _trial_names(recording, recording.times_s)
    values = _values(recording, name, progress, smoothed)
    # What was measured keeps all its digits, since its unit may be of any size.
    return _numbers(cell_of(name), values if name in recording.channels else _rounded(values))


def _trial_names(recording: Recording, times_s: Floats) -> "pl.Series":
    names = _texts(TRIAL, [*(trial.name for trial in recording.trials), ""])
    return names.gather(trial_numbers(recording.trials, times_s))


def _places_px(recording: Recording, starts: Ints, stops: Ints) -> Floats:
    """The `PLACE_COLUMNS` of each range: the mean, the first and the last of its trusted samples."""
    places_px, gaze_px = np.full((len(starts), len(PLACE_COLUMNS)), np.nan), recording.gaze_px
    if gaze_px is not None and len(starts):
        known = recording.trusted & np.isfinite(gaze_px).all(axis=1)
        seen, first, last = valid_ends(known, starts, stops)
        sums = over_ranges(np.add, np.where(known[:, None], gaze_px, np.float64(0)), starts, stops)
        counts = over_ranges(np.add, known.astype(float), starts, stops)
        places_px[seen] = np.hstack([sums[seen] / counts[seen, None], gaze_px[first], gaze_px[last]])
    return places_px


def _check_samples(recording: Recording, track: Track) -> None:
    if len(track.clock) != len(recording):
        raise ValueError(
            "the track has other samples than the recording; use track.placed_on(recording.clock)"
        )


def _tidy_times(times_s: Floats) -> Floats:
    """Whole nanoseconds, except where that would change the microsecond that a clock is recognised by."""
    tidy = times_s.round(TIME_DECIMALS)
    return np.where(np.rint(tidy * 1e6) == np.rint(times_s * 1e6), tidy, times_s)


def _rounded(values: Floats) -> Floats:
    # Adding zero turns -0 into 0.
    return values.round(MEASURE_DECIMALS) + 0.0


def _numbers(name: str, values: NDArray[Any]) -> "pl.Series":
    import polars as pl

    return pl.Series(name, values, nan_to_null=True)


def _texts(name: str, texts: Sequence[str]) -> "pl.Series":
    import polars as pl

    return pl.Series(name, [text or None for text in texts], pl.String)


def _write(path: Path, table: "pl.DataFrame") -> None:
    with replacing(path) as scratch, scratch.open("wb") as file:
        for_spreadsheets(table).write_csv(file, float_scientific=False)
