"""The scene around the gaze for each event: made in one pass over the video, and kept on disk.

A picture is known by its moment and its square of the scene, not by its event, so editing one event leaves
the others' pictures valid. Those of a few seconds share one entry of the cache.
"""

import contextlib
import struct
from collections.abc import Generator, Iterator

import cv2
import numpy as np

from gazelabel.arrays import Bools, Floats, Image, Ints, equal_runs
from gazelabel.progress import Progress
from gazelabel.recording.model import Recording
from gazelabel.recording.track import Track
from gazelabel.signals import cache
from gazelabel.signals.gaze_motion import ASSUMED_FIELD_DEG, lens_of
from gazelabel.signals.likeness import DESCRIPTOR_LENGTH, Descriptors, describe
from gazelabel.signals.optic_flow import SceneLens
from gazelabel.video.scenes import ASSUMED_SIZE_PX, BLANK_RGB, Scene, has_pictures, scenes_at

# Raise it when the pictures or their descriptors change, so that cached ones are made again.
METHOD = 2
PICTURE_PX = 160
PICTURE_DEG = 12.0
JPEG_QUALITY = 82
GAZE_REACH_S, GAZE_SAMPLES = 0.025, 9
"""Gaze is the median of so many samples from this long before the moment to this long after it."""
ENTRY_S = 4.0
SPARE_PICTURES = 48
"""An entry keeps so many pictures of other events, such as another coder's or those before an edit."""
RECORD = struct.Struct("<32sI")
"""In an entry, a picture's name and length. Its descriptor and its JPEG follow."""

NO_SCENE = "The recording has no scene video or picture with gaze in it."
NO_GAZE = "Gaze was lost throughout this event."
NO_FRAME = "The scene video has no frame during this event."
OUTSIDE = "Gaze is outside the scene."
BLANK = "Nothing is shown where the gaze is."


class EventPictures:
    """A square picture for each span of `events`, with the gaze at its centre.

    One thread may run `make` while others read. Memory holds only the descriptors. For other events, make
    another of these: it finds in the cache whatever has not changed. Making one looks at every sample.
    """

    def __init__(self, recording: Recording, events: Track) -> None:
        self.recording, self.events = recording, events
        self.side_px = _side_px(recording)
        """The width and height of what a picture shows, in the units of `gaze_px`."""
        times_s, gaze_px, self._reasons = _moments(recording, events, self.side_px)
        self.times_s: Floats = times_s
        """The moment that each picture shows. NaN where none can be made."""
        self.gaze_px: Floats = gaze_px
        self.descriptors: Descriptors = np.zeros((len(events), DESCRIPTOR_LENGTH), np.uint8)
        """For `likeness`. The row of an event without a picture is zero."""
        self.made: Bools = np.zeros(len(events), bool)
        self._key = _source_key(recording)
        self._unstored: dict[int, dict[bytes, bytes]] = {}
        """The entry that is being made, and any that the disk did not take."""

    def __len__(self) -> int:
        return len(self.made)

    @property
    def pending(self) -> Ints:
        """The events that `make` has yet to deal with."""
        is_pending = ~self.made
        is_pending[list(self._reasons)] = False
        return np.flatnonzero(is_pending)

    def why_none(self, event: int) -> str:
        """A sentence for an event that has no picture. Empty if it has one, or is pending."""
        return self._reasons.get(event, "")

    def picture(self, event: int) -> Image | None:
        """RGB, `PICTURE_PX` square. If the cache has lost it, the event is pending again."""
        if not self.made[event]:
            return None
        record = self._entry(int(self.times_s[event] // ENTRY_S)).get(self._name(event))
        if record is None:
            self.made[event] = False
            return None
        pixels = cv2.imdecode(np.frombuffer(record, np.uint8, offset=DESCRIPTOR_LENGTH), cv2.IMREAD_COLOR)
        return np.ascontiguousarray(np.asarray(pixels, np.uint8)[..., ::-1])

    def film(
        self, event: int, step_s: float
    ) -> Generator[tuple[Image, tuple[float, float] | None], None, None]:
        """Pictures from an event's start to its end, each with the gaze as shares of its side, unless lost.

        In a scene video the square follows the gaze, since the head moves. On a screen it stays in place.
        """
        recording, span, centre = self.recording, self.events[event], self.gaze_px[event]
        assert recording.gaze_px is not None
        times_s = np.arange(recording.times_s[span.start], recording.clock.ends_s[span.stop - 1], step_s)
        with contextlib.closing(scenes_at(recording, times_s)) as scenes:
            for time_s, scene in zip(times_s, scenes, strict=True):
                gaze = recording.gaze_px[recording.clock.sample_at(time_s)]
                is_known = np.isfinite(gaze).all()
                if is_known and (recording.scene or abs(gaze - centre).max() > self.side_px / 2):
                    centre = gaze
                if not isinstance(patch := _patch(scene, centre, self.side_px), str):
                    x, y = ((gaze - centre) / self.side_px + 0.5).tolist()
                    yield patch, (x, y) if is_known else None

    def load(self, progress: Progress = lambda share: None) -> None:
        """Take up what is cached, without opening the video."""
        for number, events in self._pending_by_entry():
            progress(float(self.made.mean()))
            entry = self._entry(number)
            for event in events:
                if record := entry.get(self._name(event)):
                    self._take(event, record)

    def make(self, progress: Progress = lambda share: None) -> None:
        """Load what is cached, and make the rest in order of time. Cancelling loses nothing that was made."""
        self.load(progress)
        groups = list(self._pending_by_entry())
        times_s = [self.times_s[event] for _, events in groups for event in events]
        done = len(self) - len(times_s)
        with contextlib.closing(scenes_at(self.recording, times_s)) as scenes:
            for number, events in groups:
                with self._adding_to(number) as entry:
                    for event in events:
                        progress(done / len(self))
                        patch = _patch(next(scenes), self.gaze_px[event], self.side_px)
                        if isinstance(patch, str):
                            self._reasons[event] = patch
                        else:
                            entry[self._name(event)] = record = _record_of(patch)
                            self._take(event, record)
                        done += 1
        progress(1.0)

    def _pending_by_entry(self) -> Iterator[tuple[int, list[int]]]:
        events = self.pending
        numbers = self.times_s[events] // ENTRY_S
        for start, stop in zip(*equal_runs(numbers), strict=True):
            yield int(numbers[start]), events[start:stop].tolist()

    def _name(self, event: int) -> bytes:
        return struct.pack("<4d", self.times_s[event], *self.gaze_px[event], self.side_px)

    def _take(self, event: int, record: bytes) -> None:
        self.descriptors[event] = np.frombuffer(record, np.uint8, DESCRIPTOR_LENGTH)
        self.made[event] = True

    def _entry(self, number: int) -> dict[bytes, bytes]:
        if (held := self._unstored.get(number)) is not None:
            return held
        content, entry, at = cache.load_bytes(cache.key_of([self._key, number])) or b"", {}, 0
        while at < len(content):
            name, length = RECORD.unpack_from(content, at)
            at += RECORD.size + length
            entry[name] = content[at - length : at]
        return entry

    @contextlib.contextmanager
    def _adding_to(self, number: int) -> Iterator[dict[bytes, bytes]]:
        entry = self._unstored[number] = self._entry(number)
        own = set(map(self._name, np.flatnonzero(np.floor(self.times_s / ENTRY_S) == number).tolist()))
        for name in [name for name in entry if name not in own][:-SPARE_PICTURES]:
            del entry[name]
        try:
            yield entry
        finally:
            content = b"".join(RECORD.pack(name, len(record)) + record for name, record in entry.items())
            if not content or cache.store_bytes(cache.key_of([self._key, number]), content):
                del self._unstored[number]


def _source_key(recording: Recording) -> str:
    """Of all that decides which pixels lie where and when."""
    inputs: list[object] = ["pictures", METHOD, recording.clock.recording_digest, recording.scene_size_px]
    if scene := recording.scene:
        return cache.key_of([*inputs, scene.placement_px, scene.times_s, *(it.path for it in scene.parts)])
    files = dict.fromkeys(each.path for each in recording.stimuli)
    return cache.key_of([*inputs, recording.stimulus, recording.stimuli, *files])


def _side_px(recording: Recording) -> float:
    """`PICTURE_DEG` at the middle of the scene, but at most a quarter of a screen, whose things are small."""
    size_px = recording.scene_size_px or ASSUMED_SIZE_PX
    lens = lens_of(recording) or SceneLens.with_field(ASSUMED_FIELD_DEG)
    return float(round(min(np.radians(PICTURE_DEG) / lens.scale * size_px[0], min(size_px) / 4)))


def _moments(recording: Recording, events: Track, side_px: float) -> tuple[Floats, Floats, dict[int, str]]:
    """For each event a time near its middle and the gaze then, or else the reason why there is none."""
    moments_s, gaze_px = np.full(len(events), np.nan), np.full((len(events), 2), np.nan)
    if recording.gaze_px is None or not has_pictures(recording):
        return moments_s, gaze_px, dict.fromkeys(range(len(events)), NO_SCENE)
    times_s, scene, (x, y) = recording.times_s, recording.scene, recording.gaze_px.T
    conditions = {NO_GAZE: recording.trusted & np.isfinite(x + y)}
    if scene:
        conditions[NO_FRAME] = scene.has_frame(times_s)
    if recording.scene_size_px:
        (width, height), margin = recording.scene_size_px, side_px / 4
        conditions[OUTSIDE] = (x > -margin) & (x < width + margin) & (y > -margin) & (y < height + margin)
    usable = np.ones(len(recording), bool)
    reasons: dict[int, str] = {}
    for reason, holds in conditions.items():
        usable &= holds
        samples = np.flatnonzero(usable)
        firsts, stops = samples.searchsorted(events.starts), samples.searchsorted(events.stops)
        reasons = dict.fromkeys(np.flatnonzero(firsts == stops).tolist(), reason) | reasons
    some = firsts < stops
    usable_s, firsts, lasts = times_s[samples], firsts[some], stops[some] - 1
    chosen_s = usable_s[(firsts + lasts) // 2]
    if scene:
        # While the head turns, gaze must be that of the instant at which the frame was taken.
        frames = scene.times_s.searchsorted(chosen_s + scene.interval_s / 2, "right") - 1
        chosen_s = scene.times_s[np.maximum(frames, 0)]
    around_s = chosen_s[:, None] + np.linspace(-GAZE_REACH_S, GAZE_REACH_S, GAZE_SAMPLES)
    around = usable_s.searchsorted(around_s - 0.5 / recording.rate_hz).clip(firsts[:, None], lasts[:, None])
    moments_s[some], gaze_px[some] = chosen_s, np.median(recording.gaze_px[samples[around]], axis=1)
    return moments_s, gaze_px, reasons


def _patch(scene: Scene, gaze_px: Floats, side_px: float) -> Image | str:
    """The square around the gaze, blank beyond the scene's edges; or why there is nothing to see."""
    if scene.pixels is None:
        return " ".join(scene.problems) or NO_FRAME
    corner, far = scene.placed(gaze_px + np.array([[-0.5], [0.5]]) * side_px).round().astype(int)
    far = np.maximum(far, corner + 1)
    first, stop = np.clip([corner, far], 0, scene.pixels.shape[1::-1])
    part = scene.pixels[first[1] : stop[1], first[0] : stop[0]]
    if (part[:1] == BLANK_RGB).all() and (part == BLANK_RGB).all():
        return " ".join(scene.problems) or BLANK
    (left, top), (right, bottom) = (first - corner).tolist(), (far - stop).tolist()
    square = cv2.copyMakeBorder(part, top, bottom, left, right, cv2.BORDER_CONSTANT, value=BLANK_RGB)
    method = cv2.INTER_AREA if len(square) > PICTURE_PX else cv2.INTER_CUBIC
    return np.asarray(cv2.resize(square, (PICTURE_PX, PICTURE_PX), interpolation=method), np.uint8)


def _record_of(patch: Image) -> bytes:
    _, jpeg = cv2.imencode(
        ".jpg", cv2.cvtColor(patch, cv2.COLOR_RGB2BGR), [cv2.IMWRITE_JPEG_QUALITY, JPEG_QUALITY]
    )
    return describe(patch).tobytes() + jpeg.tobytes()
