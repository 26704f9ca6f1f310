"""The floor that a team could reach at the start of a run, and cannot reach at its end."""

import math

import numpy as np
from shapely.geometry import Point, Polygon
from shapely.geometry.base import BaseGeometry
from shapely.ops import unary_union

from coverage_control.arrays import Floats, Mask
from coverage_control.geometry.floor.model import Ring
from coverage_control.geometry.floor.outline import pieces_of
from coverage_control.geometry.floor.reach import Range
from coverage_control.geometry.floor.survey import Survey
from coverage_control.planning.partition.geodesic import survey_for
from coverage_control.planning.partition.team import TeamState
from coverage_control.scenario.model import Scenario
from coverage_control.simulation.unreachable import Unreachable


def cut_off(scenario: Scenario, poses: Floats, working: Mask) -> Unreachable:
    """Return the floor that the `working` robots, at their last `poses`, have lost.

    The start goes by the floor that the robots were told of, with the parked ones on it. At the
    end, unmapped things and all robots that do not work are in the way. The ground under those is
    left out, and so is any pocket beside them that is too small for a robot to drive in.
    """
    room = scenario.workspace
    if room.is_convex and not room.unmapped and working.all():
        return Unreachable()

    survey = survey_for(scenario)
    present = np.array([robot.presence == "present" for robot in scenario.robots])
    start = TeamState.of(scenario.robots)
    end = start.at(poses)
    before = _ranges(survey, start, present, ())
    after = _ranges(survey, end, working, room.unmapped)

    things = [Polygon(ring) for ring in room.unmapped]
    for place, radius in zip(end.position[~working], end.body[~working]):
        things.append(Point(place.real, place.imag).buffer(radius))
    kept = unary_union([*things, *(within.floor for within in after)])
    lost = unary_union([within.floor for within in before]).difference(kept)
    smallest = float((start.body + start.margin).min())
    beside_things = unary_union(things).buffer(smallest)
    pieces = [
        piece
        for piece in pieces_of(lost)
        if _has_room_to_drive(piece.difference(beside_things), smallest)
    ]
    return Unreachable.of(pieces, survey.area)


def _has_room_to_drive(piece: BaseGeometry, radius: float) -> bool:
    """Return whether a disk can drive further than its own width on a piece of floor."""

    boxes = [centers.bounds for centers in pieces_of(piece.buffer(-radius))]
    return any(math.dist(box[:2], box[2:]) > 2 * radius for box in boxes)


def _ranges(survey: Survey, team: TeamState, moving: Mask, things: tuple[Ring, ...]) -> list[Range]:
    """Return where the `moving` robots can go, among the other robots and some `things`."""
    if not moving.any():
        return []
    radii = team.body + team.margin
    bodies = zip(team.position[~moving].tolist(), radii[~moving].tolist())
    among = survey.around(bodies, things)
    movers = zip(team.position[moving].tolist(), radii[moving].tolist())
    ranges = [among.reach(radius).enter(place)[1] for place, radius in movers]
    return list(dict.fromkeys(filter(None, ranges)))
