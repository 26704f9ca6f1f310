"""Nudges a team off an unstable rest, in an empty convex workspace.

Four robots that start in a row on the axis of a square stay in that row, each at the centroid of a
strip, though four quarters would cost half as much. The row is a saddle point of the cost, which
any noise would make the team leave. But a simulation may have no noise, and a robot ignores a goal
that is within a few centimetres. So when the team has come to rest, each robot tests whether its
rest is unstable. If so, its goal is moved a few centimetres, once, and the law does the rest.

Why a rest can be unstable: when two neighbors slide in opposite directions along the edge between
their cells, that edge turns, and each centroid follows its robot. If the centroids move further
than the robots did, the robots keep going.
"""

import cmath
import math
import zlib
from typing import NamedTuple

import numpy as np

from coverage_control.arrays import Floats, Indices, Points, to_points
from coverage_control.geometry.density import Density, evaluate, integrate
from coverage_control.geometry.polygons import clip, ring_planes
from coverage_control.planning.partition.interface import Goals, Shares
from coverage_control.planning.partition.power import PowerShares
from coverage_control.planning.partition.team import TeamState

_CHECK_INTERVAL = 0.7
"""Seconds between checks of whether the team is at rest. Two of these fit in the 2 s after which a
team that stands still is declared settled."""

_RESTING_DISTANCE = 0.02
"""Metres that no robot moves between two checks if the team is at rest. A settled team has the same
limit."""

_NUDGE_DISTANCE = 0.07
"""Metres by which a goal is moved: a little more than it takes to set a resting robot in motion."""

_NUDGE_DURATION = 3.0
"""Seconds for which a nudge lasts, at a gain of 1 or more. In that time a differential drive turns
sideways and drives most of the distance."""

_NEW_REST_DISTANCE = 0.25
"""Metres from its last rest beyond which a robot may be nudged again. It is several nudges, so a
robot that merely drifts back is left in peace."""

_EDGE_SAMPLES = (np.arange(16) + 0.5) / 16
"""Where along an edge the density is sampled to integrate it, as fractions of the edge's length."""


class _Nudge(NamedTuple):
    """The `goal` that replaces a robot's own until the time `ends_at`."""

    goal: complex
    ends_at: float


class Nudger:
    """The `Stage` that nudges the robots that one planner steers, at the control gain `gain`."""

    def __init__(self, gain: float) -> None:
        self._duration = _NUDGE_DURATION / min(gain, 1.0)
        self._stepped_at = -math.inf
        self._checked_at = -math.inf
        self._checked_names: tuple[str, ...] = ()
        self._checked_positions: Points = np.zeros(0, complex)
        self._rests: dict[str, complex] = {}  # Where each robot was last tested.
        self._nudges: dict[str, _Nudge] = {}

    def advance(self, shares: Shares, goals: Goals, time: float, held: bool) -> None:
        """Nudge the robots that have newly come to an unstable rest. Most steps have none."""
        if held or not isinstance(shares, PowerShares):
            # Robots that may not drive, or are among obstacles, are at no rest of the paper's law.
            self._rests.clear()
            self._nudges.clear()
            return
        if not self._is_check_due(time):
            return
        self._nudges = {name: nudge for name, nudge in self._nudges.items() if time < nudge.ends_at}
        if self._check_for_rest(shares.team, time):
            for row, goal in zip(shares.rows[goals.shared].tolist(), goals.points[goals.shared]):
                self._nudge_if_unstable(shares, row, complex(goal), time)

    def revise(self, shares: Shares, goals: Goals) -> Goals:
        """Return the goals with the nudges applied.

        A nudge no longer applies once the law's own goal has moved away from the rest.
        """
        if not self._nudges:
            return goals
        points = goals.points.copy()
        busy = goals.busy.copy()
        for index in np.flatnonzero(goals.shared).tolist():
            name = shares.team.names[shares.rows.item(index)]
            if name in self._nudges and abs(points[index] - self._rests[name]) < _NUDGE_DISTANCE:
                points[index] = self._nudges[name].goal
                busy[index] = True
        return goals._replace(points=points, busy=busy)

    def _is_check_due(self, time: float) -> bool:
        """Note the time of this step, and return whether to check for a rest in it."""
        # With steps this far apart, waiting for the next one could make the check too late.
        are_steps_slow = time - self._stepped_at >= _CHECK_INTERVAL / 2
        self._stepped_at = time
        return are_steps_slow or not 0 <= time - self._checked_at < _CHECK_INTERVAL - 1e-6

    def _check_for_rest(self, team: TeamState, time: float) -> bool:
        """Note where the robots are, and return whether the same ones were there last time."""
        is_at_rest = team.names == self._checked_names and bool(
            np.abs(team.position - self._checked_positions).max() <= _RESTING_DISTANCE
        )
        self._checked_at = time
        self._checked_names = team.names
        self._checked_positions = team.position.copy()
        return is_at_rest

    def _nudge_if_unstable(self, shares: Shares, row: int, goal: complex, time: float) -> None:
        """Test a robot that rests at its goal, unless it has been tested at this place before."""
        name = shares.team.names[row]
        position = shares.team.position.item(row)
        to_goal = goal - position
        is_new_rest = abs(position - self._rests.get(name, math.inf)) > _NEW_REST_DISTANCE
        if not (abs(to_goal) < _NUDGE_DISTANCE and is_new_rest):
            return
        self._rests[name] = position
        direction = unstable_direction(shares, row)
        if direction is None:
            return
        # Go to the side that the goal already leans to. With perfect symmetry the name decides,
        # so that robots go to both sides, and a run can be repeated.
        lean = (to_goal / direction).real
        if abs(lean) <= 1e-6:
            lean = 1.0 if zlib.crc32(name.encode()) % 2 else -1.0
        nudged_goal = position + math.copysign(_NUDGE_DISTANCE, lean) * direction
        self._nudges[name] = _Nudge(nudged_goal, time + self._duration)


def unstable_direction(shares: Shares, row: int) -> complex | None:
    """Return a unit vector along which a robot's rest may be unstable, or `None` if it is stable.

    When the robot moves, its centroid moves by a matrix times as much. An edge with the direction t
    adds t tᵀ w / m to that matrix. Here m is the cell's mass and w = ∫s²φ ds / d, where s runs
    along the edge from the point nearest to the robot, and d is the distance to the neighbor. A
    neighbor that moves the opposite way adds as much again. The rest is unstable if the largest
    eigenvalue of the sum is over 1.

    With t as a complex number, that eigenvalue is (Σw + |Σwt²|) / m, and its eigenvector has half
    the angle of Σwt².
    """
    team = shares.team
    position = team.position[row]
    neighbors = shares.neighbors(row)
    neighbors = neighbors[team.covering[neighbors]]
    corners = _cell_corners(shares, row)
    if len(corners) < 3 or not len(neighbors):
        return None
    edges = np.roll(corners, -1) - corners
    weights = _edge_weights(shares, row, neighbors, corners, edges)
    anisotropy = complex(weights @ (edges / np.abs(edges)) ** 2)
    if weights.sum() + abs(anisotropy) > _cell_mass(shares.density, position, corners) > 0:
        return cmath.rect(1.0, cmath.phase(anisotropy) / 2)
    return None


def _cell_corners(shares: Shares, row: int) -> Points:
    """Return the distinct corners of a robot's sensor cell, relative to the robot."""
    rings = shares.outlines(row).sensor
    if not rings:
        return np.zeros(0, complex)
    corners = to_points(rings[0]) - shares.team.position[row]
    return corners[np.abs(np.roll(corners, -1) - corners) > 1e-6]


def _cell_mass(density: Density, position: complex, corners: Points) -> float:
    """Return the density's mass in a convex cell whose corners are relative to `position`."""
    normals, offsets = ring_planes(corners)
    cell = clip(normals[:, None], offsets[:, None])
    moments = integrate(density, cell.edges(np.array([position]), np.ones(1, bool)), True)
    return float(moments.mass[0] * np.exp(moments.log_scale[0]))


def _edge_weights(
    shares: Shares, row: int, neighbors: Indices, corners: Points, edges: Points
) -> Floats:
    """Return w = ∫s²φ ds / d for each edge of a robot's cell, and 0 for one that is a wall."""
    team = shares.team
    position = team.position[row]
    to_neighbors = team.position[neighbors] - position
    distances = np.abs(to_neighbors)

    # An edge is shared with the neighbor whose power distance at its middle equals the robot's.
    middles = (corners + edges / 2)[:, None]
    their_power = np.abs(middles - to_neighbors) ** 2 - team.weight[neighbors]
    own_power = np.abs(middles) ** 2 - team.weight[row]
    mismatch = (their_power - own_power) / distances  # [edge, neighbor], in metres
    is_shared = mismatch.min(axis=1) < 1e-6
    neighbor_distances = distances[mismatch.argmin(axis=1)]

    lengths = np.abs(edges)
    samples = corners[:, None] + edges[:, None] * _EDGE_SAMPLES
    along_edge = (samples / (edges / lengths)[:, None]).real
    integrand = evaluate(shares.density, position + samples) * along_edge**2
    return integrand.mean(axis=1) * lengths / neighbor_distances * is_shared
