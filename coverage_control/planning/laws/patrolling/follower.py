"""Leads a robot round its loop, past waypoints that it cannot get to, and onto a new loop."""

import math

import numpy as np

from coverage_control.planning.laws.patrolling.loop import Loop

_HEADWAY = 0.1
"""Metres that a robot must move to have made headway, beyond the error of its pose."""

_PATIENCE = 4.0
"""Seconds without headway after which a waypoint is skipped. Giving way begins after one."""

_MOST_PATIENCE = 60.0
"""Seconds up to which that doubles with each skip in vain, so that a robot which the operator has
stopped does not lose its place in the loop."""

_DEADLINE_FACTOR = 4.0
"""How many times as long as the straight line a robot may need, if it moves but never arrives."""

_DEADLINE_SLACK = 30.0
"""Seconds that it is given besides, to give way or to drive round something."""

_AIM_GROWTH = 1.25
"""The factor between the distances from a bend of the points that a robot aims at after it."""

_STALL_TIME = 2.5
"""Seconds without headway after which a robot aims at the waypoint itself. Teammates give way only
along the route to its goal, so that goal should then be far. A sharp turn takes less."""

_CLEARING_TIME = 6.0
"""Seconds for which it goes on doing so once it moves again, to get past those teammates."""

_SAME_GOAL = 0.5
"""Metres within which the waypoint of a new loop inherits the deadline of the old one."""

_JOINS = 2000
"""Positions on a new loop that are compared with the robot's position on the old one."""

_FIRST_OFFSET = 0.25
"""Metres ahead and behind at which the two loops are compared. Further offsets double."""


class Follower:
    """Says which waypoint one robot drives to.

    Attributes:
        loop: The loop that it drives, once it has one.
    """

    def __init__(self, speed: float, pose_error: float) -> None:
        self.loop: Loop | None = None
        self._speed = speed
        self._headway = _HEADWAY + 2 * pose_error
        self._index = 0
        self._direction = 1
        self._is_on_loop = False
        self._leg_start: complex | None = None  # None after a waypoint that was not reached.
        self._turning_lead = 0.0
        self._stalled_at = -math.inf
        self._deadline = math.inf
        self._patience = _PATIENCE
        self._headway_position = complex(math.inf)
        self._headway_time = 0.0

    def goal(self, here: complex, time: float) -> complex:
        """Return where to drive, after passing the waypoints that are reached or given up."""
        loop = self.loop
        assert loop is not None
        if abs(here - self._headway_position) > self._headway:
            self._headway_position = here
            self._headway_time = time
            self._patience = _PATIENCE
        # A very slow robot needs longer to show any headway.
        waited = (time - self._headway_time) / max(self._headway / self._speed, 1.0)
        if waited > _STALL_TIME:
            self._stalled_at = time
        if waited > self._patience:
            self._headway_time = time
            self._patience = min(2 * self._patience, _MOST_PATIENCE)
            self._advance(loop, here, time)
        elif time > self._deadline and self._patience == _PATIENCE:
            self._advance(loop, here, time)
        for _ in range(len(loop.waypoints) - 1):
            waypoint = loop.waypoints.item(self._index)
            if abs(waypoint - here) > loop.handovers.item(self._index):
                break
            self._turning_lead = loop.turning_leads.item(self._index)
            self._advance(loop, here, time)
            self._is_on_loop = True
            self._leg_start = waypoint
        if time - self._stalled_at < _CLEARING_TIME:
            return loop.waypoints.item(self._index)
        return self._aim(loop, here)

    def take(self, loop: Loop, here: complex, time: float) -> None:
        """Drive a new loop, from where it is most like the old one ahead of and behind the robot.

        That way each part of the floor keeps its turn. With no old loop, the robot joins nearby.
        """
        old = self.loop
        old_goal = complex(math.inf) if old is None else old.waypoints.item(self._index)
        offsets = np.zeros(1)
        course = np.array([here])
        if old is not None and self._is_on_loop and old.length > 0:
            doublings = np.arange(max(math.log2(old.length / 2 / _FIRST_OFFSET), 1))
            ahead = _FIRST_OFFSET * 2**doublings
            offsets = np.concatenate([offsets, ahead, -ahead])
            progress = old.along[self._index] - self._direction * abs(old_goal - here)
            course = old.at(progress + self._direction * offsets)

        joins = np.linspace(0, loop.length, _JOINS, endpoint=False)
        mismatches = np.array(
            [
                np.abs(loop.at(joins[:, None] + direction * offsets) - course).sum(axis=1)
                for direction in (1, -1)
            ]
        )
        is_backward, join = np.unravel_index(mismatches.argmin(), mismatches.shape)
        next_index = int(loop.along.searchsorted(joins[join], side="right"))
        self.loop = loop
        self._direction = -1 if is_backward else 1
        self._index = (next_index - int(is_backward)) % len(loop.waypoints)
        self._leg_start = complex(loop.at(joins[join]))
        self._turning_lead = loop.cruising_lead
        if abs(loop.waypoints.item(self._index) - old_goal) > _SAME_GOAL:
            self._set_deadline(loop, here, time)

    def rejoin(self, here: complex, time: float) -> None:
        """Go on from the nearest part of the loop, after the robot has been elsewhere."""
        self._is_on_loop = False
        self._headway_time = time
        if self.loop is not None:
            self.take(self.loop, here, time)
            self._set_deadline(self.loop, here, time)

    def _aim(self, loop: Loop, here: complex) -> complex:
        """Return a point on the present leg that is just far enough ahead for full speed.

        A robot turns in a wide arc toward a distant goal. So it aims near after a bend, and further
        as it lines up. The point moves in jumps, since each new goal costs a search for a route.
        """
        end = loop.waypoints.item(self._index)
        start = self._leg_start
        if start is None:
            return end
        length = abs(end - start)
        driven = max(length - abs(end - here), 0.0)
        lead = self._turning_lead if driven < self._turning_lead else loop.cruising_lead
        ahead = lead * _AIM_GROWTH ** math.ceil(math.log(1 + driven / lead, _AIM_GROWTH))
        return end if ahead >= length else start + (end - start) * ahead / length

    def _advance(self, loop: Loop, here: complex, time: float) -> None:
        self._leg_start = None
        self._index = (self._index + self._direction) % len(loop.waypoints)
        self._set_deadline(loop, here, time)

    def _set_deadline(self, loop: Loop, here: complex, time: float) -> None:
        distance = abs(loop.waypoints.item(self._index) - here)
        self._deadline = time + _DEADLINE_SLACK + _DEADLINE_FACTOR * distance / self._speed
