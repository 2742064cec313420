"""A process that presses Down on the X display at given times, until its input ends; then says how often."""

import ctypes
import os
import select
import sys
import time

DOWN = 0xFF54


def main(interval_s):
    x11, xtest = ctypes.CDLL("libX11.so.6"), ctypes.CDLL("libXtst.so.6")
    x11.XOpenDisplay.restype = ctypes.c_void_p
    display = ctypes.c_void_p(x11.XOpenDisplay(None))
    key, first_s, count = x11.XKeysymToKeycode(display, ctypes.c_ulong(DOWN)) & 255, time.monotonic(), 0
    print(first_s, flush=True)
    while not select.select([sys.stdin], [], [], max(0, first_s + count * interval_s - time.monotonic()))[0]:
        for pressed in (True, False):
            xtest.XTestFakeKeyEvent(display, key, pressed, ctypes.c_ulong(0))
        x11.XSync(display, False)
        count += 1
    print(count, flush=True)
    os._exit(0)  # The window waits for this, and may have a key to answer.


if __name__ == "__main__":
    main(float(sys.argv[1]))
