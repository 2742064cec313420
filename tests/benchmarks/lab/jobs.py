"""Keys during each background job, in a first run: Numba's cache is empty and nothing heavy is imported."""

import os
import sys
import time
import weakref
from functools import partial
from pathlib import Path

from PySide6.QtCore import Qt

from gazelabel.gui.features.assist.feature import Assist
from gazelabel.gui.features.attention.feature import AttentionMeasures
from gazelabel.gui.features.detector.feature import Detector
from gazelabel.gui.features.statistics.feature import Statistics
from gazelabel.gui.features.tiers.coding import TierCoding
from tests.benchmarks.lab import many
from tests.benchmarks.lab.latency import Latency
from tests.benchmarks.lab.material import recording_folder
from tests.benchmarks.lab.verdicts import conclude
from tests.benchmarks.lab.window import begin_opening, new_window, run_for, run_until, settle
from tests.gui.sheet_driver import tier_of

# A job that takes longer is cancelled.
LONGEST_S = 25
CLIP_S = 10


def without_activating(view):
    view.setAttribute(Qt.WidgetAttribute.WA_ShowWithoutActivating)
    return view


def built(title, build):
    """Building a further window is the answer to a command, not a job, so it is timed apart."""
    began_s = time.perf_counter()
    view = without_activating(build())
    print(f"  On first use {title} takes {time.perf_counter() - began_s:.2f} s to build")
    return view


def first_compilation(window):
    assert not {"numba", "scipy", "sklearn"} & sys.modules.keys()
    settle(window)
    assert any(Path(os.environ["NUMBA_CACHE_DIR"]).rglob("*.nbc"))


def detecting(window):
    assert "pyqtgraph" not in sys.modules
    window.workspace.show_tab("Detector")
    assert run_until(lambda: window.feature(Detector).live.inspected, LONGEST_S)
    for threshold_deg_s in range(20, 80, 3):
        window.feature(Detector).live.drag_threshold(threshold_deg_s)
        run_for(0.2)
    settle(window)


def fitting(window):
    from gazelabel.gui.features.detector.fit import FitDialog

    # Not shown: it would take the keys.
    editor, detector = window.session.editor, window.feature(Detector).live
    here = window.session.recording, editor.track
    dialog = FitDialog(detector, here, editor.coder, editor.store.path.parent, window)
    run_until(lambda: dialog.tuning, LONGEST_S / 2)
    assert dialog.view.progress.value()
    dialog.reject()
    dialog.deleteLater()


def attention(window):
    window.workspace.show_tab("Attention")
    settle(window)
    assert window.feature(AttentionMeasures).attention.outcome
    window.workspace.show_tab("Events")


def statistics(window):
    feature = window.feature(Statistics)
    # Or it would take the keys.
    feature._bring_up = lambda: without_activating(feature.view).show()
    feature.show()
    settle(window)
    del feature._bring_up
    view = feature.view
    assert view.figures.latest
    view.close()


def learning(window):
    assert "sklearn" not in sys.modules
    assistant = window.feature(Assist).assistant
    assistant.learn(None, by_hand_only=False)
    run_until(lambda: not assistant.working, LONGEST_S)
    assert "sklearn" in sys.modules and not assistant.failure
    assistant.cancel()
    settle(window)


def exporting_a_clip(window):
    from gazelabel.gui.features.export.clip import write_clip

    path, session = Path(os.environ["GAZELABEL_HOME"]) / "clip.mp4", window.session
    tracks = session.tracks
    window.run(lambda: write_clip(path, session.recording, tracks, 20, 20 + CLIP_S), "Exported")
    settle(window)
    assert path.exists()


def editing_and_saving(window):
    for start in range(100, 1000, 300):
        window.session.navigation.select(start, start + 100)
        window.session.labelling.label("blink")
        run_for(0.3)
    run_for(4)


def reading(window):
    earlier = weakref.ref(window.session.recording)
    begin_opening(window, recording_folder())
    settle(window)
    assert window.session.recording is not earlier()


def sheet_window(window):
    from gazelabel.gui.features.sheet.state import Sheet
    from gazelabel.gui.features.sheet.window import SheetWindow

    session = window.session
    coding = TierCoding(session.open_tier(tier_of(["a", "b"])), session.tiers)
    sheet = Sheet(coding, lambda: session.recording, None, window, blind=False)
    return SheetWindow(sheet, "Contact sheet", window.settings, window)


def contact_sheet(view):
    """The pictures of the fixations, and then their order by likeness."""
    sheet = view.sheet
    view.show()
    run_until(lambda: not sheet.pictures.working, LONGEST_S)
    sheet.pictures.stop()
    assert run_until(lambda: sheet.by_likeness is not None, 300) and sheet.pictures.made.made.any()
    view.close()
    sheet.close()


def jobs_in(window):
    """Each job with its arguments, which are made just before it."""
    yield from ((job, window) for job in (first_compilation, detecting, fitting, attention, statistics))
    yield from ((job, window) for job in (learning, exporting_a_clip, editing_and_saving))
    many.make_study(window.session.recording)
    yield many.applying_a_setting, window
    yield many.varying_a_setting, built("the dialog to vary a setting", lambda: many.sweep_dialog(window))
    yield many.scoring_a_study, built("a study's table", lambda: many.study_board(window))
    yield many.exporting_a_study, window
    yield reading, window
    yield contact_sheet, built("the contact sheet", lambda: sheet_window(window))


def window_of_a_first_run():
    os.environ["NUMBA_CACHE_DIR"] = str(Path(os.environ["GAZELABEL_HOME"]) / "numba")
    return new_window()


def open_the_hour(window):
    begin_opening(window, recording_folder())
    run_until(lambda: window.session, 60, every_ms=1)


def measure():
    latency = Latency(window := window_of_a_first_run())
    open_the_hour(window)
    for job, *arguments in jobs_in(window):
        yield latency.judge(job.__name__.replace("_", " "), partial(job, *arguments))
    window.close()


if __name__ == "__main__":
    conclude(measure())
