"""Choosing the smoothing in the window, and the position of gaze in the world."""

import threading

import numpy as np
import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QFileDialog

import gazelabel as gl
from gazelabel.gui.features.smoothing.feature import FIXED, SmoothingChoice
from gazelabel.gui.features.study.conditions import StudySettings
from gazelabel.gui.session import traces
from gazelabel.gui.session.plots import POSITION, plots_of
from gazelabel.recording.filters import BLOCK
from gazelabel.signals.smoothing import Smoothing
from gazelabel.storage.label_file import read_header
from gazelabel.study.study_file import read_study
from tests.gui.driver import LEFT, pixels_of, staircase, wait_until
from tests.study.building import table
from tests.synthetic import recording_of


def noisy(samples=800):
    """Still gaze with 0.2 degrees of noise, and a saccade of 10 degrees from sample 400 to 410."""
    noise = np.random.default_rng(0).normal(0, 0.2, (2, samples))
    phase = np.clip((np.arange(samples) - 400) / 10, 0, 1)
    return recording_of(5 * (1 - np.cos(np.pi * phase)) + noise[0], noise[1])


def control_of(coder):
    return coder.window.feature(SmoothingChoice).control


def resting_speed(coder):
    return np.median(coder.timeline.areas.plots[0][0].curves[0].pyramid.between(50, 350))


def recorded(coder):
    return [each.smoothing for each in read_header(coder.session.editor.store.path).conditions]


def test_the_key_goes_round_the_three_and_each_edit_records_what_was_shown(drive):
    coder, speeds = drive(noisy()), {}
    for start, kind in enumerate(("adaptive", "paper", "none")):
        assert control_of(coder).button.text() == f"Smoothing: {kind}"
        speeds[kind] = resting_speed(coder)
        coder.label(100 * start + 20, 100 * start + 60, "1")
        coder.press("G")
        coder.settle()
    assert recorded(coder) == ["adaptive", "paper", "none"]
    # The median length of a normal vector, of the difference between two samples 10 ms apart.
    assert speeds["none"] == pytest.approx(1.177 * 0.2 * np.sqrt(2) / 0.01, rel=0.15)
    assert 4 * speeds["adaptive"] < speeds["paper"] < speeds["none"]
    assert resting_speed(coder) == speeds["adaptive"]


def test_the_slider_sets_the_strength_and_the_next_recording_keeps_it(drive):
    coder = drive(noisy())
    before, slider = resting_speed(coder), control_of(coder).slider
    QTest.mousePress(slider, LEFT, pos=slider.rect().center())
    for x in range(slider.width() // 2, -1, -4):
        QTest.mouseMove(slider, QPoint(x, slider.height() // 2))
    QTest.mouseRelease(slider, LEFT, pos=slider.rect().topLeft())
    coder.settle()
    assert resting_speed(coder) > before
    coder.label(20, 60, "1")
    assert recorded(coder) == ["adaptive x0.25"]
    assert control_of(coder).button.width() >= control_of(coder).button.sizeHint().width()
    coder.open(staircase())
    assert control_of(coder).button.text() == "Smoothing: adaptive x0.25"


def test_a_switch_shows_the_screen_first_and_runs_no_chain_over_the_whole(drive, monkeypatch):
    coder = drive(noisy(30_000))
    before, released, whole_plots = resting_speed(coder), threading.Event(), traces.whole_plots
    monkeypatch.setattr(traces, "whole_plots", lambda *given: released.wait(60) and whole_plots(*given))
    coder.press("G")
    wait_until(lambda: resting_speed(coder) > 4 * before)
    assert not coder.session.traces.is_complete
    released.set()
    coder.settle()
    assert coder.session.traces.is_complete
    assert not {"gaze", "gaze_speed_deg_s"} & vars(coder.session.recording.signals).keys()


@pytest.mark.parametrize("switches", [0, 1, 2])
def test_a_click_on_the_peak_snaps_under_every_smoothing(drive, switches):
    coder = drive(noisy())
    coder.press(*"G" * switches)
    coder.settle()
    coder.click(405, held=Qt.KeyboardModifier.ControlModifier)
    (span,) = coder.session.editor.track
    assert (span.start, span.stop) == pytest.approx((400, 411), abs=2)


def test_the_threshold_is_not_drawn_on_an_adaptive_speed(drive):
    def is_drawn():
        coder.settle()
        area = coder.timeline.areas.plots[0][1].toRect()
        pixels = pixels_of(coder.timeline)[area.top() : area.bottom(), area.left() + 20 : area.right()]
        return (pixels == (0xD1, 0x15, 0x5A)).all(axis=2).sum() > 100

    coder = drive(noisy())
    assert not is_drawn()
    coder.press("F6")
    assert is_drawn()


def test_a_study_fixes_it_from_its_settings_and_the_report_says_so(drive, tmp_path):
    study = gl.Study.create(tmp_path / "study", coders=["anna", "ben"], blind=False)
    study.add(table(tmp_path / "a.csv"))
    dialog = StudySettings(read_study(study.folder), drive().window)
    QTest.keyClick(dialog.smoothing, Qt.Key.Key_Down)
    QTest.keyClick(dialog.strength, Qt.Key.Key_Up)
    chosen = dialog.applied_to(read_study(study.folder))
    study.configure(smoothing=chosen.smoothing, smoothing_strength=chosen.smoothing_strength)
    for name in study.coders:
        coder = drive(study.folder, coder=name, labels=None)
        coder.board.table.setFocus()
        coder.press("Return")
        coder.settle()
        coder.press("G")
        assert coder.remark == FIXED
        assert control_of(coder).button.text() == "Smoothing: adaptive x1.25 (fixed)"
        coder.label(20, 60, "1")
        assert recorded(coder) == ["adaptive x1.25"]
        coder.close()
    page, *_ = study.agree("anna", "ben").write_report(tmp_path / "report.html")
    assert page.read_text().count("adaptive smoothing at strength 1.25.") == 2


@pytest.mark.parametrize("kind", ["adaptive", "paper", "none"])
@pytest.mark.parametrize("axis", [0, 1])
def test_fixations_are_level_however_far_the_head_has_turned(kind, axis):
    """The head pitches or yaws at 40 deg/s, and the eye resets by 20 degrees twice a second."""
    samples = BLOCK + 1000
    eye_deg, head_deg_s = np.zeros((2, samples)), np.zeros((samples, 3))
    eye_deg[1 - axis], head_deg_s[:, axis] = 10 - np.arange(samples) % 100 / 5, 40
    plot = plots_of(recording_of(*eye_deg, head_deg_s=head_deg_s), Smoothing(kind))[3]
    assert plot.key == POSITION
    turning = plot.curves[1 - axis]
    for pyramid in filter(None, (turning.pyramid, turning.raw)):
        middles = np.arange(samples - 100)[abs(np.arange(samples - 100) % 100 - 50) < 20]
        np.testing.assert_allclose(pyramid.values[middles], 10 + 20 * (middles // 100), atol=0.15)


def test_earlier_turning_does_not_stretch_the_axis(drive):
    head_deg_s = np.zeros((4000, 3))
    head_deg_s[:2000, 1] = 100
    coder = drive(staircase(4000, head_deg_s=head_deg_s))
    coder.press("End")
    coder.timeline.grab()
    axis = coder.timeline.plot_painter.value_axes[POSITION]
    assert (axis.low, axis.high) == pytest.approx((-2.8, 2.8), abs=0.3)


def test_the_report_on_a_tier_tells_the_smoothing_that_its_codes_were_made_with(drive, tmp_path, monkeypatch):
    recording = staircase(300)
    for name in ("anna", "ben"):
        codes = gl.make_track(recording, [(0, 50, "reading")], tier="task")
        gl.save_track(recording, codes, name, labels=tmp_path / "labels")
    coder = drive(recording)
    coder.label(10, 20, "1")
    monkeypatch.setattr(QFileDialog, "getSaveFileName", lambda *_: (str(tmp_path / "report.html"), ""))

    def report():
        coder.window.menu_actions["report"].trigger()
        coder.settle()
        return (tmp_path / "report.html").read_text()

    coder.press("Tab")
    assert coder.session.active.name == "task" and "adaptive smoothing" not in report()
    coder.label(100, 120, "1")
    coder.session.active.editor.save()
    assert "adaptive smoothing" in report()
