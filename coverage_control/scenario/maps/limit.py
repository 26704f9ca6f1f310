"""Edges that limit a map's floor where no wall stands: a `boundary`, or a building's hull."""

from dataclasses import replace

import numpy as np
from shapely.geometry import MultiPoint, MultiPolygon, Point, Polygon

from coverage_control.arrays import Mask, to_pairs, to_points
from coverage_control.geometry.floor.model import Occupancy
from coverage_control.geometry.floor.outline import pieces_of, untouching
from coverage_control.scenario.maps.pixels import label
from coverage_control.scenario.maps.simplify import without_holes
from coverage_control.scenario.model import Ring, Workspace
from coverage_control.scenario.validation.fields import Field
from coverage_control.scenario.validation.placement import Bodies
from coverage_control.scenario.validation.rings import depth, tidy

_CANDIDATES = 8
"""How many walls, those with the most pixels, are compared by their hulls. Furniture that is drawn
solid can have more pixels than the thin wall round it."""
_RIM = 0.1
"""Metres of solid that are laid round separate pieces of floor. Any width above rounding does."""
_ENCLOSED = 0.65
"""The share of its hull's edge that a building's wall follows. A bare corner of fence has 0.59."""
_BESIDE_WALL = 0.3
"""Metres within which a hull's edge follows a wall: more than a mapped wall is ragged."""
_LEAST_BUILDING = 4.0
"""Square metres of floor in the smallest building. A hollow pillar has less."""


def keep_indoors(field: Field, room: Workspace, bodies: Bodies) -> Workspace:
    """Return the part of a map's room that is in the building, if the floor leaks out of one.

    That is so when the floor surrounds the largest wall, and every body is inside that wall's
    convex hull. With no bodies to go by, the wall must have the shape of a building.
    """
    assert room.occupancy is not None
    hull = _hull_of_largest_wall(room.occupancy)
    if not hull or np.any(depth(room.boundary, to_points(hull)) <= 0):
        return room
    if np.any(depth(hull, bodies.centers) < bodies.radii):
        return room
    if not len(bodies.centers) and not _is_building(room, hull):
        return room
    field.warn(
        "has floor all round its largest wall, as if it leaked outdoors through a gap. The team "
        "keeps to that wall's convex hull. To choose the floor yourself, add a boundary."
    )
    return keep_within(field, room, hull, bodies)


def keep_within(field: Field, room: Workspace, limit: Ring, bodies: Bodies) -> Workspace:
    """Return the floor inside `limit` that the bodies stand on, or else its largest piece."""
    floor = Polygon(room.boundary, room.obstacles).intersection(Polygon(limit))
    pieces = untouching(pieces_of(floor))
    if not pieces:
        field.error("holds none of the map's floor. Check it against the map's origin.")
        return Workspace(())
    centers = [Point(center) for center in to_pairs(bodies.centers)]
    kept = [piece for piece in pieces if any(map(piece.covers, centers))] or pieces[:1]
    boundary, obstacles = _rings(kept)
    return replace(room, boundary=boundary, obstacles=obstacles, site_walls=room.walls)


def _rings(pieces: list[Polygon]) -> tuple[Ring, tuple[Ring, ...]]:
    """Return a boundary and obstacles that leave exactly these pieces of floor."""
    if len(pieces) == 1:
        outer = pieces[0].exterior
        inner = list(pieces[0].interiors)
    else:
        floor = MultiPolygon(pieces)
        frame = floor.envelope.buffer(_RIM, join_style=2)
        solid = frame.buffer(_RIM, join_style=2).difference(floor)
        outer = frame.exterior
        inner = [part.exterior for part in without_holes(pieces_of(solid))]
    obstacles = sorted(filter(None, (tidy(ring.coords) for ring in inner)))
    return tidy(outer.coords), tuple(obstacles)


def _hull_of_largest_wall(occupancy: Occupancy) -> Ring:
    """Return the largest convex hull of any connected wall, or () if the map has no wall."""
    labels, sizes = label(~occupancy.free & ~occupancy.unknown, diagonal=True)
    heaviest = np.argsort(-sizes[1:], kind="stable")[:_CANDIDATES] + 1
    hulls = [_hull(labels == wall) for wall in heaviest]
    if not hulls:
        return ()
    largest = max(hulls, key=lambda hull: hull.area)
    return tidy(to_pairs(occupancy.to_world(to_points(largest.exterior.coords))).tolist())


def _hull(pixels: Mask) -> Polygon:
    """Return the convex hull of some pixels. Only the two ends of each row can be on it."""
    rows = np.flatnonzero(pixels.any(axis=1))
    left = pixels.argmax(axis=1)[rows]
    right = pixels.shape[1] - pixels[rows, ::-1].argmax(axis=1)
    corners = [np.column_stack([x, y]) for x in (left, right) for y in (rows, rows + 1)]
    return MultiPoint(np.concatenate(corners).astype(float)).convex_hull


def _is_building(room: Workspace, hull: Ring) -> bool:
    """Whether a hull has floor inside it, and a wall along most of its edge."""
    outline = Polygon(hull)
    floor = Polygon(room.boundary, room.obstacles)
    open_edge = outline.exterior.intersection(floor.buffer(-_BESIDE_WALL, 2))
    is_enclosed = open_edge.length < (1 - _ENCLOSED) * outline.length
    return bool(is_enclosed and floor.intersection(outline).area > _LEAST_BUILDING)
