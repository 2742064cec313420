"""Ten hours against one, each in a new process."""

import json
import statistics
import subprocess
import sys
import time

from tests.benchmarks.lab.material import recording_folder
from tests.benchmarks.lab.verdicts import conclude, judge

HOURS = 10


def figures(hours):
    from tests.benchmarks.drawing import milliseconds, our_gestures
    from tests.benchmarks.lab.memory import resident_mib
    from tests.benchmarks.lab.window import new_window, open_fully

    window, began_s = new_window(), time.perf_counter()
    open_fully(window, recording_folder(hours))
    found = {
        "Reading, filtering and detecting, s": time.perf_counter() - began_s,
        "Memory, MiB": resident_mib(),
    }
    for name, gesture in our_gestures(window).items():
        found[f"One {name}, ms"] = statistics.median(milliseconds(gesture) for _ in range(30))
    window.close()
    return found


def in_new_process(hours):
    from tests.benchmarks.lab.start import opening_s

    folder = recording_folder(hours)
    output = subprocess.run(
        [sys.executable, "-m", __spec__.name, str(hours)], stdout=subprocess.PIPE, check=True
    )
    return {"Start to traces, s": opening_s(folder), **json.loads(output.stdout)}


def measure():
    in_new_process(1)  # Fills Numba's cache, so that compiling does not flatter the ratios.
    short, long = in_new_process(1), in_new_process(HOURS)
    for title in short:
        detail = f"{long[title]:.1f} against {short[title]:.1f}"
        yield judge(title, long[title] / short[title], at_most=HOURS, detail=detail)


if __name__ == "__main__" and sys.argv[1:]:
    print(json.dumps(figures(int(sys.argv[1]))))
elif __name__ == "__main__":
    conclude(measure())
