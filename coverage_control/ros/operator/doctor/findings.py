"""What is wrong with a surveyed set-up, and how to put it right."""

import math
import os
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from rclpy.duration import Duration
from rclpy.qos import QoSCompatibility, qos_check_compatible

from coverage_control.console import orders
from coverage_control.ros.launch.processes import GOAL_POSE
from coverage_control.ros.operator.doctor import amcl, create3
from coverage_control.ros.operator.doctor.survey import Seen, Survey
from coverage_control.ros.operator.doctor.verdict import Finding
from coverage_control.ros.runtime import topics
from coverage_control.ros.runtime.core import reliable
from coverage_control.scenario.model import Pose, Scenario
from coverage_control.simulation.collisions import CollisionChecker
from coverage_control.status import STOPPED

SLOWEST_POSE = 5.0
"""Hz. The robot stops for a pose 0.5 s old, so this leaves room for one lost message."""
SLOWEST_SCAN = 2.0
BEST_POSE = 0.01
PLACE_TOLERANCE = 0.1
TURN_TOLERANCE = 0.2

# The controller's cmd_vel as the graph would show it, where "none" is an infinite duration.
_OFFERED = reliable()
_OFFERED.deadline = _OFFERED.liveliness_lease_duration = Duration(nanoseconds=2**63 - 1)

_MISPLACED = ("pose-frame", "start-pose", "dock", "map-yaw")
_POSE_TYPES = {
    "world": "nav_msgs/msg/Odometry",
    "odom": "nav_msgs/msg/Odometry",
    "pose": "geometry_msgs/msg/PoseStamped",
    "tf": "tf2_msgs/msg/TFMessage",
}


def examine(scenario: Scenario, survey: Survey) -> list[Finding]:
    """Return the findings, problems first. A cause is given without its consequences."""
    if survey.clock_stands:
        what = "/clock has a publisher but stands still, so no pose or rate can be checked."
        return [Finding("clock", what, "Unpause the simulator, or end what publishes /clock.")]
    absent = [seen for seen in survey.robots if not _is_present(seen, survey)]
    findings = list(_absences([seen.robot.name for seen in absent], scenario, survey))
    for seen in survey.robots:
        if seen not in absent:
            findings += _examine_robot(seen, scenario, survey)
    if not any(finding.code in _MISPLACED for finding in findings):
        findings += _overlaps(scenario, survey)
    return sorted(findings, key=lambda finding: not finding.is_problem)


def _examine_robot(seen: Seen, scenario: Scenario, survey: Survey) -> list[Finding]:
    """Return the findings of one robot that is on the network, each beginning with its name."""
    miswired = list(amcl.mismatches(seen.amcl)) if seen.amcl else []
    poses = [each for each in _pose(seen) if not (miswired and each.code == "no-transform")]
    commands = [] if _sends_goals(seen) else [*_command_type(seen), *_command_delivery(seen)]
    findings = [*commands, *miswired, *poses, *_scan(seen)]
    explained = any(finding.is_problem for finding in findings)
    has_create3 = seen.robot.model == "turtlebot4" and not survey.simulated
    findings += create3.reflexes(seen.create3, has_create3)
    findings += _controller(seen, scenario, survey, explained)
    findings += _margin(seen, survey)
    return [replace(each, what=f"{seen.robot.name}: {each.what}") for each in findings]


def _sends_goals(seen: Seen) -> bool:
    """Whether `cmd_vel` is another driver's. The controller itself reports a missing driver."""
    return seen.report is not None and seen.report.cmd_vel_type == GOAL_POSE


def _is_present(seen: Seen, survey: Survey) -> bool:
    return any(topic.startswith(topics.of(seen.robot.name, "")) for topic in survey.topics)


def _who(endpoints: list[Any]) -> str:
    return ", ".join(sorted({f"{e.node_namespace.rstrip('/')}/{e.node_name}" for e in endpoints}))


def _absences(names: list[str], scenario: Scenario, survey: Survey) -> Iterator[Finding]:
    if not names:
        return
    known = {topics.of(name, topics.ODOM) for name in scenario.names}
    strays = sorted(t for t in survey.topics - known if t.endswith(f"/{topics.ODOM}"))
    what = f"{', '.join(names)}: no topic in {'its' if len(names) == 1 else 'their'} namespace"
    if strays:
        yield Finding(
            "namespace",
            f"{what}, but there is {', '.join(strays)}.",
            f"Start each base in a namespace that is its name in the file (namespace:={names[0]} "
            "on a TurtleBot 3), or rename the robot in the file.",
        )
    else:
        here = ", ".join(
            f"{key} ({os.getenv(key) or 'not set'} here)"
            for key in ("ROS_DOMAIN_ID", "ROS_DISCOVERY_SERVER", "RMW_IMPLEMENTATION")
        )
        yield Finding(
            "absent",
            f"{what}.",
            f"Start the base. Give every computer the same {here}; unset ROS_LOCALHOST_ONLY and "
            "ROS_AUTOMATIC_DISCOVERY_RANGE; let UDP through the firewall. On a slow network, "
            "raise --listen.",
        )


def _command_type(seen: Seen) -> Iterator[Finding]:
    """Check that a base listens for commands, in the type that the controller sends."""
    topic = seen.cmd_vel_topic
    if not seen.bases:
        fix = "Start the base's driver in this namespace, or remap its command topic to this one."
        yield Finding("no-base", f"nothing subscribes to {topic}.", fix)
    elif not seen.base_types:
        kinds = ", ".join(sorted({base.topic_type for base in seen.bases}))
        fix = "Set the driver to take geometry_msgs Twist or TwistStamped."
        yield Finding("cmd-vel-type", f"{topic} is read as {kinds}.", fix)
    elif seen.report and seen.report.cmd_vel_type not in seen.base_types:
        sent, taken = seen.report.cmd_vel_type, min(seen.base_types)
        what = f"the controller sends {sent} on {topic}, and the base takes {taken}."
        yield Finding("cmd-vel-type", what, "Start the controller with cmd_vel_type:=auto.")


def _command_delivery(seen: Seen) -> Iterator[Finding]:
    """Check that the controller's commands reach the base, and that nobody else's do."""
    topic = seen.cmd_vel_topic
    for base in seen.bases:
        verdict, reason = qos_check_compatible(_OFFERED, base.qos_profile)
        if verdict == QoSCompatibility.ERROR:
            clashes = [part for part in reason.split(";") if part.startswith("ERROR")]
            yield Finding(
                "cmd-vel-qos",
                f"{_who([base])} would get nothing on {topic}: "
                f"{'; '.join(part.removeprefix('ERROR: ') for part in clashes)}.",
                "Give that subscription volatile durability, automatic liveliness and no deadline.",
            )
    ours = (topics.ROBOT_NODE, topics.WATCHDOG_NODE)
    if others := [each for each in seen.commanders if each.node_name not in ours]:
        yield Finding(
            "other-commander",
            f"{_who(others)} can also publish on {topic}, past the safety filter.",
            "End it, or make sure that it stays silent during a run.",
        )


def _pose(seen: Seen) -> Iterator[Finding]:
    source, topic = seen.pose_source, seen.pose_topic
    kinds = {publisher.topic_type for publisher in seen.pose_publishers}
    if not kinds:
        fix = (
            f"Start the base or its localization, or choose another pose_source than {source}. "
            "If the launch will remap this topic, give doctor the same rule with --remap."
        )
        yield Finding("no-pose", f"nothing publishes {topic}.", fix)
    elif _POSE_TYPES[source] not in kinds:
        yield Finding(
            "pose-type",
            f"{topic} carries {', '.join(sorted(kinds))}, not {_POSE_TYPES[source]}.",
            "Publish the type that this pose_source reads. For AMCL or SLAM, use pose_source:=tf.",
        )
    elif seen.pose is None and seen.wrong_frame:
        yield _wrong_frame(seen.wrong_frame)
    elif seen.pose is None and source == "tf":
        yield Finding(
            "no-transform",
            f"{topic} has no fresh transform from the world's frame to {seen.base_frame}.",
            "Start localization and give it an initial pose. Check map_frame, base_frame and "
            "tf_topic: a TurtleBot 4 needs base_frame:=base_link tf_topic:=tf.",
        )
    elif seen.pose is None:
        yield Finding(
            "pose-silent",
            f"{topic} has a publisher, but no pose arrives, or only ones that are not finite.",
            "See the driver's log, check that its quaternion is set, and let UDP through the "
            "firewall.",
        )
    else:
        yield from _sound_pose(seen)


def _wrong_frame(complaint: str) -> Finding:
    what, _, fix = complaint.partition(". ")
    return Finding("pose-frame", f"{what}.", f"{fix}.")


def _sound_pose(seen: Seen) -> Iterator[Finding]:
    topic = seen.pose_topic
    if seen.pose_source != "tf" and len(seen.pose_publishers) > 1:
        yield Finding(
            "two-poses",
            f"{topic} has {len(seen.pose_publishers)} publishers: "
            f"{_who(list(seen.pose_publishers))}.",
            "End all but one. Two bases may share a namespace, or a simulator may still run.",
        )
    if seen.pose_rate < SLOWEST_POSE:
        yield Finding(
            "pose-rate",
            f"poses come at {seen.pose_rate:.1f} Hz, below {SLOWEST_POSE:g} Hz.",
            "Publish faster, also at rest, or relieve the network. For AMCL, use pose_source:=tf.",
        )
    if seen.wrong_frame:
        yield _wrong_frame(seen.wrong_frame)
    elif seen.pose and not seen.report:  # With a controller, it may have driven off by right.
        yield from _start_pose(seen, seen.pose)


def _start_pose(seen: Seen, pose: Pose) -> Iterator[Finding]:
    """Check that the measured `pose` is the robot's start in the scenario."""
    robot = seen.robot
    away = math.dist(pose[:2], robot.pose[:2])
    turned = abs(math.remainder(pose[2] - robot.pose[2], math.tau))
    if away <= PLACE_TOLERANCE + robot.pose_error and turned <= TURN_TOLERANCE:
        return
    if seen.pose_source == "odom" and robot.model == "turtlebot4":
        yield Finding(
            "dock",
            f"its odometry's zero is {away:.2f} m and {turned:.2f} rad from where it stands. "
            "A Create 3 counts from its dock, where it powered on.",
            f"Put it on its mark, and run: ros2 service call /{robot.name}/reset_pose "
            "irobot_create_msgs/srv/ResetPose. Or set its pose once its controller runs.",
        )
    else:
        measured = ", ".join(f"{value:.2f}" for value in pose)
        yield Finding(
            "start-pose",
            f"it reports being {away:.2f} m and {turned:.2f} rad from its pose in the file.",
            "Put it on its mark and restart the base, so that its odometry is zero there."
            if seen.pose_source == "odom"
            else f"If it does stand there, write pose: [{measured}] or move it. If not, "
            "correct the localization.",
        )


def _scan(seen: Seen) -> Iterator[Finding]:
    topic = seen.scan_topic
    fix = "Start the lidar's driver in this namespace."
    if seen.robot.model == "turtlebot4":
        fix = "Take it off its dock, where it switches its lidar off, or start the lidar's driver."
    if (seen.robot.lidar or seen.scan_published) and seen.scan_rate < SLOWEST_SCAN:
        yield Finding(
            "scan",
            f"LaserScan comes on {topic} at {seen.scan_rate:.1f} Hz, below {SLOWEST_SCAN:g} Hz.",
            f"{fix} To drive blind, set scan:=ignore.",
        )


def _controller(
    seen: Seen, scenario: Scenario, survey: Survey, explained: bool
) -> Iterator[Finding]:
    name, report = seen.robot.name, seen.report
    launch = f"ros2 launch coverage_control robot.launch.py name:={name} scenario:=FILE"
    if report is None:
        what = "no controller reports, so who it hears was not checked."
        yield Finding("no-controller", what, f"When the base is sound: {launch}")
        return
    if not (seen.watchdog or _sends_goals(seen)):
        what = "no watchdog runs, so the base may drive on if its controller dies."
        yield Finding("no-watchdog", what, "Restart the controller, without watchdog:=false.")
    if report.team_size != len(scenario.robots):
        yield Finding(
            "other-file",
            f"its file lists {report.team_size} robots, and this one {len(scenario.robots)}.",
            "Give every computer the same file and the same absent robots.",
        )
    if unheard := ", ".join(sorted(seen.unheard & survey.reporting)):
        yield Finding(
            "unheard",
            f"it does not hear {unheard}, though this computer does.",
            "Switch off client isolation on the access point and any firewall between the robots. "
            "If multicast is blocked, use a discovery server.",
        )
    if missing := sorted(seen.unheard - survey.reporting):
        yield Finding(
            "waits",
            f"it misses {', '.join(missing)}, and this computer has no report from there either.",
            f"Start that controller, or run `coverage_control excuse {missing[0]}` if the robot "
            "is switched off.",
        )
    complaints = list(report.status.problems)
    if report.status.state == STOPPED and not orders.is_stop(report.order):
        complaints.insert(0, report.status.reason)
    if complaints and not explained:
        yield Finding(
            "complaint",
            f"its controller says: {'; '.join(dict.fromkeys(complaints))}.",
            "Remove that cause; the controller goes on by itself. Check that every computer has "
            "the same scenario file and version.",
        )


def _margin(seen: Seen, survey: Survey) -> Iterator[Finding]:
    if seen.amcl and seen.pose_source == "tf":
        yield from amcl.bounds(seen.robot.pose_error)
    elif seen.robot.pose_error < BEST_POSE and not survey.simulated:
        yield Finding(
            "no-margin",
            f"pose_error is {seen.robot.pose_error:g} m, less than motion capture gets by default.",
            "On hardware, take pose_error and localization out of the scenario, or measure it.",
        )


def _overlaps(scenario: Scenario, survey: Survey) -> Iterator[Finding]:
    placed = [seen for seen in survey.robots if seen.pose]
    if not placed:
        return
    robots = tuple(seen.robot for seen in placed)
    # People and things that come and go are only simulated.
    workspace = replace(scenario.workspace, things=())
    checker = CollisionChecker(replace(scenario, workspace=workspace, robots=robots, people=()))
    checker.observe(0.0, np.array([seen.pose for seen in placed]))
    for contact in checker.contacts:
        yield Finding(
            "overlap",
            f"{contact.robot}: by its pose, it overlaps {contact.other} by {contact.depth:.2f} m.",
            "Move it clear. If it is clear, correct its localization or the file's workspace.",
        )
