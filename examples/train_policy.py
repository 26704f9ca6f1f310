"""Train a small policy on a CPU, and compare it with `active`. It needs `pip install ".[rl]"`.

python -m examples.train_policy
coverage_control swarm turtlebots --law examples.train_policy:Trained \\
    --set "control.law_options.weights=[...]"    # as the first command prints them
"""

import argparse
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

import coverage_control as cc

SECONDS = 20
COMPASS = np.array([(np.cos(angle), np.sin(angle)) for angle in np.arange(8) * np.pi / 4])


def act(weights: ArrayLike, observation: NDArray[np.float32]) -> NDArray[np.float64]:
    """Return a weighted sum of four directions. The policy must learn which are worth taking."""
    to_neighbors = observation[24:].reshape(-1, 4)[:, :2]
    directions = [
        observation[:2],  # to the centroid
        observation[8:16] @ COMPASS / 8,  # to the middle of the share
        observation[16:24] @ COMPASS / 4,  # up the density
        (to_neighbors / (0.1 + (to_neighbors**2).sum(axis=1, keepdims=True))).sum(axis=0) / 4,
    ]
    return np.clip(np.asarray(weights) @ np.array(directions, float), -1, 1)


class Trained(cc.Law):
    """The policy as a law, for `simulate` and for real nodes. The default is one result."""

    def __init__(self, weights: Sequence[float] = (8.36, -0.34, 0.06, 0.62)) -> None:
        self.weights = weights

    def goal(self, seen: cc.Seen) -> cc.Goal:
        return cc.goal_of_action(seen, act(self.weights, cc.observation(seen)))


def train(scenario: cc.Scenario, generations: int, population: int = 16) -> list[float]:
    """Return the policy's weights, found by the cross-entropy method from a start at zero."""
    env = cc.parallel_env(scenario, duration=SECONDS, starts="random")

    def score(weights: ArrayLike, seed: int) -> float:
        """Return the sum of an episode's rewards, in which an early one counts for more."""
        observations, _ = env.reset(seed=seed)
        total = 0.0
        while env.agents:
            actions = {name: act(weights, observations[name]) for name in env.agents}
            observations, rewards, *_ = env.step(actions)
            total += min(rewards.values()) * (1 - env.simulation.time / SECONDS)
        return total

    chance = np.random.default_rng(0)
    mean = np.zeros(4)
    spread = np.full(4, 3.0)
    for generation in range(generations):
        trials = chance.normal(mean, spread, (population, 4))
        scores = [score(weights, seed=1000 + generation) for weights in trials]
        best = trials[np.argsort(scores)[-max(population // 4, 1) :]]
        # The added spread keeps the search from ending before it has gone far enough.
        spread = best.std(axis=0) + 2.0 / (generation + 1)
        mean = best.mean(axis=0)
        print(f"generation {generation + 1} of {generations}: weights {mean.round(2)}", flush=True)
    return [round(weight, 2) for weight in mean.tolist()]


def main() -> None:
    """Train at 5 steps a second, and compare at the scenario's own rate on ten other starts."""
    parser = argparse.ArgumentParser(description="Train a small policy.")
    parser.add_argument("scenario", nargs="?", default="turtlebots")
    parser.add_argument("--generations", type=int, default=12)
    args = parser.parse_args()
    weights = train(cc.load_scenario(args.scenario, {"control.rate": 5}), args.generations)
    print(f"control.law_options.weights={weights}")
    options = {"control.law_options.weights": [weights]}
    results = cc.sweep(args.scenario, ["active", Trained], 10, options, duration=SECONDS)
    active = {row["seed"]: row["cost_mean"] for row in results.rows if row["law"] == "active"}
    trained = [row for row in results.rows if row["law"] != "active"]
    ratios = np.array([row["cost_mean"] / active[row["seed"]] for row in trained])
    print(f"Mean cost over active's: median {np.median(ratios):.3f}, worst {ratios.max():.3f}")


if __name__ == "__main__":
    main()
