"""Nav2's map server and AMCL for one robot, fitted to its model's frames and its scenario."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from coverage_control.ros.launch.amcl_map import write_amcl_map
from coverage_control.ros.launch.node_options import NodeOptions
from coverage_control.ros.launch.processes import (
    Process,
    Value,
    install_command,
    ros_arguments,
    ros_program,
)
from coverage_control.scenario.model import Lidar, Robot, Scenario
from coverage_control.scenario.platforms import MODELS
from coverage_control.setup_error import SetupError

AMCL_NODE = "amcl"
LIDAR_TF = "coverage/tf_static"
"""Where a TurtleBot 3's AMCL learns of its lidar, in the robot's namespace."""

AMCL_TUNING: dict[str, Value] = {
    # Metres between looks. Nav2's 0.25 is more than the gap that these robots keep.
    "update_min_d": 0.05,
    # The variance of odometry per squared metre or radian. With Nav2's 0.2, a robot that sees
    # little but its teammates strays by metres. With 0.02, the particles of a healthy robot spread
    # wider than its pose_error, which stops it. A turn may be off by a tenth:
    "alpha1": 0.01,
    "alpha2": 0.01,
    # A distance may be off by 7%, and a turn of one radian may shift the robot by 3 cm:
    "alpha3": 0.005,
    "alpha4": 0.001,
    "alpha5": 0.005,
    # Metres: a lidar's noise and a map's pixel together.
    "sigma_hit": 0.08,
    "z_hit": 0.9,
    "z_rand": 0.1,
    # Twice Nav2's beams, to find a few far pillars, paid for with half its particles.
    "max_beams": 120,
    "max_particles": 1000,
}

_TURTLEBOT3S = ("burger", "waffle_pi")
_PROGRAMS = (
    ("nav2_map_server", "map_server"),
    ("nav2_amcl", "amcl"),
    ("nav2_lifecycle_manager", "lifecycle_manager"),
    ("tf2_ros", "static_transform_publisher"),
)


@dataclass(frozen=True)
class Frames:
    """A robot's frames and TF topic. The fields are named as the launch's arguments."""

    map_frame: str
    odom_frame: str
    base_frame: str
    tf_topic: str

    @classmethod
    def of(cls, robot: Robot, given: Mapping[str, Value]) -> "Frames":
        """Return what is `given`, and else what the robot's maker has in a namespace.

        A TurtleBot 4 prefixes its TF topics and not its frames. A TurtleBot 3 does the opposite.
        """
        usual = f"{robot.name}/base_footprint", "/tf"
        base, topic = ("base_link", "tf") if robot.model == "turtlebot4" else usual
        base = str(given.get("base_frame") or base)
        return cls(
            str(given.get("map_frame") or "map"),
            str(given.get("odom_frame") or "".join(base.rpartition("/")[:2]) + "odom"),
            base,
            str(given.get("tf_topic") or topic),
        )

    @property
    def node_parameters(self) -> dict[str, Value]:
        """The robot node's parameters for following these frames."""
        return {key: value for key, value in vars(self).items() if key != "odom_frame"}


@dataclass(frozen=True)
class Amcl:
    """How one robot's AMCL is wired. `lidar_frames` are put at `lidar`, on `static_topic`."""

    map_file: Path
    parameters: Mapping[str, Value]
    tf_topic: str
    static_topic: str
    lidar: Lidar
    lidar_frames: tuple[str, ...]


def plan_amcl(scenario: Scenario, robot: Robot, frames: Frames, folder: Path) -> Amcl:
    """Write the map that AMCL is to have into `folder`, and return AMCL's wiring."""
    if scenario.workspace.occupancy is None:
        raise SetupError(
            f"{scenario.path}: AMCL needs a map, and this workspace has a boundary. Save a map "
            "with SLAM and run `coverage_control new --map`, or choose a pose_source in place of "
            "localization:=amcl."
        )
    x, y, yaw = robot.pose
    motion = "Omni" if robot.holonomic else "Differential"
    parameters: dict[str, Value] = {
        "global_frame_id": frames.map_frame,
        "odom_frame_id": frames.odom_frame,
        "base_frame_id": frames.base_frame,
        "robot_model_type": f"nav2_amcl::{motion}MotionModel",
        "set_initial_pose": True,
        "initial_pose.x": float(x),
        "initial_pose.y": float(y),
        "initial_pose.yaw": math.remainder(yaw, math.tau),
    }
    # Two of a TurtleBot 3's three lidars name a bare frame. On /tf_static, which the team shares,
    # that frame could have only one parent. So this AMCL gets both names on a topic of its own.
    apart = robot.model in _TURTLEBOT3S and frames.base_frame == f"{robot.name}/base_footprint"
    return Amcl(
        write_amcl_map(scenario.workspace.occupancy, folder),
        parameters,
        frames.tf_topic,
        LIDAR_TF if apart else f"{frames.tf_topic}_static",
        robot.lidar or (MODELS[robot.model].lidar if robot.model else Lidar()),
        ("base_scan", f"{robot.name}/base_scan") if apart else (),
    )


def amcl_arguments(
    amcl: Amcl, name: str, use_sim_time: bool, options: NodeOptions
) -> list[tuple[str, str, tuple[str, ...]]]:
    """Return each process's name, program and arguments, in the namespace `name`."""
    time: dict[str, Value] = {"use_sim_time": use_sim_time}
    static = (f"/tf_static:={amcl.static_topic}",)
    frame, base = amcl.parameters["global_frame_id"], str(amcl.parameters["base_frame_id"])
    served = {"yaml_filename": str(amcl.map_file), "frame_id": frame, **time}
    managed: dict[str, Value] = {"autostart": True, "node_names": ["map_server", AMCL_NODE], **time}
    remappings = (f"/tf:={amcl.tf_topic}", *static)
    arguments = {
        "map_server": options.arguments("map_server", served, name),
        "amcl": options.arguments(
            AMCL_NODE, {**amcl.parameters, **time}, name, AMCL_TUNING, remappings
        ),
        "lifecycle_manager": options.arguments("lifecycle_manager", managed, name),
    }
    mounting = ("--x", repr(amcl.lidar.x), "--yaw", repr(amcl.lidar.yaw), "--frame-id", base)
    return [(program, program, words) for program, words in arguments.items()] + [
        (
            "lidar_frame",
            "static_transform_publisher",
            (*mounting, "--child-frame-id", child, *ros_arguments(time, name, static)),
        )
        for child in amcl.lidar_frames
    ]


def amcl_processes(
    amcl: Amcl, name: str, use_sim_time: bool, options: NodeOptions
) -> list[Process]:
    """Return the processes that localize the robot `name`."""
    paths = {program: ros_program(package, program) for package, program in _PROGRAMS}
    if missing := [package for package, program in _PROGRAMS if paths[program] is None]:
        raise SetupError(
            f"localization:=amcl needs {', '.join(missing)}: not installed, or the set-up file is "
            f"not sourced. Install with `{install_command(*missing)}`. If you start AMCL "
            "yourself, use localization:=external."
        )
    return [
        Process(label, (str(paths[program]), *words))
        for label, program, words in amcl_arguments(amcl, name, use_sim_time, options)
    ]
