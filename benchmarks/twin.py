"""What the scalar twin of the planner's array code saves one robot: `python -m benchmarks.twin`."""

import numpy as np

from benchmarks.work import Timer, cpu_time, medians, neighborhood
from coverage_control.planning.partition.power import PowerPartition
from coverage_control.planning.partition.team import TeamState
from coverage_control.planning.planner import make_planner
from coverage_control.scenario.model import Scenario


def planning(scenario: Scenario, scalar: bool) -> Timer:
    """Return a timer of one robot's partition, law and navigation."""
    team = TeamState.of(scenario.robots)
    planner = make_planner(scenario)
    planner.partition = PowerPartition(scenario, scalar)
    return lambda: cpu_time(lambda: planner.decide(team, np.zeros(1, int)))


def main() -> None:
    """Print the two forms' times, as the mean over ten neighborhoods."""
    for name, scalar in (("scalar", True), ("on arrays", False)):
        timers = [planning(neighborhood(seed), scalar) for seed in range(10)]
        print(f"{name}: {1e3 * np.mean(medians(timers, 2)):.2f} ms")


if __name__ == "__main__":
    main()
