"""Records a running team from what its robots report. It sends them nothing."""

import math
import time
from collections.abc import Callable
from dataclasses import replace

import numpy as np
from geometry_msgs.msg import PoseStamped
from rclpy.node import Node

from coverage_control.arrays import Floats, Mask
from coverage_control.report import Progress
from coverage_control.ros.io.diagnostics import Reports
from coverage_control.ros.io.live_density import DensityFeed
from coverage_control.ros.runtime import cdr, topics
from coverage_control.ros.runtime.core import Clock, Every, Inbox, best_effort
from coverage_control.scenario.model import Scenario
from coverage_control.simulation.cost import cost_function
from coverage_control.simulation.recorder import Recorder
from coverage_control.simulation.run import Run
from coverage_control.simulation.working import UNHEARD
from coverage_control.status import Status

_RATE = 10.0
"""Steps a second, which is how often a robot publishes its pose."""

_CHECKPOINT_PERIOD = 10.0
"""Real seconds between checkpoints, and so the most that a computer which dies can lose."""

_JUMP = 0.5
"""Metres that a pose may move beyond its robot's top speed. Any more is a new pose, and no path."""


class Recording:
    """Follows each robot's `coverage/pose` and diagnostics, and makes a `Run` of them.

    The poses are the robots' beliefs. A robot stays at its last pose while it publishes none.
    """

    def __init__(self, node: Node, scenario: Scenario) -> None:
        self._scenario = scenario = _without_simulated_parts(scenario)
        self._clock = Clock(node)
        self._reports = Reports(node)
        self._densities = DensityFeed(node, scenario)
        self._recorder = Recorder(scenario, cost_function(scenario))
        self._inboxes = {
            row: Inbox(node, PoseStamped, topics.of(robot.name, topics.OWN_POSE), best_effort())
            for row, robot in enumerate(scenario.robots)
            if robot.presence == "present"
        }
        self._poses = np.array([robot.pose for robot in scenario.robots], float)
        self._top_speeds = np.array([robot.max_speed for robot in scenario.robots])
        self._located_at = np.full(len(self._poses), -math.inf)
        self._jumped = np.zeros(len(self._poses), bool)
        self._bytes_before = 0

    @property
    def missing(self) -> list[str]:
        """The robots that have not yet sent both a pose and a report."""
        names = self._scenario.names
        return [
            names[row]
            for row in self._inboxes
            if self._located_at[row] == -math.inf or names[row] not in self._reports.latest
        ]

    def wait_for_team(self, timeout: float, stopped: Callable[[], bool]) -> bool:
        """Wait until no robot is missing, or for `timeout` seconds. Return whether any reported."""
        give_up_at = time.monotonic() + timeout
        while time.monotonic() < give_up_at and not stopped():
            now = self._clock.now()
            self._listen(now or 0.0)
            if now is not None and not self.missing:
                break
            time.sleep(1 / _RATE)
        has_reported = any(name in self._reports.latest for name in self._scenario.names)
        return has_reported and self._clock.now() is not None

    def follow(
        self, duration: float | None, stopped: Callable[[], bool], save: Callable[[Run], None]
    ) -> Run:
        """Record until the duration is over or `stopped` says so, and return the run.

        `save` gets the run so far, at once and then at every checkpoint.
        """
        began = now = self._clock.now() or 0.0
        end = duration or math.inf
        self._bytes_before = self._reports.bytes_received
        checkpoints = Every(_CHECKPOINT_PERIOD)
        progress = Progress()
        recorder = self._recorder
        recorded = -math.inf
        try:
            while True:
                elapsed = min(math.floor((now - began) * _RATE) / _RATE, end)
                if elapsed > recorded:
                    recorded = elapsed
                    statuses = self._record(elapsed, now)
                    progress.show(elapsed, recorder.cost, recorder.checker.min_clearance, statuses)
                    if checkpoints.due():
                        save(self._run(interrupted=True))
                # A simulated clock goes back when its simulator starts another run.
                if elapsed >= end or elapsed < recorded or stopped():
                    return self._run(interrupted=recorded < end < math.inf)
                self._clock.nap(began + recorded + 1 / _RATE, 1 / _RATE)
                now = self._clock.now() or 0.0
        finally:
            progress.close()

    def _listen(self, now: float) -> None:
        """Take the reports and the newest poses."""
        self._reports.poll()
        for row, inbox in self._inboxes.items():
            if (message := inbox.latest()) is None:
                continue
            pose = _planar(message)
            if np.isfinite(pose).all():
                unheard_for = max(now - self._located_at[row], 1 / _RATE)
                # Over a longer silence the way is not known, however fast the robot is.
                could_drive = self._top_speeds[row] * min(unheard_for, 1.0)
                is_far = math.dist(pose[:2], self._poses[row, :2]) > could_drive + _JUMP
                self._jumped[row] = is_far or unheard_for == math.inf
                self._poses[row] = pose
                self._located_at[row] = now

    def _record(self, elapsed: float, now: float) -> list[Status | None]:
        """Add one step, and return the robots' statuses."""
        self._jumped[:] = False
        self._listen(now)
        if (density := self._densities.poll()) is not None:
            cost = cost_function(replace(self._scenario, density=density))
            self._recorder.change_density(density, cost)
        statuses = [self._status(row) for row in range(len(self._poses))]
        unknown = self._position_is_unknown(statuses)
        if elapsed == 0 and unknown.any():
            self._prepare_to_lift()
        self._recorder.checker.lift(unknown)
        self._recorder.record(elapsed, self._poses, statuses)
        return statuses

    def _prepare_to_lift(self) -> None:
        """Carry the team from the scenario's starts to its poses, where the checker then begins.

        The checker can lift a robot only once it has seen a step. Without this, a robot that
        stands on the start of one that was never heard would count as a contact.
        """
        checker = self._recorder.checker
        checker.observe(0.0, np.array([robot.pose for robot in self._scenario.robots], float))
        checker.lift(np.ones(len(self._poses), bool))
        checker.observe(0.0, self._poses)
        checker.min_clearance = math.inf

    def _status(self, row: int) -> Status | None:
        name = self._scenario.robots[row].name
        if name not in self._reports.latest:
            return UNHEARD if row in self._inboxes else None
        return self._reports.latest[name].status if self._reports.is_live(name) else None

    def _position_is_unknown(self, statuses: list[Status | None]) -> Mask:
        """Return the robots that must not count for contacts, since they may be anywhere."""
        unknown = self._jumped.copy()
        for row in self._inboxes:
            unknown[row] |= statuses[row] is None or self._located_at[row] == -math.inf
        return unknown

    def _run(self, interrupted: bool) -> Run:
        received = self._reports.bytes_received - self._bytes_before
        return replace(self._recorder.finish(received, interrupted=interrupted), believed=True)


def _planar(message: PoseStamped) -> Floats:
    position = message.pose.position
    turn = message.pose.orientation
    return np.array([position.x, position.y, cdr.yaw(turn.x, turn.y, turn.z, turn.w)])


def _without_simulated_parts(scenario: Scenario) -> Scenario:
    """Return the scenario without what only a simulator acts out."""
    workspace = replace(scenario.workspace, unmapped=(), things=())
    return replace(scenario, workspace=workspace, faults=(), people=(), orders=())
