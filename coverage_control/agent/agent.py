"""One robot's control step: sense, partition, law, navigation, coordination and safety filter."""

import cmath
import math
from collections import deque
from collections.abc import Iterable
from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from coverage_control.agent.status import MOVING, SETTLED, STOPPED, STUCK, WAITING, Status
from coverage_control.arrays import Points
from coverage_control.coordination import wire
from coverage_control.coordination.coordinator import Coordinator, Wait
from coverage_control.density import Density
from coverage_control.geometry.polygons import HalfPlanes
from coverage_control.lidar.scan import Scan
from coverage_control.navigation.planner import Cells, Planner, make_planner
from coverage_control.navigation.steering import Decision
from coverage_control.partition.interface import Shares
from coverage_control.partition.team import TeamState
from coverage_control.safety.filter import Bounds, SafetyFilter
from coverage_control.scenario.model import Pose, Scenario

if TYPE_CHECKING:
    from coverage_control.lidar.memory import ObstacleMemory

TALK_PERIOD = 0.1
"""Seconds between a robot's messages, after a first second in which it talks at every step."""

_ME = np.zeros(1, int)
_UNMOVED = 1e-4
"""Metres and radians of change under which the last shares serve again: far below any margin."""
_PATIENCE = 1.0
"""Seconds for which a robot is held before it says that it waits. A grant takes less."""


class Step(NamedTuple):
    """What a robot does in one control period.

    `command` is (vx, vy, omega) in its own frame. `message` goes to those who listen to it, and
    `knock` to everyone. `listen` names the teammates whose messages it must be handed.
    """

    command: tuple[float, float, float]
    message: bytes | None
    knock: bytes | None
    listen: frozenset[str]
    status: Status


class Agent:
    """The robot `name` of a scenario, from the start of its process.

    `nonce` is 32 random bits that tell this process from any other of that name. `hold` is how
    long the base may keep a command if no other follows. Times are any monotonic clock's, on
    which the run `began`, by default at the first step.
    """

    def __init__(
        self,
        scenario: Scenario,
        name: str,
        *,
        nonce: int,
        hold: float = 0.0,
        planner: Planner | None = None,
        began: float | None = None,
    ) -> None:
        if name not in scenario.names:
            raise ValueError(f"No robot is named {name!r}. There are: {', '.join(scenario.names)}.")
        self.name, self.began = name, began
        self._robot = scenario.robots[scenario.names.index(name)]
        self._control, self._hold = scenario.control, max(hold, 1 / scenario.control.rate)
        self._planner = planner or make_planner(scenario)
        self._filter = SafetyFilter([self._robot], scenario, hold)
        nonce = nonce & 0xFFFFFFFF or 1
        self._coordinator = Coordinator(scenario, self._robot, nonce, self._planner.partition)
        self._halted: str | None = None
        self._now = self._measured = 0.0
        self._pose: Pose | None = None
        self._first_pose_at = self._steady_at = self._talk_at = math.inf
        self._held_since = math.inf
        self._velocities: deque[complex] = deque(maxlen=math.ceil(2 * scenario.control.rate))
        self._shares: Shares | None = None
        self._note = b""
        self._scenario = scenario
        self._lookout: ObstacleMemory | None = None

    def receive(self, data: bytes, now: float) -> None:
        """Take in a teammate's message or knock. A bad one is refused and shows in the status."""
        self._coordinator.receive(bytes(data), now)

    def halt(self, reason: str | None) -> None:
        """Stop for a reason, or go on with `None`. A halted robot talks, but asks for no room."""
        self._halted = reason

    def excuse(self, name: str, position: tuple[float, float] | None) -> None:
        """Take the operator's word that `name` is off and stands at `position`, or is removed.

        Raises `ValueError` if that robot is unknown or is being heard.
        """
        point = None if position is None else complex(*position)
        if point is not None and not self._coordinator.fits(point):
            raise ValueError(f"{position} is not a position in this room")
        self._coordinator.excuse(name, point, self._now)

    def set_density(self, density: Density) -> None:
        """Cover another density from now on."""
        self._planner.partition.density = density

    def cells(self) -> Cells | None:
        """Return this robot's cells as it sees them, once it has had a pose."""
        if self._pose is None:
            return None
        return self._planner.cells(self._team(self._pose), 0, self._now - (self.began or 0.0))

    def links(self) -> dict[str, tuple[float, float]]:
        """Return where the teammates are that this robot hears."""
        return {name: (at.real, at.imag) for name, at in self._coordinator.heard(self._now).items()}

    def step(
        self, now: float, pose: Pose | None, pose_age: float = 0.0, scan: Scan | None = None
    ) -> Step:
        """Run one control period, from a `pose` in the world, or `None` if there is no fresh one.

        `scan` is the lidar's newest, if it has one.
        """
        self._now, coordinator = now, self._coordinator
        self.began = now if self.began is None else self.began
        if pose is not None and not (abs(pose[2]) < 1e8 and coordinator.fits(complex(*pose[:2]))):
            pose = None
        if pose is not None:
            self._note_pose(now, pose, now - pose_age)
        talks = now >= self._talk_at - 0.25 / self._control.rate
        coordinator.tick(now)
        if pose is None:
            twist, status = (
                self._filter.stop(),
                self._status(STOPPED, self._halted or "no fresh pose"),
            )
        else:
            twist, status = self._drive(now, pose, self._drift(pose_age), scan, talks)
        heading = self._pose[2] if self._pose else 0.0
        self._velocities.appendleft(complex(self._filter.velocity[0]) * cmath.rect(1.0, heading))
        message = knock = None
        if talks and self._pose is not None:
            self._talk_at = now + TALK_PERIOD * (now - self._steady_at > 1.0)
            message, knock = coordinator.speak(
                now, complex(*self._pose[:2]), {wire.NOTE: self._note}
            )
        return Step(tuple(twist[0].tolist()), message, knock, coordinator.listens, status)

    def _note_pose(self, now: float, pose: Pose, measured: float) -> None:
        """A base may still be rolling on its last process's command: wait until it cannot be."""
        self._first_pose_at = min(self._first_pose_at, now)
        if now < self._steady_at:
            robot = self._robot
            rolling = min(robot.max_speed, 5.0) / robot.max_acceleration + self._hold
            still = pose == self._pose and measured - self._measured > 0.25 / self._control.rate
            if still or now - self._first_pose_at >= rolling:
                self._steady_at = self._talk_at = now
        self._pose, self._measured = pose, measured

    def _team(self, pose: Pose) -> TeamState:
        return self._coordinator.team(self._now, complex(*pose[:2]), pose[2])

    def _drift(self, age: float) -> complex:
        """Return the way that the commands have taken the robot in the last `age` seconds."""
        drift, period = 0j, 1 / self._control.rate
        for velocity in self._velocities:
            if age <= 0:
                break
            drift, age = drift + velocity * min(age, period), age - period
        return drift

    def _divide(self, team: TeamState) -> Shares:
        """Return this robot's share, which is the last one if nothing has moved."""
        last, partition = self._shares, self._planner.partition
        if (
            last is None
            or last.density is not partition.density
            or abs(last.team.heading[0] - team.heading[0]) >= _UNMOVED
            or team.notes != last.team.notes
            or not team.is_like(last.team, _UNMOVED)
        ):
            self._shares = last = partition.divide(team, _ME)
        return last

    def _look_out(
        self, now: float, team: TeamState, decision: Decision, scan: Scan
    ) -> tuple[Decision, HalfPlanes]:
        if self._lookout is None:
            from coverage_control.lidar.memory import (
                ObstacleMemory,  # It needs SciPy, which is large.
            )

            self._lookout = ObstacleMemory(self._scenario, self._robot, self._planner)
        return self._lookout.revise(now, team, decision, scan)

    def _drive(
        self, now: float, pose: Pose, drift: complex, scan: Scan | None, talks: bool
    ) -> tuple[Points, Status]:
        coordinator, guard, planner = self._coordinator, self._filter, self._planner
        position, heading, time = complex(*pose[:2]), np.array([pose[2]]), now - (self.began or 0.0)
        team = self._team(pose)
        shares = self._divide(team)
        decision = planner.navigator.steer(shares, planner.law.goals(shares, time), time)
        self._note = decision.notes[0] if decision.notes else b""
        if now < self._steady_at:
            return guard.stop(), self._status(WAITING, "to be sure it is at rest")
        seen = []
        if scan is not None and self._control.minds_bodies:
            decision, planes = self._look_out(now, team, decision, scan)
            seen = [guard.bounds_of(planes)]
        failure = planner.law.failures.get(self.name)
        coordinator.stand_by(now, failure is not None)
        if talks:
            stop = position + drift + complex(guard.stopping_point(heading)[0])
            leads = [0j] if self._halted or failure else self._leads(pose, decision)
            coordinator.negotiate(now, [position, stop], leads)
        if self._halted is not None:
            return guard.stop(), self._status(STOPPED, self._halted, coordinator.unheard())
        if failure is not None:
            return guard.stop(), replace(self._status(STOPPED, failure), covering=False)
        if (wait := coordinator.barred(now)) is not None:
            return guard.stop(), self._waiting(wait)
        motion = wish = guard.shape(decision, heading)
        if self._control.guarded and wish.velocity[0]:
            normals, rooms = zip(*coordinator.rooms(position))
            agreed = Bounds(np.zeros(len(rooms), int), np.array(normals, complex), np.array(rooms))
            bounds = [agreed, guard.wall_bounds(team.position[:1]), *seen]
            motion = guard.confine(wish, heading, bounds, drift)
        held = wish.velocity[0] != 0 and motion.velocity[0] == 0
        self._held_since = min(self._held_since, now) if held else math.inf
        return guard.commit(motion), self._progress(now, decision)

    def _leads(self, pose: Pose, decision: Decision) -> list[complex]:
        """Return how far the robot may get, toward its target and straight on, in two grants."""
        robot, here = self._robot, complex(pose[0], pose[1])
        seconds = 2.5 * self._coordinator.round_trip + 2 * TALK_PERIOD + self._hold
        to_target = complex(decision.target[0]) - here
        furthest = 1.5 * max(abs(complex(decision.goal[0]) - here), abs(to_target))
        velocities = [self._control.gain * to_target]
        if not robot.holonomic:
            velocities.append(cmath.rect(decision.command[0, 0], pose[2]))
        leads = []
        for velocity in velocities:
            speed = min(abs(velocity), robot.max_speed)
            length = min(speed * seconds, furthest) + speed**2 / robot.max_acceleration
            leads.append(cmath.rect(length, cmath.phase(velocity)))
        return leads

    def _progress(self, now: float, decision: Decision) -> Status:
        if (wait := self._coordinator.awaited(now)) is not None:
            return self._waiting(wait)
        if decision.blocked_by and decision.blocked_by[0]:
            return self._status(WAITING, STUCK, decision.blocked_by[0])
        if decision.arrived[0] or self._filter.parked[0]:
            return self._status(SETTLED)
        if now - self._held_since < _PATIENCE:
            return self._status(MOVING)
        return self._waiting(self._coordinator.shortage())

    def _waiting(self, wait: Wait) -> Status:
        return self._status(STOPPED if wait.stopped else WAITING, wait.reason, wait.names)

    def _status(self, state: str, reason: str = "", names: Iterable[str] = ()) -> Status:
        awaited, coordinator = tuple(sorted(set(names) - {self.name})), self._coordinator
        return Status(state, reason, awaited, coordinator.silent, coordinator.problems(self._now))
