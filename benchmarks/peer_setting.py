"""CoverageControl's own benchmark, an unknown density, run by its controllers and by our agents."""

import math
import tempfile
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from benchmarks.peers import Ask
from benchmarks.teams import scatter, square
from benchmarks.work import cpu_time
from coverage_control.arrays import Floats
from coverage_control.geometry.density import Density, Grid
from coverage_control.scenario.model import Control, Network, Robot, Scenario
from coverage_control.simulation.engine import Simulation, cost_function

SIDE, ROBOTS, SPOTS, RADIO, RATE, STEPS = 1024.0, 32, 32, 128.0, 5.0, 600
ROBOT = Robot("r", (0, 0, 0), 0.5, sensor_range=36.0, drive="holonomic", max_speed=5.0)
"""Its sensor is a disk with the area of the peer's 64 m square."""
FIRST_SEED = 100
"""Lower seeds were used for tuning."""
TOLD = "this package, told the density, with no radio: `law: relocating`"
SAMPLED = 10
"""Steps between samples of the cost."""
OURS, REFERENCE, RIVAL = "this package, `estimator: gp`", "ClairvoyantCVT", "DecentralizedCVT"


class Result(NamedTuple):
    """One seed: each controller's mean and final cost over the reference's, and our contacts."""

    ratios: dict[str, tuple[float, float]]
    contacts: dict[str, int]


def team(seed: int, count: int = ROBOTS) -> Scenario:
    """Return robots at random in a uniform room that grows with their number."""
    room = square(SIDE * math.sqrt(count / ROBOTS))
    robots = [replace(ROBOT, name=f"r{i + 1}") for i in range(count)]
    control = Control(rate=RATE, coordination="local", estimator="gp")
    placed = scatter(np.random.default_rng([seed, 0]), room, robots)
    return Scenario(room, placed, control=control, network=Network(range=RADIO))


def scene(ask: Ask, seed: int) -> Scenario:
    """Have the peer make a random field, and return our team on that very field."""
    low, high = (0, 0, 40, 6), (SIDE, SIDE, 60, 10)
    spots = np.random.default_rng([seed, 1]).uniform(low, high, (SPOTS, 4))
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "field.npy"
        ask("field", spots=spots.tolist(), path=str(path))
        return replace(team(seed), density=Density(grids=(Grid(np.load(path), 1.0),)))


def start(ask: Ask, scenario: Scenario, controller: str) -> float:
    """Put the peer's team on the last field, at our starts, and return its cost."""
    sites = [robot.pose[:2] for robot in scenario.robots]
    return ask("start", controller=controller, sites=sites)["cost"]


def peer_costs(ask: Ask, scenario: Scenario, controller: str) -> Floats:
    """Return the cost over a run of the peer's, by our score, which must agree with its own."""
    cost = cost_function(scenario)
    costs = [cost(np.array([robot.pose for robot in scenario.robots]), 0.0)]
    np.testing.assert_allclose(start(ask, scenario, controller), costs[0], rtol=1e-3)
    for _ in range(STEPS // SAMPLED):
        sites = np.array(ask("advance", steps=SAMPLED)["sites"])
        costs.append(cost(np.column_stack([sites, np.zeros(len(sites))]), 0.0))
    return np.array(costs)


def our_costs(scenario: Scenario, seed: int) -> tuple[Floats, int]:
    """Return the cost over a run of ours, and the number of contacts."""
    simulation, cost = Simulation(scenario, seed), cost_function(scenario)
    costs = [cost(simulation.poses, 0.0)]
    for _ in range(STEPS // SAMPLED):
        for _ in range(SAMPLED):
            simulation.step()
        costs.append(cost(simulation.poses, 0.0))
    return np.array(costs), simulation.result().collisions


def compare(ask: Ask, seed: int) -> Result:
    """Run the peer's two controllers and our two on one field, from the same starts."""
    scenario = scene(ask, seed)
    reference, rival = (peer_costs(ask, scenario, name) for name in (REFERENCE, RIVAL))
    told = replace(scenario, control=Control("relocating", rate=RATE), network=None)
    runs, contacts = {RIVAL: rival}, {}
    for name, ours in ((OURS, scenario), (TOLD, told)):
        runs[name], contacts[name] = our_costs(ours, seed)
    ratios = {
        name: (costs.mean() / reference.mean(), costs[-1] / reference[-1])
        for name, costs in runs.items()
    }
    return Result(ratios, contacts)


def radio_steps(ask: Ask) -> Floats:
    """Return a step's seconds along a run: of agents that are told, that learn, and the peer's."""
    scenario = scene(ask, FIRST_SEED)
    start(ask, scenario, RIVAL)
    runs = [Simulation(_with(scenario, estimator)) for estimator in (None, "gp")]
    return np.array(
        [
            [
                *(cpu_time(run.step, SAMPLED) for run in runs),
                ask("advance", steps=SAMPLED)["seconds"],
            ]
            for _ in range(STEPS // SAMPLED)
        ]
    )


def larger_team(estimator: str | None) -> Floats:
    """Return a step's seconds in the first 10 s, for ten times the robots and for the usual."""
    runs = []
    for count in (10 * ROBOTS, ROBOTS):
        scenario = _with(team(FIRST_SEED, count), estimator)
        waves = 1.1 + np.sin(np.arange(0.0, scenario.workspace.boundary[2][0], 4.0) / 40)
        density = Density(grids=(Grid(np.outer(waves, waves), 4.0),))
        runs.append(Simulation(replace(scenario, density=density)))
    return np.mean([[cpu_time(run.step, SAMPLED) for run in runs] for _ in range(5)], axis=0)


def _with(scenario: Scenario, estimator: str | None) -> Scenario:
    return replace(scenario, control=replace(scenario.control, estimator=estimator))


def table(results: list[Result]) -> Iterator[str]:
    """Yield the lines of a table: the mean over the seeds, and the worst of them."""
    yield f"| cost over {REFERENCE}, {len(results)} seeds | over the run | at its end | contacts |"
    yield "|---|---|---|---|"
    for name in (OURS, RIVAL, TOLD):
        columns = np.array([result.ratios[name] for result in results]).T
        run, end = (f"{column.mean():.2f}, at worst {column.max():.2f}" for column in columns)
        contacts = "no bodies" if name == RIVAL else sum(one.contacts[name] for one in results)
        yield f"| {name} | {run} | {end} | {contacts} |"
