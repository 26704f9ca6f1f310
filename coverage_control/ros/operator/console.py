"""The operator's end: hear the team, halt it, release it, and vouch for a missing robot."""

import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass

from rclpy.node import Node
from std_msgs.msg import String

from coverage_control.ros.io import orders
from coverage_control.ros.io.diagnostics import Report, Reports
from coverage_control.ros.io.orders import Order
from coverage_control.ros.launch.processes import SetupError
from coverage_control.ros.runtime import topics
from coverage_control.ros.runtime.core import reliable

ROLL_CALL = 1.5
"""Seconds in which every robot in reach reports, counted from the first report."""


@dataclass(frozen=True)
class Answer:
    """Who confirmed and who did not. `unnamed` counts further robots that nobody has named."""

    reports: dict[str, Report]
    confirmed: list[str]
    missing: list[str]
    unnamed: int

    @property
    def complete(self) -> bool:
        """Whether the whole team confirmed."""
        return bool(self.confirmed) and not self.missing and not self.unnamed


class Operator:
    """Talks to whichever robots report. `expected` names those that ought to, if known."""

    def __init__(self, node: Node, timeout: float, expected: Iterable[str] = ()) -> None:
        self._timeout = timeout
        self._expected = set(expected)
        self._reports = Reports(node)
        self._publisher = node.create_publisher(String, topics.OPERATOR, reliable(10))
        self._called_at = float("inf")

    def _tally(self, done: Callable[[Report], bool], absent: set[str]) -> Answer:
        reports = self._reports.latest
        names = self._expected | set(reports) | absent
        for report in reports.values():
            names.update(report.hears, report.status.waiting_for, report.status.silent)
        size = max((report.team_size for report in reports.values()), default=0)
        team = sorted(names - absent, key=lambda name: (len(name), name))
        confirmed = [name for name in team if name in reports and done(reports[name])]
        missing = [name for name in team if name not in confirmed]
        return Answer(reports, confirmed, missing, max(size - len(names), 0))

    def _gather(
        self,
        done: Callable[[Report], bool],
        order: Callable[[], Order] | None = None,
        absent: Iterable[str] = (),
    ) -> Answer:
        """Listen, and repeat the order, until all are done or time is up."""
        deadline = time.monotonic() + self._timeout
        while True:
            self._reports.poll()
            now = time.monotonic()
            if self._reports.latest:
                self._called_at = min(self._called_at, now + ROLL_CALL)
            answer = self._tally(done, set(absent))
            if (answer.complete and now > self._called_at) or now > deadline:
                return answer
            if order:
                self._publisher.publish(String(data=order().encode()))
            time.sleep(0.1)

    def status(self) -> Answer:
        """Collect every robot's report."""
        return self._gather(lambda _: True)

    def halt(self, stop: bool) -> Answer:
        """Stop the team, or release it."""
        serial = orders.serial_after(time.time_ns() // 1000, stop)

        def order() -> Order:
            nonlocal serial
            highest = max((report.order for report in self._reports.latest.values()), default=0)
            if highest > serial:  # The last operator's clock was ahead of this one.
                serial = orders.serial_after(highest - 1, stop)
            return Order(orders.STOP if stop else orders.START, serial)

        def done(report: Report) -> bool:
            return report.order >= serial and orders.is_stop(report.order) == stop

        return self._gather(done, order)

    def excuse(self, robot: str, position: tuple[float, float] | None) -> Answer:
        """Tell the team that a robot is switched off, at `position` or else off the floor."""
        if robot in self._gather(lambda _: True, absent=[robot]).reports:
            raise SetupError(f"{robot} is running. Switch it off before you excuse it.")
        order = Order(orders.EXCUSE, time.time_ns() // 1000, robot, position)
        return self._gather(lambda report: report.excused == order.serial, lambda: order, [robot])
