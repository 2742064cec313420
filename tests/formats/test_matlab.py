import contextlib
import itertools
import os

import numpy as np
import pytest
from scipy.io import savemat

from gazelabel.errors import FileError
from gazelabel.formats.matlab import holds, read_struct

POINTS = np.arange(10.0).reshape(5, 2)


@pytest.fixture(params=[True, False], ids=["compressed", "plain"])
def path(tmp_path, request):
    content = {"inner": {"points": POINTS, "turned": POINTS.T}, "text": "words", "nothing": []}
    savemat(tmp_path / "a.mat", {"before": 1, "Wanted": content}, do_compression=request.param)
    return tmp_path / "a.mat"


def test_fields_are_read_whichever_way_round_they_were_stored(path):
    content = read_struct(path, "Wanted")
    assert np.array_equal(content.required("inner.points", 2), POINTS)
    assert np.array_equal(content.required("inner.turned", 2, rows=5), POINTS)
    assert content.optional("nothing") is content.optional("absent.too") is None
    with pytest.raises(FileError, match=r"Wanted\.text is not"):
        content.optional("text")
    assert [holds(path, name) for name in ("Wanted", "Wante", "inner")] == [True, False, False]


def test_a_struct_is_read_from_among_matlab_objects(data):
    content = read_struct(data / "elc-matlab/elc-elc_test.mat", "label_ref")
    assert content.required("Labels")[:26].tolist() == [1] * 25 + [0]


def test_a_file_cut_off_anywhere_is_refused(path):
    for size in reversed(range(path.stat().st_size)):
        os.truncate(path, size)
        with pytest.raises(FileError):
            read_struct(path, "Wanted")


def test_damage_to_any_byte_gives_a_message_or_numbers(path):
    content, refused = path.read_bytes(), 0
    with path.open("r+b", buffering=0) as file:
        for at, value in itertools.product(range(116, len(content)), (0, 7, 9, 14, 0xFF)):
            file.seek(0)
            file.write(content[:at] + bytes([value]) + content[at + 1 :])
            refused += 1
            with contextlib.suppress(FileError):
                assert read_struct(path, "Wanted").required("inner.points", 2).shape[1] == 2
                refused -= 1
    assert refused > 100


@pytest.mark.parametrize(
    ("content", "cause"),
    [(b"", "empty"), (b"MATLAB 7.3 MAT-file", "cut off"), (b"a,b\n1,2\n" * 99, "not a MATLAB file")],
)
def test_other_files_are_told_apart(tmp_path, content, cause):
    (tmp_path / "a.mat").write_bytes(content)
    with pytest.raises(FileError, match=cause):
        read_struct(tmp_path / "a.mat", "Wanted")
