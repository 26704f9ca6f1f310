"""The simulator's true state and its record are out of the reach of the code that plans."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

from coverage_control.agent import Agent
from coverage_control.geometry.density.terms import Density, Events, Grid
from coverage_control.geometry.floor.model import Occupancy
from coverage_control.scenario.model import Lidar, Network, Robot, Scenario, Workspace
from coverage_control.simulation import cost, engine
from coverage_control.simulation.engine import Simulation, simulate

SQUARE = Workspace(((0, 0), (4, 0), (4, 4), (0, 4)))
PAIR = Scenario(SQUARE, (Robot("a", (1, 1, 0.5), 0.1), Robot("b", (2, 1, -1), 0.1)))


def arrays_in(value, visited=None):
    """Return the arrays that an object holds, at any depth."""
    visited = set() if visited is None else visited
    if id(value) in visited or callable(value):
        return []
    visited.add(id(value))
    if isinstance(value, np.ndarray):
        return [value]
    if isinstance(value, list | tuple):
        parts = value
    elif isinstance(value, dict):
        parts = value.values()
    else:
        parts = getattr(value, "__dict__", {}).values()
    return [array for part in parts for array in arrays_in(part, visited)]


def spy_on(monkeypatch, owner, method, calls):
    original = getattr(owner, method)

    def spy(self, *arguments, **options):
        calls.append((arguments, options))
        return original(self, *arguments, **options)

    monkeypatch.setattr(owner, method, spy)


@pytest.mark.parametrize("has_agents", [False, True])
def test_the_team_is_given_no_array_of_the_true_state_or_of_the_record(monkeypatch, has_agents):
    free = np.pad(np.ones((40, 40), bool), 1)
    occupancy = Occupancy(free, np.zeros_like(free), 0.1, (-0.1, -0.1, 0.0))
    events = Events(np.array([[3.0, 3.0]]), np.ones(1), 0.5)
    scenario = replace(
        PAIR,
        workspace=replace(SQUARE, occupancy=occupancy),
        density=Density(grids=(Grid(np.ones((4, 4)), 1.0),), events=(events,)),
    )
    calls = []
    if has_agents:
        robots = tuple(replace(robot, lidar=Lidar()) for robot in scenario.robots)
        scenario = replace(scenario, robots=robots, network=Network())
    for method in ("__init__", "set_density", "step"):
        spy_on(monkeypatch, Agent if has_agents else engine.BatchTeam, method, calls)

    simulation = Simulation(scenario)
    for _ in range(3):
        simulation.step()
        given = [array for array in arrays_in(calls) if array.flags.writeable]
        kept = arrays_in([simulation.poses, simulation.recorder])
        assert given
        assert not any(np.shares_memory(one, other) for one in given for other in kept)


def test_a_partition_that_overwrites_its_team_does_not_change_the_record(monkeypatch):
    def overwriting_cost(team):
        team.position[:] = 0
        team.heading[:] = 0
        return 0.0

    expected = simulate(PAIR, 0.6)
    monkeypatch.setattr(cost, "make_partition", lambda _: SimpleNamespace(cost=overwriting_cost))
    assert np.array_equal(simulate(PAIR, 0.6).poses, expected.poses)
