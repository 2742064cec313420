"""The loops of the I-VT filter that are compiled. Import this inside a call: Numba is slow to load.

They are plain loops over arrays that the caller allocates, which keeps compiling short. `columns` is the
transpose of `gaze` as `ivt_speed` describes it, so `columns[0]` is the x of every sample.

The processor takes several samples in one step where a loop counts from zero along such columns and cannot
raise. That is why the loops slice first, and use `np.divide` in place of `/`, which checks for zero.
"""

import math

import numpy as np

from gazelabel.arrays import Bools, Floats, Ints
from gazelabel.compiling import compiled, compiled_into_callers

# Under this, eight terms of the series give the arc tangent to the last digit, many times as fast.
SMALL_TANGENT = 0.1
UNJOINED, PASSED_OVER = -1, -2

Vector = tuple[float, float, float]
Vectors = tuple[Floats, Floats, Floats]


@compiled_into_callers
def _vectors(columns: Floats, first: int, start: int) -> Vectors:
    """Three columns, from a sample on."""
    return columns[first, start:], columns[first + 1, start:], columns[first + 2, start:]


@compiled_into_callers
def _at(vectors: Vectors, row: int) -> Vector:
    return vectors[0][row], vectors[1][row], vectors[2][row]


@compiled_into_callers
def _sine_and_cosine(one: Vector, other: Vector, eye: Vector) -> tuple[float, float]:
    """Of the angle between two points as an eye sees them. Both are scaled by the points' distances."""
    a, b, c = one[0] - eye[0], one[1] - eye[1], one[2] - eye[2]
    d, e, f = other[0] - eye[0], other[1] - eye[1], other[2] - eye[2]
    x, y, z = b * f - c * e, c * d - a * f, a * e - b * d
    return math.sqrt(x * x + y * y + z * z), a * d + b * e + c * f


@compiled_into_callers
def _small_angle_deg(sine: float, cosine: float) -> float:
    """NaN if the angle is not small."""
    tangent = np.divide(sine, cosine)
    square = tangent * tangent
    tail = 1 / 9 - square * (1 / 11 - square * (1 / 13 - square * (1 / 15)))
    angle = tangent * (1 - square * (1 / 3 - square * (1 / 5 - square * (1 / 7 - square * tail))))
    return math.degrees(angle) if sine < SMALL_TANGENT * cosine else math.nan


@compiled_into_callers
def _angle_deg(sine: float, cosine: float) -> float:
    if sine < SMALL_TANGENT * cosine:
        return _small_angle_deg(sine, cosine)
    return math.degrees(math.atan2(sine, cosine))


@compiled
def mean_vectors(left: Floats, right: Floats, tilt_deg: float, columns: Floats, valid: Bools) -> None:
    """Write the mean of two vectors, turned about x. Clear `valid` where either is not finite.

    `left` and `right` are flat: x, y and z of the first sample, then of the second, and so on.
    """
    cosine, sine = math.cos(math.radians(tilt_deg)), math.sin(math.radians(tilt_deg))
    x, y, z = _vectors(columns, 0, 0)
    for row in range(len(valid)):
        a, b, c = left[3 * row], left[3 * row + 1], left[3 * row + 2]
        d, e, f = right[3 * row], right[3 * row + 1], right[3 * row + 2]
        x[row] = (a + d) / 2
        y[row] = ((b * cosine - c * sine) + (e * cosine - f * sine)) / 2
        z[row] = ((b * sine + c * cosine) + (e * sine + f * cosine)) / 2
        valid[row] &= math.isfinite((a + b + c) + (d + e + f))


@compiled
def pick_vectors(flat: Floats, samples: Ints, tilt_deg: float, columns: Floats, valid: Bools) -> None:
    """As `mean_vectors`, for some samples of one eye. A vector that is not valid becomes NaN."""
    cosine, sine = math.cos(math.radians(tilt_deg)), math.sin(math.radians(tilt_deg))
    x, y, z = _vectors(columns, 0, 0)
    for row in range(len(samples)):
        a, b, c = flat[3 * samples[row]], flat[3 * samples[row] + 1], flat[3 * samples[row] + 2]
        valid[row] &= math.isfinite(a + b + c)
        if valid[row]:
            x[row], y[row], z[row] = a, b * cosine - c * sine, b * sine + c * cosine
        else:
            x[row] = y[row] = z[row] = math.nan


@compiled
def interpolate(times_s: Floats, columns: Floats, starts: Ints, stops: Ints, valid: Bools) -> None:
    """Overwrite each run with a straight line from the sample before it to the one after, and set `valid`."""
    for run in range(len(starts)):
        before, after = starts[run] - 1, stops[run]
        for row in range(before + 1, after):
            share = (times_s[row] - times_s[before]) / (times_s[after] - times_s[before])
            for column in range(len(columns)):
                first, last = columns[column, before], columns[column, after]
                columns[column, row] = first + share * (last - first)
            valid[row] = True


@compiled
def average_eyes(left: Floats, right: Floats, difference: Floats, rebuild: bool) -> None:
    """Overwrite the columns `left` with both eyes' mean. A lost eye is the other, moved by `difference`.

    That is left minus right. With `rebuild`, each sample that has both eyes renews it.
    """
    for row in range(left.shape[1]):
        no_left, no_right = math.isnan(left[0, row]), math.isnan(right[0, row])
        for column in range(len(left)):
            if no_left:
                left[column, row] = right[column, row] + difference[column] / 2
            elif no_right:
                left[column, row] -= difference[column] / 2
            else:
                if rebuild:
                    difference[column] = left[column, row] - right[column, row]
                left[column, row] = (left[column, row] + right[column, row]) / 2


@compiled
def normalise(columns: Floats) -> None:
    x, y, z = _vectors(columns, 0, 0)
    for row in range(len(x)):
        a, b, c = x[row], y[row], z[row]
        length = math.sqrt(a * a + b * b + c * c)
        length = length if length > 0 else 1.0
        x[row], y[row], z[row] = np.divide(a, length), np.divide(b, length), np.divide(c, length)


@compiled
def median_of_three(columns: Floats, starts: Ints, stops: Ints) -> None:
    """Filter unbroken runs in place, but for their ends."""
    for column in range(len(columns)):
        for run in range(len(starts)):
            values = columns[column, starts[run] : stops[run]]
            if len(values) < 3:
                continue
            first, second = values[0], values[1]
            for row in range(len(values) - 2):
                third = values[row + 2]
                low, high = (first, second) if first < second else (second, first)
                capped = third if third < high else high
                values[row + 1] = capped if capped > low else low
                first, second = second, third


@compiled_into_callers
def _write_speeds(times_s: Floats, columns: Floats, start: int, steps: int, speeds: Floats) -> None:
    """For the windows that begin at `start` and after. The few large angles get a loop of their own."""
    has_eye, origin = len(columns) > 3, (0.0, 0.0, 0.0)
    firsts, lasts = _vectors(columns, 0, start), _vectors(columns, 0, start + steps)
    eyes = _vectors(columns, len(columns) - 3, start + steps - steps // 2)
    firsts_s, lasts_s = times_s[start:], times_s[start + steps :]
    for row in range(len(speeds)):
        eye = _at(eyes, row)
        sine, cosine = _sine_and_cosine(_at(firsts, row), _at(lasts, row), eye if has_eye else origin)
        speeds[row] = np.divide(_small_angle_deg(sine, cosine), lasts_s[row] - firsts_s[row])
    for row in range(len(speeds)):
        if math.isnan(speeds[row]):
            eye = _at(eyes, row)
            sine, cosine = _sine_and_cosine(_at(firsts, row), _at(lasts, row), eye if has_eye else origin)
            speeds[row] = np.divide(_angle_deg(sine, cosine), lasts_s[row] - firsts_s[row])


@compiled
def window_speeds(
    times_s: Floats, columns: Floats, starts: Ints, stops: Ints, steps: int, slide: bool, speed_deg_s: Floats
) -> None:
    """Write the speeds within unbroken runs. With `slide`, a window that would stick out moves inwards."""
    ahead = steps // 2
    back = steps - ahead
    for run in range(len(starts)):
        start, stop = starts[run], stops[run]
        if stop - start <= steps:
            continue
        _write_speeds(times_s, columns, start, steps, speed_deg_s[start + back : stop - ahead])
        if slide:
            for row in range(start, start + back):
                speed_deg_s[row] = speed_deg_s[start + back]
            for row in range(stop - ahead, stop):
                speed_deg_s[row] = speed_deg_s[stop - ahead - 1]


@compiled
def threshold_edges(speed_deg_s: Floats, gap_after: Bools, threshold_deg_s: float, edges: Ints) -> int:
    """Write where each run of slow, of fast or of missing speeds begins, then the end. Gives their number.

    A gap in the clock ends a run too.
    """
    count, previous = 0, -1
    for row in range(len(speed_deg_s)):
        kind = (speed_deg_s[row] < threshold_deg_s) + 2 * (speed_deg_s[row] >= threshold_deg_s)
        if kind != previous:
            edges[count] = row
            count += 1
        previous = -1 if gap_after[row] else kind
    edges[count] = len(speed_deg_s)
    return count + 1


@compiled_into_callers
def _sums(columns: Floats, start: int, stop: int) -> tuple[float, float, float, float]:
    """The sums of x, y and z over the valid samples of a range, and their number."""
    x = y = z = count = 0.0
    points = _vectors(columns, 0, start)
    for row in range(stop - start):
        a, b, c = _at(points, row)
        if not math.isnan(a):
            x, y, z, count = x + a, y + b, z + c, count + 1
    return x, y, z, count


@compiled
def join_pieces(
    columns: Floats,
    starts: Ints,
    stops: Ints,
    horizons: Ints,
    max_angle_deg: float,
    look_ahead: bool,
    pool: bool,
    sums: Floats,
    partners: Ints,
    angles_deg: Floats,
) -> None:
    """Write `partners` and `angles_deg` as `ivt_events.Joins` describes them. `sums` is working space.

    `horizons[i]` is the first piece that begins too long after piece i. With `pool`, a merged fixation
    lies at the mean of its pieces, and with `look_ahead` also of what is between them.
    """
    for piece in range(len(starts)):
        sums[piece, 0], sums[piece, 1], sums[piece, 2], sums[piece, 3] = _sums(
            columns, starts[piece], stops[piece]
        )
    x = y = z = 0.0
    for piece in range(len(starts)):
        if partners[piece] == PASSED_OVER:
            continue
        for later in range(piece + 1, horizons[piece] if look_ahead else min(horizons[piece], piece + 2)):
            if len(columns) > 3:
                # Two fixations are seen from halfway between the eye's positions at their facing samples.
                one, other = stops[piece] - 1, starts[later]
                x = (columns[3, one] + columns[3, other]) / 2
                y = (columns[4, one] + columns[4, other]) / 2
                z = (columns[5, one] + columns[5, other]) / 2
            n, m = sums[piece, 3], sums[later, 3]
            here = sums[piece, 0] / n, sums[piece, 1] / n, sums[piece, 2] / n
            there = sums[later, 0] / m, sums[later, 1] / m, sums[later, 2] / m
            sine, cosine = _sine_and_cosine(here, there, (x, y, z))
            angles_deg[later] = _angle_deg(sine, cosine)
            if angles_deg[later] <= max_angle_deg:
                partners[later] = piece
                for passed in range(piece + 1, later):
                    partners[passed] = PASSED_OVER
                if pool:
                    between = _sums(columns, stops[piece], starts[later] if look_ahead else stops[piece])
                    for column in range(4):
                        sums[later, column] += sums[piece, column] + between[column]
                break
