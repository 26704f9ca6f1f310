"""Answers and calls services from a node's own loop, since it has no executor."""

import time
from contextlib import suppress
from typing import Any, NamedTuple

from rclpy.node import Node

LONGEST_TURN = 0.12
"""Seconds that `serve` may take. Fast DDS waits 0.1 s for a client that it has not yet found."""
_BUDGET = 0.01
"""Seconds after which further requests wait for the next turn, so that none holds up a step."""


class Call(NamedTuple):
    """A request that has yet to be answered."""

    service: Any
    request: Any
    header: Any

    def answer(self, response: Any) -> None:
        """Send the response, unless the client has gone."""
        with suppress(RuntimeError):
            self.service.send_response(response, self.header)


def by_hand(*_: object) -> None:
    """Stand as the callback of a service whose owner takes its calls, to answer them later."""


def take_call(service: Any) -> Call | None:
    """Return a service's oldest request, if there is one."""
    with service.handle:
        request, header = service.handle.service_take_request(service.srv_type.Request)
    return None if header is None else Call(service, request, header)


def request(client: Any, message: Any) -> None:
    """Call a service, if it is there, for its effect alone. Earlier responses are thrown away."""
    if client.service_is_ready():
        with client.handle:
            while client.handle.take_response(client.srv_type.Response)[0] is not None:
                pass
            client.handle.send_request(message)


def serve(node: Node) -> None:
    """Answer the requests that wait, those for parameters among them. Call this often."""
    deadline = time.monotonic() + _BUDGET
    for service in node.services:
        if service.callback is not by_hand and (call := take_call(service)):
            response = call.service.srv_type.Response()
            try:
                response = service.callback(call.request, response)
            except Exception as error:  # rclpy's callbacks raise on a malformed request.
                node.get_logger().warning(f"Refused a request to {service.srv_name}: {error}")
            call.answer(response)
            if time.monotonic() > deadline:
                return
