"""The floor that a team could reach at the start of a run, and cannot reach at its end."""

import math

import numpy as np
from shapely.geometry import Point, Polygon
from shapely.geometry.base import BaseGeometry
from shapely.ops import unary_union

from coverage_control.arrays import Floats, Mask
from coverage_control.geometry.floor.model import Ring
from coverage_control.geometry.floor.outline import pieces_of
from coverage_control.geometry.floor.survey import Survey
from coverage_control.planning.partition.geodesic import survey_for
from coverage_control.planning.partition.team import TeamState
from coverage_control.scenario.model import Scenario
from coverage_control.simulation.passing import things_at
from coverage_control.simulation.unreachable import Unreachable


def cut_off(
    scenario: Scenario, poses: Floats, working: Mask, time: float = math.inf
) -> Unreachable:
    """Return the floor that the `working` robots, at their last `poses`, can no longer reach.

    At the start, only the mapped obstacles and the parked robots are in the way. At the end, so
    are the unmapped obstacles and all robots that do not work. The floor under these blockers
    does not count as cut off, and neither does a pocket beside them that is too small to drive in.

    Things that come and go count as they are at `time`. By default, only those that never go do.
    People cut nothing off.
    """
    workspace = scenario.workspace
    unmapped = workspace.unmapped + things_at(scenario, poses, time)
    if workspace.is_convex and not unmapped and working.all():
        return Unreachable()

    survey = survey_for(scenario)
    present = np.array([robot.presence == "present" for robot in scenario.robots])
    start = TeamState.of(scenario.robots)
    end = start.at(poses)
    reachable_before = _reachable_floors(survey, start, present, ())
    reachable_after = _reachable_floors(survey, end, working, unmapped)

    blockers = _blockers(end, working, unmapped)
    lost = unary_union(reachable_before).difference(unary_union([*blockers, *reachable_after]))
    smallest_radius = float((start.body + start.margin).min())
    beside_blockers = unary_union(blockers).buffer(smallest_radius)
    pieces = [
        piece
        for piece in pieces_of(lost)
        if _is_drivable(piece.difference(beside_blockers), smallest_radius)
    ]
    return Unreachable.of(pieces, survey.area)


def _blockers(team: TeamState, working: Mask, unmapped: tuple[Ring, ...]) -> list[Polygon]:
    """Return the shapes of the unmapped obstacles and of the robots that do not work."""
    shapes = [Polygon(ring) for ring in unmapped]
    for center, radius in zip(team.position[~working], team.body[~working]):
        shapes.append(Point(center.real, center.imag).buffer(radius))
    return shapes


def _is_drivable(floor: BaseGeometry, radius: float) -> bool:
    """Return whether a disk can drive further than its own width on a piece of floor."""
    boxes = [centers.bounds for centers in pieces_of(floor.buffer(-radius))]
    return any(math.dist(box[:2], box[2:]) > 2 * radius for box in boxes)


def _reachable_floors(
    survey: Survey, team: TeamState, moving: Mask, obstacles: tuple[Ring, ...]
) -> list[BaseGeometry]:
    """Return where the `moving` robots can go, with the others and `obstacles` in their way."""
    if not moving.any():
        return []
    radii = team.body + team.margin
    still_bodies = zip(team.position[~moving].tolist(), radii[~moving].tolist())
    obstructed = survey.around(still_bodies, obstacles)
    movers = zip(team.position[moving].tolist(), radii[moving].tolist())
    ranges = [obstructed.reach(radius).enter(position)[1] for position, radius in movers]
    distinct_ranges = dict.fromkeys(filter(None, ranges))
    return [each.floor for each in distinct_ranges]
