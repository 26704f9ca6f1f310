"""The floor as a few hundred points of demand, on which a placement is quick to try."""

import math
from collections.abc import Generator
from typing import NamedTuple, TypeVar

import numpy as np

from coverage_control.arrays import Floats, Indices, Mask
from coverage_control.geometry.floor.paths import NO_WAY
from coverage_control.geometry.floor.survey import Survey
from coverage_control.planning.partition.geodesic_shares import Weights

_T = TypeVar("_T")
Work = Generator[float, None, _T]
"""A long job, which yields the effort of each short piece. A search for walks has 1."""

_EVEN = 0.05
"""The share of the points that is spread evenly, so that faint floor keeps a few."""
_FAINTEST = 1e-12
"""The least mass of a point over the greatest, which keeps sums within single precision."""


class Demand(NamedTuple):
    """Clusters of tiles, each with its `mass` and one of its `tiles`.

    `squares`, [cluster, place], are the squared walks from their centroids to some places.
    """

    tiles: Indices
    mass: Floats
    squares: Floats


def demand_of(
    survey: Survey, weights: Weights, covers: Mask, places: Indices, count: int
) -> Work[Demand]:
    """Return about `count` clusters of the tiles that some robot `covers`, [robot, tile].

    They are smaller where the density is high, as the cells of a good placement are.
    """
    tiles, left = survey.tiles, covers.sum(axis=0) > 0
    size = np.sqrt(weights.mass) * left
    size += _EVEN * size.sum() / left.sum() * left
    quota = size.sum() / count
    kinds = np.array(list({row.tobytes(): row for row in covers}.values()))
    seeds, masses, squares = [], [], []
    # Tiles of like size stay in their order, so that clusters are laid side by side.
    for seed in np.argsort(-np.round(np.log2(size + 1e-300)), kind="stable").tolist():
        if not left[seed]:
            continue
        walks = survey.walks(tiles.centers.item(seed))
        radius = tiles.size * math.sqrt(quota / size[seed])
        near = np.flatnonzero(left & (walks.distance <= radius))
        near = near[(kinds[:, near] == kinds[:, [seed]]).all(axis=0) & (near != seed)]
        near = np.append(seed, near[walks.distance[near].argsort(kind="stable")])
        near = near[: max(int(size[near].cumsum().searchsorted(quota, "right")), 1)]
        left[near] = False
        mass = weights.mass[near].sum()
        centroid = (walks.unfolded(near) @ weights.mass[near] + weights.first[near].sum()) / mass
        with np.errstate(all="ignore"):
            row = np.abs(walks.unfolded(places) - np.complex64(centroid)) ** 2
        row[walks.distance[places] > NO_WAY / 2] = NO_WAY
        seeds.append(seed)
        masses.append(mass)
        squares.append(row)
        yield 1.0
    relative = np.maximum(np.array(masses) / max(masses), _FAINTEST)
    return Demand(np.array(seeds), relative.astype(np.float32), np.array(squares, np.float32))
