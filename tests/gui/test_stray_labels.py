"""Labels that are not in use are offered, and taken only with the coder's consent."""

import pytest
from PySide6.QtTest import QTest

import gazelabel as gl
from gazelabel.gui.features.backups.feature import Backups
from gazelabel.storage.label_file import read_labels
from tests.gaze_tables import gaze_rows, labelled, write_table
from tests.gui.driver import LEFT, wait_until, when_asked

SACCADE = [(100, 108, "saccade")]


@pytest.mark.parametrize("target", ["new/done/a.csv", "b.csv", "far/away/from/it/a.csv"])
def test_a_banner_offers_the_labels_of_a_moved_recording(drive, tmp_path, target):
    old = labelled(path := write_table(tmp_path / "new" / "a.csv", gaze_rows(1)), SACCADE)
    (tmp_path / target).parent.mkdir(parents=True, exist_ok=True)
    window = drive(path.rename(tmp_path / target), labels=None)
    banner = window.storage
    assert window.runs == "U400" and str(old.parent) in banner.message.text()
    QTest.mouseClick(banner.buttons["Use these labels"], LEFT)
    assert window.stored_runs == "U100 S8 U292" and not banner.isVisible()
    assert len(read_labels(old).track) == 1


def test_labels_of_other_gaze_are_used_only_when_the_coder_restores_them(drive, tmp_path):
    old = labelled(path := write_table(tmp_path / "export.csv", gaze_rows(1)), SACCADE)
    before = old.read_bytes()
    window = drive(write_table(path, gaze_rows(2)), labels=None)
    window.press("Right", "Right")
    assert window.runs == "U400" and "other gaze" in window.storage.message.text()

    def restore(dialog):
        wait_until(lambda: dialog.list.topLevelItemCount())
        assert "may not fit" in dialog.about.text()
        QTest.mouseClick(dialog.buttons["Restore"], LEFT)

    when_asked(restore)
    QTest.mouseClick(window.storage.buttons["Compare…"], LEFT)
    window.close()
    assert old.read_bytes() == before
    assert drive(path, labels=None).runs == "U100 S8 U292"


def test_the_codes_of_a_moved_recording_are_offered_after_its_eye_movements_were_taken(drive, tmp_path):
    recording = gl.open(path := write_table(tmp_path / "new" / "a.csv", gaze_rows(1)))
    gl.save_track(recording, gl.make_track(recording, [(0, 50, "reading")], tier="task"), "anna")
    (tmp_path / "new" / "done").mkdir()
    moved = gl.open(path.rename(tmp_path / "new" / "done" / "a.csv"))
    gl.save_track(moved, gl.make_track(moved, SACCADE), "anna")
    gl.save_track(moved, gl.make_track(moved, [(0, 9, "reading")], tier="task"), "ben")
    window = drive(moved.path, labels=None)
    QTest.mouseClick(window.window.feature(Backups).banners["task"].buttons["Use these labels"], LEFT)
    assert [span[:3] for span in window.session.tiers.named("task").editor.track] == [(0, 50, "reading")]
