"""Chooses the teammates that a robot listens to: those that shape its share, or nearly do."""

import math
from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from coverage_control.arrays import Floats, Mask
from coverage_control.planning.heard_stances import HeardStances
from coverage_control.planning.partition.interface import Partition
from coverage_control.planning.partition.stances import detach_stance, weigh_alike
from coverage_control.planning.partition.team import TeamState
from coverage_control.safety.reservations.teammates import Body
from coverage_control.safety.reservations.wire import Sizes
from coverage_control.scenario.model import Robot

_SLACK = 0.15
"""Metres from shaping a cell at which a teammate is listened to, so that it is heard in time."""

_SLACK_SHARE = 0.1
"""In a sparse team, the slack is this share of the distance to the nearest teammate instead."""

_SLACK_WEIGHT = 0.05
"""Square metres of a weight that move a border by half of the slack, between robots 0.3 m apart."""


class NeighborChoice:
    """One robot's choice. It is made anew only once a robot or a border has moved noticeably."""

    def __init__(
        self, robot: Robot, partition: Partition, stances: HeardStances, diagonal: float
    ) -> None:
        self._robot = robot
        self._partition = partition
        self._stances = stances
        self._diagonal = diagonal
        self._chosen_claims: list[float | None] = []
        self._chosen: frozenset[str] = frozenset()
        self._chosen_from: Sequence[Body] = ()
        self._slack = _SLACK

    def choose(self, rosters: Sequence[Sequence[Body]]) -> frozenset[str]:
        """Return the teammates that matter in any roster. Each roster begins with this robot."""
        roster = rosters[0]
        claims = [stance.claim for stance in self._stances.strongest(roster)]
        are_alike = _are_alike(roster, self._chosen_from, self._slack / 2)
        pairs = zip(claims, self._chosen_claims)
        if not (are_alike and all(weigh_alike(*pair, _SLACK_WEIGHT) for pair in pairs)):
            self._chosen_claims = claims
            own, *others = roster
            nearest = min((abs(other.position - own.position) for other in others), default=0.0)
            self._slack = max(_SLACK, _SLACK_SHARE * nearest)
            self._chosen_from = roster
            self._chosen = frozenset().union(*map(self._neighbors_in, rosters))
        return self._chosen

    def _neighbors_in(self, roster: Sequence[Body]) -> set[str]:
        team = team_of(roster, self._robot, heading=0.0)
        team = team.with_stances(self._stances.strongest(roster), self._diagonal)
        rows = self._partition.neighbors(team, 0, self._slack).tolist()
        return {roster[row].name for row in rows if row}


def team_of(bodies: Sequence[Body], robot: Robot, heading: float) -> TeamState:
    """Return a robot and some teammates as arrays. The robot is row 0. Weights are the file's."""
    names, positions, sizes, covering, sent, _ = zip(*bodies)
    stances, notes = zip(*map(detach_stance, sent))
    headings = [heading] + [math.nan] * (len(bodies) - 1)
    columns = _steady_columns(sizes, covering, robot.holonomic, robot.reverse)
    return TeamState(np.array(positions), np.array(headings), *columns, names, notes, stances)


@lru_cache(maxsize=256)
def _steady_columns(
    sizes: tuple[Sizes, ...], covering: tuple[bool, ...], holonomic: bool, reverse: bool
) -> tuple[Floats, Floats, Floats, Floats, Floats, Mask, Mask, Mask]:
    """Return the fields of a `TeamState` that seldom change."""
    body, sensor, margin, turn_margin, _ = np.array(sizes).T
    drives = np.full(len(sizes), holonomic), np.full(len(sizes), reverse)
    return body, sensor, sensor**2, margin, turn_margin, np.array(covering), *drives


def _are_alike(bodies: Sequence[Body], others: Sequence[Body], distance: float) -> bool:
    """Whether these are the same robots, none of which has moved further than `distance`."""
    return len(bodies) == len(others) and all(
        abs(body.position - other.position) <= distance
        and (body.name, body.sizes, body.covering) == (other.name, other.sizes, other.covering)
        for body, other in zip(bodies, others)
    )
