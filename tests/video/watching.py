"""A feed with someone waiting at its end."""

import queue

from gazelabel.recording.streams import SCENE, VideoPart, VideoStream
from gazelabel.video.feed import FrameFeed
from tests.numbered_video import number_in


def stream_of(path, times_s, name=SCENE):
    return VideoStream(name, (VideoPart(path, times_s),))


class Viewer:
    def __init__(self, stream, budget_bytes=None):
        self.delivered = queue.SimpleQueue()
        self.feed = FrameFeed(stream, self.delivered.put, budget_bytes)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.feed.close()

    def picture(self, frame):
        picture = self.feed.request(frame)
        while picture is None or picture.frame != frame:
            picture = self.delivered.get(timeout=30)
        return picture

    def number(self, frame):
        """The number drawn in a frame, or the problem with it."""
        picture = self.picture(frame)
        return picture.problem if picture.image is None else number_in(picture.image)
