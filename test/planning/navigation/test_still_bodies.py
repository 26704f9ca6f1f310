"""Routes and shares go round a robot that will not move."""

import gc
import weakref

import numpy as np
import pytest

from coverage_control import simulate
from coverage_control.planning.partition.geodesic import survey_for, survey_with_obstacles
from coverage_control.planning.partition.power import PowerShares
from coverage_control.planning.partition.team import TeamState
from coverage_control.planning.partition.ways import way_to
from coverage_control.planning.planner import make_partition
from coverage_control.scenario import scenario_from_dict


def box(left, bottom, right, top):
    return [[left, bottom], [right, bottom], [right, top], [left, top]]


def with_dead(workspace, dead, live, spot):
    places = [*dead, *live]
    robots = [{"name": f"r{i}", "pose": [*at, 0], "model": "burger"} for i, at in enumerate(places)]
    return scenario_from_dict(
        {
            "workspace": workspace,
            "density": {"gaussians": [{"center": spot, "std": 0.5}]},
            "control": {"rate": 10},
            "robots": robots,
            "faults": [{"at": 1, "crash": f"r{i}"} for i in range(len(dead))],
        }
    )


def test_a_team_takes_the_other_door_when_a_robot_dies_in_one():
    walls = [box(2.9, 0, 3.1, 0.6), box(2.9, 1.4, 3.1, 3.6), box(2.9, 4.4, 3.1, 5)]
    room = {"boundary": box(0, 0, 6, 5), "obstacles": walls}
    run = simulate(with_dead(room, [(3, 1)], [(1, 1), (1, 2)], [5, 1]))
    assert run.converged and not run.collisions
    assert run.cost_final < 1


@pytest.mark.parametrize("y", [2.0, 0.4], ids=["head on", "beside a wall"])
def test_a_robot_goes_round_a_dead_one_in_an_empty_room(y):
    live = [(1, y - 0.1 * (y < 1)), (0.4, 3.6)]
    run = simulate(with_dead({"boundary": box(0, 0, 6, 4)}, [(3, y)], live, [5, y]))
    assert run.converged and not run.collisions
    assert run.poses[-1, 1, 0] > 4.2


def test_a_robot_passes_between_a_dead_one_and_a_wall_with_no_turn_margin_to_spare():
    room = {"boundary": box(0, 0, 6, 4)}
    run = simulate(with_dead(room, [(3, 0.6)], [(2, 0.25), (0.4, 3.6)], [5, 0.5]))
    assert run.converged and not run.collisions
    assert run.poses[-1, 1:, 0].min() > 4.2


def test_a_goal_between_two_equally_near_places_keeps_a_robot_to_its_own_side():
    scenario = with_dead({"boundary": box(0, 0, 6, 4)}, [(3, 2)], [(2.4, 2)], [3, 2])
    team = TeamState.of(scenario.robots)._replace(covering=np.array([False, True]))
    survey = survey_with_obstacles(survey_for(scenario), team)
    for goal in (2.99 + 2j, 3.01 + 2j):
        assert way_to(survey, team, 1, goal)[-1].real < 3


@pytest.mark.parametrize(
    ("dead", "barred"), [((3, 0.5), True), ((0.2, 0.2), False), ((3, 0.2), False)]
)
def test_a_body_that_bars_an_empty_room_parts_the_shares(dead, barred):
    scenario = with_dead({"boundary": box(0, 0, 6, 1)}, [dead], [(2, 0.5), (5.5, 0.5)], [4, 0.5])
    team = TeamState.of(scenario.robots)._replace(covering=np.array([False, True, True]))
    shares = make_partition(scenario).divide(team, np.array([1]))
    assert isinstance(shares, PowerShares) != barred
    assert (np.concatenate(shares.outlines(1).sensor)[:, 0].max() < 3.2) == barred


def test_robots_in_one_process_do_not_evict_each_others_surveys():
    walls = [box(2.9, 0, 3.1, 3)]
    scenario = with_dead(
        {"boundary": box(0, 0, 6, 5), "obstacles": walls}, [(1, 1)], [(2, 4)], [5, 1]
    )
    team = TeamState.of(scenario.robots)._replace(covering=np.array([False, True]))
    partitions = [make_partition(scenario) for _ in range(8)]
    surveys = []
    for number, partition in enumerate(partitions):
        seen = team._replace(position=team.position + 0.05 * number)
        partition.neighbors(seen, 1, 0.15)
        surveys.append(weakref.ref(survey_with_obstacles(survey_for(scenario), seen)))
    gc.collect()
    assert all(survey() is not None for survey in surveys)
