"""A simulation that runs in real time, and takes the operator's orders."""

import math
import time
from collections.abc import Mapping

from coverage_control.arrays import Floats, Points
from coverage_control.console import orders
from coverage_control.console.directions import Directions
from coverage_control.console.hot_spot import clicked_density
from coverage_control.console.operator import Operator
from coverage_control.console.reports import Report, zones_of
from coverage_control.geometry.density import Grid, density_at
from coverage_control.report.wording import counted
from coverage_control.scenario.zones import with_zones
from coverage_control.simulation.agent_team import AgentTeam
from coverage_control.simulation.engine import Simulation
from coverage_control.status import BY_OPERATOR
from coverage_control.viewer.source import Moment, Playback

_LONGEST_TURN = 0.05
"""Real seconds of simulating after which a frame is due. A team that needs more runs slower."""

_TIMEOUT = 8.0
"""Simulated seconds for which an order waits for robots to confirm, as on the command line."""


class SimulatedTeam:
    """The `Source` of a simulation, and the `Channel` to its robots. It ends at `duration`."""

    kind = "simulation"

    def __init__(self, simulation: Simulation, duration: float | None = None) -> None:
        self.scenario = scenario = simulation.scenario
        present = [robot.name for robot in scenario.robots if robot.presence == "present"]
        self.operator: Operator | None = Operator(self, _TIMEOUT, present, roll_call=0.0)
        self.playback: Playback | None = Playback()
        self._parked = tuple(name for name in scenario.names if name not in present)
        self._simulation = simulation
        self._end = math.inf if duration is None else duration
        self._due = simulation.time
        self._directions = {name: Directions() for name in scenario.names}
        self._halt_serial = 0
        self._density_serial = 0
        self._noted_serial = 0
        self._moment: Moment | None = None

    @property
    def is_over(self) -> bool:
        """Whether the run has lasted its duration."""
        return self._simulation.time >= self._end - 1e-9

    def advance(self, seconds: float) -> Moment:
        """Simulate until the run has caught up with the clock, or the next frame is due."""
        assert self.playback is not None
        simulation = self._simulation
        if not self.playback.is_paused:
            self._due += self.playback.speed * seconds
        give_up_at = time.monotonic() + _LONGEST_TURN
        while simulation.time < self._due and not self.is_over and time.monotonic() < give_up_at:
            simulation.step(self._end)
            self._moment = None
        # A short lag is made up. A long one is not, or a pause would come late.
        may_lag = 0.0 if self.playback.is_paused else 0.5 * self.playback.speed
        self.playback.is_behind = 0 < may_lag < self._due - simulation.time
        self._due = min(self._due, simulation.time + may_lag)
        self._moment = self._moment or self._look()
        return self._moment

    def _look(self) -> Moment:
        simulation = self._simulation
        heard = self.listen()
        zones = zones_of(heard.values())
        density = density_at(simulation.scenario.density, simulation.time)
        contacts = len(simulation.recorder.checker.contacts)
        return Moment(
            simulation.time,
            simulation.poses.copy(),
            [heard.get(name) for name in self.scenario.names],
            with_zones(density, zones, self.scenario.workspace.boundary),
            zones,
            knows_links=self._agents is not None,
            notice=f"{counted(contacts, 'collision')} so far." if contacts else "",
        )

    @property
    def _agents(self) -> AgentTeam | None:
        team = self._simulation.team
        return team if isinstance(team, AgentTeam) else None

    def steps(self) -> tuple[Floats, Floats]:
        """Return the steps that the run has recorded."""
        return self._simulation.recorder.steps

    def costs(self) -> tuple[Floats, Floats]:
        """Return the costs that the run has recorded."""
        return self._simulation.recorder.costs

    def hits(self) -> Mapping[int, Points]:
        """Return the scans of the running robots, where the robots believe them to be."""
        scans = self._agents.scans if self._agents else {}
        return {row: scan.hits for row, scan in scans.items() if self._simulation.statuses[row]}

    def estimate(self) -> Grid | None:
        """Return the estimate of the first robot that has one."""
        estimates = self._agents.estimates() if self._agents else []
        return estimates[0][1].grids[0] if estimates else None

    # The channel.

    def now(self) -> float:
        """Return the simulated time, so that an order waits for as long as the run is paused."""
        return self._simulation.time

    def listen(self) -> dict[str, Report]:
        """Return what the running robots' nodes would report."""
        simulation = self._simulation
        agents = self._agents.agents if self._agents else {}
        reports = {}
        for name, status, pose, goal in zip(
            self.scenario.names,
            simulation.statuses,
            simulation.poses.tolist(),
            simulation.team.goals,
        ):
            if status is not None:
                agent = agents.get(name)
                reports[name] = Report(
                    name,
                    status,
                    tuple(pose),
                    hears=tuple(agent.links()) if agent else (),
                    parked=self._parked,
                    order=self._halt_serial,
                    density=self._density_serial,
                    goal=goal,
                    **(self._directions[name].answers(agent) if agent else {}),
                )
        return reports

    def send(self, order: orders.Order) -> None:
        """Hand an order to every running robot. A paused team gets it when it is repeated."""
        if self.playback and self.playback.is_paused:
            return
        if order.order == orders.SPOT and order.position:
            self._simulation.change_density(clicked_density(self.scenario, *order.position))
            self._density_serial += 1
        elif order.order in (orders.STOP, orders.START):
            self._halt_serial = order.applied_to(self._halt_serial)
            self._simulation.team.halt(BY_OPERATOR if orders.is_stop(self._halt_serial) else None)
        else:
            self._direct(self._simulation.start_agents(), order)

    def _direct(self, team: AgentTeam, order: orders.Order) -> None:
        """Hand over a `send` or a `zone`, and add it to the run's record once a robot takes it."""
        now = self._simulation.time
        timed = order.from_time(now)
        for (name, agent), pose in zip(team.agents.items(), self._simulation.poses.tolist()):
            if agent is None:
                continue
            self._directions[name].take(agent, order, tuple(pose), now)
            if order.serial > self._noted_serial and agent.orders.knows(timed, order.serial):
                self._noted_serial = order.serial
                self._simulation.note_order(timed)
