"""One robot's control step: sense, partition, law, navigation, coordination and safety filter."""

import cmath
import math
from collections.abc import Iterable
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from coverage_control.agent.waits import Waits
from coverage_control.geometry.density import Density, Estimate
from coverage_control.planning.estimation.learner import Learner, Reading, blinded
from coverage_control.planning.navigation.progress import statuses_of
from coverage_control.planning.planner import Cells, make_planner
from coverage_control.planning.robot_planner import Plan, Planning
from coverage_control.safety.bounds import Bounds
from coverage_control.safety.filter import Motion, SafetyFilter
from coverage_control.safety.lidar.scan import Scan
from coverage_control.safety.pose.tracking import Whereabouts
from coverage_control.safety.reservations import wire
from coverage_control.safety.reservations.coordinator import Coordinator, Wait
from coverage_control.safety.reservations.protocol import TALK_PERIOD
from coverage_control.scenario.model import Pose, Scenario
from coverage_control.status import (
    CLOSED,
    MOVING,
    SETTLED,
    STOPPED,
    WAITING,
    Status,
)

_PATIENCE = 1.0
"""Seconds for which a robot is held before it says that it waits. A grant takes less."""

_GIVE_UP = 3.0
"""Seconds for which a robot cannot move before it gives up its share, as a silent one does."""

_TIGHT = 0.06
"""Metres from walls on both sides within which a robot's turn margin leaves it no way on."""

_LISTEN = 6.0
"""Seconds for which a robot at a border waits for an answer: two letters there and back."""

_status_of = lru_cache(maxsize=64)(Status)
"""A status seldom changes, and a frozen dataclass is slow to make."""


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
    which the run `began`, by default at the first step. If its first pose is only assumed,
    `unconfirmed` says why, and the robot waits for its scans or the operator to confirm that pose.
    """

    def __init__(
        self,
        scenario: Scenario,
        name: str,
        *,
        nonce: int,
        hold: float = 0.0,
        began: float | None = None,
        unconfirmed: str | None = None,
    ) -> None:
        if name not in scenario.names:
            raise ValueError(f"No robot is named {name!r}. There are: {', '.join(scenario.names)}.")
        self.name, self.began, scenario = name, began, blinded(scenario)
        self._robot = scenario.robots[scenario.names.index(name)]
        self._control, self._guarded = scenario.control, scenario.control.guarded
        self._hold = max(hold, 1 / scenario.control.rate)
        self._gain, self._max_speed = self._control.gain, self._robot.max_speed
        self._planner = make_planner(scenario)
        self._filter = SafetyFilter([self._robot], scenario, hold)
        self._where = Whereabouts(scenario, self._robot, self._filter, self._hold)
        if unconfirmed:
            self._where.monitor.distrust(unconfirmed)
        nonce = nonce & 0xFFFFFFFF or 1
        self._coordinator = Coordinator(scenario, self._robot, nonce, self._planner.partition)
        learns = scenario.control.estimator is not None
        self._learner = Learner(scenario, self._robot, nonce) if learns else None
        self._planning = Planning(
            scenario, self._robot, self._planner, self._coordinator, self._learner
        )
        self._halted: str | None = None
        self._disabled = self._idle = self._hindered = False
        self._now = 0.0
        self._at_border_since = math.inf
        self._waits = Waits()
        self._steady_at = self._talk_at = self._held_since = self._unable_since = math.inf

    @property
    def goal(self) -> tuple[float, float] | None:
        """Where the law last sent this robot, once it has had a pose."""
        if self._planning.decision is None:
            return None
        goal = complex(self._planning.decision.goal[0])
        return goal.real, goal.imag

    @property
    def estimate(self) -> Estimate | None:
        """The density as its estimator has it: the same object until that changes."""
        return self._learner.estimate if self._learner else None

    def receive(self, data: bytes, now: float) -> None:
        """Take in a teammate's message or knock. A bad one is refused and shows in the status."""
        heard = self._coordinator.receive(bytes(data), now)
        if self._learner and heard and wire.ESTIMATE in heard[1]:
            self._learner.hear(heard[0], heard[1][wire.ESTIMATE])

    def sense(self, reading: Reading) -> None:
        """Give the estimator, if any, the density where the robot stands, or a `Grid` that it sees.

        NaN in a grid means not seen. Raises `ValueError` for a reading that is refused.
        """
        if self._learner:
            self._learner.sense(reading)

    def halt(self, reason: str | None, disabled: bool = False) -> None:
        """Stop for a reason, or go on with `None`. A halted robot talks, but asks for no room.

        It may be moved by hand meanwhile. One that stays `disabled` gives up its share.
        """
        self._halted, self._disabled = reason, disabled and reason is not None

    def confirm(self, pose: Pose | None = None) -> None:
        """Take the operator's word that the robot stands at `pose`, or else that its own is right.

        Raises `ValueError` for a pose that is no place in this room.
        """
        if pose is not None and not self._is_sound(pose):
            raise ValueError(f"{pose} is not a pose in this room")
        self._where.confirm(pose)

    def tune(self, gain: float | None = None, max_speed: float | None = None) -> None:
        """Drive with another gain, or under another top speed, which the file's still limits."""
        if gain is not None and not 0 < gain < math.inf:
            raise ValueError(f"gain must be a number above 0, not {gain}")
        if max_speed is not None and not 0 < max_speed <= self._robot.max_speed:
            limit = f"at most the scenario's {self._robot.max_speed:g} m/s"
            raise ValueError(f"max_speed must be above 0 and {limit}, not {max_speed}")
        self._gain, self._max_speed = gain or self._gain, max_speed or self._max_speed
        self._filter.tune(self._gain, self._max_speed)
        self._planning.tune(self._gain, self._max_speed)

    def excuse(self, name: str, position: tuple[float, float] | None) -> None:
        """Take the operator's word that `name` is off and stands at `position`, or is removed.

        Raises `ValueError` if that robot is unknown or is being heard.
        """
        point = None if position is None else complex(*position)
        if point is not None and not self._coordinator.fits(point):
            raise ValueError(f"{position} is not a position in this room")
        self._coordinator.excuse(name, point, self._now)

    def set_density(self, density: Density) -> None:
        """Cover another density from now on. A robot with an estimator is not told."""
        if self._learner is None:
            self._planner.cover(density)

    def cells(self) -> Cells | None:
        """Return this robot's cells as it sees them, once it has had a pose."""
        if (pose := self._where.pose) is None:
            return None
        team = self._coordinator.team(self._now, complex(pose[0], pose[1]), pose[2])
        return self._planner.cells(team, 0, self._time)

    def links(self) -> dict[str, tuple[float, float]]:
        """Return where the teammates are that this robot hears."""
        return {name: (at.real, at.imag) for name, at in self._coordinator.heard(self._now).items()}

    def step(
        self,
        now: float,
        pose: Pose | None,
        pose_age: float = 0.0,
        scan: Scan | None = None,
        odometry: Pose | None = None,
    ) -> Step:
        """Run one control period, from a `pose` in the world, or `None` if there is no fresh one.

        `scan` is the lidar's newest, and `odometry` the wheels' own pose, if it has them.
        """
        self._locate(now, pose, pose_age, scan, odometry)
        talks = now >= self._talk_at - 0.25 / self._control.rate
        plan = self._plan(scan)
        hindrance = self._coordinate(plan, talks)
        self._hindered = hindrance is not None
        command, status = self._filtered(plan, hindrance)
        is_held = self._coordinator.is_kept_waiting(now) or self._planning.is_boxed_in
        self._waits.note(now, status, is_held, self._where.pose, self._robot.pose_error)
        message, knock = self._speak() if talks else (None, None)
        return Step(command, message, knock, self._coordinator.listens, status)

    def _locate(
        self, now: float, pose: Pose | None, age: float, scan: Scan | None, odometry: Pose | None
    ) -> None:
        self._now, where = now, self._where
        if self.began is None:
            self.began = now
        if pose is not None:
            x, y, heading = map(float, pose)
            pose = (x, y, heading) if self._is_sound(pose) else None
        released = self._halted is not None and not self._disabled
        where.observe(now, pose, age, scan, odometry, released)
        if where.robot is not self._robot:
            self._robot = self._planning.robot = where.robot
            self._filter.set_errors([self._robot])
            self._coordinator.resize(self._robot)
        if where.steady and now < self._steady_at:
            self._steady_at = self._talk_at = now
        if self._learner:
            position = None if where.monitor.fault else where.ground[0]
            self._planner.partition.density = self._learner.update(now, position)

    def _is_sound(self, pose: Pose) -> bool:
        return abs(pose[2]) < 1e8 and self._coordinator.fits(complex(pose[0], pose[1]))

    def _plan(self, scan: Scan | None) -> Plan | None:
        """Partition, law and navigation: from a fresh pose to the command that the robot wishes."""
        where, planning = self._where, self._planning
        if where.pose is None or not where.fresh:
            return None
        scan = None if where.monitor.fault else scan
        parked = self._filter.parked.item()
        return planning.plan(self._now, self._time, where.pose, scan, self._hindered, parked)

    def _coordinate(self, plan: Plan | None, talks: bool) -> Status | None:
        """Ask the team for room, and return why the robot may not drive, if there is a reason."""
        now, where, coordinator = self._now, self._where, self._coordinator
        fault = where.monitor.fault if self._guarded or plan is None else None
        fault = fault or self._out_of_room(plan)
        failure = self._planner.law.failures.get(self.name)
        failure = failure or (self._learner.failure if self._learner else None)
        reason = self._halted or failure or fault
        self._unable_since = min(self._unable_since, now) if fault or self._disabled else math.inf
        self._idle = failure is not None or now - self._unable_since > _GIVE_UP
        self._idle |= self._waits.in_vain(now)
        coordinator.stand_by(now, self._idle)
        coordinator.tick(now)
        if where.displaced:
            coordinator.displace(now)
        coordinator.hold_also(where.elsewhere)
        if talks:
            leads = [0j] if reason or plan is None else self._leads(plan)
            coordinator.negotiate(now, where.ground, leads)
        if reason:
            return self._status(STOPPED, reason, coordinator.unheard() if plan else ())
        if not where.steady:
            return self._status(WAITING, "to be sure it is at rest")
        wait = coordinator.barred(now)
        return wait and self._waiting(wait)

    def _out_of_room(self, plan: Plan | None) -> str | None:
        """Return why the robot stops, if its errors have grown until no way leads off the walls."""
        robot = self._robot
        if plan is None or not (robot.drifts and self._guarded):
            return None
        # The planner's margins are a little wider than the filter's, so it may give up first.
        if self._filter.is_boxed_in(plan.position, _TIGHT * plan.decision.arrived.item(0)):
            return (
                f"its odometry may have drifted by {robot.pose_error:.2f} m, which leaves it no "
                f"room between the walls. Set its pose, or run: start --confirm {robot.name}"
            )
        return None

    def _filtered(self, plan: Plan | None, hindrance: Status | None) -> tuple[Pose, Status]:
        """The safety filter: return what may be sent of the wished command, and the status."""
        now, safety, where = self._now, self._filter, self._where
        heading = where.pose[2] if where.pose else 0.0
        if plan is not None and hindrance is None:
            motion, held = self._confined(plan)
            self._held_since = min(self._held_since, now) if held else math.inf
            if held and not motion.turn[0] and where.doubts(now):
                twist = safety.stop(now, where.monitor.probe)
            else:
                twist = safety.commit(motion, now)
            status = self._progress(plan)
        else:
            assert hindrance is not None
            status, turn = hindrance, 0.0
            if where.steady:
                self._hurry()
            if status.state == WAITING and where.doubts(now):
                turn = where.monitor.probe
            elif status.reason == where.monitor.fault:
                turn = where.monitor.trial(now)
            twist = safety.stop(now, turn)
        forward, sideways, turn = twist.tolist()[0]
        # A base that is told to stop still covers its braking distance.
        velocity = complex(forward, sideways) or safety.velocity.item()
        where.monitor.command(now, velocity * cmath.rect(1.0, heading), safety.turn.item())
        return (forward, sideways, turn), status

    def _confined(self, plan: Plan) -> tuple[Motion, bool]:
        """Return the wished motion within all bounds, and whether they hold the robot back."""
        safety, position, heading = self._filter, plan.position, plan.heading
        wish = safety.shape(plan.decision, heading)
        if not self._guarded or (not wish.velocity.item() and safety.at_rest.item()):
            return wish, False
        sides = self._coordinator.rooms(position.item())
        if safety.is_clear(wish, position, heading, sides, plan.seen):
            return wish, False
        self._hurry()
        normals, rooms = zip(*sides)
        agreed = Bounds(np.zeros(len(rooms), int), np.array(normals, complex), np.array(rooms))
        bounds = [agreed, safety.wall_bounds(position)]
        if plan.seen is not None:
            bounds.append(safety.bounds_of(plan.seen))
        motion = safety.confine(wish, heading, bounds)
        return motion, bool(wish.velocity[0] and not motion.velocity[0])

    def _hurry(self) -> None:
        """Talk at full pace, for want of room."""
        self._talk_at = min(self._talk_at, self._now + TALK_PERIOD)

    def _speak(self) -> tuple[bytes | None, bytes | None]:
        now, decision = self._now, self._planning.decision
        attachments = {wire.NOTE: decision.notes[0] if decision and decision.notes else b""}
        if self._learner:
            attachments[wire.ESTIMATE] = self._learner.speak()
        said = self._coordinator.speak(now, self._where.ground[0], attachments)
        self._talk_at = self._coordinator.next_message(now) if now - self._steady_at > 1.0 else now
        return said

    @property
    def _time(self) -> float:
        return self._now - (self.began or 0.0)

    def _leads(self, plan: Plan) -> list[complex]:
        """Return how far the robot may get, toward its target and straight on, in two grants."""
        robot, decision, here = self._robot, plan.decision, plan.position.item()
        seconds = 2.5 * self._coordinator.round_trip + 2 * self._coordinator.period + self._hold
        seconds += 1.5 * robot.latency
        to_target = decision.target.item(0) - here
        furthest = 1.5 * max(abs(decision.goal.item(0) - here), abs(to_target))
        velocities = [to_target]
        if not robot.holonomic:
            ahead = decision.command.item(0, 0) / self._control.gain
            velocities.append(ahead * cmath.rect(1.0, plan.heading.item()))
        leads = []
        for velocity in filter(cmath.isfinite, velocities):
            speed = min(self._gain * abs(velocity), self._max_speed)
            length = min(speed * seconds, furthest) + speed**2 / robot.max_acceleration
            leads.append(cmath.rect(length, cmath.phase(velocity)))
        return leads or [0j]

    def _progress(self, plan: Plan) -> Status:
        """Return the plan's status, unless the robot waits for its teammates' word."""
        now, decision = self._now, plan.decision
        (status,) = statuses_of(decision, self._filter.parked)
        border = decision.hindrances[0].border if decision.hindrances else None
        border = border if status.state == SETTLED else None
        self._at_border_since = min(self._at_border_since, now) if border else math.inf
        if (wait := self._coordinator.awaited(now)) is not None:
            return self._waiting(wait)
        is_held = now - self._held_since >= _PATIENCE or self._waits.in_vain(now)
        if status.state == MOVING and is_held:
            return self._waiting(self._coordinator.shortage())
        if border is None:
            return self._status(status.state, status.reason, status.waiting_for)
        if now - self._at_border_since < _LISTEN:
            return self._status(WAITING, "for word from beyond a border", [border.name])
        here = plan.position.item()
        return self._status(SETTLED, CLOSED.format(here.real, here.imag, border.name))

    def _waiting(self, wait: Wait) -> Status:
        return self._status(STOPPED if wait.stopped else WAITING, wait.reason, wait.names)

    def _status(self, state: str, reason: str = "", names: Iterable[str] = ()) -> Status:
        awaited = tuple(sorted(set(names) - {self.name})) if names else ()
        coordinator = self._coordinator
        problems = coordinator.problems(self._now)
        problems += self._learner.problems() if self._learner else ()
        return _status_of(
            state, reason, awaited, coordinator.silent, problems, not self._idle, coordinator.lost
        )
