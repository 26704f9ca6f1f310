"""From a law's command to the wish that the safety filter is given.

The paper's laws are for continuous time and exact poses. A real robot must also stop short of
chasing the noise of its pose, must not overshoot during a late or long step, and must be able to
brake by its target. None of this is needed for safety.
"""

from collections.abc import Sequence

import numpy as np

from coverage_control.arrays import Floats, Mask
from coverage_control.planning.facing import Facing
from coverage_control.planning.navigation.decision import Decision
from coverage_control.safety.wish import Wish
from coverage_control.scenario.model import Control, Robot

_REST_DISTANCE = 0.01
"""Metres from its target at which a robot with an exact pose comes to rest: well under ε."""

_WAKE_DISTANCE = 0.025
"""Metres from its target at which it sets off again. That is further, to stop dithering."""


def lead_of(velocity: complex, robot: Robot, control: Control) -> complex:
    """Return how far ahead of a robot its target must be, for `Pacing` to wish for a velocity."""
    delay = (1 / control.rate + robot.latency) * control.guarded
    acceleration = min(robot.max_acceleration, robot.max_wheel_acceleration)
    braking_time = abs(velocity) / acceleration * control.guarded
    return velocity * max(1 / control.gain, 2 * delay, braking_time)


class Pacing:
    """Paces some robots. Every array has one entry for each.

    Attributes:
        resting: Which robots are so near their targets that they stand still.
        facing: Turns the robots to the headings that their laws ask for.
    """

    def __init__(self, robots: Sequence[Robot], control: Control) -> None:
        def column(field: str) -> Floats:
            return np.array([getattr(robot, field) for robot in robots])

        self.resting: Mask = np.zeros(len(robots), bool)
        self.facing = Facing(robots, control.gain)
        self._law_gain = control.gain
        self._holonomic = column("holonomic")
        self._pose_noise = 2 * column("pose_error")
        self._is_exact = self._pose_noise == 0
        self._command_step = column("command_step")
        # With the guards off, a robot gets the law's own command, however unwise that is.
        self._delay = (1 / control.rate + column("latency")) * control.guarded
        acceleration = np.minimum(column("max_acceleration"), column("max_wheel_acceleration"))
        self._braking_time = control.guarded / acceleration
        self.tune(control.gain, column("max_speed"))

    def tune(self, gain: float, max_speed: Floats | float) -> None:
        """Drive with another gain than the law's commands have, and under another top speed."""
        self._gain = gain
        self._max_speed = max_speed
        # A robot goes at most half the way to its target before its pose shows that.
        self._delay_excess = np.maximum(2 * gain * self._delay, 1.0)
        # Nearer than this to its target, a robot's command is too small for its base to act on.
        too_near = self._command_step * self._delay_excess / gain
        self._rest_distance = np.maximum(self._pose_noise / 4, _REST_DISTANCE) + too_near
        self._wake_margin = _WAKE_DISTANCE - _REST_DISTANCE + self._pose_noise

    def wish(self, decision: Decision, heading: Floats) -> Wish:
        """Return the wish for a decision's commands, which keeps to the same curves."""
        first, second = decision.command.T * (self._gain / self._law_gain)
        velocity = np.where(self._holonomic, (first + 1j * second) * np.exp(-1j * heading), first)
        speed = np.abs(velocity)

        dozing = self.resting if decision.busy is None else self.resting & ~decision.busy
        threshold = self._rest_distance + self._wake_margin * dozing
        awake = (decision.turn_distance >= threshold) | (speed >= threshold * self._gain)
        self.resting = ~awake
        moves = awake | self._is_exact  # An exact robot converges, as in the paper.
        # The turn law is singular at its target, so a robot that is there stops turning.
        turns = awake & (decision.turn_distance >= self._rest_distance) & ~self._holonomic
        speed = speed * moves
        turn = second * turns
        if decision.heading is not None or (self.facing.is_there | self.facing.is_turning).any():
            angles = self.facing.angles(decision, heading, self.resting)
            turn = np.where(self.facing.is_there, self._gain * angles, turn)
            moves = moves & ~self.facing.is_there
            speed = speed * moves

        braking_excess = np.sqrt(speed * self._gain * self._braking_time)
        excess = np.maximum(np.maximum(speed / self._max_speed, braking_excess), self._delay_excess)
        return Wish(velocity * moves / excess, turn / excess, turn / self._delay_excess)
