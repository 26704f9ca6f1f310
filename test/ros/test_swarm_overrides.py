"""`--set` reaches real nodes, and their run's folder replays."""

import numpy as np
import pytest

pytest.importorskip("rclpy", reason="ROS 2 is not installed")

from teams import huddle

import coverage_control as cc
from coverage_control.report.replay import rebuild

LAW = """\
import coverage_control as cc
class To(cc.Law):
    def __init__(self, place): self.place = place
    def goal(self, seen): return self.place
"""


def test_the_robots_follow_an_override_and_the_folder_records_it(ros):
    path, out = ros.scenario(huddle(1)), ros.folder / "out"
    (ros.folder / "overridden.py").write_text(LAW)
    sets = ["--set", "control.law_options.place=[0.6, 2.5]", "--law", "overridden:To"]
    swarm = ros.cli("swarm", str(path), *sets, "--duration", "2", "--out", str(out))
    assert swarm.returncode == 0, swarm.output
    stored = cc.read_outputs(out)
    # The file's own law would make for the middle of the room, at x = 2.
    (_, first, _), (x, last, _) = stored.poses[[0, -1], 0]
    assert (x < 0.8, last - first > 0.2) == (True, True)
    assert "place: [0.6, 2.5]" in (out / "scenario.yaml").read_text()
    run = rebuild(stored, out, pytest.fail)
    np.testing.assert_allclose(run.cost_final, stored.summary["cost_final"])
