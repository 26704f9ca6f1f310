"""Picks, from many sample points, those that are on the floor or in one robot's share.

Exploration and the `limited_range` law use this to list the points that a robot might drive to.
"""

import numpy as np
from scipy.cluster.vq import vq
from shapely.geometry import MultiPolygon

from coverage_control.arrays import Floats, Mask, Points, to_pairs
from coverage_control.geometry.containment import contains
from coverage_control.geometry.floor.model import Workspace
from coverage_control.geometry.floor.outline import floor_of
from coverage_control.planning.partition.geodesic import GeodesicShares
from coverage_control.planning.partition.interface import Shares

_NEAR_TEAMMATES = 8
"""Teammates that are compared first. A Voronoi cell has about six neighbors, so few points stay."""


def on_floor(workspace: Workspace, points: Points) -> Mask:
    """Return which points are inside the boundary, and outside all obstacles and keepout zones."""
    return contains(MultiPolygon(floor_of(workspace.boundary, workspace.closed)), points)


def points_of_share(shares: Shares, row: int, points: Points) -> tuple[Points, Floats]:
    """Return sample points of one robot's part of the floor, and its distance to each.

    With power cells, they are those of `points` to which no covering teammate is nearer. Sensor
    radii play no part in that. Among walls `points` is ignored: the result is the centers of the
    robot's own tiles, which it is sure to have a way to, and the walking distances.
    """
    if isinstance(shares, GeodesicShares):
        tiling = shares.tiling
        tiles = (tiling.owner == row).nonzero()[0]
        return tiling.survey.tiles.centers[tiles], tiling.claims[row].walks.distance[tiles]
    team = shares.team
    here = team.position.item(row)
    teammates = team.position[team.covering & (np.arange(len(team.position)) != row)]
    teammates = teammates[np.abs(teammates - here).argsort()]
    for rivals in (teammates[:_NEAR_TEAMMATES], teammates[_NEAR_TEAMMATES:]):
        if len(rivals) and len(points):
            # For so few sites, SciPy's `vq` finds the nearest several times faster than a k-d tree.
            sites = to_pairs(np.append(here, rivals))
            nearest_site, _ = vq(to_pairs(points), sites, check_finite=False)
            points = points[nearest_site == 0]
    return points, np.abs(points - here)
