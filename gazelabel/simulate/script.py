"""What the simulated viewer does, step by step. Whatever a step leaves open is drawn from the settings."""

from dataclasses import dataclass

from gazelabel.simulate.world import Angles


@dataclass(frozen=True)
class Fixate:
    """Hold gaze on a point of the world. If the head turns meanwhile, the eye turns against it."""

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
    """The ball flies off from where gaze is, and eye and head follow it."""

    landing_deg: Angles | None = None
    duration_s: float | None = None
    lift_deg: float = 0.0
    """How far the middle of the path is above the straight line."""


Step = Fixate | Look | Blink | Pursue
STEP_TYPES: dict[str, type[Step]] = {"fixation": Fixate, "saccade": Look, "pursuit": Pursue, "blink": Blink}


def type_of(step: Step) -> str:
    return next(name for name, kind in STEP_TYPES.items() if isinstance(step, kind))
