"""The commands `stop` and `start`, as services of a robot's node."""

from collections.abc import Callable, Iterable, Iterator

from rclpy.node import Node
from std_srvs.srv import Trigger

from coverage_control.console.operator import Answer, Operator
from coverage_control.console.orders import Order
from coverage_control.ros.operator.channel import TopicChannel
from coverage_control.ros.runtime import topics
from coverage_control.ros.runtime.services import Call, by_hand, take_call

TIMEOUT = 3.0
"""Seconds to wait for the team. Each robot reports once a second, and a report may be lost."""


class Triggers:
    """Gives the order to the whole team, and answers with who confirmed.

    `obey` hands it to this robot at once. The team's reports are read only while a call is open.
    """

    def __init__(self, node: Node, team: Iterable[str], obey: Callable[[Order], None]) -> None:
        self._node, self._team, self._obey = node, tuple(team), obey
        # Of two calls that come together, the stop is taken last, and so it stands.
        self._services = {
            stop: node.create_service(Trigger, name, by_hand)
            for stop, name in ((False, topics.START), (True, topics.STOP))
        }
        self._calls: list[Call] = []
        self._stop = False
        self._running: tuple[TopicChannel, Iterator[Answer]] | None = None

    def poll(self, serial: int) -> None:
        """Take new calls and follow up the open ones. `serial` is this robot's last order's."""
        for stop, service in self._services.items():
            if call := take_call(service):
                if stop != self._stop or not self._running:
                    self._close(False, f"Overruled by a {'stop' if stop else 'start'}.")
                    channel = TopicChannel(self._node)
                    operator = Operator(channel, TIMEOUT, self._team, roll_call=0.0)
                    self._running = channel, operator.halting(stop, serial, self._obey)
                    self._stop = stop
                self._calls.append(call)
        if self._running and (answer := next(self._running[1])).final:
            self._close(answer.complete, answer.summary("stopped" if self._stop else "released"))

    def _close(self, success: bool, message: str) -> None:
        for call in self._calls:
            call.answer(Trigger.Response(success=success, message=message))
        if self._running:
            self._running[0].close()
        self._calls, self._running = [], None
