"""Simulated robots as they really are: late, noisy and drifting, and at times out of order."""

import cmath
import math
from collections import deque
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from coverage_control.arrays import Floats, Mask
from coverage_control.scenario.model import BODY_FAULTS, Errors, Fault, Pose, Robot, Scenario
from coverage_control.simulation.bodies import Bodies, Rows

_WANDER_TIME = 4.0
"""The correlation time of a wandering error, in seconds: about a metre of a TurtleBot's driving."""

_WANDER_STD = 0.5
"""The standard deviation of a wandering error, as a share of its bound, where it is clipped."""

_STICTION = 1e-4
"""Metres or radians a second within which a lagging motor has reached its command, so it stops."""


class Robots:
    """A team's bases, and what their sensors report of them.

    Args:
        timeout: The seconds after which a base that gets no new command brakes, as for `Bodies`.

    Attributes:
        bodies: The true poses and velocities.
        aloft: Which robots are being carried.
    """

    def __init__(self, scenario: Scenario, seed: int, timeout: float | None = 0.5) -> None:
        robots = scenario.robots
        self.bodies = Bodies(robots, timeout)
        self.aloft: Mask = np.zeros(len(robots), bool)
        self._timeout = math.inf if timeout is None else timeout
        self._commands = np.zeros((len(robots), 3))
        self._commanded_at = np.full(len(robots), -np.inf)
        self._flawed: dict[int, FlawedRobot] = {}
        for row, robot in enumerate(robots):
            if robot.errors or _faults_of(robot, scenario):
                self._flawed[row] = FlawedRobot(scenario, row, seed)
                self.bodies.poses[row] = self._flawed[row].true_pose

    @property
    def poses(self) -> Floats:
        """The true (x, y, theta) of each robot."""
        return self.bodies.poses

    @property
    def sensed(self) -> list[Pose | None]:
        """The pose that each robot's localization reports, or `None` if it reports none."""
        sensed: list[Pose | None] = list(map(tuple, self.poses.tolist()))
        for row, flawed in self._flawed.items():
            sensed[row] = flawed.sensed_pose
        return sensed

    def odometry(self, row: int) -> Pose | None:
        """Return where one robot's wheels say that it is, if it has errors and they are read."""
        flawed = self._flawed.get(row)
        return flawed.odometry if flawed and flawed.errors.odometry else None

    def take_confirmation(self, row: int) -> Pose | None:
        """Return, once, the pose that the operator sets for a robot that they have put down."""
        flawed = self._flawed.get(row)
        if flawed is None:
            return None
        pose = flawed.put_down_at
        flawed.put_down_at = None
        return pose

    def command(self, rows: Rows, twists: ArrayLike, now: float) -> None:
        """Send new (vx, vy, omega) commands to the bases in `rows`."""
        self.bodies.command(rows, twists, now)
        self._commands[rows] = twists
        self._commanded_at[rows] = now

    def advance(self, now: float, dt: float) -> None:
        """Move every robot from time `now` to `now + dt`, and sense it there."""
        bodies = self.bodies
        if dt <= 0:
            return
        for row, flawed in self._flawed.items():
            is_fresh = now - self._commanded_at[row] < self._timeout - 1e-9
            bodies.command(row, flawed.motor_output(now, dt, self._commands[row] * is_fresh), now)
            if flawed.active_faults("stall", now):
                bodies.velocities[row] = 0.0
        bodies.advance(now, dt)
        for row, flawed in self._flawed.items():
            self.aloft[row] = flawed.move(now, dt, tuple(bodies.poses[row].tolist()))
            bodies.poses[row] = flawed.true_pose


class _DelayedCommand(NamedTuple):
    """A command that reaches the motors late, and acts on them from `start` to `end`."""

    start: float
    end: float
    twist: Floats


class FlawedRobot:
    """The errors and faults of one robot of a scenario, whichever simulator moves its body.

    Attributes:
        errors: The sizes of its errors.
        true_pose: Where it is.
        odometry: Where its wheels say that it is.
        sensed_pose: Where its localization says that it is, if it says anything.
        put_down_at: The pose at which a carry has just ended.
    """

    def __init__(self, scenario: Scenario, row: int, seed: int) -> None:
        robot = scenario.robots[row]
        chance = np.random.default_rng([abs(seed), row])
        errors = robot.errors or Errors()
        self.errors = errors
        self.true_pose = _shifted(robot.pose, errors.misplaced)
        self.odometry = robot.pose
        self.sensed_pose: Pose | None = None
        self.put_down_at: Pose | None = None
        self._faults = _faults_of(robot, scenario)
        self._chance = chance
        self._localizes_by_odometry = any((*errors.misplaced, errors.drift, errors.heading_drift))
        self._odometry_scale = 1 + errors.drift * chance.uniform(-1, 1)
        self._odometry_turn_per_metre = errors.heading_drift * chance.uniform(-1, 1)
        self._wander = chance.normal(0, _WANDER_STD, 3)
        self._delayed_commands: deque[_DelayedCommand] = deque()
        self._motor_twist = np.zeros(3)
        self._recent_poses: deque[tuple[float, Pose]] = deque()
        self._sense(0.0, 0.0)

    def active_faults(self, kind: str, time: float) -> list[Fault]:
        """Return the faults of one kind that hold at a time."""
        return [
            fault
            for fault in self._faults
            if fault.kind == kind and fault.at <= time + 1e-9 < fault.until
        ]

    def motor_output(self, now: float, dt: float, command: Floats) -> Floats:
        """Take the newest command, and return the mean twist of the motors over one step."""
        twist = command if np.isfinite(command).all() else np.zeros(3)
        if self.errors.command_latency:
            twist = self._after_latency(now, dt, twist)
        if self.errors.motor_lag:
            twist = self._after_motor_lag(dt, twist)
        return np.zeros(3) if self.active_faults("stall", now) else twist

    def move(self, now: float, dt: float, pose: Pose) -> bool:
        """Take the pose that the wheels have led to, and return whether the robot is in the air."""
        if pose != self.true_pose:
            self._update_odometry(pose)
        is_aloft = False
        for fault in self._faults:
            share = _share_carried(fault, now, now + dt)
            if share is None:
                continue
            is_aloft = True
            pose = _between(self.true_pose, fault.pose, share)
            if share == 1.0:
                self._put_down(pose)
        self.true_pose = pose
        self._sense(now + dt, dt)
        return is_aloft

    def _after_latency(self, now: float, dt: float, command: Floats) -> Floats:
        """Queue a command, and return the mean of those that act on the motors in this step."""
        queue = self._delayed_commands
        start = now + self.errors.command_latency
        queue.append(_DelayedCommand(start, start + dt, command))
        while queue[0].end <= now:
            queue.popleft()
        mean = np.zeros(3)
        for delayed in queue:
            overlap = min(delayed.end, now + dt) - max(delayed.start, now)
            if overlap > 1e-9:
                mean += delayed.twist * (overlap / dt)
        return mean

    def _after_motor_lag(self, dt: float, command: Floats) -> Floats:
        """Let the motors approach a command exponentially, and return their mean over the step."""
        time_constant = self.errors.motor_lag
        decay = math.exp(-dt / time_constant)
        difference = self._motor_twist - command
        difference[np.abs(difference) <= _STICTION] = 0.0
        self._motor_twist = command + difference * decay
        return command + difference * (time_constant / dt * (1 - decay))

    def _update_odometry(self, new_pose: Pose) -> None:
        """Add the true move to `new_pose` to the odometry, as the wheels would measure it."""
        x, y, heading = self.true_pose
        distortion = cmath.rect(self._odometry_scale, self.odometry[2] - heading)
        move = complex(new_pose[0] - x, new_pose[1] - y) * distortion
        turn = new_pose[2] - heading + self._odometry_turn_per_metre * abs(move)
        self.odometry = _shifted(self.odometry, (move.real, move.imag, turn))

    def _put_down(self, pose: Pose) -> None:
        """End a carry as an operator does: by setting the robot's pose."""
        self.put_down_at = pose
        if self._localizes_by_odometry:
            self.odometry = pose

    def _sense(self, now: float, dt: float) -> None:
        """Update `sensed_pose`: late, biased and noisy, and then subject to the faults."""
        pose = _shifted(self._late_pose(now), self.errors.bias)
        pose = _shifted(pose, self._noise(dt))
        for fault in self.active_faults("jump", now):
            pose = _shifted(pose, fault.pose)
        if self.active_faults("no_pose", now):
            self.sensed_pose = None
        elif self.sensed_pose is None or not self.active_faults("freeze", now):
            self.sensed_pose = pose

    def _late_pose(self, now: float) -> Pose:
        """Remember the present pose, and return the one from `pose_latency` seconds ago."""
        recent = self._recent_poses
        recent.append((now, self.odometry if self._localizes_by_odometry else self.true_pose))
        then = now - self.errors.pose_latency
        while len(recent) > 1 and recent[1][0] <= then + 1e-9:
            recent.popleft()
        time, pose = recent[0]
        if len(recent) > 1 and time < then:
            later_time, later_pose = recent[1]
            return _between(pose, later_pose, (then - time) / (later_time - time))
        return pose

    def _noise(self, dt: float) -> Pose:
        """Return this step's random error: fresh noise plus a slow wander, each within bounds."""
        errors = self.errors
        shift = 0j
        turn = 0.0
        if errors.noise or errors.heading_noise:
            # The square root spreads the noise evenly over a disk.
            size, direction, rotation = self._chance.random(3).tolist()
            shift = cmath.rect(errors.noise * math.sqrt(size), math.tau * direction)
            turn = errors.heading_noise * (2 * rotation - 1)
        if errors.wander or errors.heading_wander:
            # An Ornstein-Uhlenbeck process, which is clipped to a size of 1 and then scaled.
            decay = math.exp(-dt / _WANDER_TIME)
            innovation = self._chance.normal(0, _WANDER_STD * (1 - decay**2) ** 0.5, 3)
            self._wander = decay * self._wander + innovation
            x, y, angle = self._wander.tolist()
            shift += errors.wander * complex(x, y) / max(math.hypot(x, y), 1.0)
            turn += errors.heading_wander * min(max(angle, -1.0), 1.0)
        return shift.real, shift.imag, turn


def _faults_of(robot: Robot, scenario: Scenario) -> list[Fault]:
    """Return the faults of one robot's pose and wheels."""
    return [f for f in scenario.faults if f.kind in BODY_FAULTS and robot.name in f.robots]


def _share_carried(fault: Fault, start: float, end: float) -> float | None:
    """Return the share of its remaining way that a carry covers in the step from `start` to `end`.

    Return `None` if the fault is no carry, or is not under way. A carry with no `until` takes no
    time, and one at time 0 takes place in the first step.
    """
    if fault.kind != "carry" or fault.at > end + 1e-9:
        return None
    until = fault.until if fault.until < math.inf else fault.at
    if start > 0 and start >= until - 1e-9:
        return None
    if end >= until - 1e-9:
        return 1.0
    carried_from = max(start, fault.at)
    return (end - carried_from) / (until - carried_from)


def _shifted(pose: Pose, by: Pose) -> Pose:
    if not any(by):
        return pose
    return pose[0] + by[0], pose[1] + by[1], math.remainder(pose[2] + by[2], math.tau)


def _between(pose: Pose, other: Pose, share: float) -> Pose:
    """Return the pose a `share` of the way to the `other`, turning the shorter way round."""
    turn = math.remainder(other[2] - pose[2], math.tau)
    return _shifted(
        pose, (share * (other[0] - pose[0]), share * (other[1] - pose[1]), share * turn)
    )
