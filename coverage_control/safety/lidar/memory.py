"""What a robot makes of its scans: bounds for the safety filter, and a memory of strange hits."""

import math

import numpy as np

from coverage_control.arrays import Mask, Points
from coverage_control.geometry.polygons import HalfPlanes, joined
from coverage_control.planning.partition.team import TeamState
from coverage_control.safety.filter import keep_radius
from coverage_control.safety.lidar.mapped_walls import chart_of
from coverage_control.safety.lidar.planes import sight_planes
from coverage_control.safety.lidar.scan import Scan
from coverage_control.scenario.model import Robot, Scenario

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
    """One robot's hits. That robot is row 0 of each team.

    The safety filter is given every hit. Planning is given only the `strange` ones, which neither
    a mapped wall nor a teammate explains, so where there are none it is the paper's, unchanged.
    Each of those was last `seen_at` some time.
    """

    def __init__(self, scenario: Scenario, robot: Robot) -> None:
        self.strange: Points = np.zeros(0, complex)
        self.seen_at = np.zeros(0)
        self._by_teammates = self._explained = self.strange
        self._robot = robot
        self._corner = complex(*scenario.workspace.boundary[0])
        self._chart = chart_of(scenario.workspace)
        self._scan: Scan | None = None

    def planes(self, now: float, team: TeamState, scan: Scan) -> HalfPlanes:
        """Take in the newest scan, and return half-planes that shut out all hits."""
        if scan is not self._scan:
            self._scan = scan
            self._remember(now, team, scan)
        here = complex(team.position[0])
        # However old the scan is, the robot stays on ground that was within its range.
        reach = scan.range_max * 3**0.5 / 2 - ((here - scan.origin) * _HEXAGON.conj()).real
        strange = sight_planes(here, self.strange)
        # The planner keeps its margin from a thing only once that has stayed, so it is kept here.
        keep = keep_radius(self._robot)
        margin = max(team.body.item(0) + team.margin.item(0) - keep, 0.0)
        strange.offsets[:] -= np.clip(strange.offsets - keep, 0.0, margin)
        return joined(strange, sight_planes(here, self._explained), HalfPlanes(_HEXAGON, reach))

    def _remember(self, now: float, team: TeamState, scan: Scan) -> None:
        """Add the new strange hits, and drop the old ones that are replaced or seen through."""
        # A hit beside a teammate that has since gone out of view may have been something else.
        lost = self._by_teammates[~scan.toward(self._by_teammates)[1]]
        lost = lost[np.abs(lost - scan.origin) < NEAR]
        old = np.concatenate([lost, self.strange])
        seen_at = np.concatenate([np.full(len(lost), now), self.seen_at])
        past, visible = scan.toward(old)
        gone = visible & (past > -_SAME_PLACE) & (np.isfinite(past) | (now - seen_at > _FLICKER))
        away = np.abs(old - team.position[0])
        gone |= (now - seen_at > FORGET) & (away > NEAR)
        gone |= (away < self._robot.body_radius) | _near_teammate(team, old, _SAME_PLACE)
        old, seen_at = old[~gone], seen_at[~gone]
        first = np.unique(np.round((old - self._corner) / _SAME_PLACE), return_index=True)[1]
        first.sort()

        hits = scan.hits
        swing = max(_HEADING_ERROR, self._robot.heading_error) * np.abs(hits - scan.origin)
        slack = _ON_WALL + self._robot.pose_error + swing
        on_wall = self._chart.explains(hits, slack)
        by_teammate = _near_teammate(team, hits, _BY_TEAMMATE + self._robot.pose_error)
        self._by_teammates = hits[by_teammate & ~on_wall]
        self._explained, new = hits[on_wall | by_teammate], hits[~(on_wall | by_teammate)]
        self.strange = np.concatenate([new, old[first]])
        self.seen_at = np.concatenate([np.full(len(new), now), seen_at[first]])


def _near_teammate(team: TeamState, points: Points, slack: float) -> Mask:
    """Return which points are within `slack` of a teammate that is being heard."""
    heard = np.flatnonzero(team.covering[1:]) + 1
    return (np.abs(points[:, None] - team.position[heard]) < team.body[heard] + slack).any(axis=1)
