import gc
import threading
import weakref
from dataclasses import replace

import cv2
import numpy as np
import pytest
from PySide6.QtCore import QPointF
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QFileDialog

from gazelabel.gui.features.scene.feature import Scene
from gazelabel.gui.features.statistics.feature import Statistics
from gazelabel.gui.features.targets.feature import Targets
from tests.gui.driver import LEFT, NO_KEY, click, wait_until
from tests.known_targets import TARGETS_PX, looking


def accuracy_page(driver):
    driver.activate()
    driver.press("F10")
    driver.settle()
    view = driver.window.feature(Statistics).view
    view.tabs.setCurrentWidget(page := view.pages["Accuracy"])
    driver.settle()
    return page


def test_targets_are_marked_moved_and_removed_and_their_offset_is_corrected(drive, tmp_path, monkeypatch):
    cv2.imwrite(str(picture := tmp_path / "chart.png"), np.zeros((12, 16), np.uint8))
    source = replace(looking(3, 0), stimulus=picture)
    driver = drive(source)
    driver.press("Ctrl+A", "1")
    click(accuracy_page(driver).mark)
    pane, banner = driver.window.feature(Scene).pane, driver.window.feature(Targets).banner
    marking = driver.window.feature(Targets).marking

    def click_on(number):
        QTest.mouseClick(pane, LEFT, NO_KEY, pane.to_pane().map(QPointF(*TARGETS_PX[number])).toPoint())
        driver.settle()

    for look, target in ((0, 0), (1, 1), (2, 9)):
        driver.drag(50 * look + 5, 50 * look + 45)
        click_on(target)
    click_on(2)
    assert marking.accuracy.errors["marked"].error_deg == pytest.approx([3, 3, 3], abs=0.4)
    click(banner.buttons["Next target"])
    assert banner.message.text().startswith("Target 1 of 3")
    click(banner.buttons["Remove target"])
    driver.settle()
    assert len(marking.targets) == 2

    click(accuracy_page(driver).correct)
    driver.settle()
    assert driver.session.recording.azimuth_deg == pytest.approx(source.azimuth_deg - 3, abs=0.7)
    assert driver.runs == "F800"
    monkeypatch.setattr(QFileDialog, "getSaveFileName", lambda *_: (str(tmp_path / "samples.csv"), ""))
    driver.window.menu_actions["export_samples"].trigger()
    driver.settle()
    assert "differs from the tracker's. Corrected" in driver.window.banner.message.text()
    page, marking, free = accuracy_page(driver), driver.window.feature(Targets).marking, threading.Event()
    marking._worker.submit(free.wait, lambda _: None)
    click(page.uncorrect)
    marking._change(lambda: None)  # This job takes the place of the one that waits.
    free.set()
    driver.settle()
    assert np.array_equal(driver.session.recording.direction, source.direction)

    accuracy_page(driver)
    gc.disable()
    try:
        held = weakref.ref(driver.session.recording)
        driver.activate()
        driver.press("Ctrl+W")
        wait_until(lambda: held() is None, 5)
    finally:
        gc.enable()
