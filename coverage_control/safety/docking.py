"""Hands a robot's base over to its own docking, at a charger, and takes it back.

Docking moves the robot with no safety filter. So the robot first tells its team that its body is
larger, by the *reach* within which the base may move it. It hands the base over only when that
larger disk is at rest behind every bound that it has promised to keep. From then on the team is
told that it stands at that *anchor*, wherever docking takes it within the reach.
"""

import math
from dataclasses import replace
from enum import Enum, auto

from coverage_control.safety.bounds import Side
from coverage_control.safety.pose.wheel_check import differ
from coverage_control.scenario.model import Pose, Robot, Scenario

_PLAY = 0.1
"""Metres beyond a robot's margin by which it may come to rest off a charger's pose."""

_STILL_DISTANCE = 0.02
"""Metres, beyond the error of its pose, within which a base counts as standing still."""

_STILL_ANGLE = 0.05
"""The same in radians."""

_STILL_TIME = 3.0
"""Seconds for which a base must stand after charging. An undocking begins well within that."""

_TAKE_BACK_TIME = 1.0
"""Seconds more before the robot drives, in which its watchdog takes up its work again."""

_ROUNDING = 1e-6
"""Metres by which a disk may seem to be past a bound that it only touches."""


def arrival_distance(robot: Robot) -> float:
    """Return how near to a charger's pose a robot counts as there. A wall may keep it off."""
    return robot.body_radius + robot.margins[0] + _PLAY


def reach_at(scenario: Scenario, charger: int, robot: Robot) -> float:
    """Return how far docking may move a robot. Those at two chargers must leave each other room."""
    others = [complex(x, y) for x, y, _ in scenario.workspace.chargers]
    place = others.pop(charger)
    widest = max(one.body_radius + one.margins[1] for one in (robot, *scenario.robots))
    spare = min((abs(other - place) for other in others), default=math.inf) / 2 - widest - _PLAY
    return min(max(spare, 0.0), robot.battery.dock_reach if robot.battery else 0.0)


class Stage(Enum):
    """Who has the base."""

    DRIVING = auto()  # The supervisor.
    RESERVING = auto()  # The supervisor, which stands and asks for the ground.
    DOCKED = auto()  # The base's own docking.
    UNDOCKING = auto()  # The same, until the base has come to rest.
    RETURNING = auto()  # The supervisor again, which does not yet drive.


class Docking:
    """One robot's way through those stages.

    Attributes:
        reach: The metres by which its body counts as larger. It is 0 while the robot drives.
        anchor: The braking path that its team goes by, once the base has been handed over.
        has_moved: Whether the base has moved the robot since then.
        has_strayed: Whether it has left the reach. The base is then taken back at once.
    """

    def __init__(self, scenario: Scenario) -> None:
        self.stage = Stage.DRIVING
        self.reach = 0.0
        self.anchor: list[complex] | None = None
        self.has_moved = False
        self.has_strayed = False
        self._scenario = scenario
        self._still_pose: Pose | None = None
        self._still_since = math.inf

    @property
    def is_base_free(self) -> bool:
        """Whether somebody else may command the base."""
        return self.stage in (Stage.DOCKED, Stage.UNDOCKING)

    def enlarged(self, robot: Robot) -> Robot:
        """Return the robot as its team must know it."""
        return replace(robot, body_radius=robot.body_radius + self.reach) if self.reach else robot

    def ask(self, now: float, robot: Robot, position: complex, wanted: bool) -> None:
        """Take in whether the planner wants to dock. Away from a charger, it is not heeded."""
        if self.stage is Stage.DRIVING and wanted:
            chargers = self._scenario.workspace.chargers
            distances = [abs(complex(x, y) - position) for x, y, _ in chargers]
            if min(distances, default=math.inf) < arrival_distance(robot) + _PLAY:
                self.stage = Stage.RESERVING
                self.reach = reach_at(self._scenario, distances.index(min(distances)), robot)
                self.has_moved = self.has_strayed = False
        elif self.stage is Stage.RESERVING and not wanted:
            self._end()
        elif self.stage is Stage.DOCKED and not wanted:
            self.stage = Stage.UNDOCKING
            self._still_since = now

    def hand_over_if_clear(self, braking_path: list[complex], sides: list[Side]) -> None:
        """Hand the base of a robot at rest over, if its larger disk is behind all these bounds.

        Even at rest, its `braking_path` holds the last commands that its pose may not show.
        """
        position = braking_path[0]
        if all(
            ((point - position) * normal.conjugate()).real < distance + _ROUNDING
            for normal, distance in sides
            for point in braking_path
        ):
            self.stage = Stage.DOCKED
            self.anchor = list(braking_path)

    def follow(self, now: float, robot: Robot, pose: Pose | None) -> None:
        """Watch a base that has been handed over. Its `pose` is `None` if there is no fresh one."""
        if self.anchor is None:
            self._still_pose = pose
            return
        distance = 2 * robot.pose_error + _STILL_DISTANCE
        angle = 2 * robot.heading_error + _STILL_ANGLE
        if pose is None or self._still_pose is None:
            self._still_pose = pose or self._still_pose
            self._still_since = now
        elif differ(pose, self._still_pose, distance, angle):
            self._still_pose = pose
            self._still_since = now
            self.has_moved = True
        if pose is not None:
            self.has_strayed = abs(complex(*pose[:2]) - self.anchor[0]) > self.reach + distance
        still_for = 0.0 if self.stage is Stage.DOCKED else now - self._still_since
        if self.has_strayed or still_for > _STILL_TIME + _TAKE_BACK_TIME:
            self._end()
        elif still_for > _STILL_TIME:
            self.stage = Stage.RETURNING

    def _end(self) -> None:
        self.stage = Stage.DRIVING
        self.reach = 0.0
        self.anchor = None
