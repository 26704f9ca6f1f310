"""Who leaves its goal to look at a place that it is unsure of."""

import numpy as np
import pytest

import coverage_control as cc
from coverage_control.geometry.density import Grid
from coverage_control.planning.estimation.learner import Learner
from coverage_control.planning.partition.team import TeamState
from coverage_control.planning.planner import make_planner

STEPS = (np.arange(64) + 0.5) / 8
X, Y = np.meshgrid(STEPS, STEPS)
TABLE = [[1, 6], [2, 6], [2, 7], [1, 7]]


@pytest.mark.parametrize("obstacles", [[], [TABLE]], ids=["empty", "furnished"])
@pytest.mark.parametrize(
    ("peak", "unread", "heard", "explores"),
    [
        pytest.param(1.0, 2.0, (), False, id="much to cover, and nobody to stand in"),
        pytest.param(1.0, 2.0, ("r2",), True, id="a neighbor in earshot"),
        pytest.param(0.0, 2.0, (), True, id="nothing to cover"),
        pytest.param(1.0, 4.0, (), True, id="much in doubt"),
        pytest.param(1.0, 0.0, ("r2",), False, id="nothing in doubt"),
    ],
)
def test_a_robot_at_its_goal_weighs_the_corner_that_it_has_not_read(
    peak, unread, heard, explores, obstacles
):
    scenario = cc.scenario_from_dict(
        {
            "workspace": {"boundary": [[0, 0], [8, 0], [8, 8], [0, 8]], "obstacles": obstacles},
            "control": {"estimator": "gp"},
            "robots": [
                {"name": name, "pose": [at, at, 0], "body_radius": 0.1, "max_speed": 1}
                for name, at in (("r1", 4), ("r2", 0.5))
            ],
        }
    )
    learner, planner = Learner(scenario, scenario.robots[0], 1), make_planner(scenario)
    truth = peak * np.exp(-0.5 * ((X - 4) ** 2 + (Y - 4) ** 2) / 0.8**2)
    for now in range(3):
        learner.sense(Grid(np.where(np.minimum(X, Y) > 8 - unread, np.nan, truth), 1 / 8))
        planner.partition.density = learner.update(now, 4 + 4j)
        shares = planner.partition.divide(TeamState.of(scenario.robots), np.zeros(1, int))
        learner.heard = heard
        learner.advance(shares, shares.centroids(), now, False)
    assert (learner.revise(shares, shares.centroids()).purposes == ("to explore",)) == explores
