"""How the time and memory of the readers of line-by-line formats grow with the file."""

import sys
import tempfile
import time
import tracemalloc
from pathlib import Path

from gazelabel.formats.registry import read_recording
from tests.formats import test_eyelink, test_gazecom, test_tobii_glasses

SAMPLES, GROWTH, MOST_RATIO, ROUNDS = 5_000, 10, 15, 3


def eyelink(count):
    rows = [f"{index // 2}\t502.3\t411.1\t1103.0\t512.8\t395.9\t1094.0\t....." for index in range(count)]
    rows += [f"EFIX L {start} {start + 200} 201" for start in range(0, count // 2, 250)]
    return (test_eyelink.COORDS + test_eyelink.block(rows, "LEFT\tRIGHT", 2000)).encode()


def gazecom(count):
    rows = "".join(f"{17000 + 4000 * index},FIX,320.5,599.5,{index // 50 % 3}\n" for index in range(count))
    return (test_gazecom.METADATA + test_gazecom.TABLE + rows).encode()


FILES = {
    "livedata.json": lambda count: test_tobii_glasses.lines(test_tobii_glasses.g2_records(0, count)),
    "gazedata": test_tobii_glasses.g3_gaze,
    "a.asc": eyelink,
    "a.arff": gazecom,
}


def costs(name, content):
    """The least processor time, and the peak of allocated memory."""
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, name)).write_bytes(content)
        times_s = []
        for _ in range(ROUNDS):
            began = time.process_time()
            read_recording(path)
            times_s.append(time.process_time() - began)
        tracemalloc.start()
        read_recording(path)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
    return min(times_s), peak


def main():
    missed = False
    for name, make in FILES.items():
        (short_s, short_bytes), (long_s, long_bytes) = (
            costs(name, make(n)) for n in (SAMPLES, SAMPLES * GROWTH)
        )
        ratios = long_s / short_s, long_bytes / short_bytes
        print(f"{name}: {GROWTH} x the samples take {ratios[0]:.1f} x the time, {ratios[1]:.1f} x the memory")
        missed |= max(ratios) > MOST_RATIO
    return missed


if __name__ == "__main__":
    sys.exit(main())
