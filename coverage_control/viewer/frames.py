"""A team's moments as frames: named parts, of which the page is sent those that have changed."""

import math
import time
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from coverage_control.console.reports import robot_state
from coverage_control.geometry.density import Density
from coverage_control.scene import colors, room
from coverage_control.scene.layers import LAYERS, Shape
from coverage_control.scene.rasters import density_raster, grid_raster
from coverage_control.scene.robots import portraits_of
from coverage_control.scene.shares import SharedFloor, shared_floor
from coverage_control.simulation.snapshot import Onlooker
from coverage_control.simulation.unreachable import unreachable
from coverage_control.viewer.encoding import raster_data, shapes_data
from coverage_control.viewer.history import History
from coverage_control.viewer.source import Moment, Source

_SHARE_OF_TIME = 0.08
"""Of a core, that each part but the robots may take. A costly part is renewed less often."""

_CHART_POINTS = 300
"""Costs that are sent at most: about one for each pixel of the chart."""


class _Part:
    """A part that is made of a moment, at most every `period` real seconds."""

    def __init__(self, make: Callable[[Moment], Any], period: float = 0.0) -> None:
        self.make = make
        self.period = period
        self.due = -math.inf
        self.made_of: Moment | None = None


class Frames:
    """Makes the parts. One that is named `shapes/...` has shapes, and `image/...` a raster."""

    def __init__(self, source: Source) -> None:
        self._source = source
        self._scenario = scenario = source.scenario
        self._rows = {name: row for row, name in enumerate(scenario.names)}
        self._portraits = portraits_of(scenario)
        self._onlooker = Onlooker(scenario)
        self._history = History(source)
        self._bordering: dict[int, list[int]] = {}
        self._density: tuple[Density, Any] | None = None
        self._parts = {
            "shapes/cells": _Part(self._cells),
            "shapes/trails": _Part(self._trails),
            "shapes/links": _Part(self._links),
            "shapes/ranges": _Part(self._ranges),
            "shapes/hits": _Part(self._hits, 0.2),
            "robots": _Part(self._rows_of_table, 0.2),
            "image/density": _Part(self._density_image, 0.2),
            "image/idleness": _Part(self._idleness_image, 0.5),
            "image/estimate": _Part(self._estimate_image, 0.5),
            "costs": _Part(self._costs, 0.5),
        }
        self._moment: Moment | None = None

    def lasting(self) -> dict[str, Any]:
        """Return the parts that never change."""
        scenario = self._scenario
        workspace = scenario.workspace
        about = {
            "title": scenario.path.stem if scenario.path else "team",
            "kind": self._source.kind,
            "boundary": workspace.boundary,
            "layers": {name: look._asdict() for name, look in LAYERS.items()},
            "colors": [portrait.color for portrait in self._portraits],
            "takes_orders": self._source.operator is not None,
        }
        shapes = [*room.lasting_shapes(workspace), *room.out_of_reach_shapes(unreachable(scenario))]
        return {"about": about, "shapes/room": shapes_data(shapes)}

    def follow(self, moment: Moment) -> None:
        """Take the next moment. This goes on while nobody looks, for the trails and idleness."""
        if moment is not self._moment:
            self._moment = moment
            self._history.follow(moment)

    def changing(self, moment: Moment) -> Iterator[tuple[str, Any]]:
        """Yield the bodies, and whichever other parts are out of date and due."""
        yield "shapes/bodies", shapes_data(self._bodies(moment))
        yield "zones", [zone.zone for zone in moment.zones]
        for name, part in self._parts.items():
            began = time.monotonic()
            if part.made_of is not moment and began >= part.due:
                part.made_of = moment
                yield name, part.make(moment)
                part.due = began + max(part.period, (time.monotonic() - began) / _SHARE_OF_TIME)

    def _bodies(self, moment: Moment) -> list[Shape]:
        shapes = [*room.zone_shapes(moment.zones), *moment.marks]
        shapes += room.passing_shapes(self._scenario, moment.time)
        for portrait, pose, report in zip(self._portraits, moment.poses.tolist(), moment.reports):
            shapes += [*portrait.body(pose, report is not None), portrait.label(pose)]
            if report and report.goal:
                shapes.append(portrait.target(report.goal))
        return shapes

    def _cells(self, moment: Moment) -> Any:
        covering = [report is not None and report.status.covering for report in moment.reports]
        weights = [report.status.weight if report else None for report in moment.reports]
        shares = self._onlooker.shares(moment.poses, moment.time, covering, weights)
        shapes, self._bordering = shared_floor(shares) if shares else SharedFloor([], {})
        self._parts["shapes/links"].made_of = None
        return shapes_data(shapes)

    def _trails(self, moment: Moment) -> Any:
        rows = enumerate(zip(self._portraits, moment.poses.tolist()))
        return shapes_data(each.trail(self._history.trail(row, pose)) for row, (each, pose) in rows)

    def _links(self, moment: Moment) -> Any:
        poses = moment.poses.tolist()
        shapes = []
        for row, report in enumerate(moment.reports):
            if report is not None:
                heard = [self._rows[name] for name in report.hears if name in self._rows]
                others = heard if moment.knows_links else self._bordering.get(row, [])
                shapes.append(self._portraits[row].links(poses[row], [poses[i] for i in others]))
        return shapes_data(shapes)

    def _ranges(self, moment: Moment) -> Any:
        seeing = [each for each, runs in zip(self._portraits, moment.running) if runs]
        return shapes_data(one for each in seeing for one in each.sight(moment.poses, moment.time))

    def _hits(self, _: Moment) -> Any:
        hits = self._source.hits()
        return shapes_data(self._portraits[row].hits(points) for row, points in hits.items())

    def _rows_of_table(self, moment: Moment) -> Any:
        rows = list(map(robot_state, self._scenario.names, moment.reports))
        for row, robot, report in zip(rows, self._scenario.robots, moment.reports):
            if report is None and robot.presence == "parked":
                row["state"] = "parked"
        return rows

    def _density_image(self, moment: Moment) -> Any:
        if self._density is None or self._density[0] != moment.density:
            raster = density_raster(self._scenario.workspace, moment.density)
            self._density = moment.density, raster_data(raster, colors.HEAT)
        return self._density[1]

    def _idleness_image(self, _: Moment) -> Any:
        return raster_data(self._history.idleness(), colors.WAITS)

    def _estimate_image(self, _: Moment) -> Any:
        estimate = self._source.estimate()
        return raster_data(grid_raster(estimate) if estimate else None, colors.HEAT)

    def _costs(self, _: Moment) -> Any:
        curve = np.column_stack(self._source.costs())
        curve = curve[np.isfinite(curve).all(axis=1)]
        shown = np.linspace(0, len(curve) - 1, min(len(curve), _CHART_POINTS))
        return curve[shown.round().astype(int)].tolist()
