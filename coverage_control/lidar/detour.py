"""A way round obstacles that are known only as points: the cheapest path on a lattice.

What has not been seen counts as free, so the path is found anew as more comes into view. It only
says where to aim. Keeping clear is left to the free cell and the guard.
"""

import math
from collections import deque

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import dijkstra
from scipy.spatial import cKDTree

from coverage_control.arrays import Floats, Indices, Points, to_pairs
from coverage_control.lidar.chart import Chart
from coverage_control.lidar.sight import give, in_the_way
from coverage_control.navigation.planner import Planner
from coverage_control.navigation.steering import Decision
from coverage_control.partition.team import TeamState

_CHECK_PERIOD, _PLAN_PERIOD = 0.5, 3.0
_ROOM_TO_ROAM = 5.0
"""How far a path may stray from the box round the robot and its goal."""
_FURTHEST_GOAL = 15.0
_FORECAST_PERIOD, _FORECAST_STEPS = 2.0, 16
_NODES = 10_000
_COMFORT = 0.12
"""The further clearance that a path keeps where it can."""
_TIGHT_COST, _TEAMMATE_COST = 2.0, 5.0
_EFFORT = 0.05
"""How much nearer to its goal a robot must get, for each metre of path."""
_RELUCTANCE = 0.1
_GRUDGE = 120.0
"""Seconds for which a change of mind adds to the reluctance."""


class Detour:
    """The way round for one robot, which is row 0 of each team.

    Among mapped walls a centroid only says which way to set off. Their planner is then the `guide`,
    and the goal is where that would lead in the end.
    """

    def __init__(self, chart: Chart, guide: Planner | None) -> None:
        self._chart, self._guide = chart, guide
        self._foreseen = (-math.inf, 0j)
        self._path: Points | None = None
        self._planned_at = self._checked_at = -math.inf
        self._goal = 0j
        self._walls: tuple[object, Floats] = (None, np.zeros(0))
        self._switches: deque[float] = deque()

    def aim(
        self, now: float, team: TeamState, decision: Decision, points: Points
    ) -> complex | None:
        """Return where to aim in place of the centroid, or `None` if no point is in the way."""
        here, goal = complex(team.position[0]), complex(decision.goal[0])
        # A differential drive steers by its turn cell, which is empty in a narrower gap.
        need = team.body[0] + (team.margin if team.holonomic[0] else team.turn_margin)[0]
        need += give(need)
        blocked = any(in_the_way(points, here, end, need) for end in (goal, decision.target[0]))
        if self._guide is not None and len(points) and (blocked or self._path is not None):
            goal = self._forecast(now, team, self._guide)
            # With a mapped wall in between, the planner would lead back to a door that is blocked.
            blocked |= in_the_way(points, here, goal, need) or self._chart.is_between(here, goal)
        if not blocked:
            self._path = None
            return None
        if self._path is None or self._is_stale(now, self._path, goal, points, need):
            self._planned_at = self._checked_at = now
            self._goal = goal
            self._path = self._plan(now, team, goal, points, need)
        ahead = self._path[np.abs(self._path - here).argmin() :]
        beyond = np.abs(np.diff(ahead)).cumsum() > 1.5 * (need + _COMFORT)
        if beyond.any():
            return complex(ahead[beyond.argmax()])
        return complex(ahead[-1] + _shortened(goal - ahead[-1], need))

    def _forecast(self, now: float, team: TeamState, guide: Planner) -> complex:
        """Return where the robot would end if its teammates stood still and the map were true."""
        if now - self._foreseen[0] >= _FORECAST_PERIOD:
            ghost = team._replace(holonomic=np.ones_like(team.holonomic))
            for _ in range(_FORECAST_STEPS):
                decision = guide.peek(ghost, 0)
                ghost = ghost._replace(position=np.append(decision.target, team.position[1:]))
                if decision.arrived[0]:
                    break
            self._foreseen = (now, complex(ghost.position[0]))
        return self._foreseen[1]

    def _is_stale(
        self, now: float, path: Points, goal: complex, points: Points, need: float
    ) -> bool:
        """Whether it is time for a new path: it is old, or cut, or its goal has moved."""
        if now - self._checked_at < _CHECK_PERIOD:
            return False
        self._checked_at = now
        if now - self._planned_at >= _PLAN_PERIOD or abs(goal - self._goal) > need:
            return True
        return bool(_distances(path[1:], points, need).min(initial=need) < 0.8 * need)

    def _plan(
        self, now: float, team: TeamState, goal: complex, points: Points, need: float
    ) -> Points:
        """Return a path to the goal, or else to the best place near it."""
        here = complex(team.position[0])
        lattice, pixel = self._lattice(here, here + _shortened(goal - here, _FURTHEST_GOAL), need)
        nodes, most = lattice.ravel(), need + _COMFORT
        if self._walls[0] != (key := (nodes[0], nodes[-1], pixel)):
            self._walls = key, self._chart.clearance(nodes, most)
        clearance = np.minimum(_distances(nodes, points, most), self._walls[1])
        cost = 1 + _TIGHT_COST * np.maximum(most - clearance, 0.0) / _COMFORT
        for position, radius in zip(team.position[1:], (team.body + team.margin)[1:]):
            cost += _TEAMMATE_COST * (np.abs(nodes - position) < radius + need)
        cost[clearance < need] = np.inf

        # The robot may itself be too near something. Any further, a node could be behind it.
        away = np.abs(nodes - here)
        cost[(away < need) & (clearance >= clearance[away.argmin()]) & np.isinf(cost)] = 10.0
        start = int(away.argmin())
        lengths, before = _cheapest_paths(cost.reshape(lattice.shape) * pixel, start)
        end = self._choose_end(now, nodes, np.abs(nodes - goal) + _EFFORT * lengths, need)
        return nodes[_walk_back(before, end)]

    def _choose_end(self, now: float, nodes: Points, scores: Floats, need: float) -> int:
        """Return the best node, or the best by the last path's end if that is nearly as good.

        A centroid moves with its robot, so each side of an obstacle can look better from the
        other. The more often a robot has changed its mind, the more it takes.
        """
        best = int(scores.argmin())
        if self._path is None:
            return best
        nearby = np.where(np.abs(nodes - self._path[-1]) < 1.5 * need, scores, np.inf)
        while self._switches and self._switches[0] < now - _GRUDGE:
            self._switches.popleft()
        if nearby.min() <= scores[best] + _RELUCTANCE * (1 + len(self._switches)):
            return int(nearby.argmin())
        if np.isfinite(nearby.min()):
            self._switches.append(now)
        return best

    def _lattice(self, here: complex, goal: complex, need: float) -> tuple[Points, float]:
        """Return nodes that stay put from plan to plan, too close to step over an obstacle."""
        ends = to_pairs([here, goal])
        room = to_pairs([self._chart.low, self._chart.high])
        low = np.minimum(np.maximum(ends.min(axis=0) - _ROOM_TO_ROAM, room[0]), ends[0])
        high = np.maximum(np.minimum(ends.max(axis=0) + _ROOM_TO_ROAM, room[1]), ends[0])
        pixel = need / 3
        while pixel < 0.9 * need and np.prod(high - low) > _NODES * pixel**2:
            pixel *= 3**0.5
        first, last = np.floor(low / pixel), np.ceil(high / pixel)
        x, y = (np.arange(a, b + 1) * pixel for a, b in zip(first, last))
        return x + 1j * y[:, None], pixel


def _distances(places: Points, points: Points, most: float) -> Floats:
    """Return the distance from each place to the nearest point, or infinity beyond `most`."""
    return cKDTree(to_pairs(points)).query(to_pairs(places), distance_upper_bound=most)[0]


def _cheapest_paths(cost: Floats, start: int) -> tuple[Floats, Indices]:
    """Return the cost of the cheapest path to each node of a lattice, and the node before it.

    A step to any of eight neighbors costs its length times the mean of the two nodes' `cost`.
    """
    node = np.arange(cost.size).reshape(cost.shape)
    pairs = (
        (node[:, :-1], node[:, 1:], 1.0),
        (node[:-1], node[1:], 1.0),
        (node[:-1, :-1], node[1:, 1:], math.sqrt(2)),
        (node[:-1, 1:], node[1:, :-1], math.sqrt(2)),
    )
    first, second = (np.concatenate([pair[end].ravel() for pair in pairs]) for end in (0, 1))
    lengths = np.repeat([pair[2] for pair in pairs], [pair[0].size for pair in pairs])
    steps = lengths * (cost.flat[first] + cost.flat[second]) / 2
    free = np.isfinite(steps)
    graph = csr_matrix((steps[free], (first[free], second[free])), (cost.size, cost.size))
    return dijkstra(graph, directed=False, indices=start, return_predecessors=True)


def _shortened(vector: complex, length: float) -> complex:
    return vector * length / max(abs(vector), length)


def _walk_back(before: Indices, end: int) -> list[int]:
    path = [end]
    while before[path[-1]] >= 0:
        path.append(before[path[-1]])
    return path[::-1]
