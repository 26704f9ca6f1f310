"""A model of the robots' bases: what they can do, and what they are doing now.

Every array has one entry for each robot. A velocity is a complex number in the robot's own frame:
the real part is forward and the imaginary part is to the left. So a differential drive's is real.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from coverage_control.arrays import Floats, Mask, Points
from coverage_control.scenario.model import Robot

_TINY = 1e-100
"""Added to a divisor that may be zero."""

_ROUNDING = 1 + 1e-9
"""A ratio up to this counts as 1."""


class Motion(NamedTuple):
    """A `velocity` in each robot's frame, in m/s, and a `turn` rate, in rad/s."""

    velocity: Points
    turn: Floats

    def where(self, chosen: Mask, other: "Motion") -> "Motion":
        """Return this motion, with the `chosen` robots taking the other one."""
        velocity = np.where(chosen, other.velocity, self.velocity)
        return Motion(velocity, np.where(chosen, other.turn, self.turn))


class Drives:
    """The bases of some robots. A limit that a robot does not have is infinite.

    Attributes:
        motion: What the commands so far have made each base do. It lags behind the last command
            while the base accelerates or brakes.
        full_stop: The command to stop.
        period: Seconds between commands.
        hold: Seconds for which a base keeps a command if no other follows.
        holonomic: Which bases can move sideways.
        max_speed: In m/s.
        max_turn_rate: In rad/s.
        half_axle: Metres from a robot's center to each wheel.
        inverse_deceleration: 1 over the rate at which a base brakes, or 0 if it stops at once.
        inverse_wheel_deceleration: The same for each single wheel, or 0 where wheels have no such
            limit.
        command_step: A base with a step truncates each part of a command to a multiple of it.
    """

    def __init__(self, robots: Sequence[Robot], period: float, hold: float) -> None:
        def column(field: str) -> Floats:
            return np.array([getattr(robot, field) for robot in robots])

        self.full_stop = Motion(np.zeros(len(robots), complex), np.zeros(len(robots)))
        self.motion = self.full_stop
        self.period = period
        self.hold = max(hold, period)
        self.holonomic = column("holonomic")
        self.max_speed = column("max_speed").astype(float)
        self.max_turn_rate = column("max_turn_rate")
        self.half_axle = column("wheel_separation") / 2
        self.inverse_wheel_deceleration = 1 / column("max_wheel_acceleration")
        self.inverse_deceleration = np.maximum(
            1 / column("max_acceleration"), self.inverse_wheel_deceleration
        )
        self.command_step = column("command_step")
        self._max_wheel_speed = column("max_wheel_speed")
        self._least_forward_speed = np.where(column("reverse"), -np.inf, 0.0)
        self._limits_acceleration = bool(self.inverse_deceleration.any())
        self._limits_wheel_acceleration = bool(self.inverse_wheel_deceleration.any())
        self._truncates = bool(self.command_step.any())

    def within_limits(self, wished: Motion, max_turn_rate: Floats) -> Motion:
        """Return the command nearest to a wish that the bases can follow within one period.

        Speed and turn rate are lowered together, so that a robot stays on the wished curve.
        """
        forward = np.maximum(wished.velocity.real, self._least_forward_speed)
        velocity = np.where(self.holonomic, wished.velocity, forward)
        # A holonomic base turns only on the spot. Its path is predicted as straight legs.
        is_sliding = self.holonomic & ((velocity != 0) | (self.motion.velocity != 0))
        turn = np.where(is_sliding, 0.0, wished.turn)
        speed = np.abs(velocity)
        turn_rate = np.abs(turn)
        outer_wheel_speed = speed + turn_rate * self.half_axle
        excess = np.maximum(speed / self.max_speed, turn_rate / max_turn_rate)
        excess = np.maximum(np.maximum(excess, outer_wheel_speed / self._max_wheel_speed), 1.0)
        motion = Motion(velocity / excess, turn / excess)
        if self._limits_acceleration:
            motion = self._within_acceleration(motion)
        if self._limits_wheel_acceleration:
            motion = self._within_wheel_acceleration(motion)
        return motion

    def send(self, command: Motion) -> Floats:
        """Note that a command is sent, and return it as rows of (vx, vy, omega)."""
        reached = command
        if self._limits_acceleration:
            reached = Motion(self._velocity_after_period(command.velocity), command.turn)
        if self._limits_wheel_acceleration:
            by_wheels = self._motion_after_period_by_wheels(command)
            shortfall = np.abs(reached.velocity - command.velocity)
            is_slower = np.abs(by_wheels.velocity - command.velocity) > shortfall
            velocity = np.where(is_slower, by_wheels.velocity, reached.velocity)
            reached = Motion(velocity, by_wheels.turn)
        self.motion = reached
        twists = np.array([command.velocity.real, command.velocity.imag, command.turn])
        if self._truncates:
            twists = self._in_whole_steps(twists)
        return twists.T + 0.0  # Adding 0 turns -0.0 into 0.0.

    def _velocity_after_period(self, commanded: Points) -> Points:
        """Return how near to a commanded velocity each base gets in one period."""
        change = commanded - self.motion.velocity
        periods = np.abs(change) * self.inverse_deceleration / self.period
        partway = self.motion.velocity + change / (periods + _TINY)
        return np.where(periods > _ROUNDING, partway, commanded)

    def _within_acceleration(self, wished: Motion) -> Motion:
        velocity = self._velocity_after_period(wished.velocity)
        speed = np.abs(wished.velocity)
        share_reached = np.minimum(np.abs(velocity) / (speed + _TINY) + (speed == 0), 1.0)
        # A differential drive with limited brakes stops before it reverses. `path` counts on that.
        reverses = velocity.real * self.motion.velocity.real < 0
        must_stop = reverses & ~self.holonomic & (self.inverse_deceleration > 0)
        return Motion(velocity * ~must_stop, wished.turn * share_reached)

    def _within_wheel_acceleration(self, wished: Motion) -> Motion:
        """Return the part of a change of speed and turn that both wheels manage in a period."""
        velocity, turn = self.motion
        speed_change = wished.velocity - velocity
        turn_change = wished.turn - turn
        wheel_change = np.abs(speed_change) + np.abs(turn_change) * self.half_axle
        periods = np.maximum(wheel_change * self.inverse_wheel_deceleration / self.period, 1.0)
        partway = Motion(velocity + speed_change / periods, turn + turn_change / periods)
        return wished.where(periods > 1, partway)

    def _motion_after_period_by_wheels(self, command: Motion) -> Motion:
        """Return the motion after a period in which each wheel follows the command by itself."""
        velocity, turn = self.motion
        most = self.period / (self.inverse_wheel_deceleration + _TINY)
        ahead = (command.velocity - velocity).real
        around = (command.turn - turn) * self.half_axle
        left = np.clip(ahead - around, -most, most)
        right = np.clip(ahead + around, -most, most)
        turn_change = (right - left) / (2 * self.half_axle + _TINY)
        partway = Motion(velocity + (left + right) / 2, turn + turn_change)
        return command.where(np.abs(ahead) + np.abs(around) > most * _ROUNDING, partway)

    def _in_whole_steps(self, twists: Floats) -> Floats:
        """Round toward zero, to just above a whole number of steps, which the base then keeps."""
        has_step = self.command_step > 0
        step = np.where(has_step, self.command_step, 1.0)
        whole_steps = np.trunc(twists / step * _ROUNDING)
        return np.where(has_step, whole_steps * step * (1 + 1e-6), twists)
