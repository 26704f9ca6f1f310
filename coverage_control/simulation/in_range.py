"""How much of the density a team has within its sensors' true range."""

import math
from collections.abc import Sequence

import numpy as np
from shapely.geometry import Point, Polygon
from shapely.geometry.base import BaseGeometry
from shapely.geometry.polygon import orient
from shapely.ops import unary_union

from coverage_control.arrays import Floats, Points, to_pairs, to_points
from coverage_control.geometry.density import Density, density_at, integrate
from coverage_control.geometry.floor.model import Ring, Workspace
from coverage_control.geometry.polygons import Edges
from coverage_control.scenario.model import Scenario

_SIDES_PER_QUARTER = 64
"""Sides in a quarter of the polygon that stands for a range. It misses 0.01% of the disk."""


def share_in_range(scenario: Scenario, poses: Floats, time: float, live: Sequence[bool]) -> float:
    """Return the share of the floor's density that some live robot has in range and in sight."""
    workspace = scenario.workspace
    things = workspace.unmapped_at(time)[len(workspace.unmapped) :]
    start, end = sides_of(open_space(workspace, things))
    floor = _without(Polygon(workspace.boundary), workspace.closed)
    views = []
    for robot, sensor, alive in zip(scenario.robots, to_points(poses), live):
        if robot.sensor_range and alive:
            view = Point(sensor.real, sensor.imag).buffer(robot.sensor_range, _SIDES_PER_QUARTER)
            if workspace.unmapped_at(time) or workspace.site_walls or not workspace.is_convex:
                view = view.difference(_shadows(sensor, start, end, robot.sensor_range))
            views.append(view)
    density = density_at(scenario.density, time)
    seen = _log_mass(density, unary_union(views).intersection(floor))
    return min(math.exp(seen - _log_mass(density, floor)), 1.0) if seen > -1e299 else 0.0


def log_mass_on_floor(density: Density, workspace: Workspace) -> float:
    """Return the logarithm of a density's integral over the floor that robots are told of."""
    return _log_mass(density, _without(Polygon(workspace.boundary), workspace.closed))


def open_space(workspace: Workspace, things: Sequence[Ring] = ()) -> BaseGeometry:
    """Return the space that sight passes through: all but the walls, obstacles and `things`."""
    outer, *inner = workspace.walls
    return _without(Polygon(outer), (*inner, *workspace.unmapped, *things))


def _without(shape: BaseGeometry, rings: Sequence[Ring]) -> BaseGeometry:
    return shape.difference(unary_union([Polygon(ring) for ring in rings]))


def sides_of(shape: BaseGeometry) -> Points:
    """Return the starts and the ends of a shape's sides, which have the shape on their left."""
    pieces = [orient(piece) for piece in getattr(shape, "geoms", [shape]) if piece.area > 0]
    rings = [to_points(ring.coords) for p in pieces for ring in (p.exterior, *p.interiors)]
    sides = np.hstack([np.zeros((2, 0)), *([ring[:-1], ring[1:]] for ring in rings)])
    return sides[:, sides[0] != sides[1]]


def _shadows(sensor: complex, start: Points, end: Points, reach: float) -> BaseGeometry:
    """Return what the walls hide from `sensor`, at least as far as `reach`."""
    a = start - sensor
    b = end - sensor
    faces_sensor = (a.conj() * b).imag > 1e-9
    is_near = np.abs(a + b) - np.abs(b - a) < 2 * reach
    a = a[faces_sensor & is_near]
    b = b[faces_sensor & is_near]
    # A shadow has five corners: the wall's ends, and far points behind both ends and between them.
    rays = np.array([b / np.abs(b), b / np.abs(b) + a / np.abs(a), a / np.abs(a)])
    far = rays / np.abs(rays) * 2 * (reach + np.abs(a) + np.abs(b))
    rings = to_pairs(sensor + np.vstack([a, b, far]).T)
    return unary_union([Polygon(ring).buffer(1e-7, 1) for ring in rings])


def _log_mass(density: Density, shape: BaseGeometry) -> float:
    start, end = sides_of(shape)
    if not len(start):
        return -math.inf
    length = np.abs(end - start)
    zeros = np.zeros(len(start), int)
    edges = Edges(start[:1], zeros[:1], zeros, start - start[0], (end - start) / length, length)
    moments = integrate(density, edges)
    mass = float(moments.mass[0])
    return float(moments.log_scale[0]) + math.log(mass) if mass > 0 else -math.inf
