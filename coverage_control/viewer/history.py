"""What the page shows of the past: the robots' trails, and how long each place has waited."""

import math
from collections import deque
from collections.abc import Sequence

import numpy as np

from coverage_control.arrays import Floats, to_points
from coverage_control.scene.rasters import Raster, up_to_walls
from coverage_control.simulation.idleness.sight import Sight
from coverage_control.viewer.source import Moment, Source

_TRAIL_STEPS = 250
"""Points of a trail at most. They are at least the floor's diagonal over this number apart."""

_TRAIL_POINTS = 4000
"""Points in all trails together, so that the frames of a large team stay small."""

_LOOK_PERIOD = 0.5
"""Seconds between looks at what the team sees, at least."""

_JUMP = 1.0
"""Seconds between two moments from which the source is asked for the steps in between."""

_LOOK_BACK = 600
"""Seconds of those steps that are caught up on, one a second. More would hold up the page."""


class History:
    """Follows the moments of a source, also when that jumps along its timeline."""

    def __init__(self, source: Source) -> None:
        self._source = source
        scenario = source.scenario
        self._spacing = scenario.workspace.diagonal / _TRAIL_STEPS
        length = max(min(_TRAIL_STEPS, _TRAIL_POINTS // len(scenario.robots)), 2)
        self._trails: list[deque[Sequence[float]]] = [deque(maxlen=length) for _ in scenario.robots]
        self._sight = Sight(scenario) if any(r.sensor_range for r in scenario.robots) else None
        self._seen_at = np.zeros(len(self._sight.places.points) if self._sight else 0)
        self._time = math.inf
        self._looked_at = -math.inf

    def follow(self, moment: Moment) -> None:
        """Take the next moment."""
        if self._time == math.inf and not any(moment.running):
            return  # Until a robot has reported, the time of its run is not known.
        if not self._time <= moment.time <= self._time + _JUMP:
            self._catch_up(moment)
        self._note(moment.time, moment.poses, moment.running)
        self._time = moment.time

    def _catch_up(self, moment: Moment) -> None:
        """Go through the steps that led to a moment, and start afresh if those leave a gap."""
        times, poses = self._source.steps()
        first = max(moment.time - _LOOK_BACK, times.item(0) if len(times) else moment.time)
        if moment.time < self._time or (len(times) and self._time < first):
            for trail in self._trails:
                trail.clear()
            self._seen_at[:] = first
            self._looked_at = -math.inf
        else:
            first = max(first, self._time)
        steps = times.searchsorted(np.arange(first, moment.time))
        for step in np.unique(steps[steps < times.searchsorted(moment.time)]).tolist():
            self._note(times.item(step), np.array(poses[step]), moment.running)

    def _note(self, time: float, poses: Floats, running: list[bool]) -> None:
        for trail, point in zip(self._trails, poses[:, :2].tolist()):
            if not trail or math.dist(trail[-1], point) > self._spacing:
                trail.append(point)
        if self._sight and time >= self._looked_at + _LOOK_PERIOD:
            self._looked_at = time
            self._seen_at[self._sight.seen(to_points(poses), np.array(running), time)] = time

    def trail(self, row: int, pose: Sequence[float]) -> list[Sequence[float]]:
        """Return a robot's trail, up to the pose that it has now."""
        return [*self._trails[row], pose[:2]]

    def idleness(self) -> Raster | None:
        """Return the seconds since each place was seen, if any robot has a `sensor_range`."""
        if self._sight is None or not len(self._seen_at):
            return None
        places = self._sight.places
        waits = places.image(self._looked_at - self._seen_at)
        return Raster(up_to_walls(waits, ~np.isnan(waits)), places.extent)
