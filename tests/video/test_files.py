import cv2
import numpy as np
import pytest

from gazelabel.errors import FileError
from gazelabel.video.encode import write_video
from gazelabel.video.index import frame_times_s
from gazelabel.video.still import read_still
from tests.numbered_video import number_in, numbered_image, write_numbered_video

UNEVEN_S = np.delete(np.arange(40) / 30, [5, 6, 20])


def frames_by_opencv(path):
    capture = cv2.VideoCapture(str(path))
    frames = []
    while (bgr := capture.read()[1]) is not None:
        frames.append(bgr[..., ::-1])
    capture.release()
    return frames


def test_times_are_in_presentation_order_from_the_first_frame(tmp_path):
    path = write_numbered_video(tmp_path / "v.mp4", UNEVEN_S, first_timestamp_s=3.5, audio_first=True)
    np.testing.assert_allclose(frame_times_s(path), UNEVEN_S, atol=1e-4)


def test_times_of_a_lund_stimulus(data):
    np.testing.assert_allclose(frame_times_s(data / "lund2013/stimuli/BergoDalbana.avi"), np.arange(203) / 25)


@pytest.mark.parametrize("grey", [False, True])
def test_a_written_video_has_its_frames_and_times(tmp_path, grey):
    images = (numbered_image(number, (161, 121)) for number in range(len(UNEVEN_S)))
    write_video(tmp_path / "v.mp4", (image[..., 0] if grey else image for image in images), UNEVEN_S - 7)
    np.testing.assert_allclose(frame_times_s(tmp_path / "v.mp4"), UNEVEN_S, atol=1e-4)
    assert [number_in(rgb) for rgb in frames_by_opencv(tmp_path / "v.mp4")] == list(range(len(UNEVEN_S)))


def test_a_written_video_keeps_its_colours(tmp_path):
    write_video(tmp_path / "v.mp4", [np.full((48, 64, 3), (200, 90, 30), np.uint8)], np.zeros(1))
    np.testing.assert_allclose(frames_by_opencv(tmp_path / "v.mp4")[0][20, 20], (200, 90, 30), atol=4)


def test_a_failed_video_leaves_no_file(tmp_path):
    with pytest.raises(ValueError, match="longer"):
        write_video(tmp_path / "v.mp4", [numbered_image(0)], UNEVEN_S)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("suffix", [".png", ".bmp", ".tiff", ".jpg"])
def test_a_still_is_read_as_rgb_whatever_its_name(tmp_path, suffix):
    path = tmp_path / f"Bär 100%d Москва{suffix}"
    path.write_bytes(cv2.imencode(suffix, np.full((31, 45, 3), (30, 90, 200), np.uint8))[1].tobytes())
    image = read_still(path)
    assert image.flags.c_contiguous
    np.testing.assert_allclose(image, np.full((31, 45, 3), (200, 90, 30)), atol=3)


@pytest.mark.parametrize("suffix", [".png", ".jpg"])
def test_half_a_still_is_refused(tmp_path, suffix):
    content = cv2.imencode(suffix, numbered_image(5))[1].tobytes()
    (tmp_path / f"half{suffix}").write_bytes(content[: len(content) // 2])
    with pytest.raises(FileError, match="damaged"):
        read_still(tmp_path / f"half{suffix}")


@pytest.mark.parametrize(("read", "name"), [(frame_times_s, "bad.mp4"), (read_still, "bad.png")])
@pytest.mark.parametrize(("content", "cause"), [(None, "missing"), (b"", "empty"), (b"x,y\n" * 99, "not a")])
def test_a_bad_file_is_named_with_its_cause(tmp_path, read, name, content, cause):
    if content is not None:
        (tmp_path / name).write_bytes(content)
    with pytest.raises(FileError, match=f"{name}: is {cause}"):
        read(tmp_path / name)
