"""The robots that `model:` can name, and the senses that `errors:` can name."""

import math
from dataclasses import dataclass, replace

from coverage_control.scenario.model import Errors, Lidar


@dataclass(frozen=True)
class Model:
    """Defaults for the `Robot` fields of the same names. `body_radius` is about the axle."""

    body_radius: float
    max_speed: float
    max_turn_rate: float
    max_acceleration: float
    max_wheel_speed: float
    wheel_separation: float
    wheel_radius: float
    mass: float
    lidar: Lidar
    command_step: float = 0.0
    reverse: bool = True
    pose_error: float = 0.005
    heading_error: float = 0.06
    max_wheel_acceleration: float = math.inf


MODELS = {
    # The firmware stops at 0.211 m/s and 2.635 rad/s, and clamps each wheel near 0.267 m/s.
    "burger": Model(
        body_radius=0.124,
        max_speed=0.21,
        max_turn_rate=2.63,
        max_acceleration=1.0,
        max_wheel_speed=0.26,
        wheel_separation=0.160,
        wheel_radius=0.033,
        mass=1.0,
        lidar=Lidar(x=-0.032, reversed=True),
        command_step=0.01,
    ),
    # No acceleration is published: this is half the Burger's, for nearly twice its mass.
    "waffle_pi": Model(
        body_radius=0.238,
        max_speed=0.26,
        max_turn_rate=1.82,
        max_acceleration=0.5,
        max_wheel_speed=0.26,
        wheel_separation=0.287,
        wheel_radius=0.033,
        mass=1.8,
        lidar=Lidar(x=-0.064, reversed=True),
        command_step=0.01,
    ),
    "turtlebot4": Model(
        body_radius=0.175,
        max_speed=0.306,
        max_turn_rate=1.9,
        max_acceleration=0.9,
        max_wheel_acceleration=0.9,
        max_wheel_speed=0.306,
        wheel_separation=0.233,
        wheel_radius=0.03575,
        mass=3.9,
        lidar=Lidar(x=-0.04, yaw=math.pi / 2, reversed=True),
        reverse=False,
    ),
}

# Typical sizes, chosen and not measured. The localization of the same name covers each.
_BASE = Errors(command_latency=0.03, motor_lag=0.05, command_timeout=0.55)
ERROR_PRESETS = {
    "none": None,
    "mocap": replace(_BASE, preset="mocap", noise=0.002, heading_noise=0.01, pose_latency=0.02),
    "amcl": replace(
        _BASE,
        preset="amcl",
        noise=0.01,
        heading_noise=0.01,
        wander=0.05,
        heading_wander=0.04,
        pose_latency=0.1,
    ),
    "odometry": replace(
        _BASE, preset="odometry", drift=0.005, heading_drift=0.003, pose_latency=0.05
    ),
}
