"""Simulated bases: they hold a command, obey their limits and move along exact arcs.

Slip, inertia of turning and the push of a collision are not modelled: bodies pass through each
other, and the collision checker says so.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from coverage_control.arrays import Floats, Indices, Points
from coverage_control.scenario.model import Robot

Rows = int | slice | Sequence[int] | Indices


class Bodies:
    """The true state of a team's bases.

    Args:
        timeout: The seconds after which a base that gets no new command brakes. With `None` it
            drives on, as a TurtleBot 3 does.

    Attributes:
        poses: Rows of (x, y, theta) in the world.
        velocities: Rows of (vx, vy, omega), each in that robot's own frame.
    """

    def __init__(self, robots: Sequence[Robot], timeout: float | None = 0.5) -> None:
        def column(field: str) -> Floats:
            return np.array([getattr(robot, field) for robot in robots])

        self.poses: Floats = column("pose").astype(float)
        self.velocities: Floats = np.zeros_like(self.poses)
        self._timeout = timeout
        self._commands = np.zeros_like(self.poses)
        self._commanded_at = np.full(len(robots), -np.inf)
        self._holonomic = column("holonomic")
        self._min_forward_speed = np.where(column("reverse") | self._holonomic, -np.inf, 0.0)
        self._max_speed = column("max_speed")
        self._max_turn_rate = column("max_turn_rate")
        self._max_acceleration = column("max_acceleration")
        self._max_wheel_speed = column("max_wheel_speed")
        self._max_wheel_acceleration = column("max_wheel_acceleration")
        self._command_step = column("command_step")
        self._half_axle = column("wheel_separation") / 2
        has_axle = self._half_axle > 0
        self._limits_wheel_speed = np.isfinite(self._max_wheel_speed) & has_axle & ~self._holonomic
        self._limits_wheel_acceleration = np.isfinite(self._max_wheel_acceleration) & has_axle

    def command(self, rows: Rows, twists: ArrayLike, now: float) -> None:
        """Give the bases in `rows` new (vx, vy, omega) commands, in their own frames."""
        self._commands[rows] = twists
        self._commanded_at[rows] = now

    def advance(self, now: float, dt: float) -> None:
        """Move every base from time `now` to `now + dt`. `poses` becomes a new array."""
        if self._timeout is not None:
            self._commands[now - self._commanded_at >= self._timeout - 1e-9] = 0.0
        if dt <= 0:
            return
        velocity, turn_rate = self._within_speed_limits(self._accepted_commands())
        if self._limits_wheel_acceleration.any():
            self._limit_wheel_acceleration(velocity, turn_rate, dt)
        old_velocity = self.velocities[:, 0] + 1j * self.velocities[:, 1]
        velocity = old_velocity + _capped(velocity - old_velocity, self._max_acceleration * dt)

        # The chord of an arc is sin(a) / a of its length and is turned by a, half the arc's turn.
        half_turn = turn_rate * (dt / 2)
        nonzero = np.where(half_turn == 0, 1e-100, half_turn)
        chord = velocity * (dt * (np.sin(nonzero) / nonzero))
        chord *= np.exp(1j * (self.poses[:, 2] + half_turn))
        poses = self.poses + np.column_stack([chord.real, chord.imag, 2 * half_turn])
        poses[:, 2] -= 2 * np.pi * np.rint(poses[:, 2] / (2 * np.pi))
        self.poses = poses
        self.velocities = np.column_stack([velocity.real, velocity.imag, turn_rate])

    def _accepted_commands(self) -> Floats:
        """Return the held commands as the firmware reads them: finite, and in whole steps."""
        commands = self._commands.copy()
        commands[~np.isfinite(commands).all(axis=1)] = 0.0
        rows = self._command_step > 0
        step = self._command_step[rows, None]
        commands[rows] = np.trunc(commands[rows] / step * (1 + 1e-12)) * step
        return commands

    def _within_speed_limits(self, commands: Floats) -> tuple[Points, Floats]:
        """Return each base's velocity, as vx + i vy, and its turn rate, within its top speeds."""
        forward = np.maximum(commands[:, 0], self._min_forward_speed)
        sideways = commands[:, 1] * self._holonomic
        velocity = _capped(forward + 1j * sideways, self._max_speed)
        turn_rate = np.clip(commands[:, 2], -self._max_turn_rate, self._max_turn_rate)
        if self._limits_wheel_speed.any():
            rows = self._limits_wheel_speed
            velocity[rows], turn_rate[rows] = _clip_each_wheel(
                velocity.real[rows],
                turn_rate[rows],
                self._half_axle[rows],
                self._max_wheel_speed[rows],
            )
        return velocity, turn_rate

    def _limit_wheel_acceleration(self, velocity: Points, turn_rate: Floats, dt: float) -> None:
        """Reduce, in place, the changes of speed that a wheel cannot make in `dt` seconds."""
        rows = self._limits_wheel_acceleration
        half_axle = self._half_axle[rows]
        largest_change = self._max_wheel_acceleration[rows] * dt
        old_speed, _, old_turn_rate = self.velocities[rows].T
        speed_change = velocity.real[rows] - old_speed
        turn_change = turn_rate[rows] - old_turn_rate
        is_too_fast = np.abs(speed_change) + np.abs(turn_change * half_axle) > largest_change
        speed_change, turn_change = _clip_each_wheel(
            speed_change, turn_change, half_axle, largest_change
        )
        velocity[rows] = np.where(is_too_fast, old_speed + speed_change, velocity[rows])
        turn_rate[rows] = np.where(is_too_fast, old_turn_rate + turn_change, turn_rate[rows])


def _clip_each_wheel(
    speed: Floats, turn_rate: Floats, half_axle: Floats, limit: Floats
) -> tuple[Floats, Floats]:
    """Return the speed and turn rate that remain when each wheel's speed is clipped to `limit`."""
    left = np.clip(speed - turn_rate * half_axle, -limit, limit)
    right = np.clip(speed + turn_rate * half_axle, -limit, limit)
    return (left + right) / 2, (right - left) / (2 * half_axle)


def _capped(vectors: Points, limit: Floats) -> Points:
    """Return the vectors shortened, where need be, to the length `limit`."""
    length = np.abs(vectors) + 1e-300
    return vectors * (np.minimum(length, limit) / length)
