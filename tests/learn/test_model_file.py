import hashlib
import json
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import h5py
import numpy as np
import pytest

from gazelabel import GazelabelError, learn
from tests.compatibility.samples import VERSION_1
from tests.learn.scripted_gaze import scripted

HERE = Path(__file__).parent
FOREST, FRNN = (VERSION_1 / f"simulated-{method}.h5" for method in ("forest", "frnn"))


def test_a_model_comes_back_as_it_was_saved(tmp_path):
    recordings = [scripted(1, head=True, name="Zoë"), scripted(2, head=True)]
    model = learn.train(recordings, "truth", "forest", window_ms=10, speeds_only=True)
    model.save(str(tmp_path / "model.h5"))
    loaded = learn.load(str(tmp_path / "model.h5"))
    assert (loaded.settings, loaded.scheme, loaded.trained_on) == (
        model.settings,
        model.scheme,
        model.trained_on,
    )
    assert np.array_equal(loaded.probabilities(recordings[0]), model.probabilities(recordings[0]))
    with h5py.File(tmp_path / "model.h5") as file:
        description = json.loads(file.attrs["description"])
        assert all(file[name].dtype.kind in "bif" for name in file)
    assert description["signals"] == ["eye", "head"]
    sources = description["trained_on"]["recordings"]
    assert [(each["recording"], each["samples"]) for each in sources] == [("Zoë", 800), ("simulated2", 800)]


def test_models_run_without_pytorch_and_scikit_learn():
    code = (
        "import sys; sys.modules.update(torch=None, sklearn=None)\n"
        "from gazelabel import learn; from tests.learn.scripted_gaze import scripted\n"
        "assert not {'numba', 'scipy'} & set(sys.modules)\n"
        "for path in sys.argv[1:]: assert len(learn.load(path).classify(scripted(1, head=True)))"
    )
    subprocess.run([sys.executable, "-c", code, FOREST, FRNN], cwd=HERE.parents[1], check=True)


def test_any_changed_or_missing_byte_is_noticed(tmp_path):
    content, path = FOREST.read_bytes(), tmp_path / "model.h5"
    places = [*range(100), 511, *np.random.default_rng(0).integers(len(content), size=60), len(content) - 1]
    flipped = [content[:at] + bytes([content[at] ^ 1]) + content[at + 1 :] for at in places]
    for damaged in (*flipped, *(content[:at] for at in places), content + b"\n"):
        path.write_bytes(damaged)
        with pytest.raises(GazelabelError, match=r"model\.h5: .*damaged"):
            learn.load(path)


@pytest.mark.parametrize(
    ("path", "change", "message"),
    [
        (FRNN, {"gru.bias_hh_l1": np.zeros(5, np.float32)}, "not a whole model"),
        (FRNN, {"output.bias": np.full(3, np.nan, np.float32)}, "not a whole model"),
        (FOREST, {"feature_count": np.array(900)}, "not a whole model"),
        (FOREST, {"roots": np.array([b"text"])}, "does not hold numbers"),
    ],
)
def test_unsound_arrays_are_refused_though_the_checksum_is_right(tmp_path, path, change, message):
    model = learn.load(path)
    replace(model, arrays={**model.arrays, **change}).save(tmp_path / "model.h5")
    with pytest.raises(GazelabelError, match=message):
        learn.load(tmp_path / "model.h5")


def test_a_method_of_a_later_release_asks_for_an_update(tmp_path):
    replace(learn.load(FOREST), method="transformer").save(tmp_path / "model.h5")
    with pytest.raises(GazelabelError, match="'transformer'; update gazelabel"):
        learn.load(tmp_path / "model.h5")


def test_the_first_line_holds_the_checksum_that_the_manual_describes():
    content = FOREST.read_bytes()
    line = f"gazelabel model 1 sha256 {hashlib.sha256(content[512:]).hexdigest()}\n"
    assert content.startswith(line.encode())
