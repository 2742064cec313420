"""A search that moves one parameter at a time along a ladder of round values.

The ladders do not depend on the data, so searches over overlapping sets of recordings try mostly the same
settings, and can share their results.
"""

import bisect
import contextlib
import math
from collections.abc import Callable, Iterable
from typing import Generic

import numpy as np

from gazelabel.detect.method import Method, P
from gazelabel.detect.parameters import Parameter
from gazelabel.errors import GazelabelError

THRESHOLD_DIGITS = (*range(10, 50), *range(50, 100, 2))
OTHER_DIGITS = (10, 12, 15, 20, 25, 30, 40, 50, 60, 75)
LOWEST_FRACTION = 0.04
"""Of the upper limit: the first rung above a lower limit of zero."""
SCAN_POINTS, CURVE_POINTS = 7, 21
MOST_ROUNDS = 5
LEAST_GAIN = 5e-4
"""In kappa. For less, only the threshold leaves the value that the user gave."""


class Search(Generic[P]):
    def __init__(self, method: Method[P], start: P, score: Callable[[P], float]) -> None:
        self._score, self._threshold = score, method.threshold
        self._ladders = {
            name: _ladder(start.parameter(name), *limits, is_threshold=name == method.threshold)
            for name, limits in method.searched.items()
            if start.in_effect(name)
        }
        self.best, self.best_score = start, score(start)

    def run(self, progress: Callable[[float], None]) -> P:
        """Scan each parameter's whole range once, then climb until no step helps."""
        for turn in range(MOST_ROUNDS):
            before = self.best
            for place, (name, ladder) in enumerate(self._ladders.items(), 1):
                if turn == 0:
                    self._try(name, _spread(ladder, SCAN_POINTS))
                self._climb(name)
                progress(1 - 0.4**turn * (1 - 0.6 * place / len(self._ladders)))
            if self.best == before:
                break
        return self.best

    def curve(self) -> dict[float, float]:
        """The score at rising thresholds, with the best among them. One that is better still is taken."""
        name = self._threshold
        values = _spread(self._ladders[name], CURVE_POINTS)
        self._try(name, values)
        self._climb(name)
        scores = {value: self._score_at(name, value) for value in sorted({*values, getattr(self.best, name)})}
        return {value: score for value, score in scores.items() if math.isfinite(score)}

    def _climb(self, name: str) -> None:
        ladder = self._ladders[name]
        stride = 8 if name == self._threshold else 1
        while stride:
            value = getattr(self.best, name)
            rungs = (
                bisect.bisect_left(ladder, value) - stride,
                bisect.bisect_right(ladder, value) + stride - 1,
            )
            if not self._try(name, [ladder[rung] for rung in rungs if 0 <= rung < len(ladder)]):
                stride //= 2

    def _try(self, name: str, values: Iterable[float]) -> bool:
        """Move to the best of some values if that helps. Of equally good ones, the nearest wins."""
        now = getattr(self.best, name)
        scores = {value: self._score_at(name, value) for value in sorted(values, key=lambda v: abs(v - now))}
        least_gain = 0 if name == self._threshold else LEAST_GAIN
        if max(scores.values(), default=-math.inf) <= self.best_score + least_gain:
            return False
        value = max(scores, key=scores.__getitem__)
        self.best, self.best_score = self.best.changed({name: value}), scores[value]
        return True

    def _score_at(self, name: str, value: float) -> float:
        try:
            return self._score(self.best.changed({name: value}))
        except GazelabelError:  # The value does not go with the others, or with a recording.
            return -math.inf


def _ladder(parameter: Parameter, low: float, high: float, *, is_threshold: bool) -> list[float]:
    """The limits, and the possible values between them that have at most two significant digits."""
    lowest = low or high * LOWEST_FRACTION
    powers = range(math.floor(math.log10(lowest)) - 1, math.floor(math.log10(high)))
    digits = THRESHOLD_DIGITS if is_threshold else OTHER_DIGITS
    values = {float(f"{digit}e{power}") for power in powers for digit in digits}
    if parameter.range and parameter.range.odd:
        values = {value // 2 * 2 + 1 for value in values}
    ladder = []
    for value in sorted({low, high, *(value for value in values if lowest <= value <= high)}):
        with contextlib.suppress(GazelabelError):
            ladder.append(float(parameter.checked(value)))
    return ladder


def _spread(ladder: list[float], count: int) -> list[float]:
    """Up to `count` rungs from end to end, a like factor apart."""
    rungs = np.array([value for value in ladder if value > 0])
    wanted = np.geomspace(rungs[0], rungs[-1], count)
    nearest = np.abs(rungs - wanted[:, None]).argmin(axis=1)
    return sorted({ladder[0], *rungs[nearest].tolist()})
