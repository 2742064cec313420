"""Turning a script into motion: how long each saccade takes, when the head joins in, when gaze catches up."""

import math
from collections.abc import Iterable

import numpy as np

from gazelabel.arrays import Floats
from gazelabel.labels.scheme import BLINK, FIXATION, PURSUIT, SACCADE
from gazelabel.simulate.motion import Event, Motion, Move, Wander
from gazelabel.simulate.profiles import head_turn_duration_s, minimum_jerk, ramped, saccade_duration_s
from gazelabel.simulate.script import Blink, Fixate, Look, Pursue, Step
from gazelabel.simulate.world import BALL_START

LANDING_SCATTER_DEG = 0.15
# The head turns when a target is further than this from where it points, and goes this share of the way.
COMFORTABLE_DEG = 13.0
HEAD_SHARE = (0.85, 0.6)
HEAD_LATENCY_S = 0.01
PURSUIT_LATENCY_S = 0.1
PURSUIT_GAIN = (0.83, 0.89)
PURSUIT_HEAD_SHARE = 0.55
CATCH_UP_EVERY_S = (0.35, 0.52)


def plan_motion(steps: Iterable[Step], duration_s: float, random: np.random.Generator) -> Motion:
    """Act out steps, from gaze and head straight ahead, until the time is up. After the last, gaze rests."""
    drift = Wander.drawn(random, (0.07, 0.07), (0.3, 4.0))
    sway = Wander.drawn(random, (0.5, 0.35, 0.4), (0.12, 2.0))
    pupil_unrest = Wander.drawn(random, (0.2,), (0.08, 0.8))
    plan = _Plan(random)
    for step in steps:
        match step:
            case Fixate():
                plan.fixate(step)
            case Look():
                plan.look(step)
            case Blink():
                plan.add(BLINK, step.duration_s)
            case Pursue():
                plan.pursue(step)
        if plan.time_s >= duration_s:
            break
    else:
        plan.add(FIXATION, duration_s - plan.time_s)
    return Motion(duration_s, plan.events, plan.head_turns, plan.ball_flights, drift, sway, pupil_unrest)


class _Plan:
    """The movements so far, and where gaze, head and ball are once they have ended."""

    def __init__(self, random: np.random.Generator) -> None:
        self.random = random
        self.events: list[Event] = []
        self.head_turns: list[Move] = []
        self.ball_flights: list[Move] = []
        self.time_s = 0.0
        self.gaze_deg: Floats = np.zeros(2)
        self.head_deg: Floats = np.zeros(2)
        self.ball_deg: Floats = np.array(BALL_START)

    def add(self, label: str, duration_s: float, jump_deg: Floats | None = None, gain: float = 0.0) -> None:
        jump_deg = np.zeros(2) if jump_deg is None else jump_deg
        self.events.append(Event(label, self.time_s, duration_s, self.gaze_deg, jump_deg, gain))
        self.gaze_deg = self.gaze_deg + jump_deg
        if gain:
            self.gaze_deg += gain * (self._ball_at(self.time_s + duration_s) - self._ball_at(self.time_s))
        self.time_s += duration_s

    def fixate(self, step: Fixate) -> None:
        if any(step.head_turn_deg):
            self._turn_head(Move(self.time_s, step.duration_s, np.array(step.head_turn_deg), minimum_jerk))
        self.add(FIXATION, step.duration_s)

    def look(self, step: Look) -> None:
        target_deg = step.target_deg + self.random.normal(0, LANDING_SCATTER_DEG, 2)
        if math.dist(target_deg, self.head_deg) > COMFORTABLE_DEG:
            turn_deg = (target_deg - self.head_deg) * HEAD_SHARE
            duration_s = head_turn_duration_s(math.hypot(*turn_deg))
            self._turn_head(Move(self.time_s + HEAD_LATENCY_S, duration_s, turn_deg, minimum_jerk))
        jump_deg = target_deg - self.gaze_deg
        self.add(
            SACCADE, saccade_duration_s(math.hypot(*jump_deg)) * self.random.uniform(0.93, 1.07), jump_deg
        )

    def pursue(self, step: Pursue) -> None:
        way_deg = step.landing_deg - self.ball_deg
        self.ball_flights.append(Move(self.time_s, step.duration_s, way_deg, ramped, step.lift_deg))
        self.ball_deg = self.ball_deg + way_deg
        end_s = self.time_s + step.duration_s - PURSUIT_LATENCY_S
        self.add(FIXATION, PURSUIT_LATENCY_S)
        self._turn_head(Move(self.time_s, step.duration_s, way_deg * PURSUIT_HEAD_SHARE, minimum_jerk))
        gain = self.random.uniform(*PURSUIT_GAIN)
        while (smooth_s := self.random.uniform(*CATCH_UP_EVERY_S)) < end_s - self.time_s - 0.2:
            self.add(PURSUIT, smooth_s, gain=gain)
            # Pursuit goes on beneath a catch-up saccade, which adds what will be missing when it lands.
            now_deg = self._ball_at(self.time_s)
            duration_s = saccade_duration_s(math.dist(now_deg, self.gaze_deg))
            then_deg = self._ball_at(self.time_s + duration_s)
            self.add(SACCADE, duration_s, then_deg - self.gaze_deg - gain * (then_deg - now_deg), gain)
        self.add(PURSUIT, end_s - self.time_s, gain=gain)
        self.add(FIXATION, PURSUIT_LATENCY_S)

    def _turn_head(self, turn: Move) -> None:
        self.head_turns.append(turn)
        self.head_deg = self.head_deg + turn.change_deg

    def _ball_at(self, time_s: float) -> Floats:
        flight = self.ball_flights[-1]
        return np.asarray(self.ball_deg - flight.change_deg + flight.offset_deg(np.array([time_s]))[0])
