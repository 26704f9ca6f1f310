"""The lidar's searches give what SciPy's give."""

import subprocess
import sys

import numpy as np
import pytest
from scipy.sparse import lil_matrix
from scipy.sparse.csgraph import dijkstra
from scipy.spatial import cKDTree

from coverage_control.arrays import to_pairs
from coverage_control.lidar.search import Nearest, cheapest_paths


@pytest.mark.parametrize(("count", "reach"), [(1, 3.0), (40, 0.5), (3000, 0.07), (3000, 2.0)])
@pytest.mark.parametrize("origin", [0, -5e5 + 4e6j])
def test_the_nearest_point_is_a_trees(count, reach, origin):
    random = np.random.default_rng(count)
    points, places = (origin + random.uniform(-4, 4, (n, 2)) @ (1, 1j) for n in (count, 500))
    expected, whose = cKDTree(to_pairs(points)).query(to_pairs(places), distance_upper_bound=reach)
    distance, index = Nearest(points, reach).find(places)
    found = np.isfinite(expected)
    assert found.any()
    assert distance == pytest.approx(expected)
    assert (index == np.where(found, whose, 0)).all()


def test_with_no_points_or_no_places_nothing_is_found():
    none, one = np.zeros(0, complex), np.ones(1, complex)
    assert Nearest(none, 1.0).find(one)[0].tolist() == [np.inf]
    assert Nearest(one, 1.0).find(none)[0].tolist() == []


@pytest.mark.parametrize("shape", [(1, 1), (1, 9), (23, 17)])
def test_the_cheapest_paths_are_dijkstras(shape):
    random = np.random.default_rng(1)
    cost = random.choice([1.0, 1.0, 1.0, 3.5, 8.0, np.inf], shape)
    start = cost.size // 2
    cost.flat[start] = 1.0
    places = np.indices(shape).reshape(2, -1).T @ (1j, 1)
    lengths = np.abs(places[:, None] - places)
    with np.errstate(invalid="ignore"):
        steps = lengths * (cost.reshape(-1, 1) + cost.ravel()) / 2
    steps[(lengths > 1.5) | ~np.isfinite(steps)] = 0

    total, before = cheapest_paths(cost, start)
    assert total == pytest.approx(dijkstra(lil_matrix(steps), indices=start))
    (led,) = np.nonzero(before >= 0)
    assert len(led) == np.isfinite(total).sum() - 1
    assert total[led] == pytest.approx(total[before[led]] + steps[before[led], led])


def test_a_robot_with_a_lidar_on_a_map_needs_no_scipy():
    code = (
        "import sys, coverage_control.lidar.memory\n"
        "from coverage_control.agent import Agent\n"
        "from coverage_control.scenario import load_scenario\n"
        "scenario = load_scenario('office')\n"
        "Agent(scenario, 'r1', nonce=1).step(0.0, scenario.robots[0].pose)\n"
        "print(*sys.modules)"
    )
    assert "scipy" not in subprocess.check_output([sys.executable, "-c", code], text=True).split()
