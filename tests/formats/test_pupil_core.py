import pickle
import shutil

import cv2
import msgpack
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gazelabel.errors import FileError
from gazelabel.formats.registry import read_recording
from gazelabel.recording.geometry import angle_between_deg
from tests.formats.damaged_file import damaged

MATRIX = [[800.0, 0, 640], [0, 800, 360], [0, 0, 1]]


def write_records(path, records):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(b"".join(msgpack.packb((r.get("topic", "x"), msgpack.packb(r))) for r in records))


def gaze(count=20, **fields):
    sample = {"topic": "gaze.2d.01.", "norm_pos": (0.75, 0.75), "confidence": 0.9} | fields
    return [sample | {"timestamp": -5 + index / 100} for index in range(count)]


def write_lens(folder, cam_type="radial", terms=(0.0,) * 5):
    lens = {"camera_matrix": MATRIX, "dist_coefs": [list(terms)], "cam_type": cam_type}
    (folder / "world.intrinsics").write_bytes(msgpack.packb({"version": 1, "(1280, 720)": lens}))


@pytest.fixture
def folder(tmp_path):
    write_records(tmp_path / "000/gaze.pldata", gaze())
    write_lens(tmp_path / "000")
    return tmp_path / "000"


def test_the_recording_has_the_samples_of_its_own_export(data):
    recording = read_recording(data / "pupil-core/one-eye")
    table = np.genfromtxt(data / "pupil-core/one-eye/exports/000/gaze_positions.csv", delimiter=",")[1:]
    rows = np.searchsorted(
        recording.times_s, table[:, 0] - table[0, 0] + recording.videos[1].times_s[0] - 1e-6
    )
    kept = recording.valid[rows]
    assert kept.sum() > 750
    expected_px = np.column_stack([table[:, 3] * 1280, (1 - table[:, 4]) * 720])
    np.testing.assert_allclose(recording.gaze_px[rows][kept], expected_px[kept])
    np.testing.assert_allclose(recording.right.direction[rows][kept], table[kept, 12:15], atol=1e-6)
    assert recording.left is None
    assert [(video.name, len(video)) for video in recording.videos] == [("scene", 205), ("right eye", 777)]


def test_without_3d_gaze_the_lens_gives_the_same_directions(data, tmp_path):
    source = data / "pupil-core/one-eye"
    with (source / "gaze.pldata").open("rb") as file:
        records = [msgpack.unpackb(payload) for _, payload in msgpack.Unpacker(file)]
    flat = [{key: record[key] for key in ("timestamp", "norm_pos", "confidence")} for record in records]
    write_records(tmp_path / "gaze.pldata", flat)
    shutil.copy(source / "world.intrinsics", tmp_path)
    errors_deg = angle_between_deg(read_recording(tmp_path).direction, read_recording(source).direction)
    assert np.nanmedian(errors_deg) < 0.01


def test_a_lone_gaze_file_opens_with_both_eyes(data):
    folder = data / "pupil-core/binocular-gaze-only"
    for path in (folder, *folder.iterdir()):
        recording = read_recording(path)
        assert (recording.name, recording.path.suffix, len(recording)) == (
            "binocular_only_gaze",
            ".pldata",
            665,
        )
    assert recording.right.position_mm[0, 0] > recording.left.position_mm[0, 0] + 50
    assert recording.gaze_px is None


def test_an_uncalibrated_recording_says_so(data):
    for name in ("", "gaze.pldata", "pupil.pldata", "info.player.json"):
        with pytest.raises(FileError, match=r"'gaze.pldata' is empty.*not calibrated.*Pupil Player"):
            read_recording(data / "pupil-core/uncalibrated" / name)


def test_it_opens_from_its_parent_and_its_files(folder):
    for path in (folder, folder.parent, *folder.iterdir()):
        recording = read_recording(path)
        assert (recording.name, recording.path) == ("000", folder)
    assert recording.gaze_px[0].tolist() == [960, 180]
    assert recording.azimuth_deg[0] == pytest.approx(np.degrees(np.arctan(320 / 800)))
    assert recording.elevation_deg[0] > 10


def test_a_fisheye_lens_is_inverted(folder):
    terms = np.array([-0.18, 0.04, -0.05, 0.02])
    point = np.array([0.7, -0.3, 1.0])
    pixel = cv2.fisheye.projectPoints(point[None, None], np.zeros(3), np.zeros(3), np.array(MATRIX), terms)[0]
    x, y = pixel.ravel().tolist()
    write_records(folder / "gaze.pldata", gaze(norm_pos=(x / 1280, 1 - y / 720)))
    write_lens(folder, "fisheye", terms.tolist())
    assert angle_between_deg(read_recording(folder).direction[0], point) < 1e-4


def test_eyes_may_be_keyed_by_text_and_a_point_may_lie_behind_the_head(folder):
    normals = {"0": (0, 0, 1), "1": (1, 0, 0)}
    write_records(folder / "gaze.pldata", gaze(gaze_normals_3d=normals, gaze_point_3d=(-500, 0, -500)))
    recording = read_recording(folder)
    assert recording.left.direction[0].tolist() == [1, 0, 0]
    assert recording.azimuth_deg[0] == pytest.approx(45)


def test_a_lost_eye_does_not_cut_up_the_other_but_a_blink_is_lost(folder):
    samples = gaze(topic="gaze.2d.0.")
    for index in range(1, 20, 2):
        samples[index] |= {"topic": "gaze.2d.1.", "confidence": 0.1}
    samples[10]["confidence"] = samples[12]["confidence"] = 0.0
    write_records(folder / "gaze.pldata", samples)
    recording = read_recording(folder)
    assert recording.times_s[~recording.valid] == pytest.approx([0.10, 0.11, 0.12])
    assert recording.valid.sum() == 8


def test_a_sample_that_was_written_late_is_dropped(folder):
    samples = gaze(300)
    write_records(folder / "gaze.pldata", [*samples[:5], *samples[6:], samples[5]])
    recording = read_recording(folder)
    assert len(recording) == 299
    assert "late" in recording.repairs[0]


def test_offline_mappings(folder):
    first, second = (folder / f"offline_data/gaze-mappings/{name}-1f.pldata" for name in ("One", "Two"))
    write_records(first, gaze(7))
    assert len(read_recording(folder)) == 20
    assert "gaze-mappings" in read_recording(folder).repairs[0]
    (folder / "gaze.pldata").write_bytes(b"")
    for path in (folder, first):
        recording = read_recording(path)
        assert (recording.path, len(recording), recording.scene_size_px) == (first, 7, (1280, 720))
    write_records(second, gaze(9))
    with pytest.raises(FileError, match=r"One-1f.*Two-1f"):
        read_recording(folder)
    assert len(read_recording(second)) == 9


def test_growing_fixations_and_runs_of_blink_onsets_are_one_event_each(folder):
    write_records(folder / "fixations.pldata", [{"timestamp": -5, "duration": ms} for ms in (30, 40, 50)])
    kinds = {-4.9: "onset", -4.89: "onset", -4.87: "offset", -4.86: "offset", -4.82: "onset"}
    write_records(
        folder / "blinks.pldata", [{"timestamp": time, "type": kind} for time, kind in kinds.items()]
    )
    track = read_recording(folder).tracks["vendor"]
    assert (track.starts.tolist(), track.stops.tolist()) == ([0, 10], [6, 14])
    assert track.labels()[[0, 10]].tolist() == ["fixation", "blink"]


def test_a_video_in_parts(folder):
    for stem, start_s in (("eye1", -5), ("eye1_001", -3)):
        (folder / f"{stem}.mp4").write_bytes(b"not opened")
        np.save(folder / f"{stem}_timestamps.npy", start_s + np.arange(2) / 10)
    (video,) = read_recording(folder).videos
    assert video.name == "left eye"
    assert video.times_s == pytest.approx([0, 0.1, 2, 2.1])


def test_no_pickle_is_loaded(folder):
    class Trace:
        def __reduce__(self):
            return (folder / "loaded").touch, ()

    (folder / "world.mp4").write_bytes(b"video")
    np.save(folder / "world_timestamps.npy", np.array([Trace()]))
    for name in ("world.intrinsics", "pupil_data"):
        (folder / name).write_bytes(pickle.dumps(Trace()))
    repairs = " ".join(read_recording(folder).repairs)
    assert "Left out the video" in repairs
    assert "nominal lens" in repairs
    (folder / "gaze.pldata").unlink()
    with pytest.raises(FileError, match="pickle"):
        read_recording(folder)
    assert not (folder / "loaded").exists()


def test_a_cut_file_gives_its_whole_records(folder):
    content = (folder / "gaze.pldata").read_bytes()
    (folder / "gaze.pldata").write_bytes(content[: len(content) // 2 + 9])
    recording = read_recording(folder)
    assert len(recording) == 10
    assert "cut off" in recording.repairs[0]


def test_damaged_files_are_read_or_refused(folder):
    write_records(folder / "gaze.pldata", gaze(4) + gaze(8, gaze_point_3d=(1.0, 2.0, 3.0))[4:])
    write_records(folder / "fixations.pldata", [{"timestamp": -5.0, "duration": 30.0}])
    write_records(folder / "blinks.pldata", [{"timestamp": -5.0, "type": "onset"}])
    (folder / "world.mp4").write_bytes(b"")
    np.save(folder / "world_timestamps.npy", np.arange(4.0))

    @settings(max_examples=200)
    @given(st.sampled_from(sorted(set(folder.iterdir()) - {folder / "world.mp4"})), st.integers(0, 10**6))
    def check(file, seed):
        with damaged(file, seed):
            try:
                recording = read_recording(folder)
            except FileError:
                assert file.name == "gaze.pldata"
            else:
                assert 2 <= len(recording) <= 8

    check()
