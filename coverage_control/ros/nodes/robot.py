"""One robot's node: messages in, the agent, messages out."""

import gc
import math
import os
import sys
from collections.abc import Sequence
from dataclasses import replace

from diagnostic_msgs.msg import DiagnosticArray
from rclpy.node import Node
from std_msgs.msg import String

from coverage_control.agent import Agent
from coverage_control.console import orders
from coverage_control.console.directions import Directions
from coverage_control.console.reports import Report
from coverage_control.geometry.density import density_at
from coverage_control.geometry.density.total import prepare
from coverage_control.ros.io import diagnostics
from coverage_control.ros.io.amcl import AmclCheck
from coverage_control.ros.io.battery import BatteryGauge
from coverage_control.ros.io.complaints import Complaints, Refusals
from coverage_control.ros.io.confirmation import Confirmations
from coverage_control.ros.io.drive import WATCHDOG_DELAY, Drive
from coverage_control.ros.io.goal_output import GoalOutput
from coverage_control.ros.io.link import Label, Link, RunClock
from coverage_control.ros.io.live_density import SharedDensity
from coverage_control.ros.io.markers import MarkerPublisher
from coverage_control.ros.io.poses import PoseSource, pose_source
from coverage_control.ros.io.readings import Readings
from coverage_control.ros.io.scans import ScanSource
from coverage_control.ros.io.telemetry import Telemetry
from coverage_control.ros.io.tuning import Tuning
from coverage_control.ros.operator.triggers import Triggers
from coverage_control.ros.runtime import services, topics
from coverage_control.ros.runtime.core import (
    Clock,
    Every,
    Inbox,
    Interrupt,
    parameter,
    reliable,
    run_node,
)
from coverage_control.ros.runtime.hangs import breaking_hangs
from coverage_control.ros.runtime.own_watchdog import own_watchdog, sends_goals
from coverage_control.ros.runtime.settings import read_scenario
from coverage_control.safety.reservations.hearing_distance import area_width
from coverage_control.scenario.model import Pose, Robot, Scenario
from coverage_control.setup_error import SetupError
from coverage_control.status import BY_OPERATOR, STOPPED, WAITING, Status

LONGEST_NAP = 0.05
"""Real seconds between turns of the loop, at most: half the time between heartbeats."""
CLOCK_PATIENCE = 2.0
"""Real seconds for which a simulated clock may stand still before the robot reports it."""

_NO_CLOCK = "for /clock. Start the simulator, or turn use_sim_time off"
_PAUSED = "while the simulated clock stands still"
_ASSUMED = "its first pose is only assumed, and its scans have not yet confirmed it"


def _own_robot(node: Node, scenario: Scenario) -> Robot:
    name = node.get_namespace().rpartition("/")[2]
    if name in scenario.names:
        return scenario.robots[scenario.names.index(name)]
    if name in (robot.name for robot in scenario.absent):
        raise SetupError(
            f"{scenario.path}: {name} is absent. To have it join the team, start its node with "
            f"-p set:=robots.{name}.presence=present."
        )
    raise SetupError(
        f"{scenario.path}: no robot is named after the namespace {node.get_namespace()}. "
        f"Add --ros-args -r __ns:=/NAME, with one of: {', '.join(scenario.names)}."
    )


def _describe_bounds(robot: Robot) -> str:
    keys = [*diagnostics.BOUNDS, "max_acceleration"]
    if robot.drifts:
        keys += ["pose_error_growth", "heading_error_growth"]
    bounds = ", ".join(f"{key} {getattr(robot, key):g}" for key in keys)
    return f"Its localization is {robot.localization}, with {bounds}."


class RobotNode:
    """Runs one agent against a base and its teammates."""

    def __init__(self, node: Node) -> None:
        self._node, self._log = node, node.get_logger()
        simulated = parameter(node, "simulated", False)
        self._scenario = scenario = read_scenario(node, None if simulated else pose_source(node))
        if not simulated:  # A real team has a real operator.
            self._scenario = scenario = replace(scenario, orders=())
        self._unconfirmed = _ASSUMED if parameter(node, "confirm_start", False) else None
        self._robot = robot = _own_robot(node, scenario)
        self._clock = clock = Clock(node)
        self._poses = PoseSource(node, robot, clock)
        self._scans = ScanSource(node, robot, clock)
        self._drive: Drive | GoalOutput
        if sends_goals(node):
            self._drive = GoalOutput(node, clock, robot.pose_error)
        else:
            self._drive = Drive(node, clock, self._poses.base_frame, 1 / scenario.control.rate)
        self._link = Link(node, robot.name, area_width(scenario))
        self._refusals = Refusals()
        self._confirmations = Confirmations(node, robot, self._poses, self._refusals)
        self._amcl = None
        if robot.localization == "amcl" or self._poses.kind == "tf":
            self._amcl = AmclCheck(node, robot, 1 / scenario.control.rate)
        # A robot is either told the density, or learns it.
        learns = scenario.control.estimator is not None
        self._feed = None if learns else SharedDensity(node, scenario, robot.name)
        self._readings = Readings(node, robot, self._refusals) if learns else None
        self._gauge = BatteryGauge(node, robot.battery) if robot.battery else None
        self._markers = MarkerPublisher(node, scenario, robot.name)
        self._telemetry = Telemetry(node, clock)
        self._triggers = Triggers(node, scenario.names, self._obey)
        self._orders = Inbox(node, String, topics.OPERATOR, reliable(10))
        self._reports = node.create_publisher(DiagnosticArray, topics.DIAGNOSTICS, reliable())
        self._mail, self._chores, self._routine = Every(0.09), Every(0.19), Every(0.95)

        self._density = scenario.density
        if not learns:
            prepare(self._density)  # A large image would otherwise stall the first step.
        self._run_clock = RunClock(clock)
        self._order = self._excused = 0
        self._directions = Directions()
        self._label = b""
        self._trouble: str | None = None
        self._pose: Pose | None = None
        self._status = Status(WAITING, _NO_CLOCK)
        self._reported: object = None
        self._complaints = Complaints(self._log.warning, teammates=len(scenario.robots) - 1)
        self._agent = self._new_agent()
        self._tuning = Tuning(node, robot, scenario.control, lambda **to: self._agent.tune(**to))
        # rclpy's first log line looks through every imported module, which would stall a step.
        self._log.info(f"{robot.name} of {scenario.path}, with pose_source {self._poses.kind}.")
        self._log.info(_describe_bounds(robot))
        is_unwatched = isinstance(self._drive, Drive) and not self._drive.watched
        if is_unwatched and robot.model in ("burger", "waffle_pi"):
            self._log.warning("watchdog is false, so a TurtleBot 3 drives on if this node dies.")

    def _new_agent(self) -> Agent:
        nonce = int.from_bytes(os.urandom(4), "big")
        return Agent(
            self._scenario,
            self._robot.name,
            nonce=nonce,
            hold=self._drive.hold,
            unconfirmed=self._unconfirmed,
            is_driven=isinstance(self._drive, GoalOutput),
        )

    def run(self, interrupt: Interrupt) -> None:
        """Drive until interrupted. However it ends, the robot is told to stop."""
        try:
            with breaking_hangs(self._log.warning):
                self._loop(interrupt)
        finally:
            self._drive.stop()

    def _loop(self, interrupt: Interrupt) -> None:
        period = 1 / self._scenario.control.rate
        early = period / 4 if self._clock.simulated else 0.0
        last = due = -math.inf
        while not interrupt:
            now = self._clock.now()
            self._drive.tend()
            if self._mail.due():
                self._take_orders()
            if now is not None and now < last:
                self._start_again()
                due = now
            if now is not None and now >= due - early:
                self._step(now)
                last, due = now, max(due + period, now + period / 2)
            elif self._clock.overdue > WATCHDOG_DELAY:
                self._drive.brake()  # The world may be going on without its clock.
            if self._chores.due():
                self._mind_the_clock(now)
                self._follow_density()
                self._report()
                services.serve(self._node)
            self._markers.update(self._agent, self._pose, self._status)
            self._clock.nap(due, LONGEST_NAP)

    def _mind_the_clock(self, now: float | None) -> None:
        """Say so if simulated time has not begun or has stopped."""
        if self._clock.simulated and (not now or self._clock.still_for > CLOCK_PATIENCE):
            self._status = Status(WAITING, _NO_CLOCK if now is None else _PAUSED)
            if self._drive.trouble:
                self._status = Status(STOPPED, self._drive.trouble)

    def _start_again(self) -> None:
        self._log.info("The clock has jumped back: starting afresh.")
        self._agent = self._new_agent()
        self._agent.tune(**self._tuning.values)
        self._poses.forget()
        self._scans.forget()

    def _step(self, now: float) -> None:
        agent = self._agent
        for sender, label, data in self._link.receive():
            if label != self._label:
                self._learn(sender, Label.decode(label))
            agent.receive(data, now)
        self._confirmations.take_set_pose(agent)
        self._pose = pose = self._poses.poll(now)
        self._confirmations.follow(agent, pose, self._status.state == STOPPED)
        scan = self._scans.poll(now, self._poses)
        if self._amcl:
            self._amcl.poll(now, self._scans.lag, self._poses.odometry_lag, self._scans.sweep)
        if self._readings:
            self._readings.feed(agent)
        if self._gauge:
            agent.set_charge(self._gauge.poll(now))
            self._gauge.ask_to_dock(agent.is_docked and self._drive.is_free, agent.is_base_free)
        self._halt_if_need_be()
        agent.began = -self._run_clock.lead
        agent.set_density(density_at(self._density, now - agent.began))
        age = self._poses.age if pose else 0.0
        step = agent.step(now, pose, age, scan, self._poses.odometry)
        if isinstance(self._drive, GoalOutput):
            self._drive.follow(agent, step, pose, now)
        else:
            self._drive.send(step.command, now)

        serial = self._feed.serial if self._feed else 0
        self._label = Label(self._order, serial, self._run_clock.tenths(now)).encode()
        self._link.send(self._label, step.message, step.knock)
        self._link.listen(step.listen)
        self._status = step.status
        self._telemetry.update(agent, pose, self._poses.age)

    def _halt_if_need_be(self) -> None:
        """Halt the agent while the operator or the node's own connections say so."""
        ordered = BY_OPERATOR if orders.is_stop(self._order) else None
        fault = (
            self._poses.trouble or self._link.trouble or self._drive.trouble or self._scans.trouble
        )
        fault = fault or (self._amcl.trouble if self._amcl else None)
        is_driven_by_hand = self._drive.released and not self._agent.is_at_charger
        self._trouble = ordered or fault or (BY_OPERATOR if is_driven_by_hand else None)
        self._agent.halt(self._trouble, disabled=fault is not None)

    def _learn(self, sender: str | None, label: Label) -> None:
        self._order = max(self._order, label.order)
        self._run_clock.hear(label.run_time)
        if sender and self._feed:
            self._feed.compare(sender, label.density)

    def _take_orders(self) -> None:
        for message in self._orders.take():
            with self._refusals.of("an order"):
                self._obey(orders.Order.decode(message.data))
        self._triggers.poll(self._order)
        self._drive.release(orders.is_stop(self._order) or self._agent.is_base_free)

    def _obey(self, order: orders.Order) -> None:
        self._order = order.applied_to(self._order)
        if order.order == orders.EXCUSE and order.serial != self._excused:
            self._agent.excuse(order.robot, order.position)
            self._excused = order.serial
        if order.order == orders.CONFIRM and order.robot == self._robot.name:
            self._confirmations.quote(order.serial)
        now = self._clock.now()
        # A robot that has no time or no pose yet takes such an order when it is repeated.
        if order.order in (orders.SEND, orders.ZONE) and now is not None and self._pose:
            self._directions.take(self._agent, order, self._pose, now + self._run_clock.lead)

    def _follow_density(self) -> None:
        if self._readings:
            self._readings.show(self._agent)
        if self._feed and (density := self._feed.poll()) is not None:
            self._density = density
            self._log.info("The density has been replaced.")

    def _report(self) -> None:
        """Publish diagnostics every second and on a change, and log what has newly gone wrong."""
        problems = (
            self._poses.doubt,
            self._drive.doubt,
            self._gauge.doubt if self._gauge else None,
            self._feed.problem if self._feed else None,
            *self._refusals.recent,
        )
        status = replace(self._status, problems=(*self._status.problems, *filter(None, problems)))
        self._complaints.update(status, given_up=not (status.covering or self._trouble))
        directions = self._directions.answers(self._agent)
        density = self._feed.serial if self._feed else 0
        answers = (self._order, self._excused, self._confirmations.ticket, density, directions)
        news = (status.state, status.covering, status.waiting_for, status.lost, answers)
        if not self._routine.due() and news == self._reported:
            return
        self._reported = news
        report = Report(
            self._robot.name,
            status,
            self._pose,
            pose_source=self._poses.kind,
            cmd_vel_type=self._drive.kind,
            hears=tuple(sorted(self._agent.links())),
            listens=self._link.listening,
            team_size=len(self._scenario.robots),
            order=self._order,
            excused=self._excused,
            bytes_received=self._link.bytes_received,
            parked=tuple(each.name for each in self._scenario.robots if each.presence == "parked"),
            ticket=self._confirmations.ticket,
            confirmed=self._confirmations.taken,
            bounds=tuple(getattr(self._robot, key) for key in diagnostics.BOUNDS),
            density=density,
            goal=self._agent.goal,
            time=(self._clock.now() or 0.0) + self._run_clock.lead,
            **directions,
        )
        self._reports.publish(diagnostics.to_message(report, self._clock.stamp()))


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the node. `arguments` hold its `--ros-args`, and are the process's own by default."""
    words = sys.argv if arguments is None else arguments

    def drive(node: Node, interrupt: Interrupt) -> int:
        with own_watchdog(node, words):
            robot = RobotNode(node)
            gc.freeze()  # A full collection over every imported module would stall a step.
            gc.set_threshold(10_000)
            robot.run(interrupt)
        return 0

    return run_node(topics.ROBOT_NODE, drive, words)


if __name__ == "__main__":
    sys.exit(main())
