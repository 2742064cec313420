"""Videos in which every frame shows its own number, so that a test can tell which one it got."""

from fractions import Fraction

import av
import numpy as np

BITS = 16
TICKS_PER_S = 60_000


def numbered_image(number, size=(160, 120), backdrop=None):
    """The number as 4 x 4 black and white blocks in the top half, over a texture that moves."""
    width, height = size
    if backdrop is None:
        backdrop = np.random.default_rng(0).integers(64, 192, (height, width, 1), np.uint8).repeat(3, 2)
    image = np.roll(backdrop, 2 * number, axis=1)
    for bit in range(BITS):
        row, column = divmod(bit, 4)
        rows = slice(row * height // 8, (row + 1) * height // 8)
        image[rows, column * width // 4 : (column + 1) * width // 4] = 255 * (number >> bit & 1)
    return image


def number_in(rgb):
    """The number that a frame shows, at whatever size it has been scaled to."""
    height, width = rgb.shape[:2]
    centres = [((2 * (bit // 4) + 1) * height // 16, (2 * (bit % 4) + 1) * width // 8) for bit in range(BITS)]
    return sum(int(rgb[centre][:3].mean() > 127) << bit for bit, centre in enumerate(centres))


def write_numbered_video(
    path,
    times_s,
    size=(160, 120),
    *,
    b_frames=2,
    key_distance=30,
    first_timestamp_s=0.0,
    first_number=0,
    open_gop=False,
    index_at_front=False,
    audio_first=False,
    codec="libx264",
    backdrop=None,
):
    """Write one frame for each time, in the container that the suffix names, and return `path`."""
    times_s = np.asarray(times_s) - times_s[0] + first_timestamp_s
    rate_hz = round(1 / np.median(np.diff(times_s))) if len(times_s) > 1 else 30
    time_base = Fraction(1, rate_hz if path.suffix == ".avi" else TICKS_PER_S)
    options = {"g": str(key_distance), "bf": "0" if codec == "mjpeg" else str(b_frames)}
    if codec == "libx264":
        tuning = f"scenecut=0:b-adapt=0:open-gop={open_gop:d}"
        options |= {"preset": "superfast", "x264-params": tuning}
    else:
        options |= {"qmax": "4", "sc_threshold": "1000000000"}
    with av.open(str(path), "w", options={"movflags": "faststart"} if index_at_front else {}) as container:
        audio = container.add_stream("aac", 8000, layout="mono") if audio_first else None
        video = container.add_stream(codec, rate_hz, options)
        video.width, video.height = size
        video.pix_fmt = "yuvj420p" if codec == "mjpeg" else "yuv420p"
        video.time_base = video.codec_context.time_base = time_base
        if audio:
            samples = np.zeros((1, round(8000 * times_s[-1]) + 1), np.float32)
            silence = av.AudioFrame.from_ndarray(samples, format="fltp", layout="mono")
            silence.sample_rate, silence.pts = 8000, 0
            container.mux(audio.encode(silence) + audio.encode(None))
        for number, time_s in enumerate(times_s, first_number):
            frame = av.VideoFrame.from_ndarray(numbered_image(number, size, backdrop), format="rgb24")
            frame.pts, frame.time_base = round(time_s / time_base), time_base
            container.mux(video.encode(frame))
        container.mux(video.encode(None))
    return path
