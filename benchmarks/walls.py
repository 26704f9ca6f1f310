"""What walls add to the time of a step, and what a law's look at its cell adds to that.

python -m benchmarks.walls hospital.yaml

It takes a scenario, and its first eight robots. The empty room is the box round its floor.
"""

import argparse
import time
from dataclasses import replace

import numpy as np

from coverage_control import Law, Scenario, Seen, Simulation, load_scenario
from coverage_control.scenario import Workspace

MOST_FOR_WALLS, MOST_FOR_CELL = 5.0, 1.5
_ROBOTS, _STRETCHES, _STEPS = 8, 6, 200


class ToCentroid(Law):
    """Drives as `active` does."""

    def goal(self, seen: Seen) -> tuple[float, float]:
        """Return the centroid."""
        return seen.centroid


class ReadsCell(ToCentroid):
    """Drives the same, and looks at its cell."""

    def goal(self, seen: Seen) -> tuple[float, float]:
        """Return the centroid."""
        self.corners = len(seen.cell)
        return seen.centroid


def step_times(scenarios: list[Scenario]) -> list[float]:
    """Return the mean processor seconds of a step of each scenario. They are timed in turn."""
    simulations, seconds = list(map(Simulation, scenarios)), np.zeros(len(scenarios))
    for _ in range(_STRETCHES):
        for index, simulation in enumerate(simulations):
            began = time.process_time()
            for _ in range(_STEPS):
                simulation.step()
            seconds[index] += time.process_time() - began
    return (seconds / (_STRETCHES * _STEPS)).tolist()


def main() -> int:
    """Measure. The exit status is 1 if a ratio is above its bound."""
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("scenario")
    walled = load_scenario(parser.parse_args().scenario)
    walled = replace(walled, robots=walled.robots[:_ROBOTS])
    xs, ys = zip(*walled.workspace.boundary)
    box = ((min(xs), min(ys)), (max(xs), min(ys)), (max(xs), max(ys)), (min(xs), max(ys)))
    own = [
        replace(walled, control=replace(walled.control, law=law)) for law in (ToCentroid, ReadsCell)
    ]
    empty, walls = step_times([replace(walled, workspace=Workspace(box)), walled])
    blind, reading = step_times(own)
    print(f"walls: {1e3 * walls:.2f} ms a step, {walls / empty:.1f} times the empty room's")
    print(f"seen.cell: {1e3 * reading:.2f} ms a step, {reading / blind:.2f} times that without")
    return int(walls > MOST_FOR_WALLS * empty or reading > MOST_FOR_CELL * blind)


if __name__ == "__main__":
    raise SystemExit(main())
