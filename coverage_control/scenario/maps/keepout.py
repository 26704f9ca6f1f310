"""`workspace.keepout`: the floor that a Nav2 keepout mask closes, as rings."""

from pathlib import Path

import numpy as np
from shapely.geometry import MultiPolygon, Point, Polygon

from coverage_control.arrays import to_pairs, to_points
from coverage_control.geometry.floor.model import Occupancy
from coverage_control.geometry.floor.outline import floor_of, offset, pieces_of
from coverage_control.scenario.maps.free_space import MOST_VERTICES, in_world
from coverage_control.scenario.maps.occupancy import read_named
from coverage_control.scenario.maps.pixels import count_corners, label, outlines
from coverage_control.scenario.maps.simplify import grow, without_holes
from coverage_control.scenario.model import Ring, Workspace
from coverage_control.scenario.validation import limits
from coverage_control.scenario.validation.fields import Field
from coverage_control.scenario.validation.placement import TOUCH, Bodies

_SEAM = 1e-4
"""Pixels by which a zone is cut short of a wall, far above rounding. It then grows twice as much,
so that no crack is left along a wall or between pixels that meet at a corner."""


def read_keepout(
    field: Field, folder: Path, room: Workspace, bodies: Bodies, tolerance: float
) -> tuple[Ring, ...]:
    """Return rings that hold all of a room's floor that a mask closes, and note bodies on it."""
    mask = read_named(field, folder, mask=True)
    if mask is None or not room.boundary or np.isnan(tolerance):
        return ()
    if count_corners(mask.free) > limits.MAP_CORNERS:
        field.error(f"is past the limit of {limits.MAP_CORNERS:,} pixel corners. Clean the mask.")
        return ()
    zones = _zones(mask, room)
    if not zones:
        field.warn("closes none of the floor. Check its origin, resolution and negate.")
        return ()
    standing = _standing(MultiPolygon(zones), mask, bodies, field.key)
    rings = [ring for zone in zones for ring in _rings_of(zone, mask, tolerance, standing)]
    if sum(map(len, rings)) > MOST_VERTICES:
        field.error(f"is past the limit of {MOST_VERTICES:,} vertices. Clean the mask.")
    return tuple(sorted(filter(None, rings)))


def _rings_of(
    zone: Polygon, mask: Occupancy, tolerance: float, standing: list[tuple[Point, float]]
) -> list[Ring]:
    """Return rings, in metres, that cover a zone. It is simplified unless that touches a body."""
    simple = grow(zone, tolerance / mask.resolution)
    if any(simple.distance(point) < radius for point, radius in standing):
        simple = zone
    return [in_world(part.exterior, mask) for part in without_holes(pieces_of(simple))]


def _zones(mask: Occupancy, room: Workspace) -> list[Polygon]:
    """Return the closed floor, in pixels. A mask is often painted on the map, walls and all."""
    boundary, *obstacles = (
        to_pairs(mask.to_pixels(to_points(ring))).tolist()
        for ring in (room.boundary, *room.obstacles)
    )
    pieces = floor_of(boundary, obstacles)
    floor = MultiPolygon([part for one in pieces for part in offset(one, -_SEAM, join_style=2)])
    closed = pieces_of(MultiPolygon(outlines(label(~mask.free)[0])).intersection(floor))
    return pieces_of(MultiPolygon(closed).buffer(2 * _SEAM, join_style=2))


def _standing(
    zones: MultiPolygon, mask: Occupancy, bodies: Bodies, key: str
) -> list[tuple[Point, float]]:
    """Return the bodies, in pixels, that are clear of the zones, and note the others."""
    standing = []
    for row, center in enumerate(mask.to_pixels(bodies.centers).tolist()):
        point, radius = Point(center.real, center.imag), bodies.radii[row] / mask.resolution
        gap = zones.distance(point)
        if gap == 0:
            bodies.error(row, f"stands inside a zone of {key}. Move it out.")
        elif (overlap := (radius - gap) * mask.resolution) > TOUCH:
            bodies.error(row, f"overlaps a zone of {key} by {overlap:.3g} m. Move it away.")
        else:
            standing.append((point, radius))
    return standing
