"""Seeded cuts and corruption of whole recordings: what is whole is read, or there is a message."""

import contextlib
import shutil

import numpy as np
import pytest

from gazelabel.errors import FileError
from gazelabel.formats import hdf5
from gazelabel.formats.registry import read_recording
from tests.formats.test_matlab_hdf5 import save_73
from tests.synthetic import recording_of, track_of


def readings_after_damage(path, files, rounds):
    """The recordings that are still read when one file at a time is cut or has bytes changed."""
    generator = np.random.default_rng(5)
    for turn in range(rounds):
        file = files[turn % len(files)]
        whole = file.read_bytes()
        damaged = np.frombuffer(whole, np.uint8).copy()
        if generator.random() < 0.25:
            damaged = damaged[: generator.integers(len(whole))]
        else:
            damaged[generator.integers(len(whole), size=4)] = generator.integers(256, size=4)
        file.write_bytes(damaged.tobytes())
        with contextlib.suppress(FileError):
            yield read_recording(path)
        file.write_bytes(whole)


def test_a_damaged_container_keeps_its_samples_or_is_refused(tmp_path):
    whole, path = recording_of(np.arange(50.0)), tmp_path / "a.h5"
    hdf5.write_container(path, whole.with_tracks({"anna": track_of("F30 S20", clock=whole.clock)}))
    found = list(readings_after_damage(path, [path], 100))
    assert 0 < len(found) < 100
    assert all(np.array_equal(each.direction, whole.direction) for each in found)


def test_a_damaged_matlab_73_recording_is_read_or_refused(tmp_path):
    fields = {"T": np.arange(50) / 300, "ETG": {"EIHvector": np.tile([0.0, 0, 1], (50, 1))}}
    path = save_73(tmp_path / "PrIdx_1_TrIdx_1.mat", {"ProcessData": fields})
    found = list(readings_after_damage(path, [path], 100))
    assert 0 < len(found) < 100
    assert all(np.array_equal(each.times_s, fields["T"]) for each in found)


@pytest.mark.parametrize("name", ["with-video", "three-parts-old"])
def test_a_damaged_neon_recording_is_read_or_refused(data, tmp_path, name):
    for file in (data / "neon-native" / name).iterdir():
        if file.suffix in (".raw", ".time", ".dtype", ".bin") and file.stat().st_size:
            shutil.copyfile(file, tmp_path / file.name)
    files, samples = sorted(tmp_path.iterdir()), len(read_recording(tmp_path))
    found = list(readings_after_damage(tmp_path, files, 2 * len(files)))
    assert len(found) > len(files)
    for each in found:
        assert len(each) <= samples
        assert np.allclose(np.linalg.norm(each.direction[each.valid], axis=1), 1)


@pytest.mark.parametrize(
    "name", ["tobii-screen/studio331_120hz_13s.tsv", "lund2013/recordings/TH20_trial1_labelled_MN.mat"]
)
def test_a_damaged_export_is_read_or_refused(data, tmp_path, name):
    path = shutil.copyfile(data / name, tmp_path / (data / name).name)
    samples = len(read_recording(path))
    for each in readings_after_damage(path, [path], 12):
        assert len(each) <= samples
        assert np.allclose(np.linalg.norm(each.direction[each.valid], axis=1), 1)
