"""The watchdog that a controller starts for itself when no launch has started one."""

import os
import subprocess
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from rclpy.node import Node

from coverage_control.ros.launch.processes import (
    GOAL_POSE,
    OUTPUTS,
    PATIENCE,
    Value,
    node_program,
    ros_arguments,
)
from coverage_control.ros.runtime import topics
from coverage_control.ros.runtime.core import parameter, switch


def sends_goals(node: Node) -> bool:
    """Return whether a controller leaves the driving to another, and so needs no watchdog."""
    return parameter(node, "output", OUTPUTS[0], OUTPUTS) == GOAL_POSE


@contextmanager
def own_watchdog(node: Node, arguments: Sequence[str]) -> Iterator[None]:
    """Run a watchdog beside `node` during the block, if its parameter `watchdog` is `auto`.

    `arguments` are the controller's. The watchdog gets them too, for the enclave and the logging.
    If the controller is killed, the watchdog stops the base and then ends by itself.
    """
    if switch(node, "watchdog") is not None or sends_goals(node):
        yield
        return
    # A session of its own keeps it out of a kill of the controller's process group.
    watchdog = subprocess.Popen(
        _command(node, arguments), stdin=subprocess.DEVNULL, start_new_session=True
    )
    try:
        yield
    finally:
        watchdog.terminate()
        try:
            watchdog.wait(PATIENCE)
        except subprocess.TimeoutExpired:
            watchdog.kill()
            watchdog.wait()


def _command(node: Node, arguments: Sequence[str]) -> list[str]:
    """Return the watchdog's command. ROS takes the first of two rules, but the last parameter."""
    rules = [f"__node:={topics.WATCHDOG_NODE}"]
    for topic in (topics.HEARTBEAT, topics.WATCHDOG, topics.CLOCK):
        rules.append(f"{topic}:={node.resolve_topic_name(topic)}")
    parameters: dict[str, Value] = {
        "robots": "",
        "controller_pid": os.getpid(),
        "use_sim_time": parameter(node, "use_sim_time", False),
    }
    return [
        *node_program("watchdog"),
        *ros_arguments({}, node.get_namespace().lstrip("/"), rules),
        "--",
        *arguments,
        *ros_arguments(parameters),
    ]
