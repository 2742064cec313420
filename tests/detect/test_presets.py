import tomllib
from dataclasses import asdict

import pytest

from gazelabel import __version__
from gazelabel.detect.presets import read_preset, write_preset
from gazelabel.detect.registry import METHODS
from gazelabel.errors import FileError


@pytest.fixture
def path(tmp_path):
    return tmp_path / "mine.toml"


@pytest.mark.parametrize("method", METHODS.values(), ids=METHODS)
def test_every_preset_is_stored_whole_and_comes_back(method, path):
    for parameters in method.presets.values():
        write_preset(path, method, parameters, {"coder": 'Zoë "\\', "file": "\udcff", "absent": None})
        assert read_preset(path) == (method, parameters)
        assert tomllib.loads(path.read_text("utf-8")) == {
            "version": 1,
            "gazelabel": __version__,
            "method": method.name,
            "parameters": asdict(parameters),
            "about": {"coder": 'Zoë "\\', "file": "?"},
        }


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_hand_written_file_may_leave_parameters_out(path, encoding):
    path.write_bytes('method = "ivt"\r\n[parameters]\r\nthreshold_deg_s = 45\r\n'.encode(encoding))
    _, parameters = read_preset(path)
    assert (parameters.threshold_deg_s, parameters.min_duration_ms) == (45, 60)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "needs a line such as method"),
        ("time_s,label", "not a preset"),
        ("version = 2\nnovelty = 1", "version 2"),
        ('version = "one"', "version must be a whole number"),
        ('method = "hmm"', "no method 'hmm'"),
        ('method = "ivt"\nthreshold_deg_s = 4', r"no key 'threshold_deg_s'.*under \[parameters\]"),
        ('method = "ivt"\nparameters = 4', "must be a table"),
        ('method = "ivt"\nparameters.speed = 4', "no parameter 'speed'"),
        ('method = "ivt"\nparameters.threshold_deg_s = nan', "threshold_deg_s must be .* 1 to 1000 deg/s"),
        ('method = "ivt"\nparameters.eye = ["left"]', "eye must be left, right"),
    ],
)
def test_a_bad_file_is_refused_with_its_name_and_the_cause(path, text, message):
    path.write_text(text)
    with pytest.raises(FileError, match=f"mine.toml: .*{message}"):
        read_preset(path)
