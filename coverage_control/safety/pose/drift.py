"""Error bounds that grow as a robot drives on wheel odometry alone."""

import math
from dataclasses import replace

from coverage_control.scenario.model import Pose, Robot

_STEP, _HEADING_STEP = 0.025, 0.01
"""Metres and radians in which the bounds grow. Each step costs a new reservation and new routes."""


class Drift:
    """Follows a robot from a pose that was right. `robot` has the bounds that hold by now.

    Three things add to its position's error. A heading that was wrong at the start swings the
    whole track about the start. Each metre that it drives may be misjudged. And each error of
    heading that it gains on the way swings the rest of the track about the place where that was.
    """

    def __init__(self, robot: Robot, start: Pose) -> None:
        self.robot = robot
        self._stated = robot
        self._start = complex(start[0], start[1])
        self._last = 0j
        self._heading = start[2]
        # The metres that the wheels have rolled, and the first two moments of where they did.
        self._rolled = 0.0
        self._first_moment = 0j
        self._second_moment = 0.0

    def follow(self, pose: Pose) -> None:
        """Take in a pose. `robot` is replaced whenever its bounds must grow."""
        stated = self._stated
        here = complex(pose[0], pose[1]) - self._start
        turn = abs(math.remainder(pose[2] - self._heading, math.tau))
        # Shorter steps are not added to the track, since noise would add up to a long way.
        if abs(here - self._last) > 2 * stated.pose_error or turn > 2 * stated.heading_error:
            self._extend_track(here, turn)
            self._heading = pose[2]

        error = stated.pose_error + _rounded_up(self._position_drift(here), _STEP)
        gained = stated.heading_error_growth * self._rolled
        heading_error = stated.heading_error + _rounded_up(gained, _HEADING_STEP)
        if error > self.robot.pose_error or heading_error > self.robot.heading_error:
            error = max(error, self.robot.pose_error)
            self.robot = replace(stated, pose_error=error, heading_error=heading_error)

    def _extend_track(self, here: complex, turn: float) -> None:
        length = abs(here - self._last)
        rolled = length + turn * self._stated.wheel_separation / 2
        middle = (here + self._last) / 2
        self._rolled += rolled
        self._first_moment += rolled * middle
        self._second_moment += rolled * (abs(middle) ** 2 + length**2 / 12)
        self._last = here

    def _position_drift(self, here: complex) -> float:
        stated, rolled = self._stated, self._rolled
        if not stated.pose_error_growth:
            return 0.0
        # By Cauchy and Schwarz, this bounds the sum of the distances from here to the whole track.
        squares = rolled * abs(here) ** 2 + self._second_moment
        squares -= 2 * (here * self._first_moment.conjugate()).real
        levers = math.sqrt(max(rolled * squares, 0.0))
        swung = stated.heading_error * abs(here) + stated.heading_error_growth * levers
        return swung + stated.pose_error_growth * rolled


def _rounded_up(value: float, step: float) -> float:
    """Return whole steps. The first fiftieth of one is left to the safety filter's clearance."""
    return math.ceil(value / step - 0.02) * step
