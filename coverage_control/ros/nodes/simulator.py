"""The built-in simulator as a node: it stands in for the bases, and scores the run.

It computes nothing for the robots. The radio is the real middleware, so a scenario's `network:`
and `faults:` have no effect here.
"""

import math
import sys
import threading
import time
from collections.abc import Sequence

import numpy as np
from rclpy.node import Node
from rosgraph_msgs.msg import Clock

from coverage_control.ros.io.bases import PLATFORMS, Base
from coverage_control.ros.launch.processes import BASES
from coverage_control.ros.nodes.scoring import Scorer
from coverage_control.ros.runtime import topics
from coverage_control.ros.runtime.core import Interrupt, parameter, reliable, run_node, set_stamp
from coverage_control.simulation import lidar
from coverage_control.simulation.bodies import Bodies

MOST_CATCH_UP = 0.1
"""Seconds of lag that are made up. More would replay fresh commands for too long."""


class Simulator:
    """Moves the bodies one control step at a time. With a `speed`, it also publishes /clock."""

    def __init__(self, node: Node) -> None:
        self._speed = parameter(node, "speed", 0.0)
        self._noise = parameter(node, "pose_noise", 0.0)
        platform = PLATFORMS[parameter(node, "base", "ideal", BASES)]
        self._scorer = Scorer(node)
        self._scenario = scenario = self._scorer.scenario
        self._bodies = Bodies(scenario.robots, platform.timeout)
        self._bases = [Base(node, robot, platform) for robot in scenario.robots]
        self._scans_due = [0.0 if robot.lidar else math.inf for robot in scenario.robots]
        self._random = np.random.default_rng(0)
        self._clock = None
        if self._speed:
            self._clock = node.create_publisher(Clock, topics.CLOCK, reliable())

    def run(self, interrupt: Interrupt) -> int:
        """Run to the end or an interrupt, and return the exit status."""
        scorer, bodies = self._scorer, self._bodies
        period = 1 / self._scenario.control.rate
        # Time 0 waits for the nodes, unless some of them set off without the others.
        while not interrupt and not scorer.ready and not self._take_commands(0.0):
            self._publish(0.0, scan_anyway=True)
            time.sleep(min(2 * period, 0.1))
            scorer.poll()
        if not interrupt:
            scorer.record(0.0, bodies.poses)
        now, steps, due = 0.0, 0, time.monotonic()
        while not interrupt and not scorer.over:
            dt = scorer.step_after(now)
            wall_dt = dt / (self._speed or 1.0)
            lag = 0.0 if self._clock else MOST_CATCH_UP
            due = max(due + wall_dt, time.monotonic() - lag)
            time.sleep(max(due - time.monotonic(), wall_dt / 2 if self._clock else 0.0))
            self._take_commands(now)
            bodies.advance(now, dt)
            steps += 1
            now = steps * period if dt == period else now + dt
            self._publish(now)
            scorer.poll()
            scorer.record(now, bodies.poses)
        return self._finish(now)

    def _finish(self, now: float) -> int:
        """Write the outputs. Poses keep coming meanwhile, or every robot would warn of it."""
        written = threading.Event()

        def linger() -> None:
            while not written.wait(0.1):
                self._publish(now, scan_anyway=True)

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
            if (command := base.take_command()) is not None:
                self._bodies.command(row, command, now)
                moves |= any(command)
        return moves

    def _publish(self, now: float, scan_anyway: bool = False) -> None:
        stamp = now if self._clock else time.time()
        poses = self._bodies.poses
        sensed = poses
        if self._noise:
            sensed = poses + self._random.uniform(-self._noise, self._noise, poses.shape)
        for base, pose, velocity in zip(
            self._bases, sensed.tolist(), self._bodies.velocities.tolist()
        ):
            base.publish_pose(stamp, pose, velocity)
        for row, robot in enumerate(self._scenario.robots):
            if robot.lidar and (scan_anyway or now >= self._scans_due[row] - 1e-9):
                self._scans_due[row] = now + 1 / robot.lidar.rate
                self._bases[row].publish_scan(stamp, lidar.scan(self._scenario, poses, row))
        if self._clock:
            message = Clock()
            set_stamp(message.clock, now)
            self._clock.publish(message)


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the node."""
    return run_node("coverage_simulator", lambda node, stop: Simulator(node).run(stop), arguments)


if __name__ == "__main__":
    sys.exit(main())
