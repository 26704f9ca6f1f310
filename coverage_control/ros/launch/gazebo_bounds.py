"""The error bounds that robots need in Gazebo, where wheels are real and may slip."""

from coverage_control.gazebo.maker_models import has_maker_model
from coverage_control.ros.launch.node_options import NodeOptions
from coverage_control.ros.launch.processes import Launch
from coverage_control.ros.runtime import topics
from coverage_control.scenario.localization import EXACT
from coverage_control.scenario.model import Robot, Scenario

MAKER_LATENCY = 0.6
"""Seconds. Where its wheels slip, ROBOTIS's Burger turns half a second late."""

MAKER_POSE_ERROR = 0.02
"""Metres. ROBOTIS's models pivot 9 mm behind their axle, so a turn on the spot shifts them."""


def gazebo_bounds(launch: Launch, scenario: Scenario, options: NodeOptions) -> list[str]:
    """Return the overrides that widen each robot's error bounds to what Gazebo needs."""
    return [
        f"robots.{robot.name}.{key}={value}"
        for robot in scenario.robots
        for key, value in _wider_bounds(launch, robot, options).items()
    ]


def _wider_bounds(launch: Launch, robot: Robot, options: NodeOptions) -> dict[str, str | float]:
    source = options.parameters(topics.ROBOT_NODE, robot.name).get(
        "pose_source", launch.pose_source
    )
    bounds: dict[str, str | float] = {}
    if launch.base != "ideal" and source == "odom" and robot.localization == EXACT:
        bounds["localization"] = "odometry"
    if launch.models and has_maker_model(robot):
        if robot.latency < MAKER_LATENCY:
            bounds["latency"] = MAKER_LATENCY
        # Odometry's own pose error is larger, and would stop growing if it were stated.
        if robot.pose_error < MAKER_POSE_ERROR and "localization" not in bounds:
            bounds["pose_error"] = MAKER_POSE_ERROR
    return bounds
