import os
import subprocess
import sys

import cv2
import pytest

from gazelabel.cli.main import COMMANDS
from tests.commands import run


def in_a_process(*arguments, cwd):
    environment = {
        key: value for key, value in os.environ.items() if "DISPLAY" not in key and "QT_" not in key
    }
    command = [sys.executable, *map(str, arguments)]
    return subprocess.run(command, cwd=cwd, env=environment, capture_output=True, text=True, check=False)


@pytest.fixture
def table(tmp_path):
    rows = "".join(f"{i / 200},{i / 90},0,{'fixation' if i < 300 else 'saccade'}\n" for i in range(400))
    (tmp_path / "gaze.csv").write_text("time_s,eye_azimuth_deg,eye_elevation_deg,anna\n" + rows)
    return tmp_path / "gaze.csv"


@pytest.mark.parametrize("command", COMMANDS)
def test_every_command_has_help_with_an_example(command):
    result = run(command, "--help")
    assert result.exit_code == 0
    assert "gazelabel" in result.stdout.split("Example:")[1]


def test_help_imports_nothing_heavy(tmp_path):
    result = in_a_process("-X", "importtime", "-m", "gazelabel", "--help", cwd=tmp_path)
    assert "snapshot" in result.stdout
    assert not [name for name in ("PySide6", "scipy", "numba", "numpy", "polars") if name in result.stderr]


def test_a_snapshot_shows_the_labels_and_writes_nothing_else(table, tmp_path):
    result = in_a_process("-m", "gazelabel", "snapshot", table, "--at", 1, "-o", "window.png", cwd=tmp_path)
    assert (result.returncode, result.stderr) == (0, "")
    assert sorted(path.name for path in tmp_path.iterdir()) == ["gaze.csv", "window.png"]
    picture = cv2.imread(str(tmp_path / "window.png"))
    assert picture.shape == (768, 1366, 3)
    fixation, saccade = (
        (picture == colour).all(axis=2).sum() for colour in ([0x73, 0x9E, 0], [0, 0x5E, 0xD5])
    )
    assert fixation > saccade > 3000


@pytest.mark.parametrize(
    ("options", "cause"),
    [(["--at", "99"], "lasts 2.000 s"), (["--at", "nan"], "outside"), (["--size", "big"], "--size")],
)
def test_an_impossible_snapshot_is_refused(table, tmp_path, options, cause):
    result = run("snapshot", table, "-o", tmp_path / "out.png", *options)
    assert result.exit_code == 2
    assert cause in result.stderr
    assert not (tmp_path / "out.png").exists()


def test_the_window_names_a_missing_file_and_a_missing_display(table, tmp_path):
    for path, cause in ((table, "no display"), ("nowhere.csv", "nowhere.csv: there is no such file")):
        result = in_a_process("-m", "gazelabel", path, "--coder", "anna", cwd=tmp_path)
        assert result.returncode == 2
        assert cause in result.stderr
        assert len(result.stderr.splitlines()) == 1


def test_without_a_display_the_demo_saves_a_picture_prints_agreement_and_says_so(tmp_path):
    result = in_a_process("-m", "gazelabel", "demo", cwd=tmp_path)
    assert result.returncode == 0, result.stderr
    assert all(words in result.stdout for words in ("no display", "simulated-A", "ELC"))
    scene = cv2.imread(str(tmp_path / "gazelabel-demo.png"))[60:280, 40:340]
    assert scene.std() > 20
