"""A simulated team of the same agents that the ROS nodes run, linked by the simulated radio."""

import math
import random
from collections import defaultdict, deque

import numpy as np

from coverage_control.agent import Agent, Step
from coverage_control.arrays import Floats
from coverage_control.geometry.density import Density
from coverage_control.safety.lidar.scan import Scan
from coverage_control.safety.reservations.hearing_distance import area_width
from coverage_control.scenario.model import Network, Pose, Robot, Scenario
from coverage_control.simulation import lidar
from coverage_control.simulation.batteries import SimulatedBattery
from coverage_control.simulation.density_sensors import DensitySensors
from coverage_control.simulation.imperfect import Robots
from coverage_control.simulation.radio import Radio
from coverage_control.status import Status

_ROUNDING = 1e-9
"""Seconds by which two times may differ and still be the same. Sums of periods are not exact."""

_STAND_STILL = (0.0, 0.0, 0.0)


class AgentTeam:
    """Runs one `Agent` for each robot, and crashes and restarts them as the scenario says.

    An agent gets only what a real robot would have: the pose that it senses, its odometry, its
    lidar and density readings, and the messages that reach it. The true poses serve to simulate
    those sensors and the radio's range, and are never passed on.

    Args:
        seed: Decides the radio's delays and losses, the agents' nonces and the density's noise.
        robots: The simulated hardware, from which the sensed poses and the odometry are read.

    Attributes:
        agents: Each robot's agent by name, or `None` while the robot is parked or has crashed.
        listens: For each robot, the teammates whose messages it has subscribed to.
        scans: The newest scan of each robot that has a lidar, by its row.
        radio: The radio that carries the messages.
        bytes_received: The size of all messages that running agents have received so far.
    """

    def __init__(self, scenario: Scenario, seed: int, robots: Robots) -> None:
        self._scenario = scenario
        self._robots = robots
        self._density = scenario.density
        self._rows = {name: row for row, name in enumerate(scenario.names)}
        self._random = random.Random(seed)

        network = scenario.network or Network()
        self.radio = Radio(
            network, scenario.faults, self._random, scenario.names, area_width(scenario)
        )
        self.bytes_received = 0
        self.listens: dict[str, frozenset[str]] = dict.fromkeys(scenario.names, frozenset())
        self._subscribers: defaultdict[str, set[str]] = defaultdict(set)

        self._halted_for: str | None = None
        self.agents: dict[str, Agent | None] = {
            robot.name: self._start_agent(robot.name) if robot.presence == "present" else None
            for robot in scenario.robots
        }
        faults = [fault for fault in scenario.faults if fault.kind in ("crash", "restart")]
        self._crashes_and_restarts = deque(sorted(faults, key=lambda fault: fault.at))

        self._batteries = {
            row: SimulatedBattery(robot, robot.battery, scenario.workspace)
            for row, robot in enumerate(scenario.robots)
            if robot.battery
        }
        self._stepped_at = 0.0

        self._commands = [_STAND_STILL] * len(scenario.robots)
        self._commanded_at = [-math.inf] * len(scenario.robots)
        self.scans: dict[int, Scan] = {}
        self._next_scan_at = [-math.inf] * len(scenario.robots)
        self._sensors = DensitySensors(scenario, seed) if scenario.control.estimator else None

    def estimates(self) -> list[tuple[str, Density]]:
        """Return the name and the density estimate of each running robot that has one."""
        return [
            (name, agent.estimate)
            for name, agent in self.agents.items()
            if agent and agent.estimate
        ]

    def set_density(self, density: Density) -> None:
        """Cover another density from now on."""
        if density is not self._density:
            self._density = density
            for agent in filter(None, self.agents.values()):
                agent.set_density(density)

    @property
    def goals(self) -> list[tuple[float, float] | None]:
        """Where each running robot is heading for."""
        return [agent.goal if agent else None for agent in self.agents.values()]

    def halt(self, reason: str | None) -> None:
        """Stop every robot, also one that restarts later, or let them go on with `None`."""
        self._halted_for = reason
        for agent in filter(None, self.agents.values()):
            agent.halt(reason)

    def step(self, now: float, poses: Floats) -> tuple[Floats, list[Status | None]]:
        """Run one control step, with the robots truly at `poses`.

        Returns:
            Each robot's command, as (vx, vy, omega) in its own frame, and each robot's status.
            A robot with no agent has the status `None`.
        """
        self._crash_and_restart(now)
        self._run_batteries(now, poses)
        self._deliver_messages(now)
        self._deliver_density_readings(now, poses)
        steps = [
            self._step_robot(now, row, sensed_pose, poses)
            for row, sensed_pose in enumerate(self._robots.sensed)
        ]
        # Messages go out after all robots have stepped, so that they reach new subscribers too.
        self.radio.place(poses)
        for name, step in zip(self.agents, steps):
            if step is not None:
                self._transmit(now, name, step)
        return np.array(self._commands), [step.status if step else None for step in steps]

    def _start_agent(self, name: str) -> Agent:
        robot = self._scenario.robots[self._rows[name]]
        nonce = self._random.getrandbits(32)
        agent = Agent(self._scenario, name, nonce=nonce, hold=_command_timeout(robot), began=0.0)
        agent.set_density(self._density)
        agent.halt(self._halted_for)
        return agent

    def _crash_and_restart(self, now: float) -> None:
        """Act on the faults that are due. A restarted agent remembers nothing of the old one."""
        pending = self._crashes_and_restarts
        while pending and pending[0].at <= now + _ROUNDING:
            fault = pending.popleft()
            for name in fault.robots:
                self.agents[name] = self._start_agent(name) if fault.kind == "restart" else None
                self._subscribe(name, frozenset())

    def _run_batteries(self, now: float, poses: Floats) -> None:
        """Drain or charge the running robots' batteries. A robot whose battery is flat crashes."""
        for row, battery in self._batteries.items():
            name = self._scenario.robots[row].name
            if (agent := self.agents[name]) is None:
                continue
            battery.advance(now - self._stepped_at, tuple(poses[row].tolist()), agent.is_docked)
            agent.set_charge(battery.charge)
            if battery.charge <= 0:
                self.agents[name] = None
                self._subscribe(name, frozenset())
        self._stepped_at = now

    def _deliver_messages(self, now: float) -> None:
        for name, data in self.radio.arrivals(now):
            agent = self.agents[name]
            if agent is not None:
                self.bytes_received += len(data)
                agent.receive(data, now)

    def _deliver_density_readings(self, now: float, poses: Floats) -> None:
        if self._sensors is None:
            return
        for name, reading in self._sensors.read(now, poses, self._density):
            agent = self.agents[name]
            if agent is not None:
                agent.sense(reading)

    def _step_robot(
        self, now: float, row: int, sensed_pose: Pose | None, true_poses: Floats
    ) -> Step | None:
        """Step one robot's agent and note its command. Return `None` if it has no agent."""
        name = self._scenario.robots[row].name
        agent = self.agents[name]
        # A pose that the operator sets while no agent runs is lost, as it would be on a robot.
        confirmed_pose = self._robots.take_confirmation(row)
        if agent is None:
            self._expire_command(now, row)
            return None
        if confirmed_pose is not None:
            agent.confirm(confirmed_pose)
        scan = self._newest_scan(now, row, sensed_pose, true_poses)
        step = agent.step(now, sensed_pose, 0.0, scan, self._robots.odometry(row))
        self._commands[row] = step.command
        self._commanded_at[row] = now
        self._subscribe(name, step.listen)
        return step

    def _expire_command(self, now: float, row: int) -> None:
        """Stop a crashed robot, if its base's command timeout ends within the coming period."""
        next_step_at = now + 1 / self._scenario.control.rate
        expires_at = self._commanded_at[row] + _command_timeout(self._scenario.robots[row])
        if next_step_at > expires_at + _ROUNDING:
            self._commands[row] = _STAND_STILL

    def _newest_scan(
        self, now: float, row: int, sensed_pose: Pose | None, true_poses: Floats
    ) -> Scan | None:
        """Return a robot's newest scan, which stays the same until its lidar has turned again."""
        robot = self._scenario.robots[row]
        if robot.lidar is None or sensed_pose is None:
            return None
        if now >= self._next_scan_at[row] - _ROUNDING:
            self.scans[row] = lidar.placed_scan(self._scenario, true_poses, row, now, sensed_pose)
            self._next_scan_at[row] = now + 1 / robot.lidar.rate
        return self.scans[row]

    def _subscribe(self, name: str, senders: frozenset[str]) -> None:
        """Make the robot `name` receive the messages of exactly these `senders`."""
        for sender in self.listens[name] - senders:
            self._subscribers[sender].remove(name)
        for sender in senders - self.listens[name]:
            self._subscribers[sender].add(name)
        self.listens[name] = senders

    def _transmit(self, now: float, sender: str, step: Step) -> None:
        """Send a robot's message to its subscribers, and broadcast its discovery request."""
        if step.message is not None:
            # The radio draws random numbers for each receiver in turn, so their order is fixed.
            receivers = sorted(self._subscribers[sender], key=self._rows.__getitem__)
            self.radio.send(now, sender, receivers, step.message)
        if step.knock is not None:
            self.radio.broadcast(now, sender, step.knock)


def _command_timeout(robot: Robot) -> float:
    """Return the seconds for which a robot's base keeps driving on a command if none follows."""
    return robot.errors.command_timeout if robot.errors else 0.0
