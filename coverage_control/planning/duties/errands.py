"""Puts a robot's duties before its law: to leave a closed zone, to charge, and to go where sent.

They come in that order. A robot on an errand is steered as for any other goal, so it goes round
walls and gives way, and the safety filter checks every command.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from coverage_control.geometry.density import Density
from coverage_control.geometry.floor.things import ring_round
from coverage_control.planning.duties.bulletin import Bulletin
from coverage_control.planning.duties.charging import Charging, Phase
from coverage_control.planning.duties.needs import Needs
from coverage_control.planning.duties.orders import Orders
from coverage_control.planning.duties.zone_exit import ZoneExit
from coverage_control.planning.partition.geodesic import GeodesicShares
from coverage_control.planning.partition.interface import Goals, Shares
from coverage_control.planning.partition.power import PowerShares
from coverage_control.safety.docking import arrival_distance
from coverage_control.safety.interface import Observation
from coverage_control.scenario.model import Order, Ring, Robot, Scenario
from coverage_control.scenario.zones import closed_zones, with_zones
from coverage_control.status import MOVING, SETTLED, TO_CHARGER, WAITING, Status

_OUT_OF_ZONE = "off closed ground"
_SENT = "to where it was sent"


class _Errand(NamedTuple):
    """A goal that overrules the law's, with its `purpose` in words for the status."""

    point: complex
    purpose: str
    heading: float | None = None


class Errands:
    """The last `Stage` of one robot's planner, which is row 0 of its shares.

    Attributes:
        bulletin: The facts that the team shares. Hand it every message.
        orders: The operator's orders.
        charge: The battery's charge, or `None` if there is no battery and no gauge.
    """

    def __init__(self, scenario: Scenario, robot: Robot) -> None:
        self.bulletin = Bulletin()
        self.orders = Orders(scenario, robot, self.bulletin)
        self.charge = robot.battery.charge if robot.battery else None
        self._boundary = scenario.workspace.boundary
        self._robot = robot
        self._chargers = scenario.workspace.chargers
        self._needs = Needs(robot.name, self.bulletin)
        self._zone_exit = ZoneExit(scenario)
        self._charging = (
            Charging(scenario, robot, robot.battery, self._needs) if robot.battery else None
        )
        self._errand: _Errand | None = None
        self._weighted: tuple[Density, tuple[Order, ...], Density] | None = None

    @property
    def is_away(self) -> bool:
        """Whether the robot has left its share to the others."""
        return self.orders.place is not None or bool(self._charging and self._charging.charger)

    @property
    def wants_dock(self) -> bool:
        """Whether the robot has arrived at a charger, and is not yet charged."""
        return bool(self._charging and self._charging.phase in (Phase.DOCKING, Phase.CHARGING))

    @property
    def closed_zones(self) -> tuple[Ring, ...]:
        """The zones that the robot must plan round."""
        return self._zone_exit.obstacles

    def weighted(self, density: Density) -> Density:
        """Return a density with the zones' weights. It is one object while nothing changes."""
        last = self._weighted
        zones = self.orders.zones
        if last is None or last[0] is not density or last[1] is not zones:
            last = self._weighted = density, zones, with_zones(density, zones, self._boundary)
        return last[2]

    def update(self, observation: Observation, time: float) -> None:
        """Choose this control step's errand, if any."""
        self.orders.update(time)
        self._robot = observation.robot
        closed = closed_zones(self.orders.zones)
        charger = None
        if self._charging is not None and self.charge is not None:
            can_drive = not observation.is_held or self._charging.phase is Phase.DOCKING
            self._charging.robot = observation.robot
            self._charging.update(time, self.charge, observation.is_docked, can_drive)
            charger = self._charging.charger
        if observation.pose is not None:
            closed += self._claimed_ground(time)
            self._zone_exit.update(closed, observation.robot, complex(*observation.pose[:2]))
        self._errand = None
        if self._zone_exit.exit is not None:
            self._errand = _Errand(self._zone_exit.exit, _OUT_OF_ZONE)
        elif charger is not None:
            self._errand = _Errand(complex(*charger[:2]), TO_CHARGER, charger[2])
        elif self.orders.place is not None:
            self._errand = _Errand(self.orders.place, _SENT)

    def _claimed_ground(self, time: float) -> tuple[Ring, ...]:
        """Return rings round the chargers that teammates are about to dock at."""
        return tuple(
            ring_round(complex(*self._chargers[need.charger][:2]), need.room)
            for need in self._needs.of_others(time)
            if need.room and 0 <= need.charger < len(self._chargers)
        )

    def advance(self, shares: Shares, goals: Goals, time: float, held: bool) -> None:
        """Keep the ways to the chargers up to date."""
        if self._charging is not None:
            self._charging.survey(time, lambda place: _way_to(shares, place))

    def revise(self, shares: Shares, goals: Goals) -> Goals:
        """Return the errand's goal, if there is an errand."""
        errand = self._errand
        if errand is None:
            return goals
        never = np.zeros(1, bool)
        headings = None if errand.heading is None else np.array([errand.heading])
        return Goals(np.array([errand.point]), never, never, never, goals.notes, headings=headings)

    def status_of(self, status: Status, position: complex) -> Status:
        """Return the planner's status with the errand in it, and note an arrival."""
        errand = self._errand
        if errand is None or status.state not in (MOVING, SETTLED):
            return status
        if status.state == MOVING:
            return replace(status, reason=status.reason or errand.purpose)
        is_there = abs(position - errand.point) < arrival_distance(self._robot)
        if errand.purpose == _SENT:
            nearness = (
                "where it was sent" if is_there else "as near as it gets to where it was sent"
            )
            return Status(SETTLED, nearness)
        if errand.purpose == TO_CHARGER and self._charging is not None:
            self._charging.note_rest(position)
        return Status(
            MOVING if is_there else WAITING,
            errand.purpose if is_there else f"for a way {errand.purpose}",
        )


def _way_to(shares: Shares, place: complex) -> list[complex]:
    """Return the robot's way to the point nearest to a place that it can get to."""
    if isinstance(shares, PowerShares) and not shares.team.covering.all():
        shares = shares.walled(np.ones(1, bool))  # A robot that is out of action may stand there.
    if isinstance(shares, GeodesicShares):
        return shares.way_to(0, place)
    return [shares.team.position.item(0), place]
