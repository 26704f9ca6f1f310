"""Error bounds that grow while a robot drives on wheel odometry alone.

The safety argument assumes that the true pose is within `pose_error` and `heading_error` of the
believed one. Nothing corrects wheel odometry, so no fixed bound stays true for it. This module
keeps the assumption true by raising the bounds with the distance driven. The robot's disk grows
with them. See "Wheel odometry alone" in docs/senses.md.

Three things add to the error of the position:

1. A heading that was wrong at the start swings the whole track about the start.
2. The length of each metre that the wheels roll may be misjudged, by `pose_error_growth`.
3. Each metre adds up to `heading_error_growth` to the error of the heading, and that swings the
   rest of the track about the place where it was gained.
"""

import math
from dataclasses import replace

from coverage_control.scenario.model import Pose, Robot

_POSE_ERROR_STEP = 0.025
"""Metres by which `pose_error` grows at a time. Each step costs a new record and new routes."""

_HEADING_ERROR_STEP = 0.01
"""Radians by which `heading_error` grows at a time: every 2 m, at the default rate of growth."""

_IGNORED_SHARE_OF_STEP = 0.02
"""The share of a step that is left to the safety filter's own clearance: half a millimetre.

Without it, the first trace of noise would raise the bounds of a robot that has not moved.
"""


class Drift:
    """Follows the track of a robot from a `start` at which its pose was right.

    Attributes:
        robot: The robot with the error bounds that hold by now. It stays the same object until
            they grow.
    """

    def __init__(self, robot: Robot, start: Pose) -> None:
        self.robot = robot
        self._stated = robot
        self._start = complex(start[0], start[1])

        # The end of the track so far. Positions on the track are measured from the start.
        self._last_position = 0j
        self._last_heading = start[2]

        # The track itself is not stored. These are the integrals of 1, x and |x|² along it, where
        # x is the position, and the measure is the distance that the faster wheel has rolled.
        self._rolled = 0.0
        self._first_moment = 0j
        self._second_moment = 0.0

    def follow(self, pose: Pose) -> None:
        """Take in the next pose, and replace `robot` if its bounds must grow."""
        stated = self._stated
        position = complex(pose[0], pose[1]) - self._start
        distance = abs(position - self._last_position)
        turn = abs(math.remainder(pose[2] - self._last_heading, math.tau))
        # The track grows only by steps that are longer than the noise of two poses. Otherwise the
        # noise of a robot at rest would add up to a long way.
        if distance > 2 * stated.pose_error or turn > 2 * stated.heading_error:
            self._extend_track(position, turn)
            self._last_heading = pose[2]

        position_drift = self._position_drift(position)
        heading_drift = stated.heading_error_growth * self._rolled
        pose_error = stated.pose_error + _rounded_up(position_drift, _POSE_ERROR_STEP)
        heading_error = stated.heading_error + _rounded_up(heading_drift, _HEADING_ERROR_STEP)
        if pose_error > self.robot.pose_error or heading_error > self.robot.heading_error:
            # The drift gets smaller on the way back to the start, but the disk must not shrink
            # under the promises that were made for it.
            pose_error = max(pose_error, self.robot.pose_error)
            self.robot = replace(stated, pose_error=pose_error, heading_error=heading_error)

    def _extend_track(self, position: complex, turn: float) -> None:
        """Add a straight piece, along which the robot turned by `turn` radians, to the track."""
        length = abs(position - self._last_position)
        rolled = length + turn * self._stated.wheel_separation / 2
        middle = (position + self._last_position) / 2
        mean_square = abs(middle) ** 2 + length**2 / 12
        self._rolled += rolled
        self._first_moment += rolled * middle
        self._second_moment += rolled * mean_square
        self._last_position = position

    def _position_drift(self, position: complex) -> float:
        """Return the sum of the three errors that the module's docstring lists, in metres."""
        stated = self._stated
        if stated.pose_error_growth == 0:  # The stated `pose_error` covers the whole run.
            return 0.0
        from_first_heading = stated.heading_error * abs(position)
        from_lengths = stated.pose_error_growth * self._rolled
        from_later_headings = stated.heading_error_growth * self._lever_integral(position)
        return from_first_heading + from_later_headings + from_lengths

    def _lever_integral(self, position: complex) -> float:
        """Return an upper bound on the integral of |position - x| along the track.

        The moments give the integral of |position - x|² exactly. By the Cauchy-Schwarz inequality,
        that times the length of the track is at least the square of the integral that is wanted.
        """
        squares = self._rolled * abs(position) ** 2 + self._second_moment
        squares -= 2 * (position * self._first_moment.conjugate()).real
        return math.sqrt(max(self._rolled * squares, 0.0))


def _rounded_up(value: float, step: float) -> float:
    return math.ceil(value / step - _IGNORED_SHARE_OF_STEP) * step
