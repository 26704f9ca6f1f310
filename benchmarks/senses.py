"""What errors within their bounds cost a team: `python -m benchmarks.senses`.

Each seeded team runs twice: with errors, and as ideal robots that keep the same margins.
"""

import argparse
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from benchmarks.rooms import ROOMS
from benchmarks.teams import convex_room, hot_spots, scatter
from coverage_control.scenario import MODELS, load_scenario
from coverage_control.scenario.localization import BOUNDS
from coverage_control.scenario.model import Control, Errors, Network, Robot, Scenario
from coverage_control.scenario.platforms import ERROR_PRESETS
from coverage_control.simulation.engine import Simulation, simulate, time_limit
from coverage_control.status import STOPPED

_AT_THE_BOUNDS = Errors(
    bias=(0.03, 0.04, 0.06),
    pose_latency=0.1,
    command_latency=0.1,
    motor_lag=0.1,
    command_timeout=0.55,
)
SENSES = {
    **{
        kind: {"errors": ERROR_PRESETS[kind], **BOUNDS[kind]}
        for kind in ("mocap", "amcl", "odometry")
    },
    "worst": {"errors": _AT_THE_BOUNDS, "pose_error": 0.05, "heading_error": 0.06, "latency": 0.3},
}
"""Each preset with its default bounds, and errors that stay at the stated bounds throughout."""


class Outcome(NamedTuple):
    """The final cost over the ideal team's, the share of time stopped, and how the run ended."""

    ratio: float
    stopped: float
    settled: bool
    touched: bool


def random_scenario(seed: int, kind: str) -> Scenario:
    """Return three to five TurtleBots in a room with two hot spots, every second one with walls."""
    rng = np.random.default_rng(seed)
    room = load_scenario(ROOMS[seed // 2 % 4]).workspace if seed % 2 else convex_room(rng, 5.5)
    team = []
    for index in range(rng.integers(3, 6)):
        model = vars(MODELS[rng.choice(["burger", "turtlebot4"])])
        team.append(Robot(f"r{index + 1}", (0, 0, 0), **model | {"lidar": None} | SENSES[kind]))
    density = replace(hot_spots(rng, room, 2, (0.6, 1.5)), uniform=0.2)
    robots = scatter(rng, room, team, gap=0.3)
    return Scenario(room, robots, density, Control(rate=10), Network(0.02, 0.0, 0.01))


def ideal(scenario: Scenario) -> Scenario:
    """Return the same team with exact senses, and the margins that its errors gave it."""
    robots = []
    for robot in scenario.robots:
        margins = dict(zip(("safety_margin", "turn_margin"), robot.margins))
        exact = dict.fromkeys(BOUNDS["odometry"], 0.0) | {"errors": None}
        robots.append(replace(robot, **margins, **exact))
    return replace(scenario, robots=tuple(robots), network=None)


def trial(seed: int, kind: str) -> Outcome:
    """Run one team both ways."""
    scenario = random_scenario(seed, kind)
    simulation, stops, end = Simulation(scenario, seed), [], time_limit(scenario)
    while not simulation.settled and simulation.time < end:
        simulation.step()
        stops += [status is None or status.state == STOPPED for status in simulation.statuses]
    run = simulation.result()
    ratio = run.cost_final / simulate(ideal(scenario)).cost_final
    return Outcome(ratio, float(np.mean(stops)), run.converged, run.collisions > 0)


def main() -> None:
    """Print one row for each kind of error."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=20)
    parser.add_argument("--first", type=int, default=100, help="the first seed")
    parser.add_argument("--jobs", type=int, default=2)
    args = parser.parse_args()
    print("| errors | cost over ideal: median | worst | time stopped | settled | contacts |")
    print("|---|---|---|---|---|---|")
    with ProcessPoolExecutor(args.jobs) as pool:
        for kind in SENSES:
            seeds = range(args.first, args.first + args.runs)
            ratios, stopped, settled, touched = zip(*pool.map(partial(trial, kind=kind), seeds))
            print(
                f"| {kind} | {np.median(ratios):.3f} | {max(ratios):.3f} | {np.mean(stopped):.2%}"
                f" | {sum(settled)} of {args.runs} | {sum(touched)} |",
                flush=True,
            )


if __name__ == "__main__":
    main()
