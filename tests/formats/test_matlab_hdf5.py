import shutil
from pathlib import Path

import h5py
import numpy as np
import pytest
import scipy.io

from gazelabel.errors import FileError
from gazelabel.formats.gaze_in_wild_labels import is_label_data, read_label_data
from gazelabel.formats.matlab import holds, read_struct
from gazelabel.formats.registry import read_recording
from tests.synthetic import runs_of

POINTS = np.arange(10.0).reshape(5, 2)
SQUARE = np.array([[1, 2], [3, 4]], np.int16)


def save_73(path, variables):
    """As `save -v7.3` lays a file out."""
    with h5py.File(path, "w", userblock_size=512) as root:
        put(root, variables)
    with path.open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file, HDF5 schema 1.00 .".ljust(116) + bytes(8) + b"\0\2IM")
    return path


def put(group, fields):
    for name, value in fields.items():
        if isinstance(value, dict):
            node, kind = group.create_group(name), "struct"
            put(node, value)
        elif isinstance(value, str):
            node, kind = group.create_dataset(name, data=[[ord(each)] for each in value], dtype="u2"), "char"
        elif not np.size(value):
            node, kind = group.create_dataset(name, data=[0, 0], dtype="u8"), "double"
            node.attrs["MATLAB_empty"] = np.uint8(1)
        else:
            node = group.create_dataset(name, data=np.atleast_2d(value).T, compression="gzip")
            kind = node.dtype.name if node.dtype.kind in "iu" else "double"
        node.attrs["MATLAB_class"] = np.bytes_(kind)


@pytest.fixture
def path(tmp_path):
    inner = {"points": POINTS, "turned": POINTS.T, "square": SQUARE}
    return save_73(
        tmp_path / "a.mat", {"Wanted": {"inner": inner, "text": "ab", "nothing": [], "complex": 1j}}
    )


def test_fields_come_in_matlabs_shape(path):
    content = read_struct(path, "Wanted")
    assert np.array_equal(content.required("inner.points", 2), POINTS)
    assert np.array_equal(content.required("inner.turned", 2, rows=5), POINTS)
    assert np.array_equal(content.required("inner.square", 2), SQUARE)
    assert content.optional("nothing") is content.optional("absent.too") is content.optional("text.a") is None
    for field in ("text", "complex", "inner"):
        with pytest.raises(FileError, match=f"Wanted.{field} is not"):
            content.optional(field)
    assert [holds(path, name) for name in ("Wanted", "Wante", "inner")] == [True, False, False]
    with pytest.raises(FileError, match="no variable Other"):
        read_struct(path, "Other")


def test_a_file_that_matlab_wrote_is_recognised_although_its_header_says_7_0():
    path = Path(scipy.io.__file__).parent / "matlab/tests/data/testhdf5_7.4_GLNX86.mat"
    if not path.exists():
        pytest.skip("SciPy is installed without its test files")
    assert holds(path, "testdouble")


def test_a_lund_recording_is_the_same_in_both_versions(data, tmp_path):
    original = Path(shutil.copy(min((data / "lund2013/recordings").rglob("*.mat")), tmp_path))
    expected = read_recording(original)
    variable = scipy.io.loadmat(original, simplify_cells=True)["ETdata"]
    original.unlink()
    found = read_recording(save_73(original, {"ETdata": variable}))
    assert np.array_equal(found.times_s, expected.times_s)
    assert np.array_equal(found.direction, expected.direction, equal_nan=True)
    assert found.tracks == expected.tracks and len(found.tracks) == 1


def test_renamed_label_data_is_recognised(tmp_path):
    fields = {"T": np.arange(5) / 300, "Labels": [1, 1, 3, 0, 2], "LbrIdx": 6}
    path = save_73(tmp_path / "mine.mat", {"LabelData": fields})
    coder, track = read_label_data(path)
    assert (is_label_data(path), coder, runs_of(track)) == (True, "labeller6", "F2 S1 U1 P1")


def test_a_link_to_another_file_is_not_followed(path, tmp_path):
    other = save_73(tmp_path / "other.mat", {"points": POINTS})
    with h5py.File(path, "r+") as root:
        root["Wanted/far"] = h5py.ExternalLink(str(other), "points")
    with pytest.raises(FileError, match="as a link"):
        read_struct(path, "Wanted").required("far", 2)


def test_a_file_cut_off_is_refused(path):
    content = path.read_bytes()
    for size in range(100, len(content), 397):
        path.write_bytes(content[:size])
        with pytest.raises(FileError, match="cut off"):
            read_struct(path, "Wanted").required("inner.points", 2)
