"""The two functions that stand between a law's `seen` and a policy, in training and on a robot."""

import math

import numpy as np
from numpy.typing import ArrayLike, NDArray

from coverage_control.plugins.law import Goal, Seen

_NEIGHBORS = 6
"""How many of the nearest neighbors are observed: as many as a cell has on average."""

_COMPASS = np.array([(math.cos(angle), math.sin(angle)) for angle in np.arange(8) * math.tau / 8])
"""The eight directions in which the share and the density are observed, anticlockwise from x."""

_PROBE_DISTANCE = 0.5
"""Metres from the robot at which the density is observed: a few body radii."""

_DEFAULT_SPEED = 1.0
"""Metres a second that a full action means for a robot with no `max_speed`."""

OBSERVATION_SIZE = 8 + 2 * len(_COMPASS) + 4 * _NEIGHBORS


def observation(seen: Seen) -> NDArray[np.float32]:
    """Return what a policy observes: 48 numbers, which docs/laws.md lists."""
    x, y, heading = seen.pose
    here = np.array([x, y])
    own = [math.cos(heading), math.sin(heading), seen.robot.body_radius, _top_speed(seen)]
    own += [math.log1p(seen.mass), float(bool(seen.cell))]
    corners = np.array(seen.cell or [here]) - here
    extents = (corners @ _COMPASS.T).max(axis=0)
    densities = seen.density(*(here + _PROBE_DISTANCE * _COMPASS).T)
    neighbors = np.zeros((_NEIGHBORS, 4))
    for slot, other in zip(neighbors, seen.neighbors):
        slot[:] = *(other.position - here), other.body_radius, other.covering
    parts = [seen.centroid - here, own, extents, densities / (densities.max() or 1.0), *neighbors]
    return np.concatenate(parts).astype(np.float32)


def goal_of_action(seen: Seen, action: ArrayLike) -> Goal:
    """Return the goal for an action: (vx, vy) in the world's frame, as shares of the top speed."""
    return Goal(velocity=np.clip(np.asarray(action, float), -1.0, 1.0) * _top_speed(seen))


def _top_speed(seen: Seen) -> float:
    speed: float = seen.robot.max_speed
    return speed if math.isfinite(speed) else _DEFAULT_SPEED
