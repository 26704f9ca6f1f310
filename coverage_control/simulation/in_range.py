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


def share_in_range(scenario: Scenario, poses: Floats, time: float, live: Sequence[bool]) -> float:
    """Return the share of the floor's density that some live robot has in range and in sight."""
    room = scenario.workspace
    outer, *inner = room.walls
    in_sight = _without(Polygon(outer), (*inner, *room.unmapped))
    start, end = _sides(in_sight)
    floor = _without(Polygon(room.boundary), room.closed)
    views = []
    for robot, eye, alive in zip(scenario.robots, to_points(poses), live):
        if robot.sensor_range and alive:
            view = Point(eye.real, eye.imag).buffer(robot.sensor_range, _SIDES_PER_QUARTER)
            if room.unmapped or room.site_walls or not room.is_convex:
                view = view.difference(_shadows(eye, start, end, robot.sensor_range))
            views.append(view)
    density = density_at(scenario.density, time)
    seen = _log_mass(density, unary_union(views).intersection(floor))
    return min(math.exp(seen - _log_mass(density, floor)), 1.0) if seen > -1e299 else 0.0


def log_mass_on_floor(density: Density, room: Workspace) -> float:
    """Return the logarithm of a density's integral over the floor that robots are told of."""
    return _log_mass(density, _without(Polygon(room.boundary), room.closed))


def _without(shape: BaseGeometry, rings: Sequence[Ring]) -> BaseGeometry:
    return shape.difference(unary_union([Polygon(ring) for ring in rings]))


def _sides(shape: BaseGeometry) -> Points:
    """Return the starts and the ends of a shape's sides, which have the shape on their left."""
    pieces = [orient(piece) for piece in getattr(shape, "geoms", [shape]) if piece.area > 0]
    rings = [to_points(ring.coords) for p in pieces for ring in (p.exterior, *p.interiors)]
    sides = np.hstack([np.zeros((2, 0)), *([ring[:-1], ring[1:]] for ring in rings)])
    return sides[:, sides[0] != sides[1]]


def _shadows(eye: complex, start: Points, end: Points, reach: float) -> BaseGeometry:
    """Return what the walls hide from `eye`, at least as far as `reach`."""
    a, b = start - eye, end - eye
    near = ((a.conj() * b).imag > 1e-9) & (np.abs(a + b) - np.abs(b - a) < 2 * reach)
    a, b = a[near], b[near]
    rays = np.array([b / np.abs(b), b / np.abs(b) + a / np.abs(a), a / np.abs(a)])
    far = rays / np.abs(rays) * 2 * (reach + np.abs(a) + np.abs(b))
    rings = to_pairs(eye + np.vstack([a, b, far]).T)
    return unary_union([Polygon(ring).buffer(1e-7, 1) for ring in rings])


def _log_mass(density: Density, shape: BaseGeometry) -> float:
    start, end = _sides(shape)
    if not len(start):
        return -math.inf
    length, zeros = np.abs(end - start), np.zeros(len(start), int)
    edges = Edges(start[:1], zeros[:1], zeros, start - start[0], (end - start) / length, length)
    moments = integrate(density, edges)
    mass = float(moments.mass[0])
    return float(moments.log_scale[0]) + math.log(mass) if mass > 0 else -math.inf
