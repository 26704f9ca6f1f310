"""Takes a team in an empty convex room off a rest that any noise would end, such as a row.

When two robots slide opposite ways along their common edge, the edge turns, and each centroid
follows its robot. A rest is unstable if the centroids would outrun the robots.
"""

import cmath
import math
import zlib
from operator import sub

import numpy as np

from coverage_control.arrays import to_points
from coverage_control.geometry.density import evaluate, integrate
from coverage_control.geometry.polygons import clip, ring_planes
from coverage_control.planning.partition.interface import Goals, Shares
from coverage_control.planning.partition.power import PowerShares

_LOOK, _STILL = 0.7, 0.02
"""A team rests if it keeps within these metres for these seconds: twice fits in a verdict's 2 s."""
_NUDGE = 0.07
"""Metres by which a goal is moved: a little more than wakes a parked robot."""
_LASTS = 3.0
"""Seconds at a gain of 1, in which a differential drive turns sideways and goes most of the way."""
_ELSEWHERE = 0.25
"""Metres from its last rest beyond which a robot is at a new one, and may be nudged again."""
_ALONG = (np.arange(16) + 0.5) / 16


class Nudger:
    """The `Stage` that nudges the robots that one planner decides for."""

    def __init__(self, gain: float) -> None:
        self._lasts = _LASTS / min(gain, 1.0)
        self._looked: tuple[float, tuple[str, ...], list[complex]] = -math.inf, (), []
        self._time = -math.inf
        self._rests: dict[str, complex] = {}
        self._nudges: dict[str, tuple[complex, float]] = {}

    def advance(self, shares: Shares, goals: Goals, time: float, held: bool) -> None:
        """Do one control step's work, which is nearly always none."""
        if held or not isinstance(shares, PowerShares):  # Then this is no rest of the paper's law.
            self._rests.clear()
            self._nudges.clear()
            return
        team, (then, names, position) = shares.team, self._looked
        gap, self._time = time - self._time, time
        if 0 <= time - then < _LOOK - 1e-6 and gap < _LOOK / 2:  # A slow planner looks every time.
            return
        self._looked = time, team.names, team.position.tolist()
        self._nudges = {name: one for name, one in self._nudges.items() if time < one[1]}
        if names != team.names or max(map(abs, map(sub, self._looked[2], position))) > _STILL:
            return
        rows = shares.rows[goals.shared]
        pulls = goals.points[goals.shared] - team.position[rows]
        for row, pull in zip(rows.tolist(), pulls.tolist()):
            name, here = team.names[row], team.position.item(row)
            if abs(pull) < _NUDGE and abs(here - self._rests.get(name, math.inf)) > _ELSEWHERE:
                self._rests[name] = here
                if way := unstable_way(shares, row):
                    lean = (pull / way).real
                    sign = lean if abs(lean) > 1e-6 else zlib.crc32(name.encode()) % 2 - 0.5
                    self._nudges[name] = (
                        here + math.copysign(_NUDGE, sign) * way,
                        time + self._lasts,
                    )

    def revise(self, shares: Shares, goals: Goals) -> Goals:
        """Return the same goals, but for nudged robots that nothing else draws away yet."""
        if not self._nudges:
            return goals
        points, busy = goals.points.copy(), goals.busy.copy()
        for index in np.flatnonzero(goals.shared).tolist():
            name = shares.team.names[shares.rows.item(index)]
            at_rest = abs(points[index] - self._rests.get(name, math.inf)) < _NUDGE
            if name in self._nudges and at_rest:
                points[index], busy[index] = self._nudges[name][0], True
        return goals._replace(points=points, busy=busy)


def unstable_way(shares: Shares, row: int) -> complex:
    """Return the direction in which a robot's rest may be unstable, or 0 if there is none.

    An edge with the direction t adds t tᵀ ∫s²φ ds / (d m) to the centroid's derivative, where s is
    along it from the robot, d is the distance to the neighbor and m is the cell's mass. A neighbor
    that moves the other way adds as much again.
    """
    team, rings, others = shares.team, shares.outlines(row).sensor, shares.neighbors(row)
    others, here = others[team.covering[others]], team.position[row]
    if not rings or not len(others):
        return 0j
    ring = to_points(rings[0]) - here
    ring = ring[np.abs(np.roll(ring, -1) - ring) > 1e-6]
    if len(ring) < 3:
        return 0j
    cell = clip(*(part[:, None] for part in ring_planes(ring)))
    moments = integrate(shares.density, cell.edges(np.array([here]), np.ones(1, bool)), True)
    mass = moments.mass[0] * np.exp(moments.log_scale[0])
    sides = np.roll(ring, -1) - ring
    points, apart = ring[:, None] + sides[:, None] * _ALONG, team.position[others] - here
    along, middles = sides / np.abs(sides), (ring + sides / 2)[:, None]
    rivals = np.abs(middles - apart) ** 2 - team.sensor[others] ** 2
    lead = (rivals - np.abs(middles) ** 2 + team.sensor[row] ** 2) / np.abs(apart)
    spread = evaluate(shares.density, here + points) * (points / along[:, None]).real ** 2
    terms = spread.mean(axis=1) * np.abs(sides) / np.abs(apart)[lead.argmin(axis=1)]
    terms *= lead.min(axis=1) < 1e-6  # Any other edge is a wall.
    bias = complex(terms @ along**2)
    return cmath.rect(1.0, cmath.phase(bias) / 2) if terms.sum() + abs(bias) > mass > 0 else 0j
