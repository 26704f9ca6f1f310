"""Power cells and centroids in Python's own numbers: the scalar twin of `diagrams.py`.

An agent decides for one robot. Its arrays are so short that nearly all of NumPy's time goes into
the overhead of calls, and loops over floats are about three times faster. `benchmarks.twin`
measures that, and test_parity.py checks that both forms give the same answers.

The twin handles only the common cases. For any other it returns `None`, and `PowerShares` falls
back on arrays.
"""

from typing import NamedTuple

import numpy as np

from coverage_control.arrays import Indices, Points
from coverage_control.geometry.density import Density
from coverage_control.geometry.density.data import data_of
from coverage_control.geometry.density.ring_centroid import Spot, ring_centroid, spots_of
from coverage_control.geometry.density.strips import Raster
from coverage_control.geometry.polygons import MIN_AREA, ring_planes
from coverage_control.geometry.rings import Ring, Sides, clip_ring, ring_moments
from coverage_control.planning.partition.team import TeamState

_MOST_ROBOTS = 6
"""Robots to decide for in one call, beyond which arrays are faster."""

_MOST_BISECTORS = 400
"""Robots to decide for, times the size of the team, beyond which arrays are faster."""

_MOST_GAUSSIAN_INTEGRALS = 24
"""Robots to decide for, times the Gaussians in the density, beyond which arrays are faster."""

_Site = tuple[complex, float, float, float, float, bool]
"""One row of a `TeamState`: `position`, `weight`, `body`, `margin`, `turn_margin`, `covering`."""


class ScalarCells(NamedTuple):
    """One robot's cells. Each is the workspace cut by some sides, given as (normal, offset).

    Vertices and sides are relative to the robot.

    Attributes:
        position: The robot's position in the world frame.
        radius: Its body radius plus its safety margin, β + ε.
        workspace: The workspace's vertices.
        sensor: The bisectors of the sensor cell, or `None` if the robot is not covering.
        free: The sides of the free cell F: the body cell's bisectors and then the walls, all moved
            inward by `radius`.
        turn: The same for F′, with the turn margin. Empty for a holonomic robot, which needs none.
    """

    position: complex
    radius: float
    workspace: Ring
    sensor: Sides | None
    free: Sides
    turn: Sides


class ScalarPartition:
    """Computes cells and centroids in the convex workspace that has the given `vertices`."""

    def __init__(self, vertices: Points) -> None:
        self._vertices = vertices.tolist()
        self._walls = ring_planes(vertices).sides()
        # The last density, and its terms in scalar form.
        self._density: Density | None = None
        self._gaussians: list[Spot] = []
        self._rasters: list[Raster] | None = []

    def cells(self, team: TeamState, rows: Indices) -> list[ScalarCells] | None:
        """Return the cells of `rows`, or `None` if they are many or two robots coincide."""
        if not 0 < len(rows) <= _MOST_ROBOTS or len(rows) * len(team.position) > _MOST_BISECTORS:
            return None
        columns = (
            team.position,
            team.weight,
            team.body,
            team.margin,
            team.turn_margin,
            team.covering,
        )
        sites = list(zip(*map(np.ndarray.tolist, columns)))
        try:
            return [
                self._cells(sites[row], sites[:row] + sites[row + 1 :], team.holonomic.item(row))
                for row in rows.tolist()
            ]
        except ZeroDivisionError:
            return None

    def centroids(self, density: Density, cells: list[ScalarCells], active: bool) -> Points | None:
        """Return the centroids (6) in the world frame, or `None` if arrays must find them.

        The density may have a constant and a few Gaussians. For one robot it may also have grids.
        """
        if len(cells) * len(density.gaussians) > _MOST_GAUSSIAN_INTEGRALS:
            return None
        if self._density is not density:
            self._rasters = data_of(density).rasters if density.has_data else []
            self._gaussians = spots_of(density.gaussians)
            self._density = density
        has_other_terms = self._rasters is None
        if has_other_terms or (self._rasters and len(cells) > 1):
            return None
        centroids = [self._centroid(density.uniform, one, active) for one in cells]
        return None if None in centroids else np.array(centroids)

    def _cells(self, robot: _Site, others: list[_Site], holonomic: bool) -> ScalarCells:
        """Return one robot's cells.

        Between robots at a distance d, with radii ρ and ρ′, the bisector is d / 2 + (ρ² - ρ′²) / 2d
        from the first (18). The free cell's side is nearer by that robot's radius (20).
        """
        position, sensor_weight, body, margin, turn_margin, covering = robot
        free_radius = body + margin
        turn_radius = body + turn_margin
        free_weight = free_radius * free_radius
        turn_weight = turn_radius * turn_radius
        sensor = []
        free = []
        turn = []
        for other, other_weight, other_body, other_margin, other_turn_margin, covers in others:
            apart = other - position
            distance = abs(apart)
            normal = apart / distance
            halfway = 0.5 * distance
            scale = 0.5 / distance
            if covers:
                offset = halfway + (sensor_weight - other_weight) * scale
                sensor.append((normal, offset))
            other_radius = other_body + other_margin
            offset = halfway + (free_weight - other_radius * other_radius) * scale
            free.append((normal, offset - free_radius))
            if not holonomic:
                other_radius = other_body + other_turn_margin
                offset = halfway + (turn_weight - other_radius * other_radius) * scale
                turn.append((normal, offset - turn_radius))
        conjugate = position.conjugate()
        for normal, offset in self._walls:
            distance = offset - (normal * conjugate).real
            free.append((normal, distance - free_radius))
            if not holonomic:
                turn.append((normal, distance - turn_radius))
        vertices = [vertex - position for vertex in self._vertices]
        return ScalarCells(
            position, free_radius, vertices, sensor if covering else None, free, turn
        )

    def _centroid(self, uniform: float, cells: ScalarCells, active: bool) -> complex | None:
        """Return one robot's centroid, or its position if it has nothing to cover."""
        polygon = [] if cells.sensor is None else clip_ring(cells.workspace, cells.sensor)
        area, area_moment = ring_moments(polygon)
        if area <= MIN_AREA and active:
            polygon = self._body_cell(cells)  # (32)
            area, area_moment = ring_moments(polygon)
        if area <= MIN_AREA:
            return cells.position
        mass = uniform * area
        moment = uniform * area_moment
        for raster in self._rasters or ():
            raster_mass, raster_moment = raster.ring_moments(polygon, cells.position)
            mass += raster_mass
            moment += raster_moment
        if self._rasters and not (mass > 0 or self._gaussians):
            return None  # The cell holds no mass. The array code leads the robot toward some.
        offset = ring_centroid(polygon, cells.position, mass, moment, self._gaussians)
        return cells.position + offset

    def _body_cell(self, cells: ScalarCells) -> Ring:
        """Return the body cell's vertices, by moving the free cell's bisectors back out."""
        bisectors = cells.free[: -len(self._walls)]
        sides = [(normal, offset + cells.radius) for normal, offset in bisectors]
        return clip_ring(cells.workspace, sides)
