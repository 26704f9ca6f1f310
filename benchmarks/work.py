"""The work that is timed, ours and the peers'. A `Timer` does one piece and returns seconds."""

import resource
import subprocess
import sys
import time
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from benchmarks import plain
from benchmarks.peers import Ask
from benchmarks.teams import hot_spots, lattice_team
from coverage_control.arrays import Points, to_pairs, to_points
from coverage_control.geometry.density import integrate
from coverage_control.planning.pacing import Pacing
from coverage_control.planning.partition.blocks import Blocks
from coverage_control.planning.partition.team import TeamState
from coverage_control.planning.planner import make_planner
from coverage_control.safety.bounds import Bounds
from coverage_control.safety.filter import SafetyFilter
from coverage_control.safety.path import Poses
from coverage_control.scenario.model import Scenario
from coverage_control.simulation.engine import Simulation
from coverage_control.simulation.track import MOST_POSES

Timer = Callable[[], float]

LIMITS = {"max_speed": 0.5, "max_turn_rate": 2.0, "max_acceleration": 1.0}
STEPS = 40
"""Two simulated seconds from the start, when all robots move and the cost is sampled most."""


def medians(timers: Sequence[Timer], seconds: float) -> list[float]:
    """Run the timers in turn, three times or more, and return the median time of each."""
    rounds, end = [], time.monotonic() + seconds
    while len(rounds) < 3 or time.monotonic() < end:
        rounds.append([timer() for timer in timers])
    return np.median(rounds, axis=0).tolist()


def cpu_time(work: Callable[[], object], repeats: int = 1) -> float:
    """Return the processor's seconds for one call."""
    began = time.process_time()
    for _ in range(repeats):
        work()
    return (time.process_time() - began) / repeats


def side_of(scenario: Scenario) -> float:
    """Return the side of a square room."""
    return scenario.workspace.boundary[2][0]


def team(count: int, gaussians: int = 3, seed: int = 0) -> Scenario:
    """Return unequal differential drives with limits, spread over a room with hot spots."""
    scenario = lattice_team(seed, count, **LIMITS)
    widths = (0.1 * side_of(scenario), 0.3 * side_of(scenario))
    rng = np.random.default_rng(seed)
    return replace(scenario, density=hot_spots(rng, scenario.workspace, gaussians, widths))


def strained(scenario: Scenario) -> Scenario:
    """Return a harder case: sensors so unequal that many cells are empty, and narrow hot spots."""
    robots = tuple(replace(r, sensor_radius=4 * r.sensor_radius) for r in scenario.robots)
    spots = tuple(replace(g, std=g.std / 5) for g in scenario.density.gaussians)
    return replace(scenario, robots=robots, density=replace(scenario.density, gaussians=spots))


def neighborhood(seed: int) -> Scenario:
    """Return a robot from the middle of a team, and after it the 12 that are nearest to it."""
    scenario = team(25, 4, seed)
    position = TeamState.of(scenario.robots).position
    me = np.abs(position - position.mean()).argmin()
    rows = np.argsort(np.abs(position - position[me]))[:13]
    return replace(scenario, robots=tuple(scenario.robots[row] for row in rows))


def robot_steps(scenario: Scenario) -> tuple[Callable[[], object], Callable[[], object]]:
    """Return the first robot's step by our law and guard, and by the plain method."""
    state, planner = TeamState.of(scenario.robots), make_planner(scenario)
    pacing = Pacing(scenario.robots[:1], scenario.control)
    guard = SafetyFilter(scenario.robots[:1], scenario, hold=0.2)
    me, heading = np.zeros(1, int), state.heading[:1]
    box = [(normal, 0.5) for normal in (1, 1j, -1, -1j)]
    room, sites = np.array(scenario.workspace.boundary), to_pairs(state.position)

    def ours() -> object:
        wish = pacing.wish(planner.decide(state, me), heading)
        return guard.apply(wish, Poses(state.position[:1], heading), [Bounds.of_sides(box)]).twists

    return ours, lambda: plain.step(
        room, sites, heading[0], state.radii, scenario.density.gaussians
    )


def one_robot() -> list[Timer]:
    """Return timers of one robot's step, ours and the plain one: the mean of 20 neighborhoods."""
    return [
        lambda steps=steps: float(np.mean([cpu_time(step) for step in steps]))
        for steps in zip(*(robot_steps(neighborhood(seed)) for seed in range(20)))
    ]


def whole_step(scenario: Scenario) -> Timer:
    """Return a timer of a `simulate` step: law, guard, bodies, checker, cost and record."""
    return lambda: cpu_time(Simulation(scenario).step, STEPS)


def peer_step(ask: Ask, scenario: Scenario) -> Timer:
    """Return a timer of CoverageControl's step for the same layout."""
    sites = [robot.pose[:2] for robot in scenario.robots]
    return lambda: ask("actions", sites=sites, side=side_of(scenario))["seconds"]


def centroids(ask: Ask, count: int) -> list[Timer]:
    """Return timers of power cells and uniform centroids, ours and pysdot's, which must agree."""
    scenario = lattice_team(0, count)
    state, room = TeamState.of(scenario.robots), to_points(scenario.workspace.boundary)
    sites = {"sites": to_pairs(state.position).tolist(), "radii": state.sensor.tolist()}

    def ours() -> Points:
        found = state.position.copy()
        for rows, edges in Blocks(room).sensor_cells(state):
            found[rows] += integrate(scenario.density, edges).centroid
        return found

    def theirs() -> dict:
        return ask("centroids", side=side_of(scenario), **sites)

    np.testing.assert_allclose(ours(), to_points(theirs()["centroids"]), rtol=0, atol=1e-8)
    return [lambda: cpu_time(ours), lambda: theirs()["seconds"]]


def peak_megabytes(count: int) -> float:
    """Return the peak memory of a new process that simulates a team, with its record full."""
    command = [sys.executable, "-m", __name__, str(count)]
    return float(subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout)


def _fill_memory(count: int) -> float:
    """Simulate a little, record the last poses until they overflow, and return the peak."""
    simulation = Simulation(team(count))
    for _ in range(STEPS):
        simulation.step()
    for step in range(1, 2 * MOST_POSES // count):
        now = simulation.time + step / simulation.scenario.control.rate
        simulation.recorder.record(now, simulation.poses, simulation.statuses)
    simulation.result()
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak / (1e6 if sys.platform == "darwin" else 1e6 / 1024)


if __name__ == "__main__":
    print(_fill_memory(int(sys.argv[1])))
