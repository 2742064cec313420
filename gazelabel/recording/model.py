"""The recording: a tracker's own samples, in one convention, never changed."""

import copy
import unicodedata
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from pathlib import Path
from typing import Any, Literal, Self

import numpy as np

from gazelabel.arrays import Bools, Floats, Ints
from gazelabel.recording.channels import CONFIDENCE, DEPTH_MM, GAZE_X_PX, GAZE_Y_PX, Channel
from gazelabel.recording.clock import Clock, clock_of
from gazelabel.recording.experiment import Marker, Stimulus, Trial
from gazelabel.recording.geometry import angles_of
from gazelabel.recording.identity import Identity, Match, Recogniser, excerpts_of
from gazelabel.recording.on_disk import is_on_disk, on_disk
from gazelabel.recording.streams import DEPTH, SCENE, VideoStream
from gazelabel.recording.targets import OffsetCorrection
from gazelabel.recording.track import Track
from gazelabel.recording.velocities import Signals, doubted_as_lost

LOWEST_SCORED_CONFIDENCE = 0.3
SIGNALS = ("direction", "confidence", "head_deg_s", "head_pose", "gravity", "gaze_px", "depth_mm")
"""The fields of a recording that have a row for each of its times."""


def name_among(names: Collection[str], wanted: str) -> str | None:
    """The name as given, or else the only one that differs from it in letter case alone."""
    if wanted in names:
        return wanted

    def folded(name: str) -> str:
        return unicodedata.normalize("NFC", name.strip()).casefold()

    alike = [name for name in names if folded(name) == folded(wanted)]
    return alike[0] if len(alike) == 1 else None


@dataclass(frozen=True, eq=False)
class Eye:
    """One eye's own samples, NaN where it was lost. Axes are those of `Recording.direction`."""

    direction: Floats
    """Unit vectors, shape (n, 3)."""
    position_mm: Floats | None = None
    """Where the eye was, shape (n, 3). For a screen-based tracker the screen lies at z = 0."""
    gaze_point_mm: Floats | None = None
    """Where it looked, in the frame of `position_mm`."""

    def angle_deg(self, axis: int) -> Floats:
        """The azimuth for axis 0, the elevation for 1."""
        return angles_of(self.direction)[axis]


@dataclass(frozen=True)
class ScreenGeometry:
    """The screen by which a reader turned gaze into degrees. What it did not need or know is None.

    Attributes:
        size_px: Width and height.
        size_mm: Width and height.
        distance_mm: From the eyes to the screen.
        source: `user` if the user gave any of it, `estimate` if any was inferred, and otherwise `file`.
    """

    size_px: tuple[float, float] | None
    size_mm: tuple[float, float] | None
    distance_mm: float | None
    source: Literal["file", "user", "estimate"]


@dataclass(frozen=True, eq=False, kw_only=True)
class Recording:
    """Samples of one session. Arrays have one row a sample and are read-only."""

    name: str
    """Usually that of its folder or file."""
    format: str
    """Which kind of file it was read from, as `gazelabel info` prints it."""
    times_s: Floats
    """Each sample's time in seconds. It is strictly rising, from 0."""
    direction: Floats
    """Unit eye-in-head vectors (x right, y down, z forward), shape (n, 3). NaN where gaze was lost."""
    path: Path | None = None
    """The folder or file that stands for the recording, whichever of its files was opened."""
    gaze_file: Path | None = None
    """The file that holds the gaze samples, where `path` is a folder."""
    file_digest: str = ""
    """Of the file that the gaze was read from, taken at that moment."""
    source_start_s: float | None = None
    """The tracker's own time of the first sample. None for a format that has no clock."""
    former: Clock | None = None
    """The samples as the first release read them, from `clock_of`, where a corrected reader now differs.

    What that release stored knows a recording only by the digest of that reading.
    """
    former_samples: Ints | None = None
    """Which sample each of `former` is now, where their times have been corrected and so cannot tell."""
    earlier_digests: tuple[tuple[str, float], ...] = ()
    """Of this gaze before its screen geometry was changed, each with its own time of the first sample."""
    left: Eye | None = None
    right: Eye | None = None
    confidence: Floats | None = None
    """From 0 to 1."""
    head_deg_s: Floats | None = None
    """The head's angular velocity about the axes of `direction`, shape (n, 3). NaN where unknown."""
    head_is_estimate: bool = False
    """The head signal comes from the scene video, not from a gyroscope."""
    head_pose: Floats | None = None
    """The tracker's own orientation: quaternions (x, y, z, w) from the head's axes to its world's."""
    gravity: Floats | None = None
    """The accelerometer in the axes of `direction` and in any unit, shape (n, 3). At rest it points down."""
    gaze_px: Floats | None = None
    """Gaze in the scene, from its top left corner, shape (n, 2)."""
    depth_mm: Floats | None = None
    """How far ahead the point of regard lies. NaN where unknown."""
    scene_size_px: tuple[int, int] | None = None
    screen: ScreenGeometry | None = None
    """None where gaze was not measured on a screen, or the file gives it in degrees."""
    stimulus: Path | None = None
    """A still picture that fills the scene."""
    stimuli: tuple[Stimulus, ...] = ()
    """Each `Stimulus` that was shown, in order of onset."""
    markers: tuple[Marker, ...] = ()
    """What the tracker or the experiment logged, as `Marker`s in order of time."""
    trials: tuple[Trial, ...] = ()
    """Its `Trial`s, in order of onset."""
    further_channels: tuple[Channel, ...] = ()
    """What the file holds beyond the fields above, such as pupil sizes. `channels` has them all by name."""
    videos: tuple[VideoStream, ...] = ()
    tracks: Mapping[str, Track] = field(default_factory=dict)
    """Labels that came with the recording or were stored for it, by name."""
    repairs: tuple[str, ...] = ()
    """What was corrected or left out in reading, as sentences."""
    targets_file: Path | None = None
    """Where its label folder keeps marked targets, whether or not there are any."""
    offset_correction: OffsetCorrection | None = None
    """What all gaze above has been moved by."""
    uncorrected: "Recording | None" = None
    """The recording before that correction, by whose gaze it is still known."""

    def __post_init__(self) -> None:
        if len(self.times_s) < 2 or not np.all(self.times_s[1:] > self.times_s[:-1]):
            raise ValueError("a recording needs two or more strictly rising times")
        eyes = [column for eye in (self.left, self.right) if eye for column in vars(eye).values()]
        further = [channel.values for channel in self.further_channels if not channel.is_pending]
        for column in (self.times_s, *(getattr(self, name) for name in SIGNALS), *eyes, *further):
            if column is not None:
                if len(column) != len(self.times_s):
                    raise ValueError("every signal of a recording needs one row for each time")
                column.setflags(write=False)

    def __len__(self) -> int:
        return len(self.times_s)

    def __repr__(self) -> str:
        return f"<Recording {self.name!r}: {len(self):,} samples at {self.rate_hz:.0f} Hz>"

    @cached_property
    def clock(self) -> Clock:
        low = None if self.confidence is None else self.confidence < LOWEST_SCORED_CONFIDENCE
        clock = clock_of(self.times_s, self._known_direction, self.source_start_s)
        return replace(clock, low_confidence=low, recording_name=self.name, trials=self.trials)

    @cached_property
    def identity(self) -> Identity:
        """What labels, studies and corrections store in order to know this gaze again."""
        former, start_s, earlier = self.former, self.source_start_s, []
        if former and former.recording_digest != self.clock.recording_digest:
            known = start_s is not None and former.source_start_s is not None and len(former) != len(self)
            later_s = (start_s or 0) - (former.source_start_s or 0) if known else 0.0
            earlier.append((former.recording_digest, round(later_s, 6)))
        known_now = {self.clock.recording_digest, *dict(earlier)}
        earlier += [each for each in self.earlier_digests if each[0] not in known_now]
        return Identity(
            self.clock.recording_digest,
            len(self),
            round(self.duration_s, 6),
            self.file_digest,
            start_s,
            excerpts_of(self.times_s, self._known_direction),
            tuple(earlier),
        )

    def match(self, stored: Identity) -> Match | None:
        """Where the gaze that something was stored for lies in this recording; None if it is other gaze."""
        return self._recogniser.match(stored)

    @cached_property
    def _recogniser(self) -> Recogniser:
        return Recogniser(self.identity, self.times_s, self._known_direction)

    @property
    def _known_direction(self) -> Floats:
        return (self.uncorrected or self).direction

    @property
    def rate_hz(self) -> float:
        """The mean sampling rate, gaps aside."""
        return self.clock.rate_hz

    @property
    def duration_s(self) -> float:
        """From the first sample to the end of the last."""
        return self.clock.end_s - float(self.times_s[0])

    @cached_property
    def valid(self) -> Bools:
        """True for each sample that has gaze, and False where it was lost."""
        return np.asarray(np.isfinite(self.direction @ np.ones(3)))

    @cached_property
    def trusted(self) -> Bools:
        """The valid samples that the tracker does not doubt. Detectors and statistics use only these."""
        doubted = self.clock.low_confidence
        return self.valid if doubted is None else self.valid & ~doubted

    @cached_property
    def _angles_deg(self) -> tuple[Floats, Floats]:
        azimuth, elevation = on_disk(angles_of(np.where(self.valid[:, None], self.direction, np.nan)))
        return azimuth, elevation

    @property
    def azimuth_deg(self) -> Floats:
        """Eye in head, positive rightward, unfiltered."""
        return self._angles_deg[0]

    @property
    def elevation_deg(self) -> Floats:
        """Eye in head, positive upward, unfiltered."""
        return self._angles_deg[1]

    @cached_property
    def channels(self) -> Mapping[str, Channel]:
        """Every signal that the tracker measured beside its combined gaze, by name."""
        found = []
        for side, eye in (("left", self.left), ("right", self.right)):
            if eye:
                found.append(Channel(f"{side}_azimuth_deg", "deg", partial(eye.angle_deg, 0)))
                found.append(Channel(f"{side}_elevation_deg", "deg", partial(eye.angle_deg, 1)))
        found += self.further_channels
        if self.confidence is not None:
            found.append(Channel(CONFIDENCE, "", self.confidence))
        if self.gaze_px is not None:
            found += [
                Channel(GAZE_X_PX, "px", self.gaze_px[:, 0]),
                Channel(GAZE_Y_PX, "px", self.gaze_px[:, 1]),
            ]
        if self.depth_mm is not None:
            found.append(Channel(DEPTH_MM, "mm", self.depth_mm))
        return {channel.name: channel for channel in found}

    @cached_property
    def signals(self) -> Signals:
        """Filtered velocities of the trusted samples, each computed when first asked for.

        `eye`, `head` (or None) and `gaze` each have `speed_deg_s`, `azimuth_deg_s` and `elevation_deg_s`.
        """
        return Signals(self.clock, self.direction, self.head_deg_s)

    @property
    def scene(self) -> VideoStream | None:
        return next((video for video in self.videos if video.name == SCENE), None)

    @property
    def depth_video(self) -> VideoStream | None:
        return next((video for video in self.videos if video.name == DEPTH), None)

    def track_name(self, name: str) -> str | None:
        """The key in `tracks` that a typed name means: "Ben" for "ben", unless there is a track "ben" too."""
        return name_among(self.tracks, name)

    def with_doubted_lost(self) -> Self:
        """For analysis: on the very same clock, but with no gaze of any kind where the tracker doubts it."""
        doubted = self.clock.low_confidence
        if doubted is None or not doubted.any():
            return self

        def masked(owner: object, *names: str) -> dict[str, Any]:
            columns = {name: getattr(owner, name) for name in names}
            return {name: doubted_as_lost(self.clock, it) for name, it in columns.items() if it is not None}

        left, right = (eye and Eye(**masked(eye, *vars(eye))) for eye in (self.left, self.right))
        other = replace(self, left=left, right=right, **masked(self, "direction", "gaze_px", "depth_mm"))
        vars(other).update(clock=self.clock, signals=self.signals)
        return other

    def with_head(self, head_deg_s: Floats, *, estimate: bool, gravity: Floats | None = None) -> Self:
        """The same gaze, on the very same clock, with another head signal. By default gravity stays."""
        gravity = self.gravity if gravity is None else gravity
        other = replace(self, head_deg_s=head_deg_s, head_is_estimate=estimate, gravity=gravity)
        vars(other)["clock"] = self.clock
        return other

    def with_file_digest(self, file_digest: str) -> Self:
        other = copy.copy(self)
        vars(other)["file_digest"] = file_digest
        return other

    def with_earlier_digests(self, earlier_digests: tuple[tuple[str, float], ...]) -> Self:
        other = copy.copy(self)
        vars(other)["earlier_digests"] = earlier_digests
        for computed in ("identity", "_recogniser"):
            vars(other).pop(computed, None)
        return other

    def with_targets_file(self, targets_file: Path) -> Self:
        other = copy.copy(self)
        vars(other)["targets_file"] = targets_file
        return other

    def with_stimuli(self, stimuli: tuple[Stimulus, ...]) -> Self:
        """The same samples with other stimuli. What was computed already is shared."""
        other = copy.copy(self)
        vars(other)["stimuli"] = stimuli
        return other

    def with_repairs(self, repairs: tuple[str, ...]) -> Self:
        """The same samples with these repairs in place of their own. What was computed already is shared."""
        other = copy.copy(self)
        vars(other)["repairs"] = repairs
        return other

    def without_tracks(self) -> Self:
        """What was computed already is shared."""
        other = copy.copy(self)
        vars(other)["tracks"] = {}
        return other

    def with_tracks(self, tracks: Mapping[str, Track], repairs: tuple[str, ...] = ()) -> Self:
        """The same samples with further tracks and repairs. What was computed already is shared."""
        other = copy.copy(self)
        vars(other).update(tracks={**self.tracks, **tracks}, repairs=self.repairs + repairs)
        return other


def with_signals_on_disk(recording: Recording) -> Recording:
    """For one that has just been read; see `on_disk`. The times stay in memory, with the tracks' clock."""
    own = {name: getattr(recording, name) for name in SIGNALS}
    eyes = {side: vars(eye) for side in ("left", "right") if (eye := getattr(recording, side))}
    channels = [each.values for each in recording.further_channels if not each.is_pending]
    found = [*own.values(), *(values for eye in eyes.values() for values in eye.values()), *channels]
    # A single eye's gaze is often the very array that is the recording's.
    distinct = {id(values): values for values in found if values is not None and not is_on_disk(values)}
    moved = dict(zip(distinct, on_disk(list(distinct.values())), strict=True))
    if all(moved[key] is values for key, values in distinct.items()):
        return recording

    def as_moved(signals: Mapping[str, Any]) -> dict[str, Any]:
        return {name: moved.get(id(values), values) for name, values in signals.items()}

    further = tuple(
        each if each.is_pending else Channel(each.name, each.unit, moved.get(id(each.values), each.values))
        for each in recording.further_channels
    )
    moved_eyes: dict[str, Any] = {side: Eye(**as_moved(eye)) for side, eye in eyes.items()}
    other = replace(recording, **as_moved(own), **moved_eyes, further_channels=further)
    vars(other).update(clock=recording.clock, valid=recording.valid)
    return other


def has_gaze_motion(recording: Recording) -> bool:
    """Whether the recording has a scene video, and gaze within it: what motion at the gaze needs."""
    placed = recording.gaze_px is not None and recording.scene_size_px is not None
    return placed and recording.scene is not None and len(recording.scene) > 1
