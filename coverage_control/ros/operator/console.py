"""The operator's end: hear the team, halt it, release it, and vouch for a robot or its pose."""

import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

from rclpy.node import Node
from std_msgs.msg import String

from coverage_control.ros.io import orders
from coverage_control.ros.io.diagnostics import Report, Reports
from coverage_control.ros.io.orders import Order
from coverage_control.ros.launch.processes import SetupError, choose
from coverage_control.ros.runtime import topics
from coverage_control.ros.runtime.core import reliable

ROLL_CALL = 1.5
"""Seconds in which every robot in reach reports, counted from the first report."""


@dataclass(frozen=True)
class Answer:
    """Who confirmed and who did not. `unnamed` counts further robots that nobody has named.

    It is `final` once there is no use in waiting longer.
    """

    reports: dict[str, Report]
    confirmed: list[str]
    missing: list[str]
    unnamed: int
    final: bool = False

    @property
    def complete(self) -> bool:
        """Whether the whole team confirmed."""
        return bool(self.confirmed) and not self.missing and not self.unnamed

    def summary(self, what: str) -> str:
        """Return who confirmed `what`, and who did not, in one line."""
        missing = [*self.missing, *([f"{self.unnamed} more"] if self.unnamed else [])]
        rest = f" NOT confirmed: {', '.join(missing)}." if missing else ""
        return f"Confirmed {what}: {', '.join(self.confirmed) or 'nobody'}.{rest}"


def _await(answers: Iterator[Answer]) -> Answer:
    while not (answer := next(answers)).final:
        time.sleep(0.1)
    return answer


def _still_parked(reports: dict[str, Report]) -> set[str]:
    """Return the robots that were parked from the start, and whose nodes nobody has heard since."""
    heard = set(reports).union(*(report.hears for report in reports.values()))
    return {name for report in reports.values() for name in report.parked} - heard


def _check_names(order: Order, team: Answer) -> None:
    """Raise `SetupError` if an order is for a robot that cannot take it, or removes no zone."""
    if order.order == orders.SEND:
        if not team.unnamed:
            choose("ROBOT", order.robot, [*team.confirmed, *team.missing])
        if order.position and order.robot not in team.reports:
            raise SetupError(f"{order.robot} does not report, so it cannot be sent.")
    elif not order.vertices:
        zones = sorted({zone for report in team.reports.values() for zone in report.zones})
        if order.zone not in zones:
            raise SetupError(
                f"No zone is named {order.zone}. There are: {', '.join(zones) or 'none'}."
            )


class Operator:
    """Talks to whichever robots report. `expected` names those that ought to, if known."""

    def __init__(
        self, node: Node, timeout: float, expected: Iterable[str] = (), roll_call: float = ROLL_CALL
    ) -> None:
        self._node, self._timeout, self._roll_call = node, timeout, roll_call
        self._expected = set(expected)
        self._reports = Reports(node)
        self._publisher = node.create_publisher(String, topics.OPERATOR, reliable(10))
        self._called_at = float("inf")

    def _tally(self, done: Callable[[Report], bool], absent: set[str]) -> Answer:
        reports = self._reports.latest
        names = self._expected | set(reports) | absent
        for report in reports.values():
            names.update(report.hears, report.status.waiting_for, report.status.silent)
        parked = _still_parked(reports)
        names |= parked
        size = max((report.team_size for report in reports.values()), default=0)
        team = sorted(names - absent - parked, key=lambda name: (len(name), name))
        confirmed = [name for name in team if name in reports and done(reports[name])]
        missing = [name for name in team if name not in confirmed]
        return Answer(reports, confirmed, missing, max(size - len(names), 0))

    def _gather(
        self,
        done: Callable[[Report], bool],
        order: Callable[[], Order] | None = None,
        absent: Iterable[str] = (),
    ) -> Iterator[Answer]:
        """Yield the answer so far, each time after listening and repeating the order."""
        deadline = time.monotonic() + self._timeout
        while True:
            self._reports.poll()
            now = time.monotonic()
            if self._reports.latest:
                self._called_at = min(self._called_at, now + self._roll_call)
            if order:
                self._publisher.publish(String(data=order().encode()))
            answer = self._tally(done, set(absent))
            yield replace(
                answer, final=(answer.complete and now >= self._called_at) or now > deadline
            )

    def status(self) -> Answer:
        """Collect every robot's report."""
        return _await(self._gather(lambda _: True))

    def halt(self, stop: bool) -> Answer:
        """Stop the team, or release it."""
        return _await(self.halting(stop))

    def halting(
        self, stop: bool, after: int = 0, witness: Callable[[Order], None] = lambda _: None
    ) -> Iterator[Answer]:
        """Do as `halt`, one turn at a time, with an order that is newer than `after`.

        `witness` sees the order whenever it is sent.
        """
        serial = orders.serial_after(max(time.time_ns() // 1000, after), stop)
        taken = False

        def order() -> Order:
            nonlocal serial, taken
            known = {report.order for report in self._reports.latest.values()}
            highest, taken = max(known, default=0), taken or serial in known
            # A higher order that came before ours is from a clock that is ahead. One that came
            # after ours is newer, and a start must not undo it.
            if highest > serial and (stop or not taken):
                serial = orders.serial_after(highest - 1, stop)
            witness(current := Order(orders.STOP if stop else orders.START, serial))
            return current

        def done(report: Report) -> bool:
            return report.order >= serial and orders.is_stop(report.order) == stop

        return self._gather(done, order)

    def confirm(self, robots: Sequence[str]) -> dict[str, str | None]:
        """Tell robots that their poses are right. Return why each refused, or None if it did not.

        Raises `SetupError`, before it tells any, for a name that the team does not have.
        """
        team = self.status()
        if team.reports and not team.unnamed:
            for robot in robots:
                choose("--confirm", robot, [*team.confirmed, *team.missing])
        tickets = {name: report.ticket for name, report in team.reports.items() if name in robots}
        self._quote_tickets(tickets)
        return {name: self._refusal(name, tickets.get(name)) for name in robots}

    def _quote_tickets(self, tickets: dict[str, int]) -> None:
        """Repeat each robot's order to confirm until it reports a new ticket, or time runs out."""
        deadline = time.monotonic() + self._timeout
        while time.monotonic() < deadline:
            latest = self._reports.latest
            waiting = [name for name, ticket in tickets.items() if latest[name].ticket == ticket]
            if not waiting:
                break
            for name in waiting:
                order = Order(orders.CONFIRM, tickets[name], name)
                self._publisher.publish(String(data=order.encode()))
            time.sleep(0.1)
            self._reports.poll()

    def _refusal(self, robot: str, ticket: int | None) -> str | None:
        if ticket is None:
            return "it does not report"
        report = self._reports.latest[robot]
        if report.confirmed == ticket:
            return None
        if report.ticket != ticket:
            return "it stopped, moved or restarted meanwhile. Check its pose, and confirm again"
        if report.pose is None:
            return "it has no fresh pose"
        return "; ".join(report.status.problems) or "it did not answer"

    def excuse(self, robot: str, position: tuple[float, float] | None) -> Answer:
        """Tell the team that a robot cannot move, and is at `position` or else off the floor."""
        report = _await(self._gather(lambda _: True, absent=[robot])).reports.get(robot)
        if report is not None and report.status.covering:
            raise SetupError(f"{robot} is running. Switch it off before you excuse it.")
        order = Order(orders.EXCUSE, time.time_ns() // 1000, robot, position)
        return _await(
            self._gather(lambda report: report.excused == order.serial, lambda: order, [robot])
        )

    def direct(self, order: Order) -> Answer:
        """Give a `send` or a `zone`, under a new serial number.

        Raises `SetupError` for a robot or a zone that the team does not have, and for a refusal.
        """
        team = self.status()
        if not team.reports:
            return team
        _check_names(order, team)
        known = (serial for report in team.reports.values() for serial in report.directed)
        given = replace(order, serial=max(time.time_ns() // 1000, max(known, default=0) + 1))
        answers = self._gather(lambda report: given.serial in report.directed, lambda: given)
        while not (answer := next(answers)).final:
            for report in answer.reports.values():
                if report.refused == given.serial:
                    raise SetupError(f"{report.name} refuses: {report.refusal}.")
            time.sleep(0.1)
        return answer

    def close(self) -> None:
        """Leave the operator's topics."""
        self._reports.close()
        self._node.destroy_publisher(self._publisher)
