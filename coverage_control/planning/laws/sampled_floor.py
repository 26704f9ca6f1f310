"""`seen.floor`: the map as sample points, lines of sight and roadmaps.

`plugins/law.py` documents what a law may read, as `Floor` and `Roadmap`. Robots in one process
share these objects if their sensors have about the same range.
"""

import math
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial import cKDTree

from coverage_control.arrays import Indices, Points, to_pairs, to_points
from coverage_control.geometry.floor.model import Workspace
from coverage_control.geometry.floor.reach import roomy
from coverage_control.geometry.floor.roadmap import PlaceGraph
from coverage_control.geometry.floor.survey import Survey
from coverage_control.geometry.floor.tiles import Tiles
from coverage_control.planning.laws.line_of_sight import sight_of
from coverage_control.planning.partition.geodesic import survey_for
from coverage_control.scenario.model import Robot, Scenario

_SAMPLES_IN_RANGE = 4
"""Points and places along a sensor's range at least, so that they resolve the strip it sweeps."""

_MOST_SAMPLES_IN_RANGE = 12
"""Points along a long range, which keeps what is seen from one place to a few hundred points."""

_POINT_SPACING = 0.3
"""Metres between points for a range in between. That resolves the floor behind furniture."""

_PLACE_SPACING = 0.45
"""Metres between places at most, so that a door has two or three across it."""

_POINT_COUNTS = (2000, 40_000)
"""The fewest points, which resolve a small room, and the most, which bound a node's memory."""

_PLACE_COUNTS = (600, 20_000)
"""The same for the places of a roadmap. A search of the largest takes about 10 ms."""

_MOST_LATTICE_POINTS = 500_000
"""Points in the box round the floor, which may be far larger than a floor that runs aslant."""

_RANGE_STEP = math.sqrt(2)
"""The factor between the ranges that floors are sampled for, so that similar sensors share one."""

_BASE_RANGE = 0.4
"""Metres: one of those ranges. It gives a lattice of 0.1 m."""

_ROADMAPS_KEPT = 32
"""Roadmaps of one floor in the cache. Each size of body has one, of a few megabytes at most."""


class Floors:
    """Gives each robot of a scenario its floor, which is built when it is first needed."""

    def __init__(self, scenario: Scenario) -> None:
        self._scenario = scenario
        self._robots = scenario.robots + scenario.absent
        self._by_range: dict[float | None, SampledFloor] = {}

    def of(self, robot: Robot) -> "SampledFloor":
        """Return the floor that is sampled for a robot's sensor."""
        if robot.sensor_range not in self._by_range:
            workspace = self._scenario.workspace
            sensor_range = min(robot.sensor_range or math.inf, workspace.diagonal)
            steps = math.floor(math.log(sensor_range / _BASE_RANGE, _RANGE_STEP) + 1e-9)
            starts = tuple(complex(*one.pose[:2]) for one in self._robots)
            self._by_range[robot.sensor_range] = _floor_of(
                workspace, survey_for(self._scenario), starts, _BASE_RANGE * _RANGE_STEP**steps
            )
        return self._by_range[robot.sensor_range]

    def prepare(self) -> None:
        """Build every robot's floor now, with the roadmaps of the whole team."""
        for floor in dict.fromkeys(map(self.of, self._robots)):
            for robot in self._robots:
                floor.roadmap(robot.body_radius + robot.margins[0])


class SampledFloor:
    """A `Floor` for sensors of `sensor_range` or a little more, on robots that have `starts`."""

    def __init__(
        self, workspace: Workspace, survey: Survey, starts: tuple[complex, ...], sensor_range: float
    ) -> None:
        finest = sensor_range / _SAMPLES_IN_RANGE
        wanted = min(finest, max(_POINT_SPACING, sensor_range / _MOST_SAMPLES_IN_RANGE))
        count = round(np.clip(survey.area / wanted**2, *_POINT_COUNTS))
        tiles = Tiles(survey.outline, survey.area, count)
        self.spacing = tiles.size
        self.points = to_pairs(tiles.centers)
        self.areas = np.bincount(tiles.tile) * tiles.dot_area
        self.points.flags.writeable = False
        self.areas.flags.writeable = False
        self._points: Points = tiles.centers
        self._index = cKDTree(self.points)
        self._survey = survey
        self._sight = sight_of(workspace.boundary, workspace.obstacles)
        self._starts = np.array(starts)
        self._longest_range = sensor_range * _RANGE_STEP
        self._place_spacing = _place_spacing(survey, min(finest, _PLACE_SPACING))
        self._roadmaps: dict[float, SampledRoadmap] = {}

    def visible(self, eye: ArrayLike, distance: float) -> Indices:
        """Return the indices of the points within `distance` of (x, y) that no wall hides."""
        x, y = np.asarray(eye, float)[:2].tolist()
        near = np.array(self._index.query_ball_point((x, y), distance), np.int32)
        center = complex(x, y)
        return near[self._sight.sees(center, self._points[near] - center, distance)]

    def roadmap(self, clearance: float) -> "SampledRoadmap":
        """Return the roadmap for a robot whose center keeps `clearance` metres from the walls."""
        if not 0 <= clearance < math.inf:
            raise ValueError(f"clearance must be a distance in metres, but it is {clearance!r}")
        radius = roomy(clearance)
        if radius not in self._roadmaps:
            if len(self._roadmaps) >= _ROADMAPS_KEPT:
                del self._roadmaps[next(iter(self._roadmaps))]
            reach = self._survey.reach(clearance)
            roadmap = SampledRoadmap(reach, self._starts, self._place_spacing)
            roadmap.lookouts = self._lookouts(to_points(roadmap.places))
            self._roadmaps[radius] = roadmap
        return self._roadmaps[radius]

    def _lookouts(self, places: Points) -> Indices:
        """Return the nearest of some places that sees each point from within range, or -1."""
        index = cKDTree(to_pairs(places))
        gaps, lookouts = index.query(self.points)
        lookouts[gaps > self._longest_range] = -1
        # Most points are in sight of the nearest place of all. Only the rest need a search.
        is_doubtful = gaps > 2 * self._place_spacing
        close = np.flatnonzero(~is_doubtful & (lookouts >= 0))
        walls = self._survey.outline
        is_doubtful[close] = walls.crosses(self._points[close], places[lookouts[close]])
        for point in np.flatnonzero(is_doubtful & (lookouts >= 0)).tolist():
            near = np.array(index.query_ball_point(self.points[point], self._longest_range), int)
            eye = self._points.item(point)
            near = near[self._sight.sees(eye, places[near] - eye, self._longest_range)]
            lookouts[point] = near[np.abs(places[near] - eye).argmin()] if len(near) else -1
        lookouts.flags.writeable = False
        return lookouts


class SampledRoadmap(PlaceGraph):
    """A `Roadmap`: a graph of places, and which of them looks out on each point of the floor."""

    lookouts: Indices


_floor_of = lru_cache(maxsize=4)(SampledFloor)


def _place_spacing(survey: Survey, wanted: float) -> float:
    """Return the spacing nearest to `wanted` that gives neither too few places nor too many."""
    fewest, most = _PLACE_COUNTS
    corners = survey.outline.start
    box_area = np.ptp(corners.real) * np.ptp(corners.imag)
    finest = math.sqrt(max(survey.area / most, box_area / _MOST_LATTICE_POINTS))
    return max(min(wanted, math.sqrt(survey.area / fewest)), finest)
