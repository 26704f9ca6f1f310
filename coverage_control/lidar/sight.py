"""The law among obstacles that are known only as points.

As in Arslan and Koditschek's sensor-based navigation, half-planes separate the robot from the
points, and cut its free cell as walls do.
"""

import numpy as np

from coverage_control.arrays import Points
from coverage_control.geometry.polygons import HalfPlanes
from coverage_control.navigation.steering import Decision, move_to_constrained_centroid
from coverage_control.partition.diagrams import Block, diagrams_of, sides_of
from coverage_control.partition.team import TeamState

_ME = np.zeros(1, int)
_GIVE, _GIVE_PER_METRE = 0.005, 0.03
"""How far a plane stands before its point: enough for a corner between beams 1.5° apart.

It also lets one plane hide a whole flat wall, and keeps any two normals 14° apart.
"""


def give(distance: float) -> float:
    """Return how far short of a point at some distance its plane is drawn."""
    return _GIVE + _GIVE_PER_METRE * distance


def sight_planes(position: complex, points: Points) -> HalfPlanes:
    """Return at most 26 half-planes about `position`, [plane, 1], that shut out every point."""
    normals, offsets = [], []
    left = points - position
    left = left[np.argsort(np.abs(left))]
    while len(left):
        nearest = complex(left[0]) or 1e-12
        normals.append(nearest / abs(nearest))
        offsets.append(abs(nearest) - give(abs(nearest)))
        left = left[(left * normals[-1].conjugate()).real < offsets[-1]]
    return HalfPlanes(np.array(normals, complex)[:, None], np.array(offsets, float)[:, None])


def in_the_way(points: Points, start: complex, end: complex, radius: float) -> bool:
    """Whether a disk that slides from `start` to `end` runs into any point."""
    length = abs(end - start)
    local = (points - start) * ((end - start).conjugate() / (length + 1e-12))
    return bool(
        ((local.real > 0) & (np.abs(local - np.minimum(local.real, length)) < radius)).any()
    )


def joined(*parts: HalfPlanes) -> HalfPlanes:
    """Return one robot's half-planes, all in one."""
    return HalfPlanes(*map(np.concatenate, zip(*parts)))


def keeps_clear(team: TeamState, decision: Decision, planes: HalfPlanes) -> bool:
    """Whether row 0 and its target are both further than the turn margin from the planes."""
    way = decision.target[0] - team.position[0]
    room = planes.offsets - np.maximum((way * planes.normals.conj()).real, 0.0)
    return bool((room > team.body[0] + team.turn_margin[0]).all())


def steer(
    team: TeamState, decision: Decision, walls: HalfPlanes, goal: complex, gain: float
) -> Decision:
    """Return row 0's decision with the safe law applied anew, toward `goal` and within `walls`."""
    others = np.arange(1, len(team.position))[:, None]
    sides = sides_of(team, Block(_ME, others, np.zeros(1, bool)), walls)
    _, free, turn = diagrams_of(team, _ME, sides)
    position = team.position[_ME]
    steering = move_to_constrained_centroid(team, _ME, goal - position, free, turn, gain)
    return decision._replace(**steering._replace(target=position + steering.target)._asdict())
