"""The supervisor of one robot: the only way from its planner to its wheels.

A control step has two calls. `observe` takes in the senses, and returns what the planner may know.
`command` takes the planner's request, and returns what may be sent to the base and to teammates.
"""

from typing import NamedTuple

import numpy as np

from coverage_control.arrays import Floats
from coverage_control.geometry.polygons import HalfPlanes
from coverage_control.safety.bounds import Bounds, disk_radius_of
from coverage_control.safety.docking import Docking, Stage
from coverage_control.safety.filter import SafetyFilter
from coverage_control.safety.interface import (
    LidarView,
    Mode,
    Observation,
    Request,
    Verdict,
    checked_request,
)
from coverage_control.safety.lidar.memory import ObstacleMemory
from coverage_control.safety.lidar.scan import Scan
from coverage_control.safety.pose.monitor import NO_POSE
from coverage_control.safety.pose.tracking import PoseTracker
from coverage_control.safety.reservations.coordinator import Coordinator
from coverage_control.safety.reservations.teammates import Body
from coverage_control.scenario.model import Pose, Robot, Scenario
from coverage_control.status import CHARGING

_LARGEST_HEADING = 1e8
"""Radians. A larger number has too few digits left to be an angle."""

_DOCKING_REASONS = {
    Stage.RESERVING: "for the ground round its charger",
    Stage.DOCKED: CHARGING,
    Stage.UNDOCKING: "for its base to come off the charger",
    Stage.RETURNING: "for its base to come off the charger",
}


class Senses(NamedTuple):
    """What a robot senses in one control step.

    Attributes:
        pose: Its pose in the world, or `None` if there is no fresh one.
        pose_age: The seconds since that pose was measured.
        scan: Its lidar's newest scan, if it has a lidar.
        odometry: Its wheels' own pose, in any frame, if `pose` comes from another source.
    """

    pose: Pose | None = None
    pose_age: float = 0.0
    scan: Scan | None = None
    odometry: Pose | None = None


class _StopCause(NamedTuple):
    """Why a robot may not drive, and the teammates that it waits for."""

    mode: Mode
    reason: str
    names: tuple[str, ...] = ()


class Supervisor:
    """Keeps one robot from touching anything, whatever its planner asks for.

    Attributes:
        coordinator: The robot's part in the team's reservations. Hand it every message.

    Args:
        nonce: 32 bits, not 0, that tell this process from any other of the same robot.
        hold: Seconds for which the base keeps a command if no other follows.
        unconfirmed: If the first pose is only assumed, why. The robot then stands until its scans
            or the operator confirm that pose.
    """

    def __init__(
        self,
        scenario: Scenario,
        robot: Robot,
        nonce: int,
        hold: float,
        unconfirmed: str | None = None,
    ) -> None:
        self.coordinator = Coordinator(scenario, robot, nonce)
        self._control = scenario.control
        self._robot = robot
        self._filter = SafetyFilter([robot], scenario, hold)
        self._tracker = PoseTracker(scenario, robot, self._filter.drives, unconfirmed)
        self._obstacles = ObstacleMemory(scenario.workspace)
        self._docking = Docking(scenario)
        self._has_map = scenario.workspace.occupancy is not None
        self._told_reach = 0.0
        self._lidar_planes: HalfPlanes | None = None
        self._halt: _StopCause | None = None
        self._mode = Mode.DRIVING
        self._now: float | None = None

    @property
    def is_docked(self) -> bool:
        """Whether the base should dock and charge."""
        return self._docking.stage is Stage.DOCKED

    @property
    def is_at_charger(self) -> bool:
        """Whether the robot stands at a charger, from its arrival until it may drive off."""
        return self._docking.stage is not Stage.DRIVING

    @property
    def is_base_free(self) -> bool:
        """Whether the base's own docking may command it, so that this robot's commands must not."""
        return self._docking.is_base_free

    def halt(self, reason: str | None, disabled: bool = False) -> None:
        """Stop the robot for a reason, or let it go on with `None`.

        An operator's stop lets the robot be driven by hand meanwhile. With `disabled`, the stop is
        a fault instead, and any movement is doubted.
        """
        mode = Mode.FAULTED if disabled else Mode.HALTED
        self._halt = None if reason is None else _StopCause(mode, reason)

    def limit_speed(self, max_speed: float) -> None:
        """Keep the robot under the operator's top speed, as well as under the scenario's."""
        self._filter.drives.max_speed[:] = min(max_speed, self._robot.max_speed)

    def confirm(self, pose: Pose | None) -> None:
        """Take the operator's word that the robot stands at `pose`, or else that its own is right.

        Raises `ValueError` for a pose that is no place in this workspace.
        """
        if pose is not None and self._checked_pose(pose) is None:
            raise ValueError(f"{pose} is not a pose in this room")
        self._tracker.confirm(pose)

    def observe(self, now: float, senses: Senses) -> Observation:
        """Begin a control step: judge the pose, act on new messages, and take in the scan."""
        self._now = now
        tracker = self._tracker
        coordinator = self.coordinator
        self._track_pose(now, senses)
        has_shrunk = self._follow_docking(now, senses)
        if self._docking.anchor is None:
            was_displaced = tracker.was_displaced or has_shrunk
            coordinator.begin_step(now, tracker.is_steady, was_displaced, tracker.second_place)
        else:
            coordinator.begin_step(now, is_steady=True, was_displaced=False, second_place=None)
        neighbors = () if tracker.pose is None else coordinator.neighbors(now, self._path[0])
        lidar = self._look(now, senses.scan, neighbors)
        if tracker.is_fresh:
            coordinator.set_has_lidar(lidar is not None)
        return Observation(
            now=now,
            robot=self._robot,
            pose=tracker.pose,
            is_fresh=tracker.is_fresh,
            has_fault=tracker.monitor.fault is not None,
            neighbors=neighbors,
            rosters=coordinator.rosters(now, self._path[0]) if neighbors else (),
            borders=coordinator.borders(tracker.position) if neighbors else (),
            lidar=lidar,
            is_held=self._mode not in (Mode.DRIVING, Mode.BLOCKED),
            is_kept_waiting=coordinator.report.is_kept_waiting(now),
            is_message_due=coordinator.pace.is_due(now),
            lookahead=coordinator.renewal_time + tracker.reaction_time,
            is_docked=self.is_docked,
        )

    def command(self, now: float, request: Request, covering: bool = True) -> Verdict:
        """End a control step: return the safe command that is nearest to the planner's request.

        A robot that is not `covering` tells its teammates to take over its share of the floor.
        """
        if now != self._now:
            self.observe(now, Senses())  # A step that was not observed has no pose.
        request = checked_request(request)
        tracker = self._tracker
        coordinator = self.coordinator
        is_message_due = coordinator.pace.is_due(now)

        cause = self._reason_to_stop(request)
        cause = self._dock(now, request, cause) or cause
        coordinator.note_plan(
            now, request.listen_to, request.way, covering and not self.is_at_charger
        )
        if is_message_due:
            coordinator.negotiate(now, self._path, (0j,) if cause else request.leads)
        cause = cause or self._reason_to_wait(now)

        twist = self._drive(now, request) if cause is None else self._stand(now, cause)
        forward, sideways, turn = twist.tolist()
        tracker.note_command(now, complex(forward, sideways))

        message = knock = None
        if is_message_due:
            message, knock = coordinator.speak(now, self._path[0], request.attachments)
        reason, names = (cause.reason, cause.names) if cause else ("", ())
        return Verdict((forward, sideways, turn), self._mode, reason, names, message, knock)

    @property
    def _path(self) -> list[complex]:
        """The braking path that the team is told of. At a charger, that stays as it was."""
        return self._docking.anchor or self._tracker.braking_path

    @property
    def _is_halted_by_operator(self) -> bool:
        return self._halt is not None and self._halt.mode is Mode.HALTED

    def _follow_docking(self, now: float, senses: Senses) -> bool:
        """Watch the base at a charger, and return whether the robot's disk has just shrunk."""
        tracker = self._tracker
        docking = self._docking
        was_handed_over = docking.anchor is not None
        pose = None if senses.pose is None else self._checked_pose(senses.pose)
        docking.follow(now, self._robot, pose)
        if was_handed_over and docking.anchor is None:
            if docking.has_strayed:
                tracker.monitor.distrust(
                    "its docking has taken it off the ground reserved for that"
                )
            elif docking.has_moved and senses.scan is not None and self._has_map:
                tracker.monitor.distrust("its scans have not yet confirmed its pose since docking")
        has_shrunk = docking.reach < self._told_reach
        if docking.reach != self._told_reach:
            self._told_reach = docking.reach
            self.coordinator.resize(docking.enlarged(self._robot))
        return has_shrunk

    def _dock(self, now: float, request: Request, cause: _StopCause | None) -> _StopCause | None:
        """Act on the wish to dock. Return why the robot stands at a charger, if it does."""
        tracker = self._tracker
        docking = self._docking
        if tracker.pose is None:
            return None
        may_hand_over = (
            docking.stage is Stage.RESERVING
            and cause is None
            and self._told_reach == docking.reach
            and not (self._filter.drives.motion.velocity.item() or tracker.unseen.is_rolling)
            and self._reason_to_wait(now) is None
        )
        if may_hand_over:
            docking.hand_over_if_clear(
                tracker.braking_path, self.coordinator.sides(tracker.position)
            )
        if self._is_halted_by_operator:
            return None
        docking.ask(now, self._robot, tracker.position, request.wants_dock)
        # A base that docks may switch its lidar off, or touch the map's wall. Neither is a fault.
        if docking.stage is Stage.DRIVING or (cause and not self.is_docked):
            return None
        return _StopCause(Mode.DOCKED, _DOCKING_REASONS[docking.stage])

    def _track_pose(self, now: float, senses: Senses) -> None:
        pose = None if senses.pose is None else self._checked_pose(senses.pose)
        is_released = self._is_halted_by_operator or self._docking.is_base_free
        self._tracker.observe(now, pose, senses.pose_age, senses.scan, senses.odometry, is_released)
        if self._tracker.robot is not self._robot:  # Its error bounds have grown, or were reset.
            self._robot = self._tracker.robot
            self._filter.set_errors([self._robot])
            self.coordinator.resize(self._docking.enlarged(self._robot))

    def _checked_pose(self, pose: Pose) -> Pose | None:
        x, y, heading = map(float, pose)
        is_sound = abs(heading) < _LARGEST_HEADING and self.coordinator.fits(complex(x, y))
        return (x, y, heading) if is_sound else None

    def _look(self, now: float, scan: Scan | None, neighbors: tuple[Body, ...]) -> LidarView | None:
        """Turn the scan into this step's lidar bounds, and return a copy for the planner."""
        tracker = self._tracker
        self._lidar_planes = None
        is_placed = tracker.is_fresh and tracker.monitor.fault is None
        if scan is None or not is_placed or not self._control.minds_bodies:
            return None
        memory = self._obstacles
        planes = memory.update(now, scan, self._robot, tracker.position, neighbors[1:])
        self._lidar_planes = planes
        copied_planes = HalfPlanes(planes.normals.copy(), planes.offsets.copy())
        hits = memory.unexplained.copy()
        return LidarView(copied_planes, hits, memory.seen_at.copy(), scan.copy(), memory.scanned_at)

    def _reason_to_stop(self, request: Request) -> _StopCause | None:
        """Return why the robot must stand whatever it is granted, if it must."""
        tracker = self._tracker
        fault = tracker.monitor.fault if self._control.guarded else None
        if not tracker.is_fresh:
            fault = tracker.monitor.fault or NO_POSE
        fault = request.stop_reason or fault
        cause = self._halt
        if fault:
            cause = _StopCause(Mode.FAULTED, cause.reason if cause else fault)
        if cause is not None and tracker.is_fresh:
            cause = cause._replace(names=self.coordinator.report.unheard())
        return cause

    def _reason_to_wait(self, now: float) -> _StopCause | None:
        """Return why the robot has no reservation to drive in yet, if it has none."""
        if not self._tracker.is_steady:
            return _StopCause(Mode.WAITING, "to be sure it is at rest")
        wait = self.coordinator.barred(now)
        if wait is None:
            return None
        mode = Mode.HALTED if wait.stopped else Mode.WAITING
        return _StopCause(mode, wait.reason, tuple(wait.names))

    def _drive(self, now: float, request: Request) -> Floats:
        """Return the wish as the filter passes it, within the reservation and the lidar's hits."""
        tracker = self._tracker
        bounds = [Bounds.of_sides(self.coordinator.sides(tracker.position))]
        if self._lidar_planes is not None:
            bounds.append(
                Bounds.inside(self._lidar_planes, np.array([disk_radius_of(self._robot)]))
            )
        filtered = self._filter.apply(request.wish, tracker.poses(), bounds, tracker.probe(now))
        if filtered.is_changed.item():
            self.coordinator.pace.hurry(now)
        self._mode = Mode.BLOCKED if filtered.is_blocked.item() else Mode.DRIVING
        return filtered.twists[0]

    def _stand(self, now: float, cause: _StopCause) -> Floats:
        """Return a stop. It may turn on the spot, to find out whether pose and wheels work."""
        tracker = self._tracker
        turn = 0.0
        if cause.mode is Mode.WAITING:
            turn = tracker.probe(now)
        elif cause.reason == tracker.monitor.fault:
            turn = tracker.monitor.trial(now)
        self.coordinator.pace.hurry(now)
        self._mode = cause.mode
        return self._filter.stop(tracker.unseen, turn)[0]
