"""Pictures of one camera for the window: decoded on a thread, and ahead of the coder."""

import logging
import threading
import time
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import av
import numpy as np
from av.video.reformatter import VideoReformatter

from gazelabel.arrays import Image
from gazelabel.progress import give_way, hold_jobs
from gazelabel.recording.streams import DEPTH, SCENE, VideoStream
from gazelabel.video.cache import KEPT_BEFORE_JUMP, FrameCache, Travel
from gazelabel.video.decoder import Decoded, Decoder
from gazelabel.video.depth_colours import coloured, holds_distances
from gazelabel.video.index import PacketIndex

BUDGETS_BYTES = {SCENE: 300 * 2**20, DEPTH: 120 * 2**20}
EYE_BUDGET_BYTES = 40 * 2**20
# While the decoder lags, a frame that was asked for and overtaken is shown this often.
LATE_PICTURE_INTERVAL_S = 0.05
MOST_WAITING = 256
# Decoding ahead gives way to keys only while the playhead rests.
AT_REST_AFTER_S = 0.2
# PyAV 15, the last for Apple processors under macOS 13, converts on one thread and lacks the argument.
ON_ONE_THREAD: dict[str, Any] = {"threads": 1} if int(av.__version__.partition(".")[0]) >= 18 else {}

log = logging.getLogger(__name__)


@dataclass(frozen=True, eq=False)
class Picture:
    frame: int
    image: Image | None
    """C-contiguous RGB, (h, w, 3). It may be handed out again, so draw on a copy."""
    problem: str = ""
    """Why there is no image: a sentence that names the file."""
    is_depth_map: bool = False
    """Whether its colours stand for distances."""


def usual_budget_bytes(stream: VideoStream) -> int:
    return BUDGETS_BYTES.get(stream.name, EYE_BUDGET_BYTES)


class FrameFeed:
    """Serves the frames of a stream without ever making its caller wait.

    `deliver` is called on the feed's thread. When requests outrun the decoder some are passed over and
    some arrive late, but the newest is always answered. The cache takes at most `budget_bytes`, by
    default enough for three seconds of a full-HD scene.
    """

    def __init__(
        self, stream: VideoStream, deliver: Callable[[Picture], None], budget_bytes: int | None = None
    ) -> None:
        if budget_bytes is None:
            budget_bytes = usual_budget_bytes(stream)
        self._stream = stream
        self._deliver = deliver

        # Shared between the threads, under `_changed`.
        self._changed = threading.Condition()
        self._travel: Travel | None = None
        self._ready: dict[int, Picture] = {}
        self._waiting: deque[int] = deque(maxlen=MOST_WAITING)  # Requests since the last picture.
        self._is_closed = False
        self._pursued: int | None = None
        self._may_abandon = True
        self._expected: int | None = None
        self._is_sparing = False
        self._budget_bytes = budget_bytes
        self._asked_at_s = 0.0

        # The worker's own. With a decoder for each direction, turning round loses neither's place.
        indexes: dict[Path, PacketIndex] = {}
        self._forward, self._backward = Decoder(stream, indexes), Decoder(stream, indexes)
        self._leading = self._forward
        """The one that last decoded ahead of the coder. Preparing a jump leaves it in its place."""
        self._cache = FrameCache(len(stream), budget_bytes)
        self._reformatter = VideoReformatter()
        self._delivered_at_s = 0.0
        self._thread = threading.Thread(target=self._work, name=f"{stream.name} video", daemon=True)
        self._thread.start()

    def request(self, frame: int) -> Picture | None:
        """The picture if it is ready; otherwise None, and it is delivered unless a newer request wins."""
        frame = int(frame)
        if not 0 <= frame < len(self._stream):
            with self._changed:
                self._waiting.clear()
                self._pursued = None
            return Picture(frame, None, f"The {self._stream.name} video has no frame {frame}.")
        with self._changed:
            self._asked_at_s = time.monotonic()
            self._travel = self._travel.to(frame) if self._travel else Travel(frame)
            picture = self._ready.get(frame)
            self._waiting.append(frame)
            if picture:
                self._count_as_shown(frame)
            elif self._pursued is None:
                self._pursued = frame
            elif self._pursued != frame and self._may_abandon:
                # Only once between pictures, or a stream of requests would never see one.
                self._pursued, self._may_abandon = frame, False
            self._changed.notify()
        return picture

    def prepare(self, frame: int | None) -> None:
        """When there is nothing else to do, decode around a frame that is likely to be jumped to."""
        with self._changed:
            self._expected = frame
            self._changed.notify()

    def spare_memory(self, sparing: bool) -> None:
        """Give up the cache for a while. Every frame is still served, but going back is slower."""
        with self._changed:
            self._is_sparing = sparing
            self._changed.notify()

    def set_budget(self, budget_bytes: int) -> None:
        with self._changed:
            self._budget_bytes = budget_bytes
            self._changed.notify()

    def close(self) -> None:
        """Stop the thread, close the files and free the cache. Nothing is delivered afterwards."""
        with self._changed:
            self._is_closed = True
            self._changed.notify()
        hold_jobs(0)
        self._thread.join()
        self._ready.clear()
        self._cache.clear()
        self._reformatter = VideoReformatter()

    def _count_as_shown(self, frame: int) -> None:
        """Forget the requests up to this one, so that pictures never arrive out of order."""
        while frame in self._waiting:
            self._waiting.popleft()
        self._pursued, self._may_abandon = None, True

    def _work(self) -> None:
        while task := self._next_task():
            frame, travel, is_preparing = task
            if not self._waiting and time.monotonic() - self._asked_at_s > AT_REST_AFTER_S:
                give_way()
            try:
                if is_preparing:
                    self._prepare(frame, travel)
                elif frame in self._cache.frames:
                    self._publish(self._picture(frame, self._cache.frames[frame]))
                else:
                    self._decode_towards(frame, travel)
            except Exception as error:
                # Whatever a file does to the decoder, the pane gets an answer and labelling goes on.
                log.info("Frame %d of the %s video failed", frame, self._stream.name, exc_info=True)
                self._close_decoders()
                problem = f"{self._stream.locate(frame)[0].path.name} cannot be shown: {error}"
                self._cache.add(frame, problem, travel)
                self._publish(Picture(frame, None, problem))
        self._close_decoders()

    def _close_decoders(self) -> None:
        self._forward.close()
        self._backward.close()

    def _next_task(self) -> tuple[int, Travel, bool] | None:
        """Wait for a frame to decode or convert, and say if only for an expected jump. None once closed."""
        with self._changed:
            while not self._is_closed:
                self._cache.expected = self._expected
                if travel := self._travel:
                    self._fit_cache(travel)
                    if (frame := self._most_urgent(travel)) is not None:
                        return frame, travel, False
                    for frame in self._cache.reserved:
                        if frame not in self._cache.frames:
                            return frame, travel, True
                self._changed.wait()
        return None

    def _fit_cache(self, travel: Travel) -> None:
        was_sparing, self._cache.is_sparing = self._cache.is_sparing, self._is_sparing
        self._cache.budget_bytes = self._budget_bytes
        self._cache.trim(travel)
        if self._is_sparing and not was_sparing:
            self._spare_decoder.close()
            self._ready = {it: self._ready[it] for it in self._wanted_as_rgb(travel) if it in self._ready}

    def _wanted_as_rgb(self, travel: Travel) -> list[int]:
        return travel.likely_frames[: 2 if self._is_sparing else None]

    @property
    def _spare_decoder(self) -> Decoder:
        return self._backward if self._leading is self._forward else self._forward

    def _most_urgent(self, travel: Travel) -> int | None:
        if self._waiting:
            if self._pursued is None or travel.frame in self._cache.frames:
                self._pursued = travel.frame
            return self._pursued
        for frame in self._wanted_as_rgb(travel):
            if frame in self._cache.frames and frame not in self._ready:
                return frame
        return self._cache.next_missing(travel)

    def _prepare(self, frame: int, travel: Travel) -> None:
        """Decode a single frame on the way to a reserved one."""
        decoder = self._spare_decoder
        if not decoder.will_give(frame):
            decoder.seek(frame, 0)
        number, decoded = decoder.advance()
        if number in self._cache.reserved:
            self._cache.add(number, decoded, travel)

    def _decode_towards(self, frame: int, travel: Travel) -> None:
        """Decode a single frame, so that a new request never waits for more than that."""
        on_the_way = [decoder for decoder in (self._forward, self._backward) if decoder.will_give(frame)]
        is_jump = frame == self._pursued and travel.has_jumped
        if on_the_way:
            decoder = max(on_the_way, key=lambda decoder: decoder.upcoming.start)
        else:
            is_behind = frame < travel.frame if frame != self._pursued else travel.stride < 0
            decoder = self._backward if is_behind else self._forward
            decoder.seek(frame, KEPT_BEFORE_JUMP if is_jump else None)
        if frame >= travel.frame:
            self._leading = decoder
        number, decoded = decoder.advance()
        if not is_jump or travel.frame - number <= KEPT_BEFORE_JUMP:
            self._cache.add(number, decoded, travel)
        with self._changed:
            is_overdue = time.monotonic() - self._delivered_at_s > LATE_PICTURE_INTERVAL_S
            is_wanted = number == self._pursued or (is_overdue and number in self._waiting)
        if is_wanted:
            # A late frame may be too far from the playhead for the cache to keep it.
            self._publish(self._picture(number, decoded))

    def _picture(self, frame: int, decoded: Decoded) -> Picture:
        if isinstance(decoded, str):
            return Picture(frame, None, decoded)
        if self._stream.name == DEPTH and holds_distances(decoded):
            return Picture(frame, coloured(decoded), is_depth_map=True)
        rgb = self._reformatter.reformat(decoded, format="rgb24", **ON_ONE_THREAD)
        return Picture(frame, np.ascontiguousarray(rgb.to_ndarray(), np.uint8))

    def _publish(self, picture: Picture) -> None:
        """Have a picture ready, and deliver it if it has been waited for."""
        with self._changed:
            assert self._travel
            likely = self._wanted_as_rgb(self._travel)
            self._ready[picture.frame] = picture
            self._ready = {frame: ready for frame, ready in self._ready.items() if frame in likely}
            if self._is_closed or picture.frame not in (*self._waiting, self._pursued):
                return
            self._count_as_shown(picture.frame)
        self._delivered_at_s = time.monotonic()
        try:
            self._deliver(picture)
        except Exception:
            log.exception("A picture of the %s video could not be delivered", self._stream.name)
