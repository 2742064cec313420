"""What the simulated viewer does, step by step, written by hand or drawn at random."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from gazelabel.simulate.world import BALL_START, LANDMARKS, Angles


@dataclass(frozen=True)
class Fixate:
    """Hold gaze still in the world. If the head turns meanwhile, the eye turns against it."""

    duration_s: float | None = None
    head_turn_deg: Angles = (0.0, 0.0)


@dataclass(frozen=True)
class Look:
    """A saccade to a direction in the world. The head joins in when the target is far to one side."""

    target_deg: Angles | None = None


@dataclass(frozen=True)
class Blink:
    duration_s: float | None = None


@dataclass(frozen=True)
class Pursue:
    """The ball flies from where it lies, and eye and head follow it. Look at the ball first."""

    landing_deg: Angles | None = None
    duration_s: float | None = None
    lift_deg: float = 0.0


Step = Fixate | Look | Blink | Pursue
STEP_TYPES: dict[str, type[Step]] = {"fixation": Fixate, "saccade": Look, "pursuit": Pursue, "blink": Blink}

MEDIAN_FIXATION_S = 0.3
# A landmark this far away is chosen 1/e as often as one right beside the gaze.
REACH_DEG = 14.0
LONGEST_LOOK_DEG = 30.0
# Each kind of episode comes once a round, in random order, so that a short recording has them all.
ROUND = ("glance",) * 7 + ("refixate",) * 3 + ("blink", "blink", "head turn", "pursuit")


def random_steps(random: np.random.Generator, ball_deg: Angles = BALL_START) -> Iterator[Step]:
    """Looking around the park without end, with the ball lying at `ball_deg` to begin with."""
    places = list(LANDMARKS.values())
    here = ball_deg

    def pause() -> Fixate:
        return Fixate(float(np.clip(random.lognormal(math.log(MEDIAN_FIXATION_S), 0.35), 0.14, 0.9)))

    def way_to(target: Angles) -> Iterator[Step]:
        """A far target is reached by way of landmarks, as the eye alone cannot turn so far."""
        reached = here
        while math.dist(reached, target) > LONGEST_LOOK_DEG:
            near = [place for place in places if math.dist(reached, place) <= LONGEST_LOOK_DEG]
            reached = min(near, key=lambda place: math.dist(place, target))
            yield from (Look(reached), pause())
        yield Look(target)

    while True:
        for episode in random.permutation(ROUND):
            if episode == "glance":
                distances_deg = np.array([math.dist(here, place) for place in places])
                weights = (distances_deg > 0) * np.exp(-distances_deg / REACH_DEG)
                target = places[random.choice(len(places), p=weights / weights.sum())]
                yield from (*way_to(target), pause())
                here = target
            elif episode == "refixate":
                bearing, size_deg = random.uniform(0, 2 * math.pi), random.uniform(0.9, 1.5)
                yield Look((here[0] + size_deg * math.cos(bearing), here[1] + size_deg * math.sin(bearing)))
                yield from (pause(), Look(here), pause())
            elif episode == "blink":
                yield from (Blink(random.uniform(0.16, 0.26)), pause())
            elif episode == "head turn":
                # Outwards first: the head stops short of a target, so the eye has more room on that side.
                turn_deg, nod_deg = math.copysign(random.uniform(19, 23), here[0]), random.uniform(-4, 4)
                yield Fixate(0.3)
                yield Fixate(random.uniform(0.55, 0.7), (turn_deg, nod_deg))
                yield Fixate(random.uniform(0.55, 0.7), (-turn_deg, -nod_deg))
            else:
                yield from (*way_to(ball_deg), Fixate(random.uniform(0.35, 0.5)))
                here = (-math.copysign(random.uniform(14, 22), ball_deg[0]), random.uniform(-18, -14))
                yield from (Pursue(here, random.uniform(1.9, 2.6), random.uniform(4, 10)), pause())
                ball_deg = here
