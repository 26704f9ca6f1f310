"""What ROS's own tools expect of a node: parameters, standard topics, services and `cmd_vel`."""

import math
import re
import time
from fnmatch import fnmatch
from xml.etree import ElementTree

import pytest

pytest.importorskip("rclpy", reason="ROS 2 is not installed")

from geometry_msgs.msg import PointStamped, PolygonStamped, PoseStamped, Twist
from harness import ROOT, Floor
from rcl_interfaces import srv
from rcl_interfaces.msg import Parameter as ParameterMessage
from rcl_interfaces.msg import ParameterValue
from rclpy.parameter import Parameter, parameter_value_to_python
from std_srvs.srv import Trigger
from teams import disk
from visualization_msgs.msg import MarkerArray

from coverage_control.cli.main import main
from coverage_control.ros.io.drive import INSIST
from coverage_control.ros.launch.processes import node_command
from coverage_control.ros.runtime import topics
from coverage_control.ros.runtime.core import Inbox, reliable
from coverage_control.ros.runtime.descriptions import DESCRIPTIONS

NODE = "/r1/coverage_controller"
ZERO = (0.0, 0.0, 0.0)


def parameters_of(ros, node):
    """Return each parameter's value and descriptor."""
    names = ros.call(srv.ListParameters, f"{node}/list_parameters").result.names
    values = ros.call(srv.GetParameters, f"{node}/get_parameters", names=names).values
    described = ros.call(srv.DescribeParameters, f"{node}/describe_parameters", names=names)
    return dict(zip(names, map(parameter_value_to_python, values))), described.descriptors


def refusals(ros, **values):
    """Set parameters one by one, and return the reason for each that is refused."""
    messages = [Parameter(name, value=value).to_parameter_msg() for name, value in values.items()]
    results = ros.call(srv.SetParameters, f"{NODE}/set_parameters", parameters=messages).results
    return {name: result.reason for name, result in zip(values, results) if not result.successful}


def check_parameters(ros, floor):
    values, descriptors = parameters_of(ros, NODE)
    assert (values["body_radius"], values["sensor_radius"]) == (0.15, 1.0)
    assert type(values["sensor_radius"]) is float
    assert (values["gain"], values["max_speed"], values["map_frame"]) == (1.0, 0.25, "lab")
    assert all(each.description for each in descriptors)
    assert {each.name for each in descriptors if not each.read_only} == {"gain", "max_speed"}
    assert parameters_of(ros, "/r1/coverage_watchdog")[0]["robots"] == ""

    def speed():
        return math.hypot(*floor.last_command("r1")[:2])

    ros.until(lambda: speed() == pytest.approx(0.25))
    assert not refusals(ros, max_speed=0.1, gain=2)
    ros.until(lambda: speed() == pytest.approx(0.1))
    fixed = {"body_radius": 0.01, "guards": False, "use_sim_time": True, "unheard_of": 1}
    assert set(refusals(ros, **fixed)) == set(fixed)
    for bad in ((0.31, -1.0), (math.nan, math.inf), ("fast", True), (None, [1.0])):
        assert set(refusals(ros, max_speed=bad[0], gain=bad[1])) == {"max_speed", "gain"}
    malformed = [ParameterMessage(name="gain", value=ParameterValue(type=99))]
    assert not ros.call(srv.SetParameters, f"{NODE}/set_parameters", parameters=malformed).results
    assert parameters_of(ros, NODE)[0] == {**values, "max_speed": 0.1, "gain": 2}
    floor.commands["r1"].clear()
    ros.until(lambda: floor.is_driven("r1") and speed() == pytest.approx(0.1))


def check_topics(ros, floor):
    def next_on(kind, topic):
        return ros.until(Inbox(ros.node, kind, topic, reliable()).latest, what=topic)

    pose = next_on(PoseStamped, "/r1/coverage/pose")
    at = complex(pose.pose.position.x, pose.pose.position.y)
    assert at == pytest.approx(floor.position("r1"), abs=0.15)
    assert 2 * math.asin(pose.pose.orientation.z) == pytest.approx(0.5, abs=0.01)
    goal, cell = (
        next_on(PointStamped, "/r1/coverage/goal"),
        next_on(PolygonStamped, "/r1/coverage/cell"),
    )
    assert (goal.point.x, goal.point.y) == pytest.approx((40, 1))
    corners = {(round(point.x, 3), round(point.y, 3)) for point in cell.polygon.points}
    assert corners == {(0, 0), (80, 0), (80, 2), (0, 2)}
    drawn = next_on(MarkerArray, topics.MARKERS).markers
    assert {each.header.frame_id for each in (pose, goal, cell, *drawn)} == {"lab"}
    assert not ros.node.count_subscribers(topics.CLICKED_POINT)


def check_policy(ros):
    """The security policy must allow whatever the robot's two nodes do."""
    policy = ElementTree.parse(ROOT / "config/security/policy.xml")
    rules = policy.find(".//enclave[@path='/coverage/robot']")
    for verb, find in (
        ("publish", ros.node.get_publisher_names_and_types_by_node),
        ("subscribe", ros.node.get_subscriber_names_and_types_by_node),
        ("reply", ros.node.get_service_names_and_types_by_node),
    ):
        allowed = [rule.text for rule in rules.findall(f".//*[@{verb}='ALLOW']/*")]
        for node in (topics.ROBOT_NODE, topics.WATCHDOG_NODE):
            names = [name for name, _ in find(node, "/r1")]
            assert names
            assert not [name for name in names if not any(fnmatch(name, x) for x in allowed)]


def await_silence(ros, floor, name):
    """Wait until a base has had no command for a second, and return those that it has had."""
    ros.until(lambda: floor.commands[name])
    ros.until(lambda: time.monotonic() - floor.commands[name][-1][0] > 1.0, what="a free cmd_vel")
    return list(floor.commands[name])


def test_a_node_has_parameters_topics_and_services(ros):
    path = ros.scenario([disk("r1", 1, 1, 0.5, max_speed=0.3, sensor_radius=1)], size=(80, 2))
    floor = Floor(ros, path, "turtlebot3_humble")
    settings = {"map_frame": "lab", "max_speed": 0.25, "follow_clicks": False, "watchdog": True}
    node = ros.robot("r1", path, pose_source="odom", **settings)
    watchdog = ros.start(node_command("watchdog", {}, "r1"))
    ros.until(lambda: floor.is_driven("r1"))
    check_parameters(ros, floor)
    check_topics(ros, floor)
    check_policy(ros)

    asked_at = time.monotonic()
    stopped = ros.call(Trigger, "/r1/coverage/stop")
    assert (stopped.success, stopped.message) == (True, "Confirmed stopped: r1.")
    ros.until(lambda: floor.commands["r1"][-1][0] > asked_at + INSIST)
    assert await_silence(ros, floor, "r1")[-1][1] == ZERO

    # The watchdog, which had let go too, is on guard again before the robot moves.
    assert ros.call(Trigger, "/r1/coverage/start").success
    ros.until(lambda: floor.is_driven("r1"))
    node.kill()
    ros.until(lambda: floor.last_command("r1") == ZERO and "braking" in watchdog.output)


def test_a_robot_of_a_stopped_team_is_driven_by_hand_and_rejoins(ros, capsys):
    spot = {"gaussians": {"center": [2, 1], "std": 0.5}}
    robots = [disk("r1", 0.4, 1), disk("r2", 0.4, 1.6), disk("r3", 0.3, 0.3, presence="parked")]
    room = {"boundary": [[-1, -2], [5, -2], [5, 2], [-1, 2]]}
    path = ros.scenario(robots, workspace=room, density=spot)
    floor = Floor(ros, path, "turtlebot3_humble")
    nodes = [ros.robot("r1", path, pose_source="pose", watchdog=True)]
    nodes.append(ros.start(node_command("watchdog", {"robots": "r1 r2"})))
    alone = ros.call(Trigger, "/r1/coverage/stop")
    assert (alone.success, alone.message) == (False, "Confirmed stopped: r1. NOT confirmed: r2.")
    nodes.append(ros.robot("r2", path, pose_source="pose", watchdog=True))
    ros.until(lambda: ros.status("r2").reason == "by the operator")
    await_silence(ros, floor, "r2")
    assert main(["listen", str(path), "--robot", "r2", "--once", "--timeout", "60"]) == 0
    heard = capsys.readouterr().out
    assert heard.startswith("r2 at (0.40, 1.60), joined")
    for words in ("body 0.150 m", "along (0.00, -1.00), toward r1", "order      stop"):
        assert words in heard

    # It is left just ahead of its teammate, far from the room that it had reserved.
    joystick, push = ros.node.create_publisher(Twist, "/r2/cmd_vel", reliable()), Twist()
    push.linear.x, push.linear.y = 0.5, -0.5
    ros.until(lambda: joystick.publish(push) or floor.position("r2").imag < 1.1)
    ros.until(lambda: joystick.publish(Twist()) or not floor.is_driven("r2"))
    started = ros.call(Trigger, "/r2/coverage/start")
    assert started.message == "Confirmed released: r1, r2."
    ros.until(lambda: all(floor.position(name).real > 1.3 for name in ("r1", "r2")))
    assert not floor.recorder.checker.contacts

    # Neither a node's end nor its watchdog's interrupts whoever drives then.
    ros.call(Trigger, "/r2/coverage/stop")
    ros.until(lambda: ros.status("r1").reason == "by the operator")
    floor.run_for(INSIST)
    before = [await_silence(ros, floor, name) for name in ("r1", "r2")]
    nodes[0].kill()
    floor.run_for(0.6)
    for node in nodes[1:]:
        node.terminate()
        assert ros.wait(node) == 0
    assert [floor.commands[name] for name in ("r1", "r2")] == before


def test_every_parameter_is_described():
    sources = (path.read_text() for path in (ROOT / "coverage_control/ros").rglob("*.py"))
    declared = re.findall(r'(?:parameter|declare)\(\s*node,\s*"(\w+)"', "".join(sources))
    assert len(declared) > 20
    assert set(declared) <= set(DESCRIPTIONS)
