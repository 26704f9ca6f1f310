"""The nearest place where a robot is out of the way."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from coverage_control.arrays import Floats, Mask, Points
from coverage_control.planning.navigation.lanes import Lane
from coverage_control.planning.partition.geodesic import GeodesicShares
from coverage_control.planning.partition.geodesic_shares import anchor_of, entry_of
from coverage_control.planning.partition.ways import way_to

_SPARE = 0.08
"""Metres by which a refuge clears a lane: a robot parks up to 5 cm short, and lanes shift."""
_RING = (
    np.array([0.5, 1, 1.5, 2, 2.7, 3.5])[:, None] * np.exp(np.arange(16) * np.pi / 8 * 1j)
).ravel()
"""Places about a robot, in its own radii, which are finer than tiles."""
_TAKEN, _TIGHT = 1.5, 0.5
"""Metres of further walk that are as bad as moving a teammate, and as a tile too near a wall."""
_TRIES, _WAYS = 16, 4
"""How many places are checked, and to how many a way is found, which keeps a step short."""
_BRUSH = 0.85
"""How far within two radii a way may pass a body. The free cell makes up the rest."""


class Request(NamedTuple):
    """The `lane` of the teammate in `row`, and the `width` by which one robot must clear it."""

    lane: Lane
    row: int
    width: float


def is_open(shares: GeodesicShares, row: int, lane: Lane, firm: Sequence[int]) -> bool:
    """Whether a robot's lane passes none of the bodies that will not make way for it."""
    team = shares.team
    radii = team.body + team.margin
    return not any(
        lane.meets(team.position.item(j), _BRUSH * (radii[row] + radii[j])) for j in firm
    )


def find_refuge(
    shares: GeodesicShares,
    index: int,
    goal: complex,
    requests: Sequence[Request],
    firm: Sequence[int],
    failed: Sequence[complex],
) -> complex | None:
    """Return a place off all lanes for the robot at `index` of the shares, if there is one.

    It is not beyond a `firm` row, nor near a place that has `failed`. Nor is it behind the goal
    of a lane, which would then block the way to the robot's own `goal`.
    """
    team, survey, row = shares.team, shares.survey, shares.rows.item(index)
    within = entry_of(survey, team, row)[1]
    if within is None:
        return None
    here, radii, centers = team.position.item(row), team.body + team.margin, survey.tiles.centers
    walk = survey.walks(anchor_of(team, row)).distance
    usable = within.covers.copy()
    for other in firm:
        usable &= walk < survey.walks(anchor_of(team, other)).distance + radii[row]
    ring = _RING * radii[row]
    normals, offsets = (part[:, index, None] for part in shares.walls)
    ring = here + ring[((ring * normals.conj()).real < offsets - 1.05 * radii[row]).all(axis=0)]
    tiles = np.flatnonzero(usable)
    places = np.concatenate([ring, centers[tiles]])
    scores = np.concatenate([np.abs(ring - here), walk[tiles] + _TIGHT * ~within.admits[tiles]])

    def walks_from(point: complex) -> Floats:
        far = survey.walks(within.nearest(point)).distance[tiles]
        return np.concatenate([np.abs(ring - point), far])

    good = _is_clear(places, requests, _SPARE)
    for other in firm:
        line, body = ring - here, team.position[other] - here
        passing = np.abs(line * np.clip((body / line).real, 0.0, 1.0) - body)
        good[: len(ring)] &= passing >= min(_BRUSH * (radii[row] + radii[other]), abs(body) - 1e-3)
    for lane, _, width in requests:
        if lane.whole and not lane.rank.depth and abs(goal - lane.points[-1]) > _BRUSH * width:
            to_end, to_goal = walks_from(lane.points[-1]), walks_from(goal)
            between = (to_end + to_goal).min(initial=np.inf)
            good &= to_end + between - to_goal > radii[row]
    for place in failed:
        good &= np.abs(places - place) > 2 * radii[row]
    for other in np.flatnonzero(np.arange(len(radii)) != row).tolist():
        scores += _TAKEN * (np.abs(places - team.position[other]) < radii[row] + radii[other])
    ways = 0
    for place in places[good][scores[good].argsort(kind="stable")[:_TRIES]].tolist():
        place = within.nearest(place)
        if ways < _WAYS and _is_clear(np.array([place]), requests, _SPARE / 2)[0]:
            ways += 1
            lane = Lane.along(requests[0].lane.rank, way_to(survey, team, row, place))
            if is_open(shares, row, lane, firm):
                return complex(place)
    return None


def _is_clear(places: Points, requests: Sequence[Request], spare: float) -> Mask:
    clear = np.ones(len(places), bool)
    for lane, _, width in requests:
        clear &= lane.distances(places) > width + spare
    return clear
