"""People who walk through a moving team: `python -m benchmarks.people`.

Each seeded team patrols a room while people cross it, and take no notice of the robots. It runs
once with the rule that stops a robot for a walker, and once without.
"""

import argparse
import math
from concurrent.futures import ProcessPoolExecutor
from contextlib import nullcontext
from typing import NamedTuple
from unittest.mock import patch

import numpy as np

from coverage_control import Scenario, Simulation, scenario_from_dict
from coverage_control.planning.people import FOR_A_PERSON, PeopleWatch
from coverage_control.scenario import MODELS

ROOM = (8.0, 6.0)
"""Metres. Three people cross a room of this size often enough to touch a robot every minute."""

_STARTS = ((2.0, 2.0), (6.0, 2.0), (4.0, 4.5))

_OFF_WALLS = 0.4
"""Metres from the walls at which people set off and turn round."""


class Tally(NamedTuple):
    """What happened in one run, or in several. `waited` is in seconds, and `driven` in metres."""

    touches: float
    while_moving: float
    collisions: float
    waited: float
    driven: float


def random_scenario(seed: int, seconds: float, people: int = 3) -> Scenario:
    """Return three TurtleBots and some people. The poses are in turn exact, mocap's and AMCL's."""
    rng = np.random.default_rng(seed)
    width, height = ROOM
    robots = [
        {"name": f"r{row + 1}", "pose": [*start, 0], "model": str(model), "lidar": True}
        for row, (start, model) in enumerate(zip(_STARTS, rng.choice(list(MODELS), len(_STARTS))))
    ]
    return scenario_from_dict(
        {
            "workspace": {"boundary": [[0, 0], [width, 0], [width, height], [0, height]]},
            "control": {"law": "examples.patrol:Patrol", "rate": 10},
            "errors": ("none", "mocap", "amcl")[seed % 3],
            "robots": robots,
            "people": [{"path": _random_path(rng, seconds)} for _ in range(people)],
        }
    )


def _random_path(rng: np.random.Generator, seconds: float) -> list[list[float]]:
    """Return walks from wall to wall at 0.5 to 1.5 m/s. One in three has a pause on the way."""
    place = _by_a_wall(rng)
    time = float(rng.uniform(2, 5))
    path = [[time, *place]]
    while time < seconds:
        end = _by_a_wall(rng)
        stops = [end]
        if rng.random() < 1 / 3:
            stops.insert(0, (place + rng.uniform(0.3, 0.7) * np.subtract(end, place)).tolist())
        speed = float(rng.uniform(0.5, 1.5))
        for stop in stops:
            arrival = time + math.dist(place, stop) / speed
            time = arrival + float(rng.uniform(1, 4))
            path += [[arrival, *stop], [time, *stop]]
            place = stop
    return path


def _by_a_wall(rng: np.random.Generator) -> list[float]:
    place = rng.uniform(_OFF_WALLS, np.subtract(ROOM, _OFF_WALLS)).tolist()
    axis = int(rng.integers(2))
    place[axis] = _OFF_WALLS if rng.random() < 0.5 else ROOM[axis] - _OFF_WALLS
    return place


def trial(seed: int, seconds: float, stops: bool) -> Tally:
    """Run one seed. Unless the robots have the rule that `stops` them, only the filter does."""
    simulation = Simulation(random_scenario(seed, seconds), seed)
    period = 1 / simulation.scenario.control.rate
    waited = 0.0
    with nullcontext() if stops else patch.object(PeopleWatch, "must_wait", lambda *_: False):
        while simulation.time < seconds:
            simulation.step()
            reasons = [status.reason for status in simulation.statuses if status]
            waited += period * reasons.count(FOR_A_PERSON.reason)
    run = simulation.result()
    touches = simulation.recorder.checker.touches
    driven = np.linalg.norm(np.diff(run.poses[..., :2], axis=0), axis=-1).sum()
    moving = sum(touch.was_moving for touch in touches)
    return Tally(len(touches), moving, run.collisions, waited, float(driven))


def main() -> None:
    """Print a row of totals with the rule, and one without."""
    parser = argparse.ArgumentParser(prog="python -m benchmarks.people", description=__doc__)
    parser.add_argument("--runs", type=int, default=12)
    parser.add_argument("--first", type=int, default=1000, help="the first seed")
    parser.add_argument("--seconds", type=float, default=120.0, help="the length of each run")
    parser.add_argument("--jobs", type=int, default=2)
    args = parser.parse_args()
    seeds = range(args.first, args.first + args.runs)
    robot_seconds = len(_STARTS) * args.runs * args.seconds
    print("| stopping rule | touches | robot still moving | collisions | waiting | mean speed |")
    print("|---|---|---|---|---|---|")
    with ProcessPoolExecutor(args.jobs) as pool:
        for stops in (True, False):
            tallies = pool.map(trial, seeds, [args.seconds] * args.runs, [stops] * args.runs)
            total = Tally(*np.sum(list(tallies), axis=0))
            print(
                f"| {'on' if stops else 'off'} | {total.touches:.0f} | {total.while_moving:.0f} "
                f"| {total.collisions:.0f} | {total.waited / robot_seconds:.0%} of the time "
                f"| {total.driven / robot_seconds:.3f} m/s |",
                flush=True,
            )


if __name__ == "__main__":
    main()
