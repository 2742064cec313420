"""Simulated depth videos and frame folders."""

import av
import cv2

from tests.numbered_video import numbered_image


def write_depth_video(path, maps, pixel_format="gray16le"):
    """Lossless Motion JPEG 2000 at 30 Hz."""
    with av.open(str(path), "w", format="mov") as container:
        stream = container.add_stream("jpeg2000", 30, {"pred": "dwt53"})
        stream.height, stream.width = maps[0].shape
        stream.pix_fmt = pixel_format
        for each in maps:
            container.mux(stream.encode(av.VideoFrame.from_ndarray(each, format=pixel_format)))
        container.mux(stream.encode(None))
    return path


def write_frame_folder(folder, numbers, grey=False):
    folder.mkdir(parents=True)
    for number in numbers:
        image = numbered_image(number)
        (folder / f"{number}.jpg").write_bytes(cv2.imencode(".jpg", image[..., 0] if grey else image)[1])
    return folder
