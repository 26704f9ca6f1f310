"""The scenario that a node's parameters name."""

from dataclasses import replace

from rclpy.node import Node

from coverage_control.ros.runtime.core import declare, parameter
from coverage_control.scenario import Scenario, ScenarioError, load_scenario
from coverage_control.scenario.loader import load_for_hardware
from coverage_control.scenario.model import BODY_FAULTS, Network
from coverage_control.setup_error import SetupError


def read_scenario(node: Node, pose_source: str | None = None) -> Scenario:
    """Load the parameters `scenario` and `set`, without the faults of a radio or a node.

    A real robot gives its `pose_source`, which chooses the bounds that the file leaves out.
    """
    path = parameter(node, "scenario", "")
    if not path:
        raise SetupError("No scenario is given. Add: --ros-args -p scenario:=FILE")
    try:
        if pose_source is None:
            scenario = load_scenario(path, _overrides(node))
        else:
            scenario = load_for_hardware(path, _overrides(node), pose_source)
    except ScenarioError as error:
        raise SetupError(str(error)) from error
    guards = parameter(node, "guards", True) and scenario.control.guards
    control = replace(scenario.control, guards=guards)
    faults = tuple(fault for fault in scenario.faults if fault.kind in BODY_FAULTS)
    # The range is a fact about the real radio too. The rest of `network` is only simulated.
    network = None if scenario.network is None else Network(range=scenario.network.range)
    return replace(scenario, control=control, network=network, faults=faults)


def _overrides(node: Node) -> list[str]:
    """Return the parameter `set`: one `key=value`, or a list of them."""
    value = declare(node, "set", "").value
    texts = list(value) if isinstance(value, list | tuple) else [value]
    if not all(isinstance(text, str | None) for text in texts):
        raise SetupError(f"The parameter set is {value!r}. Write -p set:=\"['control.gain=2']\".")
    return [text for text in texts if text]
