"""What each robot reports on /diagnostics: writing it, and reading the team's."""

import math
import time
from dataclasses import dataclass

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from rclpy.node import Node

from coverage_control.ros.runtime import topics
from coverage_control.ros.runtime.core import Inbox, best_effort, set_stamp
from coverage_control.scenario.model import Pose
from coverage_control.status import STOPPED, WAITING, Status

PREFIX = "coverage_control: "
SILENT_AFTER = 5.0
"""Real seconds without a report, which comes every second, after which a node counts as gone."""

_LEVELS = {WAITING: DiagnosticStatus.WARN, STOPPED: DiagnosticStatus.ERROR}
_TEXTS = ("pose_source", "cmd_vel_type", "refusal")
_NAMES = ("hears", "listens", "zones")
_COUNTS = ("team_size", "order", "excused", "bytes_received", "ticket", "confirmed", "refused")
BOUNDS = ("pose_error", "heading_error", "latency")


@dataclass(frozen=True)
class Report:
    """One robot's report.

    It `listens` to some teammates' topics and `hears` its neighbors. `order` and `excused` are the
    serial numbers of the last stop or start and of the last excuse. `team_size` is its file's,
    and includes those that the file gives as `parked`. An order to confirm its pose must quote the
    `ticket`, and `confirmed` is the last one that did. `bounds` has the values of `BOUNDS` with
    which it started. `directed` has the highest serial numbers of the orders `send` and `zone` that
    it knows, and `zones` the names of those that are marked. `refusal` says why it has `refused`
    one.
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
    zones: tuple[str, ...] = ()
    refused: int = 0
    refusal: str = ""


def to_message(report: Report, stamp: float) -> DiagnosticArray:
    """Return a report as a message."""
    status = report.status
    values = {
        "state": status.state,
        "reason": status.reason,
        "waiting_for": " ".join(status.waiting_for),
        "silent": " ".join(status.silent),
        "lost": " ".join(status.lost),
        "bounds": " ".join(map(str, report.bounds)),
        "directed": " ".join(map(str, report.directed)),
        "problems": "\n".join(status.problems),
        "covering": str(status.covering).lower(),
        "weight": "" if status.weight is None else repr(status.weight),
        "charge": "" if status.charge is None else f"{status.charge:.4f}",
        "parked": " ".join(report.parked),
        "pose": " ".join(f"{value:.3f}" for value in report.pose or ()),
        **{key: " ".join(getattr(report, key)) for key in _NAMES},
        **{key: str(getattr(report, key)) for key in _TEXTS + _COUNTS},
    }
    calm = DiagnosticStatus.WARN if status.problems else DiagnosticStatus.OK
    entry = DiagnosticStatus(
        level=_LEVELS.get(status.state, calm),
        name=PREFIX + report.name,
        hardware_id=report.name,
        message=f"{status.state}: {status.reason}" if status.reason else status.state,
        values=[KeyValue(key=key, value=value) for key, value in values.items()],
    )
    message = DiagnosticArray(status=[entry])
    set_stamp(message.header.stamp, stamp)
    return message


def from_entry(entry: DiagnosticStatus) -> Report | None:
    """Return the report in one entry of a message, or None if it is something else."""
    if not entry.name.startswith(PREFIX):
        return None
    values = {pair.key: pair.value for pair in entry.values}
    try:
        status = Status(
            values["state"],
            values["reason"],
            tuple(values["waiting_for"].split()),
            tuple(values["silent"].split()),
            tuple(values["problems"].splitlines()),
            values["covering"] != "false",
            tuple(values["lost"].split()),
            _number_in(values["weight"]),
            _number_in(values["charge"]),
        )
        pose = None
        if values["pose"]:
            x, y, theta = map(float, values["pose"].split())
            pose = (x, y, theta)
        fields = {key: values[key] for key in _TEXTS}
        fields |= {key: tuple(values[key].split()) for key in _NAMES}
        fields |= {key: int(values[key]) for key in _COUNTS}
        fields["parked"] = tuple(values["parked"].split())
        fields["directed"] = tuple(map(int, values["directed"].split()))
        fields["bounds"] = tuple(map(float, values["bounds"].split()))
    except (KeyError, ValueError):
        return None
    return Report(entry.name.removeprefix(PREFIX), status, pose, **fields)


def _number_in(text: str) -> float | None:
    number = float(text or "nan")
    return number if number < math.inf else None


class Reports:
    """The newest report of every robot that has been heard, in `latest`."""

    def __init__(self, node: Node) -> None:
        self._inbox = Inbox(node, DiagnosticArray, topics.DIAGNOSTICS, best_effort(500))
        self._heard_at: dict[str, float] = {}
        self.latest: dict[str, Report] = {}
        self.bytes_received = 0

    def poll(self) -> None:
        """Read what has arrived. `bytes_received` sums the team's counts, across restarts."""
        for message in self._inbox.take():
            for report in filter(None, map(from_entry, message.status)):
                count = report.bytes_received
                before = self.latest.get(report.name, report).bytes_received
                self.bytes_received += count - before if count >= before else count
                self.latest[report.name] = report
                self._heard_at[report.name] = time.monotonic()

    def close(self) -> None:
        """Stop reading."""
        self._inbox.close()

    def is_live(self, name: str) -> bool:
        """Return whether a robot has reported lately."""
        return name in self._heard_at and time.monotonic() - self._heard_at[name] < SILENT_AFTER
