"""A quantity that is drawn at random between two limits."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from gazelabel.arrays import Floats

Distribution = Literal["uniform", "normal", "log-normal"]


@dataclass(frozen=True)
class Spread:
    """Both bell shapes are centred between the limits (the log-normal in logarithms) and cut off at them."""

    min: float
    max: float
    distribution: Distribution = "uniform"
    sd: float = 0.0
    """Of a bell before it is cut off. 0 stands for a quarter of the range."""

    def draws(self, random: np.random.Generator, count: int) -> Floats:
        if self.distribution == "uniform" or self.min == self.max:
            return random.uniform(self.min, self.max, count)
        if self.distribution == "normal":
            return _bell(random, self.min, self.max, self.sd, count)
        relative_sd = self.sd / math.sqrt(self.min * self.max)
        return np.exp(_bell(random, math.log(self.min), math.log(self.max), relative_sd, count))

    def draw(self, random: np.random.Generator) -> float:
        return float(self.draws(random, 1)[0])

    def share_of(self, value: float) -> float:
        """From 0 at the lower limit to 1 at the upper. A range of one value is at its top."""
        return (value - self.min) / (self.max - self.min) if self.max > self.min else 1.0


def _bell(random: np.random.Generator, low: float, high: float, sd: float, count: int) -> Floats:
    """By rejection, from whichever of the bell and the even spread loses fewer draws."""
    middle, half = (low + high) / 2, (high - low) / 2
    reach = half / sd if sd else 2.0
    kept = np.zeros(0)
    while len(kept) < count:
        wanted = count - len(kept)
        if reach > 1:
            scores = random.standard_normal(wanted)
            scores = scores[np.abs(scores) <= reach]
        else:
            scores = random.uniform(-reach, reach, wanted)
            scores = scores[random.random(wanted) < np.exp(-(scores**2) / 2)]
        kept = np.append(kept, scores)
    return middle + kept * half / reach
