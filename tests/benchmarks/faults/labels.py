"""Kills while labels are edited, saved, imported and exported.

What the labels should be is painted on a plain array, edit by edit, without any of gazelabel's code.
"""

import itertools
import os
import random
import time
import timeit

import numpy as np

import gazelabel as gl
from gazelabel import atomic
from gazelabel.labels import edits
from gazelabel.recording.track import Track
from gazelabel.storage.backups import Compressor, Reason
from gazelabel.storage.label_file import read_header, text_of
from gazelabel.storage.recovery import CUT_SHORT
from gazelabel.storage.store import LabelStore
from gazelabel.workflows.label_sources import import_labels
from tests.benchmarks.faults.killing import scratch_in
from tests.commands import run
from tests.synthetic import recording_of

SAMPLES, RATE_HZ = 6000, 200
CLASSES = np.array(["fixation", "saccade", "pursuit", ""])
EXPORTS = {
    "samples": "csv",
    "events": "csv",
    "markers": "csv",
    "giw": "mat",
    "elan": "eaf",
    "bids": "tsv",
    "hdf5": "h5",
    "plots": "png",
}
EDITING = ("editing", "saving", "editing a tier", "saving a tier", "importing labels")


def stripes(number):
    return CLASSES[(np.arange(SAMPLES) // 20 + number) % 3]


def change(activity, number):
    """The range and the labels that edit `number` gives it."""
    if activity == "importing labels":
        return 0, SAMPLES, stripes(number % 2)
    chance = random.Random(number)
    start = chance.randrange(SAMPLES - 200)
    return start, start + chance.randint(1, 200), str(chance.choice(CLASSES))


def painted(labels, activity, numbers):
    labels = labels.copy()
    for number in numbers:
        start, stop, new = change(activity, number)
        labels[start:stop] = new
    return labels


def prepare(folder):
    times_s = np.arange(SAMPLES) / RATE_HZ
    rows = (
        f"{time_s},{np.sin(time_s):.4f},1,{label}\n"
        for time_s, label in zip(times_s, stripes(0), strict=True)
    )
    (folder / "gaze.csv").write_text(
        "time_s,eye_azimuth_deg,eye_elevation_deg,ben\n" + "".join(rows), "utf-8"
    )
    for number in (0, 1):
        rows = (f"{time_s},{label}\n" for time_s, label in zip(times_s, stripes(number), strict=True))
        (folder / f"stripes{number}.csv").write_text("time_s,label\n" + "".join(rows), "utf-8")


def tier_of(activity):
    return "phase" if "tier" in activity else ""


def edit_for_ever(folder, place, activity, first, report):
    store = LabelStore(gl.open(folder / "gaze.csv", folder / "none"), "anna", place, tier=tier_of(activity))
    for number in itertools.count(first):
        start, stop, name = change(activity, number)
        if activity == "importing labels":
            (track,) = import_labels(folder / f"stripes{number % 2}.csv", store.recording).tracks.values()
            edit = edits.overwrite(store.track, start, stop, track)
        else:
            edit = (
                edits.label(store.track, start, stop, name) if name else edits.clear(store.track, start, stop)
            )
        if edit:
            store.record(edit, edit.applied_to(store.track))
        assert not store.failure
        report(number)
        if not activity.startswith("editing"):
            store.checkpoint()


def export(folder, kind, output):
    arguments = "--as", kind, "--track", "ben", "--labels", folder / "none", "-o", output
    assert run("export", folder / "gaze.csv", *arguments).exit_code == 0


def export_for_ever(folder, kind, outputs, report):
    for number in itertools.count():
        # Every other one replaces a file that is there.
        export(folder, kind, outputs / f"{(number + 1) // 2}_events.{EXPORTS[kind]}")
        report(number)


def is_whole(path, recording):
    """The first output was finished before the kill. Those that hold the time of writing are read back."""
    if path.suffix == ".h5":
        found = gl.open(path, path.parent / "none")
        return np.array_equal(found.direction, recording.direction) and found.tracks == recording.tracks
    if path.suffix in (".mat", ".eaf"):
        (track,) = import_labels(path, recording).tracks.values()
        return np.array_equal(track.labels(), stripes(0))
    return path.read_bytes() == path.with_name(f"0_events{path.suffix}").read_bytes()


def kill_once(killer, place, activity):
    (kill_editing if activity in EDITING else kill_exporting)(killer, place, activity)


def kill_editing(killer, place, activity):
    """Each goes on from what the last kill left in its tier."""
    folder, tally, tier = place.parent, killer.tally, tier_of(activity)
    place, name = folder / f"labels-{tier}", f"anna:{tier}" if tier else "anna"

    def stored():
        track = gl.open(folder / "gaze.csv", place).tracks.get(name)
        return np.full(SAMPLES, "", CLASSES.dtype) if track is None else track.labels().astype(CLASSES.dtype)

    labels, first = stored(), killer.chance.randrange(10**6)
    last = killer.during(edit_for_ever, (folder, place, activity, first), 20, 20)
    tally["left a scratch file"] += bool(scratch_in(place))
    done = painted(labels, activity, range(first, last + 1))
    allowed, found = (done, painted(done, activity, [last + 1])), [stored()]
    store = LabelStore(gl.open(folder / "gaze.csv", folder / "none"), "anna", place, tier=tier)
    found.append(store.track.labels())
    tally["LOST AN EDIT"] += not all(any(np.array_equal(a, b) for b in allowed) for a in found)
    # If its few edits changed nothing, nothing was written, and there is nothing to tell.
    is_told = store.notices and store.notices[0].startswith(CUT_SHORT)
    tally["NOT TOLD"] += not (is_told or np.array_equal(done, labels))
    tally["FALSE ALARM"] += store.suggests_restoring
    store.close()
    tally["NOT CLEARED"] += [path.name for path in place.iterdir()] != [store.path.name]


def kill_exporting(killer, place, activity):
    folder, tally = place.parent, killer.tally
    place.mkdir()
    kind = "hdf5" if activity == "importing a table" else activity.split()[1]
    killer.during(export_for_ever, (folder, kind, place), 2, 4)
    tally["left a scratch file"] += bool(left := scratch_in(place))
    recording = gl.open(folder / "gaze.csv", folder / "none")
    tally["HALF WRITTEN"] += not all(
        is_whole(path, recording) for path in place.iterdir() if path not in left
    )
    for path in left:
        os.utime(path, (0, time.time() - atomic.ABANDONED_AFTER_S - 1))
    export(folder, "events", place / "a-day-later.csv")
    tally["NOT CLEARED"] += bool(scratch_in(place))


def cost_of_backups(folder):
    """For an hour at 300 Hz with an event every 200 ms."""
    recording = recording_of(np.zeros(3600 * 300), rate_hz=300)
    edges = np.cumsum(np.random.default_rng(1).integers(10, 110, 17_900))
    track = Track.from_arrays(recording.clock, edges[:-1], edges[1:], np.arange(len(edges) - 1) % 3)
    store = LabelStore(recording, "anna", folder / "hour")
    store.record(edits.Edit.between([], list(track)), track)
    store.close()
    content = store.path.read_bytes()

    def forget_what_was_packed():
        store.backups.compressor = Compressor()

    writing_s, backing_up_s = (
        min(timeit.repeat(work, forget_what_was_packed, timer=time.process_time, number=1, repeat=5))
        for work in (
            lambda: atomic.write_text(store.path, text_of(read_header(store.path), track)),
            lambda: store.backups.keep(content, Reason.SAVED),
        )
    )
    size = store.backups.all()[0].path.stat().st_size
    return (
        f"A backup of {len(track):,} events takes {backing_up_s / writing_s:.2f} times as long as writing "
        f"their label file, and {size / 1e6:.2f} MB, {size / len(content):.0%} of its size."
    )
