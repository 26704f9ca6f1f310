"""`workspace.map`: the free space that the robots stand in, as a boundary and obstacles."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
from shapely.geometry import LinearRing, Point, Polygon
from shapely.ops import unary_union

from coverage_control.arrays import Indices, Mask, to_pairs, to_points
from coverage_control.geometry.floor.model import Occupancy
from coverage_control.scenario.maps.occupancy import read_named
from coverage_control.scenario.maps.pixels import (
    count_corners,
    count_holes,
    label_floor,
    labels_at,
    outlines,
)
from coverage_control.scenario.maps.simplify import shrink, sound_parts
from coverage_control.scenario.model import Ring, Workspace
from coverage_control.scenario.validation import degrees, limits
from coverage_control.scenario.validation.fields import Field, Section
from coverage_control.scenario.validation.placement import TOUCH, Bodies
from coverage_control.scenario.validation.rings import tidy

_NOISE_HINT = "Clean the map, or raise workspace.speckle or workspace.tolerance."
MOST_VERTICES = 100_000
"""Of a map, or of a mask: fifteen floors of a large office building."""
_MOST_OBSTACLES = 7_000
"""That stand free. More are a scanner's noise, and their lines of sight fill the memory."""


def read_floor(section: Section, folder: Path, bodies: Bodies, tolerance: float) -> Workspace:
    """Return the room under the bodies, or the largest if there are none. A mistake empties it."""
    field = section["map"]
    speckle = section.read("speckle")
    occupancy = read_named(field, folder)
    if occupancy is None or np.isnan(speckle + tolerance):
        return Workspace(())
    floor = _choose_floor(field, occupancy, label_floor(occupancy, speckle), bodies)
    return Workspace(()) if floor is None else _trace(field, occupancy, floor, tolerance, bodies)


def lesser_floors(
    field: Field, occupancy: Occupancy, least: float, tolerance: float
) -> Iterator[Workspace]:
    """Yield a map's other rooms than the largest, from the next down to `least` square metres."""
    labels = label_floor(occupancy, 0.0)
    areas = np.bincount(labels[labels > 0]) * occupancy.resolution**2
    for label in np.argsort(-areas, kind="stable")[1:]:
        if areas[label] > least:
            yield _trace(field, occupancy, labels == label, tolerance, Bodies([]))


def in_world(ring: LinearRing, occupancy: Occupancy) -> Ring:
    """Return a ring of pixels in metres."""
    return tidy(to_pairs(occupancy.to_world(to_points(ring.coords))).tolist())


def _trace(
    field: Field, occupancy: Occupancy, floor: Mask, tolerance: float, bodies: Bodies
) -> Workspace:
    if count_corners(floor) > limits.MAP_CORNERS:
        field.error(f"is past the limit of {limits.MAP_CORNERS:,} pixel corners. {_NOISE_HINT}")
        return Workspace(())
    if count_holes(floor) > _MOST_OBSTACLES:
        field.error(f"is past the limit of {_MOST_OBSTACLES:,} obstacles. {_NOISE_HINT}")
        return Workspace(())
    exact = outlines(floor)[0]
    room = _simplify(exact, tolerance / occupancy.resolution, _standing(exact, occupancy, bodies))
    boundary = in_world(room.exterior, occupancy)
    obstacles = sorted(filter(None, (in_world(hole, occupancy) for hole in room.interiors)))
    if len(boundary) + sum(map(len, obstacles)) > MOST_VERTICES:
        field.error(f"is past the limit of {MOST_VERTICES:,} vertices. {_NOISE_HINT}")
        return Workspace(())
    return Workspace(boundary, tuple(obstacles), occupancy=occupancy)


def _choose_floor(
    field: Field, occupancy: Occupancy, labels: Indices, bodies: Bodies
) -> Mask | None:
    """Return the stretch of floor that most bodies stand on, and note those that do not."""
    if not labels.any():
        field.error("has no free space. Check its negate, mode and free_thresh.")
        return None
    pixels = occupancy.to_pixels(bodies.centers)
    under = labels_at(labels, pixels)
    votes = under[under > 0] if (under > 0).any() else labels[labels > 0]
    chosen = np.bincount(votes).argmax()
    floor: Mask = labels == chosen
    unknown = labels_at(occupancy.unknown, pixels)
    for row in np.flatnonzero(under != chosen).tolist():
        if under[row] > 0:
            other = bodies.name(int(np.argmax(under == chosen)))
            where = f"in free space that is walled off from {other}"
        elif under[row] < 0:
            where = "outside the map"
        else:
            where = "in unknown space on the map" if unknown[row] else "in an obstacle on the map"
        hint = degrees.hint(to_pairs(bodies.centers), (occupancy.origin[:2],))
        remedy = hint if hint and under[row] < 0 else f" {_extent(floor, occupancy)}"
        bodies.error(row, f"stands {where}.{remedy}")
    return floor


def _extent(floor: Mask, occupancy: Occupancy) -> str:
    rows, columns = np.flatnonzero(floor.any(axis=1)), np.flatnonzero(floor.any(axis=0))
    box = np.add.outer([columns[0], columns[-1] + 1], [1j * rows[0], 1j * (rows[-1] + 1)])
    corners = occupancy.to_world(box)
    x, y = corners.real, corners.imag
    return (
        f"Move it onto the floor, within x = {x.min():.2f} to {x.max():.2f}, "
        f"y = {y.min():.2f} to {y.max():.2f}."
    )


def _standing(exact: Polygon, occupancy: Occupancy, bodies: Bodies) -> list[tuple[Point, float]]:
    """Return (center, radius) in pixels of the bodies that fit, and note those in a wall."""
    walls = exact.boundary
    standing = []
    for row, center in enumerate(occupancy.to_pixels(bodies.centers)):
        point, radius = Point(center.real, center.imag), bodies.radii[row] / occupancy.resolution
        if exact.covers(point):
            overlap = (radius - walls.distance(point)) * occupancy.resolution
            if overlap > TOUCH:
                bodies.error(row, f"overlaps a wall on the map by {overlap:.3g} m. Move it away.")
            else:
                standing.append((point, radius))
    return standing


def _simplify(exact: Polygon, tolerance: float, standing: list[tuple[Point, float]]) -> Polygon:
    """Return the floor with fewer vertices, in pixels.

    The `standing` bodies change the result only where it would otherwise leave one of them out.
    """
    for attempt in (tolerance, tolerance / 2, tolerance / 4):
        simple = shrink(exact, attempt)
        edges = simple.boundary if not simple.is_empty else exact.boundary
        squeezed = [
            point.buffer(radius + attempt, cap_style=3).intersection(exact)
            for point, radius in standing
            if not simple.covers(point) or edges.distance(point) < radius
        ]
        parts = sound_parts(unary_union([simple, *squeezed]) if squeezed else simple)
        room = max(parts, key=lambda part: part.area, default=None)
        if room is not None and all(room.covers(point) for point, _ in standing):
            return room
    return exact
