"""A video kept as a folder of pictures: `0.jpg`, `1.jpg` and so on."""

from pathlib import Path

import av

from gazelabel.errors import system_cause

# Several times an 8K picture at the highest quality.
LARGEST_PICTURE_BYTES = 128 * 2**20
START_OF_SCAN, END_OF_IMAGE = b"\xff\xda", b"\xff\xd9"


def folder_frame(folder: Path, number: int) -> av.VideoFrame | str:
    """One frame, or a sentence that says what is wrong with its picture."""
    file = folder / f"{number}.jpg"
    name = f"{folder.name}/{file.name}"
    try:
        found = next((each for each in (file, file.with_suffix(".JPG")) if each.is_file()), None)
        if found is None:
            return f"{name} is missing."
        if found.stat().st_size > LARGEST_PICTURE_BYTES:
            return f"{name} is too large to be a frame."
        content = found.read_bytes()
    except OSError as error:
        return f"{name} cannot be read: {system_cause(error)}."
    return _decoded(content) or f"{name} is damaged, cut off or not a JPEG picture."


def _decoded(content: bytes) -> av.VideoFrame | None:
    if content.rfind(END_OF_IMAGE) <= content.find(START_OF_SCAN):
        return None
    # Opening the file as a container would decode it twice, once to learn its format.
    codec = av.CodecContext.create("mjpeg", "r")
    codec.options = {"err_detect": "explode"}
    codec.thread_count = 1
    try:
        return next(iter(codec.decode(av.Packet(content))), None)
    except av.FFmpegError:
        return None
