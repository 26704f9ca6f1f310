"""The benchmark compares like with like."""

import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from benchmarks import peer_setting, peers, speed, work
from benchmarks.peer_setting import OURS, RIVAL, TOLD
from coverage_control.planning.partition.team import TeamState
from coverage_control.planning.planner import make_planner


@pytest.mark.parametrize("seed", range(20))
def test_the_plain_method_is_the_same_law_on_a_coarse_grid(seed, monkeypatch):
    monkeypatch.setattr("benchmarks.plain.GRID", 150)
    scenario = work.neighborhood(seed)
    ours = make_planner(scenario).decide(TeamState.of(scenario.robots), np.zeros(1, int))
    ahead, turn = work.robot_steps(scenario)[1]()
    assert ahead == pytest.approx(ours.command[0, 0], abs=1e-3)
    assert turn == pytest.approx(ours.command[0, 1], abs=1e-3 / ours.turn_distance[0])


def test_a_row_gives_both_times_and_their_ratio():
    assert speed.faster("w", "p", [0.002, 1.2345]) == "| w | 2 ms | p: 1,230 ms | 617.2× as fast |"
    assert speed.longer("w", "p", [7, 1]).endswith("| 7.0× as long |")


def test_the_table_of_costs_gives_the_mean_and_the_worst():
    results = [
        peer_setting.Result({OURS: ours, RIVAL: (2, 3), TOLD: (1, 1)}, {OURS: 1, TOLD: 0})
        for ours in ((1.0, 1.4), (1.2, 1.0))
    ]
    assert "| 1.10, at worst 1.20 | 1.20, at worst 1.40 | 2 |" in [*peer_setting.table(results)][2]


def test_the_plot_needs_no_peers(tmp_path, monkeypatch):
    monkeypatch.setattr(speed, "SIZES", (2, 8))
    found = speed.curves(None)
    speed.plot(found, tmp_path / "plot.png")
    assert {name: list(times) for name, times in found.items()} == {speed.OURS: [2, 8]}
    with Image.open(tmp_path / "plot.png") as picture:
        assert picture.size == (704, 440)


def test_peers_that_cannot_run_are_reported_with_the_cause(tmp_path, monkeypatch):
    broken = tmp_path / "python"
    broken.write_text("#!/bin/sh\necho no such library >&2\n")
    broken.chmod(0o755)
    monkeypatch.setattr(peers, "install", lambda venv: broken)
    with pytest.raises(peers.PeerError, match="no such library"), peers.running(tmp_path) as ask:
        ask("actions", sites=[[0.0, 0.0]] * 100_000)


def test_a_bad_plot_path_is_refused_before_anything_is_measured(tmp_path):
    command = [sys.executable, "-m", "benchmarks", "--plot", tmp_path / "absent" / "plot.png"]
    done = subprocess.run(command, cwd=Path(__file__).parents[1], capture_output=True, text=True)
    assert done.returncode == 2
    assert "a folder that exists" in done.stderr
