"""Sweeps from Python, their starts and their CSV."""

import csv
import re
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import coverage_control as cc
from coverage_control.experiments.fingerprint import digest
from coverage_control.experiments.results import over_best, write_csv
from coverage_control.experiments.starts import Starts
from coverage_control.simulation.collisions import CollisionChecker

# A wall with no door parts a room on the left from one on the right.
HALVES = {
    "workspace": {
        "boundary": [[0, 0], [6, 0], [6, 3], [0, 3]],
        "obstacles": [[[3.9, -1], [4.1, -1], [4.1, 4], [3.9, 4]]],
        "unmapped": [[[1.5, 1.5], [2.5, 1.5], [2.5, 2.5], [1.5, 2.5]]],
    },
    "robots": [
        *({"name": f"left{n}", "pose": [0.5 + n, 0.5], "body_radius": 0.3} for n in range(3)),
        {"name": "right", "pose": [5, 1], "model": "burger"},
        {"name": "parked", "pose": [5, 2], "model": "burger", "presence": "parked"},
    ],
}


@pytest.fixture(autouse=True)
def in_a_folder_of_its_own(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def figures(results):
    return [(row["law"], row["seed"], row["cost_final"]) for row in results.rows]


def test_starts_are_clear_spread_out_and_where_each_robot_could_drive():
    scenario = cc.scenario_from_dict(HALVES)
    starts = Starts(scenario)
    poses = np.array([[robot.pose for robot in starts.drawn(n).robots] for n in range(100)])
    for team in poses:
        checker = CollisionChecker(scenario)
        checker.observe(0.0, team)
        assert checker.clearance >= 0.05
    assert poses[:, :3, 0].max() < 3.9 < poses[:, 3, 0].min()
    assert (np.ptp(poses[:, 0], axis=0) > (3, 2, 6)).all()
    assert (poses[:, 4] == (5, 2, 0)).all()
    assert Starts(scenario).drawn(7) == starts.drawn(7)


def test_a_scenario_and_a_law_that_exist_only_in_memory():
    class Stay(cc.Law):
        def goal(self, seen):
            return seen.pose[:2]

    density = cc.Density(functions=(lambda x, y: 1 + x,))
    scenario = replace(cc.load_scenario("demo"), density=density)
    seen = []
    vary = {"control.gain": np.array([0.01, 0.02])}
    results = cc.sweep(
        scenario, [Stay, "active"], [4], vary, duration=0.2, progress=lambda *at: seen.append(at)
    )
    assert seen == [(done, 4) for done in range(5)]
    assert [row["control.gain"] for row in results.rows] == [0.01, 0.02] * 2
    stays, _, slow, fast = (row["cost_over_best"] for row in results.rows)
    assert stays > slow > fast == 1
    assert cc.load_scenario(results.folder / "sweep_scenario.yaml").robots == scenario.robots


def test_costs_of_different_tasks_are_not_compared():
    results = cc.sweep("demo", seeds=1, vary={"density.uniform": [1, 50]}, duration=0.1)
    assert [row["cost_over_best"] for row in results.rows] == [1, 1]


def test_a_higher_cost_is_worse_also_below_zero():
    assert (over_best(3, 2), over_best(-1, -2), over_best(0, 0)) == (1.5, 1.5, 1)


def test_any_executor_gives_the_same_rows():
    with ThreadPoolExecutor(2) as threads:
        threaded = cc.sweep("demo", "active", 2, duration=0.2, out="a", executor=threads)
    assert figures(threaded) == figures(cc.sweep("demo", "active", 2, duration=0.2, out="b"))


def test_a_local_dask_cluster():
    distributed = pytest.importorskip("distributed", reason="Dask is not installed")
    cluster = {
        "n_workers": 2,
        "threads_per_worker": 1,
        "host": "127.0.0.1",
        "dashboard_address": None,
    }
    with distributed.Client(**cluster) as client:
        spread = cc.sweep(
            "office", "active", 2, duration=1, out="a", executor=client.get_executor()
        )
    assert figures(spread) == figures(cc.sweep("office", "active", 2, duration=1, out="b"))


def test_names_stay_text_in_a_spreadsheet():
    risky = [
        "=1+1",
        "+a",
        "-a",
        "@a",
        "\ta",
        " =a",
        "1e3",
        "007",
        "2024-01-05",
        "1/2",
        "Mar1",
        "TRUE",
    ]
    safe = ["active", "my:Law", "a;=1", "/home/a.py", "marching", "r1"]
    write_csv([{"name": name, "cost": -1.5} for name in risky + safe], Path("a.csv"))
    with Path("a.csv").open(newline="") as file:
        cells = list(csv.reader(file))[1:]
    assert cells == [[name, "-1.5"] for name in [f"'{name}" for name in risky] + safe]
    assert '"a;=1"' in Path("a.csv").read_text()


def test_a_digest_sees_into_arrays_and_functions():
    def scaled(factor):
        return lambda x, y: factor * x

    long = np.zeros(5000)
    other = long.copy()
    other[2500] = 1
    values = [long, other, scaled(1), scaled(2), lambda x, y: x, lambda x, y: y]
    assert len(set(map(digest, values))) == len(values)
    assert digest(scaled(1), long) == digest(scaled(1), long.copy())


def test_the_example_in_the_manual_runs():
    page = (Path(__file__).parents[2] / "docs" / "experiments.md").read_text("utf-8")
    names = {}
    exec(re.search(r"(?s)```python\n(.*?)```", page)[1], names)
    assert len(names["results"].rows) == 8
    assert set(names["best"]) - {"control.gain"} <= set(re.findall(r"`(\w+)`", page + COMMANDS))


COMMANDS = (Path(__file__).parents[2] / "docs" / "commands.md").read_text("utf-8")
