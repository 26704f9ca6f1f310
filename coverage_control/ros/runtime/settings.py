"""The scenario that a node's parameters name."""

from dataclasses import replace

from rclpy.node import Node

from coverage_control.ros.launch.processes import SetupError
from coverage_control.ros.runtime.core import parameter
from coverage_control.scenario import Scenario, ScenarioError, load_scenario


def read_scenario(node: Node) -> Scenario:
    """Load the parameter `scenario`, without the radio and faults that only `simulate` has."""
    path = parameter(node, "scenario", "")
    if not path:
        raise SetupError("No scenario is given. Add: --ros-args -p scenario:=FILE")
    try:
        scenario = load_scenario(path)
    except ScenarioError as error:
        raise SetupError(str(error)) from error
    guards = parameter(node, "guards", True) and scenario.control.guards
    control = replace(scenario.control, guards=guards)
    return replace(scenario, control=control, network=None, faults=())
