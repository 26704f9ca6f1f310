"""Checks the methods that are built on `Goal`: equal shares, a moving density and random actions.

python -m benchmarks.methods equitable moving actions [--seeds 100 120]
"""

import argparse
import statistics
from concurrent.futures import ProcessPoolExecutor
from itertools import product

import numpy as np

import coverage_control as cc
from coverage_control.experiments.starts import Starts

RADIO = {"network.delay": 0.1, "network.jitter": 0.05, "network.loss": 0.2}
LEE = "examples.moving_density:MovingDensity"


def equitable_run(name: str, has_radio: bool, seed: int) -> tuple[float, float | None, int]:
    """Return the largest mass over the smallest, when the team settled, and its collisions."""
    scenario = cc.load_scenario(name, {"control.law": "equitable", **(RADIO if has_radio else {})})
    run = cc.simulate(Starts(scenario).drawn(seed), seed=seed)
    return run.masses.max() / max(run.masses.min(), 1e-300), run.settled_at, run.collisions


def equitable(seeds: range, pool: ProcessPoolExecutor) -> None:
    """Run the bundled `turtlebots` and `office` from random starts."""
    for name, has_radio in product(("turtlebots", "office"), (False, True)):
        runs = pool.map(equitable_run, *zip(*product([name], [has_radio], seeds)))
        ratios, times, collisions = zip(*runs)
        settled = [time for time in times if time is not None] or [np.nan]
        print(
            f"{name}, radio {has_radio}: mass ratio {statistics.median(ratios):.3f}",
            f"in the median, {max(ratios):.3f} at worst (seed {seeds[int(np.argmax(ratios))]});",
            f"{times.count(None)} not settled, the rest in {statistics.median(settled):.0f} s,",
            f"at worst {max(settled):.0f} s; {sum(collisions)} collisions",
            flush=True,
        )


def moving_run(law: str, seed: int | None) -> float:
    """Return the mean cost while the hot spot of `moving` moves; with a seed, from its starts."""
    scenario = cc.load_scenario("moving", {"control.law": law})
    run = cc.simulate(scenario if seed is None else Starts(scenario).drawn(seed), duration=100)
    assert run.working == len(scenario.robots) and not run.collisions, cc.verdict(run)
    return run.cost_mean


def moving(seeds: range, pool: ProcessPoolExecutor) -> None:
    """Compare Lee's law with `active`."""
    starts = [None, *seeds[:5]]
    costs = list(pool.map(moving_run, *zip(*product(["active", LEE], starts))))
    active, lee = np.reshape(costs, (2, -1))
    print(f"moving: mean cost {lee[0]:.4g} under Lee's law, and {active[0]:.4g} under active")
    print("  their ratio from random starts:", np.sort(lee[1:] / active[1:]).round(3))


def episode(seed: int) -> tuple[int, float]:
    """Return the collisions and the smallest gap of 20 s of random actions.

    An action is kept for 1 to 64 steps, so that robots also get up to speed and reach each other.
    """
    name = ("demo", "turtlebots", "two_rooms", "lidar")[seed % 4]
    env = cc.parallel_env(name, duration=20, starts="random" if seed % 3 == 0 else "file")
    env.reset(seed=seed)
    for index, agent in enumerate(env.agents):
        env.action_space(agent).seed(1000 * seed + index)
    while env.agents:
        actions = {agent: env.action_space(agent).sample() for agent in env.agents}
        for _ in range(2 ** (seed % 7)):
            env.step(actions)
    run = env.simulation.result()
    return run.collisions, run.min_clearance


def actions(seeds: range, pool: ProcessPoolExecutor) -> None:
    """Run five episodes for each seed."""
    collisions, gaps = zip(*pool.map(episode, range(5 * seeds.start, 5 * seeds.stop)))
    print(
        f"{len(gaps)} episodes: {sum(collisions)} collisions; smallest gap",
        f"{statistics.median(gaps):.3f} m in the median, {min(gaps):.3f} m at worst",
    )


def main() -> None:
    """Run the chosen parts."""
    parts = {part.__name__: part for part in (equitable, moving, actions)}
    parser = argparse.ArgumentParser(prog="python -m benchmarks.methods", description=__doc__)
    parser.add_argument("parts", nargs="+", choices=parts)
    parser.add_argument("--seeds", type=int, nargs=2, default=(100, 120), metavar=("FROM", "TO"))
    args = parser.parse_args()
    with ProcessPoolExecutor() as pool:
        for name in args.parts:
            parts[name](range(*args.seeds), pool)


if __name__ == "__main__":
    main()
