"""What keeping off a lost teammate's ground costs a sound team: `python -m benchmarks.lost`.

Each seeded team runs under `local` with a short radio, with `avoid_lost` and without.
"""

import argparse
import math
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace

import numpy as np
from shapely.geometry import box

from benchmarks.teams import hot_spots, scatter
from coverage_control.scenario import MODELS
from coverage_control.scenario.model import Control, Network, Robot, Scenario, Workspace
from coverage_control.simulation.engine import simulate


def random_scenario(seed: int) -> Scenario:
    """Return two to eight TurtleBots in a corridor or a hall that is wider than their radio.

    Two teams in three start packed in a corner. Every second one has hot spots.
    """
    rng = np.random.default_rng(seed)
    length, width = float(rng.uniform(10, 24)), float(rng.uniform(2, 10))
    room = Workspace(((0.0, 0.0), (length, 0.0), (length, width), (0.0, width)))
    models = rng.choice(list(MODELS), rng.integers(2, 9))
    team = [
        Robot(f"r{row + 1}", (0, 0, 0), **{**vars(MODELS[model]), "lidar": None})
        for row, model in enumerate(models)
    ]
    corner = box(0, 0, 1.0 + math.sqrt(len(team)) * 2 / min(width, 3), 3) if seed % 3 else None
    control = Control(rate=5, coordination="local")
    network = Network(0.02, loss=0.01, range=float(rng.uniform(3, 7)))
    scenario = Scenario(room, scatter(rng, room, team, within=corner), control=control)
    if seed % 2:
        scenario = replace(
            scenario, density=replace(hot_spots(rng, room, 3, (0.8, 2)), uniform=0.1)
        )
    return replace(scenario, network=network)


def trial(seed: int) -> tuple[float, bool, bool]:
    """Return the final cost with `avoid_lost` over that without, and whether each run settled."""
    scenario = random_scenario(seed)
    wary = simulate(scenario, seed=seed)
    bold = simulate(
        replace(scenario, control=replace(scenario.control, avoid_lost=False)), seed=seed
    )
    return wary.cost_final / bold.cost_final, wary.converged, bold.converged


def main() -> None:
    """Print the median and the worst ratio."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=60)
    parser.add_argument("--first", type=int, default=1000, help="the first seed")
    parser.add_argument("--jobs", type=int, default=2)
    args = parser.parse_args()
    with ProcessPoolExecutor(args.jobs) as pool:
        ratios, wary, bold = zip(*pool.map(trial, range(args.first, args.first + args.runs)))
    print(" ".join(f"{ratio:.2f}" for ratio in ratios))
    print(
        f"final cost with avoid_lost over without: median {np.median(ratios):.3f}, "
        f"worst {max(ratios):.2f}, best {min(ratios):.2f}; "
        f"settled {sum(wary)} of {args.runs}, and {sum(bold)} without"
    )


if __name__ == "__main__":
    main()
