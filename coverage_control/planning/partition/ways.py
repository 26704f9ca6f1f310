"""The shortest path of a robot's body to a goal, among walls.

Such a path is called a "way". It is a list of points: the robot's position, each bend, and the end.
Unlike the walks that decide who owns a tile, a way keeps the robot's radius and margin from walls.
"""

from itertools import pairwise
from weakref import ref

from coverage_control.geometry.floor.survey import Survey
from coverage_control.geometry.segments import nearest_on_segment
from coverage_control.planning.partition.team import TeamState
from coverage_control.planning.partition.tiling import entry_of

_AS_GOOD_AS_REACHED = 0.05
"""Metres by which a way may end short of its goal, and the robot still count as arrived there."""

_MOST_GOAL_SHIFT = 0.3
"""Metres by which a goal out of reach is moved toward the robot at most: about a robot's width."""

_MOST_DEVIATION = 0.12
"""Metres off its way at which a robot searches anew. That is more than it swings wide at a bend."""

_MOST_WAYS_KEPT = 4096
"""Ways in the cache before it is emptied: a few for each robot of a large team."""


def way_to(survey: Survey, team: TeamState, row: int, goal: complex) -> list[complex]:
    """Return a robot's way to the point nearest to `goal` that its body can reach."""
    here = team.position.item(row)
    body_range = entry_of(survey, team, row)[1]
    if body_range is None:
        return [here, goal]
    end = body_range.nearest(goal)
    shortfall = abs(end - goal)
    if shortfall > _AS_GOOD_AS_REACHED:
        # A goal inside a wall is about equally near to both its faces. Moving the goal toward the
        # robot picks the robot's own side every time, so that the robot does not dither.
        shift = min(0.5 * shortfall, _MOST_GOAL_SHIFT)
        fraction = min(shift / abs(here - goal + 1e-12), 1)
        end = body_range.nearest(goal + (here - goal) * fraction)
    return [here, *body_range.way(body_range.nearest(here), end)[1:]]


def length_of(way: list[complex]) -> float:
    """Return the length of a way, in metres."""
    return sum(abs(end - start) for start, end in pairwise(way))


def point_along(way: list[complex], length: float) -> complex:
    """Return the point that is `length` metres along a way, or its end if the way is shorter."""
    for start, end in pairwise(way):
        leg_length = abs(end - start)
        if leg_length > length:
            return start + (end - start) * length / leg_length
        length -= leg_length
    return way[-1]


class Ways:
    """A cache that keeps each robot's ways for as long as it follows them.

    A search for a way takes longer than all the rest of a control step. An outdated way cannot
    cause a contact, because the free cells are computed anew at every step.
    """

    def __init__(self) -> None:
        # A survey is held weakly, or goals that a robot has left would keep outdated ones alive.
        self._kept: dict[tuple[str, float, complex], tuple[ref[Survey], list[complex]]] = {}

    def to(self, survey: Survey, team: TeamState, row: int, goal: complex) -> list[complex]:
        """Return the rest of the robot's last way to this goal, or else search with `way_to`."""
        here = team.position.item(row)
        key = (team.names[row], team.margin.item(row), goal)
        last_survey, last_way = self._kept.get(key, (None, []))
        way = _remainder(last_way, here) if last_survey and last_survey() is survey else []
        if not way:
            way = way_to(survey, team, row, goal)
            if len(self._kept) >= _MOST_WAYS_KEPT:
                self._kept.clear()
        self._kept[key] = (ref(survey), way)
        return [here, *way[1:]]


def _remainder(way: list[complex], here: complex) -> list[complex]:
    """Return a way without the legs that a robot has passed, or nothing if it has left the way."""
    last_leg = len(way) - 2
    for index, (start, end) in enumerate(pairwise(way)):
        fraction_done = ((here - start) / (end - start + 1e-12)).real
        if fraction_done < 1 or index == last_leg:
            deviation = abs(here - nearest_on_segment(start, end, here))
            return way[index:] if deviation < _MOST_DEVIATION else []
    return []
