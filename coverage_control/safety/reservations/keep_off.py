"""Skirting: how a robot keeps off another's box with no help from that robot.

A robot may find itself right beside the box of a teammate that is parked or silent. Every box that
it could ask for then conflicts with that one, and a hyperplane needs an answer, so it would be
trapped. Its record may instead promise to *skirt* the box. This module turns the promise into
bounds for the safety filter, which is the step of the safety argument that lets `table.separated`
accept such a record. Two robots that start with overlapping disks use the same bounds until the
disks are apart.
"""

import math
from collections.abc import Iterator

from coverage_control.safety.reservations.box import MM
from coverage_control.safety.reservations.wire import Record, Sizes


def skirting_clearances(
    position: complex, sizes: Sizes, other: Record
) -> list[tuple[complex, float]]:
    """Return bounds that keep a robot off another's box: unit normals, and metres along each.

    If the two disks cannot overlap yet, one bound toward the nearest point of the box is enough.
    Otherwise the pose errors leave it open where exactly the other body is. The robot may then go
    only in directions that take it no nearer to any place at which that body could be.

    Args:
        position: Where the robot believes that it is.
        sizes: The robot's own radii.
        other: The record whose box it skirts.
    """
    to_box = other.box.nearest(position) - position
    clearance = abs(to_box) - sizes.disk_radius - other.sizes.disk_radius
    if clearance >= 0:
        return [(to_box / abs(to_box), clearance)]
    return [(offset / abs(offset), 0.0) for offset in _extreme_offsets(position, sizes, other)]


def _extreme_offsets(position: complex, sizes: Sizes, other: Record) -> Iterator[complex]:
    """Yield the corners of the region in which the other's true center lies, seen from this one's.

    The region is a rectangle with a circle cut out. The rectangle is the other's box, widened by
    the pose errors of both robots. The circle holds the offsets at which the bodies would already
    overlap, which they do not. Without that cut, the region could surround the robot and leave it
    no way out. A motion that approaches none of the corners approaches no point of the region.
    """
    touching = max(sizes.body + other.sizes.body, MM)
    error = sizes.disk_radius + other.sizes.disk_radius - touching
    west = other.box.west * MM - error - position.real
    east = other.box.east * MM + error - position.real
    south = other.box.south * MM - error - position.imag
    north = other.box.north * MM + error - position.imag
    for x in (west, east):
        for y in (south, north):
            if math.hypot(x, y) >= touching:
                yield complex(x, y)
    for x in (west, east):
        for y in _circle_crossings(touching, x, south, north):
            yield complex(x, y)
    for y in (south, north):
        for x in _circle_crossings(touching, y, west, east):
            yield complex(x, y)


def _circle_crossings(radius: float, side: float, low: float, high: float) -> list[float]:
    """Return where one side of a rectangle crosses a circle round the origin.

    The side has one coordinate fixed at `side`, and the other runs from `low` to `high`. The
    result holds values of that other coordinate.
    """
    if abs(side) >= radius:
        return []
    half_chord = math.sqrt(radius**2 - side**2)
    return [along for along in (-half_chord, half_chord) if low <= along <= high]
