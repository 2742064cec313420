import csv
import shutil

import av
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gazelabel.errors import FileError
from gazelabel.formats.registry import read_recording
from tests.formats.damaged_file import damaged

EXPORT = "pupil-player-export/burnt-in-marker"


@pytest.fixture
def folder(data, tmp_path):
    (tmp_path / "000").mkdir()
    for file in (data / EXPORT).iterdir():
        shutil.copyfile(file, tmp_path / "000" / file.name)
    return tmp_path / "000"


def rows_of(path):
    return list(csv.DictReader(path.read_text().splitlines()))


def test_gaze_lands_on_the_marker_that_pupil_player_burnt_in(data):
    recording = read_recording(data / EXPORT)
    with av.open(str(recording.scene.parts[0].path)) as container:
        pictures = [frame.to_ndarray(format="rgb24") for frame in container.decode(video=0)]

    def is_marked(frame, point_px):
        """Whether the pink line through a frame's samples passes within two pixels."""
        x, y = point_px.astype(int)
        red, green, _ = pictures[frame][y - 2 : y + 3, x - 2 : x + 3].astype(int).T
        return (red - green > 70).any()

    frames = np.array([recording.scene.frame_at(time_s) for time_s in recording.times_s])
    # A frame with one sample has no line.
    drawn = np.bincount(frames)[frames] > 1
    frames, points_px = frames[drawn], recording.gaze_px[drawn]
    assert len(frames) > 140
    assert all(map(is_marked, frames, points_px))
    assert np.mean(list(map(is_marked, frames - 1, points_px))) < 0.7


@pytest.mark.parametrize("export", [EXPORT, "pupil-core/one-eye/exports/000"])
def test_each_sample_has_the_frame_that_pupil_player_gave_it(data, export):
    recording = read_recording(data / export)
    indices = [int(row["world_index"]) for row in rows_of(data / export / "gaze_positions.csv")]
    assert [recording.scene.frame_at(time_s) + indices[0] for time_s in recording.times_s] == indices


def test_a_missing_lens_is_a_stated_nominal_one(data):
    recording = read_recording(data / EXPORT)
    assert recording.scene_size_px == (1088, 1080)
    assert any("nominal lens (Pupil Invisible's" in repair for repair in recording.repairs)
    inside = read_recording(data / "pupil-core/one-eye/exports/000")
    assert not any("nominal" in repair for repair in inside.repairs)


def test_fixations_have_the_samples_that_they_list(data):
    track = read_recording(data / EXPORT).tracks["vendor"]
    listed = [len(row["base_data"].split()) for row in rows_of(data / EXPORT / "fixations.csv")]
    assert (track.stops - track.starts).tolist()[:-1] == listed[:-1]


def test_it_opens_from_its_parent_and_its_files(folder):
    for path in (folder, folder.parent, *folder.iterdir()):
        recording = read_recording(path)
        assert (recording.name, recording.path) == ("000", folder)


def test_older_column_names_and_a_spreadsheet_change_nothing(folder):
    clean = read_recording(folder)
    for file in folder.glob("*.csv"):
        text = file.read_text().replace("gaze_timestamp,world_index", "timestamp,index")
        file.write_text(text.replace(",", ";").replace(".", ","), "utf-16", newline="\r\n")
    saved = read_recording(folder)
    np.testing.assert_array_equal(saved.direction, clean.direction)
    np.testing.assert_array_equal(saved.scene.times_s, clean.scene.times_s)
    np.testing.assert_array_equal(saved.tracks["vendor"].labels(), clean.tracks["vendor"].labels())


def test_a_renamed_gaze_table_opens_alone(folder):
    recording = read_recording((folder / "gaze_positions.csv").rename(folder / "anna.csv"))
    assert (recording.name, recording.videos, recording.gaze_px) == ("anna", (), None)
    assert recording.valid.all()


def test_an_export_without_samples_says_so(folder):
    file = folder / "gaze_positions.csv"
    file.write_text(file.read_text().splitlines(keepends=True)[0])
    with pytest.raises(FileError, match="has no samples; calibrate"):
        read_recording(folder)


def test_damaged_files_are_read_or_refused(folder):
    (folder / "world.mp4").write_bytes(b"")
    count = len(read_recording(folder))

    @settings(max_examples=60)
    @given(st.sampled_from(sorted(folder.glob("*.csv"))), st.integers(0, 10**6))
    def check(file, seed):
        with damaged(file, seed):
            try:
                recording = read_recording(folder)
            except FileError:
                assert file.name == "gaze_positions.csv"
            else:
                assert len(recording) == count or file.name == "gaze_positions.csv"

    check()
