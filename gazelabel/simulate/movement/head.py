"""When the head turns, and how far."""

import math

import numpy as np

from gazelabel.simulate.movement.moves import Move, distance_deg
from gazelabel.simulate.movement.profiles import PATH_STEP_S, head_turn_duration_s
from gazelabel.simulate.sections import Head

SHIFT_LATENCY_S = 0.01
VERTICAL_SHARE = 0.7
PACE = (0.85, 1.25)
# In pursuit the head is this much later than gaze, and blurs its path over twice that time.
FOLLOWING_LAG_S = 0.2
# How far the eye turns in the head before the head must do the rest.
EYE_RANGE_DEG = 25 + 18j


class HeadPlan:
    """The head's turns so far."""

    def __init__(self, settings: Head, random: np.random.Generator) -> None:
        self._settings, self._random = settings, random
        self.turns: list[Move] = []
        self.rest_deg = 0j
        """Where the head points once they have ended."""
        self._under_way: list[Move] = []
        self.joins_shifts = settings.enabled and settings.gaze_shifts
        self.joins_pursuit = settings.enabled and settings.pursuit
        self.slip = 1 - settings.vor_gain * settings.vor
        """The share of the head's rotation that the VOR leaves in gaze."""

    def at(self, time_s: float) -> complex:
        """Time may not go back from one call to the next."""
        self._under_way = [turn for turn in self._under_way if turn.end_s > time_s]
        return self.rest_deg + sum(complex(turn.at(time_s)) - turn.change_deg for turn in self._under_way)

    def turn(self, turn: Move) -> None:
        self.turns.append(turn)
        self._under_way.append(turn)
        self.rest_deg += turn.change_deg

    def shift(self, time_s: float, target_deg: complex) -> None:
        """Join a saccade, if its target is far enough. The head is still turning when gaze has landed."""
        if self.joins_shifts and distance_deg(self.rest_deg, target_deg) > self._settings.shift_from_deg:
            way_deg = (target_deg - self.rest_deg) * self._settings.shift_share.draw(self._random)
            way_deg = complex(way_deg.real, way_deg.imag * VERTICAL_SHARE)
            self.turn(Move.straight(time_s + SHIFT_LATENCY_S, self._duration_s(way_deg), way_deg))

    def away_and_back(self, gaze_deg: complex) -> list[tuple[float, complex]]:
        """The durations and changes of two turns, first to the side where the eye has more room."""
        size_deg = math.copysign(self._settings.turn_deg.draw(self._random), (gaze_deg - self.rest_deg).real)
        way_deg = size_deg * complex(np.exp(1j * self._random.normal(0, 0.2)))
        return [(self._duration_s(way_deg), way_deg), (self._duration_s(way_deg), -way_deg)]

    def follow(self, start_deg: complex, pursuit: Move) -> Move | None:
        """Take a share of a pursuit, and return the turn that this makes."""
        if not self.joins_pursuit:
            return None
        share, offset_deg = self._settings.pursuit_share.draw(self._random), start_deg - self.rest_deg
        shares = np.linspace(share, 1, 8)
        eye_deg = offset_deg + (1 - shares[:, None]) * pursuit.path_deg[::10]
        within = (abs(eye_deg.real) <= max(EYE_RANGE_DEG.real, abs(offset_deg.real))) & (
            abs(eye_deg.imag) <= max(EYE_RANGE_DEG.imag, abs(offset_deg.imag))
        )
        share = shares[within.all(axis=1).argmax()]
        blur = np.hanning(round(2 * FOLLOWING_LAG_S / PATH_STEP_S))
        steps_deg = np.convolve(np.diff(pursuit.path_deg), blur / blur.sum())
        duration_s = pursuit.duration_s * len(steps_deg) / (len(pursuit.path_deg) - 1)
        turn = Move(pursuit.onset_s, duration_s, share * np.append(0, steps_deg.cumsum()))
        self.turn(turn)
        if not self.joins_shifts:
            # No gaze shift would ever bring it back.
            self.turn(Move.straight(turn.end_s, 2 * self._duration_s(turn.change_deg), -turn.change_deg))
        return turn

    def _duration_s(self, way_deg: complex) -> float:
        return head_turn_duration_s(abs(way_deg)) * self._random.uniform(*PACE)
