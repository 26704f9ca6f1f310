"""Through messages alone, robots find the cells of the global diagram, and hear few others."""

from dataclasses import replace

import numpy as np
import pytest
from scripts import FIVE, run_to, settle, start, team

from benchmarks.teams import lattice_team, random_team, square
from coverage_control.agent import Agent
from coverage_control.planning.partition.team import TeamState
from coverage_control.planning.planner import make_planner
from coverage_control.scenario import load_scenario
from coverage_control.scenario.model import Control, Fault, Network, Robot, Scenario
from coverage_control.simulation.batch import BatchTeam


def at_rest(scenario, seconds):
    """Halt a team whose files all give wrong start poses, so that only messages tell the truth."""
    scenario = replace(scenario, network=Network(0.05, 0.03, 0.1), control=Control(rate=5))
    simulation, robots = start(scenario), scenario.robots
    shuffled = tuple(
        replace(r, pose=robots[i - 2].pose, sensor_radius=0) for i, r in enumerate(robots)
    )
    for row, robot in enumerate(robots):
        file = replace(scenario, robots=(*shuffled[:row], robot, *shuffled[row + 1 :]))
        simulation.team.agents[robot.name] = agent = Agent(file, robot.name, nonce=row + 1)
        agent.halt("at rest")
    return run_to(simulation, seconds)


ROW = Scenario(
    square(12),
    tuple(Robot(f"r{i}", (1 + i, 6, 0), 0.3, 6.0 if i in (0, 10) else 0.0) for i in range(11)),
)
TEAMS = {
    "an empty sensor cell": load_scenario("unassigned"),
    "sensor neighbors ten body hops apart": ROW,
    "random": random_team(3, 16),
}


@pytest.mark.parametrize("name", TEAMS)
def test_a_team_at_rest_finds_exactly_the_global_cells(name):
    scenario = TEAMS[name]
    simulation = at_rest(scenario, 14)
    planner, state = make_planner(scenario), TeamState.of(scenario.robots)
    for row, agent in enumerate(simulation.team.agents.values()):
        found, true = agent.cells(), planner.cells(state, row)
        assert len(found.sensor) == len(true.sensor)
        for mine, theirs in zip([*found.sensor, found.free], [*true.sensor, true.free]):
            assert mine == pytest.approx(theirs, abs=1e-6)
        assert found.command == pytest.approx(true.command, abs=1e-6)
        assert {scenario.names[other] for other in true.neighbors} <= agent.links().keys()


def test_robots_listen_to_few_and_traffic_does_not_grow_with_the_team():
    traffic = []
    for count in (25, 64):
        scenario = replace(lattice_team(0, count), network=Network(0.02), control=Control(rate=2))
        simulation = start(scenario, 8)
        assert np.mean([len(names) for names in simulation.team.listens.values()]) < 8
        traffic.append(simulation.result().bytes_received_per_robot_per_second)
    assert traffic[1] < 1.3 * traffic[0]


@pytest.mark.parametrize("drive", ["holonomic", "differential"])
def test_the_batch_gives_the_commands_of_the_agents(drive):
    """The bodies are held still, too briefly for a stall, so agents know what the batch does."""
    scenario = replace(random_team(5, 7, drive=drive, max_speed=0.3), network=Network())
    simulation = start(scenario)
    poses = simulation.poses
    for step in range(1, 11):
        twists, _ = simulation.team.step(step / 20, poses)
    expected, _ = BatchTeam(scenario).step(0.0, poses)
    assert np.abs(expected).max(axis=1).min() > 0
    assert twists == pytest.approx(expected, abs=1e-6)


def test_a_robot_that_is_in_no_other_file_joins():
    whole = team([*FIVE[:3], (5.5, 5.5)], faults=[Fault("crash", ("d",), 0)])
    founders, simulation = replace(whole, robots=whole.robots[:3]), start(whole)
    for row, name in enumerate(founders.names):
        simulation.team.agents[name] = Agent(founders, name, nonce=row + 1)
    before = settle(simulation).poses[-1]
    simulation.team.agents["d"] = Agent(whole, "d", nonce=9)
    after = settle(simulation).poses[-1]
    assert (np.abs(after - before)[:, :2].max(axis=1) > 0.2).sum() >= 3
    assert make_planner(whole).decide(TeamState.of(whole.robots, after)).arrived.all()
