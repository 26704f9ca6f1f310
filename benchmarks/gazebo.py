"""Three of ROBOTIS's Burgers follow a moving hot spot in Gazebo's `turtlebot3_world`.

python -m benchmarks.gazebo MODELS tb3_sandbox.yaml                         on true poses
python -m benchmarks.gazebo MODELS tb3_sandbox.yaml --amcl --seeds 10 15    on wheels and AMCL

MODELS is the folder `models` of turtlebot3_gazebo, and the map is Nav2's. Run it in the environment
that `make gazebo` creates. A seed draws the starts, the hot spot's path and the lidars' noise.
"""

import argparse
import json
import os
import subprocess
import sys
import time
from contextlib import ExitStack
from itertools import product
from pathlib import Path

import numpy as np
import yaml

from benchmarks.gazebo_amcl import Localizer
from coverage_control import load_scenario, read_outputs, simulate
from coverage_control.ros.launch import discovery, loopback
from coverage_control.ros.launch.team import scratch_folder
from coverage_control.ros.runtime.core import open_node

PLACES = [
    (x, y) for x, y in product((-1.65, -0.55, 0.55, 1.65), repeat=2) if min(abs(x), abs(y)) < 1
]
"""The twelve crossings between the world's pillars."""

LEG = 10.0
"""Seconds in which the hot spot moves from one crossing to another."""


def write_team(path: Path, map_file: Path, seed: int, seconds: float, amcl: bool) -> None:
    """Write a scenario whose starts and hot spot are drawn from the seed."""
    chance = np.random.default_rng(seed)
    starts = chance.permutation(PLACES)[:3].tolist()
    stops = chance.choice(PLACES, int(seconds / LEG) + 2).tolist()
    robots = [
        {"name": f"r{number}", "pose": [*start, chance.uniform(-3, 3)], "model": "burger"}
        for number, start in enumerate(starts, 1)
    ]
    spot = {"std": 0.3, "path": [[LEG * index, *stop] for index, stop in enumerate(stops)]}
    keys = {
        "workspace": {"map": str(map_file)},
        "density": {"gaussians": [spot]},
        "control": {"localization": "amcl"} if amcl else {},
        "robots": [robot | {"lidar": True} for robot in robots],
    }
    path.write_text(yaml.safe_dump(keys))


def run(options: argparse.Namespace, seed: int, stack: ExitStack) -> dict[str, float]:
    """Run one seed, and return its figures."""
    folder = stack.enter_context(scratch_folder())
    domain = stack.enter_context(discovery.claim_domain(None, 41, "benchmark"))
    os.environ |= loopback.environment(domain, folder)
    path = folder / "team.yaml"
    out = options.out / f"seed_{seed}"
    write_team(path, options.map.resolve(), seed, options.duration, options.amcl)
    scenario = load_scenario(path)
    command = [sys.executable, "-m", "coverage_control", "swarm", path, "--sim", "gazebo"]
    command += ["--models", options.models, "--world", options.models / "turtlebot3_world"]
    command += ["--seed", seed, "--duration", options.duration, "--out", out, "--overwrite"]
    command += ["--base", "turtlebot3", *["--headless"] * (not options.window)]
    settings = folder / "nodes.yaml"
    settings.write_text("/**: {ros__parameters: {pose_source: pose}}")
    command += ["--params-file", settings]
    localizers = []
    if options.amcl:
        node = stack.enter_context(open_node("localizers", []))
        localizers = [Localizer(node, scenario, robot, folder) for robot in scenario.robots]
        command += ["--remap", f"pose:={Localizer.TOPIC}"]

    log = stack.enter_context((options.out / f"seed_{seed}.log").open("w"))
    swarm = subprocess.Popen(list(map(str, command)), stdout=log, stderr=log)
    stack.callback(swarm.terminate)
    while swarm.poll() is None:
        for localizer in localizers:
            localizer.poll()
        time.sleep(0.005 if localizers else 0.2)
    if not (out / "summary.json").exists():
        raise SystemExit(f"The run has failed. See {log.name}")
    return _figures(out, simulate(scenario, options.duration).cost_mean, localizers)


def _figures(out: Path, ideal_cost: float, localizers: list[Localizer]) -> dict[str, float]:
    summary = json.loads((out / "summary.json").read_text())
    poses = read_outputs(out).poses
    figures = {
        "contacts": summary["collisions"],
        "clearance": summary["min_clearance"],
        "working": summary["working"],
        "metres": np.linalg.norm(np.diff(poses[..., :2], axis=0), axis=-1).sum(axis=0).mean(),
        "cost_over_simulate": summary["cost_mean"] / ideal_cost,
        "real_time_factor": summary["real_time_factor"],
    }
    if localizers:
        errors = np.concatenate([localizer.errors for localizer in localizers])
        figures["pose_error"], figures["heading_error"] = errors.max(axis=0)
    return figures


def main() -> int:
    """Print a row for each run. The status is 1 if any had a contact."""
    parser = argparse.ArgumentParser(
        prog="python -m benchmarks.gazebo",
        description=__doc__,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("models", type=Path)
    parser.add_argument("map", type=Path)
    parser.add_argument("--amcl", action="store_true", help="localize by wheels and AMCL")
    parser.add_argument("--seeds", type=int, nargs=2, default=(1, 11), metavar=("FROM", "TO"))
    parser.add_argument("--duration", type=float, default=30.0, help="simulated seconds a run")
    parser.add_argument("--window", action="store_true", help="open Gazebo's window")
    parser.add_argument("--out", type=Path, default=Path("runs/gazebo"))
    options = parser.parse_args()
    options.out.mkdir(parents=True, exist_ok=True)
    contacts = 0.0
    for seed in range(*options.seeds):
        with ExitStack() as stack:
            figures = run(options, seed, stack)
        contacts += figures["contacts"]
        print(
            f"seed {seed}:", *(f"{name} {value:.3g}" for name, value in figures.items()), flush=True
        )
    return int(contacts > 0)


if __name__ == "__main__":
    sys.exit(main())
