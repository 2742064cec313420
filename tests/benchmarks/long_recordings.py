"""Reading an hour of each line-by-line format, against release 053cdb7, MNE and pymovements. Linux only.

The files are real recordings, repeated with their clocks running on. Each reading has a process of its own.
We and the release take turns, and the medians count. The other peers are slow, and read once.
The release is taken from git unless `--release` names a checkout of it.
"""

import argparse
import gzip
import itertools
import json
import os
import re
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import NamedTuple

from tests.benchmarks.agreement import RELEASE, ROOT, checkout_of_release
from tests.real_data import DATA

LEAST_RATIO, ROUNDS = 5, 3
MEASURE = """
import json, sys, time
from pathlib import Path
path = Path(sys.argv[1])
{imports}
began = time.perf_counter(), time.process_time()
samples = {read}
clock_s, processor_s = time.perf_counter() - began[0], time.process_time() - began[1]
peak_kib = int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0])
print(json.dumps([samples, clock_s, processor_s, peak_kib / 1024]))
"""
# The clock holds the digests. Each program's own import is left out, but not what it imports while reading.
OURS = "from gazelabel.formats.registry import read_recording", "len(read_recording(path).clock)"
PEERS = {
    "MNE": ("from mne.io import read_raw_eyelink", "int(read_raw_eyelink(path, verbose='error').n_times)"),
    "pymovements": ("from pymovements.gaze import from_asc", "len(from_asc(path, events=True).samples)"),
}


def repeated(text, counters, seconds, span_s):
    """Copies of a text. `counters` has, for each pattern of a number, by how much it rises in a copy."""
    parts = re.split("(" + "|".join(counters) + ")", text)
    rises = [
        next(rise for pattern, rise in counters.items() if re.compile(pattern).match(text, start))
        for start in list(itertools.accumulate(map(len, parts)))[:-1:2]
    ]
    numbers = [json.loads(each) for each in parts[1::2]]
    for copy in range(max(1, round(seconds / span_s))):
        parts[1::2] = [str(round(it + copy * rise, 6)) for it, rise in zip(numbers, rises, strict=True)]
        yield "".join(parts)


def write(path, texts):
    with gzip.open(path, "wt", 1) if path.suffix == ".gz" else path.open("w") as file:
        file.writelines(texts)
    return path


def unpacked(path):
    return gzip.decompress(path.read_bytes()).decode()


def extent(pattern, text):
    numbers = [json.loads(each) for each in re.findall(pattern, text)]
    return max(numbers) - min(numbers)


def glasses2(folder, seconds):
    text = unpacked(next(DATA.glob("tobii-g2/100hz/recordings/*/segments/1/livedata.json.gz")))
    stamp, index = r'(?<="ts":)\d+', r'(?<="gidx":)\d+'
    span_us = extent(stamp + r'(?=,"s":\d+,"gidx")', text) + 10_000
    counters = {stamp: span_us, index: extent(index, text) + 1}
    return write(folder / "livedata.json.gz", repeated(text, counters, seconds, span_us / 1e6))


def glasses3(folder, seconds):
    source, stamp = DATA / "tobii-g3/old-gyro-sign", r'(?<="timestamp":)-?[\d.]+'
    span_s = extent(stamp, unpacked(source / "gazedata.gz")) + 0.01
    for name in ("gazedata.gz", "imudata.gz"):
        write(folder / name, repeated(unpacked(source / name), {stamp: span_s}, seconds, span_s))
    return folder


def eyelink(folder, seconds, eyes=2):
    """One block at 1,000 Hz, made of the first block of a recording of both eyes."""
    text = unpacked(DATA / "eyelink/bino1000.asc.gz")
    if eyes == 1:
        text = re.sub(r"(?m)^(\d+(?:\t[^\t]+){3})(?:\t[^\t]+){3}\t\.{5}$", r"\1\t...", text)
        text = re.sub(r"(?m)^[SE](FIX|SACC|BLINK) R.*\n", "", text).replace("LEFT\tRIGHT", "LEFT")
    start, end = re.search(r"(?m)^\d+\t", text).start(), re.search(r"(?m)^END\t.*\n", text)
    body, stamp = text[start : end.start()], r"\b\d{7}\b"
    span_ms = extent(r"(?m)^\d+", body) + 1
    copies = repeated(body, {stamp: span_ms}, seconds, span_ms / 1000)
    later_ms = (round(seconds * 1000 / span_ms) - 1) * span_ms
    last = re.sub(stamp, lambda it: str(int(it[0]) + later_ms), end[0])
    return write(folder / "a.asc", itertools.chain([text[:start]], copies, [last]))


def gazecom(folder, seconds):
    head, mark, body = (DATA.parent / "labelled/gazecom/JJK_sea.arff").read_text().partition("@DATA\n")
    stamp = r"(?<![^\n])\d+"
    span_us = extent(stamp, body) + 4000
    copies = repeated(body, {stamp: span_us}, seconds, span_us / 1e6)
    return write(folder / "a.arff", itertools.chain([head, mark], copies))


WRITERS = {
    "glasses2": glasses2,
    "glasses3": glasses3,
    "eyelink_one_eye": lambda folder, seconds: eyelink(folder, seconds, eyes=1),
    "eyelink_two_eyes": eyelink,
    "gazecom": gazecom,
}


class Cost(NamedTuple):
    samples: int
    clock_s: float
    processor_s: float
    peak_mib: float

    def __str__(self):
        times = f"{self.clock_s:.2f} s ({self.processor_s:.2f} s of processor time)"
        return f"{self.samples:,} samples in {times} and {self.peak_mib:.0f} MiB"


def median_of(costs):
    return Cost(*map(statistics.median_low, zip(*costs, strict=True)))


def cost(code, path, checkout, scratch):
    settings = {
        "PYTHONPATH": os.pathsep.join([str(checkout), os.environ.get("PYTHONPATH", "")]),
        "PYTHONPYCACHEPREFIX": str(scratch / "bytecode"),
        "PYTHONDONTWRITEBYTECODE": "",
        "GAZELABEL_HOME": str(scratch),
        # Idle threads of the matrix library would count as work.
        "OPENBLAS_NUM_THREADS": "1",
    }
    command = [sys.executable, "-c", MEASURE.format(imports=code[0], read=code[1]), str(path)]
    done = subprocess.run(command, cwd=scratch, env=os.environ | settings, check=True, stdout=subprocess.PIPE)
    return Cost(*json.loads(done.stdout.splitlines()[-1]))


def main(scratch, chosen):
    release, missed = chosen.release or checkout_of_release(scratch), False
    for checkout in (release, ROOT):
        cost(OURS, DATA / "tobii-g3/with-imu", checkout, scratch)  # Compiles the modules, as installing does.
    for name in chosen.formats or WRITERS:
        with tempfile.TemporaryDirectory() as folder:
            path = WRITERS[name](Path(folder), 60 * chosen.minutes)
            rounds = [[cost(OURS, path, each, scratch) for each in (ROOT, release)] for _ in range(ROUNDS)]
            ours, released = map(median_of, zip(*rounds, strict=True))
            print(f"{name}: {ours}", flush=True)
            peers = PEERS if name.startswith("eyelink") and not chosen.no_peers else {}
            others = ((peer, cost(code, path, release, scratch)) for peer, code in peers.items())
            for peer, theirs in itertools.chain([(RELEASE, released)], others):
                ratio, processor_ratio = theirs.clock_s / ours.clock_s, theirs.processor_s / ours.processor_s
                print(f"  {peer}: {theirs}, {ratio:.1f} ({processor_ratio:.1f}) times as long", flush=True)
                is_larger = ours.peak_mib > theirs.peak_mib
                missed |= (ratio < LEAST_RATIO or is_larger) if peer == RELEASE else ratio < 1
    return missed


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("formats", nargs="*", metavar="FORMAT", help=", ".join(WRITERS))
    parser.add_argument("--minutes", type=float, default=60)
    parser.add_argument("--release", type=lambda text: Path(text).resolve())
    parser.add_argument("--no-peers", action="store_true", help="leave out MNE and pymovements")
    with tempfile.TemporaryDirectory() as temporary:
        sys.exit(main(Path(temporary), parser.parse_args()))
