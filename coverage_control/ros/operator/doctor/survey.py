"""What can be seen of a team by listening: the graph, poses, scans and the nodes' reports."""

import math
import time
from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from dataclasses import dataclass

from rclpy.node import Node
from rclpy.parameter import Parameter
from rclpy.topic_endpoint_info import TopicEndpointInfo
from sensor_msgs.msg import LaserScan

from coverage_control.ros.io.diagnostics import Report, Reports
from coverage_control.ros.io.drive import subscriber_types
from coverage_control.ros.io.poses import PoseSource
from coverage_control.ros.launch.processes import Interrupt
from coverage_control.ros.runtime import topics
from coverage_control.ros.runtime.core import Clock, Inbox, best_effort
from coverage_control.scenario.model import Pose, Robot, Scenario

_LONGEST_DISCOVERY = 4
"""In units of the time to listen. DDS repeats a greeting that was missed only after 3 s."""


@dataclass(frozen=True)
class Seen:
    """One robot, as surveyed.

    `pose` is what its controller would make of `pose_source`, and `wrong_frame` that source's
    complaint. `unheard` are the teammates that it missed in every report.
    """

    robot: Robot
    base_types: frozenset[str]
    bases: Sequence[TopicEndpointInfo]
    commanders: Sequence[TopicEndpointInfo]
    pose_source: str
    pose_topic: str
    pose_publishers: Sequence[TopicEndpointInfo]
    base_frame: str
    pose: Pose | None
    pose_rate: float
    wrong_frame: str | None
    scan_published: bool
    scan_rate: float
    watchdog: bool
    report: Report | None
    unheard: frozenset[str]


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

    def __init__(self, node: Node, robot: Robot, clock: Clock) -> None:
        self._node, self._robot = node, robot
        self._poses = PoseSource(node, robot, clock)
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

    def result(self) -> Seen:
        node, kind = self._node, self._poses.kind
        cmd_vel = node.resolve_topic_name(topics.CMD_VEL)
        pose_topic = node.resolve_topic_name(
            node.get_parameter("tf_topic").value
            if kind == "tf"
            else (topics.POSE if kind == "pose" else topics.ODOM)
        )
        return Seen(
            robot=self._robot,
            base_types=frozenset(subscriber_types(node, cmd_vel)),
            bases=node.get_subscriptions_info_by_topic(cmd_vel),
            commanders=node.get_publishers_info_by_topic(cmd_vel),
            pose_source=kind,
            pose_topic=pose_topic,
            pose_publishers=node.get_publishers_info_by_topic(pose_topic),
            base_frame=self._poses.base_frame,
            pose=self._pose,
            pose_rate=_rate(self._pose_times),
            wrong_frame=self._poses.doubt,
            scan_published=bool(node.count_publishers(self._scans.topic)),
            scan_rate=_rate(self._scan_times),
            watchdog=bool(node.count_publishers(node.resolve_topic_name(topics.WATCHDOG))),
            report=self._report,
            unheard=self._unheard or frozenset(),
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


def take_survey(
    node: Node,
    scenario: Scenario,
    names: Sequence[str],
    settings: Mapping[str, str],
    listen: float,
    interrupt: Interrupt,
) -> Survey:
    """Discover the graph, then listen for `listen` seconds."""
    reports = Reports(node)
    _discover(node, reports, listen, interrupt)
    simulated = bool(node.count_publishers(topics.CLOCK))

    with ExitStack() as stack:

        def helper(namespace: str, values: Mapping[str, str | bool]) -> Node:
            made = Node(
                f"{node.get_name()}_probe",
                namespace=f"/{namespace}",
                context=node.context,
                enable_rosout=False,
                start_parameter_services=False,
                parameter_overrides=[Parameter(key, value=value) for key, value in values.items()],
            )
            stack.callback(made.destroy_node)
            return made

        clock = Clock(helper("", {"use_sim_time": simulated}))
        probes = {}
        for name in names:
            values = {key: value.replace("{name}", name) for key, value in settings.items()}
            if name in reports.latest:
                values.setdefault("pose_source", reports.latest[name].pose_source)
            robot = scenario.robots[scenario.names.index(name)]
            probes[name] = _Probe(helper(name, values), robot, clock)

        times = set()
        end = time.monotonic() + listen
        while time.monotonic() < end and not interrupt:
            reports.poll()
            times.add(now := clock.now() or 0.0)
            for name, probe in probes.items():
                probe.poll(now, reports.latest.get(name))
            time.sleep(0.005)
        return Survey(
            robots=[probe.result() for probe in probes.values()],
            topics=frozenset(
                topic
                for topic, _ in node.get_topic_names_and_types()
                if node.count_publishers(topic) or topic.endswith(f"/{topics.CMD_VEL}")
            ),
            reporting=frozenset(reports.latest),
            simulated=simulated,
            clock_stands=len(times - {0.0}) < 2,
        )
