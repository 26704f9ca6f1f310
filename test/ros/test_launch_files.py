"""The launch files, under the real `ros2 launch`."""

import json
import math
import os
import shutil
import signal
from pathlib import Path

import pytest

pytest.importorskip("rclpy", reason="ROS 2 is not installed")
pytest.importorskip("launch_ros", reason="launch_ros comes with a ROS 2 install, not from pip")
if not shutil.which("ros2"):
    pytest.skip("the ros2 command is not on PATH", allow_module_level=True)

from geometry_msgs.msg import TransformStamped
from harness import Floor, is_running
from teams import disk, huddle
from visualization_msgs.msg import MarkerArray

from coverage_control.ros.io.poses import compose
from coverage_control.ros.runtime import topics
from coverage_control.ros.runtime.core import LATCHED, Inbox, reliable, set_stamp
from coverage_control.status import MOVING

LAUNCH = Path(__file__).parents[2] / "launch"


def launch(ros, file, **arguments):
    words = [f"{name}:={value}" for name, value in arguments.items()]
    return ros.start(["ros2", "launch", LAUNCH / file, *words])


def test_a_builtin_swarm_ends_by_itself_with_its_outputs(ros):
    path, out = ros.scenario(huddle(2), (2, 2), "my team's $(file).yaml"), ros.folder / "o u t"
    run = launch(ros, "swarm.launch.py", scenario=path, sim="builtin", out=out)
    assert ros.wait(run) == 0, run.output
    assert json.loads((out / "summary.json").read_text())["converged"]


def test_ctrl_c_leaves_whole_outputs_and_no_process(ros):
    path, out = ros.scenario(huddle(2), size=(30, 3)), ros.folder / "out"
    run = launch(ros, "swarm.launch.py", scenario=path, sim="builtin", out=out)
    ros.until(lambda: ros.status("r1").state == MOVING and "clearance" in run.output)
    family = run.descendants()
    os.killpg(run.pid, signal.SIGINT)
    ros.wait(run)
    assert family
    assert not any(map(is_running, family))
    assert (out / "coverage.png").exists()
    assert "Traceback" not in run.output


def test_a_bad_argument_is_named(ros):
    run = launch(ros, "swarm.launch.py", sim="builtin", duration="long")
    assert ros.wait(run) != 0
    assert "duration is 'long'" in run.output


def broadcast(ros, floor):
    """Publish world -> odom once, and odom -> chassis after every step, in the namespace."""
    message_type = pytest.importorskip("tf2_msgs.msg").TFMessage
    pytest.importorskip("tf2_ros")
    static = ros.node.create_publisher(message_type, "/r1/tf_static", LATCHED)
    moving = ros.node.create_publisher(message_type, "/r1/tf", reliable(10))

    def message(parent, child, pose):
        link = TransformStamped(child_frame_id=child)
        link.header.frame_id = parent
        set_stamp(link.header.stamp, floor.stamp)
        at, turn = link.transform.translation, link.transform.rotation
        at.x, at.y = pose[:2]
        turn.z, turn.w = math.sin(pose[2] / 2), math.cos(pose[2] / 2)
        return message_type(transforms=[link])

    def step():
        local = compose((0, 0, -0.5), compose((-2, 1, 0), floor.bodies.poses[0].tolist()))
        moving.publish(message("odom", "chassis", local))

    static.publish(message("world", "odom", (2.0, -1.0, 0.5)))
    floor.after_step.append(step)


@pytest.mark.parametrize("source", ["world", "odom", "pose", "tf"])
def test_one_robot_runs_on_each_pose_source_and_is_stopped_after_a_kill(ros, source):
    robot = disk("r1", 0.5, 0.6, 1.0, drive="differential", max_turn_rate=4.0)
    path = ros.scenario([robot], size=(3, 2))
    floor = Floor(ros, path, "ideal" if source == "world" else "turtlebot3")
    frames = {}
    if source == "tf":
        broadcast(ros, floor)
        frames = {"map_frame": "world", "base_frame": "chassis", "tf_topic": "tf"}
    run = launch(ros, "robot.launch.py", name="r1", scenario=path, pose_source=source, **frames)
    ros.until(lambda: abs(floor.position("r1") - (1.5 + 1j)) < 0.06)
    assert ros.reports.latest["r1"].pose_source == source
    assert not ros.status("r1").problems
    if source == "tf":
        floor.after_step.clear()
        ros.until(lambda: "no fresh transform from world to chassis" in ros.status("r1").reason)

    (controller,) = (
        pid
        for pid in run.descendants()
        if b"nodes.robot" in Path(f"/proc/{pid}/cmdline").read_bytes()
    )
    os.kill(controller, signal.SIGKILL)
    ros.until(lambda: "is silent: braking" in run.output)
    assert run.poll() is None


def test_watching_draws_the_room_and_starts_no_controller(ros):
    path = ros.scenario(huddle(2))
    drawings = Inbox(ros.node, MarkerArray, topics.ROOM, LATCHED)
    run = launch(ros, "watch.launch.py", scenario=path, rviz="false")
    markers = ros.until(drawings.latest).markers
    assert {"workspace", "density"} <= {marker.ns for marker in markers}
    family = run.descendants()
    assert not any(b"nodes.robot" in Path(f"/proc/{pid}/cmdline").read_bytes() for pid in family)
    os.killpg(run.pid, signal.SIGINT)
    ros.wait(run)
    assert family and not any(map(is_running, family))
