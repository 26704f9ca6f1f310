"""Turns a robot to the heading that its law has asked for, once it is at its goal."""

from collections.abc import Sequence

import numpy as np

from coverage_control.arrays import Floats, Mask
from coverage_control.planning.navigation.decision import Decision
from coverage_control.scenario.model import Robot

_CLOSE_ENOUGH = 0.02
"""Radians from its heading at which a robot with an exact pose stops turning: about one degree."""

_IDLE_COMMAND = 0.02
"""Metres and radians left to drive and to turn, under which a robot has done all that it can."""


class Facing:
    """Says how far each of some robots has to turn on the spot.

    Attributes:
        is_there: Which robots have a heading to face, and have stopped driving to do so.
        is_turning: Which robots have a heading to face, and have yet to reach it.
    """

    def __init__(self, robots: Sequence[Robot], gain: float) -> None:
        self.is_there: Mask = np.zeros(len(robots), bool)
        self.is_turning: Mask = np.zeros(len(robots), bool)
        self._gain = gain
        self._heading_noise = np.array([robot.heading_error for robot in robots])
        self._command_step = np.array([robot.command_step for robot in robots])

    def angles(self, decision: Decision, heading: Floats, resting: Mask) -> Floats:
        """Take in one control step, and return the angle that is left for each robot to turn."""
        wanted = np.full(len(heading), np.nan) if decision.heading is None else decision.heading
        has_wish = ~np.isnan(wanted)
        is_idle = (np.abs(decision.command) < _IDLE_COMMAND * self._gain).all(axis=1)
        was_there = self.is_there
        # Turning away from its target gives a robot a new command, which must not undo the turn.
        self.is_there = has_wish & (resting | (decision.arrived & (is_idle | was_there)))

        angle = np.angle(np.exp(1j * (np.where(has_wish, wanted, heading) - heading)))
        tolerance = _CLOSE_ENOUGH + self._heading_noise / 4 + self._command_step / self._gain
        # A robot that has finished does not start again for the noise in its heading.
        tolerance += (tolerance + 2 * self._heading_noise) * (was_there & ~self.is_turning)
        self.is_turning = has_wish & (np.abs(angle) > tolerance)
        return angle * (self.is_turning & self.is_there)
