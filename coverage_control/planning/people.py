"""Stops a robot for a person who walks toward its path, until the person has passed.

This is a prediction, so it is no part of the safety argument. The safety filter keeps the robot
off every hit, wherever a person goes.
"""

import cmath
import math

from coverage_control.geometry.segments import scalar_nearest_on_segment
from coverage_control.planning.walkers import Walker, Walkers
from coverage_control.safety.interface import Observation
from coverage_control.safety.wish import Wish
from coverage_control.scenario.model import Robot, Scenario
from coverage_control.status import WAITING, Status

FOR_A_PERSON = Status(WAITING, "for a person to pass")
"""The status of a robot that stands to let a walker by."""

_HORIZON = 3.0
"""Seconds for which the robot and a walker are taken to go straight on. A robot that stops so
early is, as a rule, still out of the walker's way."""

_BERTH = 0.3
"""Metres beyond its margin that a robot wants from a walker, whose course is only estimated."""

_PAUSE = 0.5
"""Seconds for which a robot stays still after the way has cleared, so that it does not stutter."""

_CREEPING = 0.02
"""Metres a second under which a robot is as good as still, and has nothing to stop."""


class PeopleWatch:
    """Follows the walkers round one robot, and says when it should wait for one.

    Attributes:
        walkers: The walkers at the last `look`.
        is_waiting: Whether the robot stands for one of them.
    """

    def __init__(self, scenario: Scenario, robot: Robot) -> None:
        self.walkers: list[Walker] = []
        self.is_waiting = False
        speeds = [each.max_speed for each in (*scenario.robots, *scenario.absent)]
        self._tracker = Walkers(teammate_speed=max(speeds))
        self._gain = scenario.control.gain
        self._max_speed = robot.max_speed
        self._wait_until = -math.inf

    def look(self, observation: Observation) -> None:
        """Take in one step's scan, if it has one."""
        if (lidar := observation.lidar) is not None:
            newest = lidar.hits[lidar.seen_at == lidar.scanned_at]
            teammates = observation.neighbors[1:]
            self._tracker.update(lidar.scanned_at, lidar.scan, newest, observation.robot, teammates)
        self.walkers = self._tracker.at(observation.now)

    def must_wait(self, observation: Observation, wish: Wish, target: complex) -> bool:
        """Return whether the robot should stand, and not follow its `wish` toward its `target`."""
        if self.walkers and observation.pose is not None:
            x, y, heading = observation.pose
            here = complex(x, y)
            # A differential drive goes straight on at first, and toward its target in the end.
            straight_on = wish.velocity.item(0) * cmath.rect(1.0, heading)
            speed = min(self._gain * abs(target - here), self._max_speed)
            to_target = cmath.rect(speed, cmath.phase(target - here))
            robot = observation.robot
            radius = robot.body_radius + robot.margins[0] + _BERTH
            if any(
                abs(velocity) > _CREEPING and _would_meet(here, velocity, radius, walker)
                for velocity in (straight_on, to_target)
                for walker in self.walkers
            ):
                self._wait_until = observation.now + _PAUSE
        self.is_waiting = observation.now < self._wait_until
        return self.is_waiting


def _would_meet(position: complex, velocity: complex, radius: float, walker: Walker) -> bool:
    """Return whether a disk and a walker close in on each other, and overlap within the horizon."""
    apart = walker.position - position
    closing = walker.velocity - velocity
    if (apart * closing.conjugate()).real >= 0:
        return False
    nearest = scalar_nearest_on_segment(apart, apart + closing * _HORIZON, 0j)
    return abs(nearest) < radius + walker.radius
