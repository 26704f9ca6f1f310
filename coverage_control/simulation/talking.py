"""A team of the agents that the ROS nodes run, talking over the simulated radio."""

import math
import random
from collections import deque

import numpy as np

from coverage_control.agent import Agent, Status
from coverage_control.arrays import Floats
from coverage_control.density import Density
from coverage_control.lidar.scan import Scan
from coverage_control.scenario.model import Network, Scenario
from coverage_control.simulation import lidar
from coverage_control.simulation.radio import Radio


class TalkingTeam:
    """Steps one `Agent` a robot, and crashes and restarts them as the scenario says."""

    def __init__(self, scenario: Scenario, seed: int) -> None:
        self.bytes_received = 0
        self._scenario, self._density = scenario, scenario.density
        self._chance = random.Random(seed)
        self.radio = Radio(scenario.network or Network(), scenario.faults, self._chance)
        self.agents: dict[str, Agent | None] = {name: self._start(name) for name in scenario.names}
        self.listens: dict[str, frozenset[str]] = dict.fromkeys(scenario.names, frozenset())
        faults = [fault for fault in scenario.faults if fault.kind in ("crash", "restart")]
        self._faults = deque(sorted(faults, key=lambda fault: fault.at))
        self._scans: dict[int, tuple[float, Scan]] = {}

    def set_density(self, density: Density) -> None:
        """Cover another density from now on."""
        if density is not self._density:
            self._density = density
            for agent in filter(None, self.agents.values()):
                agent.set_density(density)

    def step(self, now: float, poses: Floats) -> tuple[Floats, list[Status | None]]:
        """Return each robot's (vx, vy, omega) and its status; a crashed one brakes and has none."""
        while self._faults and self._faults[0].at <= now + 1e-9:
            fault = self._faults.popleft()
            for name in fault.robots:
                self.agents[name] = self._start(name) if fault.kind == "restart" else None
                self.listens[name] = frozenset()
        for name, data in self.radio.arrivals(now):
            if (receiver := self.agents[name]) is not None:
                self.bytes_received += len(data)
                receiver.receive(data, now)

        twists = np.zeros((len(poses), 3))
        statuses: list[Status | None] = [None] * len(poses)
        said = []
        for row, (name, agent) in enumerate(self.agents.items()):
            if agent is not None:
                step = agent.step(now, tuple(poses[row].tolist()), scan=self._scan(now, poses, row))
                twists[row], statuses[row], self.listens[name] = (
                    step.command,
                    step.status,
                    step.listen,
                )
                said.append((name, step))
        audiences: dict[str, list[str]] = {}
        for name, speakers in self.listens.items():
            for speaker in speakers:
                audiences.setdefault(speaker, []).append(name)
        for name, step in said:
            if step.message is not None:
                self.radio.send(now, name, audiences.get(name, ()), step.message)
            if step.knock is not None:
                self.radio.send(now, name, (n for n in self.agents if n != name), step.knock)
        return twists, statuses

    def _scan(self, now: float, poses: Floats, row: int) -> Scan | None:
        """Return a robot's newest scan, taking another when one is due."""
        robot = self._scenario.robots[row]
        if robot.lidar is None:
            return None
        if row not in self._scans or now >= self._scans[row][0] - 1e-9:
            ranges, pose = lidar.scan(self._scenario, poses, row), tuple(poses[row].tolist())
            scan = Scan.of(ranges, 0.0, math.tau / len(ranges), robot.lidar, robot, (pose, pose))
            self._scans[row] = (now + 1 / robot.lidar.rate, scan)
        return self._scans[row][1]

    def _start(self, name: str) -> Agent:
        nonce = self._chance.getrandbits(32)
        agent = Agent(self._scenario, name, nonce=nonce, began=0.0)
        agent.set_density(self._density)
        return agent
