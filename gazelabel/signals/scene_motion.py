"""One pass over the scene video, which finds how the camera turns and how the thing at the gaze moves.

The pass goes piece by piece in any order, and each piece is cached. `estimate_head` makes a head signal
of it, and `gaze_motion` the speeds at the gaze.
"""

import contextlib
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor, wait
from typing import NamedTuple

import numpy as np
from scipy.spatial.transform import Rotation

from gazelabel.arrays import Floats, Image
from gazelabel.errors import FileError, GazelabelError
from gazelabel.progress import Progress, part_of
from gazelabel.recording.geometry import angle_between_deg
from gazelabel.recording.model import Recording
from gazelabel.recording.streams import FRAME_HOLDS_INTERVALS, VideoStream
from gazelabel.signals import cache
from gazelabel.signals.optic_flow import (
    DETAILS,
    Background,
    background_between,
    if_still,
    other_shifts,
    overview,
    shift_at,
)
from gazelabel.signals.optic_flow import SceneLens as SceneLens
from gazelabel.video.decoder import Decoder

# Raise it when the method changes, so that cached results are made again.
METHOD = 7
PIECE_S = 2.0
THREADS = 2
LUMA_FIRST = ("yuv420p", "yuvj420p", "yuv422p", "yuvj422p", "yuv444p", "yuvj444p")
THINGS = 1 + DETAILS
TURN_DEG, SHIFTS_PX, OWN_SHIFTS_PX = (
    slice(0, 3),
    slice(3, 3 + 2 * THINGS),
    slice(3 + 2 * THINGS, 3 + 4 * THINGS),
)
"""Columns of `ScenePass.steps`: the camera's turn; x and y of how far each thing near the gaze moved in the
scene, the largest thing first; and the part of each shift that the camera's motion does not explain."""
COLUMNS = OWN_SHIFTS_PX.stop


class _Frame(NamedTuple):
    number: int
    grey: Image | None = None
    overview: Image | None = None


class _CancelledError(Exception):
    pass


class ScenePass:
    """The steps from each frame to the next. One thread may compute while others read.

    Making it reads what is cached. A camera that is not `worn` is a screen, whose picture is the world.
    """

    def __init__(self, recording: Recording, scene: VideoStream, lens: SceneLens, *, worn: bool) -> None:
        self.scene, self.lens, self.worn = scene, lens, worn
        self._size_px = np.array(recording.scene_size_px or (1, 1), float)
        self._placement_px = np.array(scene.placement_px or (0, 0, *self._size_px), float)
        steps_s = np.diff(scene.times_s)
        self.times_s: Floats = scene.times_s[:-1] + steps_s / 2
        """The middle of each step."""
        joined = (steps_s > 0) & (steps_s <= FRAME_HOLDS_INTERVALS * scene.interval_s)
        self.steps_s: Floats = np.where(joined, steps_s, np.nan)
        """NaN across a hole in the video."""
        self.gaze_px = _gaze_at_frames(recording, scene)[:-1]
        """Where gaze lay at the start of each step."""
        self.steps: Floats = np.full((len(steps_s), COLUMNS), np.nan)
        length = max(1, round(PIECE_S / max(scene.interval_s, 1e-3)))
        self._pieces = [slice(at, min(at + length, len(steps_s))) for at in range(0, len(steps_s), length)]
        files = [each for part in scene.parts for each in (part.path, len(part.times_s))]
        self._key = cache.key_of(["scene", METHOD, lens, worn, self._size_px, self._placement_px, *files])
        # Finding the motion takes longer than decoding, so one thread keeps up with it.
        self._decoder, self._latest = Decoder(scene, {}, threads=False), _Frame(-1)
        self._done = [self._load(piece) for piece in range(len(self._pieces))]

    @property
    def piece_count(self) -> int:
        return len(self._pieces)

    @property
    def pending(self) -> list[int]:
        """The pieces that are still to be computed, in order of time."""
        return [piece for piece, done in enumerate(self._done) if not done]

    def pieces_in(self, start_s: float, stop_s: float) -> list[int]:
        """The pieces that reach into a stretch of time, computed or not."""
        times_s = self.scene.times_s
        return [
            piece
            for piece, steps in enumerate(self._pieces)
            if times_s[steps.start] <= stop_s and times_s[steps.stop] >= start_s
        ]

    def compute(self, piece: int, progress: Progress = lambda share: None) -> None:
        """Work through one piece, unless it is done. `progress` may raise, which loses only this piece."""
        if self._done[piece]:
            return
        steps = self._pieces[piece]
        rows: list[Future[Floats]] = []
        before = self._frame(steps.start)
        whole = before.grey is not None
        with ThreadPoolExecutor(THREADS) as pool:
            for step in range(steps.start, steps.stop):
                after = self._frame(step + 1)
                rows.append(pool.submit(self._step, before, after, self.gaze_px[step]))
                before, whole = after, whole and after.grey is not None
                # Decoding must not run ahead, or the frames would pile up.
                wait(rows[-THREADS - 1 : -THREADS])
                progress(len(rows) / (steps.stop - steps.start))
        found = np.array([row.result() for row in rows])
        # A file that could not be read may be readable next time.
        if whole:
            cache.store(self._key_of(piece), found)
        self.steps[steps], self._done[piece] = found, True
        if all(self._done):
            self.close()

    def compute_all(self, progress: Progress = lambda share: None) -> None:
        pending = self.pending
        with contextlib.closing(self):
            for done, piece in enumerate(pending):
                self.compute(piece, part_of(progress, done / len(pending), (done + 1) / len(pending)))

    def close(self) -> None:
        """Let go of the video file, which stays open so that a piece can go on where the last one ended."""
        self._decoder.close()
        self._latest = _Frame(-1)

    def head_estimate(self) -> Floats:
        """As `estimate_head` gives it, from the pieces that are done."""
        velocity = self.steps[:, TURN_DEG] / self.steps_s[:, None]
        if np.isnan(velocity).all():
            cause = "gives no head motion: it is unreadable, blank or too blurred"
            raise FileError(self.scene.parts[0].path, cause)
        return np.column_stack([self.times_s, velocity])

    def rays(self, scene_px: Floats) -> Floats:
        return self.lens.rays((scene_px - self._size_px / 2) / self._size_px[0])

    def _scene_px(self, rays: Floats) -> Floats:
        return np.asarray(self.lens.points(rays) * self._size_px[0] + self._size_px / 2)

    def _key_of(self, piece: int) -> str:
        steps = self._pieces[piece]
        return cache.key_of([self._key, steps, self.gaze_px[steps]])

    def _load(self, piece: int) -> bool:
        steps = self.steps[self._pieces[piece]]
        stored = cache.load(self._key_of(piece), steps.shape)
        if stored is not None:
            steps[:] = stored
        return stored is not None

    def _frame(self, number: int) -> _Frame:
        if self._latest.number != number:
            grey = _grey_frame(self._decoder, number)
            self._latest = _Frame(number, grey, overview(grey) if self.worn and grey is not None else None)
        return self._latest

    def _step(self, before: _Frame, after: _Frame, gaze_px: Floats) -> Floats:
        row = np.full(COLUMNS, np.nan)
        if before.grey is None or after.grey is None or before.grey.shape != after.grey.shape:
            return row
        background = None
        if before.overview is not None and after.overview is not None:
            background = background_between(before.overview, after.overview, self.lens)
            if background is None:
                return row
            row[TURN_DEG] = background.turn_deg
        within_px = gaze_px - self._placement_px[:2]
        if np.all((within_px >= 0) & (within_px < self._placement_px[2:])):
            own_px = shifts_px = self._shifts_px(before.grey, after.grey, gaze_px, background)
            if background and np.isfinite(shifts_px).any():
                old, new = self.rays(gaze_px[None])[0], self.rays(gaze_px + shifts_px)
                own_px = gaze_px + shifts_px - self._scene_px(if_still(background, old, new, self.lens))
            row[SHIFTS_PX], row[OWN_SHIFTS_PX] = shifts_px.ravel(), own_px.ravel()
        return row

    def _shifts_px(
        self, before: Image, after: Image, gaze_px: Floats, background: Background | None
    ) -> Floats:
        """In pixels of the scene, which need not be those of the video."""
        zoom = np.array(before.shape[::-1]) / self._placement_px[2:]
        rays = self.rays(gaze_px + np.array([[0, 0], [1, 0], [0, 1]]))
        px_deg = np.minimum(1 / angle_between_deg(rays[[0, 0]], rays[1:]), self._size_px[0] / 4)
        expected_px = np.zeros(2)
        if background:
            turn = Rotation.from_rotvec(background.turn_deg, degrees=True)
            expected_px = self._scene_px(turn.apply(rays[:1], inverse=True))[0] - gaze_px
        place_px = (gaze_px - self._placement_px[:2]) * zoom
        shift_px = shift_at(before, after, place_px, expected_px * zoom, px_deg * zoom)
        if np.isnan(shift_px).any():
            return np.full((THINGS, 2), np.nan)
        others_px = other_shifts(before, after, place_px, shift_px, px_deg * zoom)
        return np.asarray(np.vstack([shift_px, others_px]) / zoom)


def worn_camera(recording: Recording) -> VideoStream:
    scene = recording.scene
    if scene is None or len(scene) < 2 or scene.placement_px:
        raise GazelabelError(f"{recording.name} has no video of a head-worn scene camera to estimate from")
    return scene


def estimate_head(
    recording: Recording,
    lens: SceneLens,
    progress: Progress = lambda share: None,
    cancelled: Callable[[], bool] = lambda: False,
) -> Floats | None:
    """Rows of a time midway between two frames and the angular velocity there in deg/s; None if cancelled.

    The velocity is NaN where the image is blank, blurred, damaged or missing.
    """

    def advance(share: float) -> None:
        progress(share)
        if cancelled():
            raise _CancelledError

    scene_pass = ScenePass(recording, worn_camera(recording), lens, worn=True)
    try:
        scene_pass.compute_all(advance)
    except _CancelledError:
        return None
    return scene_pass.head_estimate()


def _gaze_at_frames(recording: Recording, scene: VideoStream) -> Floats:
    """The mean of the trusted samples within half a frame of each frame, or one sample for a slow tracker."""
    if recording.gaze_px is None or recording.scene_size_px is None:
        return np.full((len(scene), 2), np.nan)
    known = recording.trusted & np.isfinite(recording.gaze_px).all(axis=1)
    reach_s = max(scene.interval_s, 1.5 / recording.rate_hz) / 2
    first, stop = np.searchsorted(recording.times_s[known], scene.times_s + np.array([[-reach_s], [reach_s]]))
    sums = (np.append(0, np.cumsum(axis[known])) for axis in recording.gaze_px.T)
    totals = np.column_stack([each[stop] - each[first] for each in sums])
    return np.asarray(totals / np.where(stop > first, stop - first, np.nan)[:, None])


def _grey_frame(decoder: Decoder, wanted: int) -> Image | None:
    if wanted not in decoder.upcoming:
        decoder.seek(wanted)
    number, frame = decoder.advance()
    while number < wanted:
        number, frame = decoder.advance()
    if isinstance(frame, str):
        return None
    # The luma plane is a grey image already; converting would take longer than decoding.
    plane = (frame if frame.format.name in LUMA_FIRST else frame.reformat(format="gray")).planes[0]
    return np.asarray(plane, np.uint8).reshape(-1, plane.line_size)[: frame.height, : frame.width]
