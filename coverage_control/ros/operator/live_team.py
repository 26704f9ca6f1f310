"""A running team as the viewer's source. It only listens, apart from the operator's orders."""

import time
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace

import numpy as np
from nav_msgs.msg import OccupancyGrid
from rclpy.node import Node

from coverage_control.arrays import Floats, Points
from coverage_control.console.operator import Operator
from coverage_control.console.reports import Report, zones_of
from coverage_control.geometry.density import Grid, density_at
from coverage_control.ros.io.live_density import DensityFeed, grid_density
from coverage_control.ros.io.robot_feed import LIFETIME, RobotFeed
from coverage_control.ros.operator.channel import TopicChannel
from coverage_control.ros.runtime import topics
from coverage_control.ros.runtime.core import LATCHED, Every, Inbox
from coverage_control.scenario.model import Scenario
from coverage_control.scenario.zones import with_zones
from coverage_control.simulation.series import Rows
from coverage_control.simulation.snapshot import Onlooker
from coverage_control.viewer.source import Moment, Playback

_STALE_AFTER = 1.4
"""Real seconds with no pose and no report after which a robot is silent. It reports at 1 Hz."""


class _LiveChannel(TopicChannel):
    """Leaves out the robots that have fallen silent, since it lasts for longer than a command."""

    def listen(self) -> dict[str, Report]:
        heard = super().listen()
        return {name: report for name, report in heard.items() if self.reports.is_live(name)}


class LiveTeam:
    """Shows the poses that the robots believe, and works out their cells and cost from those."""

    kind = "running team"
    playback: Playback | None = None

    def __init__(self, node: Node, scenario: Scenario, timeout: float) -> None:
        # Where people walk and when doors shut is known to a simulator alone.
        workspace = replace(scenario.workspace, things=())
        self.scenario = scenario = replace(scenario, workspace=workspace, people=(), orders=())
        present = [robot.name for robot in scenario.robots if robot.presence == "present"]
        self._node = node
        self._channel = _LiveChannel(node)
        self.operator: Operator | None = Operator(self._channel, timeout, present)
        self._feeds = [RobotFeed(node, robot) for robot in scenario.robots]
        self._densities = DensityFeed(node, scenario)
        self._density = self._newest_density = scenario.density
        self._poses = np.array([robot.pose for robot in scenario.robots], float)
        self._hits: dict[int, tuple[float, Points]] = {}
        self._estimates: Inbox | None = None
        self._estimate: Grid | None = None
        self._onlooker = Onlooker(scenario)
        self._cost_turns = Every(1.0)
        self._costs = Rows()
        self._time = 0.0

    def advance(self, seconds: float) -> Moment:
        """Read what has arrived."""
        heard = self._channel.listen()
        reports = [self._report(row, heard) for row in range(len(self._poses))]
        live = [report for report in reports if report]
        if live:
            self._follow_density(live)
            self._keep_time(max(report.time for report in live), seconds)
            self._follow_an_estimate(live)
        zones = zones_of(live)
        density = density_at(self._density, self._time)
        density = with_zones(density, zones, self.scenario.workspace.boundary)
        notice = "" if live else "No robot is reporting."
        if others := sorted(heard.keys() - set(self.scenario.names)):
            notice = f"Not in this scenario, but they get orders: {', '.join(others)}."
        moment = Moment(self._time, self._poses.copy(), reports, density, zones, notice=notice)
        if live and self._cost_turns.due():
            cost = self._onlooker.cost_at(moment.poses, moment.running, density)
            self._costs.append((self._time, cost))
        return moment

    def _report(self, row: int, heard: dict[str, Report]) -> Report | None:
        """Take a robot's newest pose, and return its report unless it has fallen silent."""
        name = self.scenario.robots[row].name
        feed = self._feeds[row]
        report = heard.get(name)
        if pose := feed.pose() or (report.pose if report else None):
            self._poses[row] = pose
        silent_for = min(self._channel.reports.age(name), time.monotonic() - feed.posed_at)
        return report if silent_for < _STALE_AFTER else None

    def _follow_density(self, live: list[Report]) -> None:
        """Show a click or a grid only once the robots have taken it. A restart may undo that."""
        for report in live:
            self._densities.compare(report.name, report.density)
        self._newest_density = self._densities.poll() or self._newest_density
        taken = max(report.density for report in live)
        if not taken:
            self._density = self.scenario.density
        elif taken >= self._densities.serial:
            self._density = self._newest_density

    def _keep_time(self, reported: float, seconds: float) -> None:
        """Follow the robots' clock, and go on by ours between their reports."""
        if reported < self._time - 2 * _STALE_AFTER:  # The whole team has restarted.
            self._costs = Rows()
            self._time = reported
        self._time = max(self._time, reported, min(self._time + seconds, reported + 1.0))

    def _follow_an_estimate(self, live: list[Report]) -> None:
        """Subscribe to the first live robot's estimate, if the team learns its density."""
        topic = topics.of(live[0].name, topics.ESTIMATE)
        if self.scenario.control.estimator is None:
            return
        if self._estimates is None or self._estimates.topic != topic:
            if self._estimates:
                self._estimates.close()
            self._estimates = Inbox(self._node, OccupancyGrid, topic, LATCHED)

    def steps(self) -> tuple[Floats, Floats]:
        """Return nothing, since no robot keeps its past."""
        return np.zeros(0), np.zeros((0, *self._poses.shape))

    def costs(self) -> tuple[Floats, Floats]:
        """Return the costs since the viewer began to listen."""
        times, costs = self._costs.array.reshape(-1, 2).T
        return times, costs

    def hits(self) -> Mapping[int, Points]:
        """Return the scans that have come lately."""
        now = time.monotonic()
        for row, feed in enumerate(self._feeds):
            if (hits := feed.hits()) is not None:
                self._hits[row] = now, hits
        return {row: hits for row, (then, hits) in self._hits.items() if now - then < LIFETIME}

    def estimate(self) -> Grid | None:
        """Return the newest estimate of the robot that is followed."""
        if self._estimates and (message := self._estimates.latest()) is not None:
            with suppress(ValueError):  # It has found nothing yet.
                self._estimate = grid_density(message).grids[0]
        return self._estimate
