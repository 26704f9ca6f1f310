"""What a robot reports of itself, and that as plain data for the page and for programs."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from coverage_control.report.wording import why
from coverage_control.scenario.model import Order, Pose
from coverage_control.status import Status

SILENT = "silent"
"""The state that an onlooker gives a robot which does not report."""


@dataclass(frozen=True)
class Report:
    """One robot's report.

    Attributes:
        hears: Its neighbors.
        listens: The teammates whose topics it subscribes to.
        team_size: That of its file, with the robots that the file gives as `parked`.
        order: The serial number of the last stop or start.
        excused: That of the last excuse.
        ticket: What an order to confirm its pose must quote.
        confirmed: The last ticket that was quoted.
        bounds: The `pose_error`, `heading_error` and `latency` with which it started.
        directed: The highest serial numbers of the orders `send` and `zone` that it knows.
        zones: The orders of the zones that are marked.
        refused: The serial number of the last such order that it refused, and `refusal` the cause.
        density: The serial number of the click or the grid that has replaced its density, if any.
        goal: Where its law or an errand sends it.
        time: The seconds since its team's run began.
    """

    name: str
    status: Status
    pose: Pose | None = None
    pose_source: str = ""
    cmd_vel_type: str = ""
    hears: tuple[str, ...] = ()
    listens: tuple[str, ...] = ()
    team_size: int = 0
    order: int = 0
    excused: int = 0
    bytes_received: int = 0
    parked: tuple[str, ...] = ()
    ticket: int = 0
    confirmed: int = 0
    bounds: tuple[float, ...] = ()
    directed: tuple[int, ...] = ()
    zones: tuple[Order, ...] = ()
    refused: int = 0
    refusal: str = ""
    density: int = 0
    goal: tuple[float, float] | None = None
    time: float = 0.0


def zones_of(reports: Iterable[Report]) -> tuple[Order, ...]:
    """Return the zones that any of these robots knows, by name."""
    zones = {zone.zone or "": zone for report in reports for zone in report.zones}
    return tuple(zones[name] for name in sorted(zones))


def robot_state(name: str, report: Report | None) -> dict[str, Any]:
    """Return a robot's row, from its report if it has one. docs/commands.md explains the keys."""
    report = report or Report(name, Status(SILENT))
    status = report.status
    notes = [why(status), *status.problems]
    if status.silent:
        notes.append(f"covers for {', '.join(status.silent)}")
    return {
        "name": name,
        "state": status.state,
        "reason": "; ".join(filter(None, notes)),
        "charge": status.charge,
        "pose": report.pose,
        "goal": report.goal,
        "hears": report.hears,
    }


def zone_state(zone: Order) -> dict[str, Any]:
    """Return a zone as plain data."""
    return {
        "name": zone.zone,
        "vertices": zone.vertices,
        "weight": zone.weight,
        "closed": zone.closed,
    }
