"""Simulated bases: they hold a command, obey their limits and move along exact arcs.

Slip, inertia of turning and the push of a collision are not modelled: bodies pass through each
other, and the collision checker says so.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from coverage_control.arrays import Floats, Indices, Points, all_set
from coverage_control.scenario.model import Robot

Rows = int | slice | Sequence[int] | Indices


class Bodies:
    """The true state of a team's bases.

    `poses` are rows of (x, y, theta) in the world and `velocities` rows of (vx, vy, omega) in each
    robot's own frame. A base that gets no command for `timeout` seconds brakes; with `None` it
    drives on, as a TurtleBot 3 does.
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
        self._least_speed = np.where(column("reverse") | self._holonomic, -np.inf, 0.0)
        self._max_speed = column("max_speed")
        self._max_turn_rate = column("max_turn_rate")
        self._max_acceleration = column("max_acceleration")
        self._max_wheel_speed = column("max_wheel_speed")
        self._max_wheel_acceleration = column("max_wheel_acceleration")
        self._half_axle = column("wheel_separation") / 2
        self._wheeled = np.isfinite(self._max_wheel_speed) & (self._half_axle > 0)
        self._wheeled &= ~self._holonomic
        self._ramped = np.isfinite(self._max_wheel_acceleration) & (self._half_axle > 0)
        self._command_step = column("command_step")
        self._sideways = 1j * self._holonomic
        self._some_step, self._some_wheeled = self._command_step.any(), self._wheeled.any()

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
        velocity, turn_rate = self._within_limits()
        old = self.velocities[:, 0] + 1j * self.velocities[:, 1]
        if self._ramped.any():
            self._ramp_wheels(velocity, turn_rate, dt)
        velocity = old + _capped(velocity - old, self._max_acceleration * dt)

        half_turn = turn_rate * (dt / 2)
        nonzero = np.where(half_turn == 0, 1e-100, half_turn)
        chord = velocity * (dt * (np.sin(nonzero) / nonzero))
        chord *= np.exp(1j * (self.poses[:, 2] + half_turn))
        poses = self.poses + np.array([chord.real, chord.imag, 2 * half_turn]).T
        poses[:, 2] -= 2 * np.pi * np.rint(poses[:, 2] / (2 * np.pi))
        velocities = np.array([velocity.real, velocity.imag, turn_rate]).T
        self.poses, self.velocities = poses, velocities

    def _ramp_wheels(self, velocity: Points, turn_rate: Floats, dt: float) -> None:
        """Lower, in place, the changes that ask more of a wheel than its acceleration gives."""
        rows = self._ramped
        most, half = self._max_wheel_acceleration[rows] * dt, self._half_axle[rows]
        old_speed, _, old_turn = self.velocities[rows].T
        ahead, around = velocity.real[rows] - old_speed, (turn_rate[rows] - old_turn) * half
        left, right = np.clip(ahead - around, -most, most), np.clip(ahead + around, -most, most)
        limited = np.abs(ahead) + np.abs(around) > most
        velocity[rows] = np.where(limited, old_speed + (left + right) / 2, velocity[rows])
        turn_rate[rows] = np.where(limited, old_turn + (right - left) / (2 * half), turn_rate[rows])

    def _within_limits(self) -> tuple[Points, Floats]:
        """Return the velocity and the turn rate that the firmware makes of the held commands."""
        wanted = self._commands.copy()
        if not all_set(np.isfinite(wanted)):
            wanted[~np.isfinite(wanted).all(axis=1)] = 0.0
        if self._some_step:
            rows = self._command_step > 0
            step = self._command_step[rows, None]
            wanted[rows] = np.trunc(wanted[rows] / step * (1 + 1e-12)) * step
        velocity = np.maximum(wanted[:, 0], self._least_speed) + wanted[:, 1] * self._sideways
        velocity = _capped(velocity, self._max_speed)
        turn = np.minimum(np.maximum(wanted[:, 2], -self._max_turn_rate), self._max_turn_rate)
        if self._some_wheeled:
            rows = self._wheeled
            top, half = self._max_wheel_speed[rows], self._half_axle[rows]
            speed, swing = velocity.real[rows], turn[rows] * half
            left, right = np.clip(speed - swing, -top, top), np.clip(speed + swing, -top, top)
            velocity[rows], turn[rows] = (left + right) / 2, (right - left) / (2 * half)
        return velocity, turn


def _capped(vectors: Points, limit: Floats) -> Points:
    """Return the vectors shortened, where need be, to the length `limit`."""
    length = np.abs(vectors) + 1e-300
    return vectors * (np.minimum(length, limit) / length)
