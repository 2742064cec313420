"""The demo: half a minute in a park, generated on first use and kept in the cache."""

import itertools
import json
import shutil
import zlib
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path

import numpy as np
from filelock import FileLock

from gazelabel.arrays import Floats, Image
from gazelabel.errors import FileError, system_cause
from gazelabel.folders import cache_folder
from gazelabel.formats.hdf5 import MAIN_FILE, SIDES, write_container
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
SEED = 8
DURATION_S = 30.0
RATE_HZ, SCENE_RATE_HZ, EYE_RATE_HZ = 300.0, 30.0, 120.0
CHECKSUMS = "checksums.json"
FRAMES_PER_REPORT = 9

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
    Look(LANDMARKS["boat"]),
    Fixate(0.35),
    Look(FIRST_LANDING),
    Fixate(0.3),
)
CODERS = {
    "simulated-A": Coder(
        jitter_s=0.003,
        widening_s=0.0,
        missed_share=0.1,
        pursuit_as_fixation_share=0.05,
        fixation_as_pursuit_share=0.02,
    ),
    "simulated-B": Coder(
        jitter_s=0.003,
        widening_s=0.002,
        missed_share=0.25,
        pursuit_as_fixation_share=0.2,
        fixation_as_pursuit_share=0.03,
        unlabelled_s=(21.0, 22.2),
    ),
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

    def film(name: str, frames: Iterator[Image], times_s: Floats) -> VideoStream:
        path = folder / f"{name.replace(' ', '-')}.mp4"
        write_video(path, frames, times_s)
        return VideoStream(name, (VideoPart(path, times_s),))

    # Both eyes together take less time than the scene, so its progress stands for the whole.
    with ThreadPoolExecutor(1) as beside:
        eyes = [beside.submit(film, f"{side} eye", eye_frames(motion, eye_s, side), eye_s) for side in SIDES]
        scene = film(SCENE, _reporting(scene_frames(motion, scene_s), len(scene_s), progress), scene_s)
        videos = (scene, *(eye.result() for eye in eyes))
    write_container(folder / MAIN_FILE, replace(recording, videos=videos))
    checksums = {file.name: zlib.crc32(file.read_bytes()) for file in folder.iterdir()}
    (folder / CHECKSUMS).write_text(json.dumps(checksums), "utf-8")
    progress(1.0)


def _reporting(frames: Iterator[Image], count: int, progress: Progress) -> Iterator[Image]:
    for number, frame in enumerate(frames):
        if number % FRAMES_PER_REPORT == 0:
            progress(number / count)
        yield frame


def _is_whole(folder: Path) -> bool:
    try:
        checksums = dict(json.loads((folder / CHECKSUMS).read_bytes()))
        intact = (zlib.crc32((folder / name).read_bytes()) == value for name, value in checksums.items())
        return MAIN_FILE in checksums and all(intact)
    except (OSError, TypeError, ValueError):
        return False
