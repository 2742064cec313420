import hashlib
import subprocess
import sys
import tomllib

import numpy as np
import polars as pl
import pytest

from gazelabel import __version__
from gazelabel.formats.hdf5 import write_container
from tests.commands import run
from tests.synthetic import recording_of


def write_step(path, step_deg=5.0):
    """At 200 Hz, 40 samples of rest on either side of a step."""
    path.parent.mkdir(exist_ok=True)
    angles = {"eye_azimuth_deg": np.repeat([0, step_deg], 40), "eye_elevation_deg": np.zeros(80)}
    pl.DataFrame({"time_s": np.arange(80) / 200, **angles}).write_csv(path)
    return path


def detect(*arguments):
    return run("detect", "--method", "ivt", "--jobs", 1, *arguments)


def labels_in(path):
    return pl.read_csv(path)["label"].to_list()


@pytest.fixture
def step(tmp_path):
    return write_step(tmp_path / "step.csv")


@pytest.fixture
def out(tmp_path):
    return tmp_path / "out"


def test_events_are_written_by_default(step, out):
    result = detect(step, "--preset", "studio", "--labels", step.parent, "-o", out)
    assert (result.exit_code, result.stderr) == (0, "")
    assert "3 events" in result.stdout
    events = pl.read_csv(out)
    assert events["label", "start_sample", "stop_sample"].rows() == [
        ("fixation", 2, 38),
        ("saccade", 38, 42),
        ("fixation", 42, 78),
    ]
    assert events["duration_s"].to_list() == pytest.approx([0.18, 0.02, 0.18])


def test_samples_have_one_label_column_that_is_empty_where_unclassified(step, out):
    assert detect(step, "--as", "samples", "-o", out).exit_code == 0
    assert labels_in(out) == [None] * 2 + ["fixation"] * 36 + ["saccade"] * 4 + ["fixation"] * 36 + [None] * 2


def test_settings_change_the_preset(step, out):
    detect(step, "--set", "threshold_deg_s=300", "-o", out)
    assert labels_in(out) == ["fixation"]
    detect(step, "--set", "min_duration_ms=200", "--set", "fill_gaps=off", "-o", out)
    assert labels_in(out) == ["saccade"]


def test_a_setting_of_a_stage_that_is_off_is_pointed_out(step, out):
    result = detect(step, "--set", "noise_window_samples=5", "-o", out)
    assert result.exit_code == 0
    assert "noise_window_samples has no effect without --set reduce_noise=true" in result.stderr


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--set", "threshold_deg_s=-1"], "threshold_deg_s must be a number from 1 to 1000 deg/s, not '-1'"),
        (["--set", "threshold_deg_s=fast"], "threshold_deg_s must be a number from 1 to 1000 deg/s"),
        (["--set", "fill_gaps=maybe"], "fill_gaps must be true or false"),
        (["--set", "speed=3"], "no parameter 'speed'"),
        (["--set", "45"], "KEY=VALUE"),
        (["--set", "eye=left"], "step.csv: step has no samples of the left eye"),
        (["--preset", "mine"], "no preset 'mine'"),
        (["--preset", "mine.toml"], "mine.toml: cannot be read"),
        (["--method", "hmm"], "no method 'hmm'"),
    ],
)
def test_a_bad_option_gets_one_message_and_no_output(step, out, arguments, message):
    result = detect(step, *arguments, "-o", out)
    assert (result.exit_code, result.stderr.count("\n")) == (2, 1)
    assert message in result.stderr
    assert not out.exists()


def test_a_lone_missing_file_gets_one_message(tmp_path, out):
    result = detect(tmp_path / "absent.csv", "-o", out)
    assert (result.exit_code, result.stderr.count("\n")) == (2, 1)
    assert "absent.csv: there is no such file" in result.stderr


def test_recordings_of_one_name_get_outputs_of_their_own(tmp_path, out):
    names = ["a/gaze.csv", "b/Gaze.csv", "b/a-gaze.csv"]
    paths = [write_step(tmp_path / name, step_deg) for name, step_deg in zip(names, (5, 0, 5), strict=True)]
    assert detect(*paths, paths[0], "-o", out).exit_code == 0
    assert {path.name: len(labels_in(path)) for path in out.glob("*.csv")} == {
        "a-gaze.events.csv": 3,
        "b-Gaze.events.csv": 1,
        "a-gaze-2.events.csv": 3,
    }


def test_bad_files_are_reported_and_the_rest_finish(tmp_path, step, out):
    (tmp_path / "headed.csv").write_text("time_s,eye_azimuth_deg,eye_elevation_deg\n")
    result = detect(tmp_path / "absent.csv", tmp_path / "headed.csv", step, "-o", out)
    assert result.exit_code == 2
    assert all(words in result.stderr for words in ("absent.csv", "headed.csv", "2 of 3 recordings failed"))
    assert [path.name for path in out.glob("*.csv")] == ["step.events.csv"]


def test_a_folder_stands_for_the_recordings_in_it(tmp_path, out):
    for name in ("one", "twö"):
        write_step(tmp_path / "in" / f"{name}.csv")
    assert detect(tmp_path / "in", "--as", "samples", "-o", out).exit_code == 0
    assert sorted(path.name for path in out.glob("*.csv")) == ["one.samples.csv", "twö.samples.csv"]


def test_an_input_is_never_overwritten(tmp_path, step):
    before = step.read_bytes()
    assert "is one of the inputs" in detect(step, "-o", step).stderr
    assert "need a folder" in detect(step, write_step(tmp_path / "other.csv"), "-o", step).stderr
    assert step.read_bytes() == before


def test_the_fixations_of_a_real_recording_are_mostly_the_coders(data, out):
    from scipy.io import loadmat

    path = next((data / "lund2013").rglob("UH21_img_Rome_labelled_RA.mat"))
    assert detect(path, "--as", "samples", "-o", out).exit_code == 0
    coder = loadmat(path, simplify_cells=True)["ETdata"]["pos"][:, 5]
    pairs = list(zip(labels_in(out), coder, strict=False))
    for name, code in (("fixation", 1), ("saccade", 2)):
        assert np.mean([ours == name for ours, theirs in pairs if theirs == code]) > 0.9


def test_the_sidecar_traces_an_output_and_makes_it_again(step, tmp_path):
    first, second = tmp_path / "first.csv", tmp_path / "second.csv"
    detect(step, "--set", "threshold_deg_s=300", "--distance-mm", 600, "-o", first)
    sidecar = tomllib.loads((tmp_path / "first.csv.toml").read_text())
    assert (sidecar["method"], sidecar["gazelabel"]) == ("ivt", __version__)
    assert sidecar["parameters"]["threshold_deg_s"] == 300
    assert (sidecar["about"]["source"], sidecar["about"]["distance_mm"]) == ("step.csv", 600)
    assert sidecar["about"]["table_sha256"] == hashlib.sha256(first.read_bytes()).hexdigest()
    assert detect(step, "--preset", tmp_path / "first.csv.toml", "-o", second).exit_code == 0
    assert second.read_bytes() == first.read_bytes()


def test_no_table_is_left_without_its_sidecar(step, out):
    out.with_suffix(".toml").mkdir()
    assert detect(step, "-o", out).exit_code == 2
    assert not out.exists()


def test_a_preset_of_another_method_is_refused(step, out, tmp_path):
    (tmp_path / "mine.toml").write_text('method = "idd"')
    result = detect(step, "--preset", tmp_path / "mine.toml", "-o", out)
    assert result.exit_code == 2
    assert "mine.toml: is a preset for idd, not ivt" in result.stderr


def test_outputs_take_the_recordings_names_and_stay_in_the_folder(tmp_path, out):
    paths = [tmp_path / f"{number}.h5" for number in range(3)]
    for path, name in zip(paths, ("walk", "Walk", "left/right"), strict=True):
        write_container(path, recording_of(np.zeros(50), name=name))
    assert detect(*paths, "-o", out).exit_code == 0
    assert {path.name for path in out.iterdir()} == {
        f"{name}.events.csv{suffix}" for name in ("walk", "Walk-2", "left_right") for suffix in ("", ".toml")
    }


def test_several_processes_write_what_one_does(tmp_path, out):
    paths = [write_step(tmp_path / f"{step_deg}.csv", step_deg) for step_deg in (0, 5, 9)]
    paths.insert(1, tmp_path / "headed.csv")
    paths[1].write_text("time_s,eye_azimuth_deg,eye_elevation_deg\n")
    detect(*paths, "-o", tmp_path / "alone")
    command = [
        sys.executable,
        "-m",
        "gazelabel",
        "detect",
        *paths,
        "--method",
        "ivt",
        "--jobs",
        "2",
        "-o",
        out,
    ]
    result = subprocess.run(command, capture_output=True, text=True)
    assert (result.returncode, result.stdout.count("\n")) == (2, 3)
    assert all(words in result.stderr for words in ("headed.csv", "Detecting: 100%", "1 of 4"))
    together, alone = (
        {path.name: path.read_bytes() for path in folder.iterdir()} for folder in (out, tmp_path / "alone")
    )
    assert len(together) == 6
    assert together == alone
