"""How well seeded random teams end up covering, under each law: `python -m benchmarks.quality`.

Lloyd with ORCA needs the RVO2 library: `pip install --no-deps pyrvo`.
"""

import argparse
import math
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from functools import partial
from importlib.util import find_spec

import numpy as np

from benchmarks.teams import convex_room, hot_spots, scatter, unequal
from coverage_control.planning.partition.team import TeamState
from coverage_control.planning.planner import make_partition, make_planner
from coverage_control.scenario.model import DRIVES, Control, Scenario
from coverage_control.simulation.engine import cost_function, simulate, time_limit
from coverage_control.simulation.recorder import Recorder
from coverage_control.simulation.run import Run
from coverage_control.status import MOVING, SETTLED, Status

ORCA = "Lloyd with ORCA"
SPEED, RATE = 1.0, 10.0
TEAMS = {"roomy": ((0.1, 0.5), 2.0), "crowded": ((0.25, 0.7), 3.0)}
"""The range of body radii, and the largest sensor radius."""

LAWS = ("constrained", "active", "yielding", "relocating")
RESTARTS, JUMPS = 10, 80
"""The yardstick's runs, and the jumps to the centroids in each."""

COLUMNS = ["team", "law", "cost over the best known: median", "worst", "settled in"]
COLUMNS += ["never settled", "runs with contact"]


def random_scenario(seed: int, team: str, drive: str, law: str) -> Scenario:
    """Return five to nine unequal robots anywhere in a convex room with two hot spots."""
    rng = np.random.default_rng(seed)
    count = int(rng.integers(5, 10))
    size = 2.6 * math.sqrt(count + 2)
    room = convex_room(rng, size)
    robots = scatter(rng, room, unequal(rng, count, *TEAMS[team], drive=drive, max_speed=SPEED))
    density = hot_spots(rng, room, 2, (0.1 * size, 0.25 * size))
    return Scenario(room, robots, density, Control(law, rate=RATE))


def lloyd_with_orca(scenario: Scenario) -> Run:
    """Give Lloyd's velocities to ORCA, with our margins and a horizon of one second."""
    from pyrvo import RVOSimulator

    planner, state = make_planner(scenario), TeamState.of(scenario.robots)
    recorder, orca = Recorder(scenario, cost_function(scenario)), RVOSimulator()
    orca.set_time_step(1 / RATE)
    rows = range(len(scenario.robots))
    for robot in scenario.robots:
        radius = robot.body_radius + robot.safety_margin
        orca.add_agent(robot.pose[:2], 10.0, len(rows), 1.0, 1.0, radius, SPEED)
    # RVO2 keeps agents inside a clockwise ring.
    orca.add_obstacle(list(scenario.workspace.boundary[::-1]))
    orca.process_obstacles()
    for step in range(int(time_limit(scenario) * RATE)):
        poses = np.array([(*orca.get_agent_position(row).to_tuple(), 0.0) for row in rows])
        speeds = [math.hypot(*orca.get_agent_velocity(row).to_tuple()) for row in rows]
        statuses = [Status(MOVING if speed > 0.05 else SETTLED) for speed in speeds]
        recorder.record(step / RATE, poses, statuses)
        if recorder.settled:
            break
        for row, wish in enumerate(planner.decide(state.at(poses)).command):
            orca.set_agent_pref_velocity(row, tuple(wish / max(np.hypot(*wish) / SPEED, 1.0)))
        orca.do_step()
    return recorder.finish()


def yardstick(seed: int, team: str) -> tuple[float, float]:
    """Return the least cost of Lloyd's law with no bodies, and ∫d²φ at that placement.

    One run begins at the team's own start, and the others at random.
    """
    scenario, rng = random_scenario(seed, team, "holonomic", "active"), np.random.default_rng(seed)
    partition, robots, ends = make_partition(scenario), scenario.robots, []
    for _ in range(RESTARTS):
        state = TeamState.of(robots)
        for _ in range(JUMPS):
            shares = partition.divide(state, np.arange(len(robots)))
            state = state._replace(position=shares.centroids().points)
        ends.append(state)
        robots = scatter(rng, scenario.workspace, [replace(r, body_radius=0.01) for r in robots])
    best = min(ends, key=partition.cost)
    return partition.cost(best), partition.cost(best._replace(sensor=0 * best.sensor))


def trial(seed: int, team: str, drive: str, law: str) -> tuple[float, float, float]:
    """Return a run's final cost, its time to settle and its contacts."""
    drive = "holonomic" if law == ORCA else drive
    scenario = random_scenario(seed, team, drive, "centroid" if law == ORCA else law)
    run = lloyd_with_orca(scenario) if law == ORCA else simulate(scenario)
    return run.cost_final, run.time if run.converged else math.inf, run.collisions


def main() -> None:
    """Print one table row for each kind of team and law."""
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--runs", type=int, default=40)
    parser.add_argument("--first", type=int, default=100, help="the first seed")
    parser.add_argument("--drive", choices=DRIVES, default="differential")
    parser.add_argument("--jobs", type=int, default=2)
    args = parser.parse_args()
    seeds = range(args.first, args.first + args.runs)
    entrants = ["centroid", *[ORCA] * bool(find_spec("pyrvo")), *LAWS]
    print("|", " | ".join(COLUMNS), "|\n" + "|---" * len(COLUMNS) + "|")
    with ProcessPoolExecutor(args.jobs) as pool:
        for team in TEAMS:
            best, scale = np.array(list(pool.map(partial(yardstick, team=team), seeds))).T
            trials = (partial(trial, team=team, drive=args.drive, law=law) for law in entrants)
            results = [np.array(list(pool.map(one, seeds))).T for one in trials]
            best = np.min([best, *(cost for cost, *_ in results)], axis=0)
            for law, (cost, seconds, contacts) in zip(entrants, results):
                # Sensor radii can make a cost negative. With none, this is the plain ratio.
                ratios = 1 + (cost - best) / scale
                cells = [team, law, f"{np.median(ratios):.3f}", f"{ratios.max():.3f}"]
                cells += [f"{np.median(seconds):.0f} s", np.isinf(seconds).sum(), sum(contacts > 0)]
                print("|", " | ".join(map(str, cells)), "|", flush=True)


if __name__ == "__main__":
    main()
