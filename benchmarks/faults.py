"""Random teams with errors, on a bad radio, with random faults: count the runs with a contact.

python -m benchmarks.faults                       1,000 runs, every second one among walls
python -m benchmarks.faults --coordination local  the same, with the faults that `local` allows
python -m benchmarks.faults --hostile --runs 200  the same, under laws that seek a contact
python -m benchmarks.faults --no-guards           the same, with the safety filter off
python -m benchmarks.faults --first 17 --runs 1   replay one seed
"""

import argparse
import cmath
import math
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from functools import cache, partial
from typing import NamedTuple

import numpy as np

from benchmarks.hostile import HOSTILE
from benchmarks.teams import convex_room, floor_of, hot_spots, scatter, square, unequal
from coverage_control.density import Density
from coverage_control.scenario import MODELS, load_scenario
from coverage_control.scenario.model import (
    COORDINATIONS,
    Control,
    Errors,
    Fault,
    Network,
    Robot,
    Scenario,
    Workspace,
)
from coverage_control.simulation.engine import Simulation

SECONDS, MOVES = 60.0, 3
"""How long a run lasts, and how many places its hot spot has in that time."""

HOLD = 0.55
"""Seconds for which a real node's base may keep a command."""

MOST_ERRORS = (0.08, 0.12, 0.3)
"""The largest `pose_error`, `heading_error` and `latency` that a team states."""

ROOMS = ("l_room", "u_room", "two_rooms", "table")
HALL = square(24)
"""A floor on which robots under `local` begin out of each other's reach, at the slow pace."""

_COASTING = 3.0
"""Seconds for which a restarted robot may still be rolling, and needs a live pose to know where."""

_LONGEST_CUT = 1.5
"""Seconds that a cut of the radio lasts under `local`: half of the time that it assumes."""

_RADIO_FAULTS = ("partition", "mute", "deaf")
_OTHER_FAULTS = ("crash", "restart", "freeze", "no_pose", "stall")


class Outcome(NamedTuple):
    """One run: whether anything touched, the smallest gap, and the mean way travelled."""

    touched: bool
    clearance: float
    travelled: float


def random_robot(rng: np.random.Generator, robot: Robot) -> Robot:
    """Make a robot a TurtleBot, or give it a random drive, and usually limits."""
    if rng.random() < 0.25:
        model = vars(MODELS[rng.choice(list(MODELS))])
        return replace(robot, **{**model, "lidar": None})
    robot = replace(robot, drive="holonomic" if rng.random() < 0.4 else "differential")
    if rng.random() < 0.2:
        return robot
    speed, turn_rate, acceleration = rng.uniform((0.3, 1.0, 0.4), (1.5, 3.0, 3.0)).tolist()
    limits = {"max_speed": speed, "max_turn_rate": turn_rate, "max_acceleration": acceleration}
    return replace(robot, reverse=bool(robot.holonomic or rng.random() < 0.8), **limits)


def with_errors(rng: np.random.Generator, robot: Robot, bounds: list[float], worst: bool) -> Robot:
    """State the bounds, and share out each among its causes. The `worst` stay at them."""
    position, heading, latency = bounds
    fill = np.ones(3) if worst else rng.random(3)
    bias, noise, wander = fill[0] * position * (np.eye(3)[0] if worst else rng.dirichlet([1] * 3))
    turn = fill[1] * heading * (np.eye(3)[0] if worst else rng.dirichlet([1] * 3))
    late = fill[2] * latency * rng.dirichlet([0.5] * 3)
    off = cmath.rect(bias, rng.uniform(0, math.tau))
    errors = Errors(
        bias=(off.real, off.imag, float(turn[0] * rng.choice([-1, 1]))),
        noise=float(noise),
        wander=float(wander),
        heading_noise=float(turn[1]),
        heading_wander=float(turn[2]),
        **dict(zip(("pose_latency", "command_latency", "motor_lag"), late.tolist())),
        command_timeout=HOLD,
        odometry=bool(rng.random() < 0.5),
    )
    return replace(
        robot, pose_error=position, heading_error=heading, latency=latency, errors=errors
    )


def random_faults(rng: np.random.Generator, names: list[str]) -> tuple[Fault, ...]:
    """Return two to seven faults, which may overlap, and at times a death of one after another."""
    faults = []
    for _ in range(rng.integers(2, 8)):
        kind = str(rng.choice(_RADIO_FAULTS + _OTHER_FAULTS))
        at = float(rng.integers(MOVES) * SECONDS / MOVES + rng.uniform(1.5, 10))
        until = at + float(rng.uniform(0.2, 30 if rng.random() < 0.3 else 8))
        count = rng.integers(1, len(names) // 2 + 1) if kind == "partition" else 1
        count = len(names) if kind == "restart" and rng.random() < 0.15 else count
        robots = tuple(rng.choice(names, count, replace=False).tolist())
        faults.append(Fault(kind, robots, at, math.inf if kind in ("crash", "restart") else until))
        if kind == "crash" and rng.random() < 0.6:
            faults.append(Fault("restart", robots, until))
    if rng.random() < 0.2:
        times = rng.uniform(3, 12, len(names) - 1).cumsum().tolist()
        faults += [Fault("crash", (name,), at) for name, at in zip(names, times)]
    return tuple(_with_a_live_pose(fault, faults) for fault in faults)


def _with_a_live_pose(fault: Fault, faults: list[Fault]) -> Fault:
    """Put a restart off while a pose is frozen. A new process would take that for the truth."""
    for other in sorted(faults, key=lambda each: each.at) if fault.kind == "restart" else ():
        shared = other.kind == "freeze" and set(other.robots) & set(fault.robots)
        if shared and other.at - _COASTING < fault.at < other.until + 0.2:
            fault = replace(fault, at=other.until + 0.2)
    return fault


def as_local_allows(scenario: Scenario) -> Scenario:
    """Cut a scenario's faults down to those under which near robots still hear each other.

    Cuts of the radio are short and apart. The last robot lives to tell restarted ones of the dead.
    Nobody dies where the radio has a range, since that could be out of everyone's hearing.
    """
    network, witness = scenario.network or Network(), scenario.names[-1]
    faults, clear = [], 0.0
    deaths = network.range == math.inf and any(fault.kind == "crash" for fault in scenario.faults)
    for fault in sorted(scenario.faults, key=lambda each: each.at):
        if fault.kind in _RADIO_FAULTS:
            at = max(fault.at, clear)
            fault = replace(fault, at=at, until=at + min(fault.until - fault.at, _LONGEST_CUT))
            clear = fault.until + 1.0
        elif fault.kind in ("crash", "restart") and deaths:
            fault = replace(fault, robots=tuple(name for name in fault.robots if name != witness))
        if fault.robots and (deaths or fault.kind != "crash"):
            faults.append(fault)
    late = 0.6 / max(network.delay + network.jitter, 0.6)
    network = replace(
        network, delay=late * network.delay, jitter=late * network.jitter, loss=0.6 * network.loss
    )
    control = replace(scenario.control, coordination="local")
    return replace(scenario, control=control, network=network, faults=tuple(faults))


@cache
def _room(name: str) -> Workspace:
    return load_scenario(name).workspace


def random_spot(rng: np.random.Generator, room: Workspace) -> Density:
    """Return one narrow hot spot, which draws the whole team together."""
    width = min(math.sqrt(floor_of(room).area), 8.0) / 12
    return hot_spots(rng, room, 1, (width / 2, width))


def random_scenario(
    seed: int, room: Workspace | None = None, coordination: str = "majority"
) -> Scenario:
    """Return three to six robots that are all drawn to one spot, with faults on the way."""
    rng = np.random.default_rng(seed)
    room = room or (_room(ROOMS[seed // 2 % len(ROOMS)]) if seed % 2 else convex_room(rng, 5.5))
    bounds, worst = rng.uniform(0, MOST_ERRORS).tolist(), seed % 3 == 0
    count = int(rng.choice([3, 4, 5, 6], p=[0.4, 0.3, 0.2, 0.1]))
    team = [random_robot(rng, robot) for robot in unequal(rng, count, (0.12, 0.3), 1.0)]
    team = [with_errors(rng, robot, bounds, worst) for robot in team]
    if rng.random() < 0.5:  # With no margins, only the safety filter keeps robots apart.
        team = [replace(robot, safety_margin=0.0, turn_margin=0.02) for robot in team]
    robots = scatter(rng, room, team, gap=2 * bounds[0] + 0.02)
    delay, jitter, loss, duplicate = rng.uniform(0, (0.6, 1.0, 0.5, 0.3)).tolist()
    reach = float(rng.uniform(3, 6)) if rng.random() < 0.2 else math.inf
    scenario = Scenario(
        room,
        robots,
        random_spot(rng, room),
        Control(gain=float(rng.uniform(0.8, 3.0)), rate=10.0 if rng.random() < 0.15 else 5.0),
        Network(delay, delay * jitter, loss, duplicate, reach),
        random_faults(rng, [robot.name for robot in robots]),
    )
    return as_local_allows(scenario) if coordination == "local" else scenario


def trial(
    seed: int,
    guards: bool = True,
    room: Workspace | None = None,
    coordination: str = "majority",
    hostile: bool = False,
    seconds: float = SECONDS,
) -> Outcome:
    """Run one seed, up to its first contact."""
    scenario, rng = random_scenario(seed, room, coordination), np.random.default_rng([seed, 1])
    control = replace(scenario.control, guards=guards)
    if hostile:
        control = replace(control, law=HOSTILE[seed % len(HOSTILE)])
    simulation = Simulation(replace(scenario, control=control), seed)
    for move in range(1, MOVES + 1):
        end = min(move * SECONDS / MOVES, seconds)
        while simulation.time < end - 1e-9 and not simulation.recorder.checker.contacts:
            simulation.step()
        density = random_spot(rng, scenario.workspace)
        simulation.scenario = replace(simulation.scenario, density=density)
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
    rooms = parser.add_mutually_exclusive_group()
    rooms.add_argument("--room", help="a scenario whose room to use for every run")
    rooms.add_argument("--hall", action="store_true", help="start far apart, on a wide floor")
    parser.add_argument("--coordination", choices=COORDINATIONS, default="majority")
    parser.add_argument("--hostile", action="store_true", help="use the laws of benchmarks.hostile")
    parser.add_argument("--no-guards", action="store_true")
    parser.add_argument("--jobs", type=int, default=2)
    args = parser.parse_args()
    room = HALL if args.hall else _room(args.room) if args.room else None
    guards = not args.no_guards
    run = partial(
        trial, guards=guards, room=room, coordination=args.coordination, hostile=args.hostile
    )
    seeds, outcomes = range(args.first, args.first + args.runs), []
    with ProcessPoolExecutor(args.jobs) as pool:
        for seed, outcome in zip(seeds, pool.map(run, seeds)):
            outcomes.append(outcome)
            if guards and outcome.touched:
                print(f"seed {seed} has a contact", flush=True)
            if len(outcomes) % 100 == 0 or seed == seeds[-1]:
                touched, clearances, ways = zip(*outcomes)
                print(
                    f"contact in {sum(touched)} of {len(outcomes)} runs,"
                    f" smallest gap {min(clearances):.4f} m, {np.mean(ways):.2f} m a robot",
                    flush=True,
                )
    return int(guards and any(outcome.touched for outcome in outcomes))


if __name__ == "__main__":
    raise SystemExit(main())
