"""How a robot's AMCL is wired, and where that does not fit the robot."""

import math
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from nav_msgs.msg import OccupancyGrid, Odometry
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile
from sensor_msgs.msg import LaserScan

from coverage_control.ros.launch.localization import AMCL_NODE, LIDAR_TF
from coverage_control.ros.operator.doctor.verdict import Finding
from coverage_control.ros.runtime import cdr, topics
from coverage_control.ros.runtime.core import LATCHED, Inbox, best_effort

PARAMETERS = ("odom_frame_id", "base_frame_id", "map_topic", "scan_topic")

BEST_AMCL = 0.04
"""Metres. No tuning kept AMCL's worst error under this, on a map of 5 cm pixels."""

_USE_OURS = "Or let robot.launch.py start AMCL, with localization:=amcl."


@dataclass(frozen=True)
class Wiring:
    """One AMCL and what it is fed. What has not been seen is empty.

    `parents` has the parents of each frame among the static transforms on `static_topic`.
    """

    parameters: Mapping[str, Any]
    tf_topics: frozenset[str]
    base_tf_topics: frozenset[str]
    odometry_frames: tuple[str, ...]
    scan_frame: str
    static_topic: str
    parents: Mapping[str, set[str]] | None
    map_yaw: float


class AmclProbe:
    """Listens, in a robot's namespace, to what its AMCL listens to."""

    def __init__(self, node: Node, parameters: Mapping[str, Any]) -> None:
        self._parameters = parameters
        self._ours: set[str] = set()
        self._bases: set[str] = set()
        home = node.get_namespace()
        for topic in ("/tf", f"{home}/tf"):
            for each in node.get_publishers_info_by_topic(topic):
                if f"{each.node_namespace}/".startswith(f"{home}/"):
                    (self._ours if each.node_name == AMCL_NODE else self._bases).add(topic)
        self._static_topic = f"{home}/{LIDAR_TF}"
        if not node.count_publishers(self._static_topic):
            self._static_topic = f"{min(self._ours, default='/tf')}_static"
        self._statics = None
        with suppress(ImportError):
            from tf2_msgs.msg import TFMessage

            latched = QoSProfile(depth=100, durability=DurabilityPolicy.TRANSIENT_LOCAL)
            self._statics = Inbox(node, TFMessage, self._static_topic, latched)
        self._odometry = Inbox(node, Odometry, topics.ODOM, best_effort())
        scan = parameters.get("scan_topic") or topics.SCAN
        self._scans = Inbox(node, LaserScan, scan, best_effort())
        self._maps = Inbox(node, OccupancyGrid, parameters.get("map_topic") or "map", LATCHED)

    def result(self) -> Wiring:
        """Return what has been heard since this was made."""
        odometry, scan, grid = self._odometry.latest(), self._scans.latest(), self._maps.latest()
        parents: dict[str, set[str]] = {}
        for message in self._statics.take() if self._statics else ():
            for link in message.transforms:
                parents.setdefault(link.child_frame_id, set()).add(link.header.frame_id)
        turn = grid and grid.info.origin.orientation
        return Wiring(
            self._parameters,
            frozenset(self._ours),
            frozenset(self._bases),
            (odometry.header.frame_id, odometry.child_frame_id) if odometry else (),
            scan.header.frame_id.lstrip("/") if scan else "",
            self._static_topic,
            parents if self._statics else None,
            cdr.yaw(turn.x, turn.y, turn.z, turn.w) if turn else 0.0,
        )


def _roots(frame: str, parents: Mapping[str, set[str]]) -> set[str]:
    """Return the frames from which static transforms lead down to this one."""
    seen, front = {frame}, {frame}
    while front := {above for each in front for above in parents.get(each, ())} - seen:
        seen |= front
    return seen - parents.keys()


def mismatches(wiring: Wiring) -> Iterator[Finding]:
    """Yield each way in which AMCL does not fit its robot or its map."""
    if wiring.tf_topics and wiring.base_tf_topics and not wiring.tf_topics & wiring.base_tf_topics:
        ours, theirs = min(wiring.tf_topics), min(wiring.base_tf_topics)
        yield Finding(
            "tf-topic",
            f"AMCL has its transforms on {ours}, and the base on {theirs}.",
            f"Give AMCL the remappings /tf:={theirs} and /tf_static:={theirs}_static. Nav2's "
            f"launch file always moves them into the namespace. {_USE_OURS}",
        )
    elif wiring.odometry_frames:
        yield from _frames(wiring)
    if not math.isclose(wiring.map_yaw, 0.0, abs_tol=1e-4):
        yield Finding(
            "map-yaw",
            f"its map's origin has a yaw of {wiring.map_yaw:.3f} rad, which AMCL ignores.",
            f"Serve a map whose picture is turned, and whose yaw is 0. {_USE_OURS}",
        )


def _frames(wiring: Wiring) -> Iterator[Finding]:
    odom, base = wiring.odometry_frames
    their_odom = str(wiring.parameters.get("odom_frame_id", odom)).lstrip("/")
    their_base = str(wiring.parameters.get("base_frame_id", base)).lstrip("/")
    parents = wiring.parents
    if their_odom != odom or (
        parents is not None and not _roots(their_base, parents) & _roots(base, parents)
    ):
        yield Finding(
            "amcl-frames",
            f"AMCL looks for {their_odom} and {their_base}, but the base has {odom} and {base}.",
            f"Set its odom_frame_id and base_frame_id to those. {_USE_OURS}",
        )
        their_base = base
    if parents is not None and wiring.scan_frame:
        roots = _roots(wiring.scan_frame, parents)
        if roots != _roots(their_base, parents):
            fault = "several robots' frames" if len(roots) > 1 else f"no transform to {their_base}"
            yield Finding(
                "scan-frame",
                f"its scans name the frame {wiring.scan_frame}, which has {fault} on "
                f"{wiring.static_topic}.",
                "Give the lidar's driver the frame that the robot's description has. A TurtleBot "
                f"3's LDS-01 and LDS-03 leave the namespace out. {_USE_OURS}",
            )


def bounds(pose_error: float) -> Iterator[Finding]:
    """Yield a finding if a controller with this `pose_error` trusts AMCL too far."""
    if pose_error < BEST_AMCL:
        yield Finding(
            "amcl-bounds",
            f"its controller takes AMCL to be right within {pose_error:g} m, which it is not.",
            "Take pose_error and localization out of the scenario, so that it gets AMCL's bounds.",
        )
