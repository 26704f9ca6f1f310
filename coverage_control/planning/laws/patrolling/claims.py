"""Which floor each robot can get to see, and how far that is from its home.

Distances are by the map alone, so that all robots agree on them whatever their lidars have found.
Obstacles matter only where they cut a robot off from some floor altogether.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy.sparse.csgraph import connected_components, dijkstra

from coverage_control.planning.laws.patrolling.roster import Entry
from coverage_control.planning.laws.patrolling.work import Array, Work, as_complex, search_effort
from coverage_control.plugins.law import Floor, Obstacle

_BESIDE_OBSTACLE = 2
"""Clearances and spacings by which a lookout is moved off an obstacle at most. That serves the
floor beside the obstacle, and leaves out the middle of a closed zone."""


class Access:
    """Where bodies of one size can go among the present obstacles.

    Attributes:
        places: The places of the roadmap, as complex numbers.
        lookouts: The roadmap's lookouts, with those that an obstacle blocks moved beside it.
        gaps: The distance from each point to its lookout, or infinity if it has none.
        links: The links of the roadmap that no obstacle blocks.
        parts: For each place, the number of the connected part of the roadmap that it is in.
    """

    def __init__(self, floor: Floor, clearance: float) -> None:
        self.roadmap = floor.roadmap(clearance)
        self.places = as_complex(self.roadmap.places)
        self.lookouts = self.roadmap.lookouts
        self.gaps: Array = np.zeros(0)
        self.links: Any = None
        self.parts: Array = np.zeros(0, int)
        self._points = as_complex(floor.points)
        self._longest_move = _BESIDE_OBSTACLE * (clearance + self.roadmap.spacing)
        self._obstacles: tuple[Obstacle, ...] | None = None
        self._is_blocked: Array = np.zeros(0, bool)

    def update(self, obstacles: tuple[Obstacle, ...]) -> Work[None]:
        """Take in the obstacles, if they have changed."""
        if obstacles != self._obstacles:
            self._obstacles = obstacles
            self.links = self.roadmap.links(obstacles)
            self.parts = connected_components(self.links, directed=False)[1]
            self._is_blocked = np.diff(self.links.indptr) == 0
            yield 3 * search_effort(len(self.places)) + len(obstacles)
            self._move_lookouts()
            yield 2 * search_effort(len(self.places))

    def _move_lookouts(self) -> None:
        substitutes = np.arange(len(self.places))
        if self._is_blocked.any() and not self._is_blocked.all():
            _, _, nearest_open = dijkstra(
                self.roadmap.links(),
                indices=np.flatnonzero(~self._is_blocked),
                limit=self._longest_move,
                min_only=True,
                return_predecessors=True,
            )
            substitutes = np.where(nearest_open >= 0, nearest_open, substitutes)
        self.lookouts = substitutes[self.roadmap.lookouts]
        gaps = np.abs(self._points - self.places[self.lookouts])
        self.gaps = np.where(self.roadmap.lookouts >= 0, gaps, np.inf)

    def open_place(self, x: float, y: float) -> int:
        """Return the place nearest to a position that no obstacle stands on."""
        place = self.roadmap.nearest((x, y))
        if self._is_blocked[place]:
            distances = np.abs(self.places - complex(x, y))
            return int(np.where(self._is_blocked, np.inf, distances).argmin())
        return place


class Claims:
    """Works out each robot's squared walking distance to every point, and keeps the results."""

    def __init__(self, floor: Floor) -> None:
        self.obstacles: tuple[Obstacle, ...] = ()
        self._floor = floor
        self._accesses: dict[float, Access] = {}
        self._kept: dict[tuple[float, ...], tuple[Array, Array]] = {}

    def access(self, clearance: float) -> Work[Access]:
        """Return the access of one size of body."""
        if clearance not in self._accesses:
            self._accesses[clearance] = Access(self._floor, clearance)
        yield from self._accesses[clearance].update(self.obstacles)
        return self._accesses[clearance]

    def squared_distances(self, robot: Entry) -> Work[Array]:
        """Return d² from a robot's home to each point, or infinity where it cannot get to see."""
        access = yield from self.access(robot.clearance)
        parts, squares = self._kept.get(_inputs(robot), (None, access.gaps))
        if parts is not access.parts:
            home = access.open_place(robot.x, robot.y)
            walks = np.where(
                access.parts == access.parts[home], access.roadmap.distances(home), np.inf
            )
            distances = walks[access.lookouts] + access.gaps
            squares = np.where(access.gaps <= robot.reach, distances**2, np.inf)
            self._kept[_inputs(robot)] = access.parts, squares
            yield search_effort(len(walks))
        return squares

    def keep_only(self, robots: Sequence[Entry]) -> None:
        """Forget the distances from all homes but those of some robots."""
        wanted = set(map(_inputs, robots))
        self._kept = {inputs: kept for inputs, kept in self._kept.items() if inputs in wanted}


def _inputs(robot: Entry) -> tuple[float, ...]:
    return robot.x, robot.y, robot.clearance, robot.reach
