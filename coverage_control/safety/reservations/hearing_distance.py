"""What counts as near under `coordination: local`, and the areas that carry discovery."""

import math

from coverage_control.scenario.model import Scenario

WITHIN = 3.0
"""Seconds within which near robots are assumed to hear each other: six discovery requests."""

Area = tuple[int, int]

_UNLIMITED = 2.0
"""Metres a second allowed for, for a robot with no top speed: a brisk walk."""
_AHEAD = 1.5
"""Seconds of travel that a reservation holds on a fair radio."""
_LEAST_REACH = 0.25
"""Metres of reach that any robot gets, so that it can move at all."""
_POSE_ERROR = 0.1
"""Metres allowed for at least: the largest default `pose_error`."""
_SPACINGS = 2.5
"""The most that is near, in the spacing of a team that fills its room. It bounds the traffic."""


def area_width(scenario: Scenario) -> float | None:
    """Return how wide a team's areas are, or `None` if its discovery requests go to everyone."""
    return near_distance(scenario) if scenario.control.coordination == "local" else None


def near_distance(scenario: Scenario) -> float:
    """Return the distance between centers within which robots must hear each other.

    It lets every robot drive at its top speed, unless the team is dense or the radio short.
    It is rounded up to a power of √2, so that files which differ by a guest mostly agree.
    No default bound changes it, since those differ between the hosts of a team.
    """
    robots = scenario.robots + scenario.absent
    widest = max(robot.body_radius + max(robot.pose_error, _POSE_ERROR) for robot in robots)
    least = 2 * (widest + _LEAST_REACH)
    speeds = [r.max_speed if math.isfinite(r.max_speed) else _UNLIMITED for r in robots]
    xs, ys = zip(*scenario.workspace.boundary)
    spacing = math.sqrt((max(xs) - min(xs)) * (max(ys) - min(ys)) / len(robots))
    wished = max(least, min(2 * max(speeds) * (WITHIN + _AHEAD) + least, _SPACINGS * spacing))
    rounded = round(2 ** (math.ceil(2 * math.log2(wished)) / 2), 2)
    return min(rounded, scenario.network.range if scenario.network else math.inf)


def area_of(position: complex, near: float) -> Area:
    """Return the square, `near` wide, in which a robot at a wire position sends its requests."""
    return math.floor(position.real / near), math.floor(position.imag / near)


def areas_around(area: Area) -> list[Area]:
    """Return an area and the eight round it, which hold everyone who is near a robot in it."""
    return [(area[0] + dx, area[1] + dy) for dx in (-1, 0, 1) for dy in (-1, 0, 1)]
