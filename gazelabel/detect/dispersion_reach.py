"""How far back a fixation that ends at each sample can begin, without comparing every pair.

Distances are chords between unit vectors, which rise with the angle. Samples are gathered into aligned
blocks of 16, 128, 1,024 and so on. A new sample is near all of a block if it is near all of the block's
bounding ball, or near every corner of its convex hull. Only a block that fails both is looked into, so the
answer is that of the full comparison.
"""

import math

import numpy as np

from gazelabel.arrays import Floats, Ints
from gazelabel.detect.compiling import compiled, compiled_into_callers

LEAF_BITS, BRANCH_BITS, LEVELS = 4, 3, 7
LEAF, BRANCHES = 1 << LEAF_BITS, 1 << BRANCH_BITS
MOST_CORNERS = 64
"""A hull with more is not kept. Such a block is round or thin, and its ball fits it well."""


@compiled
def earliest_starts(direction: Floats, run_starts: Ints, run_stops: Ints, chord: float) -> Ints:
    """For each sample, the first of its run from which on all pairs up to it are within `chord`.

    A sample in no run gets its own index plus one. `chord` must span well under a right angle.
    """
    earliest = np.arange(1, len(direction) + 1)
    # Each level has a row for as many blocks as fit into the longest run, and reuses them in turn.
    longest = 0
    for run in range(len(run_starts)):
        longest = max(longest, run_stops[run] - run_starts[run])
    first_rows, masks = np.empty(LEVELS, np.int64), np.empty(LEVELS, np.int64)
    rows = 0
    for level in range(LEVELS):
        count = 1
        while count <= longest >> _bits(level):
            count *= 2
        first_rows[level], masks[level] = rows, count - 1
        rows += count
    balls = np.empty((rows, 4))
    hulls = np.empty((rows, MOST_CORNERS + 1), np.int64)  # The number of corners, then their samples.
    members, chain = (
        np.empty(BRANCHES * MOST_CORNERS, np.int64),
        np.empty(2 * BRANCHES * MOST_CORNERS, np.int64),
    )
    flat = np.empty((len(members), 2))

    # Numba inlines these, which saves counting references to the arrays at each call.
    def row_before(stop: int, level: int) -> int:
        return first_rows[level] + (((stop >> _bits(level)) - 1) & masks[level])  # type: ignore[no-any-return]

    def squared_chord(points: Floats, row: int, sample: int) -> float:
        x = points[row, 0] - direction[sample, 0]
        y = points[row, 1] - direction[sample, 1]
        z = points[row, 2] - direction[sample, 2]
        return x * x + y * y + z * z  # type: ignore[no-any-return]

    def is_near_block(row: int, sample: int) -> bool:
        room = chord - balls[row, 3]
        if room > 0 and squared_chord(balls, row, sample) <= room * room:
            return True
        corner = hulls[row, 0]
        while corner and squared_chord(direction, hulls[row, corner], sample) <= chord * chord:
            corner -= 1
        return hulls[row, 0] > 0 and corner == 0  # type: ignore[no-any-return]

    for run in range(len(run_starts)):
        start = run_starts[run]
        for sample in range(run_starts[run], run_stops[run]):
            checked = sample
            while checked > start:
                level = _levels_ending_at(checked, start) - 1
                while level >= 0 and not is_near_block(row_before(checked, level), sample):
                    level -= 1
                if level >= 0:
                    checked -= 1 << _bits(level)
                    continue
                leaf_start = max(start, (checked - 1) & -LEAF)
                while checked > leaf_start and squared_chord(direction, checked - 1, sample) <= chord * chord:
                    checked -= 1
                if checked > leaf_start:
                    start = checked
            earliest[sample] = start

            # The start never moves back, so a block that begins before it now will never be asked about.
            stop = sample + 1
            for level in range(_levels_ending_at(stop, start)):
                row, count = row_before(stop, level), 0
                _enclose(direction, stop - (1 << _bits(level)), stop, balls[row])
                if level == 0:
                    for count in range(1, LEAF + 1):
                        members[count - 1] = stop - count
                else:
                    for branch in range(BRANCHES):
                        part = row_before(stop - (branch << _bits(level - 1)), level - 1)
                        if hulls[part, 0] == 0:
                            count = 0
                            break
                        for corner in range(1, hulls[part, 0] + 1):
                            members[count] = hulls[part, corner]
                            count += 1
                hulls[row, 0] = 0
                if count:
                    _flatten_in_order(direction, members[:count], flat)
                    _keep_hull(members[:count], flat, chain, hulls[row])
    return earliest


@compiled_into_callers
def _bits(level: int) -> int:
    return LEAF_BITS + BRANCH_BITS * level


@compiled_into_callers
def _levels_ending_at(stop: int, start: int) -> int:
    """How many levels have a block that ends at `stop` and does not begin before `start`."""
    level, size = 0, LEAF
    while level < LEVELS and stop & (size - 1) == 0 and stop - size >= start:
        level, size = level + 1, size * BRANCHES
    return level


@compiled_into_callers
def _enclose(direction: Floats, start: int, stop: int, ball: Floats) -> None:
    """Write the centre and the radius of a ball around some samples."""
    for axis in range(3):
        low = high = direction[start, axis]
        for sample in range(start, stop):
            low, high = min(low, direction[sample, axis]), max(high, direction[sample, axis])
        ball[axis] = (low + high) / 2
    widest = 0.0
    for sample in range(start, stop):
        x, y, z = (
            direction[sample, 0] - ball[0],
            direction[sample, 1] - ball[1],
            direction[sample, 2] - ball[2],
        )
        widest = max(widest, x * x + y * y + z * z)
    ball[3] = math.sqrt(widest)


@compiled_into_callers
def _flatten_in_order(direction: Floats, members: Ints, flat: Floats) -> None:
    """Project samples on the face of a cube, where great circles are straight, and sort them by x."""
    face = 0
    for axis in range(1, 3):
        if abs(direction[members[0], axis]) > abs(direction[members[0], face]):
            face = axis
    across, up = (face + 1) % 3, (face + 2) % 3
    for unsorted in range(len(members)):
        sample, place = members[unsorted], unsorted
        x, y = (
            direction[sample, across] / direction[sample, face],
            direction[sample, up] / direction[sample, face],
        )
        while place and (flat[place - 1, 0] > x or (flat[place - 1, 0] == x and flat[place - 1, 1] > y)):
            members[place], flat[place, 0], flat[place, 1] = (
                members[place - 1],
                flat[place - 1, 0],
                flat[place - 1, 1],
            )
            place -= 1
        members[place], flat[place, 0], flat[place, 1] = sample, x, y


@compiled_into_callers
def _keep_hull(members: Ints, flat: Floats, chain: Ints, hull: Ints) -> None:
    """Andrew's monotone chain: along the lower side from the left, then back along the upper."""
    length, last = 0, len(members) - 1
    for side in range(2):
        fixed = length + 1
        for step in range(last + 1):
            new = last - step if side else step
            while length > fixed:
                one, two = chain[length - 2], chain[length - 1]
                left = (flat[two, 0] - flat[one, 0]) * (flat[new, 1] - flat[one, 1])
                if left > (flat[two, 1] - flat[one, 1]) * (flat[new, 0] - flat[one, 0]):
                    break
                length -= 1
            chain[length] = new
            length += 1
        length -= 1  # The other side begins with this corner.
    if length <= MOST_CORNERS:
        hull[0] = length
        for corner in range(length):
            hull[corner + 1] = members[chain[corner]]
