"""The built-in simulator as a node: it stands in for the bases, and scores the run.

It computes nothing for the robots. It has a scenario's `errors:`, and the faults of poses and
wheels. The radio and the nodes are real, so `network:` and the other faults have no effect here.
"""

import math
import sys
import threading
import time
from collections.abc import Sequence

import numpy as np
from geometry_msgs.msg import PoseWithCovarianceStamped
from rclpy.node import Node
from rosgraph_msgs.msg import Clock

from coverage_control.ros.io.bases import PLATFORMS, Base
from coverage_control.ros.io.confirmation import initial_pose
from coverage_control.ros.io.simulated_battery import BaseBattery
from coverage_control.ros.launch.processes import BASES
from coverage_control.ros.nodes.scoring import Scorer
from coverage_control.ros.runtime import topics
from coverage_control.ros.runtime.core import Interrupt, parameter, reliable, run_node, set_stamp
from coverage_control.simulation import lidar
from coverage_control.simulation.imperfect import Robots

MOST_CATCH_UP = 0.1
"""Seconds of lag that are made up. More would replay fresh commands for too long."""

_LINGER_STEP = 0.1
"""Seconds between poses once the run is over: well within a node's `pose_timeout`."""

_SETTING_DELAY = 0.2
"""Seconds from a carried robot's last change of pose until that is set. Its node reads it first."""


class Simulator:
    """Moves the bodies one control step at a time. With a `speed`, it also publishes /clock."""

    def __init__(self, node: Node) -> None:
        self._speed = parameter(node, "speed", 0.0)
        self._noise = parameter(node, "pose_noise", 0.0)
        # Robots that have nothing but odometry get their errors and faults there.
        self._on_wheels = parameter(node, "pose_source", "odom") == "odom"
        platform = PLATFORMS[parameter(node, "base", "ideal", BASES)]
        self._scorer = Scorer(node)
        self._scenario = scenario = self._scorer.scenario
        seed = parameter(node, "seed", 0)
        self._robots = Robots(scenario, seed, platform.timeout)
        self._bases = [Base(node, robot, platform) for robot in scenario.robots]
        self._batteries = [
            BaseBattery(node, robot, scenario.workspace) for robot in scenario.robots
        ]
        self._scans_due = [0.0 if robot.lidar else math.inf for robot in scenario.robots]
        carried = {name for f in scenario.faults if f.kind == "carry" for name in f.robots}
        self._setters = {
            row: node.create_publisher(
                PoseWithCovarianceStamped, topics.of(name, topics.INITIAL_POSE), reliable()
            )
            for row, name in enumerate(scenario.names)
            if name in carried
        }
        self._settings_due: dict[int, float] = {}
        self._random = np.random.default_rng(abs(seed))
        self._clock = None
        if self._speed:
            self._clock = node.create_publisher(Clock, topics.CLOCK, reliable())

    def run(self, interrupt: Interrupt) -> int:
        """Run to the end or an interrupt, and return the exit status."""
        scorer = self._scorer
        robots = self._robots
        period = 1 / self._scenario.control.rate
        self._await_nodes(period, interrupt)
        if not interrupt:
            scorer.record(0.0, robots.poses)
        now = 0.0
        steps = 0
        due = time.monotonic()
        while not interrupt and not scorer.over:
            dt = scorer.step_after(now)
            wall_dt = dt / (self._speed or 1.0)
            lag = 0.0 if self._clock else MOST_CATCH_UP
            due = max(due + wall_dt, time.monotonic() - lag)
            time.sleep(max(due - time.monotonic(), wall_dt / 2 if self._clock else 0.0))
            self._take_commands(now)
            robots.advance(now, dt)
            steps += 1
            now = steps * period if dt == period else now + dt
            self._publish(now)
            scorer.poll()
            scorer.record(now, robots.poses, robots.aloft)
        return self._finish(now)

    def _await_nodes(self, period: float, interrupt: Interrupt) -> None:
        """Stay at time 0 until every node is ready, or some of them set off without the others."""
        while not interrupt and not self._scorer.ready and not self._take_commands(0.0):
            self._publish(0.0, scan_anyway=True)
            time.sleep(min(2 * period, 0.1))
            self._scorer.poll()

    def _finish(self, now: float) -> int:
        """Write the outputs. The world goes on meanwhile, or every robot would warn of it."""
        written, step = threading.Event(), 0.0 if self._clock else _LINGER_STEP

        def linger() -> None:
            later = now
            while not written.wait(_LINGER_STEP):
                self._take_commands(later)
                self._robots.advance(later, step)
                later += step
                self._publish(later, scan_anyway=True)

        thread = threading.Thread(target=linger)
        thread.start()
        try:
            return self._scorer.finish()
        finally:
            written.set()
            thread.join()

    def _take_commands(self, now: float) -> bool:
        """Hand new commands to the bodies, and return whether any of them is to move."""
        moves = False
        for row, base in enumerate(self._bases):
            if self._batteries[row].is_flat:
                self._robots.command(row, (0.0, 0.0, 0.0), now)
            elif (command := base.take_command()) is not None:
                self._robots.command(row, command, now)
                moves |= any(command)
        return moves

    def _publish(self, now: float, scan_anyway: bool = False) -> None:
        stamp = now if self._clock else time.time()
        for battery, pose in zip(self._batteries, self._robots.poses.tolist()):
            battery.update(now, pose)
        self._publish_poses(stamp)
        self._publish_scans(now, stamp, scan_anyway)
        self._end_carries(now, stamp)
        if self._clock:
            message = Clock()
            set_stamp(message.clock, now)
            self._clock.publish(message)

    def _publish_poses(self, stamp: float) -> None:
        robots = self._robots
        velocities = robots.bodies.velocities.tolist()
        for row, (base, pose) in enumerate(zip(self._bases, robots.sensed)):
            if self._batteries[row].is_flat:
                continue
            if pose is not None and self._noise:
                pose = tuple((pose + self._random.uniform(-self._noise, self._noise, 3)).tolist())
            wheels = None if self._on_wheels else robots.odometry(row)
            base.publish_pose(stamp, pose, velocities[row], wheels)

    def _publish_scans(self, now: float, stamp: float, scan_anyway: bool) -> None:
        poses = self._robots.poses
        for row, robot in enumerate(self._scenario.robots):
            if robot.lidar and (scan_anyway or now >= self._scans_due[row] - 1e-9):
                self._scans_due[row] = now + 1 / robot.lidar.rate
                self._bases[row].publish_scan(stamp, lidar.scan(self._scenario, poses, row, now))

    def _end_carries(self, now: float, stamp: float) -> None:
        """Set the pose of each robot that has been put down, as its operator would."""
        for row, publisher in self._setters.items():
            if self._robots.take_confirmation(row) is not None:
                errors = self._scenario.robots[row].errors
                latency = errors.pose_latency if errors else 0.0
                self._settings_due[row] = now + latency + _SETTING_DELAY
            if now >= self._settings_due.get(row, math.inf):
                del self._settings_due[row]
                publisher.publish(initial_pose(self._robots.poses[row].tolist(), stamp))


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the node."""
    return run_node("coverage_simulator", lambda node, stop: Simulator(node).run(stop), arguments)


if __name__ == "__main__":
    sys.exit(main())
