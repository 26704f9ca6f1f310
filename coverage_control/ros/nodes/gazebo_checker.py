"""The node that starts a Gazebo run, plays its bases, keeps its clock, and scores it."""

import math
import queue
import shlex
import subprocess
import sys
import threading
import time
from collections.abc import Sequence
from dataclasses import replace
from itertools import islice
from typing import Generic, TypeVar

import numpy as np
from rclpy.node import Node
from rosgraph_msgs.msg import Clock

from coverage_control.arrays import Floats
from coverage_control.gazebo.programs import find_gazebo
from coverage_control.gazebo.robots import start_of
from coverage_control.ros.io.bases import PLATFORMS
from coverage_control.ros.io.gazebo_base import BaseSettings, GazeboBase
from coverage_control.ros.launch.processes import BASES, GAZEBO_FAULTS, Interrupt
from coverage_control.ros.nodes.scoring import Scorer
from coverage_control.ros.runtime import cdr, topics
from coverage_control.ros.runtime.core import parameter, reliable, run_node, set_stamp
from coverage_control.scenario.model import Pose, Scenario
from coverage_control.setup_error import SetupError

TOUCH = 0.002
"""The gap that counts as contact. Gazebo's bodies stop each other, and do not overlap."""
PATIENCE = 120.0
"""Real seconds for which Gazebo may take to send the first poses."""
_POLL_PERIOD = 0.005
"""Seconds between looks for reports and commands: one physics step."""


Report = TypeVar("Report")


class Muster(Generic[Report]):
    """Gathers separate reports, each with a row of its own, into all those of one instant."""

    def __init__(self, count: int) -> None:
        self._count = count
        self._partial: dict[float, dict[int, Report]] = {}
        self._last = -math.inf

    def add(self, row: int, stamp: float, report: Report) -> list[Report] | None:
        """Return all the reports of a time, if this was the last one missing."""
        reports = self._partial.setdefault(stamp, {})
        reports[row] = report
        if len(reports) < self._count:
            return None
        was_reset = stamp < self._last
        self._last = stamp
        self._partial = {t: r for t, r in self._partial.items() if t > stamp and not was_reset}
        return [reports[row] for row in range(self._count)]


class Timekeeper(threading.Thread):
    """Serves the robots' bases and /clock, and puts each instant's true poses in `instants`.

    Gazebo does not wait for anyone, so the robots must not wait for the scoring.
    """

    def __init__(self, node: Node, scenario: Scenario) -> None:
        super().__init__()
        self.instants: queue.SimpleQueue[tuple[float, Floats]] = queue.SimpleQueue()
        self.done = threading.Event()
        settings = BaseSettings(
            platform=PLATFORMS[parameter(node, "base", "ideal", BASES)],
            seed=parameter(node, "seed", 0),
            is_on_wheels=parameter(node, "pose_source", "odom") == "odom",
        )
        rows = range(len(scenario.robots))
        self._bases = [GazeboBase(node, scenario, row, settings) for row in rows]
        self.inboxes = [inbox for base in self._bases for inbox in base.reports]
        self._clock = node.create_publisher(Clock, topics.CLOCK, reliable())
        self._now = 0.0

    def run(self) -> None:
        """Keep time until `done` is set."""
        muster: Muster[tuple[Pose, Pose]] = Muster(len(self.inboxes))
        while not self.done.wait(_POLL_PERIOD):
            for row, inbox in enumerate(self.inboxes):
                for raw in inbox.take():
                    stamp, _, pose = cdr.read_pose(raw, odometry=True)
                    if reports := muster.add(row, stamp, (pose, cdr.read_velocity(raw))):
                        self._advance(stamp, reports)
            for base in self._bases:
                base.poll()

    def _advance(self, now: float, reports: list[tuple[Pose, Pose]]) -> None:
        true_poses = []
        remaining = iter(reports)
        for base in self._bases:
            own = list(islice(remaining, len(base.reports)))
            if now < self._now:
                base.restart()
            base.sense(now, own)
            true_poses.append(own[0][0])
        self._now = now
        tick = Clock()
        set_stamp(tick.clock, now)
        self._clock.publish(tick)
        self.instants.put((now, np.array(true_poses)))


def _await_nodes(scorer: Scorer, interrupt: Interrupt) -> None:
    while not interrupt and not scorer.ready:
        scorer.poll()
        time.sleep(0.1)


def _set_going(node: Node, scorer: Scorer, keeper: Timekeeper, interrupt: Interrupt) -> None:
    """Unpause the world once the robots' nodes and the bridge are up, so that time 0 is theirs."""
    gazebo = find_gazebo()
    if gazebo is None:
        raise SetupError("The judge needs Gazebo's command line, and there is none on the PATH.")
    _await_nodes(scorer, interrupt)
    deadline = time.monotonic() + PATIENCE
    refused = False
    while not interrupt and keeper.instants.empty():
        if time.monotonic() > deadline:
            raise SetupError(
                f"No poses have come from Gazebo in {PATIENCE:.0f} s. See its messages above, and "
                "check that any ros_gz_bridge was built for this Gazebo. Or use sim:=builtin."
            )
        if all(node.count_publishers(inbox.topic) for inbox in keeper.inboxes):
            command = gazebo.control("pause: false")
            answer = subprocess.run(command, capture_output=True, text=True, check=False)
            if answer.returncode > 0 and not refused:
                refused = True
                node.get_logger().warning(
                    f"`{shlex.join(command)}` failed, so the world is still paused. "
                    f"{answer.stderr.strip()}"
                )
        scorer.poll()
        time.sleep(0.2)


def as_in_gazebo(scenario: Scenario) -> Scenario:
    """Return a scenario without its people and its things that come and go: Gazebo has neither."""
    return replace(scenario, people=(), workspace=replace(scenario.workspace, things=()))


def _judge(node: Node, interrupt: Interrupt) -> int:
    scorer = Scorer(node, TOUCH, GAZEBO_FAULTS)
    scorer.scenario = as_in_gazebo(scorer.scenario)
    scorer.restart()
    keeper = Timekeeper(node, scorer.scenario)
    start = np.array([start_of(robot) for robot in scorer.scenario.robots])
    keeper.start()
    try:
        _set_going(node, scorer, keeper, interrupt)
        last = math.inf
        while not interrupt and not scorer.over and keeper.is_alive():
            scorer.poll()
            try:
                now, poses = keeper.instants.get(timeout=0.1)
            except queue.Empty:
                continue
            if now < last:
                if math.isfinite(last):
                    node.get_logger().info("Gazebo has been reset: the record starts again.")
                scorer.restart()
                scorer.record(0.0, start)
            if now > 0:
                scorer.record(now, poses)
            last = now
        return scorer.finish()
    finally:
        keeper.done.set()
        keeper.join()


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the node."""
    return run_node("coverage_judge", _judge, arguments)


if __name__ == "__main__":
    sys.exit(main())
