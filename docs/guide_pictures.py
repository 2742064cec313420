"""Follow the guide in the real window, with real keys and clicks, and take its pictures.

Everything shown is simulated. The simulator's truth stands in for a coder's judgement of where to click.
"""

import itertools
import tempfile
from pathlib import Path

import numpy as np
from PIL import Image
from PySide6.QtCore import QRect, Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QDialog, QDialogButtonBox, QWidget

import gazelabel as gl
from gazelabel.gui.features.detector.fit import FitDialog
from gazelabel.gui.features.statistics.feature import Statistics
from gazelabel.gui.features.study.exporting import ExportChoices
from gazelabel.gui.features.tiers.feature import Tiers
from gazelabel.gui.features.tiers.picker import ClassPicker
from gazelabel.gui.shell.docks import ANALYSIS
from gazelabel.recording.scheme import BLINK, PURSUIT, SACCADE
from gazelabel.simulate.coders import imperfect_track
from gazelabel.simulate.demo import CODERS, simulate_demo
from gazelabel.simulate.rendering.filming import with_targets
from tests.gui.driver import CONTROL, SHIFT, Driver, click, pick, pixels_of, retype, wait_until, when_asked
from tests.gui.sheet_driver import Coder as SheetCoder

PICTURES = Path(__file__).parent.resolve() / "pictures"
SCREENS_BY_HAND = 3
EVENTS_CODED_IN_TURN = 5
OK = QDialogButtonBox.StandardButton.Ok


def save(widget: QWidget, name: str, area: QRect | None = None) -> None:
    """With a palette of 256 colours, which makes the file much smaller."""
    for _ in range(2):  # Labels and a chart's axes find their size only after they were painted.
        widget.grab()
        QApplication.processEvents()
    picture = Image.fromarray(pixels_of(widget))
    if area:
        picture = picture.crop(area.getCoords())
    picture.quantize(256, Image.Quantize.MAXCOVERAGE, kmeans=1).save(PICTURES / f"{name}.png", optimize=True)


def rest(coder: Driver) -> None:
    wait_until(lambda: not any(layer.is_preparing for layer in coder.workspace.places.layers), 600)
    coder.settle()


def label_screen(coder: Driver, *, picture: str = "") -> None:
    first, last = coder.navigation.visible_samples
    events = coder.session.recording.tracks["truth"].spans_in(first, last)
    middles = [((each.start + each.stop) // 2, each) for each in events]
    for middle, event in middles:
        if event.label == SACCADE and first <= middle < last:
            coder.click(middle, held=CONTROL)
    if picture:
        rest(coder)
        save(coder.workspace, picture)
    for _, event in middles:
        if event.label in (BLINK, PURSUIT):
            key = coder.session.editor.track.scheme[event.label].key
            coder.label(max(event.start, first), min(event.stop, last), key)
    coder.press("Ctrl+1")


def label(coder: Driver) -> None:
    label_screen(coder, picture="label-saccades")
    for _ in range(SCREENS_BY_HAND - 1):
        coder.press("PgDown")
        label_screen(coder)

    coder.press("Home", "PgDown", "F7")
    coder.panel_of("Agreement").reference.setCurrentText("simulated-B")
    coder.settle()
    coder.press("D", "Space")
    rest(coder)
    save(coder.window, "demo")

    coder.press("Esc", "F5", "N", "Esc", "Shift+A", "PgDown")
    coder.navigation.pan(-0.5)
    rest(coder)
    save(coder.workspace, "label-suggestions")
    coder.press("Ctrl+A", "A", "Esc")


def tune(coder: Driver) -> None:
    videos = [dock for title, dock in coder.window.docks.by_title.items() if title != ANALYSIS]
    for dock in videos:
        dock.hide()
    coder.window.resize(1200, 640)
    coder.press("Home", "F6")
    panel = coder.panel_of("Detector")
    panel.reference.setCurrentText("truth")
    coder.click(400)
    rest(coder)
    save(coder.window, "tune-detector")

    def use_values(dialog: FitDialog) -> None:
        wait_until(dialog.buttons.button(OK).isEnabled)
        save(dialog, "tune-fit")
        click(dialog.buttons.button(OK))

    when_asked(use_values)
    click(panel.buttons["Fit…"])
    coder.press("F5")
    coder.window.resize(1366, 768)
    coder.window.docks.reset()


def answer_with(name: str) -> None:
    """Type a name into the list that `/` is about to open."""

    def answer(picker: ClassPicker) -> None:
        QTest.keyClicks(picker.field, name)
        while picker.chosen != name:
            QTest.keyClick(picker.field, Qt.Key.Key_Down)
        QTest.keyClick(picker.field, Qt.Key.Key_Return)

    when_asked(answer)


def code_objects(coder: Driver) -> None:
    when_asked(lambda dialog: click(dialog.ok))
    coder.window.menu_actions["add_tier"].trigger()
    coder.settle()
    targets = with_targets(*simulate_demo()).tracks["truth:target"].labels()
    events = coder.window.feature(Tiers).active.tied.events
    things = [str(targets[(event.start + event.stop) // 2]) or "unclear" for event in events]
    coder.press("Home")
    for thing in things[:EVENTS_CODED_IN_TURN]:
        answer_with(thing)
        coder.press("/")
    rest(coder)
    videos_and_timeline = coder.window.centralWidget().geometry()
    videos_and_timeline.setTop(coder.window.menuBar().height())
    save(coder.window, "objects-tier", videos_and_timeline)

    sheet = SheetCoder(coder)
    sheet.open_sheet()
    sheet.window.resize(1120, 560)
    coder.settle()
    uncoded, is_pictured = set(range(EVENTS_CODED_IN_TURN, len(things))), False
    while uncoded:
        in_sight = [event for event in sheet.seen() if event in uncoded]
        thing, members = next(itertools.groupby(in_sight, things.__getitem__))
        run = list(members)
        sheet.click(run[0])
        sheet.click(run[-1], SHIFT)
        if len(run) > 2 and not is_pictured:
            coder.settle()
            save(sheet.window, "objects-sheet")
            is_pictured = True
        answer_with(thing)
        sheet.press("/")
        sheet.activate()
        uncoded -= set(run)
    sheet.press("Esc")


def see_results(coder: Driver) -> None:
    coder.press("F10")
    coder.settle()
    view = coder.window.feature(Statistics).view
    for track, page, height, name in (
        ("you", view.pages["Main sequence"], 480, "results-statistics"),
        ("you:object", view.look_pages["Dwell"], 680, "objects-dwell"),
    ):
        view.resize(980, height)
        view.first.setCurrentText(track)
        view.tabs.setCurrentWidget(page)
        coder.settle()
        save(view, name)
    view.close()


def make_study(folder: Path) -> Path:
    study, random = gl.Study.create(folder / "pilot", coders=list(CODERS)), np.random.default_rng(1)
    for number in (1, 2, 3):
        place = study.folder / "recordings" / f"p0{number}"
        gl.simulate.write_simulation(gl.simulate.Settings(seed=number, duration_s=20), place)
        study.add(place, participant=place.name, task="walk")
    for recording in study.recordings:
        for name, habits in CODERS.items():
            gl.save_track(recording, imperfect_track(recording.tracks["truth"], habits, random), name)
    return study.folder


def run_study(coder: Driver, folder: Path) -> None:
    def lift_blindness(settings: QDialog) -> None:
        click(settings.blind)
        when_asked(lambda box: click(next(it for it in box.buttons() if it.text() == "Lift blindness")))
        click(settings.ok)

    coder.open(folder)
    coder.window.resize(1100, 600)
    pick(coder.board.me, next(iter(CODERS)))
    when_asked(lift_blindness)
    click(coder.board.buttons["settings"])
    coder.settle()
    save(coder.board, "study-table")

    def show_export(dialog: ExportChoices) -> None:
        retype(dialog.place, "export")
        save(dialog, "results-export")
        dialog.reject()

    when_asked(show_export)
    click(coder.board.buttons["export"])

    coder.window.resize(1366, 620)
    coder.board.table.setCurrentIndex(coder.board.table.model().index(0, 0))
    when_asked(QDialog.accept)
    click(coder.board.buttons["consensus"])
    coder.settle()
    coder.press("D", "Space")
    rest(coder)
    save(coder.window, "study-consensus")


def follow_guide() -> None:
    with tempfile.TemporaryDirectory() as folder:
        coder = Driver("you", Path(folder))
        coder.window.opener.open_demo()
        wait_until(lambda: coder.session, 600)
        rest(coder)
        for task in (label, tune, code_objects, see_results):
            task(coder)
        coder.close()

        coder = Driver(None, None)
        run_study(coder, make_study(Path(folder)))
        coder.close()
