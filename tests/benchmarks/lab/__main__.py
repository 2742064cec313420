"""A lab's demands on speed and memory, each met or missed. Run: python -m tests.benchmarks.lab [PART ...]

The window is shown on the display if there is one; leave the keyboard alone meanwhile. Each part runs in a
process of its own, with settings of its own and with compiled bytecode, as after an installation.
"""

import argparse
import os
import subprocess
import sys
import tempfile

from gazelabel.gui.toolkit.display import has_display
from tests.benchmarks.lab import material

PARTS = ("playback", "jobs", "seeking", "start", "memory", "peaks", "growth")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=", ".join(PARTS))
    parts = parser.parse_args().parts or PARTS
    if unknown := set(parts) - set(PARTS):
        parser.error(f"there is no part {', '.join(sorted(unknown))}")
    print(f"Recordings and videos are kept in {material.FOLDER}. Making them takes two minutes.", flush=True)
    material.recording_folder()
    shared = {name: value for name, value in os.environ.items() if name != "PYTHONDONTWRITEBYTECODE"}
    shared |= {"PYTHONPYCACHEPREFIX": str(material.FOLDER / "bytecode"), "PYTHONUNBUFFERED": "1"}
    shared |= {"NUMBA_CACHE_DIR": str(material.FOLDER / "numba")}
    if not has_display():
        shared["QT_QPA_PLATFORM"] = "offscreen"
        print("There is no display, so the window is drawn off screen.")
    missed = []
    for part in parts:
        print(f"\n{part}", flush=True)
        with tempfile.TemporaryDirectory() as home:
            command = [sys.executable, "-m", f"{__package__}.{part}"]
            missed += [part] * bool(subprocess.run(command, env=shared | {"GAZELABEL_HOME": home}).returncode)
    sys.exit(f"\nMissed or failed: {', '.join(missed)}" if missed else 0)


if __name__ == "__main__":
    main()
