"""A whole shift in the office: six mixed robots, two chargers, people and orders.

python -m benchmarks.shift FOLDER [--hours 8] [--rate 20] [--seed 0]

It writes the scenario, runs `simulate` and `replay` on it, and prints their peak memory.
"""

import argparse
import json
import os
import subprocess
import sys
from pathlib import Path
from typing import Any

import numpy as np

from coverage_control.scenario import config_dir

MODELS = ("burger", "waffle_pi", "turtlebot4")
PLACES = [(1.2, 6.5), (5.2, 7.0), (5.6, 1.8), (10.6, 1.0), (1.5, 4.1)]
"""One in each room, and one in the corridor."""


def draw_person(chance: np.random.Generator, lane: float, seconds: float) -> dict[str, Any]:
    """Return a person who walks along the corridor every few minutes, and stands in between."""
    path = [[0.0, chance.uniform(1, 10), lane]]
    while path[-1][0] < seconds:
        time, x, _ = path[-1]
        path.append([time + chance.uniform(60, 600), x, lane])
        goal = chance.uniform(1, 10)
        path.append([path[-1][0] + 0.1 + abs(goal - x) / chance.uniform(0.6, 1.3), goal, lane])
    return {"path": np.round(path, 2).tolist()}


def draw_orders(chance: np.random.Generator, seconds: float) -> list[dict[str, Any]]:
    """Return an order for every 20 minutes, which holds for 2 to 10."""
    orders = []
    for number, at in enumerate(range(600, int(seconds), 1200)):
        x, y = PLACES[chance.integers(len(PLACES) - 1)]
        box = [[x - 1, y - 1], [x + 1, y - 1], [x + 1, y + 1], [x - 1, y + 1]]
        kinds = [
            {"send": f"r{chance.integers(1, 7)}", "to": [x, y]},
            {"zone": "busy", "vertices": box, "weight": 5},
            {"zone": "spill", "vertices": box, "closed": True},
        ]
        orders.append({"at": at, "until": at + int(chance.integers(120, 600)), **kinds[number % 3]})
    return orders


def draw_shift(seconds: float, rate: float, seed: int) -> dict[str, Any]:
    """Return the scenario's keys. All batteries start full, which is the hardest case for turns."""
    chance = np.random.default_rng(seed)
    robots = [
        {
            "name": f"r{index + 1}",
            "pose": [0.5 + 0.7 * (index % 3), 1.3 + 0.7 * (index // 3), 0],
            "model": MODELS[index % 3],
            "sensor_range": 2.0,
            "lidar": True,
            "battery": {"endurance": 7200, "charge_time": 1800},
        }
        for index in range(6)
    ]
    office = str(config_dir() / "data" / "office_map.yaml")
    return {
        "workspace": {"map": office, "chargers": [[0.5, 0.5, 0.8], [11.4, 4.2, 3.14]]},
        "control": {"law": "patrolling", "rate": rate},
        "robots": robots,
        "people": [draw_person(chance, lane, seconds) for lane in (3.8, 4.5)],
        "orders": draw_orders(chance, seconds),
    }


def peak_megabytes(*words: object) -> float:
    """Run a subcommand, and return its peak memory."""
    child = subprocess.Popen([sys.executable, "-m", "coverage_control", *map(str, words)])
    return os.wait4(child.pid, 0)[2].ru_maxrss / 1024


def main() -> None:
    """Run the shift. `simulate` prints its verdict."""
    parser = argparse.ArgumentParser(prog="python -m benchmarks.shift", description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--hours", type=float, default=8.0)
    parser.add_argument("--rate", type=float, default=20.0)
    parser.add_argument("--seed", type=int, default=0)
    args = parser.parse_args()
    seconds = 3600 * args.hours
    args.folder.mkdir(parents=True, exist_ok=True)
    path = args.folder / "shift.yaml"
    path.write_text(json.dumps(draw_shift(seconds, args.rate, args.seed)))
    run = args.folder / "run"
    simulating = peak_megabytes(
        "simulate", path, "--duration", seconds, "--out", run, "--overwrite"
    )
    print(f"Peak memory: {simulating:.0f} MB for the run", flush=True)
    print(f"Peak memory: {peak_megabytes('replay', run):.0f} MB for its replay")


if __name__ == "__main__":
    main()
