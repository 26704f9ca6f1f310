"""Power cells of a few robots in plain numbers: the twin of `diagrams`, which works on arrays.

A node decides for one robot, where nearly all the time of array code goes into calls.
`benchmarks.twins` shows what this saves, and test_parity.py holds the two forms together.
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

_MOST_ROWS, _MOST_PAIRS, _MOST_SPOTS = 6, 400, 24
"""Robots, pairs of robots, and robots times Gaussians, beyond which arrays are quicker."""

Site = tuple[complex, float, float, float, float, bool]
"""Of a `TeamState`: `position`, `sensor`, `body`, `margin`, `turn_margin` and `covering`."""


class PlainCells(NamedTuple):
    """One robot's cells, about its `position`. Each is the `room` cut by some sides.

    `sensor` is `None` for a robot that is not covering. The body cell's bisectors come first in
    `free`, where they are drawn in by the `radius`. A holonomic robot has no `turn` cell.
    """

    position: complex
    radius: float
    room: Ring
    sensor: Sides | None
    free: Sides
    turn: Sides


class PlainRoom:
    """A convex room. It answers `None` wherever arrays are quicker, or are needed."""

    def __init__(self, ring: Points) -> None:
        self._ring = ring.tolist()
        self._walls = ring_planes(ring).sides()
        self._terms: tuple[Density | None, list[Spot], list[Raster] | None] = (None, [], [])

    def cells(self, team: TeamState, rows: Indices) -> list[PlainCells] | None:
        """Return the cells of `rows`, if they are few and no two robots are at one spot."""
        if not 0 < len(rows) <= _MOST_ROWS or len(rows) * len(team.position) > _MOST_PAIRS:
            return None
        columns = (
            team.position,
            team.sensor,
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

    def centroids(self, density: Density, cells: list[PlainCells], active: bool) -> Points | None:
        """Return centroids in the world (6), under a constant, a few Gaussians or grids."""
        if len(cells) * len(density.gaussians) > _MOST_SPOTS:
            return None
        if self._terms[0] is not density:
            rasters = data_of(density).rasters if density.has_data else []
            self._terms = density, spots_of(density.gaussians), rasters
        if self._terms[2] is None or (self._terms[2] and len(cells) > 1):
            return None
        found = [self._centroid(density.uniform, one, active) for one in cells]
        return None if None in found else np.array(found)

    def _cells(self, me: Site, others: list[Site], holonomic: bool) -> PlainCells:
        """Return the bisectors of the sensor cell, and all sides of the other two (20)."""
        position, sigma, body, margin, turn_margin, covers = me
        beta, turn_radius, mirrored = body + margin, body + turn_margin, position.conjugate()
        sensor, free, turn = [], [], []
        sigma2, beta2, turn2 = sigma * sigma, beta * beta, turn_radius * turn_radius
        for other, sigma, body, margin, turn_margin, covering in others:
            distance = abs(way := other - position)
            normal, half, lean = way / distance, 0.5 * distance, 0.5 / distance
            if covering:
                sensor.append((normal, half + (sigma2 - sigma * sigma) * lean))
            radius = body + margin
            free.append((normal, half + (beta2 - radius * radius) * lean - beta))
            if not holonomic:
                radius = body + turn_margin
                turn.append((normal, half + (turn2 - radius * radius) * lean - turn_radius))
        for normal, offset in self._walls:
            distance = offset - (normal * mirrored).real
            free.append((normal, distance - beta))
            if not holonomic:
                turn.append((normal, distance - turn_radius))
        room = [corner - position for corner in self._ring]
        return PlainCells(position, beta, room, sensor if covers else None, free, turn)

    def _centroid(self, uniform: float, cells: PlainCells, active: bool) -> complex | None:
        ring = [] if cells.sensor is None else clip_ring(cells.room, cells.sensor)
        area, first = ring_moments(ring)
        if area <= MIN_AREA and active:
            body = [(n, offset + cells.radius) for n, offset in cells.free[: -len(self._walls)]]
            ring = clip_ring(cells.room, body)
            area, first = ring_moments(ring)
        if area <= MIN_AREA:
            return cells.position
        (_, spots, rasters), mass, first = self._terms, uniform * area, uniform * first
        for raster in rasters or ():
            more, lever = raster.ring_moments(ring, cells.position)
            mass, first = mass + more, first + lever
        if rasters and not (mass > 0 or spots):
            return None  # Arrays find where mass is to be had.
        return cells.position + ring_centroid(ring, cells.position, mass, first, spots)
