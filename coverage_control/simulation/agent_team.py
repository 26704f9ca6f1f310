"""A team of the agents that the ROS nodes run, talking over the simulated radio."""

import math
import random
from bisect import insort
from collections import deque

import numpy as np

from coverage_control.agent import Agent, Status
from coverage_control.arrays import Floats
from coverage_control.geometry.density import Density
from coverage_control.safety.lidar.scan import Scan
from coverage_control.safety.reservations.hearing_distance import area_width
from coverage_control.scenario.model import Network, Pose, Scenario
from coverage_control.simulation import lidar
from coverage_control.simulation.density_sensors import DensitySensors
from coverage_control.simulation.imperfect import Robots
from coverage_control.simulation.radio import Radio


class TalkingTeam:
    """Steps one `Agent` a robot, and crashes and restarts them as the scenario says."""

    def __init__(self, scenario: Scenario, seed: int, robots: Robots) -> None:
        self.bytes_received = 0
        self._scenario, self._density = scenario, scenario.density
        self._robots, self._period = robots, 1 / scenario.control.rate
        self._holds = {
            r.name: r.errors.command_timeout if r.errors else 0.0 for r in scenario.robots
        }
        self._twists = [(0.0, 0.0, 0.0)] * len(scenario.robots)
        self._sent_at = [-math.inf] * len(scenario.robots)
        self._chance = random.Random(seed)
        network, near = scenario.network or Network(), area_width(scenario)
        self.radio = Radio(network, scenario.faults, self._chance, scenario.names, near)
        self.agents: dict[str, Agent | None] = {
            r.name: self._start(r.name) if r.presence == "present" else None
            for r in scenario.robots
        }
        self.listens: dict[str, frozenset[str]] = dict.fromkeys(scenario.names, frozenset())
        self._audiences: dict[str, list[str]] = {}
        self._rows = {name: row for row, name in enumerate(scenario.names)}
        faults = [fault for fault in scenario.faults if fault.kind in ("crash", "restart")]
        self._faults = deque(sorted(faults, key=lambda fault: fault.at))
        self._scans: dict[int, tuple[float, Scan]] = {}
        self._sensors = DensitySensors(scenario, seed) if scenario.control.estimator else None

    def estimates(self) -> list[tuple[str, Density]]:
        """Return what each running robot has learned, if the team learns its density."""
        return [(name, a.estimate) for name, a in self.agents.items() if a and a.estimate]

    def set_density(self, density: Density) -> None:
        """Cover another density from now on."""
        if density is not self._density:
            self._density = density
            for agent in filter(None, self.agents.values()):
                agent.set_density(density)

    def step(self, now: float, poses: Floats) -> tuple[Floats, list[Status | None]]:
        """Return each robot's (vx, vy, omega) and its status.

        One that has crashed has none, and brakes once its base has timed its last command out.
        """
        while self._faults and self._faults[0].at <= now + 1e-9:
            fault = self._faults.popleft()
            for name in fault.robots:
                self.agents[name] = self._start(name) if fault.kind == "restart" else None
                self._listen(name, frozenset())
        for name, data in self.radio.arrivals(now):
            if (receiver := self.agents[name]) is not None:
                self.bytes_received += len(data)
                receiver.receive(data, now)
        for name, reading in self._sensors.read(now, poses, self._density) if self._sensors else ():
            if (receiver := self.agents[name]) is not None:
                receiver.sense(reading)

        statuses: list[Status | None] = [None] * len(poses)
        said = []
        each = zip(self._scenario.robots, self.agents.values(), self._robots.sensed)
        for row, (robot, agent, pose) in enumerate(each):
            confirmed = self._robots.take_confirmation(row)
            if agent is not None:
                if confirmed is not None:
                    agent.confirm(confirmed)
                scan = self._scan(now, poses, row, pose)
                step = agent.step(now, pose, 0.0, scan, self._robots.odometry(row))
                self._twists[row], self._sent_at[row] = step.command, now
                statuses[row] = step.status
                if step.listen != self.listens[robot.name]:
                    self._listen(robot.name, step.listen)
                if step.message or step.knock:
                    said.append((robot.name, step))
            elif now + self._period > self._sent_at[row] + self._holds[robot.name] + 1e-9:
                self._twists[row] = (0.0, 0.0, 0.0)
        self.radio.place(poses)
        for name, step in said:
            if step.message is not None:
                self.radio.send(now, name, self._audiences.get(name, ()), step.message)
            if step.knock is not None:
                self.radio.broadcast(now, name, step.knock)
        return np.array(self._twists), statuses

    def _listen(self, name: str, speakers: frozenset[str]) -> None:
        """Change whom a robot listens to. An audience stays in the order of the file."""
        for speaker in self.listens[name] - speakers:
            self._audiences[speaker].remove(name)
        for speaker in speakers - self.listens[name]:
            insort(self._audiences.setdefault(speaker, []), name, key=self._rows.__getitem__)
        self.listens[name] = speakers

    def _scan(self, now: float, poses: Floats, row: int, pose: Pose | None) -> Scan | None:
        """Return a robot's newest scan, placed by the `pose` that it believed at the time."""
        robot = self._scenario.robots[row]
        if robot.lidar is None or pose is None:
            return None
        if row not in self._scans or now >= self._scans[row][0] - 1e-9:
            ranges = lidar.scan(self._scenario, poses, row)
            scan = Scan.of(ranges, 0.0, math.tau / len(ranges), robot.lidar, robot, (pose, pose))
            self._scans[row] = (now + 1 / robot.lidar.rate, scan)
        return self._scans[row][1]

    def _start(self, name: str) -> Agent:
        nonce = self._chance.getrandbits(32)
        agent = Agent(self._scenario, name, nonce=nonce, hold=self._holds[name], began=0.0)
        agent.set_density(self._density)
        return agent
