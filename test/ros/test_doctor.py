"""`doctor` as a user runs it, over real DDS. To save time, each fault gets one robot of a team."""

import itertools
import math
import re
from dataclasses import replace
from pathlib import Path

import pytest

pytest.importorskip("rclpy", reason="ROS 2 is not installed: pip install '.[ros]'")

from geometry_msgs.msg import PoseStamped, Twist, TwistStamped
from harness import ROOT, Floor
from nav_msgs.msg import OccupancyGrid, Odometry
from rclpy.node import Node
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import LaserScan
from std_msgs.msg import String

from coverage_control.ros.launch.processes import node_command
from coverage_control.ros.operator.doctor import amcl, create3, findings
from coverage_control.ros.runtime import services, topics
from coverage_control.ros.runtime.core import LATCHED, Every, Inbox, reliable, set_stamp
from coverage_control.scenario.localization import BOUNDS

STARVED = re.compile("no fresh (Odometry|PoseStamped)|a control step takes over")
"""What a controller truly says when it, or the test that feeds it, has had no core for a while."""


def team(*names, **more):
    return [
        {"name": name, "pose": [1 + index, 1, 0], "model": "burger", "pose_error": 0.02, **more}
        for index, name in enumerate(names)
    ]


def undisturbed(ros, *arguments):
    """Run a subcommand that inspects the team, and again if it caught a controller starved.

    Such a run rightly shows that reason, in place of the one that the test has set up.
    """

    def attempt():
        child = ros.cli(*arguments)
        return None if STARVED.search(" ".join(child.output.split())) else child

    return ros.until(attempt, what="a run in which no controller was starved")


def doctor(ros, path, *options):
    """Return the exit status, each finding as (robot, code), and the output on one line."""
    child = undisturbed(ros, "doctor", path, *options)
    found = re.findall(r"^(?:PROBLEM|note) \[([a-z-]+)\] (\S+?)[:, ]", child.output, re.MULTILINE)
    assert child.output.count("\n    Fix: ") == len(found)
    return child.returncode, {(who, code) for code, who in found}, " ".join(child.output.split())


def listen(ros, name, kind=Twist, qos=None):
    return Inbox(ros.node, kind, topics.of(name, topics.CMD_VEL), qos or reliable())


def report_pose(ros, name, x, y=1.0, frame="map", period=0.05):
    publisher = ros.node.create_publisher(Odometry, topics.of(name, topics.ODOM), 1)
    message, every = Odometry(), Every(period)
    message.header.frame_id, message.child_frame_id = frame, f"{name}/base_footprint"
    message.pose.pose.position.x, message.pose.pose.position.y = float(x), float(y)
    ros.pumps.append(lambda: every.due() and publisher.publish(message))


def watch(ros, *names):
    ros.start(node_command("watchdog", {"robots": " ".join(names)}))


def await_watchdog(ros, name):
    ros.until(lambda: ros.node.count_publishers(topics.of(name, topics.WATCHDOG)))


def test_sound_bases_pass_and_are_sent_nothing(ros):
    path = ros.scenario(team("a", "b"))
    floor = Floor(ros, path, "turtlebot4")
    status, found, output = doctor(ros, path, "--pose-source", "odom", "--listen", "2")
    assert (status, found) == (0, {("a", "no-controller"), ("b", "no-controller")})
    assert "b: cmd_vel twist_stamped; at (2.00, 1.00, 0.00) by odom" in output
    assert floor.commands == {"a": [], "b": []}


def test_a_sound_running_team_passes_and_hears_each_other(ros):
    path = ros.scenario(team("a", "b"))
    floor = Floor(ros, path, "turtlebot3")
    watch(ros, "a", "b")
    for name in "ab":
        ros.robot(name, path, pose_source="pose", watchdog=True)
    ros.until(lambda: floor.is_driven("b"))
    status, found, output = doctor(ros, path)
    assert (status, found) == (0, set()), output
    assert re.search("a: .* by pose.* hears b b: .* hears a No problems found", output)


def test_each_fault_of_a_base_is_named(ros):
    faults = {
        "sound": None,
        "away": "absent",
        "deaf": "no-base",
        "odd": "cmd-vel-type",
        "latched": "cmd-vel-qos",
        "teleop": "other-commander",
        "lost": "no-pose",
        "stamped": "pose-type",
        "nan": "pose-silent",
        "mute": "pose-silent",
        "twice": "two-poses",
        "slow": "pose-rate",
        "wheels": "pose-frame",
        "moved": "start-pose",
        "blind": "scan",
        "exact": "no-margin",
        "ideal": None,
    }
    robots = {robot["name"]: robot for robot in team(*faults)}
    robots["blind"]["lidar"], robots["exact"]["pose_error"] = True, 0
    robots["ideal"]["body_radius"] = 0.1
    del robots["ideal"]["model"]
    path = ros.scenario(list(robots.values()), size=(20, 3))
    x = {name: robot["pose"][0] for name, robot in robots.items()}
    for name in faults.keys() - {"away", "deaf", "odd", "latched"}:
        listen(ros, name)
    listen(ros, "odd", String)
    listen(ros, "latched", qos=LATCHED)
    ros.node.create_publisher(Twist, "/teleop/cmd_vel", 1)
    for name in ("sound", "deaf", "odd", "latched", "teleop", "twice", "twice", "blind", "exact"):
        report_pose(ros, name, x[name])
    report_pose(ros, "ideal", x["ideal"])
    ros.node.create_publisher(Odometry, "/mute/odom", 1)
    report_pose(ros, "nan", math.nan)
    report_pose(ros, "slow", x["slow"], period=0.45)
    report_pose(ros, "wheels", 0, 0, frame="wheels/odom")
    report_pose(ros, "moved", x["moved"], 2)
    ros.node.create_publisher(PoseStamped, "/stamped/odom", 1)

    status, found, output = doctor(ros, path)
    assert status == 1
    assert {each for each in found if each[1] != "no-controller"} == {
        each for each in faults.items() if each[1]
    }
    assert "write pose: [14.00, 2.00, 0.00]" in output
    assert "pose_source:=odom" in output


def test_a_base_with_no_namespace_and_one_in_a_wall(ros):
    path = ros.scenario([*team("a"), {"name": "b", "pose": [2, 0.15, 0], "model": "burger"}])
    ros.node.create_publisher(Odometry, "/odom", 1)
    listen(ros, "b")
    report_pose(ros, "b", 2, 0.1)
    status, found, output = doctor(ros, path, "--listen", "2")
    assert status == 1
    assert {("a", "namespace"), ("b", "overlap")} <= found
    assert "there is /odom" in output and "overlaps the wall by 0.02 m" in output


def test_each_fault_of_a_controller_is_named(ros):
    robots = team("deaf", "bare", "typed", "other", "blind")
    path = ros.scenario(robots, size=(8, 3))
    longer = ros.scenario(team(*(r["name"] for r in robots), "ghost"), (8, 3), "longer.yaml")
    for robot in robots:
        listen(ros, robot["name"], TwistStamped)
        report_pose(ros, robot["name"], robot["pose"][0])
    watch(ros, "deaf", "typed", "other", "blind")
    ros.robot("bare", path)
    ros.robot("typed", path, cmd_vel_type="twist")
    ros.robot("other", longer)
    ros.robot("blind", path, scan="require")
    cut = [word for r in robots[1:] for word in ("-r", f"{topics.state(r['name'])}:=/nowhere")]
    cut += ["-r", f"{topics.LOBBY}:=/nowhere"]
    ros.start([*node_command("robot", {"scenario": str(path), "watchdog": True}, "deaf"), *cut])
    ros.until(lambda: len(ros.reports.latest) == 5 and "LaserScan" in ros.status("blind").reason)
    ros.until(lambda: "ghost" in ros.status("other").waiting_for)
    await_watchdog(ros, "blind")

    status, found, _ = doctor(ros, path)
    assert status == 1
    assert found >= {
        ("deaf", "unheard"),
        ("bare", "no-watchdog"),
        ("typed", "cmd-vel-type"),
        ("other", "other-file"),
        ("other", "waits"),
        ("blind", "complaint"),
    }
    rare = ("no-watchdog", "cmd-vel-type", "other-file")
    assert sorted(code for _, code in found if code in rare) == sorted(rare)


def test_the_pose_monitors_reason_fails_doctor_and_shows_in_status(ros):
    path = ros.scenario(team("a", "gone", pose_error=0))
    floor = Floor(ros, path)
    floor.sense = lambda poses: poses - [3, 0, 0]
    watch(ros, "a")
    ros.robot("a", path, set=["robots.gone.presence=absent", "robots.a.pose_error=0.02"])
    ros.await_reason("a", "outside the room")
    await_watchdog(ros, "a")
    status, found, output = doctor(ros, path, "--absent", "gone", "--listen", "2")
    assert (status, found - {("a", "overlap")}) == (1, {("a", "complaint")}), output
    assert "its controller says: its pose is outside the room" in output
    shown = undisturbed(ros, "status", path, "--absent", "gone")
    assert shown.returncode == 0 and "outside the room" in shown.output


def test_a_paused_simulator_is_named(ros):
    ros.node.create_publisher(Clock, topics.CLOCK, 1)
    status, found, _ = doctor(ros, ros.scenario(team("a")), "--listen", "2")
    assert (status, found) == (1, {("/clock", "clock")})


def test_tf_passes_with_the_right_frame_and_names_a_wrong_one(ros):
    pytest.importorskip("tf2_ros", reason="tf2_ros comes with a ROS install, and not from pip")
    from geometry_msgs.msg import TransformStamped
    from tf2_msgs.msg import TFMessage

    publisher = ros.node.create_publisher(TFMessage, "/tf", 1)
    transform = TransformStamped(child_frame_id="a/base_link")
    transform.header.frame_id = "map"
    transform.transform.translation.x = transform.transform.translation.y = 1.0

    def broadcast():
        transform.header.stamp = ros.node.get_clock().now().to_msg()
        publisher.publish(TFMessage(transforms=[transform]))

    ros.pumps.append(broadcast)
    listen(ros, "a")
    arguments = (ros.scenario(team("a")), "--pose-source", "tf")
    assert ("a", "no-transform") in doctor(ros, *arguments)[1]
    status, found, _ = doctor(ros, *arguments, "--base-frame", "{name}/base_link")
    assert (status, found) == (0, {("a", "no-controller")})


def in_namespace(ros, robot, name, **parameters):
    """Return a plain node of a robot's, which has these parameters and answers for them."""
    node = Node(name, namespace=f"/{robot}", context=ros.node.context)
    ros.stack.callback(node.destroy_node)
    node.declare_parameters("", list(parameters.items()))
    ros.pumps.append(lambda: services.serve(node))
    return node


def test_amcls_transform_from_the_future_is_awaited_under_a_slow_clock(ros):
    pytest.importorskip("tf2_ros", reason="tf2_ros comes with a ROS install, and not from pip")
    from geometry_msgs.msg import TransformStamped
    from tf2_msgs.msg import TFMessage

    publisher = in_namespace(ros, "a", "amcl").create_publisher(TFMessage, "/tf", 10)
    clock, tick = ros.node.create_publisher(Clock, topics.CLOCK, 1), Clock()
    correction, wheels = (TransformStamped(child_frame_id=f"a/{x}") for x in ("odom", "base_link"))
    correction.header.frame_id, wheels.header.frame_id = "map", "a/odom"
    correction.transform.translation.x = correction.transform.translation.y = 1.0
    every, steps = Every(0.15), itertools.count(1)

    def step():
        now = 0.05 * next(steps)
        for stamp, lead in (
            (tick.clock, 0),
            (wheels.header.stamp, 0),
            (correction.header.stamp, 1),
        ):
            set_stamp(stamp, now + lead)
        clock.publish(tick)
        publisher.publish(TFMessage(transforms=[correction, wheels]))

    ros.pumps.append(lambda: every.due() and step())
    listen(ros, "a")
    arguments = ("--base-frame", "{name}/base_link", "--listen", "2")
    status, found, output = doctor(ros, ros.scenario(team("a")), *arguments)
    assert (status, found) == (0, {("a", "no-controller")}), output


def test_bare_frames_a_turned_map_and_a_dock_are_named(ros):
    robots = team("sound", "bare", "turned", "docked")
    robots[3]["model"] = "turtlebot4"
    for name in ("sound", "bare", "turned", "docked"):
        listen(ros, name)
        report_pose(ros, name, 0.5 * (name == "docked"), 0, frame=f"{name}/odom")
    for name, odom in (("sound", "sound/odom"), ("bare", "odom"), ("turned", "turned/odom")):
        grid = OccupancyGrid()
        grid.info.origin.orientation.z = 0.1 * (name == "turned")
        node = in_namespace(ros, name, "amcl", odom_frame_id=odom)
        node.create_publisher(OccupancyGrid, "map", LATCHED).publish(grid)
    status, found, output = doctor(ros, ros.scenario(robots, (6, 3)), "--pose-source", "odom")
    assert status == 1
    assert {each for each in found if each[1] != "no-controller"} == {
        *(("bare", "amcl-frames"), ("turned", "map-yaw"), ("docked", "dock")),
        ("docked", "reflexes-unknown"),
    }
    assert "/docked/reset_pose" in output


def test_nav2s_topics_and_a_bare_lidar_frame_are_named_on_a_turtlebot_3(ros):
    pytest.importorskip("tf2_ros", reason="tf2_ros comes with a ROS install, and not from pip")
    from geometry_msgs.msg import TransformStamped
    from tf2_msgs.msg import TFMessage

    scan, every, lidars = LaserScan(), Every(0.1), []
    scan.header.frame_id = "base_scan"
    for name, topic in (("stock", "tf"), ("lds01", "/tf")):
        listen(ros, name)
        report_pose(ros, name, 0, 0, frame=f"{name}/odom")
        base, link = in_namespace(ros, name, "base"), TransformStamped()
        link.header.frame_id, link.child_frame_id = f"{name}/base_footprint", f"{name}/base_scan"
        base.create_publisher(TFMessage, "/tf_static", LATCHED).publish(
            TFMessage(transforms=[link])
        )
        base.create_publisher(TFMessage, "/tf", 1)
        lidars.append(base.create_publisher(LaserScan, "scan", 1))
        in_namespace(ros, name, "amcl").create_publisher(TFMessage, topic, 1)
    ros.pumps.append(lambda: every.due() and [lidar.publish(scan) for lidar in lidars])
    _, found, _ = doctor(ros, ros.scenario(team("stock", "lds01")))
    assert {each for each in found if each[1] != "no-controller"} == {
        *(("stock", "tf-topic"), ("lds01", "scan-frame"))
    }


FITTING = amcl.Wiring(
    parameters={"odom_frame_id": "a/odom", "base_frame_id": "a/base_link"},
    tf_topics=frozenset({"/tf"}),
    base_tf_topics=frozenset({"/tf"}),
    odometry_frames=("a/odom", "a/base_footprint"),
    scan_frame="a/base_scan",
    static_topic="/tf_static",
    parents={"a/base_link": {"a/base_footprint"}, "a/base_scan": {"a/base_link"}},
    map_yaw=0.0,
)
SHARED = {**FITTING.parents, "base_scan": {"a/base_scan", "b/base_scan"}}


@pytest.mark.parametrize(
    ("change", "codes"),
    [
        ({}, []),
        ({"tf_topics": frozenset({"/a/tf"})}, ["tf-topic"]),
        ({"parameters": {"base_frame_id": "base_footprint"}}, ["amcl-frames"]),
        ({"scan_frame": "base_scan"}, ["scan-frame"]),
        ({"scan_frame": "base_scan", "parents": SHARED}, ["scan-frame"]),
        ({"scan_frame": "base_scan", "parents": {**SHARED, "base_scan": {"a/base_scan"}}}, []),
    ],
)
def test_amcls_wiring_is_held_against_the_robots(change, codes):
    assert [finding.code for finding in amcl.mismatches(replace(FITTING, **change))] == codes


def test_five_millimetres_are_too_few_for_amcl():
    assert [finding.code for finding in amcl.bounds(0.005)] == ["amcl-bounds"]
    assert not list(amcl.bounds(BOUNDS["amcl"]["pose_error"]))


def test_a_turtlebot_4s_reflexes_and_its_silent_lidar_are_named(ros):
    names = ("stock", "behind", "calm", "off")
    path = ros.scenario(team(*names, model="turtlebot4"), (6, 3))
    for index, name in enumerate(names):
        listen(ros, name)
        report_pose(ros, name, 1 + index)
    each_off = dict.fromkeys(create3.PARAMETERS[1:], False)
    in_namespace(ros, "stock", "motion_control", reflexes_enabled=True)
    in_namespace(ros, "behind/_do_not_use", "motion_control", reflexes_enabled=True)
    in_namespace(ros, "calm", "motion_control", reflexes_enabled=True, **each_off)
    in_namespace(ros, "off", "motion_control", reflexes_enabled=False)
    ros.node.create_publisher(LaserScan, "/off/scan", 1)
    status, found, output = doctor(ros, path)
    assert status == 1
    assert {each for each in found if each[1] != "no-controller"} == {
        ("stock", "reflexes"),
        ("behind", "reflexes"),
        ("off", "scan"),
    }
    assert "ros2 param set /behind/_do_not_use/motion_control" in output
    assert "off its dock" in output


@pytest.mark.long
def test_remapped_topics_are_followed(ros):
    path = ros.scenario(team("a"))
    listen(ros, "a/mux")
    report_pose(ros, "a/filtered", 1)
    rules = ("odom:=filtered/odom", "cmd_vel:=mux/cmd_vel")
    assert ("a", "no-pose") in doctor(ros, path, "--listen", "2")[1]
    status, _, output = doctor(ros, path, "--listen", "2", *(f"--remap={rule}" for rule in rules))
    assert status == 0, output

    # The base never moves, so the controller is halted before it can miss that.
    controller = node_command("robot", {"scenario": str(path)}, "a")
    ros.start([*controller, *(word for rule in rules for word in ("-r", rule))])
    assert ros.cli("stop").returncode == 0
    await_watchdog(ros, "a")
    status, found, output = doctor(ros, path, "--listen", "2")
    assert (status, found) == (0, set()), output


def test_every_finding_is_provoked_here_and_listed_in_the_manual():
    sources = [path.read_text() for path in Path(findings.__file__).parent.glob("*.py")]
    codes = set(re.findall(r'Finding\(\s*"([a-z-]+)"', "".join(sources)))
    assert len(codes) > 20
    assert {code for code in codes if f'"{code}"' not in Path(__file__).read_text()} == set()
    manual = ROOT / "docs" / "hardware.md"
    if not manual.exists():
        pytest.skip("the manual is not installed with the package")
    assert {code for code in codes if f"`{code}`" not in manual.read_text()} == set()
