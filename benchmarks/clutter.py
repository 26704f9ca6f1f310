"""Random TurtleBot teams among unmapped boxes, with their lidars and without.

python -m benchmarks.clutter --runs 30             the sweep
python -m benchmarks.clutter --room table          the same in a bundled scenario's room
python -m benchmarks.clutter --first 17 --runs 1   replay one seed
"""

import argparse
import math
from dataclasses import replace

import numpy as np

from benchmarks.teams import floor_of, hot_spots, place_in, scatter, square
from coverage_control.arrays import to_pairs
from coverage_control.scenario import MODELS, load_scenario
from coverage_control.scenario.model import Control, Robot, Scenario, Workspace
from coverage_control.simulation.engine import Simulation, simulate

BOXES = 5
BLIND_SECONDS = 20.0


def random_scenario(seed: int, room: Workspace) -> Scenario:
    """Return one to three TurtleBots, two hot spots, and boxes that may overlap or hide them."""
    rng = np.random.default_rng(seed)
    floor, boxes = floor_of(room), []
    for _ in range(BOXES):
        x, y = rng.uniform(0.05, 0.5, 2)
        corners = np.array([x + 1j * y, -x + 1j * y, -x - 1j * y, x - 1j * y])
        corners = complex(*place_in(rng, floor)) + corners * np.exp(1j * rng.uniform(0, math.pi))
        boxes.append(tuple(map(tuple, to_pairs(corners).tolist())))
    models = rng.choice(list(MODELS), rng.integers(1, 4))
    team = [Robot(f"r{i + 1}", (0, 0, 0), **vars(MODELS[name])) for i, name in enumerate(models)]
    robots = scatter(rng, replace(room, obstacles=(*room.obstacles, *boxes)), team)
    density = hot_spots(rng, room, 2, (0.3, 0.8))
    return Scenario(replace(room, unmapped=tuple(boxes)), robots, density, Control(rate=10.0))


def touches_when_blind(scenario: Scenario) -> bool:
    """Whether the same team, with no lidars, soon runs into something."""
    robots = tuple(replace(robot, lidar=None) for robot in scenario.robots)
    simulation = Simulation(replace(scenario, robots=robots))
    while simulation.time < BLIND_SECONDS and not simulation.recorder.checker.contacts:
        simulation.step()
    return bool(simulation.recorder.checker.contacts)


def main() -> int:
    """Run the sweep. The exit status is 1 if a team with lidars had a contact."""
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--runs", type=int, default=30)
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--room", help="a scenario whose room to use, in place of a 5 m square")
    args = parser.parse_args()
    room = load_scenario(args.room).workspace if args.room else square(5.0)
    runs, blind = [], 0
    for seed in range(args.first, args.first + args.runs):
        scenario = random_scenario(seed, room)
        runs.append(run := simulate(scenario, seed=seed))
        blind += touches_when_blind(scenario)
        end = "settled" if run.converged else "NOT settled"
        print(f"seed {seed}: {end} at {run.time:.0f} s, gap {run.min_clearance:.3f} m", flush=True)
    touched = sum(run.collisions > 0 for run in runs)
    print(
        f"with lidars: contact in {touched} of {len(runs)},"
        f" {sum(run.converged for run in runs)} settled,"
        f" smallest gap {min(run.min_clearance for run in runs):.3f} m\n"
        f"without: contact in {blind} of {len(runs)} within {BLIND_SECONDS:g} s"
    )
    return int(touched > 0)


if __name__ == "__main__":
    raise SystemExit(main())
