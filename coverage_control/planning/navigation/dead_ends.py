"""Closes a route that is open on the map, but that the robot turns out to be unable to drive.

The safety filter knows of more than the planner does: every lidar hit, the error in the robot's
heading, and the ground where a silent teammate may be. So it may refuse a route for good, as at a
door that is narrower than it was drawn. The planner need not know why. When the robot has made no
headway for a while, a small virtual obstacle, a *mark*, is put on its map just in front of it. The
robot then finds another route, or covers the floor that it can reach. A mark goes when the lidar
sees that something beside it has gone. Otherwise it expires, so that the route is tried again.
"""

import math
from typing import NamedTuple

import numpy as np

from coverage_control.arrays import Points
from coverage_control.geometry.floor.model import Ring
from coverage_control.geometry.floor.things import ring_round
from coverage_control.planning.navigation.decision import Decision
from coverage_control.planning.partition.team import TeamState

_MIN_HEADWAY = 0.05
"""Metres that a robot must move to have made headway: more than it creeps when it is blocked."""

_MIN_HEADWAY_IN_MARGINS = 1.5
"""The same as a multiple of the robot's margin, if that gives more. The margin covers the error in
the pose, so noise alone does not pass for headway."""

_MIN_TURN = 0.3
"""Radians of turning on the spot that count as headway too, for up to one whole turn. A robot that
cannot reverse may have to turn slowly for a long time before it drives off."""

_PATIENCE = 8.0
"""Seconds without headway after which a route is closed. A mark stays for minutes, so this is long
enough for a passing delay to end."""

_TEAMMATE_GAP = 0.15
"""Metres between two turn margins within which a teammate may be what holds the robot up. It is
wider than the gap at which robots stall, to allow for noisy poses."""

_TEAMMATE_PATIENCE_FACTOR = 5
"""How many times as long a robot waits if a teammate may be the cause. That gives the rules in
`traffic.py` the time to clear a jam first."""

_MAX_MARKS_IN_ONE_PLACE = 3
"""How many routes a robot closes without any headway before it counts as boxed in. By then it has
tried several directions."""

_MARK_RADIUS = 0.1
"""The radius of a mark, in metres: enough to close a narrow door, and to leave a wide one open."""

_FIRST_LIFETIME = 120.0
"""Seconds after which a place's first mark expires, since what blocked the robot may have gone."""

_LIFETIME_GROWTH = 4
"""How many times longer a mark lasts than one that has lately expired at its place, so that a
robot which is blocked for good tries ever more rarely."""

_MAX_LIFETIME = 900.0
"""Seconds that a mark lasts at most, so that a door that has opened unseen is found in a shift."""

_SAME_PLACE = 1.0
"""Metres within which two marks close the same route: the width of a door."""

_BESIDE = 0.4
"""Metres from a mark's center within which a thing may have been what blocked the robot."""


class _Mark(NamedTuple):
    center: complex
    lifetime: float
    expires_at: float


class DeadEnds:
    """Watches one robot's headway, and keeps its marks. That robot is row 0 of each team.

    Args:
        concedes: Whether a jam of teammates that does not clear may close the robot's route too.
            That suits the built-in laws, which can cover other floor instead. A user's law has
            asked for one goal, so its robot keeps waiting.

    Attributes:
        rings: The outlines of the marks, oldest first, to be added to the robot's map.
        pace: Under 1 if a low gain, control rate or top speed makes every move take longer. The
            robot then waits longer in proportion.
    """

    def __init__(self, concedes: bool) -> None:
        self.rings: tuple[Ring, ...] = ()
        self.pace = 1.0
        self._concedes = concedes
        self._marks: list[_Mark] = []
        self._expired: list[_Mark] = []
        self._waiting_since = math.inf
        self._headway_position = 0j
        self._headway_heading = 0.0
        self._turned_here = 0.0
        self._marks_made_here = 0

    @property
    def is_boxed_in(self) -> bool:
        """Whether the robot has closed several routes, and has still made no headway."""
        return self._marks_made_here >= _MAX_MARKS_IN_ONE_PLACE

    def update(
        self, now: float, team: TeamState, decision: Decision, resting: bool, excused: bool
    ) -> None:
        """Take in one control step, and add or remove a mark if that is due.

        Args:
            now: The time, in seconds.
            team: The robot and the teammates that it knows of.
            decision: What the robot has just decided.
            resting: Whether it is at rest near its target.
            excused: Whether it may not drive for a reason that no other route would mend, such as
                waiting for its team's answer.
        """
        self._expire_marks(now)
        position = team.position.item(0)
        heading = team.heading.item(0)
        min_headway = max(_MIN_HEADWAY, _MIN_HEADWAY_IN_MARGINS * team.margin.item(0))
        has_moved = abs(position - self._headway_position) > min_headway
        turn = abs(math.remainder(heading - self._headway_heading, math.tau))
        if excused or has_moved or not self._is_expected_to_move(decision, resting):
            self._waiting_since = now
            self._headway_position = position
            self._turned_here = 0.0
            self._marks_made_here = 0
        elif turn > _MIN_TURN and self._turned_here < math.tau:
            self._waiting_since = now
            self._headway_heading = heading
            self._turned_here += turn
        elif now - self._waiting_since > self._patience(team, decision):
            self._waiting_since = now
            self._add_mark(now, team, decision)

    def reopen(self, vacated: Points) -> None:
        """Remove the marks beside places from which the lidar has seen something go."""
        if len(vacated):
            self._keep([m for m in self._marks if np.abs(vacated - m.center).min() > _BESIDE])

    def _is_expected_to_move(self, decision: Decision, resting: bool) -> bool:
        """Return whether standing still now counts toward closing the route."""
        if _is_in_jam(decision):
            return self._concedes
        return not resting or any(hindrance.has_far_to_go for hindrance in decision.hindrances)

    def _patience(self, team: TeamState, decision: Decision) -> float:
        """Return the seconds without headway after which the route is closed."""
        patience = _PATIENCE / min(self.pace, 1.0)
        if _is_in_jam(decision) or team.has_company(0, _TEAMMATE_GAP):
            patience *= _TEAMMATE_PATIENCE_FACTOR
        return patience

    def _add_mark(self, now: float, team: TeamState, decision: Decision) -> None:
        """Put a mark just outside the robot's margin, in the direction that it wants to go."""
        position = team.position.item(0)
        direction = decision.target.item(0) - position
        if direction == 0:
            direction = decision.goal.item(0) - position
        distance = team.body.item(0) + team.margin.item(0) + _MARK_RADIUS
        center = position + distance * direction / abs(direction + 1e-12)
        self._expired = [mark for mark in self._expired if now - mark.expires_at < _MAX_LIFETIME]
        earlier = [m.lifetime for m in self._expired if abs(m.center - center) < _SAME_PLACE]
        lifetime = _FIRST_LIFETIME
        if earlier:
            lifetime = min(_LIFETIME_GROWTH * max(earlier), _MAX_LIFETIME)
        self._keep([*self._marks, _Mark(center, lifetime, now + lifetime)])
        self._marks_made_here += 1

    def _expire_marks(self, now: float) -> None:
        if expired := [mark for mark in self._marks if now > mark.expires_at]:
            self._expired += expired
            self._keep([mark for mark in self._marks if now <= mark.expires_at])

    def _keep(self, marks: list[_Mark]) -> None:
        self._marks = marks
        self.rings = tuple(ring_round(mark.center, _MARK_RADIUS) for mark in marks)


def _is_in_jam(decision: Decision) -> bool:
    """Return whether the robot waits for a teammate, or gives way to one."""
    return any(hindrance.waits_for or hindrance.yields_to for hindrance in decision.hindrances)
