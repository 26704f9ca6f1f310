"""One robot's control step: sense, plan, supervise, send.

An agent has no clock and no socket. The ROS node and the simulated radio run this same class.
"""

import math
from dataclasses import replace
from typing import NamedTuple

from coverage_control.agent.failures import report_planner_failure
from coverage_control.agent.passenger import Passenger
from coverage_control.agent.progress import Progress
from coverage_control.geometry.density import Density, Estimate
from coverage_control.planning.duties.orders import Orders
from coverage_control.planning.estimation.learner import Reading, without_density
from coverage_control.planning.planner import Cells
from coverage_control.planning.robot_planner import RobotPlanner
from coverage_control.safety.interface import Observation, Request
from coverage_control.safety.lidar.scan import Scan
from coverage_control.safety.reservations import wire
from coverage_control.safety.supervisor import Senses, Supervisor
from coverage_control.scenario.model import Pose, Scenario
from coverage_control.status import Status


class Step(NamedTuple):
    """What a robot does in one control period.

    Attributes:
        command: (vx, vy, omega) in its own frame.
        message: Bytes for the teammates that listen to it, if any are due.
        knock: A discovery request for all robots in range, if one is due.
        listen: The teammates whose messages it must be handed.
    """

    command: tuple[float, float, float]
    message: bytes | None
    knock: bytes | None
    listen: frozenset[str]
    status: Status


class Agent:
    """The robot `name` of a scenario, from the start of its process.

    Args:
        nonce: 32 random bits that tell this process from any other of that name.
        hold: Seconds for which the base may keep a command if no other follows.
        began: When the run began, on the monotonic clock of `step`. By default, at the first step.
        unconfirmed: If the first pose is only assumed, why. The robot then stands until its scans
            or the operator confirm that pose.
        is_driven: Whether another driver takes the robot to its `goal`. There is then no safety
            filter, and every command is zero.
    """

    def __init__(
        self,
        scenario: Scenario,
        name: str,
        *,
        nonce: int,
        hold: float = 0.0,
        began: float | None = None,
        unconfirmed: str | None = None,
        is_driven: bool = False,
    ) -> None:
        if name not in scenario.names:
            raise ValueError(f"No robot is named {name!r}. There are: {', '.join(scenario.names)}.")
        self.name = name
        self.began = began
        scenario = without_density(scenario)
        robot = scenario.robots[scenario.names.index(name)]
        nonce = nonce & 0xFFFFFFFF or 1
        self._supervisor: Supervisor | Passenger
        if is_driven:
            scenario = replace(scenario, control=replace(scenario.control, guards=False))
            self._supervisor = Passenger(scenario, robot, nonce)
        else:
            self._supervisor = Supervisor(scenario, robot, nonce, hold, unconfirmed)
        self._planner = RobotPlanner(scenario, robot, nonce, is_driven)
        self._report = self._supervisor.coordinator.report
        self._progress = Progress(name, self._planner, self._report)
        self._planner_failure: str | None = None
        self._now = 0.0

    def step(
        self,
        now: float,
        pose: Pose | None,
        pose_age: float = 0.0,
        scan: Scan | None = None,
        odometry: Pose | None = None,
    ) -> Step:
        """Run one control period. The arguments after `now` are those of `Senses`."""
        self._now = now
        if self.began is None:
            self.began = now
        observation = self._supervisor.observe(now, Senses(pose, pose_age, scan, odometry))
        request = self._plan(observation)
        has_failed = bool(self._planner_failure or self._planner.failure)
        is_covering = self._progress.is_covering and not has_failed
        verdict = self._supervisor.command(now, request, is_covering)
        status = self._progress.update(observation, verdict, has_failed)
        return Step(
            verdict.command, verdict.message, verdict.knock, self._report.listens_to, status
        )

    def _plan(self, observation: Observation) -> Request:
        """Return the planner's request. One that has raised is not asked again."""
        if self._planner_failure is None:
            try:
                return self._planner.plan(observation, self._time)
            except Exception as error:
                self._planner_failure = report_planner_failure(error)
        return Request(stop_reason=self._planner_failure)

    @property
    def _time(self) -> float:
        return self._now - (self.began or 0.0)

    # What reaches the robot between its steps.

    def receive(self, data: bytes, now: float) -> None:
        """Take in a teammate's message or knock. A bad one is refused and shows in the status."""
        message = self._supervisor.coordinator.receive(bytes(data), now)
        if message is not None:
            self._planner.errands.bulletin.hear(message.attachments.get(wire.BULLETIN, b""), now)
        if self._planner.learner and message and wire.ESTIMATE in message.attachments:
            sender = message.gossip[0][0].name
            self._planner.learner.hear(sender, message.attachments[wire.ESTIMATE])

    def sense(self, reading: Reading) -> None:
        """Give the estimator, if any, the density where the robot stands, or a `Grid` that it sees.

        NaN in a grid means not seen. Raises `ValueError` for a reading that is refused.
        """
        if self._planner.learner:
            self._planner.learner.sense(reading)

    def set_density(self, density: Density) -> None:
        """Cover another density from now on. A robot with an estimator is not told."""
        self._planner.set_density(density)

    def set_charge(self, charge: float) -> None:
        """Take the battery's charge, from 0 to 1."""
        self._planner.errands.charge = charge

    @property
    def is_docked(self) -> bool:
        """Whether the robot has arrived at a charger, so that its base should dock and charge."""
        return self._supervisor.is_docked

    @property
    def is_at_charger(self) -> bool:
        """Whether the robot stands at a charger, from its arrival until it may drive off."""
        return self._supervisor.is_at_charger

    @property
    def is_base_free(self) -> bool:
        """Whether the base's own docking or undocking may command it."""
        return self._supervisor.is_base_free

    # The operator's orders.

    @property
    def orders(self) -> Orders:
        """Who is sent where, and the zones. An order given here spreads through the team."""
        return self._planner.errands.orders

    def halt(self, reason: str | None, disabled: bool = False) -> None:
        """Stop for a reason, or go on with `None`. A halted robot still talks to its team.

        It may be moved by hand meanwhile. One that stays `disabled` gives up its share.
        """
        self._supervisor.halt(reason, disabled)

    def confirm(self, pose: Pose | None = None) -> None:
        """Take the operator's word that the robot stands at `pose`, or else that its own is right.

        Raises `ValueError` for a pose that is no place in this workspace.
        """
        self._supervisor.confirm(pose)

    def excuse(self, name: str, position: tuple[float, float] | None) -> None:
        """Take the operator's word that `name` is off and stands at `position`, or is removed.

        Raises `ValueError` if that robot is unknown or is being heard.
        """
        point = None if position is None else complex(*position)
        self._supervisor.coordinator.excuse(name, point, self._now)

    def tune(self, gain: float | None = None, max_speed: float | None = None) -> None:
        """Drive with another gain, or under another top speed, which the file's still limits."""
        self._planner.tune(gain, max_speed)
        if max_speed is not None:
            self._supervisor.limit_speed(max_speed)

    # What onlookers are shown.

    @property
    def goal(self) -> tuple[float, float] | None:
        """Where the law last sent this robot, once it has had a pose."""
        if self._planner.decision is None:
            return None
        goal = self._planner.decision.goal.item(0)
        return goal.real, goal.imag

    @property
    def goal_heading(self) -> float | None:
        """Where the law wants this robot to face at its goal, if it cares."""
        decision = self._planner.decision
        heading = math.nan if decision is None or decision.heading is None else decision.heading[0]
        return None if math.isnan(heading) else float(heading)

    @property
    def estimate(self) -> Estimate | None:
        """The density as its estimator has it: the same object until that changes."""
        return self._planner.learner.estimate if self._planner.learner else None

    def cells(self) -> Cells | None:
        """Return this robot's cells as it sees them, once it has had a pose."""
        return None if self._planner_failure else self._planner.cells(self._time)

    def links(self) -> dict[str, tuple[float, float]]:
        """Return where the teammates are that this robot hears."""
        return {name: (at.real, at.imag) for name, at in self._report.heard(self._now).items()}
