"""Turning many written numbers into floats at once, to the very bits that Python's `float` gives.

Each number is cut from the text as a window of 8, 16 or 24 bytes that ends with its last digit. Polars is not
used: it takes longer for each number, and its import alone outlasts most files.
"""

import numpy as np
from numpy.typing import NDArray

from gazelabel.arrays import Bools, Floats, Ints

Bytes = NDArray[np.uint8]

LONGEST_NUMBER = 24
"""In bytes, without its sign. The text must have as many before its first number."""

# For each width and each length of a number, the mask that clears the window's bytes before the number.
_MASKS = {
    width: np.uint8(255) * (np.arange(width)[::-1] < np.arange(width + 1)[:, None]) for width in (8, 16, 24)
}
_TAILS = {width: np.arange(1, width + 1, dtype=np.uint8).view("<u8")[::-1] for width in _MASKS}
# Both are indexed by how many bytes the point and its decimals take. A float holds no power above 1e22.
_POWERS = np.array([1.0, *(float(10**places) for places in range(23)), np.nan])
_MODULI = np.array([2**63 - 1, *(min(10**places, 2**63 - 1) for places in range(LONGEST_NUMBER))])


def numbers_at(text: Bytes, starts: Ints, stops: Ints, missing: bytes = b"") -> tuple[Floats, Bools]:
    """The numbers written between these places, and which of them are plain. The others' values are void.

    Plain is an optional minus, then digits with at most one point; or the one byte `missing`, which is NaN.
    """
    firsts, lengths = text.take(starts), stops - starts
    negative = firsts == ord("-")
    lengths -= negative
    if not negative.any() and np.all(lengths == 1):
        numbers, plain = (firsts - ord("0")).astype(np.float64), firsts - ord("0") < 10
    else:
        numbers, plain = _unsigned(text, stops, lengths)
    np.copysign(numbers, -negative.view(np.int8), out=numbers)
    if missing:
        absent = np.flatnonzero(firsts == missing[0])
        absent = absent[lengths[absent] == 1]
        numbers[absent], plain[absent] = np.nan, True
    return numbers, plain


def _unsigned(text: Bytes, stops: Ints, lengths: Ints) -> tuple[Floats, Bools]:
    """All go through the narrowest window that suits most, and the longer ones again through a wider."""
    for width in _MASKS:
        longer = lengths > width
        if 2 * np.count_nonzero(longer) <= len(longer):
            break
    numbers, plain = _through_windows(text, stops, lengths, width)
    again = np.flatnonzero(longer)
    plain[again] = False
    if len(again) and width < LONGEST_NUMBER:
        numbers[again], plain[again] = _unsigned(text, stops.take(again), lengths.take(again))
    return numbers, plain


def _through_windows(text: Bytes, stops: Ints, lengths: Ints, width: int) -> tuple[Floats, Bools]:
    windows = np.ndarray(len(text) - width + 1, f"V{width}", text, strides=(1,))
    digits = windows[stops - width].view(np.uint8)
    digits ^= ord("0")
    digits &= _MASKS[width].take(lengths, axis=0, mode="clip").ravel()
    points = digits == ord(".") ^ ord("0")
    digits &= points.view(np.uint8) - 1
    tails, point_count = _tails(points, width), np.count_nonzero(points)
    plain = lengths > (tails > 0)
    if point_count > np.count_nonzero(tails):
        plain &= points.reshape(-1, width).sum(axis=1) < 2
        tails *= plain
    if digits.max(initial=0) > 9:
        plain[np.flatnonzero(digits > 9) // width] = False

    eights = _in_eights(digits).reshape(-1, width // 8).T
    spaced = eights[0]
    for eight in eights[1:]:
        spaced = spaced * 10**8 + eight
    whole, powers = spaced, _POWERS.take(tails)
    if point_count:
        # The point stands in it as a 0, so the digits before that are worth ten times too much.
        decimals = spaced % _MODULI.take(tails)
        whole = (spaced - decimals) // 10 + decimals
    if width < LONGEST_NUMBER:
        # With a point there are at most 15 digits, which a float holds exactly; so it is rounded only once.
        return whole / powers, plain
    plain &= eights[0] < 900  # Then `spaced` has not overflowed.
    numbers, sure = _quotients(whole * plain, powers)
    return numbers, plain & sure


def _tails(points: Bools, width: int) -> Ints:
    """How many bytes each window's point and decimals take. It is void for a window with several points.

    Seen as one integer, eight bytes times eight weights give their weighted sum in the top byte.
    """
    sums = np.zeros(len(points) // width, np.uint64)
    for eights, weights in zip(points.view("<u8").reshape(-1, width // 8).T, _TAILS[width], strict=True):
        sums += eights * weights
    return (sums >> 56).view(np.int64)


def _in_eights(digits: Bytes) -> Ints:
    """The number that each eight digits make. It overwrites them.

    Seen as one integer, two neighbours are `first + second * 2**bits`. A product puts
    `first * scale + second` in its upper half, and so digits become pairs, fours and eights.
    """
    for kind, bits, scale in (("<u2", 8, 10), ("<u4", 16, 100), ("<u8", 32, 10_000)):
        joined = digits.view(kind)
        joined *= (scale << bits) + 1
        joined >>= bits
    return digits.view("<i8")


def _quotients(whole: Ints, powers: Floats) -> tuple[Floats, Bools]:
    """The nearest floats to `whole / powers`, where `whole` has more digits than a float; and which are sure.

    A first quotient in single precision is corrected by its remainder. It is so short that its products with
    two parts of the power are exact. The result is unsure only if it lies almost half way between two floats.
    """
    rounded = whole.astype(np.float64)
    first, upper = _in_single_precision(rounded / powers), _in_single_precision(powers)
    correction = rounded - first * upper
    correction -= first * (powers - upper)
    correction += whole - rounded.astype(np.int64)
    correction /= powers
    numbers = first + correction * (1 - 1e-14)
    return numbers, numbers == first + correction * (1 + 1e-14)


def _in_single_precision(numbers: Floats) -> Floats:
    return numbers.astype(np.float32).astype(np.float64)
