"""What each robot reports on /diagnostics: writing it, and reading the team's."""

import json
import math
import time
from collections.abc import Sequence
from typing import Any

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from rclpy.node import Node

from coverage_control.console.reports import Report, zone_state
from coverage_control.planning.duties.orders import read_zone
from coverage_control.ros.runtime import topics
from coverage_control.ros.runtime.core import Inbox, best_effort, set_stamp
from coverage_control.scenario.model import Order
from coverage_control.status import STOPPED, WAITING, Status

PREFIX = "coverage_control: "
SILENT_AFTER = 5.0
"""Real seconds without a report, which comes every second, after which a node counts as gone."""

_LEVELS = {WAITING: DiagnosticStatus.WARN, STOPPED: DiagnosticStatus.ERROR}
_TEXTS = ("pose_source", "cmd_vel_type", "refusal")
_NAMES = ("hears", "listens")
_COUNTS = (
    *("team_size", "bytes_received"),
    *("order", "excused", "ticket", "confirmed", "refused", "density"),
)
BOUNDS = ("pose_error", "heading_error", "latency")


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
        "goal": " ".join(f"{value:.3f}" for value in report.goal or ()),
        "time": f"{report.time:.2f}",
        "zones": json.dumps(list(map(zone_state, report.zones))),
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
            _charge_in(values["charge"]),
        )
        fields = {key: values[key] for key in _TEXTS}
        fields |= {key: tuple(values[key].split()) for key in _NAMES}
        fields |= {key: int(values[key]) for key in _COUNTS}
        fields["parked"] = tuple(values["parked"].split())
        fields["directed"] = tuple(map(int, values["directed"].split()))
        fields["bounds"] = tuple(map(float, values["bounds"].split()))
        fields["pose"] = _finite(values["pose"].split(), 3)
        fields["goal"] = _finite(values["goal"].split(), 2)
        (fields["time"],) = _finite([values["time"]], 1) or (0.0,)
        fields["zones"] = tuple(map(_zone_in, json.loads(values["zones"])))
    except (KeyError, ValueError, TypeError, OverflowError, RecursionError):
        return None
    return Report(entry.name.removeprefix(PREFIX), status, **fields)


def _finite(words: Sequence[Any], count: int) -> tuple[float, ...] | None:
    """Return so many finite numbers, or None if there are others."""
    numbers = tuple(map(float, words))
    return numbers if len(numbers) == count and all(map(math.isfinite, numbers)) else None


def _zone_in(state: dict[str, Any]) -> Order:
    value = [None, [state["vertices"], state["weight"], state["closed"]]]
    if (zone := read_zone(state["name"], value)) is None:
        raise ValueError("not a zone")
    return zone


def _charge_in(text: str) -> float | None:
    charge = _finite(text.split(), 1)
    return charge[0] if charge else None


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

    def age(self, name: str) -> float:
        """Return the real seconds since a robot last reported."""
        return time.monotonic() - self._heard_at.get(name, -math.inf)

    def is_live(self, name: str) -> bool:
        """Return whether a robot has reported lately."""
        return self.age(name) < SILENT_AFTER
