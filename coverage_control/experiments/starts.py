"""Start poses drawn from a seed, so that seeds differ even where nothing else is random."""

import math
import random
from dataclasses import replace
from typing import Any

import numpy as np

from coverage_control.scenario import Robot, Scenario, ScenarioError

STARTS = ("random", "file")
_TRIES = 20_000
"""Draws for one robot. They miss a free patch of a thousandth of the floor once in 5e8 times."""


class Starts:
    """Places each robot anywhere that it could drive to from its start, with equal chance.

    A robot that is parked or absent stays where it is. The law plays no part.
    """

    def __init__(self, scenario: Scenario) -> None:
        from shapely.geometry import Point, Polygon
        from shapely.ops import unary_union

        workspace = scenario.workspace
        closed = [
            Polygon(ring).buffer(0) for ring in (*workspace.closed, *workspace.unmapped_at(0.0))
        ]
        closed += [Point(one.path[0][1:]).buffer(1.01 * one.radius) for one in scenario.people]
        self._floor = Polygon(workspace.boundary).buffer(0).difference(unary_union(closed))
        self._scenario = scenario
        self._radii = np.array([_radius_with_margins(robot) for robot in scenario.robots])
        self._parts: dict[float, list[tuple[Any, Any]]] = {}

    def drawn(self, seed: int) -> Scenario:
        """Return the scenario with the start poses of this seed."""
        from shapely.geometry import Point

        robots = list(self._scenario.robots)
        left, bottom, right, top = self._floor.bounds
        taken = np.array([complex(*robot.pose[:2]) for robot in robots])
        moved = [row for row, robot in enumerate(robots) if robot.presence == "present"]
        taken[moved] = math.inf
        for row in sorted(moved, key=lambda row: -robots[row].body_radius):
            # A stream for each robot keeps the others' starts when a varied key changes one.
            draw = random.Random(f"{seed} {row}")
            region = self._region(robots[row])
            for _ in range(_TRIES if region else 0):
                x = round(draw.uniform(left, right), 4)
                y = round(draw.uniform(bottom, top), 4)
                heading = round(draw.uniform(-3.1415, 3.1415), 4)
                apart = abs(taken - complex(x, y)) > self._radii + self._radii[row]
                if apart.all() and region.contains(Point(x, y)):
                    break
            else:
                raise ScenarioError(
                    f"Seed {seed} finds no random start for {robots[row].name}: the room is too "
                    "crowded. Keep the scenario's own with --starts file."
                )
            taken[row] = complex(x, y)
            robots[row] = replace(robots[row], pose=(x, y, heading))
        return replace(self._scenario, robots=tuple(robots))

    def _region(self, robot: Robot) -> Any:
        """Return where the robot's center can go, ready for many tests; None if nowhere."""
        from shapely.geometry import Point
        from shapely.prepared import prep

        radius = _radius_with_margins(robot)
        if radius not in self._parts:
            inner = self._floor.buffer(-1.01 * radius)  # The chords of an arc cut it by 0.1%.
            pieces = [piece for piece in getattr(inner, "geoms", [inner]) if not piece.is_empty]
            self._parts[radius] = [(piece, prep(piece)) for piece in pieces]
        start = Point(robot.pose[:2])
        parts = self._parts[radius]
        return min(parts, key=lambda part: part[0].distance(start))[1] if parts else None


def _radius_with_margins(robot: Robot) -> float:
    return robot.body_radius + robot.safety_margin + robot.pose_error
