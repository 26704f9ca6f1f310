"""The operator's `send` and `zone`, as one robot takes or refuses them."""

from typing import Any

from coverage_control.agent import Agent
from coverage_control.console.orders import Order
from coverage_control.scenario.model import Pose

_REPORTED_ORDERS = 8
"""How many of the newest orders a report confirms: more than operators give at one time."""


class Directions:
    """Hands such orders to the agent, and remembers the last refusal for the operator."""

    def __init__(self) -> None:
        self._refused = 0
        self._refusal = ""

    def take(self, agent: Agent, given: Order, pose: Pose, time: float) -> None:
        """Take an order at a time of the run. Teammates hear of a `send` from the sent robot."""
        order = given.from_time(time)
        is_anothers = order.to is not None and order.send != agent.name
        if is_anothers or given.serial == self._refused or agent.orders.knows(order, given.serial):
            return
        try:
            agent.orders.check(order, pose[:2])
        except ValueError as error:
            self._refused = given.serial
            self._refusal = str(error)
        else:
            agent.orders.give(order, given.serial)

    def answers(self, agent: Agent) -> dict[str, Any]:
        """Return the fields of the robot's `Report` that answer the operator."""
        return {
            "directed": tuple(agent.orders.serials[-_REPORTED_ORDERS:]),
            "zones": agent.orders.zones,
            "refused": self._refused,
            "refusal": self._refusal,
        }
