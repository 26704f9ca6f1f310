"""The floor that a team could see, as the points of a square lattice."""

import math
from collections.abc import Sequence

import numpy as np
from scipy.spatial import KDTree
from shapely.geometry import MultiPolygon, Polygon

from coverage_control.arrays import Floats, Indices, Mask, Points, to_pairs, to_points
from coverage_control.geometry.containment import contains
from coverage_control.geometry.floor.outline import Outline, floor_of, offset
from coverage_control.scenario.model import Robot, Scenario
from coverage_control.simulation.idleness.walls import Walls

_PLACES_PER_RANGE = 16
"""Places along the shortest sensor range. One look then takes in up to 800 of them."""

_FEWEST_PLACES = 4_000
"""Places on a floor that is small for the range, so that its worst 1% is still 40 places."""

_MOST_PLACES = 40_000
"""Places on a floor that is large for the range. They are 4 cm apart in a room of 60 m²."""

_LEAST_FILL = 0.1
"""The share of its bounding box that a thin floor is taken to fill, to keep the lattice small."""

_VIEWPOINTS_PER_SPACING = 3
"""Viewpoints along the edge of where a robot can stand, for each spacing of the lattice."""


class Places:
    """The points of a lattice that some robot could see from somewhere that it can reach.

    Attributes:
        spacing: The metres between neighboring places.
        corner: The lower left corner of the square round the lattice's first point.
        numbers: For each [row, column] of the lattice, its index in `points`, or -1.
        points: Where the places are.
    """

    def __init__(self, scenario: Scenario, walls: Walls) -> None:
        workspace = scenario.workspace
        floor = floor_of(workspace.boundary, (*workspace.closed, *workspace.unmapped))
        sensors = [robot for robot in scenario.robots if robot.sensor_range]
        low = np.min(workspace.boundary, axis=0)
        size = np.ptp(workspace.boundary, axis=0)
        area = max(sum(piece.area for piece in floor), _LEAST_FILL * size.prod())
        wanted = min(robot.sensor_range or math.inf for robot in sensors) / _PLACES_PER_RANGE
        finest = math.sqrt(area / _MOST_PLACES)
        self.spacing = min(max(wanted, finest), math.sqrt(area / _FEWEST_PLACES))

        columns, rows = np.ceil(size / self.spacing).astype(int)
        # The lattice is centered, so that it misses as much along one wall as along the opposite.
        self.corner = complex(*(low + (size - self.spacing * np.array([columns, rows])) / 2))
        squares = np.arange(columns) + 1j * np.arange(rows)[:, None]
        lattice = self.corner + self.spacing * (squares + 0.5 + 0.5j)
        on_floor = contains(MultiPolygon(floor), lattice)
        candidates = lattice[on_floor]
        can_be_seen = np.zeros(len(candidates), bool)
        for group in _by_size(sensors):
            rest = ~can_be_seen
            can_be_seen[rest] = self._in_view_of(group, floor, walls, candidates[rest])
        counts = np.zeros(lattice.shape, bool)
        counts[on_floor] = can_be_seen
        self.points: Points = lattice[counts]
        self.numbers: Indices = np.full(lattice.shape, -1, np.int32)
        self.numbers[counts] = np.arange(len(self.points))

    @property
    def extent(self) -> tuple[float, float, float, float]:
        """The left, right, bottom and top of an `image`, in metres."""
        rows, columns = self.numbers.shape
        far_corner = self.corner + self.spacing * complex(columns, rows)
        return self.corner.real, far_corner.real, self.corner.imag, far_corner.imag

    def within(self, eyes: Points, ranges: Floats) -> Indices:
        """Return the places within range of some eyes. One in range of two is listed twice."""
        rows, columns = self.numbers.shape
        centers = (eyes - self.corner) / self.spacing - (0.5 + 0.5j)
        radii = ranges / self.spacing
        eye, row = _whole_numbers(centers.imag - radii, centers.imag + radii, rows)
        half_width = np.sqrt(np.maximum(radii[eye] ** 2 - (row - centers.imag[eye]) ** 2, 0.0))
        middle = centers.real[eye]
        chord, column = _whole_numbers(middle - half_width, middle + half_width, columns)
        found = self.numbers[row[chord], column]
        return found[found >= 0]

    def image(self, values: Floats) -> Floats:
        """Return a value for each place as [row, column], with NaN where there is no place."""
        return np.append(values, np.nan)[self.numbers]

    def _in_view_of(
        self, robots: Sequence[Robot], floor: list[Polygon], walls: Walls, points: Points
    ) -> Mask:
        """Return which points could be seen by one of some robots of equal size."""
        radius = min(map(_radius, robots))
        reach = max(robot.sensor_range or 0.0 for robot in robots)
        ground = _ground_for(robots, radius, floor) if len(points) else []
        if not ground:
            return np.zeros(len(points), bool)
        # What can be seen from that ground lies on it, or can also be seen from its edge.
        viewpoints = _along(Outline(ground), self.spacing / _VIEWPOINTS_PER_SPACING)
        tree = KDTree(to_pairs(viewpoints))
        in_view = contains(MultiPolygon(ground), points)
        beside = np.flatnonzero(~in_view)
        distances = tree.query(to_pairs(points[beside]))[0]
        in_view[beside] = distances <= min(radius, reach)  # No wall is that near to a viewpoint.
        for index in beside[(radius < distances) & (distances <= reach)].tolist():
            point = points.item(index)
            near = viewpoints[tree.query_ball_point((point.real, point.imag), reach)]
            in_view[index] = not walls.hide(point, near, reach).all()
        return in_view


def _radius(robot: Robot) -> float:
    """Return how far a robot keeps its center from walls."""
    return robot.body_radius + robot.margins[0]


def _by_size(robots: Sequence[Robot]) -> list[list[Robot]]:
    """Group the robots that can drive by their radius in centimetres, the smallest first."""
    groups: dict[float, list[Robot]] = {}
    for robot in sorted(robots, key=_radius):
        if robot.presence == "present":
            groups.setdefault(round(_radius(robot), 2), []).append(robot)
    return list(groups.values())


def _ground_for(robots: Sequence[Robot], radius: float, floor: list[Polygon]) -> list[Polygon]:
    """Return where the centers of some robots can go from their starts."""
    parts = [part for piece in floor for part in offset(piece, -radius)]
    if len(parts) <= 1:
        return parts
    outline = Outline(parts)
    starts = to_points([robot.pose for robot in robots]).tolist()
    return [parts[index] for index in {outline.enter(start)[1] for start in starts}]


def _along(outline: Outline, step: float) -> Points:
    """Return an outline's corners, and points between them that are at most `step` apart."""
    counts = np.ceil(np.abs(outline.side) / step)
    edge, index = _whole_numbers(np.zeros(len(counts)), counts - 1, math.inf)
    return outline.start[edge] + outline.side[edge] * index / counts[edge]


def _whole_numbers(low: Floats, high: Floats, limit: float) -> tuple[Indices, Indices]:
    """Return the whole numbers from 0 to below `limit` in some intervals, as (interval, number)."""
    first = np.maximum(np.ceil(low), 0).astype(int)
    last = np.minimum(np.floor(high), limit - 1).astype(int)
    counts = np.maximum(last - first + 1, 0)
    interval = np.repeat(np.arange(len(counts)), counts)
    shift = first - (np.cumsum(counts) - counts)
    return interval, np.arange(len(interval)) + shift[interval]
