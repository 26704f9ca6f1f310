"""The node that starts a Gazebo run, keeps its clock, and scores it from Gazebo's true poses."""

import math
import queue
import shlex
import subprocess
import sys
import threading
import time
from collections.abc import Sequence

import numpy as np
from nav_msgs.msg import Odometry
from rclpy.node import Node
from rosgraph_msgs.msg import Clock

from coverage_control.arrays import Floats
from coverage_control.gazebo.programs import find_gazebo
from coverage_control.ros.launch.processes import Interrupt, SetupError
from coverage_control.ros.nodes.scoring import Scorer
from coverage_control.ros.runtime import cdr, topics
from coverage_control.ros.runtime.core import Inbox, reliable, run_node, set_stamp
from coverage_control.scenario.model import Pose

TOUCH = 0.002
"""The gap that counts as contact. Gazebo's bodies stop each other, and do not overlap."""
PATIENCE = 120.0
"""Real seconds for which Gazebo may take to send the first poses."""


class Muster:
    """Gathers the robots' separate reports into the team's poses at one instant."""

    def __init__(self, count: int) -> None:
        self._count = count
        self._partial: dict[float, dict[int, Pose]] = {}
        self._last = -math.inf

    def add(self, row: int, stamp: float, pose: Pose) -> Floats | None:
        """Return the team's poses, if this was the last one missing for its time."""
        poses = self._partial.setdefault(stamp, {})
        poses[row] = pose
        if len(poses) < self._count:
            return None
        was_reset, self._last = stamp < self._last, stamp
        self._partial = {t: p for t, p in self._partial.items() if t > stamp and not was_reset}
        return np.array([poses[row] for row in range(self._count)])


class Timekeeper(threading.Thread):
    """Puts each instant's poses in `instants`, and its time on /clock.

    Gazebo does not wait for anyone, so the robots' clock must not wait for the scoring.
    """

    def __init__(self, node: Node, names: Sequence[str]) -> None:
        super().__init__()
        self.instants: queue.SimpleQueue[tuple[float, Floats]] = queue.SimpleQueue()
        self.done = threading.Event()
        self._publisher = node.create_publisher(Clock, topics.CLOCK, reliable())
        self.inboxes = [
            Inbox(node, Odometry, topics.of(name, topics.ODOM), reliable(100), raw=True)
            for name in names
        ]

    def run(self) -> None:
        """Keep time until `done` is set."""
        muster, message = Muster(len(self.inboxes)), Clock()
        while not self.done.wait(0.005):
            for row, inbox in enumerate(self.inboxes):
                for raw in inbox.take():
                    stamp, _, pose = cdr.read_pose(raw, odometry=True)
                    if (poses := muster.add(row, stamp, pose)) is not None:
                        set_stamp(message.clock, stamp)
                        self._publisher.publish(message)
                        self.instants.put((stamp, poses))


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
                "check that ros_gz_bridge was built for this Gazebo. Or use sim:=builtin."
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


def _judge(node: Node, interrupt: Interrupt) -> int:
    scorer = Scorer(node, TOUCH, has_faults=False)
    keeper = Timekeeper(node, scorer.scenario.names)
    start = np.array([robot.pose for robot in scorer.scenario.robots])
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
