"""How a whole team shares the floor, as an onlooker would draw it."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from coverage_control.arrays import Floats, to_pairs
from coverage_control.geometry.polygons import clip
from coverage_control.planning.partition.diagrams import SENSOR, SHORTEST_EDGE
from coverage_control.planning.partition.geodesic import GeodesicShares
from coverage_control.planning.partition.interface import Shares
from coverage_control.planning.partition.power import PowerShares
from coverage_control.scene.colors import robot_color, to_hex
from coverage_control.scene.layers import Shape


class SharedFloor(NamedTuple):
    """The tinted shares with their borders, and for each row the rows whose shares it borders."""

    shapes: list[Shape]
    neighbors: dict[int, list[int]]


def shared_floor(shares: Shares) -> SharedFloor:
    """Return the picture of a team's shares."""
    if isinstance(shares, PowerShares):
        pieces, neighbors = _power_cells(shares)
        borders = [np.vstack([ring, ring[:1]]) for rings in pieces.values() for ring in rings]
    else:
        assert isinstance(shares, GeodesicShares)
        pieces = {row: shares.cell(row) for row in shares.rows.tolist()}
        # Each share's outline is simplified by itself, so two that meet would show as two lines.
        borders, pairs = shares.borders()
        neighbors = defaultdict(list)
        for one, other in pairs:
            neighbors[one].append(other)
            neighbors[other].append(one)
    tints = [Shape("shares", pieces[row], to_hex(robot_color(row))) for row in sorted(pieces)]
    return SharedFloor([*tints, Shape("borders", borders)], neighbors)


def _power_cells(shares: PowerShares) -> tuple[dict[int, list[Floats]], dict[int, list[int]]]:
    """Return the sensor cells that are not empty, and their neighbors, by row."""
    pieces = {}
    neighbors = {}
    for block, sides, _ in shares.parts:
        cells = clip(sides.normals, sides.offsets[SENSOR])
        # The room's walls come first among a cell's sides, and then one side for each other robot.
        is_bordered = cells.lengths[len(sides.normals) - len(block.others) :] > SHORTEST_EDGE
        for column, row in enumerate(block.rows.tolist()):
            if len(vertices := cells.vertices(column)):
                pieces[row] = [to_pairs(shares.team.position[row] + vertices)]
                neighbors[row] = block.others[is_bordered[:, column], column].tolist()
    return pieces, neighbors
