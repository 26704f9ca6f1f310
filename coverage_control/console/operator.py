"""The operator's end: hear the team, give it orders, and learn who has confirmed them."""

import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Protocol

from coverage_control.console import orders
from coverage_control.console.orders import Order
from coverage_control.console.reports import Report, zones_of
from coverage_control.setup_error import SetupError, choose

ROLL_CALL = 1.5
"""Seconds in which every robot in reach reports, counted from the first report."""


class Channel(Protocol):
    """What carries orders to a team, and its reports back. An order may be lost on the way."""

    def now(self) -> float:
        """Return the time by which an order's timeout is counted."""

    def listen(self) -> dict[str, Report]:
        """Return the newest report of each robot."""

    def send(self, order: Order) -> None:
        """Send an order once."""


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


def _objection(order: Order, team: Answer) -> SetupError | None:
    """Return the error if an order is for a robot that cannot take it, or removes no zone."""
    if order.order == orders.SEND:
        try:
            if not team.unnamed:
                choose("ROBOT", order.robot, [*team.confirmed, *team.missing])
        except SetupError as error:
            return error
        if order.position and order.robot not in team.reports:
            return SetupError(f"{order.robot} does not report, so it cannot be sent.")
    elif order.order == orders.ZONE and not order.vertices:
        zones = [zone.zone or "" for zone in zones_of(team.reports.values())]
        if order.zone not in zones:
            known = ", ".join(zones) or "none"
            return SetupError(f"No zone is named {order.zone}. There are: {known}.")
    return None


class Operator:
    """Talks to whichever robots report. `expected` names those that ought to, if known."""

    def __init__(
        self,
        channel: Channel,
        timeout: float,
        expected: Iterable[str] = (),
        roll_call: float = ROLL_CALL,
    ) -> None:
        self._channel = channel
        self._timeout = timeout
        self._roll_call = roll_call
        self._expected = set(expected)
        self._reports: dict[str, Report] = {}
        self._called_at = float("inf")

    def _tally(self, done: Callable[[Report], bool], absent: set[str]) -> Answer:
        reports = self._reports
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
        order: Callable[[], Order | None] = lambda: None,
        absent: Iterable[str] = (),
    ) -> Iterator[Answer]:
        """Yield the answer so far, each time after listening and repeating the order."""
        deadline = self._channel.now() + self._timeout
        while True:
            self._reports = self._channel.listen()
            now = self._channel.now()
            if self._reports:
                self._called_at = min(self._called_at, now + self._roll_call)
            if current := order():
                self._channel.send(current)
            answer = self._tally(done, set(absent))
            yield replace(
                answer, final=(answer.complete and now >= self._called_at) or now > deadline
            )

    def status(self) -> Answer:
        """Collect every robot's report."""
        return _await(self._gather(lambda _: True))

    def give(self, order: Order) -> Answer:
        """Give a `stop`, `start`, `send`, `zone` or `spot`, under a new serial number.

        Raises `SetupError` for a robot or a zone that the team does not have, and for a refusal.
        """
        return _await(self.giving(order))

    def giving(self, order: Order) -> Iterator[Answer]:
        """Do as `give`, one turn at a time. The last answer is `final`."""
        if order.order in (orders.STOP, orders.START):
            yield from self.halting(order.order == orders.STOP)
            return
        # One robot that is dead must not hold up every order for a whole timeout.
        for team in self._gather(lambda _: True):
            objection = _objection(order, team)
            if team.final or (self._channel.now() >= self._called_at and not objection):
                break
            yield self._tally(lambda _: False, set())
        if not team.reports:
            yield team
        elif objection:
            raise objection
        elif order.order == orders.SPOT:
            yield from self._clicking(order)
        else:
            yield from self._directing(order)

    def halting(
        self, stop: bool, after: int = 0, witness: Callable[[Order], None] = lambda _: None
    ) -> Iterator[Answer]:
        """Stop the team or release it, one turn at a time, by an order that is newer than `after`.

        `witness` sees the order whenever it is sent.
        """
        serial = orders.serial_after(max(time.time_ns() // 1000, after), stop)
        taken = False

        def order() -> Order:
            nonlocal serial, taken
            known = {report.order for report in self._reports.values()}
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
        deadline = self._channel.now() + self._timeout
        while self._channel.now() < deadline:
            latest = self._reports
            waiting = [name for name, ticket in tickets.items() if latest[name].ticket == ticket]
            if not waiting:
                break
            for name in waiting:
                self._channel.send(Order(orders.CONFIRM, tickets[name], name))
            time.sleep(0.1)
            self._reports = self._channel.listen()

    def _refusal(self, robot: str, ticket: int | None) -> str | None:
        if ticket is None:
            return "it does not report"
        report = self._reports[robot]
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

    def _directing(self, order: Order) -> Iterator[Answer]:
        """Repeat a `send` or a `zone` until all robots know it, or one refuses it."""
        known = (serial for report in self._reports.values() for serial in report.directed)
        given = replace(order, serial=max(time.time_ns() // 1000, max(known, default=0) + 1))
        for answer in self._gather(lambda report: given.serial in report.directed, lambda: given):
            for report in answer.reports.values():
                if report.refused == given.serial:
                    raise SetupError(f"{report.name} refuses: {report.refusal}.")
            yield answer

    def _clicking(self, order: Order) -> Iterator[Answer]:
        """Repeat a `spot` until some robot has a newer density. The others fetch it from that."""
        before = max(report.density for report in self._reports.values())

        def done(report: Report) -> bool:
            return report.density > before

        return self._gather(done, lambda: None if any(map(done, self._reports.values())) else order)
