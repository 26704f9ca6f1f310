"""Simulated robots as they really are: late, noisy and drifting, and at times out of order."""

import cmath
import math
from collections import deque

import numpy as np
from numpy.typing import ArrayLike

from coverage_control.arrays import Floats, Mask
from coverage_control.scenario.model import BODY_FAULTS, Errors, Fault, Pose, Robot, Scenario
from coverage_control.simulation.bodies import Bodies, Rows

_WANDER_TIME = 4.0
"""Seconds in which a wandering error forgets itself: about a metre of a TurtleBot's driving."""

_STICTION = 1e-4
"""Metres or radians a second within which a lagging motor has reached its command."""


class Robots:
    """A team's bases, and what their senses make of them. `poses` are the true ones.

    `sensed` has the pose that each believes, or `None`, and `odometry` what its wheels say. A robot
    that is `aloft` is being carried. `timeout` is that of `Bodies`.
    """

    def __init__(self, scenario: Scenario, seed: int, timeout: float | None = 0.5) -> None:
        robots = scenario.robots
        self.bodies = Bodies(robots, timeout)
        self.aloft: Mask = np.zeros(len(robots), bool)
        self._timeout = math.inf if timeout is None else timeout
        self._flawed: dict[int, _Flawed] = {}
        for row, robot in enumerate(robots):
            faults = [
                f for f in scenario.faults if f.kind in BODY_FAULTS and robot.name in f.robots
            ]
            if faults or robot.errors:
                chance = np.random.default_rng([abs(seed), row])
                self._flawed[row] = flawed = _Flawed(robot, faults, chance)
                self.bodies.poses[row] = flawed.truth
        self._commands = np.zeros((len(robots), 3))
        self._commanded_at = np.full(len(robots), -np.inf)

    @property
    def poses(self) -> Floats:
        """The true (x, y, theta) of each robot."""
        return self.bodies.poses

    @property
    def sensed(self) -> list[Pose | None]:
        """The pose that each robot is given."""
        sensed: list[Pose | None] = list(map(tuple, self.poses.tolist()))
        for row, flawed in self._flawed.items():
            sensed[row] = flawed.sensed
        return sensed

    def odometry(self, row: int) -> Pose | None:
        """Return where one robot's wheels say that it is, if it has errors and they are read."""
        flawed = self._flawed.get(row)
        return flawed.reckoned if flawed and flawed.errors.odometry else None

    def take_confirmation(self, row: int) -> Pose | None:
        """Return, once, the pose that the operator sets for a robot that they have put down."""
        flawed = self._flawed.get(row)
        if flawed is None:
            return None
        pose, flawed.put_down_at = flawed.put_down_at, None
        return pose

    def command(self, rows: Rows, twists: ArrayLike, now: float) -> None:
        """Send new (vx, vy, omega) commands to the bases in `rows`."""
        self.bodies.command(rows, twists, now)
        if self._flawed:
            self._commands[rows], self._commanded_at[rows] = twists, now

    def advance(self, now: float, dt: float) -> None:
        """Move every robot from time `now` to `now + dt`, and sense it there."""
        bodies = self.bodies
        if dt <= 0:
            return
        for row, flawed in self._flawed.items():
            fresh = now - self._commanded_at[row] < self._timeout - 1e-9
            bodies.command(row, flawed.wheels(now, dt, self._commands[row] * fresh), now)
            if flawed.active("stall", now):
                bodies.velocities[row] = 0.0
        bodies.advance(now, dt)
        for row, flawed in self._flawed.items():
            self.aloft[row] = flawed.move(now, dt, tuple(bodies.poses[row].tolist()))
            bodies.poses[row] = flawed.truth


class _Flawed:
    """One robot that has errors or faults."""

    def __init__(self, robot: Robot, faults: list[Fault], chance: np.random.Generator) -> None:
        self.errors = errors = robot.errors or Errors()
        self.truth, self.reckoned = _shifted(robot.pose, errors.misplaced), robot.pose
        self.sensed: Pose | None = None
        self.put_down_at: Pose | None = None
        self._faults, self._chance = faults, chance
        self._reckons = bool(any(errors.misplaced) or errors.drift or errors.heading_drift)
        self._scale = 1 + errors.drift * chance.uniform(-1, 1)
        self._veer = errors.heading_drift * chance.uniform(-1, 1)
        self._wander = chance.normal(0, 0.5, 3)
        self._commands: deque[tuple[float, float, Floats]] = deque()
        self._motors = np.zeros(3)
        self._track: deque[tuple[float, Pose]] = deque()
        self._sense(0.0, 0.0)

    def active(self, kind: str, time: float) -> list[Fault]:
        """Return the faults of one kind that hold at a time."""
        return [f for f in self._faults if f.kind == kind and f.at <= time + 1e-9 < f.until]

    def wheels(self, now: float, dt: float, command: Floats) -> Floats:
        """Return what the motors make, over one step, of the commands so far."""
        errors = self.errors
        command = command if np.isfinite(command).all() else np.zeros(3)
        if errors.command_latency:
            self._commands.append((now + errors.command_latency, dt, command))
            while sum(self._commands[0][:2]) <= now:
                self._commands.popleft()
            command = np.zeros(3)
            for start, length, sent in self._commands:
                if (shared := min(start + length, now + dt) - max(start, now)) > 1e-9:
                    command += sent * (shared / dt)
        if errors.motor_lag:
            behind, left = self._motors - command, math.exp(-dt / errors.motor_lag)
            behind *= np.abs(behind) > _STICTION
            self._motors = command + behind * left
            command = command + behind * (errors.motor_lag / dt * (1 - left))
        return command * (not self.active("stall", now))

    def move(self, now: float, dt: float, pose: Pose) -> bool:
        """Take the pose that the wheels have led to, and return whether the robot is in the air."""
        (x, y, heading), end = self.truth, now + dt
        if pose != self.truth:
            step = complex(pose[0] - x, pose[1] - y) * cmath.rect(
                self._scale, self.reckoned[2] - heading
            )
            turn = pose[2] - heading + self._veer * abs(step)
            self.reckoned = _shifted(self.reckoned, (step.real, step.imag, turn))
        aloft = False
        for fault in self._faults:
            until = fault.until if fault.until < math.inf else fault.at
            if fault.kind == "carry" and fault.at <= end + 1e-9 and (now < until - 1e-9 or not now):
                share = (
                    1.0
                    if end >= until - 1e-9
                    else (end - max(now, fault.at)) / (until - max(now, fault.at))
                )
                pose, aloft = _between(self.truth, fault.pose, share), True
                if share == 1.0:
                    self._put_down(pose)
        self.truth = pose
        self._sense(end, dt)
        return aloft

    def _put_down(self, pose: Pose) -> None:
        """End a carry as an operator does: by setting the robot's pose."""
        self.put_down_at = pose
        if self._reckons:
            self.reckoned = pose

    def _sense(self, now: float, dt: float) -> None:
        errors, track = self.errors, self._track
        track.append((now, self.reckoned if self._reckons else self.truth))
        then = now - errors.pose_latency
        while len(track) > 1 and track[1][0] <= then + 1e-9:
            track.popleft()
        (time, pose), later = track[0], track[min(1, len(track) - 1)]
        if time < then < later[0]:
            pose = _between(pose, later[1], (then - time) / (later[0] - time))
        pose = _shifted(_shifted(pose, errors.bias), self._noise(dt))
        for fault in self.active("jump", now):
            pose = _shifted(pose, fault.pose)
        if self.active("no_pose", now):
            self.sensed = None
        elif self.sensed is None or not self.active("freeze", now):
            self.sensed = pose

    def _noise(self, dt: float) -> Pose:
        errors, off, turn = self.errors, 0j, 0.0
        if errors.noise or errors.heading_noise:
            size, angle, turn = self._chance.random(3).tolist()
            off = cmath.rect(errors.noise * math.sqrt(size), math.tau * angle)
            turn = errors.heading_noise * (2 * turn - 1)
        if errors.wander or errors.heading_wander:
            kept = math.exp(-dt / _WANDER_TIME)
            self._wander = kept * self._wander + self._chance.normal(
                0, 0.5 * (1 - kept**2) ** 0.5, 3
            )
            x, y, angle = self._wander.tolist()
            off += errors.wander * complex(x, y) / max(math.hypot(x, y), 1.0)
            turn += errors.heading_wander * min(max(angle, -1.0), 1.0)
        return off.real, off.imag, turn


def _shifted(pose: Pose, by: Pose) -> Pose:
    if not any(by):
        return pose
    return pose[0] + by[0], pose[1] + by[1], math.remainder(pose[2] + by[2], math.tau)


def _between(pose: Pose, other: Pose, share: float) -> Pose:
    turn = math.remainder(other[2] - pose[2], math.tau)
    return _shifted(
        pose, (share * (other[0] - pose[0]), share * (other[1] - pose[1]), share * turn)
    )
