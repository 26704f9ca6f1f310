"""Which places a team sees from its poses."""

import numpy as np
from shapely.geometry import Polygon

from coverage_control.arrays import Indices, Mask, Points
from coverage_control.scenario.model import Scenario
from coverage_control.simulation.idleness.places import Places
from coverage_control.simulation.idleness.walls import Walls
from coverage_control.simulation.in_range import open_space, sides_of

_MOST_REMEMBERED = 12_000_000
"""Places in all remembered views together: 24 MB, enough for the laps of a team in a hospital."""

_VIEW_OVERHEAD = 160
"""The memory that a remembered view takes beside its places, counted in places of two bytes."""


class Sight:
    """Finds the places that are within a robot's `sensor_range`, with no wall or thing between.

    Among walls, a view is remembered and used again for any robot within about half a spacing of
    the lattice. It was taken from a true pose, so it has no place that was never seen.
    """

    def __init__(self, scenario: Scenario) -> None:
        workspace = scenario.workspace
        is_open = workspace.is_convex and not (workspace.unmapped or workspace.site_walls)
        no_sides = np.zeros((2, 0), complex)
        self._walls = Walls(no_sides if is_open else sides_of(open_space(workspace)))
        self.places = Places(scenario, self._walls)
        self._ranges = np.array([robot.sensor_range or 0.0 for robot in scenario.robots])
        # The floor is outside a thing, so its sides run the other way round.
        self._things = [
            (thing, sides_of(Polygon(thing.vertices))[::-1]) for thing in workspace.things
        ]
        # Two centers that are less than a body apart have no wall between them.
        smallest_body = min(robot.body_radius for robot in scenario.robots)
        self._grain = min(self.places.spacing / 2, smallest_body)
        self._views: dict[tuple[int, int, float], Indices] = {}
        self._remembered = 0

    def seen(self, positions: Points, running: Mask, time: float) -> Indices:
        """Return the places that the running robots see. A place may be listed more than once."""
        looks = running & (self._ranges > 0)
        eyes = positions[looks]
        ranges = self._ranges[looks]
        sides = [sides for thing, sides in self._things if thing.at <= time < thing.until]
        if not len(eyes) or not (self._walls or sides):
            return self.places.within(eyes, ranges)
        things = Walls(np.hstack(sides)) if sides else None
        views = []
        for eye, reach in zip(eyes.tolist(), ranges.tolist()):
            view = self._view(eye, reach)
            if things:
                view = view[~things.hide(eye, self.places.points[view], reach)]
            views.append(view)
        return np.concatenate(views).astype(int)

    def _view(self, eye: complex, reach: float) -> Indices:
        """Return the places in range that the lasting walls do not hide."""
        key = (round(eye.real / self._grain), round(eye.imag / self._grain), reach)
        if key not in self._views:
            if self._remembered > _MOST_REMEMBERED:
                self._views.clear()
                self._remembered = 0
            near = self.places.within(np.array([eye]), np.array([reach]))
            view = near[~self._walls.hide(eye, self.places.points[near], reach)]
            self._views[key] = view.astype(np.min_scalar_type(len(self.places.points)))
            self._remembered += len(view) + _VIEW_OVERHEAD
        return self._views[key]
