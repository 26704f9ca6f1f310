"""The walls near a robot, as half-planes that bound a convex piece of free floor around it.

In a convex workspace with no obstacles, these are simply the sides of the boundary. In any other
they are found anew for each position, by `planes.separating_planes`. A keepout zone counts as an
obstacle.
"""

from functools import lru_cache
from typing import Protocol

from coverage_control.arrays import Floats, Points, to_points
from coverage_control.geometry.floor.model import Workspace
from coverage_control.geometry.polygons import HalfPlanes, ring_planes
from coverage_control.geometry.rings import Sides


class Walls(Protocol):
    """The walls of a workspace, as seen from robots' positions."""

    def about(self, position: Points, radii: Floats) -> HalfPlanes:
        """Return half-planes whose intersection holds no wall, indexed [half-plane, robot].

        Each robot is the origin of its own half-planes, so an offset is a distance from the robot's
        center. The radii are not subtracted: that is left to the caller.
        """

    def sides(self, position: Points, radii: Floats) -> Sides:
        """Return the same for a single robot, as a list of (normal, offset)."""


class _ConvexWalls:
    """The walls of a convex, empty workspace: the same half-planes wherever the robot is."""

    def __init__(self, workspace: Workspace) -> None:
        self._boundary = ring_planes(to_points(workspace.boundary))
        self._sides = self._boundary.sides()

    def about(self, position: Points, radii: Floats) -> HalfPlanes:
        return walls_about(self._boundary, position)

    def sides(self, position: Points, radii: Floats) -> Sides:
        conjugate = position.item().conjugate()
        return [(normal, offset - (normal * conjugate).real) for normal, offset in self._sides]


class _NearbyWalls:
    """The walls of a workspace of any shape, within a square around each robot.

    The planner and the safety filter often ask about the same position in one step, so the last
    answer is kept. Its arrays are read-only, so that one caller cannot change it for the next.
    """

    def __init__(self, workspace: Workspace) -> None:
        # Imported here, because they load shapely and SciPy, which `_ConvexWalls` does not need.
        from coverage_control.geometry.floor import outline, planes

        self._outline = outline.Outline(outline.floor_of(workspace.boundary, workspace.closed))
        self._separating_planes = planes.separating_planes
        self._last: tuple[bytes, HalfPlanes] | None = None

    def about(self, position: Points, radii: Floats) -> HalfPlanes:
        question = position.tobytes() + radii.tobytes()
        if self._last is not None:
            last_question, last_answer = self._last
            if question == last_question:
                return last_answer
        answer = self._separating_planes(self._outline, position, radii)
        answer.normals.flags.writeable = False
        answer.offsets.flags.writeable = False
        self._last = (question, answer)
        return answer

    def sides(self, position: Points, radii: Floats) -> Sides:
        return self.about(position, radii).sides()


def walls_of(workspace: Workspace) -> Walls:
    """Return the walls of a workspace, in the simplest form that its shape allows."""
    return _ConvexWalls(workspace) if workspace.is_convex else near_walls_of(workspace)


@lru_cache(maxsize=4)
def near_walls_of(workspace: Workspace) -> Walls:
    """Return walls whose last four half-planes are a square around the robot, for any workspace.

    All callers in one process get the same object, because a large map is slow to prepare.
    """
    return _NearbyWalls(workspace)


def walls_about(boundary: HalfPlanes, position: Points) -> HalfPlanes:
    """Return a convex boundary's half-planes with each position as the origin, [wall, robot]."""
    normals = boundary.normals[:, None]
    offsets = boundary.offsets[:, None] - (position * normals.conj()).real
    return HalfPlanes(normals.repeat(len(position), axis=1), offsets)
