"""Finds whether robots that are out of action cut a convex, empty workspace in two.

Such robots are obstacles. Several that stand too close together for a teammate to pass between form
an "island". While every island can be driven round, the paper's power cells still serve. If one
reaches from wall to wall, a power cell could lie on its far side, so `PowerPartition` shares out
the floor by walking distance instead.
"""

from itertools import combinations
from typing import NamedTuple

import numpy as np
from scipy.sparse.csgraph import connected_components

from coverage_control.arrays import Floats, Indices, Mask, Points
from coverage_control.geometry.polygons import HalfPlanes
from coverage_control.planning.partition.team import TeamState

_CORNER_REACH = 1.5
"""How near to a corner a body must be to shut off that corner alone, in multiples of its reach.

A body that reaches both walls of a square corner is at most √2 reaches from it. This rounds up.
"""


class Island(NamedTuple):
    """Robots that are out of action, and that no working robot can pass between.

    Attributes:
        rows: The robots.
        splits_floor: Whether they reach from wall to wall, and shut off more than a corner.
    """

    rows: Indices
    splits_floor: bool


def islands_of(team: TeamState, boundary: HalfPlanes) -> list[Island]:
    """Group the robots that are not covering. A gap is shut if the widest teammate cannot pass."""
    if team.covering.all() or not team.covering.any():
        return []
    all_radii = team.body + team.margin
    passage_width = 2 * all_radii[team.covering].max()
    rows = np.flatnonzero(~team.covering)
    position = team.position[rows]
    radii = all_radii[rows]
    linked = np.abs(position[:, None] - position) < radii[:, None] + radii + passage_width
    labels = _component_labels(linked)
    reach = radii + passage_width
    return [
        Island(rows[members], _splits_floor(position[members], reach[members], boundary))
        for members in (labels == label for label in np.unique(labels))
    ]


def _component_labels(linked: Mask) -> Indices:
    """Label the connected components of a graph in which every node is linked to itself."""
    if np.count_nonzero(linked) == len(linked):
        # Lone bodies are the usual case. SciPy's call would add 0.1 ms to each control step.
        return np.arange(len(linked))
    return connected_components(linked, directed=False)[1]


def _splits_floor(position: Points, reach: Floats, boundary: HalfPlanes) -> bool:
    """Whether an island blocks the way along two walls, away from the corner where those meet.

    A body blocks the way along a wall that is within its `reach`: its radius plus one passage.
    """
    to_walls = boundary.offsets - (position[:, None] * boundary.normals.conj()).real
    blocked_walls = (to_walls < reach[:, None]).any(axis=0).nonzero()[0]
    return any(
        (np.abs(_corner(boundary, *pair) - position) > _CORNER_REACH * reach).all()
        for pair in combinations(blocked_walls.tolist(), 2)
    )


def _corner(boundary: HalfPlanes, one: int, other: int) -> complex:
    """Return where the lines of two walls meet, which is at infinity if they are parallel."""
    normals = boundary.normals[[one, other]]
    offsets = boundary.offsets[[one, other]]
    sine = (normals[0].conjugate() * normals[1]).imag
    if abs(sine) < 1e-9:
        return complex(np.inf)
    return complex(1j * (offsets[1] * normals[0] - offsets[0] * normals[1]) / sine)
