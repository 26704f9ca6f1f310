"""Whether a run ends, and whether what it then says of itself is true."""

import math

import numpy as np

from coverage_control import Scenario, Simulation
from coverage_control.simulation.engine import time_limit
from coverage_control.status import MOVING

_AFTER = 15.0
"""Seconds for which a run goes on after its end, to see whether the team stays at rest."""

_STILL = 0.1
"""Metres that a robot at rest may move in that time."""


def must_end(scenario: Scenario) -> bool:
    """Whether the law is built in, and nothing is left to learn of the density in the end."""
    return ":" not in scenario.control.law_name


def has_ended(simulation: Simulation) -> bool:
    """Whether `simulate` would stop here."""
    return simulation.over or simulation.time >= time_limit(simulation.scenario)


def is_held_by_a_fault(simulation: Simulation) -> bool:
    """Whether a fault never heals, and the team has stood still and waited for a long time."""
    lasting = any(
        math.isinf(fault.until) and fault.kind not in ("crash", "restart")
        for fault in simulation.scenario.faults
    )
    return lasting and all(s is None or s.state != MOVING for s in simulation.statuses)


def stays_at_rest(simulation: Simulation) -> bool:
    """Go on with a run, and return whether the true poses stay where they are."""
    start, end = simulation.poses[:, :2].copy(), simulation.time + _AFTER
    while simulation.time < end:
        simulation.step()
        if np.linalg.norm(simulation.poses[:, :2] - start, axis=1).max() > _STILL:
            return False
    return True
