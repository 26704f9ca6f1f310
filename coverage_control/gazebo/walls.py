"""The sides of a room as boxes, since a physics engine is most reliable with those."""

import cmath
from collections.abc import Iterator
from dataclasses import dataclass

from shapely.geometry import Polygon

from coverage_control.scenario.model import Ring, Workspace

THICKEST = 0.064
"""Metres: far more than a robot moves in a physics step. Six halvings give `THINNEST`."""
THINNEST = 0.001


@dataclass(frozen=True)
class Wall:
    """A rectangle on the solid side of one side of a ring."""

    center: complex
    length: float
    thickness: float
    yaw: float
    unmapped: bool


def walls(room: Workspace) -> Iterator[Wall]:
    """Yield a wall for every side of the outer wall and of each obstacle, unmapped ones too."""
    outer, *obstacles = room.walls
    yield from _along(outer, hollow=True, unmapped=False)
    for rings, unmapped in ((obstacles, False), (room.unmapped, True)):
        for ring in rings:
            yield from _along(ring, hollow=False, unmapped=unmapped)


def _along(ring: Ring, *, hollow: bool, unmapped: bool) -> Iterator[Wall]:
    """Where the solid is thin or pointed, thin the wall until it takes nothing from the floor."""
    inside = Polygon(ring)
    corners = [complex(*vertex) for vertex in ring]
    for a, b in zip(corners, corners[1:] + corners[:1]):
        into_solid = (b - a) / abs(b - a) * (-1j if hollow else 1j)
        thickness = THICKEST
        while thickness > THINNEST:
            back = into_solid * thickness
            box = Polygon([(p.real, p.imag) for p in (a, b, b + back, a + back)])
            stray = box.intersection(inside) if hollow else box.difference(inside)
            if stray.area < THINNEST**2:
                break
            thickness /= 2
        center = (a + b + into_solid * thickness) / 2
        yield Wall(center, abs(b - a), thickness, cmath.phase(b - a), unmapped)
