"""Between a law and the wheels: limits, parking, and a command that can always be taken back.

Velocities are complex numbers in the robot's frame, so a differential drive's are real.
"""

import cmath
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from coverage_control.arrays import Floats, Mask, Points, all_set, any_set, greatest
from coverage_control.geometry.floor.walls import walls_of
from coverage_control.geometry.polygons import HalfPlanes
from coverage_control.geometry.rings import Sides
from coverage_control.planning.navigation.steering import Decision
from coverage_control.safety.bounds import Bounds, corner_bounds
from coverage_control.safety.lanes import ARRAYS, NUMBERS, Lane
from coverage_control.safety.path import CommandLog, Fan, Unseen
from coverage_control.scenario.model import Robot, Scenario

CLEARANCE = 0.003
"""Metres kept between a body and any bound, on top of the pose error, for rounding."""

_PARK, _WAKE = 0.01, 0.025
"""Metres from its target at which an exact robot parks, and sets off again. Both are under ε."""

_MOST_SWEEP = 1.6
"""Radians that one held command may turn a robot by. Past a right angle its path faces all ways."""

_SLOWER = (0.75, 0.5, 0.25, 0.1)
"""The shares of a wished speed that are tried in turn."""

_GLANCING, _AWAY = 0.4, 0.05
"""Radians: a robot that meets a bound at less than the one leaves it at the other, for certain."""

_SWERVE = 2.0
"""The gain, per second, of the turn away from a bound. It takes about a second."""


class Motion(NamedTuple):
    """A `velocity` in each robot's frame, and a `turn` rate."""

    velocity: Points
    turn: Floats


def keep_radius(robot: Robot) -> float:
    """Return the radius of the disk that surely holds a robot, about where it thinks it is."""
    return robot.body_radius + robot.pose_error + CLEARANCE


class SafetyFilter:
    """Turns the law's commands for some robots into ones that are safe to hold.

    A base may keep a command for `hold` seconds and then brakes at its `max_acceleration`. The
    filter passes a command only if all of that path is within bounds, after whatever its pose may
    not show yet, and at any heading within its error. Otherwise it passes one that bears away, a
    slower one, or a full stop, whose path was within bounds one step earlier. `velocity` and `turn`
    are what the commands so far have made of each base.
    """

    def __init__(self, robots: Sequence[Robot], scenario: Scenario, hold: float) -> None:
        control, column = scenario.control, self._column
        self._room, self._walls = scenario.workspace, walls_of(scenario.workspace)
        self._lanes = NUMBERS if len(robots) == 1 else ARRAYS
        self.set_errors(robots)
        self.parked = np.zeros(len(robots), bool)
        self._guarded, self._law_gain, self._period = (
            control.guarded,
            control.gain,
            1 / control.rate,
        )
        self._hold = max(hold, self._period)
        self._holonomic = column("holonomic")
        self._steered = self._holonomic ^ True
        self._some_steered = bool(np.any(self._steered))
        self._per_speed, self._per_turn = 1 / column("max_speed"), 1 / column("max_turn_rate")
        self._per_wheel, self._axle = 1 / column("max_wheel_speed"), column("wheel_separation") / 2
        self._per_acceleration = 1 / column("max_acceleration")
        self._per_wheel_acceleration = 1 / column("max_wheel_acceleration")
        self._per_acceleration = self._lanes.maximum(
            self._per_acceleration, self._per_wheel_acceleration
        )
        self._some_wheel_limit = bool(np.any(self._per_wheel_acceleration))
        self._nimble = not np.any(self._per_acceleration)  # Any velocity is reached at once.
        self._step = column("command_step")
        self._some_holonomic, self._some_step = (
            bool(np.any(self._holonomic)),
            bool(np.any(self._step)),
        )
        self._exact = column("pose_error") == 0
        self._delay = self._period + column("latency")
        self._gain, self._noise = control.gain, 2 * column("pose_error")
        self.velocity = np.zeros(len(robots), complex)
        self.turn = np.zeros(len(robots))
        self._stop = Motion(self.velocity.copy(), np.zeros(len(robots)))
        self._free_turn: Lane = 0.0
        self._open_floor = 0j, 0.0  # The center and the radius of a disk with no wall in it.
        self._log = CommandLog(robots[0].latency, self._hold)
        self._unseen, self._rolling = Unseen(), False

    @property
    def at_rest(self) -> Mask:
        """Which robots have had the time to stop since they were last told to move."""
        return (self.velocity == 0) & (not self._rolling)

    @property
    def may_roll(self) -> bool:
        """Whether one robot's braking path has any length."""
        return bool(self._unseen.legs or (not self._nimble and self.velocity.item()))

    @property
    def unseen(self) -> Unseen:
        """What one robot has been told to do that its pose may not show yet."""
        return self._unseen

    def set_errors(self, robots: Sequence[Robot]) -> None:
        """Go by the pose and heading errors that these same robots have now."""
        self._robots = robots
        self.radius = np.array([keep_radius(robot) for robot in robots])
        self._error = np.array([robot.pose_error for robot in robots])
        self._wary = np.array([r.pose_error + r.heading_error + r.latency > 0 for r in robots])
        self._turn_radius = np.array([r.body_radius + r.margins[1] for r in robots])
        self._heading_error = self._column("heading_error") if any(self._wary) else 0.0
        self._has_corners = self._error.any() and not self._room.is_convex

    def tune(self, gain: float, max_speed: float) -> None:
        """Drive with another gain than the law's commands have, and under another top speed."""
        self._gain, self._per_speed = gain, 1 / max_speed

    def recall(self, now: float, measured: float) -> None:
        """Begin one robot's step, from a pose that was `measured` then.

        A team that is filtered as one has poses and wheels with no delay, and leaves this out.
        """
        self._unseen = self._log.unseen(now, measured)
        self._rolling = now < self._log.rolling_until

    def shape(self, decision: Decision, heading: Floats) -> Motion:
        """Return the law's command within each robot's limits, on the same curvature."""
        take, give, where, maximum, minimum, _, _, exp, every, _ = self._lanes
        command, gain = decision.command, self._gain
        velocity, turn, old = take(command[:, 0]), take(command[:, 1]), take(self.velocity)
        turn_distance, theta = take(decision.turn_distance), take(heading)
        sound = abs(velocity) + abs(turn) + abs(turn_distance) + abs(theta) < np.inf
        if not every(sound):
            parts = velocity, turn, turn_distance, theta
            velocity, turn, turn_distance, theta = (where(sound, part, 0.0) for part in parts)
        if (tuned := gain / self._law_gain) != 1:
            velocity, turn = velocity * tuned, turn * tuned
        if self._some_holonomic:
            own = (velocity + 1j * turn) * exp(-1j * theta)
            velocity, turn = where(self._holonomic, own, velocity), turn * self._steered
        speed = abs(velocity)

        # The turn law is singular at its target, so a robot that is there stops turning.
        # It could chase the noise of a poor pose for ever, so that makes it park further off.
        # Nearer than it parks, its command would be too small for its base to act on.
        slowest = maximum(1 / gain, 2 * self._delay * self._guarded)
        park = maximum(self._noise / 4, _PARK) + self._step * slowest
        dozes = self.parked if decision.busy is None else self.parked & ~decision.busy
        near = park + (_WAKE - _PARK + self._noise) * take(dozes)
        awake = (turn_distance >= near) | (speed >= near * gain)
        self.parked = give(awake ^ True)
        moves = awake | self._exact
        velocity, speed = velocity * moves, speed * moves

        # Go at most half the way before it shows, and be able to brake by the target.
        excess, turn_excess = speed * self._per_speed, 1.0
        if self._guarded:
            turn_excess = maximum(2 * gain * self._delay, 1.0)
            if not self._nimble:
                excess = maximum(excess, (speed * gain * self._per_acceleration) ** 0.5)
        if self._some_steered:
            turn = turn * (awake & (turn_distance >= park))
            turn_excess = maximum(turn_excess, abs(turn) * self._per_turn)
            if self._guarded:
                sweep = abs(turn) * (self._hold + self._period + abs(old) * self._per_acceleration)
                turn_excess = maximum(turn_excess, sweep / _MOST_SWEEP)
        self._free_turn = turn / turn_excess
        wheel = (speed + abs(turn) * self._axle) * self._per_wheel
        excess = maximum(maximum(excess, wheel), turn_excess)
        velocity, speed = velocity / excess, speed / excess
        if self._nimble:
            return Motion(give(velocity + 0j), give(turn / excess))
        reachable = self._approach(velocity + 0j)
        slowed = minimum(abs(reachable) / (speed + 1e-100) + (speed == 0), 1.0)
        # A differential drive with limited brakes stops before it reverses.
        goes = self._holonomic | (reachable.real * old.real >= 0) | (self._per_acceleration == 0)
        velocity, turn = reachable * goes, turn * slowed / excess
        if self._some_wheel_limit:
            velocity, turn = self._within_wheel_acceleration(velocity, turn)
        return Motion(give(velocity), give(turn))

    def path(self, motion: Motion, heading: Floats) -> Fan:
        """Return each robot's path from its pose, through the held command, to a standstill."""
        take, _, where, maximum, _, copysign, _, exp, _, _ = self._lanes
        new, old, (unseen, right, left) = take(motion.velocity), take(self.velocity), self._unseen
        turn, old_turn = take(motion.turn), 0.0
        legs, braking = [new * self._hold], 0.0
        if not self._nimble:
            speed = abs(new)
            top = maximum(speed, abs(old))
            braking = 0.5 * top * self._per_acceleration
            if self._some_wheel_limit:
                # A wheel that must also start or end a turn has less left to brake with.
                old_turn = take(self.turn) * (self._per_wheel_acceleration > 0)
                rim_speeds = (abs(turn) + abs(old_turn)) * self._axle
                braking = braking + rim_speeds * self._per_wheel_acceleration
            # A differential drive stays in a sector, whatever its wheels do as it slows.
            legs = [copysign(speed * self._hold + top * braking, where(speed > 0, new, old).real)]
            if self._some_holonomic:
                slewing = 0.5 * abs(new - old) * self._per_acceleration * (speed > 0)
                held, carried = new * (self._hold + braking), old * (braking + slewing)
                legs = [where(self._holonomic, held, legs[0]), carried * self._holonomic]
        sweep, old_sweep = turn * (self._hold + 2 * braking), old_turn * braking
        facing = exp(1j * (take(heading) + 0.5 * (sweep + old_sweep + right + left)))
        spread = 0.5 * (abs(sweep) + abs(old_sweep) + left - right) + self._heading_error
        return Fan([leg * facing for leg in (*legs, *unseen)], spread)

    def braking(self, heading: Floats) -> Fan:
        """Return each robot's path if it is told to stop now."""
        return self.path(self._stop, heading)

    def wall_bounds(self, position: Points) -> Bounds:
        """Return the bounds that keep each body off the workspace's walls."""
        bounds = self.bounds_of(self._walls.about(position, self._turn_radius))
        if self._has_corners and bounds.room.min() < 0:
            rows = np.unique(bounds.owner[bounds.room < 0])
            corners = corner_bounds(self._room, rows, position, self.radius, self._error)
            return Bounds.joined([bounds, corners])
        return bounds

    def is_boxed_in(self, position: Points, slack: float) -> bool:
        """Whether one robot has walls within `slack` on so many sides that no way leads off all."""
        sides, radius = self._walls.sides(position, self._turn_radius), self.radius.item() + slack
        angles = sorted(cmath.phase(normal) for normal, away in sides if away < radius)
        if not angles:
            return False
        widest_gap = np.diff([*angles, angles[0] + math.tau]).max()
        return bool(widest_gap <= math.pi + 2 * self._heading_error)

    def bounds_of(self, walls: HalfPlanes) -> Bounds:
        """Return the bounds that keep each body inside some half-planes about it."""
        owner = np.arange(walls.offsets.size) % len(self.radius)
        return Bounds(owner, walls.normals.ravel(), (walls.offsets - self.radius).ravel())

    def is_clear(
        self,
        motion: Motion,
        position: Points,
        heading: Floats,
        rooms: Sides,
        seen: HalfPlanes | None = None,
    ) -> bool:
        """Whether one robot surely keeps within `rooms`, and off the walls and what it has `seen`.

        It mostly does, and `confine` would then take far longer to return the same motion.
        """
        path, here, radius = self.path(motion, heading), position.item(), self.radius.item()
        if not path.is_within(rooms) or not (seen is None or path.is_within(seen.sides(), radius)):
            return False
        center, clearance = self._open_floor
        if abs(here - center) + path.length + radius < clearance:
            return True
        walls = self._walls.sides(position, self._turn_radius)
        self._open_floor = here, min([offset for _, offset in walls])
        return path.is_within(walls, radius)

    def confine(
        self, motion: Motion, heading: Floats, bounds: Sequence[Bounds], path: Fan | None = None
    ) -> Motion:
        """Return `motion`, turned and slowed as the bounds need. Its `path` may be known already.

        A robot that is already past a bound may move, but only in ways that surely lead no further.
        """
        path = path or self.path(motion, heading)
        every = Bounds.joined(bounds)
        beyond = every.room >= self._lanes.give(path.length)[every.owner]
        if all_set(beyond):
            return motion
        near = every.take(~beyond)
        excess = _excess(path, near)
        if greatest(excess) <= 0:
            return motion
        blocked = self._any(near, excess)
        # Another command has another path, which may be longer.
        every = every.take(blocked[every.owner])

        def breaks(velocity: Points, turn: Floats) -> Mask:
            return self._any(every, _excess(self.path(Motion(velocity, turn), heading), every))

        free_turn = np.broadcast_to(self._free_turn, blocked.shape).astype(float)
        shares: tuple[float, ...] = _SLOWER
        if any_set(blocked & self._wary):
            motion, free_turn = self._bear_away(motion, free_turn, heading, near, excess)
            shares = (1.0, *shares)
        velocity, turn = motion
        for share in shares:
            velocity = np.where(blocked, share * motion.velocity, velocity)
            blocked = breaks(velocity, turn)
            if not any_set(blocked):
                return Motion(velocity, turn)
        # A disk that stands still may turn freely, and often has to before it can go on.
        velocity, may_turn = np.where(blocked, 0j, velocity), self.at_rest
        if self._rolling:
            may_turn = ~breaks(velocity, free_turn)
        return Motion(velocity, np.where(blocked, free_turn * may_turn, turn))

    def commit(self, motion: Motion, now: float | None = None) -> Floats:
        """Note that `motion` is sent, and return it as rows of (vx, vy, omega).

        One robot gives the time `now`, for `recall`. What is not a number becomes a stop.
        """
        take, give, where, _, _, _, trunc, _, every, rows = self._lanes
        velocity, turn = take(motion.velocity), take(motion.turn)
        sound = abs(velocity) + abs(turn) < np.inf
        if not every(sound):
            velocity, turn = where(sound, velocity, 0j), where(sound, turn, 0.0)
        reached, turning = self._approach(velocity), turn
        if self._some_wheel_limit:
            by_wheels, turning = self._wheels_approach(velocity, turn)
            reached = where(abs(by_wheels - velocity) > abs(reached - velocity), by_wheels, reached)
        self.velocity, self.turn = give(reached), give(turning + 0.0)
        twist = [velocity.real, velocity.imag, turn]
        if self._some_step:
            # Just above a whole number of steps, so that the base's own truncation keeps it.
            stepped = self._step > 0
            step = where(stepped, self._step, 1.0)
            twist = [
                where(stepped, trunc(part / step * (1 + 1e-9)) * step * (1 + 1e-6), part)
                for part in twist
            ]
        if now is not None:
            self._log.add(now, reached if abs(reached) >= self._step else 0j, turning)
        return rows(twist[0] + 0.0, twist[1] + 0.0, twist[2] + 0.0)

    def stop(self, now: float | None = None, turn: float = 0.0) -> Floats:
        """Command a full stop. Robots that are at rest already may `turn` on the spot."""
        if not turn:
            return self.commit(self._stop, now)
        return self.commit(self._stop._replace(turn=turn * self.at_rest), now)

    def _column(self, field: str) -> Lane:
        return self._lanes.take(np.array([getattr(robot, field) for robot in self._robots]))

    def _any(self, bounds: Bounds, excess: Floats) -> Mask:
        return np.bincount(bounds.owner[excess > 0], minlength=len(self.radius)) > 0

    def _bear_away(
        self, motion: Motion, free_turn: Floats, heading: Floats, bounds: Bounds, excess: Floats
    ) -> tuple[Motion, Floats]:
        """Return the motion, and the turn on the spot, that lead off the bound that is broken most.

        A law that slides along a bound by a heading that is wrong would stall there. So a robot
        that meets one at a glancing angle turns until it is leaving it, whatever its error.
        """
        velocity, turn, free_turn = (part.copy() for part in (*motion, free_turn))
        worst = {bounds.owner.item(at): at for at in np.argsort(excess).tolist() if excess[at] > 0}
        for row, at in worst.items():
            robot = self._robots[row]
            course = velocity.item(row) * cmath.rect(1.0, heading.item(row))
            off = cmath.phase(course * bounds.normal.item(at).conjugate())
            toward = math.pi / 2 - abs(off)
            if not (self._wary[row] and course and toward < _GLANCING + robot.heading_error):
                continue
            doubt = robot.heading_error + (0.0 if bounds.spread is None else bounds.spread[at])
            angle = math.copysign(max(toward + doubt + _AWAY, 0.0), off)
            if robot.holonomic:
                velocity[row] *= cmath.rect(1.0, angle)
                continue
            rate = angle * min(_SWERVE, 0.5 / (self._period + robot.latency))
            turn[row] = min(max(rate, -robot.max_turn_rate), robot.max_turn_rate)
            free_turn[row] = turn[row] or free_turn[row]
        return Motion(velocity, turn), free_turn

    def _approach(self, velocity: Lane) -> Lane:
        """Return the velocity nearest to the given one that a period's acceleration reaches."""
        if self._nimble:
            return velocity
        old = self._lanes.take(self.velocity)
        change = velocity - old
        periods = abs(change) * self._per_acceleration / self._period
        return self._lanes.where(periods > 1 + 1e-9, old + change / (periods + 1e-100), velocity)

    def _within_wheel_acceleration(self, velocity: Lane, turn: Lane) -> tuple[Lane, Lane]:
        """Return the part of a change of speed and turn that both wheels manage in a period."""
        take, maximum = self._lanes.take, self._lanes.maximum
        old, old_turn = take(self.velocity), take(self.turn)
        change = abs(velocity - old) + abs(turn - old_turn) * self._axle
        periods = maximum(change * self._per_wheel_acceleration / self._period, 1.0)
        limited = periods > 1
        velocity = self._lanes.where(limited, old + (velocity - old) / periods, velocity)
        return velocity, self._lanes.where(limited, old_turn + (turn - old_turn) / periods, turn)

    def _wheels_approach(self, velocity: Lane, turn: Lane) -> tuple[Lane, Lane]:
        """Return the speed and the turn after a period in which each wheel follows by itself."""
        take, where, maximum, minimum = (
            self._lanes.take,
            self._lanes.where,
            self._lanes.maximum,
            self._lanes.minimum,
        )
        old, old_turn = take(self.velocity), take(self.turn)
        most = self._period / (self._per_wheel_acceleration + 1e-100)
        ahead, around = (velocity - old).real, (turn - old_turn) * self._axle
        left = minimum(maximum(ahead - around, -most), most)
        right = minimum(maximum(ahead + around, -most), most)
        limited = abs(ahead) + abs(around) > most * (1 + 1e-9)
        turning = old_turn + (right - left) / (2 * self._axle + 1e-100)
        return where(limited, old + (left + right) / 2, velocity), where(limited, turning, turn)


def _excess(path: Fan, bounds: Bounds) -> Floats:
    """Return by how much a path breaks each bound. It does if either is not a number."""
    reach = path.reach(bounds.owner, bounds.normal, 0.0 if bounds.spread is None else bounds.spread)
    excess = reach - np.maximum(bounds.room, 0.0) - 1e-12
    return np.where(np.isnan(excess), np.inf, excess)
