"""The way of a robot's body to a goal, as its position, the bends, and the end."""

from itertools import pairwise

from coverage_control.geometry.floor.survey import Survey
from coverage_control.planning.partition.geodesic_shares import entry_of
from coverage_control.planning.partition.team import TeamState

_REACHED = 0.05
"""Metres from the nearest place for a body within which a goal is as good as on it."""

_MOST_LEAN = 0.3
"""Metres by which such a goal is moved toward the robot, to choose between two near places."""

_ASTRAY = 0.12
"""Metres off its way at which a robot looks for a new one: more than it swings wide at a bend."""

_REMEMBERED = 4096
"""Ways that are kept: a few for each robot of a large team."""


def way_to(survey: Survey, team: TeamState, row: int, goal: complex) -> list[complex]:
    """Return a robot's position, and the bends of its body's way to the place nearest a goal."""
    here, within = team.position.item(row), entry_of(survey, team, row)[1]
    if within is None:
        return [here, goal]
    end = within.nearest(goal)
    if (short := abs(end - goal)) > _REACHED:
        # Of two places that are about as near, it keeps to its own side, and does not dither.
        lean = min(0.5 * short, _MOST_LEAN)
        end = within.nearest(goal + (here - goal) * min(lean / abs(here - goal + 1e-12), 1))
    return [here, *within.way(within.nearest(here), end)[1:]]


def length_of(way: list[complex]) -> float:
    """Return the length of a way."""
    return sum(abs(end - start) for start, end in pairwise(way))


def point_along(way: list[complex], length: float) -> complex:
    """Return the point at some length along a way, or its end."""
    for start, end in pairwise(way):
        if (leg := abs(end - start)) > length:
            return start + (end - start) * length / leg
        length -= leg
    return way[-1]


class Ways:
    """Keeps each robot's ways for as long as it follows them.

    A search takes longer than all the rest of a step. Safety does not rest on a way: the free cells
    are found anew at every step.
    """

    def __init__(self) -> None:
        self._kept: dict[tuple[str, float, complex], tuple[Survey, list[complex]]] = {}

    def to(self, survey: Survey, team: TeamState, row: int, goal: complex) -> list[complex]:
        """Return what `way_to` does, or the rest of an earlier answer."""
        here = team.position.item(row)
        key = team.names[row], team.margin.item(row), goal
        known_survey, way = self._kept.get(key, (None, []))
        way = _rest_of(way, here) if known_survey is survey else []
        if not way:
            way = way_to(survey, team, row, goal)
            if len(self._kept) >= _REMEMBERED:
                self._kept.clear()
        self._kept[key] = survey, way
        return [here, *way[1:]]


def _rest_of(way: list[complex], here: complex) -> list[complex]:
    """Return a way from the start of the leg that a robot is on, or nothing if it is on none."""
    for index, (start, end) in enumerate(pairwise(way)):
        along = ((here - start) / (end - start + 1e-12)).real
        if along < 1 or index == len(way) - 2:
            nearest = start + (end - start) * min(max(along, 0.0), 1.0)
            return way[index:] if abs(here - nearest) < _ASTRAY else []
    return []
