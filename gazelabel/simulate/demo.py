"""The demo: half a minute in a park, generated on first use and kept in the cache."""

import itertools
import json
import shutil
import zlib
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
from filelock import FileLock

from gazelabel.arrays import Floats, Image
from gazelabel.errors import FileError, system_cause
from gazelabel.folders import cache_folder
from gazelabel.formats.hdf5 import MAIN_FILE, write_container
from gazelabel.recording.model import Recording
from gazelabel.recording.streams import SCENE, VideoPart, VideoStream
from gazelabel.simulate.coders import Coder, imperfect_track
from gazelabel.simulate.motion import Motion
from gazelabel.simulate.planning import plan_motion
from gazelabel.simulate.script import Blink, Fixate, Look, Pursue, random_steps
from gazelabel.simulate.tracker import TRUTH, record
from gazelabel.simulate.world import BALL_START, LANDMARKS

# Raise this whenever the demo's samples, tracks or pictures change, so that cached copies are not used.
GENERATOR_VERSION = 1
NAME = "demo"
SEED = 1
DURATION_S = 30.0
RATE_HZ, SCENE_RATE_HZ, EYE_RATE_HZ = 300.0, 30.0, 120.0
CHECKSUMS = "checksums.json"
SCENE_SHARE_OF_WORK = 0.7

FIRST_LANDING = (17.0, -15.0)
# Every kind of event comes within the first seconds.
OPENING = (
    Fixate(0.45),
    Look(LANDMARKS["window"]),
    Fixate(0.3),
    Look(LANDMARKS["door"]),
    Fixate(0.15),
    Fixate(0.7, head_turn_deg=(-28.0, -3.0)),
    Fixate(0.6, head_turn_deg=(19.0, -1.0)),
    Blink(0.2),
    Fixate(0.25),
    Look(BALL_START),
    Fixate(0.4),
    Pursue(FIRST_LANDING, duration_s=1.9, lift_deg=8.0),
    Fixate(0.15),
    Look(LANDMARKS["boat"]),
    Fixate(0.4),
    Look(LANDMARKS["duck"]),
    Fixate(0.28),
    Look(LANDMARKS["duckling"]),
    Fixate(0.3),
    Look(LANDMARKS["balloon"]),
    Fixate(0.65),
    Blink(0.22),
    Fixate(0.25),
    Look(LANDMARKS["kite"]),
    Fixate(0.6),
)
CODERS = {
    "simulated-A": Coder(0.003, 0.0, 0.12, 0.05, 0.02),
    "simulated-B": Coder(0.004, 0.003, 0.3, 0.15, 0.03, unlabelled_s=(21.0, 23.0)),
}

Progress = Callable[[float], None]


def demo_recording(progress: Progress | None = None) -> Path:
    """The folder of the demo. If it has to be generated first, `progress` hears the share done, up to 1."""
    home = cache_folder() / f"demo-{GENERATOR_VERSION}"
    folder, scratch = home / NAME, home / ".building"
    if _is_whole(folder):
        return folder
    try:
        home.mkdir(parents=True, exist_ok=True)
        with FileLock(home / ".lock"):
            if not _is_whole(folder):
                shutil.rmtree(scratch, ignore_errors=True)
                scratch.mkdir()
                _generate(scratch, progress or (lambda share: None))
                # File by file, so that anything else that was put in the folder stays. Checksums go last.
                folder.mkdir(exist_ok=True)
                for file in sorted(scratch.iterdir(), key=lambda file: file.name == CHECKSUMS):
                    file.replace(folder / file.name)
                scratch.rmdir()
    except OSError as error:
        cause = f"cannot hold the demo: {system_cause(error)}; set GAZELABEL_HOME to another folder"
        raise FileError(home, cause) from error
    return folder


def simulate_demo() -> tuple[Motion, Recording]:
    """The demo's true motion, and its samples and tracks without video."""
    script, planning, noise, coding = np.random.default_rng(SEED).spawn(4)
    motion = plan_motion(itertools.chain(OPENING, random_steps(script, FIRST_LANDING)), DURATION_S, planning)
    recording = record(motion, RATE_HZ, noise, NAME)
    tracks = {name: imperfect_track(recording.tracks[TRUTH], coder, coding) for name, coder in CODERS.items()}
    return motion, recording.with_tracks(tracks)


def _generate(folder: Path, progress: Progress) -> None:
    from gazelabel.simulate.eye_video import eye_frames
    from gazelabel.simulate.scene_video import scene_frames
    from gazelabel.video.encode import write_video

    motion, recording = simulate_demo()
    scene_s, eye_s = (np.arange(round(DURATION_S * rate)) / rate for rate in (SCENE_RATE_HZ, EYE_RATE_HZ))
    left_done = (1 + SCENE_SHARE_OF_WORK) / 2
    cameras: list[tuple[str, Iterator[Image], Floats, float, float]] = [
        (SCENE, scene_frames(motion, scene_s), scene_s, 0.0, SCENE_SHARE_OF_WORK),
        ("left eye", eye_frames(motion, eye_s, "left"), eye_s, SCENE_SHARE_OF_WORK, left_done),
        ("right eye", eye_frames(motion, eye_s, "right"), eye_s, left_done, 1.0),
    ]
    videos = []
    for name, frames, times_s, first, last in cameras:
        path = folder / f"{name.replace(' ', '-')}.mp4"
        write_video(path, _reporting(frames, np.linspace(first, last, len(times_s)), progress), times_s)
        videos.append(VideoStream(name, (VideoPart(path, times_s),)))
    write_container(folder / MAIN_FILE, replace(recording, videos=tuple(videos)))
    checksums = {file.name: zlib.crc32(file.read_bytes()) for file in folder.iterdir()}
    (folder / CHECKSUMS).write_text(json.dumps(checksums), "utf-8")
    progress(1.0)


def _reporting(frames: Iterator[Image], shares: Floats, progress: Progress) -> Iterator[Image]:
    for number, frame in enumerate(frames):
        if number % (len(shares) // 50 + 1) == 0:
            progress(float(shares[number]))
        yield frame


def _is_whole(folder: Path) -> bool:
    try:
        checksums = dict(json.loads((folder / CHECKSUMS).read_bytes()))
        intact = (zlib.crc32((folder / name).read_bytes()) == value for name, value in checksums.items())
        return MAIN_FILE in checksums and all(intact)
    except (OSError, TypeError, ValueError):
        return False
