"""The page's orders: those under way, and what has come of the last few."""

import time
from collections import deque
from collections.abc import Iterator
from typing import Any

from coverage_control.console import orders
from coverage_control.console.hot_spot import check_hot_spot
from coverage_control.console.operator import Answer, Operator
from coverage_control.console.orders import Order
from coverage_control.scenario.model import Scenario
from coverage_control.setup_error import SetupError

_SHOWN = 6
"""Orders that the page lists."""


class Desk:
    """Follows several orders at a time, so that a stop never waits for another order."""

    def __init__(self, operator: Operator, scenario: Scenario) -> None:
        self._operator = operator
        self._scenario = scenario
        self._open: dict[tuple[str, ...], tuple[dict[str, Any], Iterator[Answer]]] = {}
        self._entries: deque[dict[str, Any]] = deque(maxlen=_SHOWN)

    @property
    def entries(self) -> list[dict[str, Any]]:
        """The last orders, the newest first, each with its `text`, `state` and time `at`."""
        return list(self._entries)

    def give(self, order: Order) -> None:
        """Begin an order. The last one for the same robot, zone or team is repeated no more."""
        kind = orders.STOP if order.order == orders.START else order.order
        subject = (kind, order.robot, order.zone)
        if subject in self._open:
            self._open[subject][0]["state"] = "overruled"
        entry = {"at": time.time(), "outcome": order.outcome, "text": "", "state": "open"}
        self._entries.appendleft(entry)
        self._open[subject] = entry, self._answers(order)

    def _answers(self, order: Order) -> Iterator[Answer]:
        if order.order == orders.SPOT and order.position:
            check_hot_spot(self._scenario, *order.position)
        yield from self._operator.giving(order)

    def follow(self) -> None:
        """Repeat each open order once, and note who has confirmed it."""
        for subject, (entry, answers) in list(self._open.items()):
            try:
                answer = next(answers)
            except SetupError as error:
                entry |= {"text": str(error), "state": "refused"}
            else:
                entry["text"] = answer.summary(entry["outcome"])
                if answer.final:
                    entry["state"] = "confirmed" if answer.complete else "unconfirmed"
            if entry["state"] != "open":
                del self._open[subject]
