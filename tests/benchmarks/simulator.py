"""How the simulator's time and memory grow with its output. Run: python -m tests.benchmarks.simulator"""

import tempfile
import time
import tracemalloc
from pathlib import Path

from gazelabel.simulate import Settings, write_simulation

WANTED_SPEED = 200
EVERYTHING = {"walking.enabled": True, "loss.enabled": True, "noise.share": 0.05, "sampling.fluctuation": 0.1}


def measure(minutes, values):
    """Seconds to generate and write, and megabytes at the peak and in the file."""
    settings = Settings().changed({"duration_s": 60 * minutes, "sampling.rate_hz": 300, **values})
    with tempfile.TemporaryDirectory() as folder:
        start_s, start_cpu_s = time.perf_counter(), time.process_time()
        write_simulation(settings, folder)
        wall_s, cpu_s = time.perf_counter() - start_s, time.process_time() - start_cpu_s
        # Apart, because tracing slows everything.
        tracemalloc.start()
        write_simulation(settings, Path(folder, "traced"))
        _, peak = tracemalloc.get_traced_memory()
        tracemalloc.stop()
        return wall_s, cpu_s, peak / 1e6, Path(folder, "recording.h5").stat().st_size / 1e6


if __name__ == "__main__":
    measure(0.1, {})
    print(f"Wanted: {WANTED_SPEED} times real time, and the same ratio of peak to output at every length")
    for name, minutes, values in (
        *(("default", m, {}) for m in (4, 15, 60)),
        ("every switch", 60, EVERYTHING),
    ):
        wall_s, cpu_s, peak_mb, output_mb = measure(minutes, values)
        print(
            f"{name}, {minutes} min: {wall_s:.1f} s, {60 * minutes / wall_s:.0f}x real time "
            f"({60 * minutes / cpu_s:.0f}x by processor time); "
            f"peak {peak_mb:.0f} MB = {peak_mb / output_mb:.2f} x the output's {output_mb:.0f} MB"
        )
