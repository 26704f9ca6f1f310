"""How well a team covers a density that it must learn: `python -m benchmarks.learning`."""

import argparse
from dataclasses import replace

import numpy as np

from benchmarks.teams import convex_room, hot_spots, scatter
from coverage_control.geometry.density import evaluate
from coverage_control.scenario import load_scenario
from coverage_control.scenario.model import Control, Robot, Scenario
from coverage_control.simulation.engine import simulate

SENSORS = {
    "a range of 1 m, exact": (1.0, 0.0),
    "a range of 1 m, noisy": (1.0, 0.1),
    "no range, exact": (None, 0.0),
    "no range, noisy": (None, 0.1),
}
"""Each sensor's range, and its noise over the density's peak."""


def scene(seed: int, reach: float | None, noise: float) -> Scenario:
    """Return four differential drives in a convex room of about 10 m, with 1 to 3 hot spots."""
    rng = np.random.default_rng(seed)
    room = convex_room(rng, 10.0)
    density = hot_spots(rng, room, int(rng.integers(1, 4)), (0.5, 1.5))
    peak = evaluate(density, np.array([complex(*spot.center) for spot in density.gaussians])).max()
    robot = Robot("r", (0, 0, 0), 0.15, 0.0, reach, max_speed=0.5, sensor_noise=noise * peak)
    robots = scatter(rng, room, [replace(robot, name=f"r{i + 1}") for i in range(4)])
    return Scenario(room, robots, density, Control(rate=5.0, estimator="gp"))


def row(name: str, scenes: dict[int, Scenario]) -> str:
    """Run each scene with its seed, learning and told, and return a row of the table."""
    runs, ratios = [], []
    for seed, scenario in scenes.items():
        told = simulate(replace(scenario, control=replace(scenario.control, estimator=None)))
        runs.append(simulate(scenario, seed=seed))
        ratios.append(runs[-1].cost_final / told.cost_final)
    cells = (
        f"{np.median(ratios):.2f}, at worst {max(ratios):.2f}",
        f"{np.median([run.learning.errors[-1] for run in runs]):.0%}",
        f"{sum(run.converged for run in runs)} of {len(runs)}",
        f"{np.median([run.time for run in runs]):.0f} s",
        str(sum(run.collisions for run in runs)),
    )
    return f"| {name} | {' | '.join(cells)} |"


def main() -> None:
    """Print the table."""
    parser = argparse.ArgumentParser(prog="python -m benchmarks.learning", description=__doc__)
    parser.add_argument("--scenes", type=int, default=6, help="random rooms for each sensor")
    parser.add_argument("--office", type=int, default=10, help="seeds of the bundled hot_spots")
    parser.add_argument("--first", type=int, default=110, help="lower seeds were used for tuning")
    options = parser.parse_args()
    print("| | final cost over a told team's | error | settled | after | contacts |")
    print("|---|---|---|---|---|---|")
    if seeds := range(options.first, options.first + options.office):
        print(row("`hot_spots`", dict.fromkeys(seeds, load_scenario("hot_spots"))), flush=True)
    if seeds := range(options.first, options.first + options.scenes):
        for name, sensor in SENSORS.items():
            print(row(name, {seed: scene(seed, *sensor) for seed in seeds}), flush=True)


if __name__ == "__main__":
    main()
