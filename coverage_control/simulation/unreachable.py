"""The floor that no robot of a team can get to from where it starts."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from shapely.geometry import Polygon

from coverage_control.arrays import Floats
from coverage_control.planning.partition.geodesic import survey_for
from coverage_control.planning.partition.team import TeamState
from coverage_control.planning.partition.tiling import entry_of
from coverage_control.scenario.model import Scenario


class Unreachable(NamedTuple):
    """An `area` in square metres, its `share` of the floor, and its `pieces`, the largest first.

    A piece is its outline and then its holes, each as (k, 2) vertices.
    """

    area: float = 0.0
    share: float = 0.0
    pieces: tuple[list[Floats], ...] = ()

    @classmethod
    def of(cls, pieces: Sequence[Polygon], floor_area: float) -> "Unreachable":
        """Return the record of some pieces of a floor."""
        area = float(sum(piece.area for piece in pieces))
        outlines = tuple(
            [np.array(ring.coords)[:-1] for ring in (piece.exterior, *piece.interiors)]
            for piece in pieces
        )
        return cls(area, area / floor_area, outlines)


def unreachable(scenario: Scenario) -> Unreachable:
    """Return what is walled off, or behind passages too narrow for all. It is in no cost."""
    if scenario.workspace.is_convex:
        return Unreachable()

    survey = survey_for(scenario)
    team = TeamState.of(scenario.robots)
    ranges = dict.fromkeys(entry_of(survey, team, row)[1] for row in range(len(team.body)))
    return Unreachable.of(survey.beyond(filter(None, ranges)), survey.area)
