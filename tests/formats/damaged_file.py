"""Damaging one file of a recording for the length of a test."""

import contextlib
import random


@contextlib.contextmanager
def damaged(file, seed):
    """Cut the file short, overwrite a few of its bytes, or both."""
    whole, chance = file.read_bytes(), random.Random(seed)
    content = bytearray(whole)
    for _ in range(chance.choice([0, 1, 1, 5])):
        content[chance.randrange(len(content))] = chance.choice([chance.randrange(256), *b"9e,\n"])
    file.write_bytes(content[: chance.choice([len(content), chance.randrange(len(content))])])
    try:
        yield
    finally:
        file.write_bytes(whole)
