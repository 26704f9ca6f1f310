"""Random teams on a bad radio with random faults: count the runs with a contact.

python -m benchmarks.faults --runs 1000          the sweep, with the guards on and off
python -m benchmarks.faults --room table         the same in a bundled scenario's room
python -m benchmarks.faults --first 17 --runs 1  replay one seed
"""

import argparse
import math
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from benchmarks.teams import convex_room, floor_of, hot_spots, scatter, unequal
from coverage_control.scenario import load_scenario
from coverage_control.scenario.model import Control, Fault, Network, Robot, Scenario, Workspace
from coverage_control.simulation.engine import Simulation

SECONDS = 15.0


class Outcome(NamedTuple):
    """One run: whether anything touched, the smallest gap, and the mean way travelled."""

    touched: bool
    clearance: float
    travelled: float


def random_robot(rng: np.random.Generator, robot: Robot) -> Robot:
    """Give a robot a random drive, and usually limits."""
    robot = replace(robot, drive="holonomic" if rng.random() < 0.4 else "differential")
    if rng.random() < 0.25:
        return robot
    speed, turn_rate, acceleration = rng.uniform((0.3, 1.0, 0.4), (1.5, 3.0, 3.0)).tolist()
    limits = {"max_speed": speed, "max_turn_rate": turn_rate, "max_acceleration": acceleration}
    return replace(robot, reverse=bool(rng.random() < 0.8), **limits)


def random_faults(rng: np.random.Generator, names: list[str]) -> tuple[Fault, ...]:
    """Return one to four faults of any kind, which may overlap, while the team is on the move."""
    faults = []
    for _ in range(rng.integers(1, 5)):
        kind = str(rng.choice(["crash", "restart", "partition", "mute", "deaf"]))
        at = float(rng.uniform(1.5, 0.5 * SECONDS))
        until = at + float(rng.uniform(0.2, 8))
        count = rng.integers(1, len(names) // 2 + 1) if kind == "partition" else 1
        count = len(names) if kind == "restart" and rng.random() < 0.15 else count
        robots = tuple(rng.choice(names, count, replace=False).tolist())
        faults.append(Fault(kind, robots, at, math.inf if kind in ("crash", "restart") else until))
        if kind == "crash" and rng.random() < 0.6:
            faults.append(Fault("restart", robots, until))
    return tuple(faults)


def random_scenario(seed: int, room: Workspace | None = None) -> Scenario:
    """Return three to six robots that are all drawn to one spot, with faults on the way."""
    rng = np.random.default_rng(seed)
    room = room or convex_room(rng, 5.0)
    team = unequal(rng, int(rng.integers(3, 7)), (0.12, 0.35), 1.0)
    robots = scatter(rng, room, [random_robot(rng, robot) for robot in team], gap=0.02)
    delay, jitter, loss, duplicate = rng.uniform(0, (0.6, 1.0, 0.5, 0.3)).tolist()
    width = math.sqrt(floor_of(room).area) / 12
    return Scenario(
        room,
        robots,
        hot_spots(rng, room, 1, (width / 2, width)),
        Control(gain=float(rng.uniform(0.8, 2.5)), rate=float(rng.choice([5, 10]))),
        Network(delay, delay * jitter, loss, duplicate),
        random_faults(rng, [robot.name for robot in robots]),
    )


def trial(seed: int, guards: bool = True, room: Workspace | None = None) -> Outcome:
    """Run one seed, up to its first contact."""
    scenario = random_scenario(seed, room)
    simulation = Simulation(
        replace(scenario, control=replace(scenario.control, guards=guards)), seed
    )
    while simulation.time < SECONDS and not simulation.recorder.checker.contacts:
        simulation.step()
    run = simulation.result()
    steps = np.linalg.norm(np.diff(run.poses[..., :2], axis=0), axis=-1)
    return Outcome(run.collisions > 0, run.min_clearance, float(steps.sum(axis=0).mean()))


def main() -> int:
    """Run the sweep. The exit status is 1 if a guarded run had a contact."""
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--runs", type=int, default=1000)
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--room", help="a scenario whose room to use, in place of random ones")
    parser.add_argument("--jobs", type=int, default=2)
    args = parser.parse_args()
    room = load_scenario(args.room).workspace if args.room else None
    seeds, failed = range(args.first, args.first + args.runs), []
    with ProcessPoolExecutor(args.jobs) as pool:
        for guards in (True, False):
            outcomes = list(pool.map(partial(trial, guards=guards, room=room), seeds))
            touched = [seed for seed, outcome in zip(seeds, outcomes) if outcome.touched]
            print(
                f"guards {'on' if guards else 'off'}: contact in {len(touched)} of {len(seeds)},"
                f" smallest gap {min(outcome.clearance for outcome in outcomes):.4f} m,"
                f" {np.mean([outcome.travelled for outcome in outcomes]):.2f} m a robot",
                flush=True,
            )
            if guards and touched:
                failed = touched
                print("seeds with a contact:", *failed)
    return int(bool(failed))


if __name__ == "__main__":
    raise SystemExit(main())
