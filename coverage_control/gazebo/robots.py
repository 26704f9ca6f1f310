"""A robot as a Gazebo model: a body of its radius and mass, on two driven wheels."""

import math
from xml.etree.ElementTree import Element

from coverage_control.gazebo.sdf import (
    SIDEWAYS,
    UNDERFOOT,
    Value,
    collision,
    named,
    plugin,
    put,
    visual,
)
from coverage_control.scenario.model import Lidar, Pose, Robot
from coverage_control.scene.colors import robot_color

GRIP = 200.0
"""The friction of the floor, and of the wheels of a robot that has no limit on acceleration."""
HEIGHT = 0.2
LIDAR_HEIGHT = 0.17
"""Metres. It is below the top of every body, so that robots see each other. It is a Burger's."""
RANGE_NOISE = 0.01
"""Metres of standard deviation in a range, as in the maker's model of a TurtleBot 3."""
SMALLEST_RADIUS = 0.02
_BELLY = 0.01
_KILOGRAMS_PER_SQUARE_METRE = 25.0
_WHEEL_SHARE = 0.02
_DARK = (0.1, 0.1, 0.1)
_UPRIGHT = (0, 0, 0, 0, 0, 0)
_A_HAIR_FASTER = 1.001
"""Reports are due a little early, so that rounding cannot put one off by a whole physics step."""


def gz_topic(robot: Robot, leaf: str) -> str:
    """Return the name of one of a robot's topics inside Gazebo."""
    return f"/model/{robot.name}/{leaf}"


def start_of(robot: Robot) -> Pose:
    """Return where a robot truly starts. Its errors may put it down off its pose."""
    x, y, heading = robot.pose
    dx, dy, turn = robot.errors.misplaced if robot.errors else (0.0, 0.0, 0.0)
    return x + dx, y + dy, heading + turn


def report_true_pose(model: Element, robot: Robot, rate: float) -> None:
    """Have a model publish its true pose `rate` times a second."""
    plugin(
        model,
        "OdometryPublisher",
        odom_topic=gz_topic(robot, "true_odometry"),
        odom_frame="map",
        robot_base_frame=f"{robot.name}/base_link",
        odom_publish_frequency=rate * _A_HAIR_FASTER,
    )


def wheel_reports(robot: Robot, rate: float) -> dict[str, Value]:
    """Return the settings by which `DiffDrive` publishes its odometry along with the true pose."""
    topic = gz_topic(robot, "wheel_odometry")
    return {"odom_topic": topic, "odom_publish_frequency": rate * _A_HAIR_FASTER}


def add_robot(world: Element, robot: Robot, index: int, rate: float) -> None:
    """Add a robot that reports its true pose, and its wheels' odometry, `rate` times a second."""
    x, y, theta = start_of(robot)
    # Robots' names are ROS names, so they cannot clash with the room's, which has a hyphen.
    model = named(world, "model", robot.name, pose=(x, y, 0, 0, 0, theta))
    radius = max(robot.body_radius, SMALLEST_RADIUS)
    mass = robot.mass or _KILOGRAMS_PER_SQUARE_METRE * math.pi * radius**2
    base = named(model, "link", "base_link")
    # Pressed cylinders sink centimetres into each other and tip over. Spheres at one height meet
    # exactly where the disks do, and push level. The floor does not feel them.
    bumper = (0, 0, _BELLY, 0, 0, 0)
    collision(base, "body", bumper, SIDEWAYS, 0.0, "sphere", radius=radius)
    middle = (0, 0, (HEIGHT + _BELLY) / 2, 0, 0, 0)
    visual(
        base, "shell", middle, robot_color(index), "cylinder", radius=radius, length=HEIGHT - _BELLY
    )
    nose = (radius / 2, 0, HEIGHT, 0, 0, 0)
    visual(base, "nose", nose, _DARK, "box", size=(0.9 * radius, radius / 6, 0.004))
    if robot.holonomic:
        # Gazebo has no omnidirectional base of one size: the body hovers at the commanded twist.
        put(base, "gravity").text = "false"
        _add_inertia(base, bumper, mass, radius)
        plugin(model, "VelocityControl", topic=gz_topic(robot, "cmd_vel"))
    else:
        _add_wheels(model, base, robot, radius, mass, rate)
    report_true_pose(model, robot, rate)
    if robot.lidar:
        _add_lidar(base, robot, robot.lidar)


def _add_inertia(link: Element, pose: tuple[float, ...], mass: float, radius: float) -> None:
    moment = mass * radius**2 / 2
    inertial = put(link, "inertial", pose=pose, mass=mass)
    put(inertial, "inertia", ixx=moment, iyy=moment, izz=moment, ixy=0, ixz=0, iyz=0)


def _add_wheels(
    model: Element, base: Element, robot: Robot, radius: float, mass: float, rate: float
) -> None:
    wheel, track = robot.wheel_radius, robot.wheel_separation
    if not (wheel > 0 and track > 0 and track / 2 + wheel < radius):
        wheel, track = min(0.25 * radius, HEIGHT / 2), 1.4 * radius
    # The mass lies at floor level, so that braking cannot tip the body, and just behind the axle,
    # so that the body rests on both wheels and the rear caster. The front one catches a bump.
    _add_inertia(base, (-0.05 * radius, 0, 0, 0, 0, 0), mass * (1 - 2 * _WHEEL_SHARE), radius)
    for name, ahead, lift in (("rear_caster", -0.7, 0.0), ("front_caster", 0.7, 0.001)):
        place = (ahead * radius, 0, wheel / 2 + lift, 0, 0, 0)
        collision(base, name, place, UNDERFOOT, 0.0, "sphere", radius=wheel / 2)
    grip = min(max(2.0, robot.max_acceleration / 3), GRIP)
    for side, sign in (("left", 1), ("right", -1)):
        link = named(model, "link", f"{side}_wheel", pose=(0, sign * track / 2, wheel, 0, 0, 0))
        _add_inertia(link, _UPRIGHT, mass * _WHEEL_SHARE, wheel)
        # A sphere meets the floor in one point, so the track is exactly the stated one.
        collision(link, "tread", _UPRIGHT, UNDERFOOT, grip, "sphere", radius=wheel)
        lying = (0, 0, 0, math.pi / 2, 0, 0)
        visual(link, "tyre", lying, _DARK, "cylinder", radius=wheel, length=wheel / 2)
        joint = named(model, "joint", f"{side}_axle", parent="base_link", child=f"{side}_wheel")
        joint.set("type", "revolute")
        put(joint, "axis", xyz=(0, 1, 0))
    limits: dict[str, float] = {}
    for quantity, limit in (
        ("linear_velocity", robot.max_speed),
        ("angular_velocity", robot.max_turn_rate),
        ("linear_acceleration", robot.max_acceleration),
    ):
        if math.isfinite(limit):
            limits |= {f"min_{quantity}": -limit, f"max_{quantity}": limit}
    if not robot.reverse:
        limits["min_linear_velocity"] = 0.0
    plugin(
        model,
        "DiffDrive",
        topic=gz_topic(robot, "cmd_vel"),
        left_joint="left_axle",
        right_joint="right_axle",
        wheel_separation=track,
        wheel_radius=wheel,
        **wheel_reports(robot, rate),
        **limits,
    )


def _add_lidar(base: Element, robot: Robot, lidar: Lidar) -> None:
    """Add a lidar inside the robot's shell, which it does not see from within."""
    sensor = named(
        base,
        "sensor",
        "lidar",
        pose=(lidar.x, 0, LIDAR_HEIGHT, 0, 0, lidar.yaw),
        topic=gz_topic(robot, "scan"),
        update_rate=lidar.rate,
        always_on="true",
    )
    sensor.set("type", "gpu_lidar")
    beams = put(sensor, "lidar")
    last = math.tau - math.tau / lidar.beams
    put(beams, "scan/horizontal", samples=lidar.beams, min_angle=0, max_angle=last)
    put(beams, "range", min=max(lidar.range_min, 0.01), max=lidar.range_max)
    put(beams, "noise", type="gaussian", mean=0, stddev=RANGE_NOISE)
