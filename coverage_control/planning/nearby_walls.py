"""The walls near robots, for planning. The safety filter finds its own, in `safety/walls.py`."""

from functools import lru_cache

from coverage_control.arrays import Floats, Points
from coverage_control.geometry.floor.outline import Outline, floor_of
from coverage_control.geometry.floor.planes import separating_planes
from coverage_control.geometry.polygons import HalfPlanes
from coverage_control.scenario.model import Workspace


class NearbyWalls:
    """The walls of a workspace of any shape, within a square around each robot."""

    def __init__(self, workspace: Workspace) -> None:
        self._outline = _outline_of(workspace)

    def about(self, position: Points, radii: Floats) -> HalfPlanes:
        """Return half-planes about each robot that shut out every wall, [half-plane, robot].

        The last four are the square. The radii are not subtracted.
        """
        return separating_planes(self._outline, position, radii)


@lru_cache(maxsize=4)
def _outline_of(workspace: Workspace) -> Outline:
    """Return the edges of the floor. Planners in one process share them: a large map is slow."""
    return Outline(floor_of(workspace.boundary, workspace.closed))
