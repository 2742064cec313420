import re
import subprocess
import sys
import zipfile
from pathlib import Path

import gazelabel as gl

ROOT = Path(__file__).parents[1]


def test_the_wheel_holds_every_module_and_resource(tmp_path):
    subprocess.run(
        [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path], cwd=ROOT, check=True
    )
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        packed = set(wheel.namelist())
    files = (
        path for path in (ROOT / "gazelabel").rglob("*") if path.is_file() and "__pycache__" not in path.parts
    )
    assert {path.relative_to(ROOT).as_posix() for path in files} <= packed


def test_every_public_name_is_in_the_manual():
    manual = (ROOT / "docs" / "python.md").read_text("utf-8")
    for module in (gl, gl.attention, gl.depth, gl.detect, gl.learn, gl.simulate, gl.statistics):
        prefix = module.__name__.replace("gazelabel", "gl") + "."
        for name in module.__all__:
            assert getattr(module, name)
            assert prefix + name in manual


def test_the_manuals_python_examples_run(data, monkeypatch, capsys):
    monkeypatch.chdir(data / "lund2013" / "recordings")
    names = {}
    for example in re.findall(r"```python\n(.*?)```", (ROOT / "docs" / "python.md").read_text("utf-8"), re.S):
        exec(example, names)
    assert "fixation" in capsys.readouterr().out
