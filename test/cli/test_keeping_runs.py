"""What a run keeps when things go wrong around it, and what `replay` makes of that."""

import json
import os
import pty
import signal
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
from matplotlib.figure import Figure

from coverage_control.geometry.density import Density, Gaussian, Grid
from coverage_control.report import read_outputs, save
from coverage_control.report.floor import Floor
from coverage_control.report.replay import rebuild
from coverage_control.scenario import load_scenario
from coverage_control.simulation.engine import Simulation, cost_function


def hang_up_on(*arguments):
    """Run a command on a terminal, close that at its first progress line, and return its status."""
    ours, its = pty.openpty()
    line = [sys.executable, "-m", "coverage_control", *map(str, arguments)]

    def heed_hang_ups():  # The tests themselves may be running under nohup.
        signal.signal(signal.SIGHUP, signal.SIG_DFL)

    with subprocess.Popen(
        line, stdin=its, stdout=its, stderr=its, preexec_fn=heed_hang_ups
    ) as child:
        try:
            os.close(its)
            while b"\r" not in os.read(ours, 1000).replace(b"\r\n", b""):
                pass
            os.close(ours)
            child.send_signal(signal.SIGHUP)
            child.send_signal(signal.SIGHUP)
            return child.wait(120)
        finally:
            child.kill()


def test_a_closed_terminal_keeps_the_run(tmp_path):
    assert hang_up_on("simulate", "demo", "--duration", 1e6, "--out", tmp_path) == 130
    assert read_outputs(tmp_path).summary["interrupted"]
    assert (tmp_path / "coverage.png").exists()


def test_a_closed_terminal_interrupts_a_sweep(tmp_path):
    assert hang_up_on("sweep", "demo", "--duration", 1e6, "-j", 1, "--out", tmp_path) == 130


def test_a_team_whose_laws_have_all_raised_fails_at_once(command, write_module, tmp_path):
    law = "class Law(cc.Law):\n    def goal(self, seen):\n        return 1 / 0\n"
    write_module("raising", f"import coverage_control as cc\n\n{law}")
    sys.path.insert(0, str(tmp_path))
    status, out, _ = command(f"simulate demo --law raising:Law --out {tmp_path}/run")
    summary = json.loads((tmp_path / "run" / "summary.json").read_text())
    assert (status, summary["working"], summary["time"]) == (1, 0, 0)
    assert command(f"replay {tmp_path}/run --no-animation")[1].startswith(out.splitlines()[0])
    status, out, _ = command(f"sweep demo --law raising:Law --seeds 1 --out {tmp_path}/sweep")
    assert status == 1
    assert "fewest working" in out


def test_replay_checks_its_output_before_it_reads(command, tmp_path):
    (tmp_path / "summary.json").write_text("damaged")
    (tmp_path / "replay.png").touch()
    status, _, error = command(f"replay {tmp_path}")
    assert status == 2
    assert "already holds replay.png" in error


def test_replay_shows_each_density_at_its_time(tmp_path):
    scenario = load_scenario("demo", ["density={uniform: 1}"])
    corner = np.min(scenario.workspace.boundary, axis=0)
    clicked = replace(scenario.density, gaussians=(Gaussian(tuple(corner + 1), 0.5, 7.0),))
    published = Density(grids=(Grid(np.array([[0.0, 0.25]]), 1.0, (*corner, 0.0)),))
    simulation = Simulation(scenario)
    for time, density in ((1, clicked), (2, published), (3, None)):
        while simulation.time < time - 1e-9:
            simulation.step()
        if density is not None:
            cost = cost_function(replace(scenario, density=density))
            simulation.recorder.change_density(density, cost)
    save(simulation.result(), tmp_path)

    run = rebuild(read_outputs(tmp_path), tmp_path, pytest.fail)
    floor = Floor(Figure().add_subplot(), run.scenario, run.density_changes)
    peaks = [floor.density(time).get_array().max() for time in (0.5, 1.5, 2.5)]
    assert peaks == pytest.approx([1, 8, 0.25], rel=0.01)
