"""What a video file holds, found without decoding it."""

import contextlib
import threading
import zlib
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import chain, islice
from pathlib import Path
from typing import Any

import av
import numpy as np
from av.container import InputContainer

from gazelabel.arrays import Floats, Ints
from gazelabel.errors import FileError, system_cause
from gazelabel.progress import give_way
from gazelabel.video.program_stream import is_program_stream, shown_stamps

NOT_A_VIDEO = "is not a video, or was cut off before it was finished"
# An AVI index points at a chunk's header, and a packet at the data after it.
CHUNK_HEADER_BYTES = 8
# These pack several frames into one block, so a frame has no position of its own.
WITHOUT_POSITIONS = ("mpeg", "asf")
# FFmpeg 7 would take a "%d" in a picture's name for a series of numbered files.
LITERAL_NAME = {"pattern_type": "none"}
# Listing is all Python. Several videos at once would be no quicker, and would crowd out the UI thread.
_LISTING = threading.Lock()
ROWS_AT_ONCE = 500

Row = tuple[int, int, bool, bool]
"""A packet's position, its decoding time, whether it is a key frame, and whether it is shown."""


def open_video(path: Path) -> InputContainer:
    """Open a file that has a video stream which can be decoded."""
    try:
        with path.open("rb") as file:
            if not file.read(1):
                raise FileError(path, "is empty")
    except FileNotFoundError as error:
        raise FileError(path, "is missing") from error
    except OSError as error:
        raise FileError(path, f"cannot be read: {system_cause(error)}") from error
    try:
        # Absolute, because FFmpeg takes what precedes a colon in a relative name for a protocol.
        container = av.open(str(path.absolute()), metadata_errors="replace", container_options=LITERAL_NAME)
    except av.FFmpegError as error:
        raise FileError(path, NOT_A_VIDEO) from error
    videos = container.streams.video
    # FFmpeg offers to render plain text as a film of a terminal.
    if not videos or videos[0].codec_context is None or container.format.name == "tty":
        container.close()
        raise FileError(path, NOT_A_VIDEO)
    if videos[0].codec_context.name == "mjpeg":
        # This decoder does not mark the frames that it had to patch up.
        videos[0].codec_context.options = {"err_detect": "explode"}
    return container


def video_packets(container: InputContainer) -> Iterator["av.Packet[Any]"]:
    """Packets in decoding order, from the present position for as far as the file can be read."""
    with contextlib.suppress(av.FFmpegError):
        for packet in container.demux(container.streams.video[0]):
            if packet.size:
                yield packet


def shown_at(packet: "av.Packet[Any]") -> int:
    """When a packet's frame is shown, in the stream's ticks."""
    return (packet.dts or 0) if packet.pts is None else packet.pts


def frame_times_s(path: Path) -> Floats:
    """Each frame's time in presentation order, in seconds from the first frame."""
    with open_video(path) as container:
        time_base = container.streams.video[0].time_base
        packets = (packet for packet in video_packets(container) if not packet.is_discard)
        if is_program_stream(container):
            stamps = shown_stamps(packets).tolist()
        else:
            stamps = [packet.dts if packet.pts is None else packet.pts for packet in packets]
    if not stamps:
        raise FileError(path, "holds no frames")
    if time_base is None or None in stamps:
        raise FileError(path, "has frames without times; convert it to MP4")
    ticks = np.sort(np.array(stamps, np.int64))
    return np.asarray((ticks - ticks[0]) * time_base.numerator / time_base.denominator, np.float64)


def first_frame_s(path: Path) -> float:
    """The time that a player shows at the first frame, which is above 0 if the sound begins earlier."""
    with open_video(path) as container:
        stream = container.streams.video[0]
        if stream.start_time is None or stream.time_base is None:
            return 0.0
        # MP4 has a timeline that begins at 0. In other files it begins with the earliest stream.
        origin_s = 0.0 if "mp4" in container.format.name else (container.start_time or 0) / av.time_base
        return max(0.0, float(stream.start_time * stream.time_base) - origin_s)


@dataclass(frozen=True, eq=False)
class PacketIndex:
    """Where a file's packets are, in decoding order."""

    offsets: Ints
    """Position of each packet in the file, in bytes."""
    stamps: Ints
    """Decoding time of each packet, in the stream's ticks."""
    keys: Ints
    """The packets at which decoding can start."""
    frames_before: Ints
    """How many frames are shown of the packets before each one; a last entry counts them all."""
    checksums: Ints | None = None
    """Of each packet's content, in a file whose positions do not tell packets apart."""
    shown_stamps: Ints | None = None
    """When each packet is shown, in such a file. It states few times, and a seek changes the guesses."""

    @property
    def frame_count(self) -> int:
        return int(self.frames_before[-1])

    def bytes_past(self, packet: "av.Packet[Any]", number: int) -> int:
        """How far a packet lies beyond the one of that number: 0 if it is that one."""
        distance = (packet.pos or 0) - int(self.offsets[number])
        return 0 if distance == CHUNK_HEADER_BYTES else distance


def index_packets(container: InputContainer, times_s: Floats) -> PacketIndex:
    """Index a file that has just been opened, and that should have a frame for each of `times_s`.

    The file's own table is used where it is complete: that spares reading gigabytes, and keeps the
    frames' numbers right beyond a damaged stretch.
    """
    rows: Iterable[Row]
    checksums = ticks = None
    if container.format.name not in WITHOUT_POSITIONS and _has_complete_table(container):
        rows = (
            (entry.pos, entry.timestamp, entry.is_keyframe, not entry.is_discard)
            for entry in container.streams.video[0].index_entries
            if entry.size
        )
    else:
        rows, ticks, checksums = _read_through(container)
        rows = _up_to_a_gap(container, rows, ticks, times_s)
    with _LISTING:
        listed = np.fromiter(chain.from_iterable(_giving_way(rows)), np.int64)
    offsets, stamps, is_key, is_shown = listed.reshape(-1, 4).T
    keys, frames_before = np.flatnonzero(is_key), np.concatenate([[0], np.cumsum(is_shown)])
    return PacketIndex(offsets, stamps, keys, frames_before, checksums, None if checksums is None else ticks)


def _giving_way(rows: Iterable[Row]) -> Iterator[Row]:
    remaining = iter(rows)
    while some := list(islice(remaining, ROWS_AT_ONCE)):
        give_way()
        yield from some


def checksum_of(packet: "av.Packet[Any]") -> int:
    return zlib.crc32(memoryview(packet))


def _read_through(container: InputContainer) -> tuple[list[Row], Ints, Ints | None]:
    """Each packet's row, when it is shown, and its checksum if the file has no positions."""
    rows, checksums, needs_checksums = [], [], container.format.name in WITHOUT_POSITIONS

    def listed() -> Iterator["av.Packet[Any]"]:
        for packet in video_packets(container):
            stamp = shown_at(packet) if packet.dts is None else packet.dts
            rows.append((packet.pos or 0, stamp, packet.is_keyframe, not packet.is_discard))
            if needs_checksums:
                checksums.append(checksum_of(packet))
            yield packet

    is_mpeg = is_program_stream(container)
    ticks = shown_stamps(listed()) if is_mpeg else np.fromiter(map(shown_at, listed()), np.int64)
    return rows, ticks, np.array(checksums, np.int64) if needs_checksums else None


def _up_to_a_gap(container: InputContainer, rows: list[Row], ticks: Ints, times_s: Floats) -> list[Row]:
    if not 1 < len(rows) < len(times_s):
        return rows
    # Frames are missing. Past a gap that the recording's clock lacks, counting would name the wrong ones.
    file_s = ticks * float(container.streams.video[0].time_base or 0)
    rising_s = np.sort(file_s)
    excess_s = np.diff(rising_s) - np.diff(times_s[: len(rows)])
    gaps = np.flatnonzero(excess_s > 0.75 * np.median(np.diff(rising_s)))
    return rows[: np.argmax(file_s > rising_s[gaps[0]])] if len(gaps) else rows


def _has_complete_table(container: InputContainer) -> bool:
    stream = container.streams.video[0]
    # PyAV 15, the last for Apple processors under macOS 13, does not show the table.
    if not hasattr(stream, "index_entries") or not len(entries := stream.index_entries):
        return False
    if container.format.name == "avi":
        # AVI counts dropped frames but does not list them.
        return 0 < stream.frames <= entries[len(entries) - 1].timestamp + 1
    return "mp4" in container.format.name and len(entries) == stream.frames
