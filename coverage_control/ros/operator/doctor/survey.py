"""What can be seen of a team by listening: the graph, poses, scans and the nodes' reports."""

import math
import time
from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, replace
from typing import Any

from rclpy.node import Node, NodeNameNonExistentError
from rclpy.parameter import Parameter
from sensor_msgs.msg import LaserScan

from coverage_control.console.reports import Report
from coverage_control.ros.io.diagnostics import BOUNDS, Reports
from coverage_control.ros.io.drive import subscriber_types
from coverage_control.ros.io.poses import PoseSource, pose_source
from coverage_control.ros.launch.localization import AMCL_NODE, Frames
from coverage_control.ros.launch.processes import Interrupt, Value, ros_arguments
from coverage_control.ros.operator.doctor import amcl, create3, parameters
from coverage_control.ros.runtime import topics
from coverage_control.ros.runtime.core import Clock, Inbox, best_effort
from coverage_control.scenario.loader import load_for_hardware
from coverage_control.scenario.model import Pose, Robot, Scenario

_LONGEST_DISCOVERY = 4
"""In units of the time to listen. DDS repeats a greeting that was missed only after 3 s."""
_FRAMES = ("map_frame", "base_frame", "tf_topic")
_TOPIC_OF_TYPE = {
    "nav_msgs/msg/Odometry": topics.ODOM,
    "geometry_msgs/msg/PoseStamped": topics.POSE,
    "sensor_msgs/msg/LaserScan": topics.SCAN,
}
"""A controller subscribes to at most one topic of each of these types, whatever its name."""

_AMCL_SPAN = 2.0
"""Seconds on the robots' clock. AMCL dates its transform 1 s ahead: no pose is known till then."""
_LONGEST_OVERTIME = 20.0
"""Real seconds that a slow simulator gets to cover that span."""


@dataclass(frozen=True)
class Seen:
    """One robot, as surveyed.

    `pose` is what its controller would make of `pose_source`, and `wrong_frame` that source's
    complaint. `unheard` are the teammates that it missed in every report. `robot` has the
    bounds that its controller has or will get, and `amcl` is there if one runs in its namespace.
    `create3` has the parameters of its Create 3 base, by the full name of that base's node.
    """

    robot: Robot
    cmd_vel_topic: str
    base_types: frozenset[str]
    bases: Sequence[Any]
    commanders: Sequence[Any]
    pose_source: str
    pose_topic: str
    pose_publishers: Sequence[Any]
    base_frame: str
    pose: Pose | None
    pose_rate: float
    wrong_frame: str | None
    scan_topic: str
    scan_published: bool
    scan_rate: float
    watchdog: bool
    report: Report | None
    unheard: frozenset[str]
    amcl: amcl.Wiring | None
    create3: Mapping[str, Mapping[str, Any]]


@dataclass(frozen=True)
class Survey:
    """The examined robots, every topic in the graph, and the names of all who reported."""

    robots: Sequence[Seen]
    topics: frozenset[str]
    reporting: frozenset[str]
    simulated: bool
    clock_stands: bool


def _rate(times: Sequence[float]) -> float:
    return (len(times) - 1) / (times[-1] - times[0]) if times and times[-1] > times[0] else 0.0


class _Probe:
    """Listens in one robot's namespace, with the very code that its controller would use."""

    def __init__(
        self, node: Node, robot: Robot, clock: Clock, localizer: Mapping[str, Any] | None
    ) -> None:
        self._amcl = None if localizer is None else amcl.AmclProbe(node, localizer)
        self._node, self._robot = node, robot
        self._poses = PoseSource(node, robot, clock)
        self.follows_amcl = localizer is not None and self._poses.kind == "tf"
        self._scans = Inbox(node, LaserScan, topics.SCAN, best_effort(), raw=True)
        self._pose: Pose | None = None
        self._pose_times: list[float] = []
        self._scan_times: list[float] = []
        self._report: Report | None = None
        self._unheard: frozenset[str] | None = None

    def poll(self, now: float, report: Report | None) -> None:
        self._pose = self._poses.poll(now) or self._pose
        measured = round(now - self._poses.age, 6)
        if math.isfinite(measured) and measured not in self._pose_times[-1:]:
            self._pose_times.append(measured)
        if self._scans.take():
            self._scan_times.append(now)
        if report:
            missed = {*report.status.waiting_for, *report.status.silent} - {*report.hears}
            self._unheard = frozenset(missed if self._unheard is None else missed & self._unheard)
            self._report = report

    def result(self, answers: Mapping[str, Mapping[str, Any]]) -> Seen:
        node, kind = self._node, self._poses.kind
        cmd_vel = node.resolve_topic_name(topics.CMD_VEL)
        pose_topic = node.resolve_topic_name(
            node.get_parameter("tf_topic").value
            if kind == "tf"
            else (topics.POSE if kind == "pose" else topics.ODOM)
        )
        base_nodes = [topics.of(self._robot.name, name) for name in create3.NODES]
        return Seen(
            robot=self._robot,
            cmd_vel_topic=cmd_vel,
            base_types=frozenset(subscriber_types(node, cmd_vel)),
            bases=node.get_subscriptions_info_by_topic(cmd_vel),
            commanders=node.get_publishers_info_by_topic(cmd_vel),
            pose_source=kind,
            pose_topic=pose_topic,
            pose_publishers=node.get_publishers_info_by_topic(pose_topic),
            base_frame=self._poses.base_frame,
            pose=self._pose,
            pose_rate=_rate(self._pose_times),
            wrong_frame=self._poses.misread or self._poses.doubt,
            scan_topic=self._scans.topic,
            scan_published=bool(node.count_publishers(self._scans.topic)),
            scan_rate=_rate(self._scan_times),
            watchdog=bool(node.count_publishers(node.resolve_topic_name(topics.WATCHDOG))),
            report=self._report,
            unheard=self._unheard or frozenset(),
            amcl=self._amcl.result() if self._amcl else None,
            create3={name: answers[name] for name in base_nodes if name in answers},
        )


def _discover(node: Node, reports: Reports, quiet: float, interrupt: Interrupt) -> None:
    """Wait until nothing new has turned up for `quiet` seconds. An empty graph gets longer."""

    def graph() -> set[object]:
        return {*node.get_node_names_and_namespaces(), *dict(node.get_topic_names_and_types())}

    known, began = graph(), time.monotonic()
    alone = len(node.get_node_names()) < 2
    latest = began + _LONGEST_DISCOVERY * quiet
    end = latest if alone else began + quiet
    while time.monotonic() < end and not interrupt:
        time.sleep(0.1)
        reports.poll()
        if news := graph() - known:
            known |= news
            end = min(time.monotonic() + quiet, latest)


def _ask_nodes(asker: Node, names: Sequence[str], patience: float) -> dict[str, dict[str, Any]]:
    """Return the parameters of these robots' controllers, AMCLs and Create 3s that are running."""
    running = {f"{space}/{name}" for name, space in asker.get_node_names_and_namespaces()}
    offered = dict(asker.get_service_names_and_types())
    questions = {
        topics.ROBOT_NODE: _FRAMES,
        AMCL_NODE: amcl.PARAMETERS,
        **dict.fromkeys(create3.NODES, create3.PARAMETERS),
    }
    wanted = {
        full_name: keys if f"{full_name}/get_parameters" in offered else ()
        for name in names
        for node, keys in questions.items()
        if (full_name := topics.of(name, node)) in running
    }
    return parameters.ask(asker, wanted, patience)


def _remappings(node: Node, name: str) -> list[str]:
    """Return the rules that lead to the topics of a robot's running controller, if it has one."""
    try:
        inputs = node.get_subscriber_names_and_types_by_node(topics.ROBOT_NODE, f"/{name}")
        outputs = node.get_publisher_names_and_types_by_node(topics.ROBOT_NODE, f"/{name}")
    except NodeNameNonExistentError:
        return []
    rules = []
    for topic, kinds in inputs:
        rules += [f"{_TOPIC_OF_TYPE[kind]}:={topic}" for kind in kinds if kind in _TOPIC_OF_TYPE]
    for topic, kinds in outputs:
        if any(kind.startswith("geometry_msgs/msg/Twist") for kind in kinds):
            rules.append(f"{topics.CMD_VEL}:={topic}")
    return rules


def _as_launched(
    scenario: Scenario, overrides: Sequence[str], name: str, source: str, report: Report | None
) -> Robot:
    """Return a robot with its controller's bounds, or else with those of its pose's `source`."""
    if report is None and scenario.path is not None:
        scenario = load_for_hardware(scenario.path, overrides, source)
    robot = scenario.robots[scenario.names.index(name)]
    reported: dict[str, Any] = dict(zip(BOUNDS, report.bounds)) if report else {}
    return replace(robot, **reported)


def _listens(overtime: float, times: set[float], by_amcl: bool) -> bool:
    """Whether to go on, having read these `times` on the robots' clock. Zero is no reading."""
    if overtime < 0:
        return True
    read = times - {0.0}
    span = max(read) - min(read) if read else 0.0
    return by_amcl and 0 < span < _AMCL_SPAN and overtime < _LONGEST_OVERTIME


def _listen(
    probes: Mapping[str, _Probe],
    reports: Reports,
    clock: Clock,
    seconds: float,
    interrupt: Interrupt,
) -> set[float]:
    """Feed the probes for about so many seconds. Return the times read on the robots' clock."""
    times: set[float] = set()
    end = time.monotonic() + seconds
    by_amcl = any(probe.follows_amcl for probe in probes.values())
    while not interrupt and _listens(time.monotonic() - end, times, by_amcl):
        reports.poll()
        now = clock.now() or 0.0
        times.add(now)
        for name, probe in probes.items():
            probe.poll(now, reports.latest.get(name))
        time.sleep(0.005)
    return times


def _pose_parameters(
    robot: Robot,
    settings: Mapping[str, str],
    controller: Mapping[str, Any],
    report: Report | None,
    has_amcl: bool,
) -> dict[str, Any]:
    """Return the parameters by which to read a robot's pose as its controller does, or would.

    The user's `settings` win over the parameters of a running `controller`.
    """
    given = {key: value.replace("{name}", robot.name) for key, value in settings.items()}
    values = {**controller, **given}
    if report is not None:
        return {"pose_source": report.pose_source, **values}
    if has_amcl:
        return {"pose_source": "tf", **values, **Frames.of(robot, values).node_parameters}
    return values


def take_survey(
    node: Node,
    scenario: Scenario,
    overrides: Sequence[str],
    names: Sequence[str],
    settings: Mapping[str, str],
    remappings: Sequence[str],
    listen: float,
    interrupt: Interrupt,
) -> Survey:
    """Discover the graph, then listen for `listen` seconds."""
    reports = Reports(node)
    _discover(node, reports, listen, interrupt)
    simulated = bool(node.count_publishers(topics.CLOCK))

    with ExitStack() as stack:

        def helper(namespace: str, values: Mapping[str, Value], rules: Sequence[str] = ()) -> Node:
            made = Node(
                f"{node.get_name()}_probe",
                namespace=f"/{namespace}",
                context=node.context,
                cli_args=list(ros_arguments({}, remappings=rules)),
                enable_rosout=False,
                start_parameter_services=False,
                parameter_overrides=[Parameter(key, value=value) for key, value in values.items()],
            )
            stack.callback(made.destroy_node)
            return made

        answers = _ask_nodes(helper("doctor", {}), names, _LONGEST_DISCOVERY * listen)
        clock = Clock(helper("", {"use_sim_time": simulated}))
        probes = {}
        for name in names:
            localizer = answers.get(topics.of(name, AMCL_NODE))
            values = _pose_parameters(
                scenario.robots[scenario.names.index(name)],
                settings,
                answers.get(topics.of(name, topics.ROBOT_NODE), {}),
                reports.latest.get(name),
                has_amcl=localizer is not None,
            )
            rules = [*remappings, *_remappings(node, name)]
            listener = helper(name, values, rules)
            source = pose_source(listener)
            robot = _as_launched(scenario, overrides, name, source, reports.latest.get(name))
            probes[name] = _Probe(listener, robot, clock, localizer)

        times = _listen(probes, reports, clock, listen, interrupt)
        return Survey(
            robots=[probe.result(answers) for probe in probes.values()],
            topics=frozenset(
                topic
                for topic, _ in node.get_topic_names_and_types()
                if node.count_publishers(topic) or topic.endswith(f"/{topics.CMD_VEL}")
            ),
            reporting=frozenset(reports.latest),
            simulated=simulated,
            clock_stands=len(times - {0.0}) < 2,
        )
