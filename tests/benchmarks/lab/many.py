"""Jobs over many recordings, on a study of the hour. Their dialogs stay hidden, lest they take the keys."""

import os
import shutil
from dataclasses import replace
from pathlib import Path

from gazelabel.gui.features.detector.feature import Detector
from gazelabel.gui.toolkit.batch import BatchView
from gazelabel.study.study_file import create_study, write_study
from tests.benchmarks.lab.material import CODER, IN_LABEL_FILES, recording_folder
from tests.benchmarks.lab.window import run_until

LONGEST_S = 300


def study_folder():
    return Path(os.environ["GAZELABEL_HOME"]) / "study"


def make_study(recording):
    study = create_study(study_folder(), coders=IN_LABEL_FILES, blind=False)
    write_study(replace(study, recordings=(study.entry_for(recording),)))
    shutil.copytree(recording_folder() / "labels", study.labels_folder, dirs_exist_ok=True)


def run_hidden(job):
    view = BatchView()
    view.start("", job)
    assert run_until(lambda: not view.running, LONGEST_S)
    view.end()
    return view.summary.text()


def applying_a_setting(window):
    from gazelabel.gui.features.detector.many import Around, applying

    folder, live = study_folder() / "detected", window.feature(Detector).live
    said = run_hidden(applying(live, Around(study_folder(), None), folder, "events"))
    assert said.startswith("Wrote 1 table"), said


def sweep_dialog(window):
    from gazelabel.gui.features.detector.many import Around
    from gazelabel.gui.features.detector.sweep import SweepDialog

    live, start = window.feature(Detector).live, Around(study_folder(), None)
    return SweepDialog(live, window.session.recording, start, window)


def varying_a_setting(dialog):
    dialog.run.click()
    assert run_until(lambda: not dialog.view.running, LONGEST_S)
    assert dialog.shown, dialog.view.summary.text()
    dialog.reject()
    dialog.deleteLater()


def study_board(window):
    from gazelabel.gui.features.study.board import StudyBoard

    return StudyBoard(study_folder(), CODER, window)


def scoring_a_study(board):
    """It goes on when the coder opens a recording from the table."""
    assert run_until(lambda: board.scores.table.cells.rows, LONGEST_S)
    assert len(board.scores.table.cells.rows[0].pairs) == 3
    board.close_worker()
    board.deleteLater()


def exporting_a_study(window):
    from gazelabel.gui.features.study.exporting import write_export

    folder = study_folder() / "export"
    said = run_hidden(lambda batch: write_export(batch, study_folder(), folder, "events", None, CODER))
    assert any(folder.rglob("*.csv")), said
