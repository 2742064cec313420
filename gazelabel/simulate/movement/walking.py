"""Walking straight ahead in bouts: the head bobs, and the ground passes beneath gaze."""

import numpy as np

from gazelabel.arrays import Floats
from gazelabel.recording.geometry import angles_of
from gazelabel.simulate.movement.moves import Move, direction_of
from gazelabel.simulate.movement.profiles import path_shares, smooth_step
from gazelabel.simulate.sections import Walking
from gazelabel.simulate.world import EYE_HEIGHT_M, NEAR_GROUND_DEG

CYCLE_S, SPEEDING_UP_S = 20.0, 1.0
# Amplitudes. The body rises with every step, and leans over each foot in turn.
RISE_M, LEAN_M = 0.022, 0.02
PITCH_DEG, YAW_DEG, ROLL_DEG = 1.1, 1.2, 0.8
# Gaze lets go of a point that has come this far down.
LOWEST_DEG = -50.0
SLOWEST_PACE = 0.2


class Walk:
    def __init__(self, settings: Walking) -> None:
        self._settings = settings
        self._cycle_s = path_shares(CYCLE_S) * CYCLE_S
        paces = self.pace(self._cycle_s)
        steps_m = (paces[1:] + paces[:-1]) / 2 * np.diff(self._cycle_s) * settings.speed_m_s
        self._cycle_m = np.append(0, steps_m.cumsum())

    def pace(self, times_s: Floats) -> Floats:
        """From 0, standing, to 1."""
        if self._settings.share == 1:
            return np.ones_like(times_s)
        within_s = times_s % CYCLE_S
        left_s = self._settings.share * CYCLE_S - within_s
        return smooth_step(within_s / SPEEDING_UP_S) * smooth_step(left_s / SPEEDING_UP_S)

    def is_under_way(self, time_s: float) -> bool:
        return bool(self.pace(np.array(time_s)) > SLOWEST_PACE)

    def place_m(self, times_s: Floats) -> Floats:
        """Of the eyes: right, down and forward, shape (3, n)."""
        cycles, within_s = np.divmod(times_s, CYCLE_S)
        forward_m = cycles * self._cycle_m[-1] + np.interp(within_s, self._cycle_s, self._cycle_m)
        pace, phase = self.pace(times_s), self._phase(times_s)
        return np.stack([LEAN_M * pace * np.sin(phase / 2), -RISE_M * pace * np.sin(phase), forward_m])

    def bobbing_deg(self, times_s: Floats) -> Floats:
        """Azimuth, elevation and roll, shape (3, n). The head turns against the body's rise and lean."""
        phase = self._phase(times_s)
        turns = [-YAW_DEG * np.sin(phase / 2), -PITCH_DEG * np.sin(phase), ROLL_DEG * np.cos(phase / 2)]
        return np.asarray(self.pace(times_s) * np.stack(turns))

    def following(self, onset_s: float, duration_s: float, gaze_deg: complex) -> Move | None:
        """How gaze turns to stay on the point of the ground that it is on. None if that does not pass."""
        if gaze_deg.imag > NEAR_GROUND_DEG or not self.is_under_way(onset_s + duration_s / 2):
            return None
        places_m = self.place_m(onset_s + path_shares(duration_s) * duration_s).T
        sight = direction_of(np.array(gaze_deg))
        point_m = places_m[0] + sight * (EYE_HEIGHT_M - places_m[0, 1]) / sight[1]
        azimuth_deg, elevation_deg = angles_of(point_m - places_m)
        path_deg = azimuth_deg + 1j * elevation_deg
        if len(gone := np.flatnonzero((elevation_deg < LOWEST_DEG) | (abs(azimuth_deg) > -LOWEST_DEG))):
            path_deg[gone[0] :] = path_deg[gone[0]]
        return Move(onset_s, duration_s, path_deg - path_deg[0])

    def _phase(self, times_s: Floats) -> Floats:
        return 2 * np.pi * self._settings.step_hz * times_s
