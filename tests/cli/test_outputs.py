"""No command writes over labels, a model, settings or another recording."""

import shutil
from pathlib import Path

import pytest

from tests.commands import run

SAMPLES = Path(__file__).parents[1] / "compatibility" / "version-1"
COMMANDS = (["export"], ["detect", "--method", "ivt"], ["attention"], ["statistics"])


@pytest.mark.parametrize("command", COMMANDS, ids=lambda words: words[0])
def test_a_mistaken_output_is_refused_untouched_and_an_earlier_one_is_replaced(command, data, tmp_path):
    recording = data / "lund2013/recordings/UH21_trial1_labelled_RA.mat"
    stored = (
        "simulated-boosted.h5",
        "simulated-recording.h5",
        "synthetic.simulated.labels.jsonl",
        "study.toml",
    )
    originals = recording, min((data / "tobii-screen").rglob("*.tsv")), *(SAMPLES / name for name in stored)
    for original in originals:
        copy = Path(shutil.copyfile(original, tmp_path / original.name))
        result = run(command[0], recording, *command[1:], "-o", copy)
        assert (result.exit_code, copy.name in result.stderr) == (2, True)
        assert copy.read_bytes() == original.read_bytes()
    for _ in range(2):
        assert run(command[0], recording, *command[1:], "-o", tmp_path / "out.csv").exit_code == 0
