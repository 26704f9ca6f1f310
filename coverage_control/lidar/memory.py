"""What a robot makes of its scans: a memory of what is in no file, and a way round it."""

import math

import numpy as np

from coverage_control.arrays import Mask, Points
from coverage_control.geometry.polygons import HalfPlanes
from coverage_control.lidar.chart import chart_of
from coverage_control.lidar.detour import Detour
from coverage_control.lidar.scan import Scan
from coverage_control.lidar.sight import joined, keeps_clear, sight_planes, steer
from coverage_control.navigation.planner import Planner
from coverage_control.navigation.steering import Decision
from coverage_control.partition.diagrams import TURN
from coverage_control.partition.team import TeamState
from coverage_control.scenario.model import Robot, Scenario
from coverage_control.workspace.walls import walls_of

FORGET = 120.0
"""Seconds for which a hit that is out of view is remembered, unless it is `NEAR` the robot."""
NEAR = 1.5

_FLICKER = 0.5
"""Seconds for which a hit outlasts beams that return nothing, as dark things make them do."""
_ON_WALL, _HEADING_ERROR = 0.03, 0.03
_BY_TEAMMATE = 0.15
_SAME_PLACE = 0.02
_HEXAGON = np.exp(1j * math.tau / 6 * np.arange(6))[:, None]


class ObstacleMemory:
    """Revises one robot's decisions by its scans. That robot is row 0 of each team.

    The safety filter is given every hit. Steering is given only the `strange` ones, which neither
    a mapped wall nor a teammate explains, so where there are none it is the paper's, unchanged.
    """

    def __init__(self, scenario: Scenario, robot: Robot, planner: Planner) -> None:
        self.strange: Points = np.zeros(0, complex)
        self._seen_at = np.zeros(0)
        self._by_teammates = self._explained = self.strange
        self._robot, self._gain = robot, scenario.control.gain
        self._chart = chart_of(scenario.workspace)
        self._walls = walls_of(scenario.workspace)
        self._detour = Detour(self._chart, None if scenario.workspace.is_convex else planner)
        self._scan: Scan | None = None

    def revise(
        self, now: float, team: TeamState, decision: Decision, scan: Scan
    ) -> tuple[Decision, HalfPlanes]:
        """Return the decision, made to lead round strange hits, and planes that shut out all."""
        if scan is not self._scan:
            self._scan = scan
            self._remember(now, team, scan)
        here = complex(team.position[0])
        planes = sight_planes(here, self.strange)
        aim = self._detour.aim(now, team, decision, self.strange)
        if aim is None and not keeps_clear(team, decision, planes):
            aim = self._own_aim(team, decision)
        if aim is not None:
            walls = self._walls.about(team.position[:1], team.radii[TURN, :1])
            decision = steer(team, decision, joined(walls, planes), aim, self._gain)
        # However old the scan is, the robot stays on ground that was within its range.
        reach = scan.range_max * 3**0.5 / 2 - ((here - scan.origin) * _HEXAGON.conj()).real
        explained = sight_planes(here, self._explained)
        return decision, joined(planes, explained, HalfPlanes(_HEXAGON, reach))

    def _own_aim(self, team: TeamState, decision: Decision) -> complex:
        """Return the centroid, or the target if the planner is leading round a mapped wall."""
        here, centroid = complex(team.position[0]), complex(decision.goal[0])
        return complex(decision.target[0]) if self._chart.is_between(here, centroid) else centroid

    def _remember(self, now: float, team: TeamState, scan: Scan) -> None:
        """Add the new strange hits, and drop the old ones that are replaced or seen through."""
        # A hit beside a teammate that has since gone out of view may have been something else.
        lost = self._by_teammates[~scan.toward(self._by_teammates)[1]]
        lost = lost[np.abs(lost - scan.origin) < NEAR]
        old = np.concatenate([lost, self.strange])
        seen_at = np.concatenate([np.full(len(lost), now), self._seen_at])
        past, visible = scan.toward(old)
        gone = visible & (past > -_SAME_PLACE) & (np.isfinite(past) | (now - seen_at > _FLICKER))
        away = np.abs(old - team.position[0])
        gone |= (now - seen_at > FORGET) & (away > NEAR)
        gone |= (away < self._robot.body_radius) | _near_teammate(team, old, _SAME_PLACE)
        old, seen_at = old[~gone], seen_at[~gone]
        first = np.unique(np.round(old / _SAME_PLACE), return_index=True)[1]
        first.sort()

        hits = scan.hits
        swing = max(_HEADING_ERROR, self._robot.heading_error) * np.abs(hits - scan.origin)
        slack = _ON_WALL + self._robot.pose_error + swing
        on_wall = self._chart.explains(hits, slack)
        by_teammate = _near_teammate(team, hits, _BY_TEAMMATE + self._robot.pose_error)
        self._by_teammates = hits[by_teammate & ~on_wall]
        self._explained, new = hits[on_wall | by_teammate], hits[~(on_wall | by_teammate)]
        self.strange = np.concatenate([new, old[first]])
        self._seen_at = np.concatenate([np.full(len(new), now), seen_at[first]])


def _near_teammate(team: TeamState, points: Points, slack: float) -> Mask:
    """Return which points are within `slack` of a teammate that is being heard."""
    heard = np.flatnonzero(team.covering[1:]) + 1
    return (np.abs(points[:, None] - team.position[heard]) < team.body[heard] + slack).any(axis=1)
