"""The walls near a robot, as half-planes that bound a convex piece of free floor about it."""

from functools import lru_cache
from typing import Protocol

from coverage_control.arrays import Floats, Points, to_points
from coverage_control.geometry.floor.model import Workspace
from coverage_control.geometry.polygons import HalfPlanes, ring_planes
from coverage_control.geometry.rings import Sides


class Walls(Protocol):
    """A workspace's walls. Navigation and the safety filter each ask for their own."""

    def about(self, position: Points, radii: Floats) -> HalfPlanes:
        """Return half-planes, [plane, robot], about disks. They are not eroded by the radii."""

    def sides(self, position: Points, radii: Floats) -> Sides:
        """Return the same for one robot, in plain numbers."""


class _ConvexWalls:
    def __init__(self, room: Workspace) -> None:
        self._boundary = ring_planes(to_points(room.boundary))
        self._sides = self._boundary.sides()

    def about(self, position: Points, radii: Floats) -> HalfPlanes:
        return walls_about(self._boundary, position)

    def sides(self, position: Points, radii: Floats) -> Sides:
        mirrored = position.item().conjugate()
        return [(normal, offset - (normal * mirrored).real) for normal, offset in self._sides]


class _AnyWalls:
    """Keeps its last answer, read-only, since the same question comes twice in each step."""

    def __init__(self, room: Workspace) -> None:
        from coverage_control.geometry.floor import outline, planes  # These load shapely.

        self._outline = outline.Outline(outline.floor_of(room.boundary, room.closed))
        self._separate = planes.separating_planes
        self._last: tuple[bytes, HalfPlanes] | None = None

    def about(self, position: Points, radii: Floats) -> HalfPlanes:
        key, last = position.tobytes() + radii.tobytes(), self._last
        if last is None or last[0] != key:
            self._last = last = key, self._separate(self._outline, position, radii)
            for part in last[1]:
                part.flags.writeable = False
        return last[1]

    def sides(self, position: Points, radii: Floats) -> Sides:
        return self.about(position, radii).sides()


def walls_of(room: Workspace) -> Walls:
    """Return a workspace's walls."""
    return _ConvexWalls(room) if room.is_convex else near_walls_of(room)


@lru_cache(maxsize=4)
def near_walls_of(room: Workspace) -> Walls:
    """Return walls that end with a square about each robot. All robots in a process share them."""
    return _AnyWalls(room)


def walls_about(boundary: HalfPlanes, position: Points) -> HalfPlanes:
    """Return a room's half-planes about each position, [wall, robot]."""
    normals = boundary.normals[:, None]
    offsets = boundary.offsets[:, None] - (position * normals.conj()).real
    return HalfPlanes(normals.repeat(len(position), axis=1), offsets)
