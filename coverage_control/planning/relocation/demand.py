"""A coarse copy of the density, on which the cost of a placement is quick to compute.

The floor has thousands of tiles, and a search tries hundreds of placements. So the tiles are merged
into a few hundred clusters, and each cluster becomes one *demand point*, as in a facility location
problem. The walking distance from every demand point to every candidate site is computed once.
"""

import math
from typing import NamedTuple

import numpy as np

from coverage_control.arrays import Floats, Indices, Mask
from coverage_control.geometry.floor.paths import NO_WAY, Walks
from coverage_control.geometry.floor.survey import Survey
from coverage_control.planning.partition.tiling import Weights
from coverage_control.planning.relocation.work import FLOOR_SEARCH_EFFORT, Work

_EVEN_FRACTION = 0.05
"""About what fraction of the points is spread evenly, whatever the density, so that floor of little
importance still has a few."""

_MIN_RELATIVE_MASS = 1e-12
"""The least mass of a point, relative to the greatest. It keeps sums within the range of single
precision."""


class Demand(NamedTuple):
    """The demand points.

    Attributes:
        tiles: For each point, one tile of its cluster.
        mass: The density's mass in each cluster, relative to the greatest.
        squared_distances: The squared walking distances from the clusters' centroids to the
            candidate sites, indexed [point, candidate].
    """

    tiles: Indices
    mass: Floats
    squared_distances: Floats


def demand_of(
    survey: Survey, weights: Weights, covers: Mask, candidates: Indices, count: int
) -> Work[Demand]:
    """Merge the tiles that some robot can cover into demand points.

    Clusters are smaller where the density is high, as the cells of a good placement are.

    Args:
        survey: The floor.
        weights: The density on its tiles.
        covers: Which tiles each robot can cover, indexed [robot, tile].
        candidates: The tiles that are tried as sites.
        count: About how many points are wanted.
    """
    is_unclustered = np.asarray(covers.any(axis=0))
    importance = _importance_of_tiles(weights, is_unclustered)
    quota = importance.sum() / count  # How much importance goes into one cluster.
    distinct_covers = np.array(list({row.tobytes(): row for row in covers}.values()))
    seeds = []
    masses = []
    squared_distances = []
    for seed in _most_important_first(importance):
        if not is_unclustered[seed]:
            continue
        walks = survey.walks(survey.tiles.centers.item(seed))
        radius = survey.tiles.size * math.sqrt(quota / importance[seed])
        nearby = np.flatnonzero(is_unclustered & (walks.distance <= radius))
        # A cluster goes to one robot as a whole, so the same robots must cover all its tiles.
        is_alike = (distinct_covers[:, nearby] == distinct_covers[:, [seed]]).all(axis=0)
        cluster = _grow_cluster(seed, nearby[is_alike], walks, importance, quota)
        is_unclustered[cluster] = False
        seeds.append(seed)
        masses.append(weights.mass[cluster].sum())
        squared_distances.append(_squared_distances(cluster, candidates, walks, weights))
        yield FLOOR_SEARCH_EFFORT
    relative_masses = np.maximum(np.array(masses) / max(masses), _MIN_RELATIVE_MASS)
    return Demand(
        tiles=np.array(seeds),
        mass=relative_masses.astype(np.float32),
        squared_distances=np.array(squared_distances, np.float32),
    )


def _importance_of_tiles(weights: Weights, is_covered: Mask) -> Floats:
    """Return how many demand points each tile deserves, up to a common factor.

    In an optimal placement in the plane, the number of robots per area goes with the square root of
    the density. The points are spread in the same way.
    """
    importance = np.sqrt(weights.mass) * is_covered
    return importance + _EVEN_FRACTION * importance.sum() / is_covered.sum() * is_covered


def _most_important_first(importance: Floats) -> list[int]:
    """Return the tiles in the order in which they may start a cluster.

    Importance is rounded to a power of two. Tiles of like importance then keep their order on the
    floor, so that clusters are laid side by side and leave few scraps between them.
    """
    level = np.round(np.log2(importance + 1e-300))
    return list(np.argsort(-level, kind="stable").tolist())


def _grow_cluster(
    seed: int, available: Indices, walks: Walks, importance: Floats, quota: float
) -> Indices:
    """Return the `seed` tile, and as many of the nearest available ones as fit in the quota."""
    others = available[available != seed]
    nearest_first = np.append(seed, others[walks.distance[others].argsort(kind="stable")])
    size = int(importance[nearest_first].cumsum().searchsorted(quota, "right"))
    return nearest_first[: max(size, 1)]


def _squared_distances(
    cluster: Indices, candidates: Indices, walks: Walks, weights: Weights
) -> Floats:
    """Return the squared walking distances from a cluster's centroid to the candidate sites.

    `walks` start at the cluster's seed tile. With each path pulled straight, distances from the
    nearby centroid are straight lines too, so no second search of the floor is needed.
    """
    mass = weights.mass[cluster]
    centroid = (walks.unfolded(cluster) @ mass + weights.first[cluster].sum()) / mass.sum()
    with np.errstate(all="ignore"):  # A site that cannot be reached may overflow here.
        squared = np.abs(walks.unfolded(candidates) - np.complex64(centroid)) ** 2
    squared[walks.distance[candidates] > NO_WAY / 2] = NO_WAY
    return squared
