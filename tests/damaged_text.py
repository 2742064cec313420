"""Seeded damage to a text file, plain or gzipped."""

import contextlib
import gzip
import random
import re

import numpy as np

from gazelabel.errors import FileError
from gazelabel.formats.registry import read_recording

ODD_VALUES = [
    b"1e999",
    b"-1e300",
    b"1e-300",
    b"NaN",
    b"null",
    b"[]",
    b"{}",
    b'"a"',
    b"9" * 400,
    b"0",
    b"-1",
    b"",
]


def damaged(text, chance):
    match chance.randrange(4):
        case 0:
            return text[: chance.randrange(len(text))]
        case 1:
            changed = bytearray(text)
            for _ in range(4):
                changed[chance.randrange(len(text))] = chance.randrange(256)
            return bytes(changed)
        case 2:
            return re.sub(
                rb"-?\d[\d.]*", lambda m: chance.choice(ODD_VALUES) if chance.random() < 0.02 else m[0], text
            )
    lines = text.splitlines(keepends=True)
    lines.insert(chance.randrange(len(lines)), lines.pop(chance.randrange(len(lines))))
    return b"".join(lines)


def check_damage(file, text, rounds=120):
    """Damaged, a file gives a sound recording or a FileError. Cut, what it gives begins the whole one."""
    chance, opened = random.Random(5), 0
    file.write_bytes(text)
    whole = read_recording(file)
    for turn in range(rounds):
        file.write_bytes(damaged(text if turn % 4 else gzip.compress(text, mtime=0), chance))
        with contextlib.suppress(FileError):
            found = read_recording(file)
            opened += 1
            assert np.allclose(np.linalg.norm(found.direction[found.valid], axis=1), 1)
    assert opened > rounds / 4
    for stored in (text, gzip.compress(text, mtime=0)):
        for share in (0.7, 0.8, 0.9, 0.97):
            file.write_bytes(stored[: int(share * len(stored))])
            found = read_recording(file)
            assert np.array_equal(found.times_s, whole.times_s[: len(found)])
            seen = np.isfinite(found.gaze_px)
            assert np.array_equal(found.gaze_px[seen], whole.gaze_px[: len(found)][seen])
