"""The assumption of `coordination: local`: which robots must hear each other, and how soon.

The safety argument for `local` assumes that two running robots which are near each other hear each
other within `HEARING_SECONDS` seconds. This module works out the distance that counts as near. Any
distance is safe if the radio lives up to it, because horizons are cut to fit it (see horizon.py). A
short one only makes robots drive slowly. See the section on `local` in docs/coordination.md.

Terms:
    near: Within `near_distance` of each other, from center to center.
    area: One square of a grid over the floor, as wide as the near distance. A robot sends its
        discovery requests to its own area, and listens to that and the eight round it. So it hears
        every robot that is near, and its traffic does not grow with the size of the team.
"""

import math

from coverage_control.scenario.model import Scenario

HEARING_SECONDS = 3.0
"""Seconds within which near robots are assumed to hear each other: six discovery requests."""

Area = tuple[int, int]
"""The column and the row of an area."""

_SPEED_IF_UNLIMITED = 2.0
"""Metres a second that are allowed for if a robot has no top speed: a brisk walk."""

_RESERVED_SECONDS = 1.5
"""Seconds of driving that a reservation holds on a fair radio. A horizon must hold that too."""

_LEAST_REACH = 0.25
"""Metres of horizon that every robot gets, so that it can move at all."""

_LEAST_POSE_ERROR = 0.1
"""Metres of pose error that are always allowed for: the largest default of `pose_error`.

The hosts of one team may choose different defaults, and must still agree on what is near.
"""

_MAX_SPACINGS = 2.5
"""The longest near distance, in units of the spacing of a team that is spread over its workspace.

It bounds how many robots are near each other, and so the traffic.
"""


def near_distance(scenario: Scenario) -> float:
    """Return the distance between centers within which robots must hear each other, in metres.

    It is long enough for two robots to drive toward each other at top speed, unless the team is
    dense or the radio's range is shorter.
    """
    robots = scenario.robots + scenario.absent
    widest = max(robot.body_radius + max(robot.pose_error, _LEAST_POSE_ERROR) for robot in robots)
    least = 2 * (widest + _LEAST_REACH)

    top_speed = max(
        robot.max_speed if math.isfinite(robot.max_speed) else _SPEED_IF_UNLIMITED
        for robot in robots
    )
    for_top_speed = 2 * top_speed * (HEARING_SECONDS + _RESERVED_SECONDS) + least

    xs, ys = zip(*scenario.workspace.boundary)
    spacing = math.sqrt((max(xs) - min(xs)) * (max(ys) - min(ys)) / len(robots))
    wished = max(least, min(for_top_speed, _MAX_SPACINGS * spacing))

    # All robots must arrive at the same distance, even if one file lists a robot more than the
    # others. Rounding up to a power of √2 achieves that in most cases.
    rounded = round(2 ** (math.ceil(2 * math.log2(wished)) / 2), 2)
    radio_range = scenario.network.range if scenario.network else math.inf
    return min(rounded, radio_range)


def area_width(scenario: Scenario) -> float | None:
    """Return the width of a team's areas, or `None` if its discovery requests go to everyone."""
    return near_distance(scenario) if scenario.control.coordination == "local" else None


def area_of(position: complex, near: float) -> Area:
    """Return the area that holds a position, as messages give it, if areas are `near` wide."""
    return math.floor(position.real / near), math.floor(position.imag / near)


def areas_around(area: Area) -> list[Area]:
    """Return an area and the eight round it, which hold everyone who is near a robot in it."""
    column, row = area
    return [(column + dx, row + dy) for dx in (-1, 0, 1) for dy in (-1, 0, 1)]
