"""Signals that are kept in temporary files are the same signals."""

import tempfile
import tracemalloc

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from gazelabel.formats import hdf5
from gazelabel.formats.registry import read_recording
from gazelabel.recording import on_disk
from gazelabel.recording.channels import Channel
from gazelabel.recording.model import SIGNALS, Eye
from tests.synthetic import recording_of


@pytest.fixture(autouse=True)
def even_short_signals(monkeypatch):
    monkeypatch.setattr(on_disk, "FEWEST_BYTES", 1)


def signals_of(recording):
    eyes = [values for eye in (recording.left, recording.right) if eye for values in vars(eye).values()]
    found = [*(getattr(recording, name) for name in SIGNALS), *eyes]
    return [each for each in found if each is not None] + [it.values for it in recording.further_channels]


@pytest.mark.parametrize("name", ["tobii-g3/with-imu", "eyelink/bino1000.asc.gz", "eyelink/mono2000.asc.gz"])
def test_a_recording_is_the_same_on_disk(data, name):
    usual = read_recording(data / name)
    with on_disk.sparing_memory():
        spared = read_recording(data / name)
    on_disk.release_what_was_read()
    assert not any(map(on_disk.is_on_disk, signals_of(usual)))
    assert all(map(on_disk.is_on_disk, signals_of(spared)))
    for ours, theirs in zip(signals_of(spared), signals_of(usual), strict=True):
        assert_array_equal(ours, theirs, strict=True)
    assert (spared.identity, spared.repairs) == (usual.identity, usual.repairs)
    assert all(track.clock is spared.clock for track in spared.tracks.values())


def test_a_container_is_never_in_memory_whole(tmp_path):
    count = 100_000
    eye = Eye(*np.ones((3, count, 3)))
    channels = tuple(Channel(f"sensor_{number}", "", np.ones(count)) for number in range(9))
    recording = recording_of(np.zeros(count), left=eye, right=eye, further_channels=channels)
    hdf5.write_container(tmp_path / "a.h5", recording)
    tracemalloc.start()
    try:
        with on_disk.sparing_memory():
            read_recording(tmp_path / "a.h5")
        assert tracemalloc.get_traced_memory()[1] < sum(each.nbytes for each in signals_of(recording)) / 3
    finally:
        tracemalloc.stop()


def test_signals_of_any_type_and_order_keep_their_values_and_leave_no_file(tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(folder := tmp_path / "temporary"))
    folder.mkdir()
    signals = [np.arange(3, dtype=np.float32), np.arange(12.0).reshape(3, 4).T, np.arange(9.0)[::2]]
    with on_disk.sparing_memory():
        kept = on_disk.on_disk(signals)
    for ours, theirs in zip(kept, signals, strict=True):
        assert_array_equal(ours, theirs, strict=True)
        assert ours.flags.aligned and not ours.flags.writeable
    del kept, ours
    assert not any(folder.iterdir())


def test_without_room_on_disk_they_stay_in_memory(tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "missing"))
    with on_disk.sparing_memory():
        assert on_disk.on_disk([signal := np.ones(5)])[0] is signal
