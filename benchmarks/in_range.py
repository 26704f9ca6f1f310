"""The share of the density in range under two laws: `python -m benchmarks.in_range`."""

import argparse
from dataclasses import replace

import numpy as np

from benchmarks.teams import convex_room, hot_spots, scatter
from coverage_control.scenario.model import Control, Robot, Scenario
from coverage_control.simulation.engine import simulate

LAWS = ("active", "limited_range")


def scene(seed: int) -> Scenario:
    """Return 3 to 8 differential drives with unequal ranges, in a convex room with hot spots."""
    rng = np.random.default_rng(seed)
    room = convex_room(rng, 10.0)
    robots = [
        Robot(f"r{i + 1}", (0, 0, 0), 0.15, sensor_range=float(reach), max_speed=1.0)
        for i, reach in enumerate(rng.uniform(0.6, 1.6, rng.integers(3, 9)))
    ]
    density = hot_spots(rng, room, int(rng.integers(1, 5)), (0.5, 2.0))
    density = replace(density, uniform=float(rng.choice([0.0, 0.1])))
    return Scenario(room, scatter(rng, room, robots), density)


def main() -> None:
    """Print each law's shares, and the difference scene by scene."""
    parser = argparse.ArgumentParser(prog="python -m benchmarks.in_range", description=__doc__)
    parser.add_argument("--scenes", type=int, default=40)
    parser.add_argument("--first", type=int, default=100, help="lower seeds were used for tuning")
    options = parser.parse_args()
    scenes = [scene(options.first + index) for index in range(options.scenes)]
    print("| law | mean share | worst share | settled | contacts |\n|---|---|---|---|---|")
    shares = []
    for law in LAWS:
        runs = [simulate(replace(one, control=Control(law, rate=10.0))) for one in scenes]
        shares.append(np.array([run.share_in_range for run in runs]))
        settled, contacts = sum(r.converged for r in runs), sum(r.collisions for r in runs)
        mean, worst = shares[-1].mean(), shares[-1].min()
        print(f"| `{law}` | {mean:.1%} | {worst:.1%} | {settled} | {contacts} |")
    gains = 100 * (shares[1] - shares[0])
    print(f"\nThe gain in points: {gains.mean():.1f} in the mean, and {gains.min():.1f} at worst.")


if __name__ == "__main__":
    main()
