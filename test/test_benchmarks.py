"""The benchmark compares like with like, and says when a target is missed."""

import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from benchmarks import peers, speed, work
from coverage_control.navigation.planner import make_planner
from coverage_control.partition.team import TeamState


@pytest.mark.parametrize("seed", range(20))
def test_the_plain_method_is_the_same_law_on_a_coarse_grid(seed, monkeypatch):
    monkeypatch.setattr("benchmarks.plain.GRID", 150)
    scenario = work.neighborhood(seed)
    ours = make_planner(scenario).decide(TeamState.of(scenario.robots), np.zeros(1, int))
    ahead, turn = work.robot_steps(scenario)[1]()
    assert ahead == pytest.approx(ours.command[0, 0], abs=1e-3)
    assert turn == pytest.approx(ours.command[0, 1], abs=1e-3 / ours.turn_distance[0])


@pytest.mark.parametrize(
    ("row", "ending"),
    [
        (speed.faster("w", "p", [0.002, 1.2345], 30), "2 ms | p: 1,230 ms | 617× faster"),
        (speed.faster("w", "p", [1, 10], 10), "| 10.0× faster | at least 10 | met |"),
        (speed.faster("w", "p", [1, 8], 10), "| 8.0× faster | at least 10 | missed by 20.0% |"),
        (speed.within("w", "p", [7, 1], 8), "| 7.0× as long | at most 8 | met |"),
        (speed.within("w", "p", [10, 1], 8), "| at most 8 | missed by 25.0% |"),
    ],
)
def test_a_row_gives_its_verdict(row, ending):
    assert ending in str(row)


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
