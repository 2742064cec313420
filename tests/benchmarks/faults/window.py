"""Kills of the real window on an X display, while xdotool presses its keys.

What the keys should do is painted on plain arrays. Each window goes on from what the last kill left.
"""

import os
import subprocess
import time
from dataclasses import replace

import numpy as np
from PySide6.QtCore import QTimer

import gazelabel as gl
from gazelabel.gui.features.backups.feature import Backups
from gazelabel.gui.shell.application import run_window, start
from gazelabel.gui.shell.main_window import MainWindow
from gazelabel.recording.scheme import default_scheme, ready_tiers
from gazelabel.storage.label_file import read_labels
from gazelabel.storage.recovery import CUT_SHORT
from gazelabel.study.study_file import create_study
from tests.benchmarks.faults.killing import scratch_in
from tests.study.building import table

SAMPLES, EDITS = 200, 10
EVENTS = [(start, start + 30, "fixation") for start in range(0, SAMPLES, 40)]
TRACKS = "anna", "anna:object"
KEYS = {"1": "fixation", "2": "pursuit", "4": "blink"}, {"1": "face", "2": "body", "3": "hands"}


def prepare(folder):
    """Anna labels eye movements, and codes the objects of Ben's fixations."""
    scheme = default_scheme().with_tier(replace(ready_tiers()[0], tied_to="ben"))
    study = gl.Study(create_study(folder, scheme=scheme, coders=("anna", "ben"), snapping=False).folder)
    study.add(table(folder / "walk.csv"))
    recording = study.recordings[0]
    gl.save_track(recording, gl.make_track(recording, EVENTS), "ben")


def stored_in(folder):
    tracks, labels = gl.Study(folder).recordings[0].tracks, np.full((2, SAMPLES), "", "U20")
    for row, name in zip(labels, TRACKS, strict=True):
        if name in tracks:
            row[:] = tracks[name].labels()
    return labels


def script(labels, chance):
    """The keys, the labels before the first edit and after each, and what kind of edit each is."""
    keys, states, kinds, to_undo, active = [], [labels], [], [], 0
    while len(kinds) < EDITS:
        if to_undo and chance.random() < 0.3:
            active, after = to_undo.pop()
            keys.append("ctrl+z")
            kinds.append("undo")
        else:
            tier, after = chance.randrange(2), states[-1].copy()
            key, steps, length = chance.choice(list(KEYS[tier])), chance.randrange(5), chance.randint(1, 3)
            first, stop = EVENTS[steps][:2] if tier else (steps, steps + length)
            if (after[tier, first:stop] == KEYS[tier][key]).all():
                continue
            after[tier, first:stop] = KEYS[tier][key]
            keys += ["Tab"] * (tier != active) + ["Escape", "Home"] + ["Right"] * steps
            keys += ["shift+Right"] * (0 if tier else length) + [key]
            to_undo.append((active := tier, states[-1]))
            kinds.append("a tied tier" if tier else "eye movements")
        states.append(after)
    return keys, states, kinds


def show_window(folder, report):
    """It reports its banners and labels once it takes keys, and then each edit that it has finished."""
    os.environ["QT_QPA_PLATFORM"] = "xcb"
    application = start("light")

    def when_ready():
        (window,) = (each for each in application.topLevelWidgets() if isinstance(each, MainWindow))
        window.activateWindow()  # A bare X server has no window manager to do it.
        if not (window.isActiveWindow() and window.session and not window.busy):
            QTimer.singleShot(20, when_ready)
            return
        for tier in window.session.tiers.all:
            tier.editor.edited.connect(lambda _: report("edited"))
        banners = window.feature(Backups).banners.values()
        labels = [tier.editor.track.labels() for tier in window.session.tiers.all]
        report((" ".join(each.message.text() * each.isVisible() for each in banners), labels))

    QTimer.singleShot(0, application, when_ready)
    run_window(folder / "walk.csv", "anna", None)


def kill_once(killer, folder, _activity):
    folder, tally, chance = folder.with_name("window"), killer.tally, killer.chance
    if is_first := not folder.exists():
        prepare(folder)
    before = stored_in(folder)
    allowed = [before] if is_first else np.load(folder / "allowed.npy")
    with killer.running(show_window, (folder,)) as victim:
        # The window may have recovered the unfinished edit too, from the backups.
        banners, labels = victim.hear()
        tally["NOT RECOVERED"] += not any(np.array_equal(labels, each) for each in allowed)
        keys, states, kinds = script(np.array(labels, "U20"), chance)
        if killer.is_aimed:
            victim.fuse.value = chance.randint(1, 50)
        # It is left to finish, or a key might stay down.
        with subprocess.Popen(["xdotool", "key", "--delay", "20", *keys]):
            for _ in range(EDITS if killer.is_aimed else chance.randint(2, EDITS - 1)):
                victim.hear_unless_dead()
            time.sleep(chance.uniform(0, 0.15))
            victim.process.kill()
    done = len(victim.heard) - 1
    tally.update(f"finished edits: {kind}" for kind in kinds[:done])
    tally["left a scratch file"] += bool(scratch_in(folder))
    for path in folder.glob("labels/[!.]*.jsonl"):
        read_labels(path)
    for tier, found in enumerate(stored_in(folder)):
        # Until a tier is edited, its file may still lack the unfinished edit that the window recovered.
        is_edited = any((each[tier] != states[0][tier]).any() for each in states[: done + 1])
        right = [*states[done : done + 2], *([] if is_edited else [before])]
        tally["LOST AN EDIT"] += not any(np.array_equal(found, each[tier]) for each in right)
    np.save(folder / "allowed.npy", states[done : done + 2])
    tally["NOT TOLD"] += not is_first and CUT_SHORT not in banners
    tally["FALSE ALARM"] += "backup." in banners or "Read-only" in banners
