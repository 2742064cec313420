"""Finding out whether Qt can run, before it is imported: it would end the process without a word."""

import ctypes
import os
import sys

from gazelabel.errors import GazelabelError

# What Qt loads from the system on Linux, with the Debian package of each.
DRAWING_LIBRARIES = {
    "libEGL.so.1": "libegl1",
    "libGL.so.1": "libgl1",
    "libdbus-1.so.3": "libdbus-1-3",
    "libfontconfig.so.1": "libfontconfig1",
    "libglib-2.0.so.0": "libglib2.0-0",
    "libxkbcommon.so.0": "libxkbcommon0",
}
X11_LIBRARIES = {
    "libxcb-cursor.so.0": "libxcb-cursor0",
    "libxcb-icccm.so.4": "libxcb-icccm4",
    "libxcb-keysyms.so.1": "libxcb-keysyms1",
    "libxcb-shape.so.0": "libxcb-shape0",
    "libxkbcommon-x11.so.0": "libxkbcommon-x11-0",
}


def has_display() -> bool:
    if not sys.platform.startswith("linux"):
        return True
    if os.environ.get("QT_QPA_PLATFORM") in ("offscreen", "minimal"):
        return False
    return bool(os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY"))


def require_libraries(*, on_screen: bool) -> None:
    if not sys.platform.startswith("linux"):
        return
    uses_x11 = on_screen and os.environ.get("DISPLAY") and not os.environ.get("WAYLAND_DISPLAY")
    needed = DRAWING_LIBRARIES | (X11_LIBRARIES if uses_x11 else {})
    if missing := [package for library, package in needed.items() if not _loads(library)]:
        install = f"sudo apt-get install {' '.join(missing)}"
        raise GazelabelError(f"Qt needs system libraries that are missing. On Debian or Ubuntu: {install}")


def _loads(library: str) -> bool:
    try:
        ctypes.CDLL(library)
    except OSError:
        return False
    return True
