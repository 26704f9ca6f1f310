"""Closes a way that is open on the map, but that the safety filter will not let a robot take.

The filter knows more than the planner: every lidar hit, the heading's error, the ground of silent
teammates. Whatever the cause, the robot then looks for another way, or covers what it can reach.
"""

import math

from coverage_control.geometry.floor.model import Ring
from coverage_control.geometry.floor.things import ring_round
from coverage_control.planning.navigation.steering import Decision
from coverage_control.planning.partition.team import TeamState

_HEADWAY, _PATIENCE = 0.05, 8.0
"""A robot is held if it makes under these metres in these seconds."""

_TURNED = 0.3
"""Radians of turning on the spot that count as headway too, for up to one whole turn."""

_BESIDE = 0.15
"""Metres between turn margins within which a teammate may be the cause."""

_FOR_A_TEAMMATE = 5
"""How many times as long a robot waits then, so that `Traffic` gets to clear the way."""

_MOST_TRIES = 3
"""Ways closed from one place, after which a robot is boxed in."""

_SIZE = 0.1
"""The radius of the mark that closes a way, in metres."""

_KEPT, _LONGEST_KEPT = 120.0, 3600.0
"""Seconds after which a closed way is tried again: at first, and after four times as long each."""


class DeadEnds:
    """One robot's marks, as `rings` for its floor. That robot is row 0 of each team.

    Its `pace` is under 1 if a low gain, rate or top speed makes all its moves take longer. Only
    a robot that `concedes`, as under a built-in law, lets a jam of teammates close its way.
    """

    def __init__(self, concedes: bool) -> None:
        self.rings: tuple[Ring, ...] = ()
        self.pace = 1.0
        self._kept = _KEPT
        self._concedes = concedes
        self._marked_at: list[float] = []
        self._place = 0j
        self._tries = 0
        self._heading = self._turned = 0.0
        self._since = math.inf

    @property
    def is_boxed_in(self) -> bool:
        """Whether the robot has closed several ways, and has still made no headway."""
        return self._tries >= _MOST_TRIES

    def update(
        self, now: float, team: TeamState, decision: Decision, resting: bool, excused: bool
    ) -> None:
        """Follow the headway of a robot that may be `resting` near its target.

        It is `excused` while it waits for its team's word.
        """
        here = team.position.item(0)
        if self._marked_at and now - self._marked_at[0] > self._kept:
            self.rings, self._marked_at = self.rings[1:], self._marked_at[1:]
            self._kept = min(4 * self._kept, _LONGEST_KEPT)
        jammed = any(one.waits_for or one.yields_to for one in decision.hindrances)
        is_short = not resting or any(one.is_short for one in decision.hindrances)
        should_move = self._concedes if jammed else is_short
        patience = _PATIENCE / min(self.pace, 1.0)
        patience *= _FOR_A_TEAMMATE if jammed or team.has_company(0, _BESIDE) else 1
        headway = max(_HEADWAY, 1.5 * team.margin.item(0))  # More than the pose's noise.
        turn = abs(math.remainder(team.heading.item(0) - self._heading, math.tau))
        if excused or abs(here - self._place) > headway or not should_move:
            self._place, self._since, self._turned = here, now, 0.0
            self._tries = 0
        elif turn > _TURNED and self._turned < math.tau:
            self._heading, self._since = team.heading.item(0), now
            self._turned += turn
        elif now - self._since > patience:
            way = decision.target.item(0) - here or decision.goal.item(0) - here
            distance = team.body.item(0) + team.margin.item(0) + _SIZE
            self.rings += (ring_round(here + distance * way / abs(way + 1e-12), _SIZE),)
            self._marked_at.append(now)
            self._tries += 1
            self._since = now
