"""What each plain-number twin of array code saves one robot: `python -m benchmarks.twins`."""

from collections.abc import Callable
from contextlib import nullcontext
from unittest.mock import patch

import numpy as np

from benchmarks.work import cpu_time, medians, neighborhood
from coverage_control.planning.partition.power import PowerPartition
from coverage_control.planning.partition.team import TeamState
from coverage_control.planning.planner import make_planner
from coverage_control.safety import filter as safety
from coverage_control.safety.lanes import ARRAYS
from coverage_control.scenario.model import Scenario

Work = Callable[[], object]
_ME = np.zeros(1, int)


def planning(scenario: Scenario, plain: bool) -> Work:
    """Return one robot's partition, law and navigation."""
    team, planner = TeamState.of(scenario.robots), make_planner(scenario)
    planner.partition = PowerPartition(scenario, plain)
    return lambda: planner.decide(team, _ME)


def filtering(scenario: Scenario, plain: bool) -> Work:
    """Return one robot's safety filter."""
    team = TeamState.of(scenario.robots)
    decision, heading = make_planner(scenario).decide(team, _ME), team.heading[:1]
    with nullcontext() if plain else patch.object(safety, "NUMBERS", ARRAYS._replace()):
        guard = safety.SafetyFilter(scenario.robots[:1], scenario, hold=0.2)
    walls = [guard.wall_bounds(team.position[:1])]
    return lambda: guard.commit(guard.confine(guard.shape(decision, heading), heading, walls))


def main() -> None:
    """Print the two forms' times."""
    scenarios = [neighborhood(seed) for seed in range(10)]
    print("| twin | in plain numbers | on arrays |\n|---|---|---|")
    for name, make in {
        "cells, centroid and steering: `plain.py` and `rings.py`": planning,
        "the safety filter: `lanes.py`": filtering,
    }.items():
        forms = [[make(scenario, plain) for scenario in scenarios] for plain in (True, False)]
        timers = [
            lambda works=works: float(np.mean([cpu_time(w) for w in works])) for works in forms
        ]
        print(f"| {name} |", " | ".join(f"{1e3 * t:.2f} ms" for t in medians(timers, 3)), "|")


if __name__ == "__main__":
    main()
