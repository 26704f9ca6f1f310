"""Reads other nodes' parameters, through their standard services."""

import time
from collections.abc import Collection, Mapping
from typing import Any

from rcl_interfaces import msg
from rcl_interfaces.srv import GetParameters
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rclpy.parameter import Parameter
from rclpy.task import Future


def ask(
    asker: Node, wanted: Mapping[str, Collection[str]], patience: float
) -> dict[str, dict[str, Any]]:
    """Return what each node, by its full name, has of the parameters `wanted` from it.

    A node that does not answer within `patience` seconds gives none. `asker` is spun meanwhile.
    """
    found: dict[str, dict[str, Any]] = {name: {} for name in wanted}
    for (name, key), call in _call_nodes(asker, wanted, patience).items():
        for value in call.result().values if call.done() else ():
            if value.type:
                found[name][key] = Parameter.from_parameter_msg(msg.Parameter(value=value)).value
    return found


def _call_nodes(
    asker: Node, wanted: Mapping[str, Collection[str]], patience: float
) -> dict[tuple[str, str], Future]:
    """Request each parameter and wait for the answers. Return the calls, by node and parameter."""
    executor = SingleThreadedExecutor(context=asker.context)
    executor.add_node(asker)
    clients = {
        name: asker.create_client(GetParameters, f"{name}/get_parameters") for name in wanted
    }
    # One request a parameter: a node refuses a whole request for one name that it lacks.
    keys = [(name, key) for name in wanted for key in wanted[name]]
    calls: dict[tuple[str, str], Future] = {}
    deadline = time.monotonic() + patience
    while time.monotonic() < deadline and not _all_answered(keys, calls):
        for name, key in keys:
            if (name, key) not in calls and clients[name].service_is_ready():
                calls[name, key] = clients[name].call_async(GetParameters.Request(names=[key]))
        executor.spin_once(timeout_sec=0.05)
    executor.remove_node(asker)
    executor.shutdown()
    return calls


def _all_answered(keys: list[tuple[str, str]], calls: Mapping[tuple[str, str], Future]) -> bool:
    return all(key in calls and calls[key].done() for key in keys)
