"""`record`, on real nodes."""

import json
import signal

import numpy as np
import pytest

pytest.importorskip("rclpy", reason="ROS 2 is not installed")

from geometry_msgs.msg import Point, PointStamped
from harness import CLI, Floor
from teams import disk, huddle

from coverage_control.cli.main import main
from coverage_control.report import read_outputs
from coverage_control.report.replay import rebuild
from coverage_control.ros.runtime import topics
from coverage_control.ros.runtime.core import reliable


def last_checkpoint(folder):
    path = folder / "summary.json"
    return json.loads(path.read_text()) if path.exists() else {}


@pytest.mark.long
def test_a_team_is_recorded_until_ctrl_c_a_duration_or_a_kill(ros):
    path = ros.scenario(huddle(2, sensor_range=1.0, max_speed=0.15))
    floor = Floor(ros, path)
    true_poses = []
    floor.after_step.append(lambda: true_poses.append(floor.bodies.poses[:, :2].copy()))
    nodes = [ros.robot(name, path) for name in ("r1", "r2")]
    ros.until(lambda: floor.is_driven("r2"))

    def record(name, *options):
        return ros.start([*CLI, "record", path, "--out", name, "--timeout", "60", *options])

    killed, ended, timed = record("killed"), record("ended"), record("timed", "--duration", "1.25")
    assert ros.wait(timed) == 0
    assert read_outputs(ros.folder / "timed").times[-1] == 1.25

    ros.until(lambda: last_checkpoint(ros.folder / "ended"))
    nodes[0].kill()
    ros.until(lambda: last_checkpoint(ros.folder / "killed").get("time", 0) > 5)
    killed.kill()
    stored = read_outputs(ros.folder / "killed")
    assert stored.summary["interrupted"]
    assert stored.times[-1] == stored.summary["time"]
    gaps = np.linalg.norm(stored.poses[:, None, :, :2] - np.array(true_poses), axis=-1).min(axis=1)
    assert gaps.max() < 1e-6
    assert np.ptp(stored.poses[:, 1, 0]) > 0.1

    # r2 waits for a while before it goes on without r1.
    ros.until(lambda: last_checkpoint(ros.folder / "ended")["not_working"] == ["r1"])
    ended.send_signal(signal.SIGINT)
    assert ros.wait(ended) == 0
    assert "the robots believed" in ended.output
    summary = read_outputs(ros.folder / "ended").summary
    assert (summary["believed_poses"], summary["interrupted"]) == (True, False)
    assert (summary["not_working"], summary["collisions"]) == (["r1"], 0)
    assert summary["idleness_mean"] > 0
    assert (ros.folder / "ended" / "coverage.png").exists()
    assert main(["replay", str(ros.folder / "killed"), "--no-animation"]) == 0


def test_a_robot_that_is_never_heard_touches_nobody(ros, capsys):
    path = ros.scenario([disk("r1", 2, 1.5)])
    Floor(ros, path)
    # The file that is recorded has a second robot, which starts where the first now stands.
    both = ros.scenario([disk("r1", 0.5, 0.5), disk("r2", 2, 1.5)], name="both.yaml")
    assert main(["record", str(both), "--out", str(ros.folder / "run"), "--timeout", "0.2"]) == 1
    assert "No robot of this scenario reported" in capsys.readouterr().out
    assert not list((ros.folder / "run").iterdir())

    ros.robot("r1", path)
    ros.until(lambda: ros.status("r1").state == "settled")
    child = ros.cli("record", both, "--out", "run", "--timeout", "5", "--duration", "0.5")
    assert child.returncode == 0, child.output
    summary = read_outputs(ros.folder / "run").summary
    assert (summary["collisions"], summary["not_working"]) == (0, ["r2"])
    assert summary["min_clearance"] >= 1


def test_a_recording_follows_a_simulated_clock_and_a_click(ros):
    path = ros.scenario([disk("r1", 2, 1.5)])
    floor = Floor(ros, path, clock=True)
    ros.robot("r1", path, use_sim_time=True)
    clicks = ros.node.create_publisher(PointStamped, topics.CLICKED_POINT, reliable())
    options = ("--out", "run", "--timeout", "60", "--duration", "3")
    child = ros.start([*CLI, "record", path, *options, "--ros-args", "-p", "use_sim_time:=true"])
    ros.until(lambda: last_checkpoint(ros.folder / "run"))
    click = PointStamped(point=Point(x=3.0, y=2.0))
    click.header.frame_id = topics.WORLD_FRAME
    floor.after_step.append(lambda: clicks.publish(click))
    assert ros.wait(child) == 0, child.output
    stored = read_outputs(ros.folder / "run")
    assert stored.times[-1] == 3
    (change,) = rebuild(stored, ros.folder / "run", pytest.fail).density_changes
    assert change.gaussians[0]["center"] == [3, 2]
