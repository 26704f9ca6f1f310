"""Between a law and the wheels: limits, parking, and a command that can always be taken back.

Velocities are complex numbers in the robot's frame, so a differential drive's are real.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from coverage_control.arrays import Floats, Indices, Mask, Points
from coverage_control.geometry.polygons import HalfPlanes
from coverage_control.navigation.steering import Decision
from coverage_control.partition.team import margins_of
from coverage_control.safety.lanes import ARRAYS, NUMBERS, Lane
from coverage_control.scenario.model import Robot, Scenario
from coverage_control.workspace.walls import walls_of

CLEARANCE = 0.003
"""What the guard keeps between a body and any bound, on top of the pose error."""

_PARK, _WAKE = 0.01, 0.025
_MOST_SWEEP = 1.6
_SLOWER = (0.75, 0.5, 0.25, 0.1)


class Motion(NamedTuple):
    """A `velocity` in each robot's frame, and a `turn` rate."""

    velocity: Points
    turn: Floats


class Bounds(NamedTuple):
    """A flat list of limits: robot `owner` may move at most `room` along the unit `normal`."""

    owner: Indices
    normal: Points
    room: Floats


def keep_radius(robot: Robot) -> float:
    """Return the radius of the disk that surely holds a robot, about where it thinks it is."""
    return robot.body_radius + robot.pose_error + CLEARANCE


class SafetyFilter:
    """Turns the law's commands for some robots into ones that are safe to hold.

    A base may keep a command for `hold` seconds and then brakes at its `max_acceleration`. The
    guard passes a command only if all of that path is within bounds. Otherwise it passes a slower
    one or a full stop, whose path was within bounds one step earlier. `velocity` is what the
    commands so far have made of each base.
    """

    def __init__(self, robots: Sequence[Robot], scenario: Scenario, hold: float) -> None:
        def column(field: str) -> Lane:
            return self._lanes.take(np.array([getattr(robot, field) for robot in robots]))

        control = scenario.control
        self._walls = walls_of(scenario.workspace)
        self._turn_radius = np.array([r.body_radius + margins_of(r)[1] for r in robots])
        self._lanes = NUMBERS if len(robots) == 1 else ARRAYS
        self.radius = np.array([keep_radius(robot) for robot in robots])
        self.parked = np.zeros(len(robots), bool)
        self._control, self._period = control, 1 / control.rate
        self._hold = max(hold, self._period)
        self._holonomic = column("holonomic")
        self._per_speed, self._per_turn = 1 / column("max_speed"), 1 / column("max_turn_rate")
        self._per_wheel, self._axle = 1 / column("max_wheel_speed"), column("wheel_separation") / 2
        self._per_acceleration = 1 / column("max_acceleration")
        self._step = column("command_step")
        self._some_holonomic, self._some_step = np.any(self._holonomic), np.any(self._step)
        self._exact = column("pose_error") == 0
        self._park = _PARK + self._step / control.gain
        self._wake = _WAKE + self._step / control.gain + 2 * column("pose_error")
        self.velocity = np.zeros(len(robots), complex)
        self._free_turn: Lane = 0.0

    @property
    def at_rest(self) -> Mask:
        """Which robots have had the time to stop since they were last told to move."""
        return self.velocity == 0

    def shape(self, decision: Decision, heading: Floats) -> Motion:
        """Return the law's command within each robot's limits, on the same curvature."""
        take, give, where, maximum, minimum, _, _, exp = self._lanes
        velocity, turn = take(decision.command[:, 0]), take(decision.command[:, 1])
        turn_distance, old = take(decision.turn_distance), take(self.velocity)
        if self._some_holonomic:
            own = (velocity + 1j * turn) * exp(-1j * take(heading))
            velocity, turn = where(self._holonomic, own, velocity), where(self._holonomic, 0, turn)
        speed, gain = abs(velocity), self._control.gain

        # The turn law is singular at its target, so a robot that is there stops turning.
        near = where(take(self.parked), self._wake, self._park)
        furthest = maximum(turn_distance, speed / gain)
        self.parked, awake = give(furthest < near), furthest >= near
        turn = turn * (awake & (turn_distance >= self._park))
        moves = awake | self._exact
        velocity, speed = velocity * moves, speed * moves

        spin = abs(turn)
        excess = maximum(speed * self._per_speed, (speed + spin * self._axle) * self._per_wheel)
        turn_excess = maximum(spin * self._per_turn, 1.0)
        if self._control.guarded:
            # Go at most half the way in one period, and be able to brake by the target.
            turn_excess = maximum(turn_excess, 2 * gain * self._period)
            sweep = spin * (self._hold + self._period + abs(old) * self._per_acceleration)
            turn_excess = maximum(turn_excess, sweep / _MOST_SWEEP)
            excess = maximum(excess, (speed * gain * self._per_acceleration) ** 0.5)
        self._free_turn = turn / turn_excess
        excess = maximum(excess, turn_excess)
        velocity, speed = velocity / excess, speed / excess
        reachable = self._approach(velocity + 0j)
        slowed = minimum(abs(reachable) / (speed + 1e-100) + (speed == 0), 1.0)
        # A differential drive with limited brakes stops before it reverses.
        goes = self._holonomic | (reachable.real * old.real >= 0) | (self._per_acceleration == 0)
        return Motion(give(reachable * goes), give(turn * slowed / excess))

    def path(self, motion: Motion, heading: Floats, drift: complex = 0j) -> Points:
        """Return points, [point, robot], whose hull with a robot's position holds its path.

        The path runs through the held command to a standstill. It may begin as far off as `drift`,
        the way that the robot has come since its pose was measured.
        """
        points = self._path(motion, heading, drift)
        return np.array(points).reshape(len(points), -1)

    def stopping_point(self, heading: Floats) -> Points:
        """Return where each robot comes to rest if it brakes now, about its position."""
        lanes = self._lanes
        velocity = lanes.take(self.velocity)
        seconds = 0.5 * abs(velocity) * self._per_acceleration
        return lanes.give(velocity * seconds * lanes.exp(1j * lanes.take(heading)))

    def wall_bounds(self, position: Points) -> Bounds:
        """Return the bounds that keep each body off the workspace's walls."""
        return self.bounds_of(self._walls.about(position, self._turn_radius))

    def bounds_of(self, walls: HalfPlanes) -> Bounds:
        """Return the bounds that keep each body inside some half-planes about it."""
        owner = np.arange(walls.offsets.size) % len(self.radius)
        return Bounds(owner, walls.normals.ravel(), (walls.offsets - self.radius).ravel())

    def confine(
        self,
        motion: Motion,
        heading: Floats,
        bounds: Sequence[Bounds],
        drift: complex = 0j,
        path: Points | None = None,
    ) -> Motion:
        """Return `motion`, slowed as far as the bounds need. Its `path` may be known already.

        A robot that is already past a bound may move, but not further past it.
        """
        known = path is not None and self._lanes is ARRAYS
        points: Lane = path if known else self._path(motion, heading, drift)
        if self._lanes is NUMBERS and _is_within(points, bounds):
            return motion
        owner, normal, room = (np.concatenate(part) for part in zip(*bounds))
        normal, room = normal.conj(), np.maximum(room, 0.0) + 1e-12

        def breaks(hull: Lane) -> Mask:
            ends = np.asarray(hull).reshape(len(hull), -1).take(owner, axis=1)
            reach = (ends * normal).real.max(axis=0)
            return np.bincount(owner[reach > room], minlength=len(heading)) > 0

        velocity, turn = motion
        blocked = breaks(points)
        for share in _SLOWER:
            if not blocked.any():
                return Motion(velocity, turn)
            kept = blocked[owner]
            owner, normal, room = owner[kept], normal[kept], room[kept]
            velocity = np.where(blocked, share * motion.velocity, velocity)
            blocked = breaks(self._path(Motion(velocity, turn), heading, drift))
        # A disk that stands still may turn freely, and often has to before it can go on.
        return Motion(velocity * ~blocked, np.where(blocked, self._free_turn * self.at_rest, turn))

    def commit(self, motion: Motion) -> Floats:
        """Note that `motion` is sent, and return it as rows of (vx, vy, omega)."""
        take, give, where, _, _, _, trunc, _ = self._lanes
        velocity = take(motion.velocity)
        self.velocity = give(self._approach(velocity))
        twist = [velocity.real, velocity.imag, take(motion.turn)]
        if self._some_step:
            # Just above a whole number of steps, so that the base's own truncation keeps it.
            stepped = self._step > 0
            step = where(stepped, self._step, 1.0)
            twist = [
                where(stepped, trunc(part / step * (1 + 1e-9)) * step * (1 + 1e-6), part)
                for part in twist
            ]
        return np.array(twist).reshape(3, -1).T + 0.0

    def stop(self) -> Floats:
        """Command a full stop."""
        return self.commit(Motion(np.zeros_like(self.velocity), np.zeros(len(self.radius))))

    def _approach(self, velocity: Lane) -> Lane:
        """Return the velocity nearest to the given one that a period's acceleration reaches."""
        old = self._lanes.take(self.velocity)
        change = velocity - old
        periods = abs(change) * self._per_acceleration / self._period
        return self._lanes.where(periods > 1 + 1e-9, old + change / (periods + 1e-100), velocity)

    def _path(self, motion: Motion, heading: Floats, drift: complex) -> list[Lane]:
        take, _, where, maximum, _, copysign, _, exp = self._lanes
        new, old = take(motion.velocity), take(self.velocity)
        speed = abs(new)
        top = maximum(speed, abs(old))
        braking = 0.5 * top * self._per_acceleration
        # A differential drive stays in a sector, whatever its wheels do as it slows.
        ahead = copysign(speed * self._hold + top * braking, where(speed > 0, new, old).real)
        bend = exp(0.5j * take(motion.turn) * (self._hold + 2 * braking))
        points = [ahead, ahead * bend / maximum(bend.real, 1e-6), ahead * bend * bend]
        if self._some_holonomic:
            held = new * (self._hold + braking)
            slewing = 0.5 * abs(new - old) * self._per_acceleration * (speed > 0)
            carried = old * (braking + slewing)
            sliding = (held, carried, held + carried)
            points = [where(self._holonomic, *pair) for pair in zip(sliding, points)]
        facing = exp(1j * take(heading))
        points = [point * facing for point in points]
        if drift:
            points += [point + drift for point in (*points, 0 * facing)]
        return points


def _is_within(points: list[complex], bounds: Sequence[Bounds]) -> bool:
    """Whether one robot's path is too short to reach any bound, as it nearly always is."""
    length = max(map(abs, points))
    return all(length <= min(part.room.tolist(), default=length) for part in bounds)
